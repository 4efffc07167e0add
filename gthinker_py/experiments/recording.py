"""A real run's jobs as task trees, and the costs that a replay of them needs.

The run is on a Ray with one worker, and writes a result folder, so it takes the path that a cluster takes. Whatever it
spends outside its tasks is charged in full to every replay: loading, reducing, starting jobs and the driver's merging.
"""

import os
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import to_arrow
from ..cluster.driver.coordinator import Outcome
from ..cluster.process import usable_cores
from ..cluster.settings import Settings
from ..cluster.simulation.replay import Costs, Replay, Traffic, replay
from ..cluster.tasks import Span
from ..cluster.transport.pools import open_pool
from ..questions.mine import mine
from ..results.merge.batches import block_rows
from ..results.part_folder import Folder
from ..results.part_writer import part_bytes
from ..results.result import Result
from ..results.schema import Labeller
from ..results.staging import Staging
from ..results.storage import PartStorage

_GRAIN_SECONDS = 0.005  # under one slice, so that every pause of a kernel is a split
_HANDOFFS, _TRIAL_PARTS = 2000, 20


class Recording(NamedTuple):
    jobs: list[tuple[dict[int, Span], Traffic]]
    costs: Costs
    memory: int  # of each process
    seconds: dict[str, float]  # of the recorded run
    serial_seconds: float  # of its search, outside the tasks
    driver_seconds: float = 0  # for which the driver works on each job before the workers get it

    def replay(self, settings: Settings) -> Replay:
        """Of the search: all jobs, one after another."""
        costs = self.costs if settings.workers else Costs(*self.costs[: Costs._fields.index("send")])
        batch_bytes = part_bytes(self.memory // 2, settings.threads or 1)
        seconds = gil_seconds = driver_seconds = 0.0
        busy: list[tuple[int, float, float]] = []
        for tree, traffic in self.jobs:
            if settings.workers and self.driver_seconds:  # its work counts only if that ends the job
                seconds += min(
                    work := sum(span.kernel_seconds for span in tree.values()), self.driver_seconds
                )
                if work <= self.driver_seconds:
                    seconds += costs.task * len(tree)
                    continue
            done = replay(
                tree, settings, costs, traffic._replace(batch_bytes=traffic.batch_bytes and batch_bytes)
            )
            busy += [(machine, start + seconds, end + seconds) for machine, start, end in done.busy]
            seconds += done.seconds
            gil_seconds += done.gil_share * done.seconds
            driver_seconds += done.driver_share * done.seconds
        return Replay(
            seconds + self.serial_seconds, len(busy), busy, gil_seconds / seconds, driver_seconds / seconds
        )


def record(run: Callable[..., Result], address: str | None, memory: int) -> Recording | None:
    """`run` mines with the options that it is given. None if it is cut short or has no task."""
    with open_pool(Settings(threads=1, workers=1, address=address)) as pool:
        from ..cluster.simulation.calibration import message_costs

        messages = message_costs(pool)
    with tempfile.TemporaryDirectory(prefix="gthinker-sweep-") as folder:
        part_seconds = _part_cost(folder)
        how = {"workers": 1, "threads": usable_cores(), "strategy": "time", "split_time": _GRAIN_SECONDS}
        result = run(**how, output=os.path.join(folder, "sets", ""))
    if not (result.complete and result.spans):
        return None
    task, child, emit = _task_costs([span for _, span in result.spans])
    costs = Costs(task, child, _slice_cost(), emit, _handoff_cost(), **messages)
    jobs = [(_tree_of(outcome), _traffic_of(outcome, part_seconds)) for outcome in result._traced_jobs]
    working = sum(
        max(span.end for span in tree.values()) - min(span.end - span.seconds for span in tree.values())
        for tree, _ in jobs
    )
    return Recording(jobs, costs, memory, result.seconds, max(0.0, result.seconds["search"] - working))


def _tree_of(outcome: Outcome) -> dict[int, Span]:
    """A job that gave way to others has left some tasks undone."""
    tree = {span.task: span for _, span in outcome.spans}
    if outcome.complete:
        return tree
    return {
        key: span._replace(children=tuple(filter(tree.__contains__, span.children)))
        for key, span in tree.items()
    }


def _traffic_of(outcome: Outcome, part_seconds: float) -> Traffic:
    figures = outcome.workers[0]
    traffic = Traffic(figures["bytes_received"], figures["bytes_pulled"])
    if not (batches := figures["batches_stored"]):
        return traffic._replace(sink_byte=outcome.sink_seconds / max(1, figures["bytes_reported"]))
    return traffic._replace(
        batch_bytes=1,
        stored_byte=figures["store_seconds"] / figures["bytes_stored"],
        batch=part_seconds * figures["parts_written"] / batches,
        receipt=outcome.sink_seconds / batches,
    )


def _part_cost(folder: str) -> float:
    """The processor time of a part with one set."""
    labels, staging = to_arrow(np.arange(1)), Staging(Folder(folder))
    staging.make()
    schema = Labeller(labels, False).schema({})
    storage = PartStorage(staging, schema, labels, np.zeros(1, np.int32), False, 0, True)
    storage.open()
    times = []
    for _ in range(_TRIAL_PARTS):
        started = time.thread_time()
        storage.store([block_rows(np.zeros((1, 5), np.int32))], Counter())
        times.append(time.thread_time() - started)
    return float(np.median(times))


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
