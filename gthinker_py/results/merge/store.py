"""An external merge sort of sets, by falling size and then by members.

Sets of one size gather until they fill a *run*, which is sorted beside the search and cut into pages. The first sets
of the pages then split the whole order into ranges. A range reads a few pages of each run, so that any number of
threads can merge ranges on their own.
"""

import bisect
import functools
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ...kernels.parallel import Background, ordered_map
from ...kernels.sets.family import Block, size_of
from ...kernels.sets.sorting import sorted_block
from .batches import as_block, block_rows
from .spill import Handle, SpillFile

_LARGEST_RUN, _LARGEST_PAGE, _SMALLEST_PAGE = 64 << 20, 512 << 10, 4 << 10
_RANGE_BYTES = 4 << 20  # what fits the processor's caches, and makes a good row group
_FEWEST_RUNS, _WANTED_RUNS = 4, 64  # that one merge reads at a time


class _Page(NamedTuple):
    first: list[int]
    nbytes: int
    handle: Handle


_Run: TypeAlias = list[_Page]
Range: TypeAlias = Callable[[], Block]  # gives its sets, distinct and in order


def _members(row: np.ndarray) -> list[int]:
    return list(row[: size_of(row[None])].tolist())


def _joined(blocks: list[Block]) -> Block:
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)


class SetStore:
    """It uses about `memory` bytes: what sorting leaves, and at least a third, is for runs that stay in memory."""

    def __init__(self, memory: int, threads: int) -> None:
        self._threads, self._background = threads, Background(threads)
        # Sorting holds three copies of a run, and writing about six of a range.
        self._run_bytes = min(memory // (2 + 4 * threads), _LARGEST_RUN)
        self._range_bytes = max(memory // (8 * (threads + 1)), _SMALLEST_PAGE)
        self.spill = SpillFile(max(memory // 3, memory - (1 + 3 * threads) * self._run_bytes))
        self._page_bytes = min(max(2 * self._range_bytes // _WANTED_RUNS, _SMALLEST_PAGE), _LARGEST_PAGE)
        self._fresh: dict[int, list[Block]] = defaultdict(list)
        self._fresh_bytes: Counter[int] = Counter()
        self._runs: dict[int, list[_Run]] = defaultdict(list)
        self.counts: Counter[int] = Counter()  # by size, with repeats
        self.nbytes = 0

    def add(self, block: Block) -> None:
        if not len(block):
            return
        size = size_of(block)
        # A view would keep the blocks of other sizes alive.
        is_view = isinstance(block.base, np.ndarray) and block.base.nbytes > 2 * block.nbytes
        self._fresh[size].append(block.copy() if is_view else block)
        self._fresh_bytes[size] += block.nbytes
        self.counts[size] += len(block)
        self.nbytes += block.nbytes
        while self._fresh_bytes.total() > self._run_bytes:
            self._seal(self._fresh_bytes.most_common(1)[0][0])

    def __len__(self) -> int:
        return self.counts.total()

    @property
    def sizes(self) -> list[int]:
        return sorted(self.counts, reverse=True)

    def ranges(self, size: int, is_late: Callable[[], bool] = lambda: False) -> Iterator[Range]:
        """The sets of one size, range by range. If time runs out, the runs that are too many are left out."""
        if 0 < self._fresh_bytes[size] <= _RANGE_BYTES and not self._runs[size]:
            yield functools.partial(sorted_block, _joined(self._fresh[size]))
            return
        self._seal(size)
        self._background.wait()
        runs, most = self._runs[size], max(_FEWEST_RUNS, 2 * self._range_bytes // self._page_bytes)
        while len(runs) > most and not is_late():
            count = min(most, len(runs) - most + 1)
            blocks = ordered_map(lambda read: read(), self._ranges_of(runs[:count]), self._threads)
            longer = self._paged(itertools.takewhile(lambda _: not is_late(), blocks), in_memory=False)
            if not is_late():
                runs[:] = [*runs[count:], longer]
        yield from self._ranges_of(runs[:most])

    def blocks(self) -> Iterator[Block]:
        """All sets, in the result's order."""
        return (read() for size in self.sizes for read in self.ranges(size))

    def sample(self, nbytes: int) -> Block:
        """Some sets of the most frequent size."""
        size = self.counts.most_common(1)[0][0]
        self._background.wait()
        pages = itertools.chain(
            self._fresh[size], (self._read(page) for run in self._runs[size] for page in run)
        )
        blocks = []
        while nbytes > 0 and (block := next(pages, None)) is not None:
            blocks.append(block[: nbytes // block[0].nbytes + 1])
            nbytes -= blocks[-1].nbytes
        return _joined(blocks)

    def close(self) -> None:
        self._background.close()
        self.spill.close()
        self._fresh.clear()
        self._runs.clear()

    def _seal(self, size: int) -> None:
        blocks, runs = self._fresh.pop(size, []), self._runs[size]
        if not (nbytes := self._fresh_bytes.pop(size, 0)):
            return
        runs.append(run := [])

        def sort() -> None:
            whole = _joined(blocks)
            blocks.clear()
            run.extend(self._paged([sorted_block(whole)], self.spill.reserve(nbytes)))

        self._background.submit(sort)

    def _paged(self, blocks: Iterable[Block], in_memory: bool) -> _Run:
        run = []
        for block in filter(len, blocks):
            step = max(1, self._page_bytes // block[0].nbytes)
            for page in (block[start : start + step] for start in range(0, len(block), step)):
                rows = block_rows(page)
                run.append(_Page(_members(page[0]), page.nbytes, rows if in_memory else self.spill.put(rows)))
        return run

    def _read(self, page: _Page) -> Block:
        return as_block(self.spill.get(page.handle))

    def _ranges_of(self, runs: list[_Run]) -> Iterator[Range]:
        """A range's first and last pages are read twice, so it is at least as long as those together."""
        wanted = max(min(_RANGE_BYTES, self._range_bytes), len(runs) * self._page_bytes // 2)
        low: list[int] = []
        filled = 0
        for first, nbytes in sorted((page.first, page.nbytes) for run in runs for page in run):
            if filled >= wanted and first != low:
                yield functools.partial(self._merge, runs, low, first)
                low, filled = first, 0
            filled += nbytes
        if filled:
            yield functools.partial(self._merge, runs, low, [2**31])

    def _merge(self, runs: list[_Run], low: list[int], high: list[int]) -> Block:
        """The sets from `low` to before `high`."""
        pieces = []
        for run in runs:
            start = max(0, bisect.bisect_right(run, low, key=lambda page: page.first) - 1)
            end = bisect.bisect_left(run, high, key=lambda page: page.first)
            if blocks := list(map(self._read, run[start:end])):
                blocks[-1] = blocks[-1][: bisect.bisect_left(blocks[-1], high, key=_members)]
                blocks[0] = blocks[0][bisect.bisect_left(blocks[0], low, key=_members) :]
                pieces += blocks
        whole = _joined(pieces)
        pieces.clear()
        return sorted_block(whole) if len(runs) > 1 else whole
