"""The scheduler of one machine. It is the same inside the calling process and inside a Ray actor."""

import functools
import itertools
import secrets
import threading
import time
from collections import Counter, deque
from collections.abc import Iterable
from typing import Any

from .app import NO_LISTS, App, Frontier
from .attempt import Attempt, Signals
from .queues import Queues
from .settings import Settings
from .table import Table
from .tasks import Load, Parcel, Report, Span, Task, combined

_PULLS_PER_THREAD = 4
_STOP_SECONDS = 0.7
_MOST_UNREPORTED = 4  # reports' worth of bytes that make the threads wait for the driver


class Worker:
    """Runs one job's tasks on threads. One lock guards all state; kernels run outside it."""

    def __init__(
        self, app: App, table: Table, settings: Settings, threads: int, careful_seconds: float = 0
    ) -> None:
        self._app, self._table, self._settings = app, table, settings
        lock = threading.RLock()
        self._has_work, self._has_news = threading.Condition(lock), threading.Condition(lock)
        self._was_heard, self._careful_until = threading.Condition(lock), time.monotonic() + careful_seconds
        self._reports_sent = self._reports_heard = 0
        self._ids = itertools.count(secrets.randbits(62))  # unique among all workers of all runs
        self._signals = Signals()
        self._counters: Counter[str] = Counter()
        self._queues = Queues(threads, settings.queue_bytes, self._counters)
        self._ready: deque[tuple[Task, Frontier]] = deque()
        self._parked = 0
        self._running: set[int] = set()
        self._orders: dict[int, int] = {}  # how many tasks each idle worker wants
        self._parcels: dict[int, list[Task]] = {}
        self._report, self._due, self._stopped = Report(), False, False
        self._reported_load = Load(0, 0, threads)
        self._threads = [
            threading.Thread(target=self._work, args=(number,), name=f"gthinker-{number}", daemon=True)
            for number in range(threads)
        ]

    def start(self, seeds: list[Task]) -> None:
        self.adopt(seeds)
        for thread in self._threads:
            thread.start()

    def adopt(self, tasks: Iterable[Task], stolen: bool = False) -> None:
        with self._has_work:
            for number, task in enumerate(tasks):
                self._queues.push(task, number % len(self._threads))
                self._counters["tasks_stolen"] += stolen
            self._due |= stolen
            self._changed()

    def order(self, thief: int, count: int) -> None:
        """Set tasks aside for another worker, splitting for them if need be. A report announces them."""
        with self._has_work:
            self._orders[thief] = count
            self._changed()

    def hand_over(self, thief: int) -> list[Task]:
        with self._has_work:
            return self._parcels.pop(thief)

    def report(self, aggregate: Any, wait: float, last: bool = False) -> Report:
        """Take the job's aggregate, wait for news, and return what is new. One call at a time."""
        with self._has_news:
            self._signals.aggregate = combined(self._app, aggregate, self._report.commit.aggregate)
            self._reports_heard = self._reports_sent
            self._was_heard.notify_all()
            self._has_news.wait_for(lambda: self._due, wait)
            report, self._report = self._report, Report()
            report.load = self._reported_load = self._load()
            report.counters = self._counters.copy()
            report.counters.update(self._table.take_counters())
            report.running, report.last = list(self._running), last
            self._counters.clear()
            self._due, self._reports_sent = self._signals.stopping, self._reports_sent + 1
            self._has_work.notify_all()
            return report

    def stop(self) -> None:
        """Make the running tasks commit what they have, and end the threads."""
        with self._has_work:
            if self._stopped:
                return
            self._signals.stopping = self._due = self._stopped = True
            self._has_work.notify_all()
            self._has_news.notify_all()
            self._was_heard.notify_all()
        deadline = time.monotonic() + _STOP_SECONDS
        for thread in self._threads:
            if thread.is_alive():
                thread.join(max(0.0, deadline - time.monotonic()))
        with self._has_work:
            self._queues.close()

    def _load(self) -> Load:
        active = len(self._running) + self._parked + len(self._ready)
        return Load(len(self._queues), active, len(self._threads))

    def _changed(self) -> None:
        """Fill orders, then tell the threads and the coordinator what they need to know."""
        for thief, count in list(self._orders.items()):
            active = self._load().active
            spare = len(self._queues) - max(0, len(self._threads) - active)
            if spare > 0 or not (active or self._queues):
                tasks = self._queues.give(min(count, spare)) if spare > 0 else []
                if tasks:
                    self._parcels[thief] = tasks
                self._report.parcels.append(Parcel(thief, len(tasks)))
                del self._orders[thief]
                self._due = True
        load = self._load()
        self._signals.starving = bool(self._orders) or load.queued + load.active < load.threads
        ran_dry = load.queued == 0 < self._reported_load.queued
        was_busy = sum(self._reported_load[:2]) + self._counters["tasks_run"] > 0
        self._due |= ran_dry or (was_busy and load.queued + load.active == 0)
        if self._due:
            self._has_news.notify_all()
        self._has_work.notify(load.queued + len(self._ready))

    def _can_pull(self) -> bool:
        return self._parked + len(self._ready) < _PULLS_PER_THREAD * len(self._threads)

    def _park(self, task: Task) -> None:
        assert task.pull is not None
        self._parked += 1
        self._table.pull(task.pull, functools.partial(self._unpark, task))

    def _unpark(self, task: Task, frontier: Frontier | BaseException) -> None:
        with self._has_work:
            self._parked -= 1
            if isinstance(frontier, BaseException):
                self._fail(frontier)
            else:
                self._ready.append((task, frontier))
                self._has_work.notify()

    def _fail(self, error: BaseException) -> None:
        with self._has_work:
            self._report.error = self._report.error or error
            self._signals.stopping = self._due = True
            self._has_news.notify_all()

    def _next(self, thread: int) -> tuple[Task, Frontier] | None:
        with self._has_work:
            while not self._signals.stopping:
                if self._report.commit.nbytes > _MOST_UNREPORTED * self._settings.report_bytes:
                    self._has_work.wait()
                    continue
                if self._ready:
                    taken = self._ready.popleft()
                elif self._queues and self._can_pull():
                    taken = self._queues.pop(thread), NO_LISTS
                    if taken[0].pull is not None:
                        self._park(taken[0])
                        continue
                else:
                    self._has_work.wait()
                    continue
                self._running.add(taken[0].id)
                self._changed()
                return taken if time.monotonic() > self._careful_until or self._announce() else None
        return None

    def _announce(self) -> bool:
        """Wait until the driver knows what runs here, so that it can blame a task that kills this process."""
        sent, self._due = self._reports_sent, True
        self._has_news.notify_all()
        self._was_heard.wait_for(lambda: self._reports_heard > sent or self._signals.stopping)
        return not self._signals.stopping

    def _commit(self, attempt: Attempt, thread: int) -> None:
        commit = attempt.commit(self._ids)
        with self._has_work:
            self._report.commit.absorb(commit, self._app)
            self._signals.aggregate = combined(self._app, self._signals.aggregate, attempt.value)
            self._counters.update(attempt.counters)
            self._due |= attempt.urgent or self._report.commit.nbytes > self._settings.report_bytes
            self._running.remove(attempt.task.id)
            if self._settings.trace:
                self._report.spans.append(Span.of(attempt.task, attempt.seconds, commit))
            for child in commit.born.values() if not self._signals.stopping else ():
                if child.pull is not None and len(commit.born) == 1 and self._can_pull():
                    self._park(child)
                else:
                    self._queues.push(child, thread)
            self._changed()

    def _work(self, thread: int) -> None:
        scratch = functools.cache(lambda: self._app.make_scratch(self._table.num_vertices))
        try:
            while taken := self._next(thread):
                attempt = Attempt(
                    taken[0], self._app, self._settings, self._signals, scratch, self._table.num_vertices
                )
                attempt.run(taken[1])
                self._commit(attempt, thread)
        except BaseException as error:
            self._fail(error)
