"""Lists and dicts. Each shape is told by evidence, and one that fits two readings is refused."""

import numbers
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from ..attributes import Attributes, from_records
from ..formats.document import first_key, names_or_ids, weight_keys
from ..formats.matrices import from_cells, with_names
from ..options import Choices
from ..tables.columns import names_endpoints
from ..tables.names import are_two_kinds
from .columns import cells_of, column_of, from_columns, from_table, looks_like_a_matrix
from .nodes import Read, from_rows

_MOST_COLUMNS = 12  # a dict with more keys is taken for adjacency lists, unless its names say otherwise
_NAMING = ("value", "label", "name")


def is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def from_mapping(source: Mapping[Any, Any], choices: Choices) -> Read:
    links = next((source[key] for key in ("links", "edges") if isinstance(source.get(key), list)), None)
    if isinstance(source.get("elements"), Mapping | list):
        return _from_cytoscape(source["elements"], choices, source.get("directed"))
    if (
        links is not None
        and all(isinstance(link, Mapping) for link in links)
        and (links or "nodes" in source)
    ):
        if links and "data" in links[0] and "source" not in links[0]:
            return _from_cytoscape(source, choices, source.get("directed"))
        return _from_node_link(source.get("nodes", []), links, choices, source.get("directed"))
    if (
        links is not None
        and all(map(is_collection, links))
        and set(source) <= {"nodes", "edges", "links", "directed"}
    ):
        nodes = source.get("nodes", ())
        if (
            links
            and not any(isinstance(node, Mapping | list) for node in nodes)
            and isinstance(links[0], list)
        ):
            return from_rows("node-link graph", links, choices, nodes, source.get("directed"))
    if isinstance(source.get("adjacency"), list) and isinstance(source.get("nodes"), list):
        raise InputError("this is NetworkX's adjacency data, which is not read. Save it with node_link_data.")
    if source.keys() & {"nodes", "edges", "links"} and len(source) < 6 and choices.format is None:
        raise InputError("it has `nodes` or `edges`, but is no node-link JSON: that needs a list of edges.")
    values = list(source.values())
    if source and all(isinstance(key, tuple) and len(key) == 2 for key in source) and _are_attributes(values):
        return from_rows("mapping of edges", ((*pair, value) for pair, value in source.items()), choices)
    if odd := [key for key, value in source.items() if not is_collection(value)]:
        raise InputError(
            f"the value of {odd[0]!r:.40} is no collection of neighbours. For single ones, give the dict's items()."
        )
    if _are_columns(source, choices):
        columns = [column_of(list(each.values()) if isinstance(each, Mapping) else each) for each in values]
        return from_table("columns", list(source), columns, choices)
    rows = (
        (node, other, others[other] if isinstance(others, Mapping) else None)
        for node, others in source.items()
        for other in others
    )
    return from_rows("adjacency mapping", rows, choices, source)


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


def _from_cytoscape(elements: Any, choices: Choices, directed: Any) -> Read:
    try:
        if isinstance(elements, Mapping):
            elements = [*elements.get("nodes", ()), *elements.get("edges", ())]
        facts = [dict(element["data"]) for element in elements]
    except (KeyError, TypeError, ValueError):
        raise InputError("each of Cytoscape's elements needs its `data`.") from None
    links = [each for each in facts if "source" in each and "target" in each]
    nodes = [each for each in facts if not ("source" in each and "target" in each)]
    # NetworkX writes each id as text, and the node itself as its value.
    is_by_value = all("value" in node and str(node["value"]) == node.get("id") for node in nodes)
    if is_by_value:
        nodes = [
            {name: each for name, each in node.items() if name not in _NAMING} | {"id": node["value"]}
            for node in nodes
        ]
    document, objects = _from_node_link(nodes, links, choices, directed)
    document.format = "Cytoscape elements"
    if document.attributes:
        document.attributes.dropped = sorted(
            {str(key) for element in elements for key in element} - {"data", "group"}
        )
    return document, objects


def _hashable(node: Any) -> Any:
    return tuple(map(_hashable, node)) if isinstance(node, list) else node


def _from_node_link(nodes: Any, links: list[Any], choices: Choices, directed: Any) -> Read:
    if not isinstance(nodes, list) or not all(isinstance(node, Mapping) for node in nodes):
        raise InputError("its `nodes` must be a list of objects.")
    keys = ("from", "to") if links and "from" in links[0] else ("source", "target")
    keys = keys if choices.source is None else (str(choices.source), str(choices.target))
    if lacking := [number for number, link in enumerate(links, 1) if not all(key in link for key in keys)]:
        raise InputError(
            f"its edge {lacking[0]} lacks {keys[0]!r} or {keys[1]!r}. --source and --target name other keys."
        )
    ends = [_hashable(link[key]) for link in links for key in keys]
    names = [node.get("label", node.get("name")) for node in nodes]
    key = next((key for key in ("id", "key", "name") if all(key in node for node in nodes)), None)
    ids = [_hashable(node[key]) if key else place for place, node in enumerate(nodes)]
    if not all(isinstance(node, str | numbers.Real | tuple) for node in (*ids, *ends)):
        raise InputError("an id is missing, or is neither text nor a number.")
    known = {str(node): node for node in ids}
    if (
        nodes
        and all(type(end) is int and 0 <= end < len(ids) for end in ends)
        and any(str(end) not in known for end in ends)
    ):
        ends = [ids[end] for end in ends]  # D3 gives places in the list of nodes
    elif nodes and (unknown := [end for end in ends if str(end) not in known]):
        raise InputError(f"an edge names {unknown[0]!r:.40}, which is not among its nodes.")
    elif nodes and not set(ends) <= set(ids):
        ends = [known[str(end)] for end in ends]
    wanted = weight_keys(choices)
    weights = (next((link[name] for name in wanted if name in link), None) for link in links)
    rows = zip(ends[::2], ends[1::2], weights, strict=True)
    document, objects = from_rows(
        "node-link graph", rows, choices, ids, None if directed is None else bool(directed)
    )
    if nodes and key != "name" and any(names) and len(document.labels) == len(ids):
        named = names_or_ids(list(map(str, ids)), [None if name is None else str(name) for name in names])
        if list(map(str, named.to_pylist())) != list(map(str, ids)):
            document.labels, objects = named, None
    document.takes_columns = True
    document.weight_name = document.weight_name and first_key(links, wanted)
    if choices.is_verbatim:
        records = list(dict(zip(ids, nodes, strict=True)).values())  # in the order of the labels
        document.attributes = Attributes(from_records(records, [key]), from_records(links, keys))
    return document, objects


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
    if all(isinstance(row.get("data"), Mapping) for row in rows):
        return _from_cytoscape(list(rows), choices, None)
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
