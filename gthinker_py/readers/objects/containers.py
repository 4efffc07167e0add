"""Lists and dicts. Each shape is told by evidence, and one that fits two readings is refused."""

import numbers
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from ..formats.matrices import from_cells, with_names
from ..options import Choices
from ..tables.columns import names_endpoints
from ..tables.names import are_two_kinds
from .columns import cells_of, column_of, from_columns, from_table, looks_like_a_matrix
from .cx import from_cx, is_cx
from .networks import find_network, from_network, holds_edges
from .node_link import from_cytoscape, keys_of_ends
from .nodes import Read, from_rows

_MOST_COLUMNS = 12  # a dict with more keys is taken for adjacency lists, unless its names say otherwise


def is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def from_adjacency(source: Mapping[Any, Any], choices: Choices) -> Read:
    if odd := [key for key, value in source.items() if not is_collection(value)]:
        raise InputError(
            f"the value of {odd[0]!r:.40} is no collection of neighbours. For single ones, give the dict's items()."
        )
    rows = (
        (node, other, others[other] if isinstance(others, Mapping) else None)
        for node, others in source.items()
        for other in others
    )
    return from_rows("adjacency mapping", rows, choices, source)


def from_mapping(
    source: Mapping[Any, Any], choices: Choices, as_lists: Callable[[Any, Choices], Read] = from_adjacency
) -> Read:
    """`as_lists` reads one that is neither a network nor a table."""
    if found := find_network(source, choices):
        return from_items(found, choices) if isinstance(found, list) else from_network(found, choices)
    if isinstance(source.get("adjacency"), list) and isinstance(source.get("nodes"), list):
        raise InputError("this is NetworkX's adjacency data, which is not read. Save it with node_link_data.")
    if source.keys() & {"nodes", "edges", "links"} and len(source) < 6 and choices.format is None:
        raise InputError("it has `nodes` or `edges`, but is no node-link JSON: that needs a list of edges.")
    values = list(source.values())
    if source and all(isinstance(key, tuple) and len(key) == 2 for key in source) and _are_attributes(values):
        return from_rows("mapping of edges", ((*pair, value) for pair, value in source.items()), choices)
    if all(map(is_collection, values)) and _are_columns(source, choices):
        columns = [column_of(list(each.values()) if isinstance(each, Mapping) else each) for each in values]
        return from_table("columns", list(source), columns, choices)
    return as_lists(source, choices)


def _are_attributes(values: list[Any]) -> bool:
    """A weight or a dict of attributes for each, and not the neighbours of a node that is a pair itself."""
    return all(
        all(isinstance(key, str) for key in value) if isinstance(value, Mapping) else not is_collection(value)
        for value in values
    )


def _are_columns(source: Mapping[Any, Any], choices: Choices) -> bool:
    values, names = list(source.values()), list(map(str, source))
    if (
        choices.format == "adjlist"
        or len(values) < 2
        or not all(isinstance(each, Collection) for each in values)
    ):
        return False
    if len(set(map(len, values))) > 1 or any(isinstance(each, set | frozenset) for each in values):
        return False
    if choices.format or choices.source is not None or choices.project is not None:
        return True
    if not all(isinstance(key, str) for key in source) or not len(values[0]):
        return False
    if any(isinstance(each, Mapping) for each in values):  # as from DataFrame.to_dict()
        return all(list(each) == list(values[0]) for each in values) and names_endpoints(names, ())
    cells = [list(map(str, list(each)[:1000])) for each in values]
    if not set(names).isdisjoint(cell for column in cells for cell in column):
        return False  # a key is someone's neighbour
    if (
        names_endpoints(names, ())
        or are_two_kinds(*names[:2])
        or any(len(set(each)) < len(each) for each in cells)
    ):
        return True
    if len(values) <= _MOST_COLUMNS and len(values[0]) > 2:
        raise InputError(
            'it could be columns or lists of neighbours. Give format="edges" or format="adjlist".'
        )
    return False


def from_items(source: Iterable[Any], choices: Choices) -> Read:
    rows = source if isinstance(source, list | tuple) else list(source)
    first = rows[0] if rows else ()
    if isinstance(first, Mapping):
        return _from_records(rows, choices)
    if hasattr(first, "_fields") and all(type(row) is type(first) for row in rows):
        names = ["index" if name == "Index" else name for name in first._fields]
        return from_columns("named tuples", names, list(map(list, zip(*rows, strict=True))), choices)
    is_regular = all(isinstance(row, Sequence | np.ndarray) or hasattr(row, "dtype") for row in rows[:3])
    if not rows or not is_regular or isinstance(first, str | bytes) or getattr(first, "ndim", 1) != 1:
        return from_rows("pairs", rows, choices)
    try:
        widths = set(map(len, rows))
    except TypeError:
        widths = set()
    if len(widths) != 1 or any(isinstance(cell, Mapping) for cell in first) or str in set(map(type, rows)):
        return from_rows("pairs", rows, choices)
    if (matrix := _as_matrix(rows, choices)) is not None:
        return with_names(from_cells([matrix], choices), None, None, matrix.shape[1]), None
    if not choices.reads_events and _are_two_lists(rows):
        return from_columns("columns", (), list(map(column_of, rows)), choices.with_ends(1, 2))
    if len(first) < 2 or (len(first) == 2 and not choices.names_columns):
        document, objects = from_rows("pairs", rows, choices)
        document.columns = ("1", "2")
        return document, objects
    return from_columns("pairs", (), [[row[place] for row in rows] for place in range(len(first))], choices)


def _from_records(rows: Sequence[Any], choices: Choices) -> Read:
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError("some of its rows are records, and some are not.")
    if is_cx(rows):
        return from_cx(rows, choices)
    if holds_edges(rows[0]) and not (choices.names_columns or keys_of_ends(rows[0])):
        return from_mapping({"graphs": list(rows)}, choices)
    if all(isinstance(row.get("data"), Mapping) for row in rows):
        return from_cytoscape(list(rows), choices, None)
    names = list(dict.fromkeys(name for row in rows for name in row))
    return from_table("records", names, [[row.get(name) for row in rows] for name in names], choices)


def _as_matrix(rows: Sequence[Any], choices: Choices) -> np.ndarray | None:
    height, width = len(rows), len(rows[0])
    is_open = choices.format is None and not choices.names_columns and min(height, width) > 2
    if choices.format != "matrix" and not (is_open and (height == width or width > 3)):
        return None
    if (cells := cells_of([list(row) for row in rows])) is None:
        if choices.format == "matrix":
            raise InputError("a matrix holds only numbers.")
        return None
    cells = cells.T
    if choices.format == "matrix" or np.isin(cells, (0, 1)).all():
        return cells
    if height != width or not looks_like_a_matrix(cells):
        return None
    if height == 3 and not np.array_equal(cells, cells.T):
        raise InputError('it could be edges or a matrix. Give format="edges" or format="matrix".')
    return cells


def _are_two_lists(rows: Sequence[Any]) -> bool:
    """The sources and the targets, and perhaps the weights, as from `np.nonzero` or as a 2 by N list."""
    if len(rows) in (2, 3) and isinstance(rows, tuple) and all(hasattr(row, "dtype") for row in rows):
        return True
    if len(rows) != 2 or len(rows[0]) < 3:
        return False
    if len({isinstance(cell, numbers.Integral) or type(cell) for cell in rows[0]}) > 1:
        return False  # two rows with weights
    if len(rows[0]) == 3 and not isinstance(rows[0], tuple):
        raise InputError(
            "it could be two weighted edges or the two ends of three. Give a list of tuples, one per edge."
        )
    return len(rows[0]) > 3
