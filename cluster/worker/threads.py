"""The threads of one machine. They are the same inside the calling process and inside a Ray actor."""

import dataclasses
import functools
import itertools
import math
import secrets
import threading
import time
from collections import Counter
from collections.abc import Iterable
from typing import Any

from ..app import Frontier
from ..settings import Settings
from ..tables.table import Table
from ..tasks import Assignment, Report, Task, combined
from .attempt import Attempt
from .outbox import Batch, hold_seconds
from .scheduler import Scheduler

_STOP_SECONDS, _LAST_STORE_SECONDS = 0.7, 15
_BRIEF_SECONDS = 0.007  # a job that is shorter gains nothing from threads


class Worker:
    """Runs one job's tasks on threads. One lock guards the scheduler; kernels run outside it."""

    def __init__(self, assignment: Assignment, table: Table, settings: Settings, threads: int) -> None:
        app, self._storage, report_bytes = assignment
        if report_bytes:
            settings = dataclasses.replace(settings, report_bytes=min(report_bytes, settings.report_bytes))
        self._app, self._table, self._settings = app, table, settings
        if self._storage:
            self._storage.open()
        lock = threading.RLock()
        self._has_work, self._has_news = threading.Condition(lock), threading.Condition(lock)
        self._was_heard, self._careful_until = threading.Condition(lock), 0.0
        self._started = self._flushed = time.monotonic()
        self._reports_sent = self._reports_heard = 0
        self._ids = itertools.count(secrets.randbits(62))  # unique among all workers of all runs
        batch_bytes = self._storage.batch_bytes(threads) if self._storage else 0
        self._scheduler = Scheduler(app, settings, threads, self._pull, batch_bytes)
        self._signals, self._outbox, self._stop_by = self._scheduler.signals, self._scheduler.outbox, 0.0
        if threads > 1:
            self._signals.started = time.perf_counter()
        self._scratches = [
            functools.cache(lambda: app.make_scratch(table.num_vertices)) for _ in range(threads)
        ]
        self._threads = [
            threading.Thread(target=self._work, args=(number,), name=f"gthinker-{number}", daemon=True)
            for number in range(threads)
        ]

    def start(self, seeds: list[Task], in_caller: bool = False) -> None:
        """With `in_caller`, the threads start only if the job outlasts a moment of the calling thread."""
        self.adopt(seeds)
        if in_caller and seeds and self._work_briefly():
            return
        for thread in self._threads:
            thread.start()

    def be_careful(self, seconds: float) -> None:
        """For that long, announce each task before it runs."""
        self._careful_until = time.monotonic() + seconds

    def adopt(self, tasks: Iterable[Task], ticket: int | None = None) -> None:
        with self._has_work:
            self._scheduler.adopt(tasks, ticket)
            self._wake()

    def order(self, thief: int, count: int) -> None:
        with self._has_work:
            self._scheduler.order(thief, count)
            self._wake()

    def hand_over(self, first_id: int) -> list[Task]:
        with self._has_work:
            return self._scheduler.hand_over(first_id)

    def report(self, aggregate: Any, wait: float, last: bool = False) -> Report:
        """Take the job's aggregate, wait for news, and return what is new. One call at a time."""
        scheduler = self._scheduler
        with self._has_news:
            self._signals.aggregate = combined(self._app, aggregate, scheduler.report.commit.aggregate)
            self._reports_heard = self._reports_sent
            self._was_heard.notify_all()
            if last or time.monotonic() > self._flushed + hold_seconds(self._flushed - self._started):
                self._flush(_LAST_STORE_SECONDS * last)
            self._has_news.wait_for(lambda: scheduler.due, wait)
            report = scheduler.take_report()
            report.counters.update(self._table.take_counters())
            report.last, self._reports_sent = last, self._reports_sent + 1
            self._wake()
            return report

    def stop(self) -> None:
        """Make the running tasks commit what they have, and end the threads."""
        with self._has_work:
            self._stop_by = self._stop_by or time.monotonic() + _STOP_SECONDS
            self._signals.stopping = self._scheduler.due = True
            self._has_work.notify_all()
            self._has_news.notify_all()
            self._was_heard.notify_all()
        for thread in self._threads:
            if thread.is_alive():
                thread.join(max(0.0, self._stop_by - time.monotonic()))
        with self._has_work:
            self._scheduler.close()
        if not any(thread.is_alive() for thread in self._threads):
            self._scratches.clear()

    def _flush(self, wait: float) -> None:
        if outbox := self._outbox:
            outbox.flush()
            self._flushed = time.monotonic()
            self._wake()
            self._was_heard.wait_for(lambda: not outbox.is_storing, wait)

    def _store(self, batch: Batch) -> None:
        assert self._storage and self._outbox
        counters, started = Counter[str](), time.thread_time()
        try:
            receipts = self._storage.store(batch.commit.rows, counters)
        except BaseException as error:
            self._fail(error)
            return
        counters.update(
            {
                "store_seconds": time.thread_time() - started,
                "bytes_stored": batch.row_bytes,
                "batches_stored": 1,
            }
        )
        with self._has_work:
            self._scheduler.counters.update(counters)
            self._outbox.settle(batch, receipts)
            self._was_heard.notify_all()
            self._wake()

    def _wake(self) -> None:
        # A batch that no task's thread has claimed was closed early, and someone waits for it.
        while batch := self._outbox and self._outbox.claim():
            threading.Thread(target=self._store, args=(batch,), name="gthinker-store", daemon=True).start()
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
        self._flush(_LAST_STORE_SECONDS)
        sent, self._scheduler.due = self._reports_sent, True
        self._has_news.notify_all()
        self._was_heard.wait_for(lambda: self._reports_heard > sent or self._signals.stopping)
        return not self._signals.stopping

    def _work_briefly(self) -> bool:
        """Tell whether the job has ended."""
        scheduler, until = self._scheduler, time.perf_counter() + _BRIEF_SECONDS
        self._signals.split_at = until
        while time.perf_counter() < until:
            with self._has_work:
                taken = scheduler.next(0)
            if not taken:
                break
            self._run(*taken, 0, time.thread_time())
        self._signals.split_at = math.inf
        with self._has_work:
            return scheduler.is_idle()

    def _work(self, thread: int) -> None:
        cpu = time.thread_time()
        try:
            while taken := self._next(thread):
                cpu = self._run(*taken, thread, cpu)
        except BaseException as error:
            self._fail(error)

    def _run(self, task: Task, frontier: Frontier, thread: int, cpu: float) -> float:
        """`cpu` is the thread's time at the end of its last task, which it gives anew."""
        scheduler, scratch, vertices = self._scheduler, self._scratches[thread], self._table.num_vertices
        attempt = Attempt(task, self._app, self._settings, self._signals, scratch, vertices)
        attempt.run(frontier)
        commit = attempt.commit(self._ids)
        with self._has_work:
            scheduler.counters.update(attempt.counters)
            if self._settings.trace:
                before, cpu = cpu, time.thread_time()
                scheduler.report.spans.append(attempt.span(commit, cpu - before))
            scheduler.finish(commit, thread, attempt.urgent, attempt.row_bytes)
            batch = self._outbox and self._outbox.claim()
            self._wake()
        if not batch:
            return cpu
        self._store(batch)
        return time.thread_time()
