"""What an export takes over from the input: the weights, and the attributes of the nodes and the edges."""

import dataclasses
import numbers
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import text_array, to_arrow
from ..errors import InputError
from ..graph import Graph
from ..notices import inform, muted_warnings, verbatim, warn
from ..readers.attributes import Attribute, Listed, attributes_of
from ..readers.load import read_as_chosen
from ..readers.options import Choices, VerbatimChoices
from ..results.result import Result
from ..results.source_graph import places_in, read_as_mined
from ..results.vertex_table import with_nulls

_OF_EDGES = ("source", "target", "type", "weight")
_MOST_NAMED = 12


class Original:
    """The graph that a result was mined from, read with all that its input says."""

    def __init__(self, source: object, result: Result, reading: Mapping[str, Any]) -> None:
        self._source, self._fault = source, ""
        is_filtered = reading.get("min_weight") is not None or reading.get("max_weight") is not None
        self._column = None if is_filtered else reading.get("weight")
        if isinstance(source, Graph) and self._column is not None:
            raise InputError(
                "This graph has been read already. For --weight, give the file or object that it was read from."
            )
        reading = {**reading, "weight": reading.get("weight") if is_filtered else None}
        self.graph = read_as_mined(source, result, reading, read=self._read)[0]
        self._attributes, self._listed = attributes_of(self.graph)
        if dropped := list(dict.fromkeys(self._attributes.dropped)):
            named = ", ".join(dropped[:_MOST_NAMED]) + ", …" * (len(dropped) > _MOST_NAMED)
            warn(f"These attributes of the input are not written: {verbatim(named)}.")

    def _read(self, source: object, /, directed: bool, **options: Any) -> Graph:
        self._choices = choices = VerbatimChoices(**options)
        if self._column is not None and not choices.weighs:
            choices = dataclasses.replace(choices, weight=self._column)
        if choices.project is not None:  # the rows' weights are not those of its edges
            return read_as_chosen(source, choices, directed)
        try:
            return read_as_chosen(source, dataclasses.replace(choices, keep_weights=True), directed)
        except InputError as error:
            if choices.needs_weights:
                raise
            graph = read_as_chosen(source, dataclasses.replace(choices, keep_weights=False), directed)
            self._fault = error.written
            return graph

    def of_nodes(self, written: Mapping[str, pa.Array]) -> dict[str, pa.Array]:
        """Beside the columns that are written anyway. One that only repeats the labels is left out."""
        if self._attributes.labels is None or not self._attributes.nodes:
            return {}
        labels = written["label"].cast(pa.large_string())
        found = pc.index_in(labels, value_set=self._attributes.labels.cast(pa.large_string()))
        rows = np.array([-1 if row is None else row for row in found.to_pylist()], np.int64)
        columns, texts = _columns(self._attributes.nodes, rows, ("id", *written)), labels.to_pylist()
        return {
            name: column
            for name, column in columns.items()
            if name not in ("input_label", "name", "_nx_name") or list(map(str, column.to_pylist())) != texts
        }

    def of_edges(self, ends: np.ndarray) -> dict[str, pa.Array]:
        """For rows of two vertices. A repeated edge has the attributes of the row whose weight it kept."""
        weights, name = self._weights(ends)
        columns = {} if weights is None else {"weight": with_nulls(weights, weights == weights)}
        if self._listed is None:
            return columns
        rows = _rows_of(self.graph, self._listed, ends)
        rows = rows if self._attributes.rows is None else self._attributes.rows[rows]
        others = {key: each for key, each in self._attributes.edges.items() if key != name}
        return columns | _columns(others, rows, _OF_EDGES)

    def _weights(self, ends: np.ndarray) -> tuple[np.ndarray | None, str | None]:
        graph, choices = self.graph, self._choices
        if choices.weighs and choices.project is None and self._column not in (None, choices.weight):
            # The run's threshold was on another column.
            options: dict[str, Any] = choices.given() | {
                "weight": self._column,
                "min_weight": None,
                "max_weight": None,
                "absolute": False,
            }
            with muted_warnings():
                graph = read_as_chosen(self._source, Choices(**options), graph.directed)
            ends = places_in(graph.labels, self.graph.labels.take(to_arrow(ends.ravel()))).reshape(-1, 2)
        self._tell(graph)
        return _weights_at(graph, ends), graph.reading.weights

    def _tell(self, graph: Graph) -> None:
        reading = graph.reading
        if isinstance(self._source, Graph):
            lacks = "attributes" if graph.weights is not None else "weights and no attributes"
            inform(
                f"This Graph holds no {lacks}. To keep any, give the file or object that it was read from."
            )
        elif graph.weights is None and (self._fault or reading.ignored_weights):
            unclear = f"say with --weight which column holds them: {verbatim(reading.ignored_weights or '')}."
            warn(f"The edges are written without weights: {self._fault or unclear}")
        elif (
            reading.weights
            and reading.columns
            and not (self._column or self._choices.needs_weights or reading.projection)
        ):
            inform(f"The weights are those of column {reading.weights!r}. --weight names another.")


def _keys(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return sources.astype(np.int64) << 32 | targets


def _weights_at(graph: Graph, ends: np.ndarray) -> np.ndarray | None:
    if graph.weights is None:
        return None
    sources = np.unique(ends[:, 0])
    lengths = np.diff(graph.offsets)[sources]
    entries = np.arange(lengths.sum()) + np.repeat(graph.offsets[sources + 1] - np.cumsum(lengths), lengths)
    keys = _keys(np.repeat(sources, lengths), graph.neighbors[entries])
    return graph.weights[entries[keys.searchsorted(_keys(*ends.T))]]


def _rows_of(graph: Graph, listed: Listed, ends: np.ndarray) -> np.ndarray:
    """For each edge, the first row that has it with the weight that the graph keeps."""
    is_end = np.zeros(graph.num_vertices, bool)
    is_end[ends] = True
    rows = np.flatnonzero(
        is_end[listed.sources] & is_end[listed.targets] & (listed.sources != listed.targets)
    )
    pairs = np.stack([listed.sources[rows], listed.targets[rows]], axis=1)
    mutual = ~(np.broadcast_to(listed.arcs, len(listed.sources))[rows] & graph.directed)
    rows, pairs = np.concatenate([rows, rows[mutual]]), np.concatenate([pairs, pairs[mutual, ::-1]])
    lost = (
        np.zeros(len(rows), bool)
        if listed.weights is None
        else listed.weights[rows] != _weights_at(graph, pairs)
    )
    keys = _keys(*pairs.T)
    order = np.lexsort((rows, lost, keys))
    return rows[order[keys[order].searchsorted(_keys(*ends.T))]]


def _columns(
    attributes: Mapping[str, Attribute], rows: np.ndarray, taken: Collection[str]
) -> dict[str, pa.Array]:
    """Those that have a value. Gephi and Cytoscape ignore case, so `Type` is taken like `type`."""
    columns = {}
    for name, attribute in attributes.items():
        if (column := _as_array(attribute.at(rows))).null_count < len(rows):
            title = name
            while title.lower() in taken or (title != name and title in attributes):
                title = f"input_{title}"
            columns[title] = column
    return columns


def _as_array(values: list[Any]) -> pa.Array:
    """Of booleans, integers, real numbers or else text, which is what both GraphML and a table can hold."""
    values = [None if isinstance(value, numbers.Real) and value != value else value for value in values]
    present = [value for value in values if value is not None]
    valid = np.array([value is not None for value in values], bool)
    if all(isinstance(value, bool | np.bool_) for value in present):
        array = to_arrow(np.array(present, bool))
    elif all(isinstance(value, numbers.Integral) and -(2**63) <= int(value) < 2**63 for value in present):
        array = to_arrow(np.array(present, np.int64))
    elif all(
        isinstance(value, float | np.floating)
        or (isinstance(value, numbers.Integral) and abs(int(value)) <= 2**53)
        for value in present
    ):
        array = to_arrow(np.array(present, np.float64))
    else:
        array = text_array(str(value).encode(errors="backslashreplace").decode() for value in present)
    return array.take(with_nulls(np.cumsum(valid) - 1, valid))
