"""A run whose jobs find vertex sets, and whose result is the maximal ones.

A set reaches `sets` once it is final. It gets there straight from the task that found it, or waits among the
`candidates` for a merge. Either way the layers come from the top, and `index` holds the results so far.
"""

import contextlib
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, Protocol, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..apps.improving import Best
from ..apps.kernel_app import KernelApp
from ..apps.outputs import CoveringSets, FinalSets, FirstSets, Numbering
from ..cluster.app import App, Frontier
from ..cluster.driver.coordinator import Outcome
from ..cluster.tasks import Storage
from ..graph.lookup import vertices_of
from ..kernels.graph.cores import Order
from ..kernels.search.subgraph import Adjacency
from ..kernels.sets.family import Block, Found, blocks_of, members_of, size_of
from ..notices import warn
from ..results.merge.batches import as_block, is_block, shards_in
from ..results.merge.candidates import Candidates
from ..results.merge.store import SetStore
from ..results.part_folder import PartReader
from ..results.part_writer import PartWriter
from ..results.result import Result
from ..results.saving import Overdue, SetWriter, first_blocks
from ..results.schema import Labeller
from ..results.staging import receipts_in
from ..results.storage import ShardStorage
from .checkpoints.manifest import Call
from .costs import Costs, SavingCosts
from .estimate import Estimator
from .forecast import Forecast
from .higher_layers import HigherLayers
from .interrupts import interruptible
from .limits import GRACE_SECONDS
from .options import Options
from .run import Run

_LEAST_MEMORY = 32 << 20  # with less, runs are so short that their overhead takes over
_BATCH_BYTES = 8 << 20
_CUTTING_RESULTS = 1024
_PROVISIONAL_BYTES = 128 << 10  # of candidates that make a worker report, where few are to reach the driver


class Sink(Protocol):
    """Where final sets go."""

    counts: Counter[int]  # by size

    def add(self, block: Block) -> None: ...

    def close(self) -> None: ...


class Tally:
    """The sink that keeps no set."""

    def __init__(self) -> None:
        self.counts: Counter[int] = Counter()

    def add(self, block: Block) -> None:
        self.counts += Counter({size_of(block): len(block)})

    def close(self) -> None:
        pass


class Mining(Run):
    def __init__(self, source: object, options: Options, call: Call, directed: bool = False) -> None:
        super().__init__(source, options, call, directed)
        self.memory = max(self._memory, _LEAST_MEMORY)
        self.top: int | None = call.arguments.get("top")  # the result has only so many sets
        self.forecast: Forecast | None = None
        self.left_out = 0  # sets that were found, and that there was no time to merge or to save
        self.kept_share = 1.0  # of the last layer's candidates that lay in no larger set
        self._bounds: Callable[[Any], tuple[int, int]] | None = None
        self._saving = SavingCosts(self.destination)

    def __enter__(self) -> Self:
        super().__enter__()
        self._point_to_projection()
        self.labeller = Labeller(self.graph.labels, self.graph.directed)
        self.candidates = self._no_candidates()
        self.sets: Sink = SetStore(self.memory // 2, self.threads)
        self.index = HigherLayers(self.graph, self.memory)
        self.callback(self._close)
        return self

    @property
    def numbering(self) -> Numbering:
        return Numbering(self.order.vertices, self.graph.num_vertices)

    @property
    def found(self) -> int:
        """The final sets so far."""
        return self.sets.counts.total()

    @property
    def bypasses_driver(self) -> bool:
        """Whether final sets stay on the workers, which write or count them."""
        return self.has_remote_workers and not isinstance(self.sets, SetStore)

    def vertices_of(self, nodes: object) -> tuple[int, ...]:
        return vertices_of(self.graph, nodes)

    def named(self, parameter: str, vertices: tuple[int, ...]) -> dict[str, Any]:
        return {parameter: [self.graph.labels[vertex].as_py() for vertex in vertices]} if vertices else {}

    def count_only(self) -> None:
        self.sets = Tally()

    def stream(self, problem: str, parameters: dict[str, Any]) -> None:
        """If the output is a folder, write each set there as soon as it is final."""
        if self.part_folder and not self.limits.caps_results:
            self.sets = self._part_writer(self.metadata(problem, parameters))

    def expect(self, app: App | None, stop: int = 0) -> None:
        """Forecast the listing that this app stands for, whose sizes are below `stop` if that is known."""

        def estimator() -> Estimator | None:
            if not (stop and isinstance(app, KernelApp) and (lists := self._provisioner.lists_in_memory)):
                return None
            return Estimator(app, Adjacency(*Frontier.of(np.arange(1, len(lists[0])), *lists)))

        self.estimate = self.estimate or (self.forecast.first if self.forecast else None)
        started, nodes = self.clock.working_seconds(), self.nodes_with(Outcome())
        self.forecast = Forecast(estimator, self.saving_costs, started, nodes, stop) if app else None

    def expect_sizes_below(self, stop: int) -> None:
        if self.forecast:
            self.forecast.open_below = stop

    @contextlib.contextmanager
    def closing_in(self, bounds: Callable[[Any], tuple[int, int]]) -> Iterator[None]:
        """Show the best size and the proven bound, which `bounds` gives for a job's aggregate."""
        self._bounds = bounds
        try:
            yield
        finally:
            self._bounds = None

    def start_over(self) -> None:
        """Forget the sets so far, for a question that asks another one on its way."""
        self._close()
        self.candidates, self.sets = self._no_candidates(), SetStore(self.memory // 2, self.threads)
        self.index = HigherLayers(self.graph, self.memory)

    def search(self, app: App, title: str, is_enough: Callable[[Outcome], bool] | None = None) -> Outcome:
        """Run an app on the reduced graph, and add the sets that it emits to the candidates."""

        def accept(rows: pa.RecordBatch) -> None:
            self.candidates.add(rows, self.order.vertices)

        report_bytes = _PROVISIONAL_BYTES if is_enough and self.bypasses_driver else None
        return self.job(app, accept, title, is_enough, report_bytes=report_bytes)

    def search_final(
        self, app: KernelApp, title: str, is_last: bool, is_enough: Callable[[Outcome], bool] | None = None
    ) -> Outcome:
        """Search one layer with a kernel that emits each set once. No layer follows the one that `is_last`."""
        writer = self.sets if isinstance(self.sets, PartWriter) else None
        batch_bytes = min(_BATCH_BYTES, self.memory // (32 * self.threads))
        counts_only, sorts = is_last and isinstance(self.sets, Tally), isinstance(self.sets, SetStore)
        app.output = output = FinalSets(self.numbering, None, batch_bytes, sorts, counts_only)

        def share() -> Storage | None:
            """Not before tasks are dealt out: a job that is on record needs no index."""
            with self.clock.phase("merge"):
                if self.bypasses_driver and writer is not None:
                    output.larger, storage = self.index.share(
                        writer, self._pool, self.order.vertices, is_last
                    )
                    return storage
                output.larger = self.index.snapshot()
            return ShardStorage(self.graph.num_vertices) if self.bypasses_driver and not is_last else None

        def accept(rows: pa.RecordBatch) -> None:
            if is_block(rows):
                self._accept(as_block(rows), is_last)
            for shard in shards_in(rows):
                self.sets.counts[shard.size] += shard.sets
                self.index.add_shard(shard)
            for receipt in receipts_in(rows):
                assert writer is not None
                is_earlier = writer.has_earlier(receipt)
                writer.publish(receipt)
                if not is_last:
                    self.index.add_part(writer, receipt, has_shard=not is_earlier)

        def watch(outcome: Outcome) -> bool:
            if tested := sum(figures["candidates"] for figures in outcome.workers.values()):
                self.kept_share = min(
                    1, sum(figures["sets"] for figures in outcome.workers.values()) / tested
                )
            return bool(is_enough and is_enough(outcome))

        outcome = self.job(app, accept, title, watch, share)
        self.sets.counts.update(outcome.aggregate or {})
        return outcome

    def search_first(self, app: App, size: int, count: int, title: str) -> None:
        """Add sets of one size to the candidates, among them the first `count` that lie in no result so far."""
        # Each thread keeps that many. Where it cannot, all are listed, and wait on disk.
        if isinstance(app, KernelApp) and 16 * count * size * self.threads <= self.memory:
            largest = [row for block in self.first_sets(_CUTTING_RESULTS) for row in members_of(block)]
            app.output = FirstSets(self.numbering, size, count, self.index.snapshot(), largest)
        self.search(app, title)

    def search_covering(self, app: App, is_open: NDArray[np.bool_], title: str) -> None:
        """Add sets to the candidates that hold every open vertex that any of the app's sets holds."""
        order, opens = self.order, is_open[self.order.vertices]
        if not opens.any():
            return
        if isinstance(app, KernelApp):
            # With the open vertices first, no other is the root of a wanted set.
            vertices = order.vertices[np.argsort(~opens, kind="stable")]
            self.order = Order(vertices, np.full_like(order.core_numbers, order.degeneracy))
            app.first_root, app.idle_roots = 0, int((~opens).sum())
            app.output = CoveringSets(is_open[vertices])
        self.search(app, title)
        self.order = order

    def keep(self, best: Best | None) -> None:
        """Add one set, in the whole graph's numbers, to the candidates."""
        if best:
            found = Found(
                np.arange(best.size, dtype=np.int32),
                *np.array([[best.size], [best.edges], [best.min_degree]]),
            )
            self.candidates.add_block(
                blocks_of([found], np.array(best.vertices, np.int32), self.graph.num_vertices)[0]
            )

    def take_candidates(self) -> Candidates:
        taken, self.candidates = self.candidates, self._no_candidates()
        return taken

    def merge(
        self,
        layers: Sequence[range] | None = None,
        is_last: bool = True,
        candidates: Candidates | None = None,
    ) -> None:
        """Make final those candidates of the layers that lie in no other set. The rest are dropped."""
        if candidates is None:
            candidates, self.candidates = self.candidates, self._no_candidates()

        def is_late() -> bool:
            return self.grace_left() < GRACE_SECONDS / 2  # the other half is for saving

        def work() -> None:
            for block in candidates.maximal(layers, self.index.snapshot(), is_late):
                self._accept(block, is_last)
                self.bar.show("Merging", f"{self.found:,} sets", candidates.merged / len(candidates))
                if self.found > _CUTTING_RESULTS and is_late():
                    break
            if candidates.merged < len(candidates) and self.found > _CUTTING_RESULTS and is_late():
                self.cut_short(len(candidates) - candidates.merged)

        with self.clock.phase("merge"), contextlib.closing(candidates):
            if len(candidates):
                interruptible(work)

    def first_sets(self, count: int) -> list[Block]:
        assert isinstance(self.sets, SetStore)
        with self.clock.phase("merge"):
            return list(first_blocks(self.sets.blocks(), count))

    def cut_short(self, left_out: int) -> None:
        self.left_out, self.complete = self.left_out + left_out, False
        if not self.interrupted:
            self.limits.stop_at_time()

    def result(self, problem: str, parameters: dict[str, Any], notes: list[str], **facts: Any) -> Result:
        """Merge what is left and save the sets. After an interrupt, the result is raised."""
        self.merge()
        count = min(self.found, self.top or self.found)
        if count > self.limits.results:
            self.limits.stop_at_results()
            count, self.complete = self.limits.results, False
        with self.clock.phase("merge"):
            result = interruptible(self._save, count, self.metadata(problem, parameters) | facts)
        if len(result) < count:
            self.cut_short(count - len(result))
        caveat = "The sets are valid, but may not be maximal, and others may be missing."
        if self.left_out:
            caveat += f" There was no time to save {self.left_out:,} more that were found."
        return self.conclude(result, notes, caveat)

    def saving_costs(self) -> Costs | None:
        """None until there are enough sets to try it on, and for a count."""
        if isinstance(self.sets, PartWriter):
            return self._saving.of_parts(self.sets)
        stores = [self.sets, self.candidates.store] if isinstance(self.sets, SetStore) else []
        return self._saving.of_store(max(stores, key=len), self.labeller, self.threads) if stores else None

    def _save(self, count: int, metadata: dict[str, Any]) -> Result:
        if self.part_folder:
            return self._save_parts(count, metadata)
        assert isinstance(self.sets, SetStore)

        def show(rows: int) -> None:
            self.bar.show("Saving", f"{rows:,} of {count:,} sets", rows / count)

        writer = SetWriter(self.sets, count, self.labeller, self.threads, lambda: self.grace_left() < 0, show)
        try:
            return writer.save(metadata, self.destination)
        except Overdue:
            left = self.grace_left()
            hurried = writer._replace(is_late=lambda: self.grace_left() < left - 1)
            self.cut_short(0)
            return hurried.save(metadata | {"complete": False}, self.destination)

    def _save_parts(self, count: int, metadata: dict[str, Any]) -> Result:
        self.bar.show("Saving")
        if not isinstance(writer := self.sets, PartWriter):
            assert isinstance(self.sets, SetStore)
            writer = self.enter_context(contextlib.closing(self._part_writer(metadata)))
            for block in first_blocks(self.sets.blocks(), count):
                writer.add(block)
                if self.grace_left() < 0:
                    break
        folder = writer.finish(metadata | {"complete": metadata["complete"] and len(writer) == count})
        result = Result(PartReader(folder))
        result.output = folder.name
        return result

    def _part_writer(self, metadata: dict[str, Any]) -> PartWriter:
        assert self.part_folder
        resumes = bool(self._journal and self._journal.is_replaying)
        return PartWriter(self.part_folder, self.labeller, metadata, self.memory // 2, self.threads, resumes)

    def _can_replay(self, rows: pa.RecordBatch) -> bool:
        return all(
            isinstance(self.sets, PartWriter) and self.sets.has_earlier(each) for each in receipts_in(rows)
        )

    def _before_work(self) -> None:
        if isinstance(self.sets, PartWriter):
            self.sets.discard_unclaimed()

    def _accept(self, block: Block, is_last: bool) -> None:
        self.sets.add(block)
        if not is_last:
            self.index.add(block)

    def _found_with(self, outcome: Outcome) -> int:
        """A job that only counts has its figures in the aggregate."""
        return self.found + (outcome.aggregate.total() if isinstance(outcome.aggregate, Counter) else 0)

    def _watch(self, seconds: float, outcome: Outcome, title: str) -> bool:
        final, stored = self._found_with(outcome), self.sets.nbytes if isinstance(self.sets, SetStore) else 0
        found, nbytes = final + len(self.candidates), stored + self.candidates.nbytes
        share, outlook = self._outlook(seconds, outcome, found, nbytes)
        detail = self.remark or f"{found:,} found"
        if self._bounds:
            best, upper = self._bounds(outcome.aggregate)
            title, detail = "Proving", ", ".join(filter(None, [self.remark, f"best {best}, at most {upper}"]))
        self.bar.show(title, detail + (outlook or f", {outcome.open_tasks:,} tasks open"), share)
        for spill in (self.candidates.spill, getattr(self.sets, "spill", None)):
            if spill and spill.failure:
                self.limits.stop_at_full_disk(spill.failure)
        costs = (
            self.saving_costs()
            if self.limits.seconds < math.inf and nbytes > SavingCosts.TRIAL_BYTES
            else None
        )
        # Candidates are sorted and stored twice.
        saving = 0 if self.top or not costs else (nbytes + self.candidates.nbytes) * costs.seconds

        def count() -> int:
            if self.top and self.top <= self.limits.results:
                return 0
            with self.clock.phase("merge"):
                return final + sum(map(len, self.candidates.maximal(None, self.index.snapshot())))

        return self.limits.reached(seconds, saving, found, count)

    def _outlook(self, seconds: float, outcome: Outcome, found: int, nbytes: int) -> tuple[float | None, str]:
        if not (forecast := self.forecast):
            return None, ""
        forecast.update(seconds, self.nodes_with(outcome), self.sets.counts, self.kept_share, found)
        forecast.warn_of_growth(seconds, found, nbytes)
        return forecast.share, forecast.outlook

    def _point_to_projection(self) -> None:
        reading, asked = self.graph.reading, self._call.arguments
        shares = [
            Fraction(asked[name]) for name in ("gamma", "gamma_out", "gamma_in", "density") if name in asked
        ]
        is_strict = min(shares) > Fraction(1, 2) if shares else bool(asked.keys() & {"plex", "defect"})
        if reading.bipartite and is_strict:
            warn(
                "A two-mode graph has no triangle, so hardly any set in it is this dense. "
                "Give --project COL to link the vertices of one column, or --gamma 0.5 or less."
            )

    def _no_candidates(self) -> Candidates:
        return Candidates(self.graph.num_vertices, self.memory // 3, self.threads)

    def _close(self) -> None:
        for store in (self.candidates, self.sets, self.index):
            store.close()
