"""The Ray transport: a worker and a vertex table in each slot."""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import ray
from numpy.typing import NDArray
from ray.actor import ActorHandle

from ..app import App
from ..errors import ClusterError, Lost
from ..pickling import dumps_with_code
from ..settings import Settings
from ..tables.lists import lists_of
from ..tasks import Report, Task
from .actor_manager import ActorManager, answers

_MOST_LOSSES = 12  # losses with no task finished between them


class RayPool:
    can_fail = True

    def __init__(self, settings: Settings, private: bool) -> None:
        self._actors = ActorManager(settings, private)
        self.start_actors, self.close = self._actors.start_actors, self._actors.close
        self._job = self._losses = 0
        self._graph = (0, 0, False)
        self._needs_repair = True  # nobody has seen the first tables answer yet
        self._turns = itertools.count()

    @property
    def threads(self) -> dict[int, int]:
        return self._actors.threads

    @property
    def tables(self) -> list[ActorHandle]:
        return self._actors.tables

    def repair(self) -> int:
        """Replace the dead. The number that is returned changes whenever a table was lost."""
        if self._losses > _MOST_LOSSES:
            raise ClusterError("Processes of the cluster keep dying. The nodes may be short of memory.")
        if self._needs_repair or not self.threads:
            self._actors.repair()
            self._needs_repair = False
        return self._actors.tables_replaced

    @contextlib.contextmanager
    def _translated(self) -> Iterator[None]:
        """Raise a remote error as itself, and the death of a process as Lost."""
        try:
            yield
        except ray.exceptions.RayError as error:
            cause = error.cause if isinstance(error, ray.exceptions.RayTaskError) else error
            if not isinstance(cause, ray.exceptions.RayError):
                raise cause from error
            self._needs_repair, self._losses = True, self._losses + 1
            raise Lost("A process of the cluster was lost.") from error

    def on_tables(self, function: Callable[..., Any], *arguments: Any) -> list[Any]:
        """Call `function(table, *arguments)` on every table."""
        with self._translated():
            shared = [ray.put(each) if getattr(each, "nbytes", 0) > 1 << 16 else each for each in arguments]
            return list(ray.get([table.call.remote(function, *shared) for table in self.tables]))

    def on_table(self, number: int, function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        """Start `function(table, *arguments)` on one table. Call what is returned to wait for its value."""
        pending = self.tables[number].call.remote(function, *arguments)
        return self._translated()(lambda: ray.get(pending))

    def exchange(
        self, send: Callable[..., list[Any]], receive: Callable[..., Any], *arguments: Any
    ) -> list[Any]:
        """Every table sends one piece to each, without the driver seeing it, and then receives its pieces."""
        count = len(self.tables)
        with self._translated():
            sent = [
                table.scatter.options(num_returns=count).remote(send, *arguments) for table in self.tables
            ]
            pieces = zip(*sent, strict=True) if count > 1 else [sent]
            pairs = zip(self.tables, pieces, strict=True)
            return list(ray.get([table.call.remote(receive, *own) for table, own in pairs]))

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Have some worker call a pure function, or call it here if that one is lost. Thread-safe."""
        if workers := list(self._actors.workers.values()):
            try:
                return ray.get(workers[next(self._turns) % len(workers)].call.remote(function, *arguments))
            except ray.exceptions.RayError:
                self._needs_repair = True
        return function(*arguments)

    def publish(self, offsets: NDArray, neighbors: NDArray, directions: NDArray) -> None:
        served = []
        for number, table in enumerate(self.tables):
            own = np.arange(number, len(offsets) - 1, len(self.tables))
            served.append(table.serve.remote(lists_of(own, own, offsets, neighbors, directions)))
        with self._translated():
            ray.get(served)
        self.tables_hold(len(offsets) - 1, len(directions) > 0)

    def trim(self, app: App) -> None:
        with self._translated():
            pickled = dumps_with_code(app)
            ray.get([table.trim.remote(pickled) for table in self.tables])
        self.tables_hold(*self._graph[1:])

    def tables_hold(self, num_vertices: int, directed: bool) -> None:
        self._graph = (self._graph[0] + 1, num_vertices, directed)

    def table_memory(self) -> dict[int, int]:
        return answers({number: table.peak_memory.remote() for number, table in enumerate(self.tables)}, 1)

    def prepare(self, app: App) -> None:
        with self._translated():
            pickled = dumps_with_code(app)
            ray.get([worker.prepare.remote(pickled) for worker in self._actors.workers.values()])

    def start(self, app: App, tasks: dict[int, list[Task]], careful_seconds: float) -> None:
        self._job += 1
        self._app, self._careful_seconds = dumps_with_code(app), careful_seconds
        self._job_workers = self._actors.workers
        self._polls: dict[int, ray.ObjectRef] = {}
        self._joining: dict[int, ray.ObjectRef] = {}
        self._calls: list[ray.ObjectRef] = []  # nobody waits for them, but a failed one would lose tasks
        starts = [self._start(worker, tasks[number]) for number, worker in self._job_workers.items()]
        ray.wait(starts, num_returns=len(starts))  # or a stop could overtake one
        with self._translated():
            ray.get(starts)

    def give(self, worker: int, tasks: list[Task]) -> None:
        with self._translated():
            ray.get(self._job_workers[worker].adopt.remote(self._job, tasks, False))

    def reports(self, aggregate: Any, wait: float) -> Iterator[tuple[int, Report]]:
        with self._translated():
            self._add_new_workers()
            if self._calls:
                done, self._calls = ray.wait(self._calls, num_returns=len(self._calls), timeout=0)
                ray.get(done)
        for number, worker in self._job_workers.items():
            if number not in self._polls:
                self._polls[number] = worker.report.remote(self._job, aggregate, wait)
        polls = list(self._polls.values())
        ready = ray.wait(polls, timeout=2 * wait)[0]
        if ready and len(polls) > 2:
            ready = ray.wait(polls, num_returns=len(polls), timeout=0)[0]
        for number in [number for number, poll in self._polls.items() if poll in ready]:
            with self._translated():
                report = ray.get(self._polls[number])
            del self._polls[number]
            self._losses = 0 if report.commit.finished else self._losses + bool(report.error)
            self._needs_repair |= isinstance(report.error, Lost)
            yield number, report

    def order(self, victim: int, thief: int, count: int) -> None:
        self._calls.append(self._job_workers[victim].order.remote(self._job, thief, count))

    def fetch(self, victim: int, thief: int) -> None:
        transfer = self._job_workers[victim].hand_over.remote(self._job, thief)
        self._calls.append(self._job_workers[thief].adopt.remote(self._job, transfer, True))

    def stop(self, gather: bool) -> list[tuple[int, Report]]:
        stopped = {number: worker.stop.remote(self._job) for number, worker in self._job_workers.items()}
        if not gather:
            return []
        alive = answers(stopped).keys()
        earlier = answers({number: poll for number, poll in self._polls.items() if number in alive})
        # A report builds on the one before, so a worker whose report went missing is not asked again.
        heard = [number for number in alive if number in earlier or number not in self._polls]
        last = answers(
            {number: self._job_workers[number].report.remote(self._job, None, 0, True) for number in heard}
        )
        for number in self._job_workers.keys() - last.keys() & self._actors.workers.keys():
            self._actors.replace_worker(number)
        return [*earlier.items(), *last.items()]

    def _start(self, worker: ActorHandle, tasks: list[Task]) -> ray.ObjectRef:
        return worker.start.remote(
            self._job, self._app, tasks, self._graph, self.tables, self._careful_seconds
        )

    def _add_new_workers(self) -> None:
        """Bring new workers into the running job once they have their compiled code. They start by stealing."""
        self._actors.poll()
        workers = self._actors.workers
        for number in workers.keys() - self._job_workers.keys():
            if number not in self._joining:
                self._joining[number] = workers[number].prepare.remote(self._app)
            elif ray.wait([self._joining[number]], timeout=0)[0]:
                self._job_workers[number] = workers[number]
                ray.get(self._start(workers[number], []))
