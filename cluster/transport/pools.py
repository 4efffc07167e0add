"""What a run needs of its workers, the pool inside the calling process, and the choice between it and Ray."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, Protocol

from numpy.typing import NDArray

from ..app import App
from ..driver.coordinator import WorkerPool
from ..process import usable_cores
from ..settings import Settings
from ..tables.lists import trimmed_whole
from ..tables.table import LocalTable
from ..tasks import Assignment, Report, Task
from ..worker.threads import Worker
from .patience import Patience

_FEW_ENTRIES = 1 << 18


class Pool(WorkerPool, Protocol):
    """The workers of a whole run: beside running jobs, they hold the graph and load compiled code."""

    def repair(self) -> int:
        """Replace the dead. The number that is returned changes whenever a table was lost."""

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Have some worker call a pure function. Thread-safe."""

    def on_workers(self, function: Callable[[], Any]) -> list[Any]:
        """Have every worker call a function. Those that are lost give no value."""

    def publish(self, offsets: NDArray, neighbors: NDArray, directions: NDArray) -> None:
        """Have later jobs run on these CSR arrays."""

    def trim(self, app: App) -> None:
        """Drop the entries of the tables' lists that the app does not want."""

    def table_memory(self) -> dict[int, int]:
        """The peak bytes of each table that has a process of its own."""

    def prepare(self, app: App) -> None:
        """Have every worker load the app's compiled code."""


class LocalPool:
    """One worker inside the calling process."""

    can_fail = False

    def __init__(self, settings: Settings, number: int = 0) -> None:
        self._settings, self._number = settings, number
        self.threads = {number: settings.threads or usable_cores()}

    def repair(self) -> int:
        return 0

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return function(*arguments)

    def on_workers(self, function: Callable[[], Any]) -> list[Any]:
        return [function()]

    def publish(self, offsets: NDArray, neighbors: NDArray, directions: NDArray) -> None:
        self._lists = offsets, neighbors, directions
        self._table = LocalTable(*self._lists)

    def trim(self, app: App) -> None:
        self.publish(*trimmed_whole(*self._lists, app.trim))

    def table_memory(self) -> dict[int, int]:
        return {}

    def prepare(self, app: App) -> None:
        app.prepare()

    def start(self, assignment: Assignment, tasks: dict[int, list[Task]], careful_seconds: float) -> None:
        self._worker = Worker(assignment, self._table, self._settings, self.threads[self._number])
        # The caller must soon be free to answer a signal, so no call of the app may take long.
        is_prompt = getattr(assignment.app, "is_prompt", False) and len(self._lists[1]) <= _FEW_ENTRIES
        self._worker.start(tasks[self._number], is_prompt and self._settings.strategy == "time")

    def be_careful(self, seconds: float) -> None:
        self._worker.be_careful(seconds)

    def give(self, worker: int, tasks: list[Task], ticket: int | None = None) -> None:
        self._worker.adopt(tasks, ticket)

    def reports(self, aggregate: Any, wait: float) -> list[tuple[int, Report]]:
        return [(self._number, self._worker.report(aggregate, wait))]

    def order(self, victim: int, thief: int, count: int) -> None:
        raise AssertionError("a lone worker has nobody to steal from")

    def fetch(self, victim: int, thief: int, first_id: int, ticket: int) -> None:
        self.order(victim, thief, 0)

    def stop(self, gather: bool) -> list[tuple[int, Report]]:
        self._worker.stop()
        return [(self._number, self._worker.report(None, 0, last=True))] if gather else []


@contextlib.contextmanager
def open_pool(
    settings: Settings, patience: Patience | None = None, with_tables: bool = False
) -> Iterator[Pool]:
    """A LocalPool or a RayPool. Ray is imported only if it is used."""
    if not settings.on_ray:
        yield LocalPool(settings)
        return
    from .connection import connected

    patience = patience or Patience()
    with connected(settings, patience) as private:
        from .ray_pool import RayPool

        with contextlib.closing(RayPool(settings, private, patience)) as pool:
            pool.start_actors(with_tables)
            yield pool
