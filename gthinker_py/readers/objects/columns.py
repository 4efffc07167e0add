"""Tables in memory, as named or unnamed columns. Each column is an Arrow array or a list."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ...arrays import one_chunk, to_arrow
from ...errors import InputError
from ..attributes import Attribute, Attributes
from ..formats.document import Document, serial_labels
from ..formats.matrices import from_cells
from ..labels import as_integers, without_point_zero
from ..options import Choices
from ..tables import weighing
from ..tables.columns import matrix_key
from ..tables.endpoints import choose_endpoints
from ..tables.layout import attribute_names
from ..tables.names import names_roles
from ..tables.parquet import decoded, numeric_weights, rows_from, sample_rows
from .nodes import Read, from_rows, labels_of, weights_of


def column_of(values: Any) -> Any:
    """From a NumPy array, a pandas Series or any other sequence."""
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    if isinstance(values, np.ndarray):
        return to_arrow(values) if values.dtype.kind in "iuf" and values.dtype.isnative else values.tolist()
    if hasattr(values, "to_arrow"):  # Polars
        return values.to_arrow()
    if not hasattr(values, "iloc"):
        return list(values)
    try:
        array = pa.array(values)
    except (pa.ArrowException, OverflowError):
        return values.tolist()
    return array if values.dtype != object or "string" in str(array.type) else values.tolist()


def as_list(column: Any) -> list[Any]:
    return column if isinstance(column, list) else list(decoded(one_chunk(column)).to_pylist())


def from_table(name: str, names: Sequence[Any], values: Sequence[Any], choices: Choices) -> Read:
    """A table of edges, or a matrix whose columns are named after its vertices."""
    may_be_matrix = choices.format in (None, "matrix") and not choices.names_columns and len(values) > 2
    if may_be_matrix and names and (matrix := _as_matrix(names, values, choices)):
        return matrix
    return from_columns(name, list(map(str, names)), values, choices)


def from_columns(name: str, names: Sequence[str], values: Sequence[Any], choices: Choices) -> Read:
    if not values:
        raise InputError("it has no columns.")
    if all(own.isdigit() for own in names) and choices.source is None:  # pandas numbers unnamed columns
        names = ()
    if choices.reads_events:
        document = Document(name, serial_labels(0, 0), np.arange(0), np.arange(0))
        document.table = names, values
        return document, None
    rows = sample_rows(names or [""] * len(values), values, few=len(values) == 2)
    ends = choose_endpoints(names, rows, choices)
    document, objects = _edges(name, _plain(values[ends[0]]), _plain(values[ends[1]]), choices)
    document.columns = tuple(names[end] if names else str(end + 1) for end in ends)
    document.column_numbers = ends[0] + 1, ends[1] + 1
    weight, document.weight_name, _ = weighing.weighing_of(names, rows, ends, choices)
    if weight is not None:
        column = values[weight]
        document.weights = (
            weights_of(column, choices) if isinstance(column, list) else numeric_weights(column, rows_from(1))
        )
    document.has_negative_weights = weighing.has_negative_weights(names, rows, ends)
    if choices.is_verbatim:
        others = [
            each
            for each in range(len(values))
            if each not in (*ends, weight if choices.project is None else None)
        ]
        titles = attribute_names(names, others)
        document.attributes = Attributes(
            edges={title: Attribute([values[each]]) for title, each in zip(titles, others, strict=True)}
        )
    return document, objects


def _edges(name: str, sources: Any, targets: Any, choices: Choices) -> Read:
    kinds = [_kind(end) for end in (sources, targets)]
    if set(kinds) == {int, str}:  # 7 in one column is "7" in the other
        numbers, texts = (sources, targets) if kinds[0] is int else (targets, sources)
        texts = texts if isinstance(texts, pa.Array) else pa.array(texts, pa.large_string())
        if (plain := without_point_zero(texts)) is None:
            plain = as_integers(texts)
        known = {str(number): number for number in as_list(numbers)}
        texts = (
            plain if pa.types.is_integer(plain.type) else [known.get(text, text) for text in as_list(texts)]
        )
        sources, targets = (numbers, texts) if kinds[0] is int else (texts, numbers)
    if isinstance(sources, list) or isinstance(targets, list) or sources.type != targets.type:
        return from_rows(name, zip(as_list(sources), as_list(targets), strict=True), choices)
    count, labels = len(sources), pa.concat_arrays([sources, targets])
    return Document(name, labels, np.arange(count), np.arange(count, 2 * count), arcs=None), None


def _kind(column: Any) -> type | None:
    if not isinstance(column, list):
        return int if pa.types.is_integer(column.type) else str
    kinds = {int if issubclass(kind, np.integer) else kind for kind in set(map(type, column))}
    return kinds.pop() if len(kinds) == 1 else None


def _plain(values: Any) -> Any:
    """An int64 or large_string array without nulls, or else a list."""
    if isinstance(values, list):
        kinds = set(map(type, values))
        if kinds == {float} and all(value.is_integer() for value in values):
            values, kinds = list(map(int, values)), {int}
        is_small = kinds == {int} and min(values) >= -(2**63) and max(values) < 2**63
        return to_arrow(np.array(values, np.int64)) if is_small else values
    values = decoded(one_chunk(values))
    if values.null_count:
        raise InputError(f"row {values.is_null().index(True).as_py() + 1} lacks an endpoint.")
    try:
        if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
            return values.cast(pa.int64())
        if str(values.type) in ("string", "large_string", "string_view"):
            return values.cast(pa.large_string())
    except pa.ArrowInvalid:
        pass
    return values.to_pylist()


def same_names(rows: Sequence[Any], columns: Sequence[Any]) -> list[Any] | None:
    """The row behind each column, if both name the same vertices in any order, type or spelling."""
    for key in (str, lambda name: matrix_key(str(name).removesuffix(".0"))):
        by_key, keys = {key(row): row for row in rows}, list(map(key, columns))
        if len(by_key) == len(rows) == len(keys) and by_key.keys() == set(keys):
            return [by_key[each] for each in keys]
    return None


def labelled_matrix(cells: np.ndarray, rows: Sequence[Any], columns: Sequence[Any], choices: Choices) -> Read:
    document, matched = from_cells([cells], choices), same_names(rows, columns)
    columns = matched or columns
    places = {node: place for place, node in enumerate(dict.fromkeys([*rows, *columns]))}
    document.labels, objects = labels_of(list(places))
    document.sides = (
        np.array([places[node] for node in rows], np.int64),
        np.array([places[node] for node in columns], np.int64),
    )
    document.sources, document.targets = (
        document.sides[0][document.sources],
        document.sides[1][document.targets],
    )
    document.bipartite = len(places) == len(rows) + len(columns)
    return document, objects


def looks_like_a_matrix(cells: np.ndarray) -> bool:
    """For a square of numbers: whether it is symmetric, or of 0 and 1, or has either all along its diagonal."""
    diagonal = set(np.nan_to_num(cells.diagonal()).tolist())
    return (
        diagonal in ({0}, {1})
        or bool(np.isin(cells, (0, 1)).all())
        or np.array_equal(cells, cells.T, equal_nan=True)
    )


def cells_of(columns: Sequence[Any]) -> np.ndarray | None:
    """None unless all hold numbers."""
    lists = list(map(as_list, columns))
    if any(isinstance(cell, str | bytes) for column in lists for cell in column[:3]):
        return None
    try:
        cells = np.array(lists, np.float64).T
    except (TypeError, ValueError, OverflowError):
        return None
    return cells if cells.ndim == 2 else None


def _as_matrix(names: Sequence[Any], values: Sequence[Any], choices: Choices) -> Read | None:
    height, is_forced = len(values[0]), choices.format == "matrix"
    if not is_forced and names_roles(list(map(str, names))):
        return None
    for index in (0, len(values) - 1) if height == len(values) - 1 else ():
        rows, others = as_list(values[index]), [place for place in range(len(values)) if place != index]
        columns = [names[place] for place in others]
        if same_names(rows, columns) and (cells := cells_of([values[place] for place in others])) is not None:
            return labelled_matrix(cells, rows, columns, choices)
    if (
        height == len(values)
        and (cells := cells_of(values)) is not None
        and (is_forced or looks_like_a_matrix(cells))
    ):
        if list(names) != [f"column_{number}" for number in range(height)]:  # Polars' names for none
            return labelled_matrix(cells, names, names, choices)
        document = from_cells([cells], choices)
        document.labels = serial_labels(height, 0)
        return document, None
    # An incidence matrix: a column of names, and 0 or 1 for each thing of the other kind.
    first = cells_of([column[:50] for column in values[1:]]) if is_forced or len(values) > 3 else None
    if first is None or not height or not (is_forced or np.isin(first, (0, 1)).all()):
        return None
    rows, cells = as_list(values[0]), cells_of(values[1:])
    is_named = all(isinstance(row, str) for row in rows) and len(set(rows)) == height
    return (
        labelled_matrix(cells, rows, names[1:], choices)
        if cells is not None and (is_named or is_forced)
        else None
    )
