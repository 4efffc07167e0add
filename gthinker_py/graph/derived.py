"""What is derived from a graph and kept with it, so that a later call need not compute it again."""

import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from .graph import Graph

Value = TypeVar("Value")

_TIMES_THE_GRAPH, _LEAST_BYTES = 2, 4 << 20


def _nbytes(value: object) -> int:
    """A view counts with all that it keeps alive."""
    if isinstance(value, np.ndarray):
        return value.base.nbytes if isinstance(value.base, np.ndarray) else value.nbytes
    return 256 + (sum(map(_nbytes, value)) if isinstance(value, tuple) else 0)


class Derived:
    """Values by key, of which the least recently used go once they pass `most_bytes`. Nobody may change one.

    Threads may share it. It computes outside its lock, so an abandoned call holds nobody up.
    """

    def __init__(self, graph_bytes: int) -> None:
        self.most_bytes, self.nbytes = _TIMES_THE_GRAPH * graph_bytes + _LEAST_BYTES, 0
        self._values: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def keys(self) -> list[Hashable]:
        with self._lock:
            return list(self._values)

    def find(self, key: Hashable) -> Any:
        with self._lock:
            if key not in self._values:
                return None
            self._values.move_to_end(key)
            return self._values[key][0]

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        if (value := self.find(key)) is not None:
            return value
        nbytes = _nbytes(value := compute())
        with self._lock:
            if key not in self._values and nbytes <= self.most_bytes:
                self._values[key], self.nbytes = (value, nbytes), self.nbytes + nbytes
            while self.nbytes > self.most_bytes:
                self.nbytes -= self._values.popitem(last=False)[1][1]
        return value


# Beside the graphs and not in them, so that it goes with its graph, and no pickle or copy has it.
_by_graph: weakref.WeakKeyDictionary[Graph, Derived] = weakref.WeakKeyDictionary()
_lock = threading.Lock()


def derived_from(graph: Graph) -> Derived:
    with _lock:
        if graph not in _by_graph:
            # A core has an order and offsets of its own, which a sparse graph's lists would not pay for.
            _by_graph[graph] = Derived(
                graph.neighbors.nbytes + graph.directions.nbytes + 24 * graph.num_vertices
            )
        return _by_graph[graph]


def forget_derived(graph: Graph) -> None:
    """For measurements, in which every run must do the same work."""
    with _lock:
        _by_graph.pop(graph, None)
