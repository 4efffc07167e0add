"""The projection of a two-mode graph. It counts the edges first, so it needs no memory beyond theirs."""

import numpy as np
from numpy.typing import NDArray

from ..compiler.jit import entry
from ..compiler.signatures import Int32s, Int64s, ReadOnly
from ..parallel import allowed_threads, for_each


@entry
def _link(
    offsets: ReadOnly[Int64s],
    lists: ReadOnly[Int32s],
    min_shared: int,
    max_hub: int,
    turn: int,
    turns: int,
    tallies: Int64s,
    ends: Int64s,
    targets: Int32s,
) -> None:
    """Append to each vertex the later ones that share enough with it. If `targets` is empty, `ends` only counts them.

    A tally also holds the vertex that it is for, so none has to be cleared.
    """
    for vertex in range(turn, len(ends), turns):
        zero, end = (vertex + 1) << 32, ends[vertex]
        for entry_ in range(offsets[vertex], offsets[vertex + 1]):
            start, far = offsets[lists[entry_]], offsets[lists[entry_] + 1] - 1
            if far - start >= max_hub:
                continue
            while lists[far] > vertex:
                tally = tallies[lists[far]] = max(tallies[lists[far]], zero) + 1
                if tally == zero + min_shared:
                    if len(targets):
                        targets[end] = lists[far]
                    end += 1
                far -= 1
        ends[vertex] = end


class Projection:
    """Onto the first `count` vertices of symmetric, ascending lists."""

    def __init__(
        self, offsets: NDArray, neighbors: NDArray, count: int, min_shared: int, max_hub: int
    ) -> None:
        self._arguments, self._later = (offsets, neighbors, min_shared, max_hub), np.zeros(count, np.int64)
        self._walk(self._later, np.empty(0, np.int32))

    def count(self) -> int:
        return int(self._later.sum())

    def edges(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        targets = np.empty(self.count(), np.int32)
        self._walk(np.cumsum(self._later) - self._later, targets)
        return np.repeat(np.arange(len(self._later), dtype=np.int32), self._later), targets

    def _walk(self, ends: NDArray[np.int64], targets: NDArray[np.int32]) -> None:
        threads = allowed_threads()

        def walk(turn: int) -> None:
            _link(*self._arguments, turn, threads, np.zeros(len(ends), np.int64), ends, targets)

        for_each(walk, range(threads), threads)
