"""Sets that may lie in others, and the merge that leaves the maximal ones.

The merge takes the layers from the top, and tests a set only against the results of higher ones. That is enough
where a search emits no set that lies in another of its own layer. For any other search, each size is a layer.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...kernels.parallel import ordered_map
from ...kernels.sets.family import Block, Found, blocks_of
from .batches import as_block, as_found, is_block
from .index import Larger, SetIndex
from .store import Range, SetStore

_RAW_BYTES = 32 << 20


def _outside_all(indexes: list[Larger], read: Range) -> tuple[int, Block]:
    block = read()
    count = len(block)
    for larger in indexes:
        block = larger.outside(block)
    return count, block


class Candidates:
    def __init__(self, num_vertices: int, memory: int, threads: int) -> None:
        self._num_vertices, self._memory, self._threads = num_vertices, memory, threads
        self._store = SetStore(memory, threads)
        self.spill = self._store.spill
        self._raw: list[Found] = []
        self._numbers: NDArray[np.int32] = np.empty(0, np.int32)
        self.nbytes = self._raw_bytes = self._count = self.merged = 0

    def add(self, rows: pa.RecordBatch, numbers: NDArray[np.int32]) -> None:
        """Vertex v of a candidate stands for `numbers[v]`. A short search need not wait for that to be applied."""
        if is_block(rows):
            self.add_block(as_block(rows))
        elif len(rows):
            if numbers is not self._numbers:
                self._convert()
            self._raw.append(as_found(rows))
            size, self._numbers = rows.nbytes, numbers
            self.nbytes, self._count = self.nbytes + size, self._count + len(rows)
            self._raw_bytes += size
            if self._raw_bytes > min(_RAW_BYTES, self._memory // 8) >> 3 * bool(self._store):
                self._convert()

    def add_block(self, block: Block) -> None:
        self._store.add(block)
        self.nbytes, self._count = self.nbytes + block.nbytes, self._count + len(block)

    def __len__(self) -> int:
        return self._count

    @property
    def store(self) -> SetStore:
        self._convert()
        return self._store

    def maximal(
        self,
        layers: Sequence[range] | None,
        larger: Larger | None,
        is_late: Callable[[], bool] = lambda: False,
    ) -> Iterator[Block]:
        """The distinct sets of those layers that lie in no other and in no `larger` one, in the result's order.

        The layers descend. Without any, each size is one. `merged` counts the candidates that are done.
        """
        store, self.merged = self.store, 0
        by_layer = [[size for size in store.sizes if size in layer] for layer in layers or ()]
        by_layer = [[size] for size in store.sizes] if layers is None else list(filter(None, by_layer))
        with contextlib.closing(SetIndex(self._num_vertices, self._memory // 2)) as index:
            for sizes in by_layer:
                keep = functools.partial(_outside_all, list(filter(None, (larger, index.snapshot()))))
                ranges = (read for size in sizes for read in store.ranges(size, is_late))
                threads = self._threads if store.nbytes > 1 << 20 else 1  # starting one costs more
                with contextlib.closing(ordered_map(keep, ranges, threads)) as kept:
                    for count, block in kept:
                        self.merged += count
                        if sizes is not by_layer[-1]:
                            index.add(block)
                        yield block

    def close(self) -> None:
        self._store.close()

    def _convert(self) -> None:
        for block in blocks_of(self._raw, self._numbers, self._num_vertices) if self._raw else ():
            self._store.add(block)
        self._raw, self._raw_bytes = [], 0
