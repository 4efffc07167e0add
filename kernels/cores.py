"""Core reduction and degeneracy order.

No vertex outside the d-core is in a set whose members need d neighbours. Peeling what is left by least
degree (Matula and Beck) numbers the vertices so that none has more later neighbours than the
degeneracy, which keeps every root's subgraph small.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .bits import at
from .jit import entry


class Order(NamedTuple):
    """A core's vertices in peeling order."""

    vertices: NDArray[np.int32]
    core_numbers: NDArray[np.int32]  # ascending; a vertex has no more later neighbours than this

    @property
    def degeneracy(self) -> int:
        return int(self.core_numbers[-1]) if len(self.core_numbers) else 0


class Core(NamedTuple):
    """The core as CSR lists, renumbered in peeling order."""

    order: Order
    offsets: NDArray[np.int64]
    neighbors: NDArray[np.int32]
    directions: NDArray[np.uint8]


@entry
def _strip(offsets: NDArray, lists: NDArray, min_degree: int, left: NDArray, work: NDArray) -> int:
    """Leave the vertices of the core in `work` and count them. `left` gets their degrees, others 0 or less.

    Most of a sparse graph fails on its plain degree, so only the lists of the rest are read.
    """
    neighbors, degrees, queue = at(lists, 0), at(left, 0), at(work, 0)
    size = 0
    for vertex in range(len(left)):
        passes = offsets[vertex + 1] - offsets[vertex] >= min_degree
        degrees[vertex] = passes
        queue[size] = vertex
        size += passes
    if min_degree == 0:
        for vertex in range(size):
            degrees[vertex] = offsets[vertex + 1] - offsets[vertex]
        return size
    doomed = 0
    for place in range(size):
        vertex, degree = queue[place], 0
        for entry_ in range(offsets[vertex], offsets[vertex + 1]):
            degree += degrees[neighbors[entry_]] > 0
        if degree >= min_degree:
            degrees[vertex] = degree
            continue
        # Only vertices that are already counted owe a decrement; later ones count afresh.
        degrees[vertex], queue[0], doomed = 0, vertex, 1
        while doomed:
            doomed -= 1
            gone = queue[doomed]
            for entry_ in range(offsets[gone], offsets[gone + 1]):
                other = neighbors[entry_]
                if other >= vertex:
                    break
                if degrees[other] == min_degree:
                    degrees[other], queue[doomed] = 0, other
                    doomed += 1
                else:
                    degrees[other] -= degrees[other] > 0
    size = 0
    for vertex in range(len(left)):
        queue[size] = vertex
        size += degrees[vertex] > 0
    return size


@entry
def _compact(
    offsets: NDArray, lists: NDArray, kept: NDArray, numbers: NDArray, new_lists: NDArray, entries: NDArray
) -> None:
    """Copy the lists among the kept vertices. `numbers` maps to 1 + the new number, or to 0."""
    neighbors, target, filled = at(lists, 0), at(new_lists, 0), 0
    for place in range(len(kept)):
        for entry_ in range(offsets[kept[place]], offsets[kept[place] + 1]):
            number = numbers[neighbors[entry_]]
            target[filled] = number - 1
            if len(entries):
                entries[filled] = entry_
            filled += number != 0


@entry
def _peel(
    offsets: NDArray, lists: NDArray, left: NDArray, order: NDArray, work: NDArray, bins: NDArray
) -> None:
    """Sort `order`, which comes sorted by degree, into peeling order. `left` ends as degrees at removal.

    `bins[d]` is the first place in `order` of a vertex with d neighbours left.
    """
    neighbors, degrees, places, starts = at(lists, 0), at(left, 0), at(work, 0), at(bins, 0)
    peeled = at(order, 0)
    for place in range(len(order)):
        places[peeled[place]] = place
    for place in range(len(order)):
        vertex = peeled[place]
        for entry_ in range(offsets[vertex], offsets[vertex + 1]):
            other = neighbors[entry_]
            old = places[other]
            if old > place:
                new = max(starts[degrees[other]], place + 1)
                starts[degrees[other]] = new + 1
                degrees[other] -= 1
                displaced = peeled[new]
                peeled[old], places[displaced] = displaced, old
                peeled[new], places[other] = other, new


@entry
def _renumber(
    offsets: NDArray, lists: NDArray, order: NDArray, ends: NDArray, new_lists: NDArray, sources: NDArray
) -> None:
    """Append each new number to its neighbours' lists in turn, so the lists come out ascending."""
    neighbors, target, cursor = at(lists, 0), at(new_lists, 0), at(ends, 0)
    for number in range(len(order)):
        for entry_ in range(offsets[order[number]], offsets[order[number] + 1]):
            slot = cursor[neighbors[entry_]]
            cursor[neighbors[entry_]] = slot + 1
            target[slot] = number
            if len(sources):
                sources[slot] = entry_


def _offsets_of(degrees: NDArray) -> NDArray[np.int64]:
    offsets = np.zeros(len(degrees) + 1, np.int64)
    np.cumsum(degrees, out=offsets[1:])
    return offsets


def ordered_core(offsets: NDArray, neighbors: NDArray, directions: NDArray, min_degree: int) -> Core:
    """The `min_degree`-core of a symmetric adjacency with ascending lists."""
    directed = len(directions) > 0
    degrees, kept = np.empty(len(offsets) - 1, np.int32), np.empty(len(offsets), np.int32)
    kept = kept[: _strip(offsets, neighbors, min_degree, degrees, kept)]
    numbers, degrees = np.zeros_like(degrees), degrees[kept]
    numbers[kept] = np.arange(1, len(kept) + 1, dtype=np.int32)
    core_offsets = _offsets_of(degrees)
    length = int(core_offsets[-1])
    lists, entries = np.empty(length + 1, np.int32), np.empty((length + 1) * directed, np.int64)
    _compact(offsets, neighbors, kept, numbers, lists, entries)

    narrow = degrees.astype(np.uint16) if len(kept) <= 1 << 16 else degrees  # NumPy radix-sorts 16 bits
    order = np.argsort(narrow, kind="stable").astype(np.int32)
    left = degrees.copy()
    _peel(core_offsets, lists, left, order, np.empty_like(order), _offsets_of(np.bincount(degrees)))

    new_offsets, ends = _offsets_of(degrees[order]), np.empty(len(kept), np.int64)
    ends[order] = new_offsets[:-1]
    new_lists, sources = np.empty(length, np.int32), np.empty(length * directed, np.int64)
    _renumber(core_offsets, lists, order, ends, new_lists, sources)
    # Each entry was written from the far end of its edge, which swaps the two direction bits.
    new_directions = np.array([0, 2, 1, 3], np.uint8)[directions[entries[sources]]]
    return Core(
        Order(kept[order], np.maximum.accumulate(left[order])), new_offsets, new_lists, new_directions
    )
