"""The graph that a result was mined from, and the result's vertices in it."""

import contextlib
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..arrays import to_numpy
from ..errors import InputError
from ..graph import Graph
from ..readers.load import read_graph

if TYPE_CHECKING:
    from .result import Rows


def is_source_of(graph: Graph, result: "Rows") -> bool:
    return bool(graph.fingerprint == result.metadata["graph"]["fingerprint"])


def graph_of(source: Any, result: "Rows", reading: dict[str, Any], strict: bool = True) -> Graph:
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
