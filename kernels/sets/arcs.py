"""How many arcs lie inside each of many sets, at a cost that a hub's long list does not raise."""

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import at
from ..compiler.jit import entry, inline
from ..compiler.signatures import Bytes, Int32s, Int64s, ReadOnly
from .family import Sets

_SEARCH_COST = 32  # of a binary search, in entries scanned


@inline
def _last_up_to(neighbors: NDArray, first: int, length: int, vertex: int) -> int:
    while length > 1:
        half = length >> 1
        first, length = first + half * (neighbors[first + half] <= vertex), length - half
    return first


@entry
def _count(
    sets: ReadOnly[Sets], graph: ReadOnly[tuple[Int64s, Int32s, Bytes]], marks: Bytes, arcs: Int64s
) -> None:
    offsets, neighbors, directions = graph
    for index in range(len(arcs)):
        members, size = at(sets.vertices, sets.offsets[index]), sets.offsets[index + 1] - sets.offsets[index]
        for place in range(size):
            marks[members[place]] = 1
        for place in range(size):
            first, length = offsets[members[place]], offsets[members[place] + 1] - offsets[members[place]]
            is_long = length > _SEARCH_COST * size
            for step in range(size if is_long else length):
                arc = _last_up_to(neighbors, first, length, members[step]) if is_long else first + step
                is_inside = neighbors[arc] == members[step] if is_long else marks[neighbors[arc]] > 0
                arcs[index] += is_inside & (directions[arc] if len(directions) else 1)
        for place in range(size):
            marks[members[place]] = 0


def arcs_inside(sets: Sets, offsets: NDArray, neighbors: NDArray, directions: NDArray) -> NDArray[np.int64]:
    """An undirected graph has no `directions`, and its edges count as two arcs."""
    arcs = np.zeros(len(sets.offsets) - 1, np.int64)
    _count(sets, (offsets, neighbors, directions), np.zeros(len(offsets) - 1, np.uint8), arcs)
    return arcs
