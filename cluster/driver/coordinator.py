"""The driver's side of a job: it commits reports, plans steals, and deals out a lost worker's tasks again.

A report commits whole or not at all, and a worker that was given up is never heard again. So of all attempts
at a task, exactly one counts.
"""

import contextlib
import itertools
import logging
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import pyarrow as pa

from ..app import App
from ..errors import Abandoned, ClusterError, Lost
from ..tasks import Assignment, Commit, Load, Report, Span, Storage, Task, Transfer, combined, seeds
from .ledger import Ledger, OpenTasks
from .stealing import Broker

_REPORT_SECONDS = 0.1
_RESEND_SECONDS = 5  # stolen tasks that have not arrived by then are sent from the ledger
_MOST_STRIKES = 4
_CAREFUL_SECONDS, _MOST_CAREFUL_SECONDS = 10, 60

_log = logging.getLogger("gthinker_py")


class WorkerPool(Protocol):
    """A job's workers behind some transport.

    A call for a worker that is lost does nothing. Any call but `stop` may raise Lost, if the job must start over from
    the ledger, and any may raise Abandoned.
    """

    can_fail: bool

    @property
    def threads(self) -> dict[int, int]:
        """By worker."""

    def start(self, assignment: Assignment, tasks: dict[int, list[Task]], careful_seconds: float) -> None:
        """For `careful_seconds`, workers announce each task before they run it."""

    def be_careful(self, seconds: float) -> None:
        """The same for a job that is running."""

    def give(self, worker: int, tasks: list[Task], ticket: int | None = None) -> None: ...

    def reports(self, aggregate: Any, wait: float) -> Iterable[tuple[int, Report | None]]:
        """The next reports, by worker, or None once for a worker that is lost.

        Those of one worker come in order, and a new worker may be among them.
        """

    def order(self, victim: int, thief: int, count: int) -> None: ...

    def fetch(self, victim: int, thief: int, first_id: int, ticket: int) -> None:
        """Have the thief take a transfer from the victim."""

    def stop(self, gather: bool) -> Iterable[tuple[int, Report]]:
        """End the job. With `gather`, wait for the running tasks and give the last reports of those who live."""


class _Delivery(NamedTuple):
    victim: int
    transfer: Transfer
    sent: float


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
    sink_seconds: float = 0.0  # that the driver spent on the rows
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
    storage: Callable[[], Storage | None] = lambda: None  # it is called after `equip`
    report_bytes: int | None = None
    gathers: Callable[[], bool] = lambda: True  # whether a stopped job wants what the workers still hold
    watch_seconds: float = _REPORT_SECONDS  # at most this long passes between two calls of `watch`
    # Once `watch` has stopped the job, this may do other work, and give a pool on which the open tasks go on.
    next_pool: Callable[[], WorkerPool | None] | None = None
    is_brief: bool = False  # most likely
    may_move: bool = False  # to a pool that can fail

    def run(self) -> Outcome:
        self.outcome, started = Outcome(), time.perf_counter()
        self._strikes: Counter[int] = Counter()
        self._losses, self._tickets = 0, itertools.count()
        with contextlib.ExitStack() as stack, contextlib.suppress(Abandoned):
            self._ledger: Ledger | OpenTasks | None = None
            if self.pool.can_fail or self.record or self.may_move:
                self._ledger = stack.enter_context(contextlib.closing(Ledger()))
            elif self.next_pool:
                self._ledger = OpenTasks()
            self._work_until_stopped(self._open())
            while self.outcome.open_tasks and self.next_pool and (pool := self.next_pool()):
                self.pool = pool
                self._work_until_stopped({})
        self.outcome.seconds = time.perf_counter() - started
        return self.outcome

    def _work_until_stopped(self, dealt: dict[int, list[Task]]) -> None:
        while self.outcome.open_tasks and self.watch(self.outcome):
            try:
                self.equip()
            except Lost:
                continue
            if not self.watch(self.outcome) or self._work(dealt):
                break
            dealt = {}

    def _open(self) -> dict[int, list[Task]]:
        """Replay the record, or else make the seeds. Worker i spawns from hash partition i."""
        replayed = False
        for commit in self.record.replay() if self.record else ():
            self._apply(commit)
            replayed = True
        if replayed:
            return {}
        workers = self.pool.threads or {0: 1}
        batches = seeds(self.roots, len(workers), sum(workers.values()), self.is_brief)
        dealt = dict(zip(workers, batches, strict=True))
        self._commit(Commit({task.id: task for own in dealt.values() for task in own}))
        return dealt

    def _work(self, dealt: dict[int, list[Task]]) -> bool:
        """Run until the job ends or is stopped, and return False if it must start over from the ledger."""
        self._running: dict[int, list[int]] = {}  # has a key for each worker that is at work
        self._deliveries: dict[int, _Delivery] = {}
        unharmed = True
        try:
            self._steer(self._deal(dealt))
        except Lost as loss:
            _log.warning(f"{loss} The job goes on, and unfinished tasks run again.")
            unharmed = False
        except BaseException:
            self.pool.stop(gather=False)
            raise
        for worker, report in self.pool.stop(gather=not self.outcome.complete and self.gathers()):
            with contextlib.suppress(Lost):
                self._accept(worker, report)
            if report.last:
                del self._running[worker]
        for worker in () if unharmed else list(self._running):  # it made no last report
            self._blame(worker)
        return unharmed

    def _deal(self, dealt: dict[int, list[Task]]) -> Broker:
        threads = self.pool.threads
        if dealt.keys() != threads.keys():
            dealt = {}
        tasks = {worker: dealt.get(worker, []) for worker in threads}
        self.pool.start(Assignment(self.app, self.storage(), self.report_bytes), tasks, self._careful_seconds)
        self._running = {worker: [] for worker in threads}
        if self._ledger and not dealt:
            self._deal_from_ledger(None)
        elif self._ledger:
            for worker, own in dealt.items():
                self._ledger.assign((task.id for task in own), worker)
        shares = {worker: sum(task.share for task in own) for worker, own in tasks.items()}
        return Broker({key: Load(len(tasks[key]), 0, threads[key], shares[key]) for key in threads})

    def _deal_from_ledger(self, owner: int | None) -> None:
        assert self._ledger
        for batch in self._ledger.batches(owner):
            for turn, worker in enumerate(list(self._running)[: len(batch)]):
                own = batch[turn :: len(self._running)]
                self._ledger.assign((task.id for task in own), worker)
                self.pool.give(worker, own)

    def _steer(self, broker: Broker) -> None:
        while self.outcome.open_tasks and self.watch(self.outcome):
            for steal in broker.plan():
                self.pool.order(*steal)
            for worker, report in self.pool.reports(self.outcome.aggregate, self.watch_seconds):
                if report is None:
                    broker.forget(worker)
                    self._take_over(worker)
                    continue
                self._accept(worker, report)
                for transfer in broker.hear(worker, report):
                    self._deliver(worker, transfer)
            self._resend(time.monotonic() - _RESEND_SECONDS)

    def _deliver(self, victim: int, transfer: Transfer) -> None:
        if transfer.thief not in self._running:
            transfer = transfer._replace(thief=victim)
        ticket = next(self._tickets)
        if self._ledger:
            self._ledger.assign(transfer.tasks, transfer.thief)
            self._deliveries[ticket] = _Delivery(victim, transfer, time.monotonic())
        self.pool.fetch(victim, transfer.thief, transfer.tasks[0], ticket)

    def _resend(self, sent_before: float, victim: int | None = None) -> None:
        """The ticket keeps a thief from taking the same tasks twice."""
        for ticket, delivery in list(self._deliveries.items()):
            if delivery.sent < sent_before or delivery.victim == victim:
                assert self._ledger
                del self._deliveries[ticket]
                self.pool.give(delivery.transfer.thief, self._ledger.get(delivery.transfer.tasks), ticket)

    def _take_over(self, worker: int) -> None:
        """Give a lost worker's tasks to the others, who go on with their own."""
        if worker not in self._running:  # it was lost before its first report
            return
        self._blame(worker)
        if not self._running:
            raise Lost("The last worker was lost.")
        _log.warning(f"Worker {worker + 1} was lost. The others go on, and its unfinished tasks run again.")
        self._deliveries = {
            ticket: each for ticket, each in self._deliveries.items() if each.transfer.thief != worker
        }
        if self._careful_seconds:
            self.pool.be_careful(self._careful_seconds)
        self._resend(0, worker)
        self._deal_from_ledger(worker)

    def _accept(self, worker: int, report: Report) -> None:
        if report.error and not isinstance(report.error, Lost | MemoryError):  # those leave the commit good
            raise report.error
        self._commit(report.commit, worker)
        self._running[worker] = report.running
        for ticket in report.received:
            self._deliveries.pop(ticket, None)
        self.outcome.spans += [(worker, span) for span in report.spans]
        figures = self.outcome.workers[worker]
        figures.update(report.counters)
        figures["threads"], figures["peak_memory_bytes"] = report.load.threads, report.peak_memory
        if report.error:
            raise report.error

    def _commit(self, commit: Commit, worker: int | None = None) -> None:
        if self.record:
            self.record.append(commit)
        self._apply(commit, worker)

    def _apply(self, commit: Commit, worker: int | None = None) -> None:
        outcome = self.outcome
        if self._ledger:
            self._ledger.apply(commit, worker)
        outcome.open_tasks += len(commit.born) - len(commit.finished)
        outcome.share += commit.share
        outcome.aggregate = combined(self.app, outcome.aggregate, commit.aggregate)
        for rows in commit.rows:
            started = time.perf_counter()
            self.sink(rows)
            outcome.rows += rows.num_rows
            outcome.sink_seconds += time.perf_counter() - started

    @property
    def _careful_seconds(self) -> float:
        return min(_CAREFUL_SECONDS * max(0, self._losses - 1), _MOST_CAREFUL_SECONDS)

    def _blame(self, worker: int) -> None:
        """What a dead worker was running is suspect."""
        assert self._ledger
        self._losses += 1
        self.outcome.workers[worker]["losses"] += 1
        self._strikes.update(running := self._running.pop(worker))
        if guilty := self._ledger.get(task for task in running if self._strikes[task] >= _MOST_STRIKES):
            named = "; ".join(task.describe(self.app) for task in guilty[:3])
            raise ClusterError(
                f"A task keeps killing its worker, which died {_MOST_STRIKES} times while it ran {named}. "
                "It may crash, or need more memory than the node has."
            )
