"""One job's calls to its workers on Ray. A worker that fails a call or freezes is replaced, and never heard again."""

import contextlib
import pickle
import time
from collections.abc import Iterator
from typing import Any

import ray
from ray.actor import ActorHandle

from ..tasks import Report, Task
from .actor_manager import ActorManager
from .actors import Csr, SharedGraph
from .object_store import shared
from .watchdog import Watchdog

_PING_SECONDS = 1


def remote_cause(error: ray.exceptions.RayError) -> BaseException | None:
    """What the remote code raised, or None if the error is Ray's own."""
    cause = error.cause if isinstance(error, ray.exceptions.RayTaskError) else error
    return None if isinstance(cause, ray.exceptions.RayError) else cause


def _value(call: ray.ObjectRef) -> tuple[bool, Any]:
    """Whether a finished call has a value, and that value."""
    try:
        return True, ray.get(call)
    except ray.exceptions.RayError as error:
        if cause := remote_cause(error):
            raise cause from error
        return False, None


class RayJob:
    def __init__(
        self, actors: ActorManager, number: int, packed: Any, graph: SharedGraph, copy: Csr | None
    ) -> None:
        self._actors, self._number, self._packed, self._graph, self._copy = (
            actors,
            number,
            packed,
            graph,
            copy,
        )
        self.workers = actors.workers
        self._watchdog, self._careful_until = Watchdog(), 0.0
        self._polls: dict[int, ray.ObjectRef] = {}
        self._pings: dict[int, ray.ObjectRef] = {}  # of the tables
        self._pinged = time.monotonic()
        self._joining: dict[ActorHandle, ray.ObjectRef | None] = {}  # None for one that sits the job out
        self._lost: list[int] = []  # of whom the coordinator has not heard

    @staticmethod
    def values_of(actors: ActorManager, calls: dict[int, ray.ObjectRef]) -> dict[int, Any]:
        """Wait for a call to each of some workers, and replace those who fail it."""
        watchdog, numbers = Watchdog(), {call: number for number, call in calls.items()}
        values: dict[int, Any] = {}
        identities = {call: actors.identities[number] for call, number in numbers.items()}
        waiting = list(numbers)
        while waiting:
            ready, waiting = ray.wait(waiting, num_returns=len(waiting), timeout=0.5)
            frozen = watchdog.frozen({call: identities[call] for call in waiting})
            waiting = [call for call in waiting if call not in frozen]
            values |= {
                numbers[call]: value for call in ready for is_there, value in [_value(call)] if is_there
            }
        for number in calls.keys() - values.keys():
            actors.replace_worker(number)
        return values

    def start(self, tasks: dict[int, list[Task]], careful_seconds: float) -> None:
        self._careful_until = time.monotonic() + careful_seconds
        self._lost += tasks.keys() - self.workers.keys()
        packed, copy = self._job_data()
        self._await(
            {
                number: worker.start.remote(
                    self._number, packed, tasks.get(number, []), self._graph, copy, careful_seconds
                )
                for number, worker in self.workers.items()
            }
        )

    def be_careful(self, seconds: float) -> None:
        self._careful_until = time.monotonic() + seconds
        for worker in self.workers.values():
            worker.be_careful.remote(self._number, seconds)

    def give(self, number: int, tasks: list[Task], ticket: int | None) -> None:
        if worker := self.workers.get(number):
            self._await({number: worker.adopt.remote(self._number, tasks, ticket)})

    def order(self, victim: int, thief: int, count: int) -> None:
        if worker := self.workers.get(victim):
            worker.order.remote(self._number, thief, count)

    def fetch(self, victim: int, thief: int, first_id: int, ticket: int) -> None:
        if victim in self.workers and thief in self.workers:
            tasks = self.workers[victim].hand_over.remote(self._number, first_id)
            self.workers[thief].adopt.remote(self._number, tasks, ticket)  # if it fails, they are sent again

    def listen(self, aggregate: Any, wait: float) -> list[tuple[int, Report | None]]:
        """Raises one of Ray's errors if a table that the job reads is lost."""
        heard: list[tuple[int, Report | None]] = []
        if not self._lost:  # a replacement has the same number, so it joins only once the loss is known
            self._check_tables()
            self._add_new_workers()
            for number in self.workers.keys() - self._polls.keys():
                self._polls[number] = self.workers[number].report.remote(self._number, aggregate, wait)
            heard += self._answered(2 * wait)
        lost, self._lost = self._lost, []
        return heard + [(number, None) for number in lost]

    def stop(self) -> None:
        for worker in {*self.workers.values(), *self._joining}:
            worker.stop.remote(self._number)

    def last_reports(self) -> Iterator[tuple[int, Report]]:
        """A report builds on the one before, so a worker is asked for its last only once that has come."""
        self._pings.clear()
        while self.workers:
            for number in self.workers.keys() - self._polls.keys():
                self._polls[number] = self.workers[number].report.remote(self._number, None, 0, True)
            for number, report in self._answered(0.5):
                if report.last:
                    del self.workers[number]
                yield number, report

    def _job_data(self) -> tuple[Any, Any]:
        copy_bytes = sum(array.nbytes for array in self._copy or ())
        return shared(self._packed, len(pickle.dumps(self._packed))), shared(self._copy, copy_bytes)

    def _await(self, calls: dict[int, ray.ObjectRef]) -> None:
        for number in calls.keys() - self.values_of(self._actors, calls).keys():
            self._forget(number)

    def _forget(self, number: int) -> None:
        del self.workers[number]
        self._polls.pop(number, None)
        self._lost.append(number)

    def _answered(self, timeout: float) -> list[tuple[int, Report]]:
        polls = list(self._polls.values())
        ready = ray.wait(polls, timeout=timeout)[0] if polls else []
        if ready and len(polls) > 2:
            ready = ray.wait(polls, num_returns=len(polls), timeout=0)[0]
        silent = {
            poll: self._actors.identities[number] for number, poll in self._polls.items() if poll not in ready
        }
        tables = self._actors.table_identities
        frozen = self._watchdog.frozen(
            silent | {ping: tables[key] for key, ping in self._pings.items() if key in tables}
        )
        for number in (number for number, ping in self._pings.items() if ping in frozen):
            self._actors.give_up_table(number)
        heard: list[Any] = []
        for number, poll in list(self._polls.items()):
            is_there, report = _value(poll) if poll in ready else (False, None)
            if is_there:
                del self._polls[number]
                heard.append((number, report))
            elif poll in ready or poll in frozen:
                self._forget(number)
                self._actors.replace_worker(number)
        return heard

    def _check_tables(self) -> None:
        if time.monotonic() < self._pinged + _PING_SECONDS:
            return
        self._pinged = time.monotonic()
        for number, table in enumerate(self._graph.tables):
            if number in self._pings and ray.wait([self._pings[number]], timeout=0)[0]:
                self._actors.table_identities[number] = ray.get(self._pings.pop(number))
            if number not in self._pings:
                self._pings[number] = table.identity.remote()

    def _add_new_workers(self) -> None:
        """They load their compiled code beside the job, and start by stealing."""
        data = None
        for number, worker in self._actors.workers.items():
            if number in self.workers:
                continue
            if worker not in self._joining:
                packed, copy = data = data or self._job_data()
                self._joining[worker] = worker.join.remote(self._number, packed, self._graph, copy)
            elif (call := self._joining[worker]) and ray.wait([call], timeout=0)[0]:
                self._joining[worker] = None
                with contextlib.suppress(OSError):  # it does not reach the job's storage
                    if not _value(call)[0]:
                        self._actors.replace_worker(number)
                        continue
                    self.workers[number] = worker
                    worker.be_careful.remote(self._number, self._careful_until - time.monotonic())
