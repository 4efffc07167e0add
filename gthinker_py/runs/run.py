"""The steps that every problem shares: options, signals, the graph, the workers, and jobs that can be resumed."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np
import pyarrow as pa

from ..cluster.app import App
from ..cluster.driver.coordinator import Job, Outcome
from ..cluster.errors import Abandoned, SetupError
from ..cluster.process import usable_cores
from ..cluster.tasks import Storage
from ..cluster.transport.patience import Patience
from ..cluster.transport.pools import open_pool
from ..errors import InputError, Interrupted, StorageError, is_full_disk
from ..graph import Graph
from ..kernels.graph.cores import Order
from ..kernels.parallel import on_threads
from ..locations import is_uri, shell_line
from ..notices import on_command_line, spell, verbatim
from ..readers.load import read_graph
from ..results.destination import Destination
from ..results.part_folder import Folder, names_a_folder
from ..results.result import Rows
from ..results.vertex_table import lists_in
from ..results.writers import writer_for
from .checkpoints.folder import RunFolder
from .checkpoints.journal import Journal
from .checkpoints.manifest import Call, claim, lasting_location
from .clock import Clock
from .interrupts import Interrupts, interruptible
from .limits import Limits
from .options import Options, engine_settings, given, memory_of, reading_choices
from .progress import ProgressBar
from .provisioning import Provisioner
from .reduction import Reduction, h_index, load_reduction, unreduced
from .workers import WorkerFigures

if TYPE_CHECKING:
    from ..readers.partitioned.graph import PartitionedGraph

Answer = TypeVar("Answer")

_QUICK_EDGES = 1 << 21  # a smaller graph is reduced before anyone could press Ctrl-C


class Run(contextlib.ExitStack):
    """Checks the options when it is made, and holds the graph and the workers while it is entered."""

    def __init__(self, source: Any, options: Options, call: Call, directed: bool = False) -> None:
        super().__init__()
        self._source, self._options, self._call, self._directed = source, given(options), call, directed
        self._choices = reading_choices(self._options)
        self._settings, self._memory = engine_settings(self._options), memory_of(self._options)
        output = self._options.get("output")
        self.part_folder = Folder(output) if output is not None and names_a_folder(output) else None
        self.destination = Destination(output) if output is not None and not self.part_folder else None
        self.clock, self._interrupts = Clock(), Interrupts()
        self._patience = Patience(lambda: self._interrupts.asked)
        self._workers, self.limits = WorkerFigures(), Limits(self._options)
        self._folder: RunFolder | None = None
        self._journal: Journal | None = None
        self.complete, self._lacks_links = True, False
        self.remark = ""  # for the progress bar, in place of the number of sets
        self.estimate: dict[str, float] | None = None

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            stack.push(self._explain_full_disk)
            stack.enter_context(self._interrupts.installed())
            if "run_dir" in self._options:
                self._folder = stack.enter_context(contextlib.closing(RunFolder(self._options["run_dir"])))
            if self.destination:
                writer_for(self.destination)
                self.destination.check(self._source)
            if self.part_folder:
                self.part_folder.check()
            self.bar = stack.enter_context(
                contextlib.closing(ProgressBar(self._options.get("progress", False)))
            )
            self._claim(None)
            self.bar.show("Reading")
            self._load(stack)
            self._claim(self.graph)
            if self._folder:
                self._journal = Journal(self._folder, 4 * self._settings.report_bytes)
            self.enter_context(stack.pop_all())
        return self

    @property
    def graph(self) -> "Graph | PartitionedGraph":
        return self._provisioner.graph

    @property
    def interrupted(self) -> bool:
        return self._interrupts.asked

    @property
    def threads(self) -> int:
        """Those that this process may use for sorting and writing."""
        threads = sum(self._pool.threads.values()) or 1
        return min(threads, usable_cores()) if self._settings.on_ray else threads

    @property
    def has_remote_workers(self) -> bool:
        """A run folder before format 4 has no place for their receipts, so its sets go through the driver."""
        return self._settings.on_ray and (not self._folder or self._folder.manifest["format_version"] > 3)

    @property
    def has_partial_exclusion(self) -> bool:
        """The tasks in a run folder of format 1 lack some excluded vertices, so their sets need the full merge."""
        return bool(self._folder and self._folder.manifest["format_version"] == 1)

    @property
    def scouts(self) -> bool:
        """A run folder of format 1 or 2 goes on with the plan that it began with, which has fewer local searches."""
        return not self._folder or self._folder.manifest["format_version"] > 2

    def grace_left(self) -> float:
        """The seconds that merging and saving may still take."""
        return self.limits.grace_left(self.clock.working_seconds(), self.interrupted)

    def nodes_with(self, outcome: Outcome) -> float:
        """The search nodes of all jobs so far, and of the one that is running."""
        return self._workers.total("search_nodes") + sum(
            each["search_nodes"] for each in outcome.workers.values()
        )

    def whole_lists(self) -> Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]:
        """From vertices of the whole graph to the lengths of their lists, and those lists end to end."""
        if isinstance(self.graph, Graph):
            return lists_in(self.graph)

        def lists(vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            with contextlib.suppress(Abandoned):
                return self._provisioner.whole_lists(vertices)
            self._end_without_cluster()
            self._lacks_links = True
            return np.zeros(len(vertices), np.int64), np.empty(0, np.int32)

        return lists

    @contextlib.contextmanager
    def overtime(self, seconds: float) -> Iterator[None]:
        """Let a stopped run do jobs for that much longer. The run folder does not record them."""
        limits, journal = self.limits, self._journal
        self.limits = Limits({"time_limit": self.clock.working_seconds() + seconds})
        self._journal, self.complete = None, True
        try:
            yield
        finally:
            self.limits, self._journal, self.complete = limits, journal, False

    def reduce(self, reduction: Reduction) -> Order:
        """Give the workers what is left of the graph, numbered in peeling order."""
        compute = functools.partial(on_threads, self.threads, self._provisioner.reduce, reduction)
        self.bar.show("Reducing", self.remark)
        if not load_reduction.cache_info().currsize:
            with self.clock.phase("compile"):
                interruptible(load_reduction)
        if self._pool.can_fail or self.graph.num_edges > _QUICK_EDGES:
            compute = functools.partial(interruptible, compute)
        with self.clock.phase("search"):
            name = f"Core of degree {reduction.min_degree}, truss of {max(0, reduction.common)}"
            try:
                journal = self._journal if self.complete else None
                self.order = journal.order(name, compute, self.graph.num_vertices) if journal else compute()
            except Abandoned:
                self.order = unreduced(self.graph)
                self._end_without_cluster()
        return self.order

    def h_index(self) -> int:
        """It steers the plan, and earlier releases had none for a partitioned graph, so it goes on record."""
        compute = functools.partial(h_index, self.graph)
        return self._journal.number("h-index", compute) if self._journal and self.complete else compute()

    def job(
        self,
        app: App,
        sink: Callable[[pa.RecordBatch], None],
        title: str,
        is_enough: Callable[[Outcome], bool] | None = None,
        storage: Callable[[], Storage | None] = lambda: None,
        report_bytes: int | None = None,
    ) -> Outcome:
        """Run an app on the reduced graph, unless the run has been stopped.

        The job ends early once it `is_enough`, and the run then goes on. With `report_bytes`, what the workers still
        hold by then is dropped.
        """
        gave_way = False

        def watch(outcome: Outcome) -> bool:
            nonlocal gave_way
            # A job that gave way before must not go on when its record is replayed.
            gave_way = gave_way or bool(
                is_enough and ((record and record.has_moved_on) or is_enough(outcome))
            )
            return not (
                gave_way or self.interrupted or self._watch(self.clock.working_seconds(), outcome, title)
            )

        def provision() -> None:
            self._before_work()
            with self._interrupts.at_once():
                if self._pool.can_fail or not self._provisioner.serves(self.order, app):
                    interruptible(self._provisioner.serve, self.order, app)
                if not self._provisioner.has_prepared(app):
                    self.bar.show("Loading the kernels")
                    with self.clock.phase("compile"):
                        interruptible(self._provisioner.prepare, app)

        if not self.complete:
            return Outcome(open_tasks=1)
        self._interrupts.deferring = True
        record = self._journal and self._journal.job(app, title, self._can_replay, self._call.is_own_app)
        job = Job(
            self._pool,
            app,
            app.roots(len(self.order.vertices)),
            sink,
            watch,
            provision,
            record,
            storage,
            report_bytes,
        )
        job.gathers = lambda: not (gave_way and report_bytes)
        with self.clock.phase("search"):
            outcome = job.run()
            if self._journal:
                self._journal.flush(durably=not outcome.complete)
        self.complete &= outcome.complete or gave_way
        if self._patience.is_spent and not outcome.complete:
            self._end_without_cluster()
        self._workers.add(outcome)
        return outcome

    def _can_replay(self, rows: pa.RecordBatch) -> bool:
        """Whether rows from the run folder are still of use."""
        return True

    def _before_work(self) -> None:
        """The record has been replayed, and tasks are about to run."""

    def _end_without_cluster(self) -> None:
        self.complete = False
        if not self.interrupted:
            self.limits.stop_without_cluster()

    def _watch(self, seconds: float, outcome: Outcome, title: str) -> bool:
        """Show the progress, and tell whether a limit is reached."""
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
                options = self._choices.given() | {
                    "directed": self._directed,
                    "threads": self._settings.threads,
                }
                graph = interruptible(read_graph, self._source, **options)
        self.bar.show("Starting Ray" if self._settings.on_ray else "Reading")
        with self.clock.phase("startup") if self._settings.on_ray else contextlib.nullcontext():
            try:
                pool = self._pool = stack.enter_context(
                    open_pool(self._settings, self._patience, graph is None)
                )
            except SetupError as error:
                raise InputError(str(error)) from None
        with self.clock.phase("load"):
            self._provisioner = interruptible(
                Provisioner,
                pool,
                self._settings.cache_bytes,
                lambda: graph or PartitionedGraph(pool, self._source, self._choices, self._directed),
            )

    def metadata(self, problem: str, parameters: dict[str, Any]) -> dict[str, Any]:
        graph = self.graph
        about_graph: dict[str, Any] = {
            "fingerprint": graph.fingerprint,
            "vertices": graph.num_vertices,
            "edges": graph.num_edges,
            "directed": graph.directed,
            "read_with": self._choices.given(),
        }
        if location := lasting_location(self._source):
            about_graph["location"] = location.partition("?")[0] if is_uri(location) else location
        return {"problem": problem, "parameters": parameters, "graph": about_graph, "complete": self.complete}

    def conclude(self, result: Answer, notes: list[str], caveat: str) -> Answer:
        """Add what is known of the run itself. `caveat` is what an incomplete result is worth.

        After an interrupt, the result is raised.
        """
        self.bar.close()
        if not self.complete:
            stop = f"Stopped {self.limits.cause}." if self.limits.cause else "Interrupted."
            caveat += (
                " The graph was lost with the cluster, so fringes and links are missing." * self._lacks_links
            )
            notes = [*notes, f"{stop} {caveat}", self._how_to_go_on()]
        facts = {
            "seconds": self.clock.seconds(),
            "workers": self._workers.as_list(self._pool.table_memory()),
            "notes": list(map(spell, notes)),
            "estimate": self.estimate,
        }
        if isinstance(result, Rows):
            result.spans, result.objects = self._workers.spans, self.graph.objects
            result._traced_jobs = self._workers.traced_jobs
            result.graph = self.graph if isinstance(self.graph, Graph) else None
        vars(result).update(facts)
        if self.interrupted:
            raise Interrupted(result)
        return result

    def _how_to_go_on(self) -> str:
        if not self._folder:
            return (
                f"{self.limits.remedy} Only a run with --run-dir DIR can go on from where it stopped.".strip()
            )
        path = str(self._folder.path)
        return "To go on: " + verbatim(
            shell_line(["gthinker", "resume", path]) if on_command_line() else f"gt.resume({path!r})"
        )

    def _explain_full_disk(self, _: Any, error: BaseException | None, __: Any) -> None:
        if error and is_full_disk(error):
            place = getattr(error, "filename", None) or "the temporary folder, the run folder or the output"
            cause = getattr(error, "strerror", None) or error
            resumable = self._folder and self._folder.manifest
            advice = self._how_to_go_on() if resumable else "With --run-dir DIR, such a run can be resumed."
            raise StorageError(
                spell(f"No room in {verbatim(place)} ({cause}). Free some, or set TMPDIR. {advice}")
            ) from error
