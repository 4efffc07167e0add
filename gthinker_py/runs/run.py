"""What every question shares: options, signals, the graph, the workers, and searches that can be resumed.

A run knows no question and no model. It reduces its graph and executes searches, and nothing sets its attributes.
"""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar, cast

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..cluster.errors import Abandoned, SetupError
from ..cluster.process import usable_cores, usable_memory
from ..cluster.transport.patience import Patience
from ..cluster.transport.pools import LocalPool, open_pool
from ..errors import InputError, Interrupted, StorageError, is_full_disk
from ..graph import Graph
from ..graph.views import lists_of
from ..kernels.graph.renumbering import Csr
from ..kernels.parallel import Unwanted, on_threads
from ..locations import is_uri, shell_line
from ..notices import on_command_line, spell, verbatim
from ..readers.load import read_graph
from ..results.destination import Destination
from ..results.part_folder import Folder, names_a_folder
from ..results.result import Rows
from ..results.vertex_table import Lists, lists_in
from ..results.writers import writer_for
from .checkpoints.findings import Findings, findings_in
from .checkpoints.folder import RunFolder
from .checkpoints.journal import Journal
from .checkpoints.manifest import Call, claim, lasting_location
from .clock import Clock
from .execution import Executor
from .interrupts import Interrupts, interruptible, within
from .limits import AT_TIME, GRACE_SECONDS, OUT_OF_MEMORY, WITHOUT_CLUSTER, Budget, Limits, Stop
from .options import Options, engine_settings, given, memory_of, reading_choices
from .progress import ProgressBar
from .provisioning import Provisioner
from .receivers import Progress, Receiver
from .reducers import load_reduction, unreduced
from .reduction import ReducedGraph, Reduction
from .search import Outcome, Search
from .workers import DRIVER

if TYPE_CHECKING:
    from ..readers.partitioned.graph import PartitionedGraph

Answer = TypeVar("Answer")

_QUICK_EDGES = 1 << 21  # a smaller graph is reduced before anyone could press Ctrl-C
_GRACE_FOR_REDUCING = 0.5, 2  # seconds past the time limit, before and after the run is stopped
_LEAST_MEMORY = 32 << 20  # with less, sorted runs are so short that their overhead takes over


class Needs(NamedTuple):
    """What a question asks of its graph. The first two change the numbers by which the searches break ties."""

    by_shape: bool = False  # and not in label order
    leading: Callable[[pa.Array], np.ndarray] | None = None  # from the labels to the vertices that come first
    wants_weights: bool = False  # if the source has any
    is_whole: bool = False  # never partitioned


class Run(contextlib.ExitStack):
    """Checks the options when it is made, and holds the graph and the workers while it is entered."""

    def __init__(
        self,
        source: Any,
        options: Options,
        call: Call,
        directed: bool = False,
        needs: Needs | None = None,
    ) -> None:
        super().__init__()
        self._needs, self._unnumbered = needs or Needs(), cast(Stop | None, None)
        if self._needs.is_whole and options.get("partitioned"):
            raise InputError("These scores need the whole graph in one process. Leave out --partitioned.")
        self._source, self._options, self._call, self._directed = source, given(options), call, directed
        added = {"keep_weights": True} if self._needs.wants_weights else {}
        self._choices = reading_choices(self._options | added)
        asked = dataclasses.replace(self._choices, keep_weights=bool(options.get("keep_weights")))
        # Weights that only the scores need break no ties, since the order of the rows must not change the groups.
        self._read_with, self._weights_break_ties = asked.given(), asked.keeps or isinstance(source, Graph)
        self._settings = engine_settings(self._options)
        self.memory = max(memory_of(self._options), _LEAST_MEMORY)
        output = self._options.get("output")
        self.part_folder = Folder(output) if output is not None and names_a_folder(output) else None
        self.destination = Destination(output) if output is not None and not self.part_folder else None
        self.clock, self.limits, self._interrupts = Clock(), Limits.of(self._options), Interrupts()
        self._patience = Patience(lambda: self._interrupts.asked)
        self._folder: RunFolder | None = None
        self._journal: Journal | None = None
        self._lacks_links = self._has_stopped = self._is_abandoned = False
        self._signalled_at = math.inf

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
                stack.enter_context(self.part_folder.held())
            self.bar = stack.enter_context(
                contextlib.closing(ProgressBar(self._options.get("progress", False)))
            )
            self._claim(None)
            self.bar.show("Reading")
            self._load(stack)
            self._claim(self.loaded)
            if self._needs.by_shape or self._needs.leading:
                self._renumber()
            if self._folder:
                part_bytes, is_trusted = 4 * self._settings.report_bytes, self._call.is_own_app
                self._journal = Journal(self._folder, self.graph.num_vertices, part_bytes, is_trusted)
            self._executor = Executor(
                self._pool,
                self._provisioner,
                self._patience,
                self._interrupts,
                self.clock,
                self.bar,
                self._subgraph_memory,
                self._own_pool(),
            )
            self.enter_context(stack.pop_all())
        return self

    @property
    def graph(self) -> "Graph | PartitionedGraph":
        """In the numbers that the searches use."""
        return self._provisioner.graph

    @property
    def loaded(self) -> "Graph | PartitionedGraph":
        """In label order."""
        return self._provisioner.loaded

    @property
    def numbering(self) -> NDArray[np.int32] | None:
        """The vertex of `loaded` behind each of `graph`, unless they are the same."""
        return self._provisioner.numbering

    @property
    def interrupted(self) -> bool:
        return self._interrupts.asked

    @property
    def threads(self) -> int:
        """Those that this process may use for sorting and writing."""
        return min(self.all_threads, usable_cores()) if self._settings.on_ray else self.all_threads

    @property
    def all_threads(self) -> int:
        return sum(self._pool.threads.values()) or 1

    @property
    def _subgraph_memory(self) -> int:
        return self.memory if "memory" in self._options else usable_memory() // 2

    @property
    def has_remote_workers(self) -> bool:
        return self._settings.on_ray

    @property
    def is_resumed(self) -> bool:
        return bool(self._journal and self._journal.is_resumed)

    @property
    def budget(self) -> Budget:
        """All that the time limit allows."""
        return Budget(self.limits.seconds)

    def overtime(self, seconds: float) -> Budget:
        """For a little more work after a stop."""
        return Budget(self.clock.working_seconds() + seconds, is_overtime=True)

    def grace_left(self) -> float:
        """The seconds that merging and saving may still take."""
        seconds = self.clock.working_seconds()
        if self.interrupted:
            self._signalled_at = min(self._signalled_at, seconds)
        return min(self.limits.seconds, self._signalled_at) + GRACE_SECONDS - seconds

    def nodes_with(self, progress: Progress) -> float:
        """The search nodes of all searches so far, and of the one that is running."""
        running = sum(each["search_nodes"] for each in progress.workers.values())
        return self.total("search_nodes") + running

    def total(self, counter: str) -> float:
        """Over all workers and all searches so far."""
        return self._executor.figures.total(counter)

    def on_workers(self, function: Callable[[], Any]) -> list[Any]:
        return self._pool.on_workers(function)

    def beside(self, graph: Graph, seconds: float) -> "Run":
        """Another run, on this process's threads and with no record, that heeds no signal."""
        options = {
            "threads": self.threads,
            "memory": self._options.get("memory"),
            "time_limit": max(0, seconds),
        }
        return Run(graph, cast(Options, options), Call(self._call.problem, {}), self._directed)

    def in_process(
        self, removed: NDArray[np.bool_], min_degree: int
    ) -> tuple[Graph, NDArray[np.int32]] | None:
        """A graph that includes that core of what is left, and its vertices in order. None if it does not fit."""
        with contextlib.suppress(Abandoned):
            return self._provisioner.in_process(removed, min_degree)
        self._is_abandoned = True
        return None

    def components(self) -> NDArray[np.int32] | None:
        """For each vertex, a number that only its component has. None if one is most of the graph."""
        with self.clock.phase("search"), contextlib.suppress(Abandoned):
            return interruptible(self._provisioner.components)
        self._is_abandoned = True
        return None

    def whole(self) -> ReducedGraph:
        """For an app that picks its own vertices."""
        graph = self.graph
        lists = lists_of(graph) if isinstance(graph, Graph) else None
        return dataclasses.replace(unreduced(graph, self._unnumbered), lists=lists, is_too_large=not lists)

    def whole_lists(self, as_loaded: bool = False) -> Lists:
        """From vertices of the whole graph to the lengths of their lists, and those lists end to end."""
        if isinstance(graph := self.loaded if as_loaded else self.graph, Graph):
            return lists_in(graph)

        def lists(vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            with contextlib.suppress(Abandoned):
                return self._provisioner.whole_lists(vertices, as_loaded)
            self._lacks_links = self._is_abandoned = True
            return np.zeros(len(vertices), np.int64), np.empty(0, np.int32)

        return lists

    def lists_of(self, graph: ReducedGraph) -> Csr | None:
        """If they are in this process."""
        return graph.lists or self._provisioner.lists_served(graph)

    def gathered_lists(self, graph: ReducedGraph) -> Csr | None:
        """If they fit in this process."""
        with contextlib.suppress(Abandoned):
            return graph.lists or (
                None if graph.is_too_large or graph.stop else self._provisioner.lists_among(graph)
            )
        self._is_abandoned = True
        return None

    def reduce(self, reduction: Reduction) -> ReducedGraph:
        """What is left of the graph, numbered in peeling order. Without a cluster, that is all of it."""
        if self._unnumbered:
            return unreduced(self.graph, self._unnumbered)
        compute = functools.partial(on_threads, self.threads, self._provisioner.reduce, reduction)
        self.bar.show("Reducing")
        if not load_reduction.cache_info().currsize:
            with self.clock.phase("compile"):
                interruptible(load_reduction)
        if self._pool.can_fail or self.graph.num_edges > _QUICK_EDGES:
            # Part of the grace goes to it, since a run without a reduced graph has nothing to show.
            seconds = (
                self.limits.seconds + _GRACE_FOR_REDUCING[self._has_stopped] - self.clock.working_seconds()
            )
            compute = functools.partial(
                within, max(seconds, 0) if self.graph.num_edges > _QUICK_EDGES else math.inf, compute
            )
        with self.clock.phase("search"):
            try:
                journal = None if self._has_stopped else self._journal
                return journal.reduced(reduction, compute) if journal else compute()
            except Abandoned:
                self._is_abandoned = True
                return unreduced(self.graph)
            except (Unwanted, MemoryError) as error:
                self._has_stopped = True
                return unreduced(self.graph, AT_TIME if isinstance(error, Unwanted) else OUT_OF_MEMORY)

    def resumed(self, search: Search) -> Search:
        """The search in the form in which the run folder has begun it. Its maximal sets are the same."""
        return self._journal.resumed(search) if self._journal else search

    def is_listing_with(self, *apps: type) -> bool:
        """Whether the run folder holds a listing that one of those apps has begun."""
        earlier = self._journal and self._journal.earlier
        return bool(earlier and any(earlier.lists_with(app.__name__) for app in apps))

    def findings(self, phase: int = 0) -> Findings:
        """What the run folder has proven by steps that this release no longer takes."""
        earlier = self._journal and self._journal.earlier
        return findings_in(earlier, self.graph, self.whole_lists(), phase) if earlier else Findings()

    def execute(self, search: Search, receiver: Receiver, budget: Budget) -> Outcome:
        """Hand the search's rows to the receiver, until it ends, gives way or is stopped."""
        if self._is_abandoned:
            return Outcome(None, self._executor.stop_without_cluster)
        if search.graph.stop:
            return Outcome(None, search.graph.stop)
        journal = None if budget.is_overtime else self._journal
        search = journal.resumed(search) if journal else search
        outcome = self._executor.execute(search, receiver, budget, journal)
        # A plan may end a search before the time limit, and go on with others.
        self._has_stopped |= bool(outcome.stop) and not (
            outcome.stop == AT_TIME and budget.until < self.limits.seconds
        )
        return outcome

    def computed(self, function: Callable[[], Answer]) -> tuple[Answer | None, Stop | None]:
        """Work on this process's threads that comes before any search, and ends at the time limit."""
        compute = functools.partial(on_threads, self.threads, function)
        seconds = self.limits.seconds + _GRACE_FOR_REDUCING[0] - self.clock.working_seconds()
        with self.clock.phase("search"):
            try:
                return within(seconds, compute), None
            except Abandoned:
                self._is_abandoned = True
                return None, WITHOUT_CLUSTER
            except (Unwanted, MemoryError) as error:
                return None, AT_TIME if isinstance(error, Unwanted) else OUT_OF_MEMORY

    def _renumber(self) -> None:
        """If that is cut short, no search may run, since it would break ties by label."""
        self.bar.show("Ranking the vertices")
        stored = self._folder.manifest if self._folder else {}
        by_weights = stored.get("weights_break_ties", self._weights_break_ties)
        leading = self._needs.leading(self.loaded.labels) if self._needs.leading else np.empty(0, np.int32)
        numbered, self._unnumbered = self.computed(
            lambda: self._provisioner.numbered(self._needs.by_shape, by_weights, leading)
        )
        if numbered:
            self._provisioner.renumber(*numbered)

    def _own_pool(self) -> LocalPool | None:
        """A trace is of the workers."""
        if not self._settings.on_ray or self._settings.trace:
            return None
        return LocalPool(dataclasses.replace(self._settings, threads=self.threads), DRIVER)

    def _claim(self, graph: Any) -> None:
        if self._folder:
            facts = self._options, self._read_with, self._weights_break_ties
            claim(self._folder, self._call, self._source, graph, *facts)

    def _load(self, stack: contextlib.ExitStack) -> None:
        graph = None
        with self.clock.phase("load"):
            if self._settings.on_ray:
                from ..readers.partitioned.graph import PartitionedGraph, suits_partitioning

            forced = self._options.get("partitioned", False)
            if not (
                self._settings.on_ray
                and not self._needs.is_whole
                and interruptible(suits_partitioning, self._source, self._choices, forced)
            ):
                # Before Ray starts, so that a bad file fails at once.
                options: dict[str, Any] = self._choices.given() | {
                    "directed": self._directed,
                    "threads": self._settings.threads,
                }
                read = functools.partial(read_graph, self._source, **options)
                is_ready = isinstance(self._source, Graph) and self._source.directed == self._directed
                graph = read() if is_ready and not self._read_with else interruptible(read)
        self.bar.show("Starting Ray" if self._settings.on_ray else "Reading")
        with self.clock.phase("startup") if self._settings.on_ray else contextlib.nullcontext():
            try:
                pool = self._pool = stack.enter_context(
                    open_pool(self._settings, self._patience, graph is None)
                )
            except SetupError as error:
                raise InputError(str(error)) from None
        with self.clock.phase("load"):
            provide = functools.partial(
                Provisioner,
                pool,
                self._settings.cache_bytes,
                lambda: graph or PartitionedGraph(pool, self._source, self._choices, self._directed),
            )
            self._provisioner = interruptible(provide) if pool.can_fail else provide()

    def metadata(self, problem: str, parameters: dict[str, Any], stop: Stop | None) -> dict[str, Any]:
        graph = self.loaded
        about_graph: dict[str, Any] = {
            "fingerprint": graph.fingerprint,
            "vertices": graph.num_vertices,
            "edges": graph.num_edges,
            "directed": graph.directed,
            "read_with": self._read_with,
        }
        if isinstance(graph, Graph) and graph.weights is not None:
            about_graph["weights"] = graph.weights_fingerprint
        if location := lasting_location(self._source):
            about_graph["location"] = location.partition("?")[0] if is_uri(location) else location
        complete = not (stop or self._lacks_links)
        return {"problem": problem, "parameters": parameters, "graph": about_graph, "complete": complete}

    def conclude(
        self,
        result: Answer,
        stop: Stop | None,
        notes: list[str],
        caveat: str,
        estimate: dict[str, float] | None = None,
    ) -> Answer:
        """Add what is known of the run itself. `caveat` is what the result is worth after a stop.

        After an interrupt, the result is raised.
        """
        self.bar.close()
        if self._lacks_links:
            stop = stop or WITHOUT_CLUSTER
            caveat += " The graph was lost with the cluster, so fringes and links are missing."
        if stop:
            notes = [*notes, f"{stop.cause} {caveat}", self._how_to_go_on(stop.remedy)]
        figures = self._executor.figures
        facts = {
            "seconds": self.clock.seconds(),
            "workers": figures.as_list(self._pool.table_memory()),
            "notes": list(map(spell, notes)),
            "estimate": estimate,
        }
        if isinstance(result, Rows):
            result.spans, result.objects = figures.spans, self.loaded.objects
            result._traced_jobs = figures.traced_jobs
            result.graph = self.loaded if isinstance(self.loaded, Graph) else None
        vars(result).update(facts)
        if self.interrupted:
            raise Interrupted(result)
        return result

    def _how_to_go_on(self, remedy: str = "") -> str:
        if not self._folder:
            return f"{remedy} Only a run with --run-dir DIR can go on from where it stopped.".strip()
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
