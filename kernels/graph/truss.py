"""Truss reduction: an edge inside a wanted set lies in some number of its triangles."""

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import at, prefetch
from ..compiler.jit import entry
from ..compiler.signatures import Bytes, Int32s, Int64s, ReadOnly
from ..parallel import for_each, threads_for
from .renumbering import Csr, offsets_of

_STRIDE = 8  # entries between two tests of whether an edge is decided
_ENTRIES_PER_TURN = 1 << 22  # so that a run that is stopped does not leave a thread at work for long


@entry
def _flag_supported(
    offsets: ReadOnly[Int64s],
    lists: ReadOnly[Int32s],
    common: int,
    turn: int,
    turns: int,
    marks: Bytes,
    flags: Bytes,
) -> None:
    """Flag the edges that stay, at their later ends, which threads take in `turns`.

    In peeling order the earlier end has the shorter list as a rule. Most edges are decided by a part of it.
    """
    neighbors, is_marked = at(lists, 0), at(marks, 0)
    for vertex in range(turn, len(marks), turns):
        first, end = offsets[vertex], offsets[vertex + 1]
        for entry_ in range(first, end):
            is_marked[neighbors[entry_]] = 1
            prefetch(offsets, neighbors[entry_])
        for entry_ in range(first, end):
            other = neighbors[entry_]
            if other > vertex:
                break
            prefetch(neighbors, offsets[neighbors[min(entry_ + 2, end - 1)]])
            place, stop, lacking = offsets[other], offsets[other + 1], common
            while 0 < lacking <= stop - place and stop - place >= _STRIDE:
                for step in range(_STRIDE):
                    lacking -= is_marked[neighbors[place + step]]
                place += _STRIDE
            for last in range(place, stop if 0 < lacking <= stop - place else place):
                lacking -= is_marked[neighbors[last]]
            flags[entry_] = lacking <= 0
        for entry_ in range(first, end):
            is_marked[neighbors[entry_]] = 0


@entry
def _keep_flagged(
    offsets: ReadOnly[Int64s], lists: ReadOnly[Int32s], flagged: ReadOnly[Int64s], ends: Int64s, kept: Int32s
) -> None:
    """Append the edges of the flagged entries at both ends. If `kept` is empty, `ends` only counts them."""
    vertex = 0
    for place in range(len(flagged)):
        while offsets[vertex + 1] <= flagged[place]:
            vertex += 1
        other = lists[flagged[place]]
        if len(kept):
            kept[ends[vertex]], kept[ends[other]] = other, vertex
        ends[vertex] += 1
        ends[other] += 1


def without_weak_edges(offsets: NDArray, neighbors: NDArray, common: int) -> Csr:
    """One round on undirected ascending lists: drop the edges that lie in fewer than `common` triangles."""
    vertices, threads, flags = (
        len(offsets) - 1,
        threads_for(len(neighbors)),
        np.zeros(len(neighbors), np.uint8),
    )
    turns = threads * (1 + len(neighbors) // (threads * _ENTRIES_PER_TURN))
    for_each(
        lambda turn: _flag_supported(
            offsets, neighbors, common, turn, turns, np.zeros(vertices, np.uint8), flags
        ),
        range(turns),
        threads,
    )
    flagged, degrees = np.flatnonzero(flags.view(bool)), np.zeros(vertices, np.int64)
    _keep_flagged(offsets, neighbors, flagged, degrees, np.empty(0, np.int32))
    new_offsets, kept = offsets_of(degrees), np.empty(2 * len(flagged), np.int32)
    _keep_flagged(offsets, neighbors, flagged, new_offsets[:-1].copy(), kept)
    arrays = new_offsets, kept, np.empty(0, np.uint8)
    for array in arrays:
        array.flags.writeable = False
    return arrays
