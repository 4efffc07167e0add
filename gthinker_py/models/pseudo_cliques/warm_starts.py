"""What the last semidefinite programmes ended with, by vertex, for the next one to start from."""

import contextlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...kernels.pseudo_cliques.sweeps import RANK

_NOISE = 0.02  # vectors that lie on one line would stay there


class WarmStarts:
    def __init__(self, num_vertices: int, room: int, price: float) -> None:
        self._slots, self._used = np.zeros(num_vertices, np.int32), 1  # the loose variables share slot 0
        self._vectors = np.zeros((RANK, room + 1), np.float32)
        self._multipliers = np.zeros((room + 1, room + 1), np.float32)
        self._price, self._random = np.eye(RANK)[0] * price, np.random.default_rng(0)

    @contextlib.contextmanager
    def of(self, region: NDArray[np.int32], loose: int) -> Iterator[tuple[NDArray, NDArray, NDArray]]:
        """The vectors, multipliers and price for a region and some loose variables."""
        new = region[self._slots[region] == 0]
        if self._used + len(new) > len(self._multipliers):
            self._vectors[:] = self._multipliers[: self._used, : self._used] = self._slots[:] = 0
            new, self._used = region, 1
        self._slots[new], self._used = np.arange(self._used, self._used + len(new)), self._used + len(new)
        slots = np.concatenate([self._slots[region], np.zeros(loose, np.int32)])
        vectors, multipliers = self._vectors.take(slots, 1), self._multipliers[slots[:, None], slots]
        vectors[1:] += (self._random.random((RANK - 1, len(slots)), np.float32) - 0.5) * _NOISE
        yield vectors, multipliers, self._price
        self._vectors[:, slots], self._multipliers[slots[:, None], slots] = vectors, multipliers
