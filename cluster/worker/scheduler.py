"""What one machine runs next, gives away and reports. It has no clock and no threads, so it can be simulated."""

from collections import Counter, deque
from collections.abc import Callable, Iterable

from ..app import NO_LISTS, App, Frontier
from ..settings import Settings
from ..tasks import Commit, Load, Report, Task, Transfer, combined
from .outbox import Outbox
from .queues import Queues
from .splitting import Signals

_PULLS_PER_THREAD, _TASKS_PER_SPLIT = 4, 4
_MOST_GIVEN = 256
_MOST_UNREPORTED = 4  # reports' worth of bytes that make the threads wait for the driver


class Scheduler:
    """Not thread-safe. `pull` starts fetching a task's lists, and `unpark` is called when they are here.

    With `batch_bytes`, commits pass through an `outbox`, whose batches the caller must store.
    """

    def __init__(
        self, app: App, settings: Settings, threads: int, pull: Callable[[Task], None], batch_bytes: int = 0
    ) -> None:
        self._app, self._settings, self._threads, self._pull = app, settings, threads, pull
        self.signals, self.report = Signals(), Report()
        self.due = False  # the coordinator should hear the report now
        self.counters: Counter[str] = Counter()
        self._queues = Queues(threads, settings.queue_bytes, self.counters)
        self._ready: deque[tuple[Task, Frontier]] = deque()
        self._parked, self._share = 0, 0.0
        self._running: set[int] = set()
        self._orders: dict[int, int] = {}  # how many tasks each idle worker wants
        self._overdue: set[int] = set()  # orders that have waited through a report take what there is
        self._transfers: dict[int, list[Task]] = {}  # by the id of the first
        self._tickets: set[int] = set()
        self.outbox = Outbox(app, batch_bytes, settings.report_bytes, self._release) if batch_bytes else None
        self._reported_load = Load(0, 0, threads)

    @property
    def waiting(self) -> int:
        """The tasks that a thread could take."""
        return len(self._queues) + len(self._ready)

    def adopt(self, tasks: Iterable[Task], ticket: int | None = None) -> None:
        """Stolen tasks have a ticket. They may be sent twice, if the driver doubts that they have arrived."""
        stolen = ticket is not None
        if ticket is not None:
            if ticket in self._tickets:
                return
            self._tickets.add(ticket)
            self.report.received.append(ticket)
        for number, task in enumerate(tasks):
            self._queues.push(task, number % self._threads)
            self.counters["tasks_stolen"] += stolen
            self._share += task.share
        self.due |= stolen
        self._changed()

    def order(self, thief: int, count: int) -> None:
        """Set tasks aside for another worker, splitting for them if need be. A report announces them."""
        self._orders[thief] = count
        self._changed()

    def hand_over(self, first_id: int) -> list[Task]:
        return self._transfers.pop(first_id)

    def take_report(self) -> Report:
        self._fill_orders(refuse_overdue=not self.due)
        self._overdue.update(self._orders)
        report, self.report = self.report, Report()
        report.load = self._reported_load = self._load()
        report.counters, report.running = self.counters.copy(), list(self._running)
        self.counters.clear()
        self.due = self.signals.stopping
        return report

    def next(self, thread: int) -> tuple[Task, Frontier] | None:
        """A task that the thread must run, or None if it has to wait."""
        if self.report.commit.nbytes > _MOST_UNREPORTED * self._settings.report_bytes:
            return None
        while not self._ready:
            if not (self._queues and self._can_pull()):
                return None
            task = self._queues.pop(thread)
            if task.pull is None:
                self._ready.append((task, NO_LISTS))
            else:
                self._park(task)
        taken = self._ready.popleft()
        self._running.add(taken[0].id)
        self._changed()
        return taken

    def unpark(self, task: Task, frontier: Frontier) -> None:
        self._parked -= 1
        self._ready.append((task, frontier))

    def finish(self, commit: Commit, thread: int, urgent: bool = False, row_bytes: int = 0) -> None:
        """Take in what one running task has made."""
        if self.outbox:
            self.outbox.add(commit, row_bytes)
        else:
            self.report.commit.absorb(commit, self._app)
        self.signals.aggregate = combined(self._app, self.signals.aggregate, commit.aggregate)
        self.due |= urgent or self.report.commit.nbytes > self._settings.report_bytes
        self.counters["tasks_run"] += 1
        self._share -= commit.share
        self._running.remove(commit.finished[0])
        self.signals.splitting.discard(commit.finished[0])
        for child in commit.born.values() if not self.signals.stopping else ():
            if child.pull is not None and len(commit.born) == 1 and self._can_pull():
                self._park(child)
            else:
                self._queues.push(child, thread)
        self._changed()
        if self.outbox and self.is_idle():
            self.outbox.flush()

    def close(self) -> None:
        self._queues.close()

    def _release(self, commit: Commit, transfers: list[Transfer]) -> None:
        self.report.commit.absorb(commit, self._app)
        self.report.transfers += transfers
        self.due |= bool(transfers or commit.finished)

    def is_idle(self) -> bool:
        return not sum(self._load()[:2])

    def _load(self) -> Load:
        active = len(self._running) + self._parked + len(self._ready)
        return Load(len(self._queues), active, self._threads, self._share)

    def _changed(self) -> None:
        self._fill_orders()
        load = self._load()
        lacking = load.threads - load.queued - load.active + sum(self._orders.values())
        self.signals.splits_wanted = max(len(self._orders), -(-lacking // _TASKS_PER_SPLIT))
        ran_dry = load.queued == 0 < self._reported_load.queued
        was_busy = sum(self._reported_load[:2]) + self.counters["tasks_run"] > 0
        self.due |= ran_dry or (was_busy and load.queued + load.active == 0)

    def _fill_orders(self, refuse_overdue: bool = False) -> None:
        for thief, count in list(self._orders.items()):
            queued, active = self._load()[:2]
            spare = max(0, queued - max(0, self._threads - active))
            settles = thief in self._overdue and (spare or refuse_overdue)
            if spare >= count or settles or not (active or queued):
                if tasks := self._queues.give(min(spare, max(count, spare // 2), _MOST_GIVEN)):
                    self._transfers[tasks[0].id] = tasks
                self._share -= sum(task.share for task in tasks)
                del self._orders[thief]
                self._overdue.discard(thief)
                transfer = Transfer(thief, tuple(task.id for task in tasks))
                if self.outbox and tasks:
                    self.outbox.flush(transfer)
                else:
                    self._release(Commit(), [transfer])

    def _can_pull(self) -> bool:
        return self._parked + len(self._ready) < _PULLS_PER_THREAD * self._threads

    def _park(self, task: Task) -> None:
        self._parked += 1
        self._pull(task)
