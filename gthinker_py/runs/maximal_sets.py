"""The maximal sets that a question has found so far.

A set reaches the sink once it is final. It gets there straight from the task that found it, or waits among the
candidates for a merge. Either way the layers come from the top, and an index holds the results so far.
"""

import contextlib
import dataclasses
import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..apps.best import Best
from ..apps.outputs import FinalSets, FirstSets, Output
from ..cluster.tasks import Storage
from ..kernels.sets.family import Block, members_of
from ..results.merge.batches import as_block, is_block, shards_in
from ..results.merge.candidates import Candidates
from ..results.result import Result
from ..results.saving import first_blocks
from ..results.staging import receipts_in
from .costs import Costs, SavingCosts
from .estimate import estimator_of
from .forecast import Forecast
from .higher_layers import HigherLayers
from .interrupts import interruptible
from .limits import AT_SIGNAL, AT_TIME, GRACE_SECONDS, Budget, ResultCap, Stop, at_full_disk
from .receivers import Progress, Receiver, Status, block_of
from .reduction import ReducedGraph
from .run import Run
from .search import Outcome, Search
from .sinks import OrderedSink, Sink

_BATCH_BYTES = 8 << 20
_CUTTING_RESULTS = 1024
_PROVISIONAL_BYTES = 128 << 10  # of candidates that make a worker report, where few are to reach the driver


class MaximalSets(Receiver):
    """As a receiver, it takes candidates. With `top`, the result has only so many sets."""

    def __init__(self, run: Run, sink: Sink | None = None, top: int | None = None) -> None:
        self._run, self.sink, self._top = run, sink or OrderedSink(run), top
        self.candidates, self._index = self._no_candidates(), HigherLayers(run.graph, run.memory)
        self._cap = ResultCap(run.limits)
        self._forecast: Forecast | None = None
        self._estimate: dict[str, float] | None = None
        self._left_out = 0  # sets that were found, and that there was no time to merge
        self._kept_share = 1.0  # of the last layer's candidates that lay in no larger set
        run.callback(self.close)

    @property
    def found(self) -> int:
        """The final sets so far."""
        return self.sink.counts.total()

    @property
    def estimate(self) -> dict[str, float] | None:
        """The first forecast."""
        return self._estimate or (self._forecast.first if self._forecast else None)

    def expect(self, search: Search) -> None:
        """Forecast the listing that this search stands for."""
        run, self._estimate = self._run, self.estimate
        self._forecast = Forecast(
            lambda: estimator_of(search, run.lists_of(search.graph)),
            self._saving_costs,
            run.clock.working_seconds(),
            run.nodes_with(Progress()),
            search.sizes.stop,
        )

    def expect_sizes_below(self, stop: int) -> None:
        if self._forecast:
            self._forecast.open_below = stop

    def gather(self, search: Search, budget: Budget, is_enough: Callable[[], bool] | None = None) -> Outcome:
        """Add the search's sets to the candidates."""
        return self._run.execute(search, _Provisional(self, is_enough) if is_enough else self, budget)

    def gather_first(self, search: Search, count: int, budget: Budget) -> Outcome:
        """Add sets of one size to the candidates, among them the first `count` that lie in no result so far."""
        run, size = self._run, search.sizes.start
        if search.heeds_output and FirstSets.fit(size, count, run.threads, run.memory):
            largest = tuple(row for block in self.first_sets(_CUTTING_RESULTS) for row in members_of(block))
            search = search.replace(
                output=FirstSets(size, count, self._above, largest, self._index.snapshot())
            )
        return self.gather(search, budget)

    def finalize(
        self, search: Search, is_last: bool, budget: Budget, is_enough: Callable[[], bool] = lambda: False
    ) -> Outcome:
        """Search one layer with a kernel that emits each set once. No layer follows the one that `is_last`."""
        run, sink = self._run, self.sink
        batch_bytes = min(_BATCH_BYTES, run.memory // (32 * run.threads))
        output = FinalSets(self._above, is_last and not sink.keeps_sets, batch_bytes, sink.is_ordered)
        outcome = run.execute(search.replace(output=output), _Final(self, is_last, is_enough), budget)
        sink.counts.update(outcome.aggregate or {})
        return outcome

    def keep(self, best: Best | None) -> None:
        """Add one set to the candidates."""
        if best:
            self.candidates.add_block(block_of(best))

    def take_candidates(self) -> Candidates:
        taken, self.candidates = self.candidates, self._no_candidates()
        return taken

    def merge(
        self,
        layers: Sequence[range] | None = None,
        is_last: bool = True,
        candidates: Candidates | None = None,
    ) -> Stop | None:
        """Make final those candidates of the layers that lie in no other set. The rest are dropped."""
        run, waiting = self._run, self.take_candidates() if candidates is None else candidates

        def is_late() -> bool:
            return run.grace_left() < GRACE_SECONDS / 2  # the other half is for saving

        def work() -> None:
            for block in waiting.maximal(layers, self._index.snapshot(), is_late):
                self._accept(block, is_last)
                run.bar.show("Merging", f"{self.found:,} sets", waiting.merged / len(waiting))
                if self.found > _CUTTING_RESULTS and is_late():
                    break

        with run.clock.phase("merge"), contextlib.closing(waiting):
            if len(waiting) > _CUTTING_RESULTS:
                interruptible(work)
            elif len(waiting):
                work()
        if waiting.merged < len(waiting) and self.found > _CUTTING_RESULTS and is_late():
            self._left_out += len(waiting) - waiting.merged
            return self._out_of_time
        return None

    def first_sets(self, count: int) -> list[Block]:
        with self._run.clock.phase("merge"):
            return list(first_blocks(self.sink.blocks(), count))

    def has_one_around(self, vertices: NDArray[np.int32]) -> bool:
        """Whether the first result holds all those vertices, so that no set among them is maximal."""
        if len(vertices) > max(+self.sink.counts, default=0):
            return False
        return bool(np.isin(vertices, members_of(self.first_sets(1)[0])).all()) if len(vertices) else True

    def result(
        self, problem: str, parameters: dict[str, Any], stop: Stop | None, notes: list[str], **facts: Any
    ) -> Result:
        """Merge what is left and save the sets. After an interrupt, the result is raised."""
        run, late = self._run, self.merge()
        count, stop = run.limits.cut(min(self.found, self._top or self.found), stop or late)
        metadata = run.metadata(problem, parameters, stop) | facts
        with run.clock.phase("merge"):
            is_quick = count <= _CUTTING_RESULTS and not (run.destination or run.part_folder)
            result = (
                self.sink.save(count, metadata)
                if is_quick
                else interruptible(self.sink.save, count, metadata)
            )
        caveat = "The sets are valid, but may not be maximal, and others may be missing."
        if left_out := self._left_out + count - len(result):
            caveat += f" There was no time to save {left_out:,} more that were found."
        stop = stop or (None if result.complete else self._out_of_time)
        return run.conclude(result, stop, notes, caveat, self.estimate)

    def close(self) -> None:
        for store in (self.candidates, self.sink, self._index):
            store.close()

    def take(self, rows: pa.RecordBatch, graph: ReducedGraph) -> None:
        self.candidates.add(rows, graph.order.vertices)

    def can_replay(self, rows: pa.RecordBatch) -> bool:
        return self.sink.can_replay(rows)

    def equip(self, output: Output, graph: ReducedGraph) -> tuple[Output, Storage | None]:
        self.sink.begin_work()
        return output, None

    def status(self, progress: Progress) -> Status:
        run, candidates = self._run, self.candidates
        # A search that only counts has its figures in the aggregate.
        final = self.found + (progress.aggregate.total() if isinstance(progress.aggregate, Counter) else 0)
        found, nbytes = final + len(candidates), self.sink.nbytes + candidates.nbytes
        status = Status(f"{found:,} found", stop=at_full_disk(candidates.spill.failure or self.sink.failure))
        if forecast := self._forecast:
            seconds = run.clock.working_seconds()
            forecast.update(seconds, run.nodes_with(progress), self.sink.counts, self._kept_share, found)
            forecast.warn_of_growth(seconds, found, nbytes)
            status = status._replace(share=forecast.share, outlook=forecast.outlook)
        is_timed = not self._top and run.limits.seconds < math.inf and nbytes > SavingCosts.TRIAL_BYTES
        if costs := is_timed and self._saving_costs():  # candidates are sorted and stored twice
            status = status._replace(saving_seconds=(nbytes + candidates.nbytes) * costs.seconds)

        def count() -> int:
            with run.clock.phase("merge"):
                return final + sum(map(len, candidates.maximal(None, self._index.snapshot())))

        may_exceed = (self._top or math.inf) > run.limits.results
        return status._replace(stop=status.stop or (self._cap.stop_at(found, count) if may_exceed else None))

    @property
    def _above(self) -> tuple[tuple[int, int], ...]:
        return tuple(sorted((+self.sink.counts).items()))

    @property
    def _out_of_time(self) -> Stop:
        return AT_SIGNAL if self._run.interrupted else AT_TIME

    def _saving_costs(self) -> Costs | None:
        return self.sink.costs(self.candidates.store)

    def _accept(self, block: Block, is_last: bool) -> None:
        self.sink.add(block)
        if not is_last:
            self._index.add(block)

    def _no_candidates(self) -> Candidates:
        return Candidates(self._run.graph.num_vertices, self._run.memory // 3, self._run.threads)


class _Provisional(Receiver):
    """Takes candidates until there are enough."""

    def __init__(self, sets: MaximalSets, is_enough: Callable[[], bool]) -> None:
        self._sets, self._is_enough = sets, is_enough
        self.report_bytes = _PROVISIONAL_BYTES if sets.sink.bypasses_driver else None

    def take(self, rows: pa.RecordBatch, graph: ReducedGraph) -> None:
        self._sets.take(rows, graph)

    def can_replay(self, rows: pa.RecordBatch) -> bool:
        return self._sets.can_replay(rows)

    def equip(self, output: Output, graph: ReducedGraph) -> tuple[Output, Storage | None]:
        return self._sets.equip(output, graph)

    def status(self, progress: Progress) -> Status:
        return self._sets.status(progress)

    def has_enough(self, progress: Progress) -> bool:
        return self._is_enough()


class _Final(_Provisional):
    """Takes final sets, or what workers send in their place."""

    def __init__(self, sets: MaximalSets, is_last: bool, is_enough: Callable[[], bool]) -> None:
        super().__init__(sets, is_enough)
        self._is_last, self.report_bytes = is_last, None

    def take(self, rows: pa.RecordBatch, graph: ReducedGraph) -> None:
        sets = self._sets
        if is_block(rows):
            sets._accept(as_block(rows), self._is_last)
        for shard in shards_in(rows):
            sets.sink.counts[shard.size] += shard.sets
            sets._index.add_shard(shard)
        for receipt in receipts_in(rows):
            sets.sink.add_receipt(receipt, None if self._is_last else sets._index)

    def equip(self, output: Output, graph: ReducedGraph) -> tuple[Output, Storage | None]:
        assert isinstance(output, FinalSets)
        sets = self._sets
        sets.sink.begin_work()
        with sets._run.clock.phase("merge"):
            larger, storage = sets.sink.share(sets._index, graph, self._is_last)
        return dataclasses.replace(output, larger=larger), storage

    def status(self, progress: Progress) -> Status:
        workers = progress.workers.values()
        if tested := sum(figures["candidates"] for figures in workers):
            self._sets._kept_share = min(1, sum(figures["sets"] for figures in workers) / tested)
        return super().status(progress)
