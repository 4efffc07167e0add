"""One run of one task: the engine's side of `Context`."""

import pickle
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from ..app import App, Frontier
from ..pickling import dumps
from ..rows import as_batches, as_row
from ..settings import Settings
from ..tasks import Commit, Span, Task, combined
from .splitting import Signals, must_split, slice_seconds

_PLAIN_ROW_BYTES = 400


class Attempt:
    """Collects a task's children, results and aggregate, so that the worker can commit them together."""

    def __init__(
        self,
        task: Task,
        app: App,
        settings: Settings,
        signals: Signals,
        scratch: Callable[[], Any],
        num_vertices: int,
    ) -> None:
        self.task, self._app, self._settings = task, app, settings
        self._signals, self._scratch, self._num_vertices = signals, scratch, num_vertices
        self.children: list[Task] = []
        self.rows: list[pa.RecordBatch] = []
        self._plain_rows: list[dict[str, Any]] = []
        self.row_bytes = 0
        self.value: Any = None
        self.urgent = False
        self.counters: Counter[str] = Counter()
        self._started = time.perf_counter()

    def run(self, frontier: Frontier) -> None:
        work, app = self.task.work, self._app
        state = work if isinstance(work, range) else pickle.loads(work)
        try:
            if isinstance(work, range):
                app.spawn(np.arange(work.start, work.stop, work.step, dtype=np.int32), self)
            else:
                app.compute(state, frontier, self)
            self.rows += as_batches(self._plain_rows) if self._plain_rows else ()
        except Exception as error:
            task = self.task.describe(app) if isinstance(work, range) else f"the task {app.describe(state)}"
            error.add_note(f"Raised by {app.name} in {task}.")
            raise
        self.seconds = time.perf_counter() - self._started
        self.count("busy_seconds", self.seconds)

    def commit(self, ids: Iterator[int]) -> Commit:
        commit = Commit.of(self.task, self.children, ids)
        commit.rows, commit.aggregate, commit.nbytes = self.rows, self.value, commit.nbytes + self.row_bytes
        return commit

    def span(self, commit: Commit, cpu_seconds: float) -> Span:
        return Span(
            self.task.id,
            time.time(),
            self.seconds,
            cpu_seconds,
            self.counters["kernel_seconds"],
            tuple(commit.born),
            bool(self.counters["tasks_split"]),
            self.task.nbytes,
            self.task.big,
            self.task.pull is not None,
            self.row_bytes,
        )

    @property
    def scratch(self) -> Any:
        return self._scratch()

    @property
    def slice_seconds(self) -> float:
        return slice_seconds(self._settings, self.task, time.perf_counter() - self._signals.started)

    @property
    def aggregated(self) -> Any:
        return combined(self._app, self._signals.aggregate, self.value)

    @property
    def is_stopping(self) -> bool:
        return self._signals.stopping

    def add_task(self, state: Any, *, pull: Iterable[int] | None = None, size: int | None = None) -> None:
        keys = None
        if pull is not None:
            keys = np.array(pull if isinstance(pull, np.ndarray) else list(pull), np.int32)
            if len(keys) and not -self._num_vertices <= keys.min() <= keys.max() < self._num_vertices:
                raise IndexError(f"a task pulls a vertex outside 0 to {self._num_vertices - 1}")
        self.children.append(Task(dumps(state), 0.0, size is None or size > self._settings.split_size, keys))

    def emit(self, rows: Any) -> None:
        if isinstance(rows, pa.RecordBatch):
            self.rows.append(rows)
            self.row_bytes += rows.get_total_buffer_size()
        else:
            self._plain_rows.append(as_row(rows))
            self.row_bytes += _PLAIN_ROW_BYTES

    def aggregate(self, value: Any) -> None:
        self.value = combined(self._app, self.value, value)

    def share_now(self) -> None:
        self.urgent = True

    def count(self, name: str, amount: float) -> None:
        self.counters[name] += amount  # type: ignore[assignment]

    def should_split(self) -> bool:
        self.counters["slices"] += 1
        seconds = time.perf_counter() - self._started
        split = self.urgent or must_split(self._settings, self._signals, self.task, seconds, self.row_bytes)
        self.counters["tasks_split"] |= split
        return split
