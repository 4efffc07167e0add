"""How a worker reaches adjacency lists."""

from collections import Counter
from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..app import Frontier

Delivery = Callable[[Frontier | BaseException], None]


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
