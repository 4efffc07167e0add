"""The driver's side of a job: it commits reports, plans steals, and starts over from the ledger after a loss.

A report commits whole or not at all, and a worker that was given up is never heard again. So of all attempts
at a task, exactly one counts.
"""

import contextlib
import logging
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

import pyarrow as pa

from ..app import App
from ..errors import ClusterError, Lost
from ..tasks import Commit, Load, Report, Span, Task, combined, seeds
from .ledger import Ledger
from .stealing import Broker

_REPORT_SECONDS = 0.1
_MOST_STRIKES = 4
_CAREFUL_SECONDS, _MOST_CAREFUL_SECONDS = 10, 60

_log = logging.getLogger("gthinker_py")


class WorkerPool(Protocol):
    """A job's workers behind some transport. Any call but `stop` may raise Lost."""

    can_fail: bool

    @property
    def threads(self) -> dict[int, int]:
        """By worker."""

    def start(self, app: App, tasks: dict[int, list[Task]], careful_seconds: float) -> None:
        """For `careful_seconds`, workers announce each task before they run it."""

    def give(self, worker: int, tasks: list[Task]) -> None: ...

    def reports(self, aggregate: Any, wait: float) -> Iterable[tuple[int, Report]]:
        """The next reports, by worker. Those of one worker come in order, and a new worker may be among them."""

    def order(self, victim: int, thief: int, count: int) -> None: ...

    def fetch(self, victim: int, thief: int) -> None:
        """Have the thief take its tasks straight from the victim."""

    def stop(self, gather: bool) -> Iterable[tuple[int, Report]]:
        """End the job. With `gather`, wait for the running tasks and give the last reports of those who live."""


class Record(Protocol):
    """Where a job's commits outlive the driver."""

    def replay(self) -> Iterator[Commit]: ...

    def append(self, commit: Commit) -> None: ...


@dataclass
class Outcome:
    """A job so far. After an interrupt it covers the tasks that were committed."""

    workers: dict[int, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    open_tasks: int = 0
    share: float = 0.0
    rows: int = 0
    aggregate: Any = None
    seconds: float = 0.0
    spans: list[tuple[int, Span]] = field(default_factory=list)  # by worker, if the settings ask for a trace

    @property
    def complete(self) -> bool:
        return self.open_tasks == 0


@dataclass
class Job:
    pool: WorkerPool
    app: App
    roots: range
    sink: Callable[[pa.RecordBatch], None]
    watch: Callable[[Outcome], bool]  # sees the progress, and returns False to stop
    equip: Callable[[], None] = lambda: None  # repairs the pool, and gives it the graph and the compiled code
    record: Record | None = None

    def run(self) -> Outcome:
        self._outcome, started = Outcome(), time.perf_counter()
        self._strikes: Counter[int] = Counter()
        self._losses = 0
        with contextlib.ExitStack() as stack:
            needs_ledger = self.pool.can_fail or self.record
            self._ledger = stack.enter_context(contextlib.closing(Ledger())) if needs_ledger else None
            dealt = self._open()
            while self._outcome.open_tasks and self.watch(self._outcome):
                try:
                    self.equip()
                except Lost:
                    continue
                if not self.watch(self._outcome) or self._work(dealt):
                    break
                dealt = {}
        self._outcome.seconds = time.perf_counter() - started
        return self._outcome

    def _open(self) -> dict[int, list[Task]]:
        """Replay the record, or else make the seeds. Worker i spawns from hash partition i."""
        replayed = False
        for commit in self.record.replay() if self.record else ():
            self._apply(commit)
            replayed = True
        if replayed:
            return {}
        workers = self.pool.threads or {0: 1}
        dealt = dict(zip(workers, seeds(self.roots, len(workers), sum(workers.values())), strict=True))
        self._commit(Commit({task.id: task for own in dealt.values() for task in own}))
        return dealt

    def _work(self, dealt: dict[int, list[Task]]) -> bool:
        """Run until the job ends or is stopped, and return False if a loss came first."""
        self._running: dict[int, list[int]] = {}
        unharmed = True
        try:
            self._steer(self._deal(dealt))
        except Lost as loss:
            _log.warning(f"{loss} The job goes on, and unfinished tasks run again.")
            unharmed = False
        except BaseException:
            self.pool.stop(gather=False)
            raise
        for worker, report in self.pool.stop(gather=not self._outcome.complete):
            with contextlib.suppress(Lost):
                self._accept(worker, report)
            if report.last:
                del self._running[worker]
        if not unharmed:
            self._blame()
        return unharmed

    def _deal(self, dealt: dict[int, list[Task]]) -> Broker:
        threads = self.pool.threads
        if dealt.keys() != threads.keys():
            dealt = {}
        tasks = {worker: dealt.get(worker, []) for worker in threads}
        careful_seconds = min(_CAREFUL_SECONDS * max(0, self._losses - 1), _MOST_CAREFUL_SECONDS)
        self.pool.start(self.app, tasks, careful_seconds)
        self._running = {worker: [] for worker in threads}
        for batch in self._ledger.batches() if self._ledger and not dealt else ():
            for turn, worker in enumerate(threads):
                self.pool.give(worker, batch[turn :: len(threads)])
        shares = {worker: sum(task.share for task in own) for worker, own in tasks.items()}
        return Broker({key: Load(len(tasks[key]), 0, threads[key], shares[key]) for key in threads})

    def _steer(self, broker: Broker) -> None:
        while self._outcome.open_tasks and self.watch(self._outcome):
            for steal in broker.plan():
                self.pool.order(*steal)
            for worker, report in self.pool.reports(self._outcome.aggregate, _REPORT_SECONDS):
                self._accept(worker, report)
                for thief in broker.hear(worker, report):
                    self.pool.fetch(worker, thief)

    def _accept(self, worker: int, report: Report) -> None:
        if report.error and not isinstance(report.error, Lost):
            raise report.error
        self._commit(report.commit)
        self._running[worker] = report.running
        self._outcome.spans += [(worker, span) for span in report.spans]
        figures = self._outcome.workers[worker]
        figures.update(report.counters)
        figures["threads"], figures["peak_memory_bytes"] = report.load.threads, report.peak_memory
        if report.error:
            raise report.error

    def _commit(self, commit: Commit) -> None:
        if self.record:
            self.record.append(commit)
        self._apply(commit)

    def _apply(self, commit: Commit) -> None:
        outcome = self._outcome
        if self._ledger:
            self._ledger.apply(commit)
        outcome.open_tasks += len(commit.born) - len(commit.finished)
        outcome.share += commit.share
        outcome.aggregate = combined(self.app, outcome.aggregate, commit.aggregate)
        for rows in commit.rows:
            outcome.rows += rows.num_rows
            self.sink(rows)

    def _blame(self) -> None:
        """The workers that made no last report died. What they were running is suspect."""
        assert self._ledger
        self._losses += bool(self._running)
        for worker, running in self._running.items():
            self._outcome.workers[worker]["losses"] += 1
            self._strikes.update(running)
        if guilty := [task for task, strikes in self._strikes.items() if strikes >= _MOST_STRIKES]:
            named = "; ".join(self._ledger.get(task).describe(self.app) for task in guilty[:3])
            raise ClusterError(
                f"A task keeps killing its worker, which died {_MOST_STRIKES} times while it ran {named}. "
                "It may crash, or need more memory than the node has."
            )
