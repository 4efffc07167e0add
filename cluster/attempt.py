"""One run of one task: the engine's side of `Context`."""

import pickle
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .app import App, Frontier
from .settings import Settings
from .tasks import Task

_LONGEST_SLICE = 0.01
_SPLIT_STRATEGY_SLICE = 0.0005
_MOST_ROW_BYTES = 16 << 20


def combined(app: App, left: Any, right: Any) -> Any:
    """Merge two aggregates, where None stands for nothing yet."""
    return right if left is None else left if right is None else app.combine(left, right)


class Signals:
    """What the worker tells its running tasks. They read it without a lock."""

    stopping = False
    starving = False  # a thread here or elsewhere has nothing to do
    aggregate: Any = None


class Attempt:
    """Collects a task's children, results and aggregate, so that the worker can commit them together."""

    def __init__(
        self, task: Task, app: App, settings: Settings, signals: Signals, scratch: Callable[[], Any]
    ) -> None:
        self.task, self._app, self._settings = task, app, settings
        self._signals, self._scratch = signals, scratch
        self.children: list[Task] = []
        self.rows: list[pa.RecordBatch] = []
        self.row_bytes = 0
        self.value: Any = None
        self.urgent = False
        self.counters: Counter[str] = Counter(tasks_run=1)
        self._started = time.perf_counter()

    def run(self, frontier: Frontier) -> None:
        work = self.task.work
        if isinstance(work, range):
            self._app.spawn(np.arange(work.start, work.stop, work.step, dtype=np.int32), self)
        else:
            self._app.compute(pickle.loads(work), frontier, self)
        self.counters["busy_seconds"] += time.perf_counter() - self._started  # type: ignore[assignment]

    @property
    def scratch(self) -> Any:
        return self._scratch()

    @property
    def slice_seconds(self) -> float:
        if self._settings.strategy == "split" and self.task.big:
            return min(_SPLIT_STRATEGY_SLICE, self._settings.split_time)
        return min(_LONGEST_SLICE, self._settings.split_time)

    @property
    def aggregated(self) -> Any:
        return combined(self._app, self._signals.aggregate, self.value)

    def add_task(self, state: Any, *, pull: NDArray[np.int32] | None = None, size: int | None = None) -> None:
        big = size is None or size > self._settings.split_size
        self.children.append(Task(pickle.dumps(state, pickle.HIGHEST_PROTOCOL), 0.0, big, pull))

    def emit(self, rows: pa.RecordBatch) -> None:
        self.rows.append(rows)
        self.row_bytes += rows.get_total_buffer_size()

    def aggregate(self, value: Any) -> None:
        self.value = combined(self._app, self.value, value)

    def share_now(self) -> None:
        self.urgent = True

    def count(self, name: str, amount: int) -> None:
        self.counters[name] += amount

    def should_split(self) -> bool:
        # Under any strategy, splitting is also how a task stops and how it gets rid of its results.
        split = self._signals.stopping or self.urgent or self.row_bytes > _MOST_ROW_BYTES
        if self._settings.strategy == "split":
            split |= self.task.big
        elif self._settings.strategy == "time":
            split |= (
                self._signals.starving or time.perf_counter() - self._started >= self._settings.split_time
            )
        self.counters["tasks_split"] |= split
        return split
