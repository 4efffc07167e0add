"""The threads of one machine. They are the same inside the calling process and inside a Ray actor."""

import functools
import itertools
import secrets
import threading
import time
from collections.abc import Iterable
from typing import Any

from ..app import App, Frontier
from ..settings import Settings
from ..tables.table import Table
from ..tasks import Report, Task, combined
from .attempt import Attempt
from .scheduler import Scheduler

_STOP_SECONDS = 0.7


class Worker:
    """Runs one job's tasks on threads. One lock guards the scheduler; kernels run outside it."""

    def __init__(
        self, app: App, table: Table, settings: Settings, threads: int, careful_seconds: float = 0
    ) -> None:
        self._app, self._table, self._settings = app, table, settings
        lock = threading.RLock()
        self._has_work, self._has_news = threading.Condition(lock), threading.Condition(lock)
        self._was_heard, self._careful_until = threading.Condition(lock), time.monotonic() + careful_seconds
        self._reports_sent = self._reports_heard = 0
        self._ids = itertools.count(secrets.randbits(62))  # unique among all workers of all runs
        self._scheduler = Scheduler(app, settings, threads, self._pull)
        self._signals, self._stopped = self._scheduler.signals, False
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
            self._scheduler.adopt(tasks, stolen)
            self._wake()

    def order(self, thief: int, count: int) -> None:
        with self._has_work:
            self._scheduler.order(thief, count)
            self._wake()

    def hand_over(self, thief: int) -> list[Task]:
        with self._has_work:
            return self._scheduler.hand_over(thief)

    def report(self, aggregate: Any, wait: float, last: bool = False) -> Report:
        """Take the job's aggregate, wait for news, and return what is new. One call at a time."""
        scheduler = self._scheduler
        with self._has_news:
            self._signals.aggregate = combined(self._app, aggregate, scheduler.report.commit.aggregate)
            self._reports_heard = self._reports_sent
            self._was_heard.notify_all()
            self._has_news.wait_for(lambda: scheduler.due, wait)
            report = scheduler.take_report()
            report.counters.update(self._table.take_counters())
            report.last, self._reports_sent = last, self._reports_sent + 1
            self._wake()
            return report

    def stop(self) -> None:
        """Make the running tasks commit what they have, and end the threads."""
        with self._has_work:
            if self._stopped:
                return
            self._signals.stopping = self._scheduler.due = self._stopped = True
            self._has_work.notify_all()
            self._has_news.notify_all()
            self._was_heard.notify_all()
        deadline = time.monotonic() + _STOP_SECONDS
        for thread in self._threads:
            if thread.is_alive():
                thread.join(max(0.0, deadline - time.monotonic()))
        with self._has_work:
            self._scheduler.close()

    def _wake(self) -> None:
        if self._scheduler.due:
            self._has_news.notify_all()
        self._has_work.notify(self._scheduler.waiting)

    def _pull(self, task: Task) -> None:
        assert task.pull is not None
        self._table.pull(task.pull, functools.partial(self._unpark, task))

    def _unpark(self, task: Task, frontier: Frontier | BaseException) -> None:
        with self._has_work:
            if isinstance(frontier, BaseException):
                self._fail(frontier)
            else:
                self._scheduler.unpark(task, frontier)
                self._has_work.notify()

    def _fail(self, error: BaseException) -> None:
        with self._has_work:
            report = self._scheduler.report
            report.error = report.error or error
            self._signals.stopping = self._scheduler.due = True
            self._has_news.notify_all()

    def _next(self, thread: int) -> tuple[Task, Frontier] | None:
        with self._has_work:
            while not self._signals.stopping:
                if taken := self._scheduler.next(thread):
                    self._wake()
                    return taken if time.monotonic() > self._careful_until or self._announce() else None
                self._has_work.wait()
        return None

    def _announce(self) -> bool:
        """Wait until the driver knows what runs here, so that it can blame a task that kills this process."""
        sent, self._scheduler.due = self._reports_sent, True
        self._has_news.notify_all()
        self._was_heard.wait_for(lambda: self._reports_heard > sent or self._signals.stopping)
        return not self._signals.stopping

    def _work(self, thread: int) -> None:
        scheduler, num_vertices, cpu = self._scheduler, self._table.num_vertices, time.thread_time()
        scratch = functools.cache(lambda: self._app.make_scratch(num_vertices))
        try:
            while taken := self._next(thread):
                attempt = Attempt(taken[0], self._app, self._settings, self._signals, scratch, num_vertices)
                attempt.run(taken[1])
                commit = attempt.commit(self._ids)
                with self._has_work:
                    scheduler.counters.update(attempt.counters)
                    if self._settings.trace:
                        before, cpu = cpu, time.thread_time()
                        scheduler.report.spans.append(attempt.span(commit, cpu - before))
                    scheduler.finish(commit, thread, attempt.urgent)
                    self._wake()
        except BaseException as error:
            self._fail(error)
