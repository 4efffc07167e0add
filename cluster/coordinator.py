"""The driver's side of a job: it gathers reports, plans steals and knows when the work is done."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import pyarrow as pa

from .app import App
from .attempt import combined
from .stealing import plan_steals
from .tasks import Load, Report, Task, seeds

_REPORT_SECONDS = 0.1


class Crew(Protocol):
    """A job's workers behind some transport. Worker i spawns from hash partition i."""

    @property
    def threads(self) -> list[int]: ...

    @property
    def num_vertices(self) -> int: ...

    def start(self, app: App, seeds: list[list[Task]]) -> None: ...

    def reports(self, aggregate: Any, wait: float) -> list[tuple[int, Report]]:
        """The next reports, by worker. Those of one worker come in order."""

    def order(self, victim: int, thief: int, count: int) -> None: ...

    def fetch(self, victim: int, thief: int) -> None:
        """Have the thief take its parcel straight from the victim."""

    def stop(self, gather: bool) -> list[tuple[int, Report]]:
        """End the job. With `gather`, wait for the running tasks and return the reports that are still out."""


@dataclass
class Outcome:
    """A job so far. After an interrupt it covers the tasks that were committed."""

    workers: list[Counter[str]]
    open_tasks: int = 0
    share: float = 0.0
    rows: int = 0
    aggregate: Any = None
    seconds: float = 0.0

    @property
    def complete(self) -> bool:
        return self.open_tasks == 0


def run_job(
    crew: Crew, app: App, sink: Callable[[pa.RecordBatch], None], watch: Callable[[Outcome], bool]
) -> Outcome:
    """Run an app, passing its results to `sink`. `watch` sees the progress, and returns False to stop."""
    size, started = len(crew.threads), time.perf_counter()
    own_seeds = [seeds(app.roots(crew.num_vertices), worker, size) for worker in range(size)]
    outcome = Outcome([Counter(threads=threads) for threads in crew.threads], sum(map(len, own_seeds)))
    loads = [Load(len(own), 0, threads) for own, threads in zip(own_seeds, crew.threads, strict=True)]
    waiting: set[int] = set()

    def commit(worker: int, report: Report) -> None:
        if report.error:
            raise report.error
        outcome.open_tasks += report.born - report.finished
        outcome.share += report.share
        outcome.aggregate = combined(app, outcome.aggregate, report.aggregate)
        outcome.workers[worker].update(report.counters)
        outcome.workers[worker]["peak_memory_bytes"] = report.peak_memory
        for rows in report.rows:
            outcome.rows += rows.num_rows
            sink(rows)

    try:
        crew.start(app, own_seeds)
        while outcome.open_tasks and watch(outcome):
            for steal in plan_steals(loads, waiting):
                waiting.add(steal.thief)
                crew.order(*steal)
            for worker, report in crew.reports(outcome.aggregate, _REPORT_SECONDS):
                commit(worker, report)
                loads[worker] = report.load
                if report.counters["tasks_stolen"]:
                    waiting.discard(worker)
                for parcel in report.parcels:
                    if parcel.tasks:
                        crew.fetch(worker, parcel.thief)
                    else:
                        waiting.discard(parcel.thief)
    except BaseException:
        crew.stop(gather=False)
        raise
    for worker, report in crew.stop(gather=not outcome.complete):
        commit(worker, report)
    outcome.seconds = time.perf_counter() - started
    return outcome
