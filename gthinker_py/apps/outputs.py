"""What a task does with the sets that its kernel finds. Each thread has a collector of its own."""

import functools
import time
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cluster.app import Context
from ..kernels.search.loop import Search
from ..kernels.sets.family import Block, Found, blocks_of, members_of, size_of
from ..kernels.sets.sorting import sorted_block
from ..results.merge.batches import block_rows, candidate_rows
from ..results.merge.index import Larger

_FEWEST_BETWEEN_BOUNDS = 32  # sets; with fewer, the pauses cost more than a tighter bound saves


class Collector:
    """Hands every set to the driver as a candidate."""

    def before_slice(self, context: Context) -> None:
        """Take in what other tasks have learnt."""

    def add(self, found: Found, context: Context) -> None:
        context.emit(candidate_rows(found))

    def flush(self, context: Context) -> None:
        """The task is about to end."""


class Output:
    def collector(self, search: Search) -> Collector:
        return Collector()

    def combine(self, left: Any, right: Any) -> Any:
        return left + right


class Numbering(NamedTuple):
    vertices: NDArray[np.int32]  # the whole graph's vertex behind each of the reduced graph's
    num_vertices: int  # of the whole graph


class FinalSets(Output):
    """For one layer whose higher ones are known. A set that lies in none of their results is final when found.

    So the task tests, sorts and counts its own sets. With `counts_only`, the aggregate is their number by size.
    """

    def __init__(
        self,
        numbering: Numbering,
        larger: Larger | None,
        batch_bytes: int,
        sorts: bool,
        counts_only: bool,
    ) -> None:
        self.numbering, self.larger, self.batch_bytes = numbering, larger, batch_bytes
        self.sorts, self.counts_only = sorts, counts_only

    def collector(self, search: Search) -> Collector:
        return _FinalCollector(self)


class _FinalCollector(Collector):
    def __init__(self, output: FinalSets) -> None:
        self._output, self._bytes = output, 0
        self._waiting: list[Found] = []

    def add(self, found: Found, context: Context) -> None:
        context.count("candidates", len(found.sizes))
        if self._output.counts_only and not self._output.larger:
            context.count("sets", len(found.sizes))
            counts = np.bincount(found.sizes).tolist()
            context.aggregate(Counter({size: count for size, count in enumerate(counts) if count}))
            return
        self._waiting.append(found)
        self._bytes += found.vertices.nbytes + 3 * found.sizes.nbytes
        if self._bytes >= self._output.batch_bytes:
            self.flush(context)

    def flush(self, context: Context) -> None:
        output, waiting, self._waiting, self._bytes = self._output, self._waiting, [], 0
        if not waiting:
            return
        started = time.thread_time()
        for block in blocks_of(waiting, *output.numbering):
            kept = output.larger.outside(block) if output.larger else block
            context.count("sets", len(kept))
            if output.counts_only:
                context.aggregate(+Counter({size_of(kept): len(kept)}))
            elif len(kept):
                context.emit(block_rows(sorted_block(kept) if output.sorts else kept))
        context.count("kernel_seconds", time.thread_time() - started)


class CoveringSets(Output):
    """Only sets with an open vertex that no set of the thread has held so far."""

    def __init__(self, is_open: NDArray[np.bool_]) -> None:
        self.is_open = is_open

    def collector(self, search: Search) -> Collector:
        search.cover(self.is_open)
        return Collector()


class FirstSets(Output):
    """For one size: sets that lie in no larger result, among them the first `count` in label order.

    The aggregate is the bound: a set that `count` such sets are known to precede or equal. The kernel cuts the
    branches that lie past it, and those inside one of the `largest` results.
    """

    def __init__(
        self,
        numbering: Numbering,
        size: int,
        count: int,
        larger: Larger | None,
        largest: list[NDArray[np.int32]],
    ) -> None:
        self.numbering, self.size, self.count, self.larger, self.largest = (
            numbering,
            size,
            count,
            larger,
            largest,
        )

    def collector(self, search: Search) -> Collector:
        return _FirstCollector(self, search)

    def combine(self, left: tuple[int, ...], right: tuple[int, ...]) -> tuple[int, ...]:
        return min(left, right)


class _FirstCollector(Collector):
    def __init__(self, output: FirstSets, search: Search) -> None:
        self._output, self._search = output, search
        self._bound: tuple[int, ...] | None = None
        self._best: list[Block] = []  # this thread's, over all its tasks
        self._unsent: list[Block] = []
        self._held, self._due = 0, output.count
        pause_at = output.size * max(output.count, _FEWEST_BETWEEN_BOUNDS)
        search.break_ties(output.numbering.vertices, list(map(self._reduced, output.largest)), pause_at)

    @functools.cached_property
    def _by_label(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        order = np.argsort(self._output.numbering.vertices).astype(np.int32)
        return order, self._output.numbering.vertices[order]

    def _reduced(self, vertices: NDArray[np.int32]) -> NDArray[np.int32]:
        """Those of the vertices that the reduced graph has, in its numbers."""
        order, labels = self._by_label
        places = labels[:-1].searchsorted(vertices)
        return order[places[labels[places] == vertices]]

    def before_slice(self, context: Context) -> None:
        if (bound := context.aggregated) and (self._bound is None or bound < self._bound):
            self._bound = bound
            self._search.set_bound(self._reduced(np.array(bound, np.int32)))

    def add(self, found: Found, context: Context) -> None:
        output = self._output
        block = self._up_to_bound(blocks_of([found], *output.numbering)[0])
        block = output.larger.outside(block) if output.larger and len(block) else block
        self._best.append(block)
        self._unsent.append(block)
        self._held += len(block)
        if self._held >= self._due:
            best = sorted_block(np.concatenate(self._best))[: output.count]
            self._best, self._held, self._due = [best], len(best), max(output.count, len(best) * 9 // 8 + 1)
            if len(best) == output.count:
                context.aggregate(tuple(members_of(best)[-1].tolist()))
                self.before_slice(context)
                self._unsent = [self._up_to_bound(np.concatenate(self._unsent))]

    def flush(self, context: Context) -> None:
        if self._unsent and len(block := self._up_to_bound(np.concatenate(self._unsent))):
            context.emit(block_rows(block))
        self._unsent = []

    def _up_to_bound(self, block: Block) -> Block:
        """The bound itself stays: the task that found it may be lost, and must then find it again."""
        if self._bound is None:
            return block
        steps = members_of(block) - np.array(self._bound, np.int32)
        return block[steps[np.arange(len(block)), (steps != 0).argmax(axis=1)] <= 0]
