"""The Ray transport: a worker in each slot, and beside it a vertex table if the graph is too large to copy."""

import contextlib
import functools
import itertools
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
import ray
from numpy.typing import NDArray
from ray.actor import ActorHandle

from ..app import App
from ..errors import Abandoned, ClusterError, Lost
from ..pickling import dumps_with_code
from ..settings import Settings
from ..tables.lists import lists_of, trimmed_whole
from ..tasks import Assignment, Report, Task
from .actor_manager import ActorManager, answers
from .actors import SharedGraph
from .object_store import shared
from .patience import Patience
from .ray_job import RayJob, remote_cause
from .watchdog import Watchdog

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_MOST_LOSSES = 12  # with no task finished between them
_HEAD_SECONDS = 30  # a round of reports that takes longer means that the head is gone
_GROWTH_SECONDS = 10  # a job that has run this long asks for more nodes


def _patiently(
    method: Callable[Concatenate["RayPool", Arguments], Value],
) -> Callable[Concatenate["RayPool", Arguments], Value]:
    def call(pool: "RayPool", /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        return pool._patience.call(functools.partial(method, pool, *arguments, **keywords))

    return call


class RayPool:
    can_fail = True

    def __init__(self, settings: Settings, private: bool, patience: Patience) -> None:
        self._actors, self._settings, self._patience = ActorManager(settings, private), settings, patience
        self._jobs, self._turns, self._losses = itertools.count(), itertools.count(), 0
        self._graph = SharedGraph()
        self._lists: tuple[NDArray, NDArray, NDArray] | None = None  # if each node gets a copy
        self._job: Any = None  # a RayJob
        self._needs_repair = True  # nobody has seen the first tables answer yet

    @property
    def threads(self) -> dict[int, int]:
        return self._actors.threads

    @property
    def tables(self) -> list[ActorHandle]:
        return self._actors.tables

    @_patiently
    def start_actors(self, with_tables: bool) -> None:
        self._actors.start_actors(with_tables)

    def close(self) -> None:
        self._patience.clean_up(self._actors.close)

    def repair(self) -> int:
        """Replace the dead. The number that is returned changes whenever a table was lost."""
        if self._losses > _MOST_LOSSES:
            raise ClusterError("Processes of the cluster keep dying. The nodes may be short of memory.")
        if self._needs_repair or not self.threads:
            self._patience.call(self._translated()(self._actors.repair))
            self._needs_repair = False
        return self._actors.tables_replaced

    @contextlib.contextmanager
    def _translated(self) -> Iterator[None]:
        """Raise a remote error as itself, and the death of a process as Lost."""
        try:
            yield
        except ray.exceptions.RayError as error:
            if cause := remote_cause(error):
                raise cause from error
            self._needs_repair, self._losses = True, self._losses + 1
            raise Lost("A process of the cluster was lost.") from error

    def _from_tables(self, calls: dict[int, ray.ObjectRef]) -> list[Any]:
        """The values of one call to each of some tables."""
        watchdog, identities = Watchdog(), self._actors.table_identities
        with self._translated():
            while waiting := ray.wait(list(calls.values()), num_returns=len(calls), timeout=0.5)[1]:
                watched = {
                    call: number for number, call in calls.items() if call in waiting and number in identities
                }
                for call in watchdog.frozen({call: identities[number] for call, number in watched.items()}):
                    self._actors.give_up_table(watched[call])
            return list(ray.get(list(calls.values())))

    @_patiently
    def on_tables(self, function: Callable[..., Any], *arguments: Any) -> list[Any]:
        """Call `function(table, *arguments)` on every table."""
        sent = [shared(each, getattr(each, "nbytes", 0)) for each in arguments]
        return self._from_tables(dict(enumerate(table.call.remote(function, *sent) for table in self.tables)))

    def on_table(self, number: int, function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        """Start `function(table, *arguments)` on one table. Call what is returned to wait for its value."""
        pending = self.tables[number].call.remote(function, *arguments)
        return lambda: self._patience.call(self._from_tables, {number: pending})[0]

    @_patiently
    def exchange(
        self, send: Callable[..., list[Any]], receive: Callable[..., Any], *arguments: Any
    ) -> list[Any]:
        """Every table sends one piece to each, without the driver seeing it, and then receives its pieces."""
        count = len(self.tables)
        sent = [table.scatter.options(num_returns=count).remote(send, *arguments) for table in self.tables]
        pairs = zip(self.tables, zip(*sent, strict=True) if count > 1 else [sent], strict=True)
        return self._from_tables(dict(enumerate(table.call.remote(receive, *own) for table, own in pairs)))

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Have some worker call a pure function, or call it here if that one is lost. Thread-safe."""
        if workers := list(self._actors.workers.values()):
            try:
                return ray.get(workers[next(self._turns) % len(workers)].call.remote(function, *arguments))
            except ray.exceptions.RayError:
                self._needs_repair = True
        return function(*arguments)

    @_patiently
    def on_workers(self, function: Callable[[], Any]) -> list[Any]:
        calls = {number: worker.call.remote(function) for number, worker in self._actors.workers.items()}
        return list(RayJob.values_of(self._actors, calls).values())

    @_patiently
    def publish(self, offsets: NDArray, neighbors: NDArray, directions: NDArray) -> None:
        """Each node gets a copy if that fits in a worker's cache. Otherwise the tables serve the lists."""
        lists = offsets, neighbors, directions
        if sum(array.nbytes for array in lists) <= self._settings.cache_bytes:
            self._graph, self._lists = SharedGraph(self._graph.version + 1), lists
            return
        if not self.tables:
            self._actors.start_tables()
            self._needs_repair = True  # which learns who they are
        served = {}
        for number, table in enumerate(self.tables):
            own = np.arange(number, len(offsets) - 1, len(self.tables))
            served[number] = table.serve.remote(lists_of(own, own, *lists))
        self._from_tables(served)
        self.tables_hold(len(offsets) - 1, len(directions) > 0)

    def trim(self, app: App) -> None:
        if self._lists:
            self.publish(*trimmed_whole(*self._lists, app.trim))
            return
        pickled = dumps_with_code(app)
        self._patience.call(
            self._from_tables, dict(enumerate(table.trim.remote(pickled) for table in self.tables))
        )
        self.tables_hold(self._graph.num_vertices, self._graph.directed)

    def tables_hold(self, num_vertices: int, directed: bool) -> None:
        self._graph = SharedGraph(self._graph.version + 1, num_vertices, directed, tuple(self.tables))
        self._lists = None

    def table_memory(self) -> dict[int, int]:
        calls = {number: table.peak_memory.remote() for number, table in enumerate(self.tables)}
        with contextlib.suppress(Abandoned):
            return dict.fromkeys(self.threads, 0) | self._patience.call(answers, calls, 1)
        return {}

    @_patiently
    def prepare(self, app: App) -> None:
        pickled = dumps_with_code(app)
        sent = shared(pickled, len(pickled))
        calls = {number: worker.prepare.remote(sent) for number, worker in self._actors.workers.items()}
        if not RayJob.values_of(self._actors, calls):
            self._losses += 1
            raise Lost("No worker is left.")

    @_patiently
    def start(self, assignment: Assignment, tasks: dict[int, list[Task]], careful_seconds: float) -> None:
        app = dumps_with_code(assignment.app)
        packed = app, *assignment[1:]
        self._heard: deque[tuple[int, Report | None]] = deque()
        self._started = time.monotonic()
        self._job = RayJob(self._actors, next(self._jobs), packed, self._graph, self._lists)
        self._job.start(tasks, careful_seconds)

    def be_careful(self, seconds: float) -> None:
        self._job.be_careful(seconds)

    @_patiently
    def give(self, worker: int, tasks: list[Task], ticket: int | None = None) -> None:
        self._job.give(worker, tasks, ticket)

    def reports(self, aggregate: Any, wait: float) -> Iterator[tuple[int, Report | None]]:
        self._heard += self._patience.call(self._listen, aggregate, wait, limit=_HEAD_SECONDS)
        while self._heard:  # what the caller leaves is given to it at the stop
            number, report = self._heard.popleft()
            if report is None or isinstance(report.error, Lost):
                self._needs_repair, self._losses = True, self._losses + 1
            elif report.commit.finished:
                self._losses = 0
            if self._losses > _MOST_LOSSES:
                raise Lost("Many processes were lost.")
            yield number, report

    def order(self, victim: int, thief: int, count: int) -> None:
        self._job.order(victim, thief, count)

    def fetch(self, victim: int, thief: int, first_id: int, ticket: int) -> None:
        self._job.fetch(victim, thief, first_id, ticket)

    def stop(self, gather: bool) -> Iterator[tuple[int, Report]]:
        if self._job:  # the first may have failed to start
            self._job.stop()
        return self._last_reports() if gather else iter(())

    def _listen(self, aggregate: Any, wait: float) -> list[tuple[int, Report | None]]:
        with self._translated():
            self._actors.poll(wants_more=time.monotonic() > self._started + _GROWTH_SECONDS)
            return self._job.listen(aggregate, wait)

    def _last_reports(self) -> Iterator[tuple[int, Report]]:
        yield from ((number, report) for number, report in self._heard if report)
        reports = self._job.last_reports()
        while heard := self._patience.call(next, reports, None):
            yield heard
