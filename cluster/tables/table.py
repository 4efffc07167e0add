"""How a worker reaches adjacency lists: in its own process, or from remote tables through a bounded cache."""

import threading
from collections import Counter
from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..app import Frontier
from .lists import AdjacencyLists, lists_of

Delivery = Callable[[Frontier | BaseException], None]
_ENTRY_BYTES, _ROW_BYTES = 5, 8


class Table(Protocol):
    num_vertices: int

    def pull(self, vertices: NDArray[np.int32], deliver: Delivery) -> None:
        """Call `deliver` with the lists of the vertices, at once or later from another thread."""

    def take_counters(self) -> Counter[str]:
        """The statistics since the last call."""


class LocalTable:
    """The whole graph in this process. Every pull gets all of it, with no copy."""

    def __init__(self, offsets: NDArray, neighbors: NDArray, directions: NDArray) -> None:
        self.num_vertices = len(offsets) - 1
        self._all = Frontier.of(np.arange(1, len(offsets), dtype=np.int32), offsets, neighbors, directions)

    def pull(self, vertices: NDArray[np.int32], deliver: Delivery) -> None:
        deliver(self._all)

    def take_counters(self) -> Counter[str]:
        return Counter()


class _Generation:
    """CSR arrays that only grow. So a task reads them in place while more lists arrive."""

    def __init__(self, num_vertices: int, capacity: int, directed: bool) -> None:
        self.rows, self.free = np.zeros(2 * num_vertices, np.int32), capacity
        self._offsets = np.zeros(min(len(self.rows), capacity // _ROW_BYTES) + 1, np.int64)
        self._neighbors = np.empty(capacity // _ENTRY_BYTES, np.int32)
        self._directions = np.empty(len(self._neighbors) * directed, np.uint8)
        self.frontier = Frontier.of(self.rows, self._offsets, self._neighbors, self._directions)
        self.count = 0

    def add(self, lists: AdjacencyLists) -> None:
        first, start = self.count + 1, self._offsets[self.count]
        self.count += len(lists.vertices)
        self.free -= _cost(lists)
        self._offsets[first : self.count + 1] = start + np.cumsum(lists.lengths, dtype=np.int64)
        self._neighbors[start : start + len(lists.neighbors)] = lists.neighbors
        self._directions[start : start + len(lists.directions)] = lists.directions
        self.rows[lists.vertices] = np.arange(first, self.count + 1, dtype=np.int32)

    def get(self, vertices: NDArray[np.int32]) -> AdjacencyLists:
        return lists_of(vertices, self.rows[vertices] - 1, self._offsets, self._neighbors, self._directions)


def _cost(lists: AdjacencyLists) -> int:
    return _ENTRY_BYTES * len(lists.neighbors) + _ROW_BYTES * len(lists.vertices)


class RemoteTable:
    """Two generations share the bytes. When the young one is full, the old one is evicted.

    One thread fetches for all waiting tasks at once. Their lists must be here together, so a generation
    grows past its share if they do not fit in it.
    """

    def __init__(
        self,
        num_vertices: int,
        directed: bool,
        limit: int,
        fetch: Callable[[NDArray[np.int32]], list[AdjacencyLists]],
    ) -> None:
        self.num_vertices, self._directed, self._share, self._fetch = (
            num_vertices,
            directed,
            limit // 2,
            fetch,
        )
        self._old, self._young = self._generation(0), self._generation(self._share)
        self._requests: list[tuple[NDArray[np.int32], Delivery]] = []
        self._counters: Counter[str] = Counter()
        self._changed, self._closed = threading.Condition(), False
        threading.Thread(target=self._serve, name="gthinker-pulls", daemon=True).start()

    def pull(self, vertices: NDArray[np.int32], deliver: Delivery) -> None:
        with self._changed:
            young = self._young
            if not young.rows[vertices].all():
                self._requests.append((vertices, deliver))
                self._changed.notify()
                return
            self._counters["cache_hits"] += len(vertices)
        deliver(young.frontier)

    def take_counters(self) -> Counter[str]:
        with self._changed:
            counters, self._counters = self._counters, Counter()
            return counters

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def _generation(self, capacity: int) -> _Generation:
        return _Generation(self.num_vertices, capacity, self._directed)

    def _serve(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._requests or self._closed)
                if self._closed:
                    return
                requests, self._requests = self._requests, []
            answer: Frontier | BaseException
            try:
                answer = self._bring(np.unique(np.concatenate([vertices for vertices, _ in requests])))
            except BaseException as error:
                answer = error
            for _, deliver in requests:
                deliver(answer)

    def _bring(self, wanted: NDArray[np.int32]) -> Frontier:
        young, old = self._young, self._old
        in_young, in_old = young.rows[wanted] > 0, old.rows[wanted] > 0
        missing = wanted[~(in_young | in_old)]
        fetched = self._fetch(missing) if len(missing) else []
        pieces = [*fetched, old.get(wanted[in_old & ~in_young])]
        counters = Counter(
            cache_hits=len(wanted) - len(missing), cache_misses=len(missing), pulls=len(fetched)
        )
        counters["bytes_pulled"] = sum(lists.nbytes for lists in fetched)
        if sum(map(_cost, pieces)) > young.free:
            pieces.append(young.get(wanted[in_young]))
            counters["cache_evictions"] = int(np.count_nonzero(old.rows[young.rows == 0])) - len(
                pieces[-2].vertices
            )
            old, young = young, self._generation(max(self._share, sum(map(_cost, pieces))))
        for lists in pieces:
            young.add(lists)
        with self._changed:
            self._old, self._young = old, young
            self._counters.update(counters)
        return young.frontier
