"""The steps that every problem shares: options, signals, the graph, the workers, and jobs that can be resumed."""

import contextlib
import functools
import shlex
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

import pyarrow as pa

from ..cluster.app import App
from ..cluster.driver.coordinator import Job, Outcome
from ..cluster.errors import SetupError
from ..cluster.transport.pools import open_pool
from ..errors import InputError, StorageError, is_full_disk
from ..graph import Graph
from ..kernels.graph.cores import Order
from ..readers.load import read_graph
from ..results.destination import Destination
from ..results.writers import writer_for
from .checkpoints.folder import RunFolder
from .checkpoints.journal import Journal
from .checkpoints.manifest import Call, claim
from .clock import Clock
from .interrupts import Interrupts, interruptible
from .limits import Limits
from .options import Options, engine_settings, given, memory_of, reading_choices
from .progress import ProgressBar
from .provisioning import Provisioner
from .reduction import Reduction, h_index, load_reduction
from .workers import WorkerFigures

if TYPE_CHECKING:
    from ..results.result import Rows

_QUICK_ENTRIES = 1 << 22  # a smaller graph is reduced before anyone could press Ctrl-C


class Run(contextlib.ExitStack):
    """Checks the options when it is made, and holds the graph and the workers while it is entered."""

    def __init__(self, source: Any, options: Options, call: Call, directed: bool = False) -> None:
        super().__init__()
        self._source, self._options, self._call, self._directed = source, given(options), call, directed
        self._choices = reading_choices(self._options)
        self._settings, self._memory = engine_settings(self._options), memory_of(self._options)
        self._destination = Destination(self._options["output"]) if "output" in self._options else None
        self.clock, self._interrupts = Clock(), Interrupts()
        self._workers, self._limits = WorkerFigures(), Limits(self._options)
        self._folder: RunFolder | None = None
        self._journal: Journal | None = None
        self.complete = True

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            stack.push(self._explain_full_disk)
            stack.enter_context(self._interrupts.installed())
            if "run_dir" in self._options:
                self._folder = stack.enter_context(contextlib.closing(RunFolder(self._options["run_dir"])))
            if self._destination:
                writer_for(self._destination)
                self._destination.check(self._source)
            self._bar = stack.enter_context(
                contextlib.closing(ProgressBar(self._options.get("progress", False)))
            )
            self._claim(None)
            self._load(stack)
            self._claim(self.graph)
            if self._folder:
                self._journal = Journal(self._folder, 4 * self._settings.report_bytes)
            self.enter_context(stack.pop_all())
        return self

    @property
    def graph(self) -> Any:
        return self._provisioner.graph

    @property
    def interrupted(self) -> bool:
        return self._interrupts.asked

    def reduce(self, reduction: Reduction) -> Order:
        """Give the workers what is left of the graph, numbered in peeling order."""
        compute = functools.partial(self._provisioner.reduce, reduction)
        if not load_reduction.cache_info().currsize:
            with self.clock.phase("compile"):
                interruptible(load_reduction)
        if self._pool.can_fail or len(self.graph.neighbors) > _QUICK_ENTRIES:
            compute = functools.partial(interruptible, compute)
        with self.clock.phase("search"):
            name = f"Core of degree {reduction.min_degree}, truss of {max(0, reduction.common)}"
            self._order = self._journal.order(name, compute) if self._journal and self.complete else compute()
        return self._order

    def h_index(self) -> int:
        """It steers the plan and depends on how the graph is held, so a resumed run must be told."""
        compute = functools.partial(h_index, self.graph)
        return self._journal.number("h-index", compute) if self._journal and self.complete else compute()

    def job(self, app: App, sink: Callable[[pa.RecordBatch], None], title: str) -> Outcome:
        """Run an app on the reduced graph, unless the run has been stopped."""

        def watch(outcome: Outcome) -> bool:
            self._bar.show(outcome, title)
            seconds = self.clock.seconds()
            return not (
                self._interrupts.asked or self._must_stop(seconds["search"] + seconds["merge"], outcome)
            )

        def equip() -> None:
            with self._interrupts.at_once():
                if self._pool.can_fail or not self._provisioner.serves(self._order, app):
                    interruptible(self._provisioner.serve, self._order, app)
                if not self._provisioner.has_prepared(app):
                    with self.clock.phase("compile"):
                        interruptible(self._provisioner.prepare, app)

        if not self.complete:
            return Outcome(open_tasks=1)
        self._interrupts.deferring = True
        record, roots = self._journal and self._journal.job(app, title), app.roots(len(self._order.vertices))
        with self.clock.phase("search"):
            outcome = Job(self._pool, app, roots, sink, watch, equip, record).run()
            if self._journal:
                self._journal.flush(durably=not outcome.complete)
        self.complete &= outcome.complete
        self._workers.add(outcome)
        return outcome

    def _must_stop(self, seconds: float, outcome: Outcome) -> bool:
        raise NotImplementedError

    def _claim(self, graph: Any) -> None:
        if self._folder:
            claim(self._folder, self._call, self._source, graph, self._options, self._choices.given())

    def _load(self, stack: contextlib.ExitStack) -> None:
        graph = None
        with self.clock.phase("load"):
            if self._settings.on_ray:
                from ..readers.partitioned.graph import PartitionedGraph, suits_partitioning

            forced = self._options.get("partitioned", False)
            if not (
                self._settings.on_ray
                and interruptible(suits_partitioning, self._source, self._choices, forced)
            ):
                # Before Ray starts, so that a bad file fails at once.
                graph = interruptible(
                    read_graph, self._source, directed=self._directed, **self._choices.given()
                )
        with self.clock.phase("startup") if self._settings.on_ray else contextlib.nullcontext():
            try:
                pool = self._pool = stack.enter_context(open_pool(self._settings, interruptible))
            except SetupError as error:
                raise InputError(str(error)) from None
        with self.clock.phase("load"):
            self._provisioner = interruptible(
                Provisioner,
                pool,
                lambda: graph or PartitionedGraph(pool, self._source, self._choices, self._directed),
            )

    def _metadata(self, problem: str, parameters: dict[str, Any]) -> dict[str, Any]:
        graph = self.graph
        about_graph = {
            "fingerprint": graph.fingerprint,
            "vertices": graph.num_vertices,
            "edges": graph.num_edges,
            "directed": graph.directed,
            "read_with": self._choices.given(),
        }
        return {"problem": problem, "parameters": parameters, "graph": about_graph, "complete": self.complete}

    def _annotate(self, result: "Rows", notes: list[str], caveat: str) -> None:
        """Add what is known of the run itself. `caveat` is what an incomplete result is worth."""
        result.seconds, result.workers = (
            self.clock.seconds(),
            self._workers.as_list(self._pool.table_memory()),
        )
        result.spans, result.graph = (
            self._workers.spans,
            self.graph if isinstance(self.graph, Graph) else None,
        )
        if not self.complete:
            stop = f"Stopped {self._limits.cause}." if self._limits.cause else "Interrupted."
            notes = [*notes, f"{stop} {caveat}", self._how_to_go_on()]
        result.notes, result.objects = notes, self.graph.objects

    def _how_to_go_on(self) -> str:
        if self._folder:
            return f"To go on: gthinker resume {shlex.quote(str(self._folder.path))}"
        return "To finish, run it again. With --run-dir DIR, `gthinker resume DIR` goes on from any stop."

    def _explain_full_disk(self, _: Any, error: BaseException | None, __: Any) -> None:
        if error and is_full_disk(error):
            place = getattr(error, "filename", None) or "the temporary folder, the run folder or the output"
            cause = getattr(error, "strerror", None) or error
            resumable = self._folder and self._folder.manifest
            advice = self._how_to_go_on() if resumable else "With --run-dir DIR, such a run can be resumed."
            raise StorageError(f"No room in {place} ({cause}). Free some, or set TMPDIR. {advice}") from error
