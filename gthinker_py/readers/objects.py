"""Graphs that are already in memory, and the examples. No library is imported to recognise its objects."""

import numbers
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ..arrays import one_chunk, text_array, to_arrow
from ..errors import InputError
from .formats.document import Document, serial_labels
from .formats.matrices import from_cells, with_names
from .options import Choices
from .tables import columns
from .tables.parquet import numeric_weights, sample_rows

Objects = dict[str, Any] | None  # the caller's node behind each label, where the two differ
EXAMPLES = {"karate": "karate_club_graph", "les-miserables": "les_miserables_graph"}


def _is(value: Any, module: str, *names: str) -> bool:
    return module in sys.modules and isinstance(
        value, tuple(getattr(sys.modules[module], name) for name in names)
    )


def document_of(source: Any, choices: Choices) -> tuple[Document, Objects]:
    if _is(source, "networkx", "Graph"):
        edges = source.edges(data=choices.weight or "weight")
        return _from_rows("NetworkX graph", edges, choices, source, source.is_directed())
    if _is(source, "igraph", "Graph"):
        return _from_igraph(source, choices)
    if _is(source, "scipy.sparse", "spmatrix", "sparray"):
        return _from_sparse(source, choices), None
    if _is(source, "pandas", "DataFrame"):
        return _from_pandas(source, choices)
    if _is(source, "polars", "LazyFrame"):
        source = source.collect()
    if isinstance(source, np.ndarray):
        return _from_array(np.asarray(source), choices)
    if isinstance(source, pa.RecordBatch) or hasattr(source, "__arrow_c_stream__"):
        table = pa.table(source)
        return _from_columns("table", table.column_names, table.columns, choices)
    if isinstance(source, Mapping):
        pairs = ((node, other) for node, others in source.items() for other in others)
        return _from_rows("adjacency mapping", pairs, choices, source)
    if isinstance(source, Iterable) and not hasattr(source, "read"):
        return _from_rows("pairs", source, choices)
    raise InputError(
        f"a {type(source).__name__} is no graph. Give a path, a graph, a matrix, a table or pairs."
    )


def _labels(nodes: Sequence[Any]) -> tuple[pa.Array, Objects]:
    """Labels for distinct nodes: themselves if they are all integers or all text, else how they print."""
    kinds = set(map(type, nodes))
    if all(kind is int or issubclass(kind, np.integer) for kind in kinds) and all(
        -(2**63) <= n < 2**63 for n in nodes
    ):
        return to_arrow(np.array(nodes, np.int64)), None
    if any(
        node is None
        or (isinstance(node, numbers.Real) and node != node)
        or _is(node, "pandas.api.typing", "NAType")
        for node in nodes
    ):
        raise InputError("an edge lacks an endpoint.")
    objects: dict[str, Any] = {}
    for node in nodes:
        text = str(node).encode(errors="backslashreplace").decode()
        objects[text if text not in objects else f"{text} #{len(objects)}"] = node
    return text_array(objects), None if kinds == {str} and list(objects) == list(nodes) else objects


def _weights(values: Sequence[Any], choices: Choices) -> np.ndarray | None:
    if choices.min_weight is None or all(value is None for value in values):
        return None
    try:
        return np.array(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"a weight is not a number ({error}).") from None


def _from_rows(
    name: str, rows: Iterable[Any], choices: Choices, nodes: Iterable[Any] = (), arcs: bool | None = None
) -> tuple[Document, Objects]:
    places = {node: place for place, node in enumerate(nodes)}
    ends: list[int] = []
    weights: list[Any] = []
    for row in rows:
        try:
            source, target, *rest = [] if isinstance(row, str | bytes) else row
            ends += places.setdefault(source, len(places)), places.setdefault(target, len(places))
        except (TypeError, ValueError):
            raise InputError(
                f"edge {len(weights) + 1} is not a pair of hashable nodes: {row!r:.60}."
            ) from None
        weight = rest[0] if rest else None
        weights.append(weight.get(choices.weight or "weight") if isinstance(weight, Mapping) else weight)
    labels, objects = _labels(list(places))
    sources, targets = np.array(ends, np.int64).reshape(-1, 2).T
    return Document(name, labels, sources, targets, _weights(weights, choices), arcs), objects


def _from_igraph(graph: Any, choices: Choices) -> tuple[Document, Objects]:
    keys = [key for key in ("name", "_nx_name") if key in graph.vs.attributes()]
    named = keys and len(set(graph.vs[keys[0]]) - {None}) == graph.vcount()
    labels, objects = _labels(graph.vs[keys[0]]) if named else (serial_labels(graph.vcount(), 0), None)
    sources, targets = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2).T
    key = choices.weight or "weight"
    weights = _weights(graph.es[key], choices) if key in graph.es.attributes() else None
    return Document("igraph graph", labels, sources, targets, weights, graph.is_directed()), objects


def _from_sparse(matrix: Any, choices: Choices) -> Document:
    if matrix.ndim != 2:
        raise InputError("a sparse matrix needs two dimensions.")
    cells = matrix.tocoo(copy=True)
    cells.sum_duplicates()
    present = (cells.data != 0) & (cells.data == cells.data)
    linked = present if choices.min_weight is None else present & choices.passes(cells.data)
    document = Document(
        "sparse matrix",
        serial_labels(cells.shape[0], 0),
        cells.row[linked],
        cells.col[linked],
        cells.data[linked],
        arcs=None,
    )
    document.too_light = int(present.sum() - linked.sum())
    return with_names(document, None, None, cells.shape[1])


def _from_array(array: np.ndarray, choices: Choices) -> tuple[Document, Objects]:
    if array.dtype.names:
        return _from_columns(
            "array", array.dtype.names, [_column(array[name]) for name in array.dtype.names], choices
        )
    if array.ndim != 2:
        raise InputError("an array needs two dimensions: a row per edge, or an adjacency matrix.")
    height, width = array.shape
    square = (
        height == width and array.dtype.kind in "biuf" and choices.format is None and choices.source is None
    )
    if square and height <= 3 and array.dtype != bool:
        if len(set(array.diagonal().tolist())) == 1 and array[0, 0] in (0, 1):
            raise InputError('this array could be edges or a matrix. Give format="edges" or format="matrix".')
        square = False
    if square or choices.format == "matrix":
        return with_names(from_cells([array], choices), None, None, width), None
    return _from_columns(
        "array", (), [_column(each) for each in (array if height == 2 < width else array.T)], choices
    )


def _column(values: np.ndarray) -> Any:
    return to_arrow(values) if values.dtype.kind in "iuf" and values.dtype.isnative else values.tolist()


def _from_pandas(frame: Any, choices: Choices) -> tuple[Document, Objects]:
    named_alike = len(frame) > 2 and frame.index.equals(frame.columns) and choices.source is None
    if choices.format == "matrix" or (named_alike and choices.format is None):
        document = from_cells([frame.to_numpy(np.float64)], choices)
        places = {node: place for place, node in enumerate(dict.fromkeys([*frame.index, *frame.columns]))}
        document.labels, objects = _labels(list(places))
        document.sources = np.array([places[node] for node in frame.index])[document.sources]
        document.targets = np.array([places[node] for node in frame.columns])[document.targets]
        return document, objects

    def column(series: Any) -> Any:
        try:
            values = pa.array(series)
        except (pa.ArrowException, OverflowError):
            return series.tolist()
        return values if series.dtype != object or "string" in str(values.type) else series.tolist()

    return _from_columns(
        "DataFrame", list(map(str, frame.columns)), [column(each) for _, each in frame.items()], choices
    )


def _from_columns(
    name: str, names: Sequence[str], values: Sequence[Any], choices: Choices
) -> tuple[Document, Objects]:
    """Each column is an Arrow array or a list."""
    rows = sample_rows(names or [""] * len(values), values)
    if names or choices.source is not None or len(values) not in (2, 3):
        source, target = columns.choose_endpoints(names, rows, choices)
    else:
        source, target = 0, 1
    weight = columns.choose_weight(names, rows, (source, target), choices)
    ends = [_plain(values[end]) for end in (source, target)]
    if any(isinstance(end, list) for end in ends) or ends[0].type != ends[1].type:
        pairs = zip(*(end if isinstance(end, list) else end.to_pylist() for end in ends), strict=True)
        document, objects = _from_rows(name, pairs, choices)
    else:
        count, objects = len(ends[0]), None
        document = Document(
            name, pa.concat_arrays(ends), np.arange(count), np.arange(count, 2 * count), arcs=None
        )
    if weight is not None:
        column = values[weight]
        document.weights = (
            _weights(column, choices) if isinstance(column, list) else numeric_weights(column, 1)
        )
    return document, objects


def _plain(values: Any) -> Any:
    """An int64 or large_string array without nulls, or else a list."""
    if isinstance(values, list):
        return values
    values = one_chunk(values)
    values = values.dictionary_decode() if pa.types.is_dictionary(values.type) else values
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


def example(name: str) -> Any:
    """The graph behind `example:NAME`, from NetworkX's own data."""
    if name not in EXAMPLES:
        known = " and ".join(f"example:{known}" for known in EXAMPLES)
        raise InputError(f"There is no example called {name!r}. There are {known}.")
    import networkx

    return getattr(networkx, EXAMPLES[name])()
