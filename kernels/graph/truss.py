"""Truss reduction: an edge inside a wanted set lies in some number of its triangles."""

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import CACHED_VERTICES, at, prefetch
from ..compiler.jit import entry
from ..compiler.signatures import Int32s, Int64s, ReadOnly
from .renumbering import Csr

_AHEAD = 16  # entries


@entry
def _count_triangles(
    offsets: ReadOnly[Int64s], lists: ReadOnly[Int32s], later: Int64s, marks: Int64s, counts: Int32s
) -> None:
    """Each triangle is met once, from its first vertex, and counted at the earlier end of each edge."""
    neighbors, entries, support = at(lists, 0), at(marks, 0), at(counts, 0)
    for vertex in range(len(later) - 1, -1, -1):
        first = end = offsets[vertex + 1]
        while first > offsets[vertex] and neighbors[first - 1] > vertex:
            first -= 1
            entries[neighbors[first]] = first + 1
        later[vertex] = first
        # Past the cache, a write that changes nothing costs more than a branch.
        is_far = len(later) - vertex > CACHED_VERTICES
        for entry_ in range(first, end if is_far else first):
            prefetch(neighbors, later[neighbors[entry_]])
            prefetch(neighbors, offsets[neighbors[entry_] + 1] - 1)
        for entry_ in range(first, end):
            middle, shared = neighbors[entry_], 0
            for far in range(later[middle], offsets[middle + 1]):
                closing = entries[neighbors[far]]
                if is_far and not closing:
                    continue
                shared += closing != 0
                support[far + 1] += closing != 0
                support[closing] += 1
            support[entry_ + 1] += shared
        for entry_ in range(first, end):
            entries[neighbors[entry_]] = 0


@entry
def _keep_supported(
    offsets: ReadOnly[Int64s],
    lists: ReadOnly[Int32s],
    later: Int64s,
    counts: ReadOnly[Int32s],
    common: int,
    ends: Int64s,
    kept: Int32s,
) -> None:
    """`later[v]` walks along the later entries of v as their other ends are reached."""
    filled = 0
    for vertex in range(len(later)):
        for entry_ in range(offsets[vertex], offsets[vertex + 1]):
            other, counted = lists[entry_], entry_
            if len(later) > CACHED_VERTICES and entry_ + 2 * _AHEAD < len(lists):
                prefetch(later, lists[entry_ + 2 * _AHEAD])
                prefetch(counts, later[lists[entry_ + _AHEAD]])
            if other < vertex:
                counted = later[other]
                later[other] += 1
            kept[filled] = other
            filled += counts[counted + 1] >= common
        ends[vertex] = filled


def without_weak_edges(offsets: NDArray, neighbors: NDArray, common: int) -> Csr:
    """One round on undirected ascending lists: drop the edges that lie in fewer than `common` triangles."""
    later, counts = np.empty(len(offsets) - 1, np.int64), np.zeros(len(neighbors) + 1, np.int32)
    _count_triangles(offsets, neighbors, later, np.zeros(len(later), np.int64), counts)
    new_offsets, kept = np.zeros(len(offsets), np.int64), np.empty(len(neighbors) + 1, np.int32)
    _keep_supported(offsets, neighbors, later, counts, common, new_offsets[1:], kept)
    arrays = new_offsets, kept[: new_offsets[-1]], np.empty(0, np.uint8)
    for array in arrays:
        array.flags.writeable = False
    return arrays
