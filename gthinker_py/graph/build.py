"""A Graph from numbered edges."""

import dataclasses

import numpy as np
import pyarrow as pa

from ..arrays import one_chunk, read_only, to_arrow
from ..errors import InputError
from ..kernels import csr
from .graph import Graph
from .reading import Reading

MAX_VERTICES = 2**31 - 1


def from_edges(
    sources: np.ndarray,
    targets: np.ndarray,
    labels: pa.Array | np.ndarray,
    directed: bool = False,
    *,
    reading: Reading | None = None,
) -> Graph:
    """The graph whose edge i joins `labels[sources[i]]` and `labels[targets[i]]`.

    `labels` are distinct and ascending. Self-loops and repeats are dropped, and counted in `reading`.
    """
    labels = to_arrow(labels) if isinstance(labels, np.ndarray) else one_chunk(labels)
    label_type = pa.int64() if pa.types.is_integer(labels.type) else pa.large_string()
    if labels.type != label_type:
        labels = labels.cast(label_type)
    _check(np.asarray(sources), np.asarray(targets), len(labels))
    sources, targets = read_only(sources, np.int32), read_only(targets, np.int32)

    offsets = np.zeros(len(labels) + 1, np.int64)
    csr.count_half_edges(sources, targets, offsets[1:])
    np.cumsum(offsets, out=offsets)
    half_edges = int(offsets[-1])
    grouped = np.empty(half_edges, np.int32)
    csr.group_half_edges(sources, targets, offsets[:-1].copy(), grouped)

    neighbors = np.empty(half_edges, np.int32)
    directions = np.empty(half_edges if directed else 0, np.uint8)
    csr.sort_half_edges(offsets, grouped, offsets[:-1].copy(), neighbors, directions)
    del grouped
    csr.drop_repeats(offsets, neighbors, directions)
    if offsets[-1] < half_edges:
        neighbors, directions = neighbors[: offsets[-1]].copy(), directions[: offsets[-1]].copy()

    graph = Graph(offsets, neighbors, labels, directions if directed else None)
    graph.reading = dataclasses.replace(
        reading or graph.reading,
        loops_dropped=len(sources) - half_edges // 2,
        repeats_dropped=half_edges // 2 - graph.num_edges,
    )
    return graph


def with_both_arcs(graph: Graph) -> Graph:
    """An undirected graph as a directed one."""
    directions = np.full(len(graph.neighbors), csr.OUT | csr.IN, np.uint8)
    return Graph(graph.offsets, graph.neighbors, graph.labels, directions, graph.reading, graph.objects)


def _check(sources: np.ndarray, targets: np.ndarray, num_vertices: int) -> None:
    """The kernels check no bounds."""
    if num_vertices > MAX_VERTICES:
        raise InputError(f"The graph has {num_vertices:,} vertices; the limit is {MAX_VERTICES:,}.")
    if sources.ndim != 1 or sources.shape != targets.shape:
        raise InputError("Sources and targets must be one-dimensional and of the same length.")
    for ends in (sources, targets):
        if len(ends) and (ends.dtype.kind not in "iu" or ends.min() < 0 or ends.max() >= num_vertices):
            raise InputError(f"Sources and targets must be indices into the {num_vertices:,} labels.")
