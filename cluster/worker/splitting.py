"""When a running task turns the work that it has left into tasks."""

import math
import time
from typing import Any

from ..settings import Settings
from ..tasks import Task

_LONGEST_SLICE = 0.01
_SPLIT_STRATEGY_SLICE = 0.0005
_SHORTEST_SLICE, _SLICES_PER_AGE = 0.001, 32


class Signals:
    """What the worker tells its running tasks. They read it without a lock."""

    stopping = False
    splits_wanted = 0  # for threads here or elsewhere that have nothing to do
    split_at = math.inf  # the time at which the calling thread hands its work to the others
    started = -math.inf  # the job, if it has several threads
    aggregate: Any = None

    def __init__(self) -> None:
        self.splitting: set[int] = set()  # the tasks that have answered, and not committed yet

    def claim_split(self, task: Task) -> bool:
        """If all tasks split for one idle thread, the many tiny tasks would contend for the GIL."""
        if len(self.splitting) < self.splits_wanted:
            self.splitting.add(task.id)
        return task.id in self.splitting


def slice_seconds(settings: Settings, task: Task, age: float = math.inf) -> float:
    """How long a task works before it asks again. An idle thread waits that long, which a young job cannot afford."""
    eager = settings.strategy == "split" and task.big
    return min(
        _SPLIT_STRATEGY_SLICE if eager else _LONGEST_SLICE,
        settings.split_time,
        max(_SHORTEST_SLICE, age / _SLICES_PER_AGE),
    )


def must_split(settings: Settings, signals: Signals, task: Task, seconds: float, row_bytes: int) -> bool:
    # Under any strategy, splitting is also how a task stops, hands over its results and is checkpointed.
    if signals.stopping or seconds >= settings.checkpoint_time or row_bytes > settings.report_bytes:
        return True
    if settings.strategy == "time":
        if signals.split_at < math.inf:
            return seconds >= settings.split_time or time.perf_counter() >= signals.split_at
        return seconds >= settings.split_time or signals.claim_split(task)
    return settings.strategy == "split" and task.big
