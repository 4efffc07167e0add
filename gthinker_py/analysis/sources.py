"""Getting hold of a result, and of the graph that it was mined from."""

import contextlib
import os
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..arrays import from_lists, one_chunk, to_numpy
from ..errors import InputError
from ..graph import Graph
from ..kernels.graph.renumbering import offsets_of
from ..kernels.sets.trie import Sets
from ..readers.load import read_graph
from ..results.result import Result, read_result

_BATCH_ROWS = 1 << 18


def result_of(source: Result | str | os.PathLike[str]) -> Result:
    result = read_result(source) if isinstance(source, str | os.PathLike) else source
    if not isinstance(result, Result):
        raise InputError(
            f"{getattr(result, 'output', None) or 'This'} is not a result of maximal vertex sets."
        )
    return result


def is_source_of(graph: Graph, result: Result) -> bool:
    return bool(graph.fingerprint == result.metadata["graph"]["fingerprint"])


def graph_of(source: Any, result: Result, reading: dict[str, Any], strict: bool = True) -> Graph:
    """Unless told otherwise, read the graph as the run did."""
    about = result.metadata["graph"]
    given = {
        name: value for name, value in reading.items() if value is not None and (value or name != "absolute")
    }
    given["directed"], graph = about["directed"], None
    if len(given) == 1 and about.get("read_with") and not isinstance(source, Graph):
        with contextlib.suppress(InputError):  # it may be the same graph in another format
            graph = read_graph(source, **given, **about["read_with"])
    graph = graph or read_graph(source, **given)
    if strict and not is_source_of(graph, result):
        raise InputError(
            f"The result is of another graph, with {about['vertices']:,} vertices and {about['edges']:,} edges; "
            f"this one has {graph.num_vertices:,} and {graph.num_edges:,}, or other labels."
        )
    return graph


def places_in(known: pa.Array, labels: pa.Array) -> np.ndarray:
    return to_numpy(pc.index_in(labels.cast(known.type), value_set=known))


class Family(NamedTuple):
    """A result's sets as places in `labels`, which has each of their vertices once, ascending."""

    sets: Sets
    labels: pa.Array

    @classmethod
    def of(cls, result: Result) -> "Family":
        sizes, codes, dictionaries = [np.empty(0, np.int64)], [], []
        for rows in result.batches(_BATCH_ROWS):
            offsets, values = from_lists(rows["vertices"])
            sizes.append(np.diff(offsets))
            if values.null_count or not sizes[-1].all():
                raise InputError(
                    f"{result.output}: a set is empty or has a null vertex. Try gthinker verify."
                )
            encoded = pc.dictionary_encode(values)
            codes.append(to_numpy(encoded.indices))
            dictionaries.append(encoded.dictionary)
        kind = result.head(0).to_arrow().schema.field("vertices").type.value_type
        labels = one_chunk(pc.unique(pa.chunked_array(dictionaries, kind))).sort()
        ends = np.cumsum(list(map(len, dictionaries)), dtype=np.int64)
        places = np.split(places_in(labels, one_chunk(pa.chunked_array(dictionaries, kind))), ends)
        vertices = np.concatenate([np.empty(0, np.int32), *map(np.take, places, codes)])
        return cls(Sets(offsets_of(np.concatenate(sizes)), vertices), labels)

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.sets.offsets)

    def members(self, index: int) -> np.ndarray:
        return self.sets.vertices[self.sets.offsets[index] : self.sets.offsets[index + 1]]


def adjacency_matrix(graph: Graph, vertices: np.ndarray) -> np.ndarray:
    """[i, j] tells whether there is an edge, or an arc, from `vertices[i]` to `vertices[j]`."""
    matrix = np.zeros((len(vertices), len(vertices)), bool)
    for row, vertex in zip(matrix, vertices, strict=True):
        start, end = graph.offsets[vertex : vertex + 2]
        if start < end:
            entries = start + graph.neighbors[start : end - 1].searchsorted(vertices)
            row[:] = graph.neighbors[entries] == vertices
            if graph.directed:
                row &= graph.directions[entries] & 1 > 0
    return matrix
