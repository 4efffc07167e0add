"""A real run's task tree, and the costs that a replay of it needs."""

import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..cluster.settings import Settings
from ..cluster.simulation.replay import Costs, Replay, replay
from ..cluster.tasks import Span
from ..cluster.transport.pools import open_pool
from ..questions.mine import mine
from ..results.result import Result
from ..runs.interrupts import interruptible

_GRAIN_SECONDS = 0.005  # under one slice, so that every pause of a kernel is a split
_HANDOFFS = 2000
_EDGE_BYTES = 8


class Recording(NamedTuple):
    tree: dict[int, Span]
    costs: Costs
    seconds: dict[str, float]  # of the recorded run, with the start-up of a Ray
    serial_seconds: float  # of the search before its first task: reducing and ordering
    graph_bytes: int

    def replay(self, settings: Settings) -> Replay:
        costs = self.costs if settings.workers else Costs(*self.costs[: Costs._fields.index("send")])
        done = replay(self.tree, settings, costs, self.graph_bytes)
        return done._replace(seconds=done.seconds + self.serial_seconds)


def record(run: Callable[..., Result], address: str | None) -> Recording | None:
    """`run` mines in this process with the options that it is given. None if it is cut short or has no task."""
    started = time.perf_counter()
    with open_pool(Settings(threads=1, workers=1, address=address), interruptible) as pool:
        from ..cluster.simulation.calibration import message_costs

        startup, messages = time.perf_counter() - started, message_costs(pool)
    result = run(strategy="time", split_time=_GRAIN_SECONDS)
    if not (result.complete and result.spans):
        return None
    spans: list[Span] = [span for _, span in result.spans]
    task, child, emit = _task_costs(spans)
    costs = Costs(task, child, _slice_cost(), emit, _handoff_cost(), **messages)
    working = max(span.end for span in spans) - min(span.end - span.seconds for span in spans)
    return Recording(
        {span.task: span for span in spans},
        costs,
        result.seconds | {"startup": startup},
        max(0.0, result.seconds["search"] - working),
        _EDGE_BYTES * result.metadata["graph"]["edges"],
    )


def _task_costs(spans: list[Span]) -> list[float]:
    """Fit the time outside kernels to a cost per task, per child and per batch of results."""
    counts = np.array([(1, len(span.children), span.row_bytes > 0) for span in spans], float)
    seconds = np.array([span.cpu_seconds - span.kernel_seconds for span in spans])
    costs: Any = np.linalg.lstsq(counts, seconds)[0].clip(1e-6)
    return list(map(float, costs * max(seconds.sum(), 1e-6) / (counts @ costs).sum()))


def _slice_cost() -> float:
    """With no time to a slice, a kernel returns after every node, and that is nearly all that it does."""
    [worker] = mine("example:les-miserables", 0.5, 8, threads=1, strategy="base", split_time=0).workers
    return float(worker["busy_seconds"] / worker["slices"])


def _handoff_cost() -> float:
    """Two threads wake each other in turn."""
    ping, pong = threading.Semaphore(0), threading.Semaphore(0)

    def answer() -> None:
        for _ in range(_HANDOFFS):
            ping.acquire()
            pong.release()

    threading.Thread(target=answer, daemon=True).start()
    started = time.perf_counter()
    for _ in range(_HANDOFFS):
        ping.release()
        pong.acquire()
    return (time.perf_counter() - started) / (2 * _HANDOFFS)
