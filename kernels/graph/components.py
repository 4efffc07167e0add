"""Connected components by union and find. A component is known by its first vertex."""

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import Pointer, at
from ..compiler.jit import entry, inline
from ..compiler.signatures import Int32s, Int64s, ReadOnly


@inline
def find_first(parents: Pointer, vertex: int) -> int:
    while parents[vertex] != vertex:
        parents[vertex] = parents[parents[vertex]]
        vertex = parents[vertex]
    return vertex


@entry
def _join(offsets: ReadOnly[Int64s], lists: ReadOnly[Int32s], most: int, firsts: Int32s) -> None:
    parents = at(firsts, 0)
    for vertex in range(len(firsts)):
        own = find_first(parents, vertex)
        for entry_ in range(max(offsets[vertex], offsets[vertex + 1] - most), offsets[vertex + 1]):
            other = find_first(parents, lists[entry_])
            if other != own:
                parents[max(own, other)] = own = min(own, other)
    for vertex in range(len(firsts)):
        parents[vertex] = parents[parents[vertex]]


def components(offsets: NDArray, neighbors: NDArray, most: int = 2**31) -> NDArray[np.int32]:
    """The first vertex of each vertex's component, by at most `most` entries of each list."""
    firsts = np.arange(len(offsets) - 1, dtype=np.int32)
    _join(offsets, neighbors, most, firsts)
    return firsts


def merged(partial: list[NDArray[np.int32]]) -> NDArray[np.int32]:
    """The components of a graph, from those of its parts."""
    return components(len(partial) * np.arange(len(partial[0]) + 1), np.stack(partial, axis=1).ravel())
