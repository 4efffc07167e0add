"""Core reduction and degeneracy order.

No vertex outside the d-core is in a set whose members need d neighbours. Peeling what is left by least
degree (Matula and Beck) numbers the vertices so that none has more later neighbours than the
degeneracy, which keeps every root's subgraph small.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import CACHED_VERTICES, at, prefetch
from ..compiler.jit import entry
from ..compiler.signatures import Bytes, Int32s, Int64s, ReadOnly
from ..parallel import in_ranges, threads_for
from .renumbering import among, compacted, offsets_of, reordered

_PAYING_SHARE = 0.9


class Order(NamedTuple):
    """A core's vertices in peeling order."""

    vertices: NDArray[np.int32]
    core_numbers: NDArray[np.int32]  # ascending; a vertex has no more later neighbours than this
    # If known, each vertex's later neighbours, which no later vertex has fewer of from there on.
    degrees: NDArray[np.int32] | None = None

    def start_of(self, min_degree: int) -> int:
        """The place from which on the vertices are the `min_degree`-core."""
        return int(self.core_numbers.searchsorted(min(min_degree, self.degeneracy + 1)))

    @property
    def last_clique(self) -> int:
        """How many of the last vertices are known to form a clique."""
        last = np.empty(0) if self.degrees is None else self.degrees[::-1][: self.degeneracy + 1]
        return int(np.argmin(np.append(last == np.arange(len(last)), False)))

    @property
    def degeneracy(self) -> int:
        return int(self.core_numbers[-1]) if len(self.core_numbers) else 0


class Core(NamedTuple):
    """The core as CSR lists, renumbered in peeling order."""

    order: Order
    offsets: NDArray[np.int64]
    neighbors: NDArray[np.int32]
    directions: NDArray[np.uint8]

    def inner(self, min_degree: int) -> "Core":
        """The core of a degree that is no lower. It is the end of the order, which stays as it is."""
        if not (start := self.order.start_of(min_degree)):
            return self
        order = Order(*(None if column is None else column[start:] for column in self.order))  # type: ignore[arg-type]
        return Core(order, *among(*self[1:], np.arange(start, len(self.order.vertices))))

    def stripped(self, min_degree: int, removed: NDArray[np.bool_]) -> "Core":
        """The core of what is left, in the same order. That saves peeling, and the core numbers still bound it."""
        kept = _survivors(self.offsets, self.neighbors, min_degree, removed)
        return Core(Order(self.order.vertices[kept], self.order.core_numbers[kept]), *among(*self[1:], kept))


@entry
def _recount(
    offsets: ReadOnly[Int64s],
    lists: ReadOnly[Int32s],
    vertices: ReadOnly[Int32s],
    min_degree: int,
    left: Bytes,
) -> None:
    """Clear `left` for those of the vertices that have too few neighbours left. Threads share it."""
    neighbors, is_left = at(lists, 0), at(left, 0)
    for place in range(len(vertices)):
        vertex, degree = vertices[place], 0
        prefetch(neighbors, offsets[vertices[min(place + 2, len(vertices) - 1)]])
        for entry_ in range(offsets[vertex], offsets[vertex + 1]):
            degree += is_left[neighbors[entry_]]
            if degree == min_degree:
                break
        if degree < min_degree:
            is_left[vertex] = 0


def recount(
    offsets: NDArray,
    neighbors: NDArray,
    vertices: NDArray[np.int32],
    min_degree: int,
    left: NDArray[np.uint8],
) -> None:
    """One round on all threads: clear `left` for those of the vertices that have too few neighbours left."""
    in_ranges(
        lambda start, stop: _recount(offsets, neighbors, vertices[start:stop], min_degree, left),
        offsets_of(offsets[vertices + 1] - offsets[vertices]),
    )


def _thinned(offsets: NDArray, neighbors: NDArray, min_degree: int, left: NDArray[np.uint8]) -> None:
    """Rounds, for as long as each drops many vertices. The core is the same in any order."""
    left &= np.diff(offsets) >= min_degree
    vertices, before = np.flatnonzero(left).astype(np.int32), 2 * len(left)
    while 0 < len(vertices) < _PAYING_SHARE * before:
        recount(offsets, neighbors, vertices, min_degree, left)
        before, vertices = len(vertices), vertices[left[vertices] > 0]


@entry
def _strip(
    offsets: ReadOnly[Int64s], lists: ReadOnly[Int32s], min_degree: int, left: Int32s, work: Int32s
) -> int:
    """Leave the vertices of the core in `work` and count them. `left` starts as 1, or 0 for a removed vertex.

    Most of a sparse graph fails on its plain degree, so only the lists of the rest are read.
    """
    neighbors, degrees, queue = at(lists, 0), at(left, 0), at(work, 0)
    size = 0
    for vertex in range(len(left)):
        passes = degrees[vertex] & (offsets[vertex + 1] - offsets[vertex] >= min_degree)
        degrees[vertex] = passes
        queue[size] = vertex
        size += passes
    if min_degree == 0:
        return size
    doomed = 0
    for place in range(size):
        vertex, degree = queue[place], 0
        for entry_ in range(offsets[vertex], offsets[vertex + 1]):
            degree += degrees[neighbors[entry_]] > 0
        if degree >= min_degree:
            degrees[vertex] = degree
            continue
        # Only vertices that are already counted need a decrement; later ones count afresh.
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
def _strip_arcs(
    offsets: ReadOnly[Int64s],
    lists: ReadOnly[Int32s],
    directions: ReadOnly[Bytes],
    spare: Int32s,
    queue: Int32s,
) -> None:
    """`spare[2v]` and `spare[2v + 1]` start as minus the arcs that v needs out and in, and end below 0 if it fell."""
    doomed = 0
    for vertex in range(len(queue)):
        for entry_ in range(offsets[vertex], offsets[vertex + 1]):
            spare[2 * vertex] += directions[entry_] & 1
            spare[2 * vertex + 1] += directions[entry_] >> 1
        if spare[2 * vertex] < 0 or spare[2 * vertex + 1] < 0:
            queue[doomed] = vertex
            doomed += 1
    while doomed:
        doomed -= 1
        gone = queue[doomed]
        for entry_ in range(offsets[gone], offsets[gone + 1]):
            other = lists[entry_]
            if spare[2 * other] >= 0 and spare[2 * other + 1] >= 0:
                spare[2 * other] -= directions[entry_] >> 1
                spare[2 * other + 1] -= directions[entry_] & 1
                if spare[2 * other] < 0 or spare[2 * other + 1] < 0:
                    queue[doomed] = other
                    doomed += 1


@entry
def _peel(
    offsets: ReadOnly[Int64s],
    lists: ReadOnly[Int32s],
    left: Int32s,
    order: Int32s,
    work: Int32s,
    bins: Int64s,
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
        if len(order) - place > CACHED_VERTICES:
            prefetch(offsets, peeled[place + 2])
            prefetch(neighbors, offsets[peeled[place + 1]])
            for entry_ in range(offsets[vertex], offsets[vertex + 1]):
                prefetch(places, neighbors[entry_])
                prefetch(degrees, neighbors[entry_])
            for entry_ in range(offsets[vertex], offsets[vertex + 1]):
                prefetch(peeled, places[neighbors[entry_]])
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


def _survivors(
    offsets: NDArray, neighbors: NDArray, min_degree: int, removed: NDArray[np.bool_] | None
) -> NDArray[np.int32]:
    is_left = np.ones(len(offsets) - 1, np.uint8) if removed is None else (~removed).view(np.uint8)
    if min_degree and threads_for(len(neighbors)) > 1:
        _thinned(offsets, neighbors, min_degree, is_left)
    degrees, kept = is_left.astype(np.int32), np.empty(len(offsets), np.int32)
    return kept[: _strip(offsets, neighbors, min_degree, degrees, kept)]


def ordered_core(
    offsets: NDArray,
    neighbors: NDArray,
    directions: NDArray,
    min_degree: int,
    min_arcs: tuple[int, ...] = (),
    removed: NDArray[np.bool_] | None = None,
) -> Core:
    """The `min_degree`-core of symmetric lists, or its part with `min_arcs` out and in. Its own lists ascend."""
    kept = _survivors(offsets, neighbors, min_degree, removed)
    lists = compacted(offsets, neighbors, directions, kept)
    if min_arcs:
        spare = np.tile(-np.array(min_arcs, np.int32), len(kept))
        _strip_arcs(*lists, spare, np.empty_like(kept))
        kept = kept[(spare[::2] | spare[1::2]) >= 0]
        lists = compacted(offsets, neighbors, directions, kept)

    left = np.diff(lists[0]).astype(np.int32)
    narrow = left.astype(np.uint16) if len(kept) <= 1 << 16 else left  # NumPy radix-sorts 16 bits
    order = np.argsort(narrow, kind="stable").astype(np.int32)
    _peel(*lists[:2], left, order, np.empty_like(order), offsets_of(np.bincount(left)))
    left = left[order]
    return Core(Order(kept[order], np.maximum.accumulate(left), left), *reordered(*lists, order))
