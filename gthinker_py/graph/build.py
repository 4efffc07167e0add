"""A Graph from numbered edges."""

import dataclasses

import numpy as np
import pyarrow as pa

from ..arrays import one_chunk, read_only, to_arrow
from ..errors import InputError
from ..kernels.graph import csr
from ..kernels.parallel import for_each, in_ranges, sort, threads_for
from .checking import MAX_VERTICES, real_numbers
from .graph import Graph, unchecked_graph
from .reading import Reading
from .weights import LARGEST, Preference, mirrored, weights_of_arcs


def from_edges(
    sources: np.ndarray,
    targets: np.ndarray,
    labels: pa.Array | np.ndarray,
    directed: bool = False,
    *,
    reading: Reading | None = None,
    weights: np.ndarray | None = None,
    preference: Preference = LARGEST,
) -> Graph:
    """The graph whose edge i joins `labels[sources[i]]` and `labels[targets[i]]`.

    Parameters
    ----------
    sources, targets : numpy.ndarray
        Indices into `labels`.
    labels : pyarrow.Array or numpy.ndarray
        Distinct and ascending.
    directed : bool, default False
        Whether each edge is an arc from its source to its target.
    reading : Reading, optional
        How the edges were read.
    weights : numpy.ndarray, optional
        One for each edge, with NaN where it is missing.
    preference : Preference, optional
        Which weight a repeated edge keeps. By default the largest.

    Returns
    -------
    Graph
        Without self-loops and repeats, which its `reading` counts.

    Raises
    ------
    InputError
        If an index lies outside `labels`, or the arrays differ in length.

    Examples
    --------
    >>> from_edges(np.array([0, 1, 2]), np.array([1, 0, 2]), np.array([10, 20, 30]))
    <Graph: 3 vertices, 1 edges>
    """
    labels = to_arrow(labels) if isinstance(labels, np.ndarray) else one_chunk(labels)
    label_type = pa.int64() if pa.types.is_integer(labels.type) else pa.large_string()
    if labels.type != label_type:
        labels = labels.cast(label_type)
    _check(np.asarray(sources), np.asarray(targets), len(labels))
    sources, targets = read_only(sources, np.int32), read_only(targets, np.int32)

    edges = np.empty(len(sources), np.int64)
    threads = threads_for(len(edges))
    shares = zip(*(np.array_split(array, threads) for array in (sources, targets, edges)), strict=True)
    proper = sum(for_each(lambda share: csr.pack_edges(*share), shares, threads))
    sort(edges.view(np.uint64))
    edges = edges[:proper]
    offsets = np.zeros(len(labels) + 1, np.int64)
    distinct = csr.merge_repeats(edges, offsets[1:])
    np.cumsum(offsets, out=offsets)
    neighbors = np.empty(2 * distinct, np.int32)
    directions = np.empty(2 * distinct if directed else 0, np.uint8)
    ends = offsets[:-1].copy()
    in_ranges(
        lambda start, stop: csr.fill_lists(edges[:distinct], start, stop, ends, neighbors, directions),
        offsets,
    )
    edges = np.empty(0, np.int64)  # its memory goes to the weights
    if weights is not None:
        given = read_only(real_numbers(weights, len(sources), "edges"))
        weights = weights_of_arcs(offsets, neighbors, (sources, targets, given), preference)
        weights = weights if directed else mirrored(offsets, neighbors, weights, preference)

    graph = unchecked_graph(offsets, neighbors, labels, directions if directed else None, weights=weights)
    graph.reading = dataclasses.replace(
        reading or graph.reading,
        loops_dropped=len(sources) - proper,
        repeats_dropped=proper - graph.num_edges,
    )
    return graph


def with_both_arcs(graph: Graph) -> Graph:
    """An undirected graph as a directed one."""
    directions = np.full(len(graph.neighbors), csr.OUT | csr.IN, np.uint8)
    return unchecked_graph(
        graph.offsets, graph.neighbors, graph.labels, directions, graph.reading, graph.objects, graph.weights
    )


def _check(sources: np.ndarray, targets: np.ndarray, num_vertices: int) -> None:
    """The kernels check no bounds."""
    if num_vertices > MAX_VERTICES:
        raise InputError(f"The graph has {num_vertices:,} vertices; the limit is {MAX_VERTICES:,}.")
    if sources.ndim != 1 or sources.shape != targets.shape:
        raise InputError("Sources and targets must be one-dimensional and of the same length.")
    for ends in (sources, targets):
        if len(ends) and (ends.dtype.kind not in "iu" or ends.min() < 0 or ends.max() >= num_vertices):
            raise InputError(f"Sources and targets must be indices into the {num_vertices:,} labels.")
