"""What a task does with the sets that its kernel finds. Each thread has a collector of its own."""

import functools
import time
from collections import Counter
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..arrays import to_arrow
from ..cluster.app import Context
from ..kernels.search.loop import Search
from ..kernels.sets.family import Block, Found, blocks_of, members_of, size_of
from ..kernels.sets.sorting import sorted_block
from ..results.merge.batches import block_rows, candidate_rows
from ..results.merge.index import Larger
from .best import Best

_FEWEST_BETWEEN_BOUNDS = 32  # sets; with fewer, the pauses cost more than a tighter bound saves
_SURVEY_VISITS = 32


class Collector:
    """Hands every set to the driver as a candidate."""

    def before_slice(self, context: Context) -> None:
        """Take in what other tasks have learnt."""

    def add(self, found: Found, context: Context) -> None:
        context.emit(candidate_rows(found))

    def flush(self, context: Context) -> None:
        """The task is about to end."""


class Numbering(NamedTuple):
    vertices: NDArray[np.int32]  # the whole graph's vertex behind each of the reduced graph's
    num_vertices: int  # of the whole graph


@dataclass(frozen=True, eq=False)
class Output:
    """Which of a search's sets are wanted."""

    @property
    def content(self) -> tuple[Any, ...]:
        """All of it that decides which sets those are."""
        return (type(self).__name__,)

    def num_roots(self) -> int:
        """Only so many of the first vertices are the first of a wanted set."""
        return 2**31

    def collector(self, search: Search, numbering: Numbering) -> Collector:
        return Collector()

    def combine(self, left: Any, right: Any) -> Any:
        return left + right


class AllSets(Output):
    """Every set goes to the driver as a candidate."""


@dataclass(frozen=True, eq=False)
class FinalSets(Output):
    """For one layer whose higher ones are known. A set that lies in none of their results is final when found.

    So the task tests, sorts and counts its own sets. With `counts_only`, the aggregate is their number by size.
    """

    above: tuple[tuple[int, int], ...]  # each higher size, and its number of results
    counts_only: bool
    batch_bytes: int
    sorts: bool
    larger: Larger | None = None  # the index of those results, which is made only once tasks need it

    @property
    def content(self) -> tuple[Any, ...]:
        return *super().content, self.above, self.counts_only

    def collector(self, search: Search, numbering: Numbering) -> Collector:
        return _FinalCollector(self, numbering)


class _FinalCollector(Collector):
    def __init__(self, output: FinalSets, numbering: Numbering) -> None:
        self._output, self._numbering, self._bytes = output, numbering, 0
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
        for block in blocks_of(waiting, *self._numbering):
            kept = output.larger.outside(block) if output.larger else block
            context.count("sets", len(kept))
            if output.counts_only:
                context.aggregate(+Counter({size_of(kept): len(kept)}))
            elif len(kept):
                context.emit(block_rows(sorted_block(kept) if output.sorts else kept))
        context.count("kernel_seconds", time.thread_time() - started)


@dataclass(frozen=True, eq=False)
class CoveringSets(Output):
    """Only sets with an open vertex that no set of the thread has held so far. The open vertices come first."""

    is_open: NDArray[np.bool_]

    @property
    def content(self) -> tuple[Any, ...]:
        return *super().content, self.is_open

    def num_roots(self) -> int:
        return int(np.count_nonzero(self.is_open))

    def collector(self, search: Search, numbering: Numbering) -> Collector:
        search.cover(self.is_open)
        return Collector()


@dataclass(frozen=True, eq=False)
class FirstSets(Output):
    """For one size: sets that lie in no larger result, among them the first `count` in label order.

    The aggregate is the bound: a set that `count` such sets are known to precede or equal. The kernel cuts the
    branches that lie past it, and those inside one of the `largest` results.
    """

    size: int
    count: int
    above: tuple[tuple[int, int], ...] = ()  # each higher size, and its number of results
    largest: tuple[NDArray[np.int32], ...] = ()
    larger: Larger | None = None  # the index of all those results

    @staticmethod
    def fit(size: int, count: int, threads: int, memory: int) -> bool:
        """Each thread keeps that many. Where it cannot, all sets must be listed, and wait on disk."""
        return 16 * count * size * threads <= memory

    @property
    def content(self) -> tuple[Any, ...]:
        return *super().content, self.size, self.count, self.above

    def collector(self, search: Search, numbering: Numbering) -> Collector:
        return _FirstCollector(self, search, numbering)

    def combine(self, left: tuple[int, ...], right: tuple[int, ...]) -> tuple[int, ...]:
        return min(left, right)


class _BoundedCollector(Collector):
    def __init__(self, search: Search, numbering: Numbering) -> None:
        self._search, self._numbering = search, numbering

    @functools.cached_property
    def _by_label(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        order = np.argsort(self._numbering.vertices).astype(np.int32)
        return order, self._numbering.vertices[order]

    def _reduced(self, vertices: NDArray[np.int32]) -> NDArray[np.int32]:
        """Those of the vertices that the reduced graph has, in its numbers."""
        order, labels = self._by_label
        places = labels[:-1].searchsorted(vertices)
        return order[places[labels[places] == vertices]]


class _FirstCollector(_BoundedCollector):
    def __init__(self, output: FirstSets, search: Search, numbering: Numbering) -> None:
        super().__init__(search, numbering)
        self._output = output
        self._bound: tuple[int, ...] | None = None
        self._best: list[Block] = []  # this thread's, over all its tasks
        self._unsent: list[Block] = []
        self._held, self._due = 0, output.count
        pause_at = output.size * max(output.count, _FEWEST_BETWEEN_BOUNDS)
        search.break_ties(self._numbering.vertices, list(map(self._reduced, output.largest)), pause_at)

    def before_slice(self, context: Context) -> None:
        if (bound := context.aggregated) and (self._bound is None or bound < self._bound):
            self._bound = bound
            self._search.set_bound(self._reduced(np.array(bound, np.int32)))

    def add(self, found: Found, context: Context) -> None:
        output = self._output
        block = self._up_to_bound(blocks_of([found], *self._numbering)[0])
        block = output.larger.outside(block) if output.larger and len(block) else block
        self._best.append(block)
        self._unsent.append(block)
        self._held += len(block)
        if self._held >= self._due:
            best = sorted_block(np.concatenate(self._best))[: output.count]
            self._best, self._held, self._due = [best], len(best), max(output.count, len(best) * 9 // 8 + 1)
            if len(best) == output.count:
                context.aggregate(tuple(members_of(best)[-1].tolist()))
                if self._bound is None:
                    context.share_now()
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


@dataclass(frozen=True, eq=False)
class EarlierSet(Output):
    """For a size that no set exceeds: a set before the `witness` in label order.

    The aggregate is a horizon and a set. No set precedes that one by a label below the horizon.
    """

    NO_HORIZON: ClassVar[int] = 2**31

    witness: tuple[int, ...]

    @property
    def content(self) -> tuple[Any, ...]:
        return *super().content, self.witness

    def collector(self, search: Search, numbering: Numbering) -> Collector:
        return _EarlierCollector(self, search, numbering)

    def combine(self, left: tuple[int, Best], right: tuple[int, Best]) -> tuple[int, Best]:
        return min(left[0], right[0]), min(left[1], right[1], key=lambda best: best.vertices)


class _EarlierCollector(_BoundedCollector):
    def __init__(self, output: EarlierSet, search: Search, numbering: Numbering) -> None:
        super().__init__(search, numbering)
        search.break_ties(numbering.vertices, [], 1)
        self._horizon = output.NO_HORIZON
        self._steer_by(output.witness)

    def before_slice(self, context: Context) -> None:
        if (known := context.aggregated) and (known[0] < self._horizon or known[1].vertices < self._witness):
            self._horizon = min(self._horizon, known[0])
            self._steer_by(min(self._witness, known[1].vertices))

    def add(self, found: Found, context: Context) -> None:
        best = Best.last_of(found)
        best = best._replace(vertices=tuple(np.sort(self._numbering.vertices[found.vertices]).tolist()))
        lost_from = self._search.lost_from
        context.aggregate((self._horizon if lost_from is None else lost_from, best))
        if lost_from is not None:
            context.share_now()

    def _steer_by(self, witness: tuple[int, ...]) -> None:
        self._witness = witness
        self._search.set_bound(self._reduced(np.array(witness, np.int32)))
        self._search.set_horizon(self._horizon)


@dataclass(frozen=True, eq=False)
class Survey(Output):
    """No sets, but rows with the vertices that a short search from each root leaves in play. They hold every set."""

    def collector(self, search: Search, numbering: Numbering) -> Collector:
        return _SurveyCollector(search, len(numbering.vertices))


class _SurveyCollector(Collector):
    def __init__(self, search: Search, num_vertices: int) -> None:
        self._search = search
        search.survey(num_vertices, _SURVEY_VISITS)

    def flush(self, context: Context) -> None:
        if len(met := np.flatnonzero(~self._search.uncovered())):
            self._search.uncovered()[met] = True
            context.emit(pa.RecordBatch.from_arrays([to_arrow(met.astype(np.int32))], ["place"]))
