"""What runs in Ray's processes: a vertex table, and a host for workers."""

import pickle
import sys
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np
import ray
from numpy.typing import NDArray
from ray import cloudpickle
from ray.actor import ActorHandle

from ..errors import Lost
from ..process import code_identity, peak_memory, return_freed_memory
from ..rows import joined_batches
from ..settings import Settings
from ..tables.lists import AdjacencyLists, Partition, trimmed, vertices_of
from ..tables.table import RemoteTable
from ..tasks import Report, Task
from ..worker.threads import Worker

_SWITCH_SECONDS = 0.001  # so that a Python app does not keep pulls and reports waiting


class TableActor:
    """Serves one hash partition. `call` and `scatter` let a loader build it in place."""

    def __init__(self, number: int, partitions: int) -> None:
        return_freed_memory()
        self.number, self.partitions = number, partitions
        self.state: Any = None  # the loader's

    def identity(self) -> str:
        return code_identity()

    def peak_memory(self) -> int:
        return peak_memory()

    def serve(self, lists: AdjacencyLists) -> None:
        self._partition = Partition(lists, self.partitions)

    def trim(self, app: bytes) -> None:
        self.serve(trimmed(self._partition.lists, pickle.loads(app).trim))

    def get(self, vertices: NDArray[np.int32]) -> AdjacencyLists:
        return self._partition.get(vertices)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return function(self, *arguments)

    def scatter(self, function: Callable[..., list[Any]], *arguments: Any) -> Any:
        pieces = function(self, *arguments)
        return pieces if self.partitions > 1 else pieces[0]


class WorkerActor:
    """Hosts one Worker per job, and keeps the cache from job to job."""

    def __init__(self, settings: Settings, threads: int) -> None:
        sys.setswitchinterval(_SWITCH_SECONDS)
        self._settings, self._threads = settings, threads
        self._cache: RemoteTable | None = None
        self._graph_version = -1
        self._workers: dict[int, Worker] = {}

    def identity(self) -> str:
        return code_identity()

    def prepare(self, app: bytes) -> None:
        pickle.loads(app).prepare()

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return function(*arguments)

    def start(
        self,
        job: int,
        app: bytes,
        tasks: list[Task],
        graph: tuple[int, int, bool],
        tables: list[ActorHandle],
        careful_seconds: float,
    ) -> None:
        """`graph` is the version of what the tables hold, its number of vertices, and whether it is directed."""
        for earlier in self._workers.values():
            earlier.stop()
        self._tables = tables
        if self._cache is None or graph[0] != self._graph_version:
            if self._cache:
                self._cache.close()
            self._graph_version = graph[0]
            self._cache = RemoteTable(*graph[1:], self._settings.cache_bytes, self._fetch_lists)
        worker = Worker(pickle.loads(app), self._cache, self._settings, self._threads, careful_seconds)
        self._workers = {job: worker}
        worker.start(tasks)

    def report(self, job: int, aggregate: Any, wait: float, last: bool = False) -> Report:
        report = self._workers[job].report(aggregate, wait, last)
        report.commit.rows, report.peak_memory = joined_batches(report.commit.rows), peak_memory()
        report.error = report.error and _picklable(report.error)
        return report

    def order(self, job: int, thief: int, count: int) -> None:
        if worker := self._workers.get(job):
            worker.order(thief, count)

    def hand_over(self, job: int, thief: int) -> list[Task]:
        return self._workers[job].hand_over(thief)

    def adopt(self, job: int, tasks: list[Task], stolen: bool) -> None:
        if worker := self._workers.get(job):
            worker.adopt(tasks, stolen)

    def stop(self, job: int) -> None:
        if worker := self._workers.get(job):
            worker.stop()

    def _fetch_lists(self, vertices: NDArray[np.int32]) -> list[AdjacencyLists]:
        owners = vertices_of(vertices) % len(self._tables)
        pulls = [self._tables[owner].get.remote(vertices[owners == owner]) for owner in np.unique(owners)]
        try:
            return list(ray.get(pulls))
        except ray.exceptions.RayTaskError:
            raise
        except ray.exceptions.RayError:
            raise Lost("A vertex table was lost.") from None


def _picklable(error: BaseException) -> BaseException:
    """Pickling drops the traceback, and some exceptions do not survive it at all."""
    text = "".join(traceback.format_exception(error)).rstrip()
    try:
        copy = pickle.loads(cloudpickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    copy.__notes__ = [f"\nOn the worker:\n{text}"]
    return copy
