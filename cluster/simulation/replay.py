"""A recorded task tree, replayed on machines that do not exist.

The coordinator, the broker, the schedulers, the outboxes and the rule for splitting are the real ones. Only time is
made up: kernels and writing run in parallel, while each machine has one GIL and the driver one thread. The tree is
recorded with a split after every slice. A task that the policy does not split goes on into its recorded children, as
a kernel goes on into the frames on its stack.
"""

import functools
import heapq
import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..app import NO_LISTS, App
from ..driver.coordinator import Job
from ..settings import Settings
from ..tasks import Assignment, Commit, Report, Span, Task
from ..worker.outbox import Batch, hold_seconds
from ..worker.scheduler import Scheduler
from ..worker.splitting import must_split, slice_seconds

_PULL_ROUNDS = 3  # the roots' lists, then the first and the second hop
_SOME_VERTICES = np.empty(0, np.int32)


class Costs(NamedTuple):
    """Measured seconds. The first five are spent with a worker's GIL; the rest are 0 inside one process."""

    task: float
    child: float
    slice: float
    emit: float  # of one batch of results
    handoff: float  # of the GIL, to a thread that waits for it
    send: float = 0.0  # the calling thread's processor time for one call
    receive: float = 0.0
    latency: float = 0.0  # one way
    byte: float = 0.0
    reported_task: float = 0.0  # to pickle it, and to enter it in the ledger


class Traffic(NamedTuple):
    """What a recorded job moved besides its tasks, and what that cost."""

    shared_bytes: int = 0  # that the driver sends each machine: the app, and the graph if it is copied
    pulled_bytes: int = 0  # that each machine pulls from the tables, if it is not
    sink_byte: float = 0.0  # the driver's seconds for a byte of rows
    batch_bytes: int = 0  # of the rows that a worker stores in one go, if it stores them
    stored_byte: float = 0.0  # a thread's seconds to label, encode, index and write, without the GIL
    batch: float = 0.0  # the seconds of a batch however small, with the GIL
    receipt: float = 0.0  # the driver's seconds for a batch


class Replay(NamedTuple):
    seconds: float
    tasks: int
    busy: list[tuple[int, float, float]]  # the machine, start and end of each task
    gil_share: float  # of the time, on the machine where it is highest
    driver_share: float


class _Clock:
    def __init__(self) -> None:
        self.now, self._order = 0.0, itertools.count()
        self._events: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []

    def after(self, seconds: float, action: Callable[..., None], *arguments: Any) -> None:
        heapq.heappush(self._events, (self.now + seconds, next(self._order), action, arguments))

    def run(self, seconds: float, until: Callable[[], Any] = bool) -> None:
        end = self.now + seconds
        while not until() and self._events and self._events[0][0] <= end:
            self.now, _, action, arguments = heapq.heappop(self._events)
            action(*arguments)
        self.now = self.now if until() else end


@dataclass
class _Attempt:
    task: Task
    thread: int
    started: float
    frames: list[int]  # recorded tasks; the last is next
    added: list[int] = field(default_factory=list)  # children that are tasks under any policy
    row_bytes: int = 0


class _Machine:
    def __init__(self, pool: "_Pool", number: int) -> None:
        self._pool, self._number, self._clock, self._costs = pool, number, pool.clock, pool.costs
        self.scheduler = Scheduler(
            App(), pool.settings, pool.threads[number], self._pull, pool.traffic.batch_bytes
        )
        self._idle = list(range(pool.threads[number]))
        self._gil_free = self.gil_seconds = 0.0
        self._poll: object = None
        self._split_off: set[int] = set()
        self._pulls: list[tuple[Task, int]] = []
        self._fetching, self._unfetched = False, pool.traffic.pulled_bytes
        self._flushed, self.stored_batches = 0.0, 0

    def with_gil(self, seconds: float, action: Callable[..., None], *arguments: Any) -> None:
        wait = max(0.0, self._gil_free - self._clock.now)
        seconds += self._costs.handoff if wait else 0
        self._gil_free, self.gil_seconds = self._clock.now + wait + seconds, self.gil_seconds + seconds
        self._clock.after(wait + seconds, self._act, action, arguments)

    def receive(self, nbytes: int, action: Callable[..., None], *arguments: Any) -> None:
        """A call that is sent now."""
        delay = self._costs.latency + nbytes * self._costs.byte
        self._clock.after(delay, self.with_gil, self._costs.receive, action, *arguments)

    def poll(self, wait: float) -> None:
        self._poll = object()
        self._clock.after(wait, self._answer, self._poll)
        if self.scheduler.outbox and self._clock.now > self._flushed + hold_seconds(self._flushed):
            self.scheduler.outbox.flush()
            self._flushed = self._clock.now

    def hand_over(self, thief: int, first_id: int, ticket: int) -> None:
        tasks = self.scheduler.hand_over(first_id)
        machine = self._pool.machines[thief]
        machine.receive(sum(task.nbytes for task in tasks), machine.scheduler.adopt, tasks, ticket)

    def _act(self, action: Callable[..., None], arguments: tuple[Any, ...]) -> None:
        action(*arguments)
        while batch := self.scheduler.outbox and self.scheduler.outbox.claim():
            self._store(batch, None)
        if self.scheduler.due:
            self._answer(self._poll)
        while self._idle and (taken := self.scheduler.next(self._idle[-1])):
            attempt = _Attempt(taken[0], self._idle.pop(), self._clock.now, [taken[0].id])
            self.with_gil(self._costs.task, self._run_slice, attempt)

    def _answer(self, poll: object) -> None:
        if poll is not None and poll is self._poll:
            self._poll, report = None, self.scheduler.take_report()
            delay = self._costs.latency + report.commit.nbytes * self._costs.byte
            pickling = len(report.commit.born) * self._costs.reported_task / 2
            self.with_gil(pickling, self._clock.after, delay, self._pool.inbox.append, (self._number, report))

    def _pull(self, task: Task) -> None:
        """The cache is assumed to hold only the lists of roots that were split off on this machine."""
        if task.id in self._split_off or not self._pool.traffic.pulled_bytes:
            self.scheduler.unpark(task, NO_LISTS)
            return
        self._pulls.append((task, _PULL_ROUNDS))
        if not self._fetching:
            self._fetching = True
            self._clock.after(0, self._fetch)

    def _fetch(self) -> None:
        """One call to each table serves all tasks that wait, as in the real cache."""
        pulls, self._pulls, costs = self._pulls, [], self._costs
        delay = 2 * costs.latency + self._unfetched * costs.byte
        self._unfetched, calls = 0, len(self._pool.machines) * costs.send
        self.with_gil(calls, self._clock.after, delay, self._act, self._deliver, (pulls,))

    def _deliver(self, pulls: list[tuple[Task, int]]) -> None:
        for task, rounds in pulls:
            if rounds > 1:
                self._pulls.append((task, rounds - 1))
            else:
                self.scheduler.unpark(task, NO_LISTS)
        self._fetching = bool(self._pulls)
        if self._fetching:
            self._fetch()

    def _run_slice(self, attempt: _Attempt) -> None:
        seconds, row_bytes, frames = 0.0, 0, attempt.frames
        budget = slice_seconds(self._pool.settings, attempt.task)
        while frames and seconds <= budget:
            span = self._pool.tree[frames.pop()]
            seconds, row_bytes = seconds + span.kernel_seconds, row_bytes + span.row_bytes
            (frames if span.split else attempt.added).extend(span.children)
            if span.split and 2 * span.kernel_seconds > budget:
                break  # the real kernel paused here too
        attempt.row_bytes += row_bytes
        cost = (self._costs.slice if frames else 0) + (self._costs.emit if row_bytes else 0)
        self._clock.after(seconds, self.with_gil, cost, self._end_slice, attempt)

    def _end_slice(self, attempt: _Attempt) -> None:
        seconds, signals = self._clock.now - attempt.started, self.scheduler.signals
        if attempt.frames and not must_split(
            self._pool.settings, signals, attempt.task, seconds, attempt.row_bytes
        ):
            self._run_slice(attempt)
        elif children := attempt.added + attempt.frames:
            self.with_gil(self._costs.child * len(children), self._commit, attempt, children)
        else:
            self._commit(attempt, children)

    def _commit(self, attempt: _Attempt, children: list[int]) -> None:
        made = [self._pool.task_of(child) for child in children]
        commit = Commit.of(attempt.task, made, iter(children))
        self._split_off.update(attempt.frames)
        commit.nbytes += attempt.row_bytes
        self.scheduler.finish(commit, attempt.thread, row_bytes=attempt.row_bytes)
        if batch := self.scheduler.outbox and self.scheduler.outbox.claim():
            self._store(batch, attempt)
        else:
            self._free(attempt)

    def _store(self, batch: Batch, attempt: _Attempt | None) -> None:
        traffic = self._pool.traffic
        self._clock.after(
            batch.row_bytes * traffic.stored_byte, self.with_gil, traffic.batch, self._settle, batch, attempt
        )

    def _settle(self, batch: Batch, attempt: _Attempt | None) -> None:
        assert self.scheduler.outbox
        self.scheduler.outbox.settle(batch, [])
        self.stored_batches += 1
        if attempt:
            self._free(attempt)

    def _free(self, attempt: _Attempt) -> None:
        self._idle.append(attempt.thread)
        self._pool.busy.append((self._number, attempt.started, self._clock.now))


class _Pool:
    can_fail = False

    def __init__(self, tree: Mapping[int, Span], settings: Settings, costs: Costs, traffic: Traffic) -> None:
        self.tree, self.settings, self.costs, self.traffic = dict(tree), settings, costs, traffic
        self.threads = dict.fromkeys(range(settings.workers or 1), settings.threads or 1)
        self.clock, self.driver_seconds = _Clock(), 0.0
        self.machines = [_Machine(self, number) for number in self.threads]
        self.inbox: list[tuple[int, Report]] = []
        self.busy: list[tuple[int, float, float]] = []
        self._polled: set[int] = set()
        self._state = functools.cache(bytes)

    def task_of(self, number: int) -> Task:
        span = self.tree[number]
        return Task(self._state(span.nbytes), 0.0, span.big, _SOME_VERTICES if span.pulled else None)

    def start(self, assignment: Assignment, tasks: dict[int, list[Task]], careful_seconds: float) -> None:
        """Each machine has one seed, which stands for its share of the recorded ones."""
        spawned = [child for span in self.tree.values() if span.task < 0 for child in span.children]
        for number, [seed] in tasks.items():
            own = tuple(spawned[number :: len(tasks)])
            self.tree[seed.id] = Span(seed.id, 0, 0, 0, 0, own, False, 0, True, False, 0)
            self._spend(self.traffic.shared_bytes * self.costs.byte)
            self._call(number, self.machines[number].scheduler.adopt, [seed])
        self._spend(2 * self.costs.latency + self.costs.receive)

    def be_careful(self, seconds: float) -> None:
        raise AssertionError("no simulated machine is lost")

    def give(self, worker: int, tasks: list[Task], ticket: int | None = None) -> None:
        self._call(worker, self.machines[worker].scheduler.adopt, tasks, ticket)

    def reports(self, aggregate: Any, wait: float) -> Iterator[tuple[int, Report]]:
        for number in sorted(self.threads.keys() - self._polled):
            self._call(number, self.machines[number].poll, wait)
        self._polled = set(self.threads)
        self.clock.run(2 * wait, self.inbox.__len__)
        for _ in range(len(self.inbox)):
            number, report = self.inbox.pop(0)
            commit = report.commit
            tasks = len(commit.born) + len(commit.finished)
            self._spend(
                tasks * self.costs.reported_task / 2
                + commit.nbytes * (self.costs.byte + self.traffic.sink_byte)
            )
            if commit.finished:
                batches, self.machines[number].stored_batches = self.machines[number].stored_batches, 0
                self._spend(batches * self.traffic.receipt)
            self._polled.remove(number)
            yield number, report

    def order(self, victim: int, thief: int, count: int) -> None:
        self._call(victim, self.machines[victim].scheduler.order, thief, count)

    def fetch(self, victim: int, thief: int, first_id: int, ticket: int) -> None:
        self._spend(self.costs.send)  # the thief's call
        self._call(victim, self.machines[victim].hand_over, thief, first_id, ticket)

    def stop(self, gather: bool) -> list[tuple[int, Report]]:
        for machine in self.machines:
            self._spend(self.costs.send)
            machine.scheduler.close()
        return []

    def _call(self, machine: int, action: Callable[..., None], *arguments: Any) -> None:
        self._spend(self.costs.send)
        self.machines[machine].receive(0, action, *arguments)

    def _spend(self, seconds: float) -> None:
        self.driver_seconds += seconds
        self.clock.run(seconds)


def replay(
    tree: Mapping[int, Span], settings: Settings, costs: Costs, traffic: Traffic | None = None
) -> Replay:
    """Run a tree, given by task id, on `settings.workers` machines."""
    pool = _Pool(tree, settings, costs, traffic or Traffic())
    Job(pool, App(), range(len(pool.machines)), lambda _: None, lambda _: True).run()
    seconds = pool.clock.now
    gil_seconds = max(machine.gil_seconds for machine in pool.machines)
    return Replay(seconds, len(pool.busy), pool.busy, gil_seconds / seconds, pool.driver_seconds / seconds)
