"""What runs in Ray's processes: a vertex table, and a host for workers."""

import pickle
import sys
import threading
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import ray
from numpy.typing import NDArray
from ray import cloudpickle
from ray.actor import ActorHandle

from ..errors import Lost
from ..process import peak_memory, return_freed_memory
from ..rows import joined_batches
from ..settings import Settings
from ..tables.lists import AdjacencyLists, Partition, trimmed, vertices_of
from ..tables.table import LocalTable, RemoteTable, Table
from ..tasks import Assignment, Report, Storage, Task
from ..worker.threads import Worker
from .watchdog import Identity

Packed = tuple[bytes, Storage | None, int | None]  # an Assignment whose app is pickled
Csr = tuple[NDArray, NDArray, NDArray]

_SWITCH_SECONDS = 0.001  # so that a Python app does not keep pulls and reports waiting


class SharedGraph(NamedTuple):
    """Where a job's adjacency lists are: in tables, or else in a copy that comes with the job."""

    version: int = 0
    num_vertices: int = 0
    directed: bool = False
    tables: tuple[ActorHandle, ...] = ()


class TableActor:
    """Serves one hash partition. `call` and `scatter` let a loader build it in place."""

    def __init__(self, number: int, partitions: int, threads: int) -> None:
        return_freed_memory()
        self.number, self.partitions, self.threads = number, partitions, threads
        self.state: Any = None  # the loader's

    def identity(self) -> Identity:
        return Identity.own()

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
        self._graph_version, self._starting = -1, threading.Lock()
        self._workers: dict[int, Worker] = {}

    def identity(self) -> Identity:
        return Identity.own()

    def prepare(self, app: bytes) -> None:
        pickle.loads(app).prepare()

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return function(*arguments)

    def start(
        self,
        job: int,
        packed: Packed,
        tasks: list[Task],
        graph: SharedGraph,
        copy: Csr | None,
        careful_seconds: float,
    ) -> None:
        """The arrays of `copy` lie in the node's shared memory."""
        with self._starting:
            if job > max(self._workers, default=-1):  # a late `join` must not displace the next job
                self._start(job, packed, graph, copy)
                self._workers[job].be_careful(careful_seconds)
                self._workers[job].start(tasks)

    def join(self, job: int, packed: Packed, graph: SharedGraph, copy: Csr | None) -> None:
        self.prepare(packed[0])
        self.start(job, packed, [], graph, copy, 0)

    def _start(self, job: int, packed: Packed, graph: SharedGraph, copy: Csr | None) -> None:
        for earlier in self._workers.values():
            earlier.stop()
        self._tables = graph.tables
        if self._cache and graph.version != self._graph_version:
            self._cache.close()
            self._cache = None
        if copy is None and self._cache is None:
            self._graph_version, limit = graph.version, self._settings.cache_bytes
            self._cache = RemoteTable(graph.num_vertices, graph.directed, limit, self._fetch_lists)
        table: Table = self._cache or LocalTable(*copy or ())
        worker = Worker(
            Assignment(pickle.loads(packed[0]), *packed[1:]), table, self._settings, self._threads
        )
        self._workers = {job: worker}
        self._bytes_received = len(pickle.dumps(packed)) + sum(array.nbytes for array in copy or ())

    def report(self, job: int, aggregate: Any, wait: float, last: bool = False) -> Report:
        if last:
            self.stop(job)
        report = self._workers[job].report(aggregate, wait, last)
        report.commit.rows, report.peak_memory = joined_batches(report.commit.rows), peak_memory()
        report.error = report.error and _picklable(report.error)
        report.counters.update(bytes_reported=report.commit.nbytes, bytes_received=self._bytes_received)
        self._bytes_received = 0
        return report

    def order(self, job: int, thief: int, count: int) -> None:
        if worker := self._workers.get(job):
            worker.order(thief, count)

    def hand_over(self, job: int, first_id: int) -> list[Task]:
        return self._workers[job].hand_over(first_id)

    def adopt(self, job: int, tasks: list[Task], ticket: int | None) -> None:
        if worker := self._workers.get(job):
            worker.adopt(tasks, ticket)

    def be_careful(self, job: int, seconds: float) -> None:
        if worker := self._workers.get(job):
            worker.be_careful(seconds)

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
            raise Lost("A graph partition was lost.") from None


def _picklable(error: BaseException) -> BaseException:
    """Pickling drops the traceback, and some exceptions do not survive it at all."""
    text = "".join(traceback.format_exception(error)).rstrip()
    try:
        copy = pickle.loads(cloudpickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    copy.__notes__ = [f"\nOn the worker:\n{text}"]
    return copy
