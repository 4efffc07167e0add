"""The transport that is none: one worker inside the calling process."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..app import App
from ..process import usable_cores
from ..settings import Settings
from ..tables.lists import Lists, trimmed
from ..tables.table import LocalTable
from ..tasks import Report, Task
from ..worker.threads import Worker


class LocalPool:
    can_fail = False

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.threads = {0: settings.threads or usable_cores()}

    def repair(self) -> int:
        return 0

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return function(*arguments)

    def publish(self, offsets: NDArray, neighbors: NDArray, directions: NDArray) -> None:
        self._lists = offsets, neighbors, directions
        self._table = LocalTable(*self._lists)

    def trim(self, app: App) -> None:
        offsets, vertices = self._lists[0], np.arange(self._table.num_vertices, dtype=np.int32)
        lists = trimmed(Lists(vertices, np.diff(offsets), *self._lists[1:]), app.trim)
        self.publish(np.concatenate([[0], np.cumsum(lists.lengths, dtype=np.int64)]), *lists[2:])

    def table_memory(self) -> dict[int, int]:
        return {}

    def prepare(self, app: App) -> None:
        app.prepare()

    def start(self, app: App, tasks: dict[int, list[Task]], careful_seconds: float) -> None:
        self._worker = Worker(app, self._table, self._settings, self.threads[0])
        self._worker.start(tasks[0])

    def give(self, worker: int, tasks: list[Task]) -> None:
        self._worker.adopt(tasks)

    def reports(self, aggregate: Any, wait: float) -> list[tuple[int, Report]]:
        return [(0, self._worker.report(aggregate, wait))]

    def order(self, victim: int, thief: int, count: int) -> None:
        raise AssertionError("a lone worker has nobody to steal from")

    def fetch(self, victim: int, thief: int) -> None:
        self.order(victim, thief, 0)

    def stop(self, gather: bool) -> list[tuple[int, Report]]:
        self._worker.stop()
        return [(0, self._worker.report(None, 0, last=True))] if gather else []
