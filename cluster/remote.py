"""The Ray transport: a worker and a vertex table in each slot."""

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import ray
from numpy.typing import NDArray
from ray import cloudpickle
from ray.util.scheduling_strategies import PlacementGroupSchedulingStrategy

from .actors import TableActor, WorkerActor
from .app import App
from .errors import ClusterError, SetupError
from .lists import lists_of
from .placement import Slot, place
from .process import code_identity, usable_cores
from .settings import Settings
from .tasks import Report, Task

_SETTLE_SECONDS, _PLACE_SECONDS = 3, 10
_START_SECONDS = 600  # a job's nodes may have to install the package first


def _cpus(resources: dict[str, dict[str, float]]) -> dict[str, int]:
    return {node: int(amounts.get("CPU", 0)) for node, amounts in resources.items()}


def _slots(settings: Settings, private: bool) -> list[Slot]:
    totals = _cpus({node["NodeID"]: node["Resources"] for node in ray.nodes() if node["Alive"]})
    if private:
        workers = settings.workers or 1
        return [Slot(min(totals), settings.threads or max(1, usable_cores() // workers), 1)] * workers
    slots = place(totals, settings.workers, settings.threads)
    if ray.util.client.ray.is_connected():
        return slots
    deadline = time.monotonic() + _SETTLE_SECONDS  # what the last run held takes a moment to show as free
    while (free := _cpus(ray._private.state.available_resources_per_node())) != totals:
        if time.monotonic() > deadline:
            return place(free, settings.workers, settings.threads)
        time.sleep(0.05)
    return slots


@contextlib.contextmanager
def translated() -> Iterator[None]:
    """Raise a remote error as itself, and the loss of a process as a ClusterError."""
    try:
        yield
    except ray.exceptions.RayTaskError as error:
        raise error.cause from error
    except ray.exceptions.RayError as error:
        raise ClusterError(f"A process of the cluster was lost: {_last_line(error)}") from error


def _last_line(error: BaseException) -> str:
    lines = str(error).strip().splitlines()
    return next((line for line in reversed(lines) if "Error: " in line), lines[0] if lines else "").strip()


class RayCrew:
    def __init__(self, settings: Settings, private: bool) -> None:
        self._settings, self._private = settings, private
        self._groups: list[Any] = []
        self._workers: list[Any] = []
        self.tables: list[Any] = []
        self._job = 0
        self._graph = (0, 0, False)

    def hire(self) -> None:
        slots = _slots(self._settings, self._private)
        self.threads = [slot.threads for slot in slots]
        for number, slot in enumerate(slots):
            selector = [{"ray.io/node-id": slot.node}]
            self._groups.append(
                ray.util.placement_group([{"CPU": slot.cpus}], bundle_label_selector=selector)
            )
            where = {"num_cpus": 0, "scheduling_strategy": PlacementGroupSchedulingStrategy(self._groups[-1])}
            self.tables.append(ray.remote(TableActor).options(**where).remote(number, len(slots)))
            host = ray.remote(WorkerActor).options(max_concurrency=8, **where)
            self._workers.append(host.remote(self._settings, slot.threads))
        deadline = time.monotonic() + _PLACE_SECONDS
        if not all(group.wait(max(0.1, deadline - time.monotonic())) for group in self._groups):
            raise SetupError(f"The cluster cannot place {len(slots)} workers: other jobs hold its CPUs.")
        try:
            actors = self._workers + self.tables
            theirs = set(ray.get([actor.identity.remote() for actor in actors], timeout=_START_SECONDS))
        except ray.exceptions.RayError as error:
            raise SetupError(
                f"A worker did not start. Is gthinker-py on every node? {_last_line(error)}"
            ) from None
        if others := theirs - {code_identity()}:
            raise SetupError(
                f"Versions differ: gthinker-py is {code_identity()} here and {min(others)} on a node."
            )

    def close(self) -> None:
        for actor in self._workers + self.tables:
            ray.kill(actor)
        for group in self._groups:
            ray.util.remove_placement_group(group)

    def on_tables(self, function: Callable[..., Any], *arguments: Any) -> list[Any]:
        """Call `function(table, *arguments)` on every table."""
        with translated():
            shared = [ray.put(each) if getattr(each, "nbytes", 0) > 1 << 16 else each for each in arguments]
            return list(ray.get([table.call.remote(function, *shared) for table in self.tables]))

    def on_table(self, number: int, function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        """Start `function(table, *arguments)` on one table. Call what is returned to wait for its value."""
        pending = self.tables[number].call.remote(function, *arguments)
        return translated()(lambda: ray.get(pending))

    def exchange(
        self, send: Callable[..., list[Any]], receive: Callable[..., Any], *arguments: Any
    ) -> list[Any]:
        """Every table sends one piece to each, without the driver seeing it, and then receives its pieces."""
        count = len(self.tables)
        with translated():
            sent = [
                table.scatter.options(num_returns=count).remote(send, *arguments) for table in self.tables
            ]
            pieces = zip(*sent, strict=True) if count > 1 else [sent]
            return list(
                ray.get(
                    [table.call.remote(receive, *own) for table, own in zip(self.tables, pieces, strict=True)]
                )
            )

    def publish(self, offsets: NDArray, neighbors: NDArray, directions: NDArray) -> None:
        served = []
        for number, table in enumerate(self.tables):
            own = np.arange(number, len(offsets) - 1, len(self.tables))
            served.append(table.serve.remote(lists_of(own, own, offsets, neighbors, directions)))
        with translated():
            ray.get(served)
        self.tables_hold(len(offsets) - 1, len(directions) > 0)

    def tables_hold(self, num_vertices: int, directed: bool) -> None:
        self.num_vertices, self._graph = num_vertices, (self._graph[0] + 1, num_vertices, directed)

    def table_memory(self) -> list[int]:
        with translated():
            return list(ray.get([table.peak_memory.remote() for table in self.tables]))

    def prepare(self, app: App) -> None:
        with translated():
            pickled = cloudpickle.dumps(app)
            ray.get([worker.prepare.remote(pickled) for worker in self._workers])

    def start(self, app: App, seeds: list[list[Task]]) -> None:
        self._job += 1
        self._polls: dict[int, Any] = {}
        pickled = cloudpickle.dumps(app)
        with translated():
            pairs = zip(self._workers, seeds, strict=True)
            ray.get(
                [
                    worker.start.remote(self._job, pickled, own, self._graph, self.tables)
                    for worker, own in pairs
                ]
            )

    def reports(self, aggregate: Any, wait: float) -> list[tuple[int, Report]]:
        for number, worker in enumerate(self._workers):
            if number not in self._polls:
                self._polls[number] = worker.report.remote(self._job, aggregate, wait)
        polls = list(self._polls.values())
        with translated():
            ready = ray.wait(polls, timeout=2 * wait)[0]
            if ready and len(polls) > 2:
                ready = ray.wait(polls, num_returns=len(polls), timeout=0)[0]
            numbers = [number for number, poll in self._polls.items() if poll in ready]
            return [(number, ray.get(self._polls.pop(number))) for number in numbers]

    def order(self, victim: int, thief: int, count: int) -> None:
        self._workers[victim].order.remote(self._job, thief, count)

    def fetch(self, victim: int, thief: int) -> None:
        self._workers[thief].adopt.remote(self._job, self._workers[victim].hand_over.remote(self._job, thief))

    def stop(self, gather: bool) -> list[tuple[int, Report]]:
        stopped = [worker.stop.remote(self._job) for worker in self._workers]
        if not gather:
            return []
        with translated():
            ray.get(stopped)
            reports = [(number, ray.get(poll)) for number, poll in self._polls.items()]
            return reports + list(
                enumerate(ray.get([each.report.remote(self._job, None, 0) for each in self._workers]))
            )
