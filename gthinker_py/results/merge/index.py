"""The results of the higher layers, indexed so that a set can be tested against them."""

import functools
import mmap
import tempfile
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernels.sets.family import Block, Found, blocks_of
from ...kernels.sets.sorting import sorted_block
from ...kernels.sets.trie import Forest, Postings, forest_of, lie_inside, postings_of, shifted_tries

INDEXED_BYTES = 4 << 20  # small blocks are indexed late, as most never have to be


class Larger(NamedTuple):
    """The index as it stood at one time. It is all that the workers of a listing share."""

    forest: Forest
    postings: Postings

    def outside(self, block: Block) -> Block:
        """The sets that lie in none of these."""
        inside = lie_inside(block, *self)
        _release(self.forest.nodes)
        return block[~inside] if inside.any() else block


def _release(values: NDArray) -> None:
    """Give the pages of a mapped file back to the system's cache, so that the process stays within its memory."""
    owner: object = values
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    if isinstance(owner, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        owner.madvise(mmap.MADV_DONTNEED)


class _GrowingArray:
    """An array that moves to a nameless file once it passes `memory` bytes. Earlier views stay valid."""

    def __init__(self, dtype: type, memory: int) -> None:
        self._values: NDArray = np.empty(0, dtype)
        self._memory, self._length = memory, 0
        self._file: IO[bytes] | None = None

    def __len__(self) -> int:
        return self._length

    def append(self, values: NDArray) -> None:
        start, end = self._length, self._length + len(values)
        if self._file or end * values.itemsize > self._memory:
            if not self._file:
                self._file = tempfile.TemporaryFile(prefix="gthinker-")  # noqa: SIM115
                self._file.write(self._values[:start].data)
                self._values = self._values[:0].copy()
            self._file.write(np.ascontiguousarray(values).data)
        else:
            if end > len(self._values):
                old, self._values = self._values, np.empty(4 * end, values.dtype)  # untouched pages are free
                self._values[:start] = old[:start]
            self._values[start:end] = values
        self._length = end

    def view(self) -> NDArray:
        if not self._file:
            return self._values[: self._length]
        self._file.flush()
        return np.frombuffer(mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ), self._values.dtype)

    def close(self) -> None:
        if self._file:
            self._file.close()


class SetIndex:
    """It takes 9 to 37 bytes for a set of a dense core. Past `memory`, the system pages them in from disk."""

    def __init__(self, num_vertices: int, memory: int) -> None:
        self._num_vertices, self._waiting_limit = num_vertices, min(INDEXED_BYTES, memory // 8)
        self._tries, self._vertices = (
            _GrowingArray(np.int64, memory // 8),
            _GrowingArray(np.int32, memory // 8),
        )
        self._nodes = _GrowingArray(np.int64, memory // 2)
        self._waiting: list[Block] = []
        self._waiting_bytes = 0
        self._snapshot: Larger | None = None

    def add(self, block: Block) -> None:
        if len(block):
            self._waiting.append(block)
            self._waiting_bytes, self._snapshot = self._waiting_bytes + block.nbytes, None
        if self._waiting_bytes > self._waiting_limit:
            self._index_waiting()

    def add_forest(self, forest: Forest) -> None:
        self._tries.append(shifted_tries(forest, len(self._vertices), len(self._nodes)))
        self._vertices.append(forest.vertices)
        self._nodes.append(forest.nodes)
        self._snapshot = None

    def snapshot(self) -> Larger | None:
        """None while there is no set."""
        self._index_waiting()
        if self._snapshot is None and len(self._tries):
            forest = Forest(self._tries.view(), self._vertices.view(), self._nodes.view())
            self._snapshot = Larger(forest, postings_of(forest, self._num_vertices))
        return self._snapshot

    def close(self) -> None:
        for array in (self._tries, self._vertices, self._nodes):
            array.close()

    def _index_waiting(self) -> None:
        for width in sorted({block.shape[1] for block in self._waiting}):
            blocks = [block for block in self._waiting if block.shape[1] == width]
            self.add_forest(
                forest_of(np.concatenate(blocks) if len(blocks) > 1 else blocks[0], self._num_vertices)
            )
        self._waiting, self._waiting_bytes = [], 0


@functools.cache
def load_merge() -> None:
    """Load the compiled code that sorts and tests sets, by merging one."""
    found = Found(np.zeros(1, np.int32), *np.ones((3, 1), np.int64))
    block = sorted_block(blocks_of([found], found.vertices, 1)[0])
    forest = forest_of(block, 1)
    Larger(forest, postings_of(forest, 1)).outside(block)
