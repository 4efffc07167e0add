"""The actors of a run on Ray: starting them, replacing the dead, and using nodes that join."""

import contextlib
import itertools
import logging
import time
from collections import Counter
from dataclasses import dataclass
from typing import Any

import ray
from ray.actor import ActorHandle
from ray.util.placement_group import PlacementGroup
from ray.util.scheduling_strategies import PlacementGroupSchedulingStrategy

from ..errors import ClusterError, Lost, SetupError
from ..process import code_identity, usable_cores
from ..settings import Settings
from .actors import TableActor, WorkerActor
from .placement import Slot, place

ANSWER_SECONDS = 20  # a process that is silent for longer is given up
_SETTLE_SECONDS, _PLACE_SECONDS, _NODE_CHECK_SECONDS = 3, 10, 1
_START_SECONDS = 600  # a job's nodes may have to install the package first
_MOST_FAILED_STARTS = 3

_log = logging.getLogger("gthinker_py")


def last_line(error: BaseException) -> str:
    lines = str(error).strip().splitlines()
    return next((line for line in reversed(lines) if "Error: " in line), lines[0] if lines else "").strip()


def answers(calls: dict[int, ray.ObjectRef], seconds: float = ANSWER_SECONDS) -> dict[int, Any]:
    """The values of the calls that succeed in time."""
    ready = set(ray.wait(list(calls.values()), num_returns=len(calls), timeout=seconds)[0]) if calls else ()
    values = {}
    for number, call in calls.items():
        with contextlib.suppress(ray.exceptions.RayError):
            if call in ready:
                values[number] = ray.get(call)
    return values


def _total_cpus() -> dict[str, int]:
    return {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in ray.nodes() if node["Alive"]}


def _free_cpus() -> dict[str, int]:
    if ray.util.client.ray.is_connected():
        return _total_cpus()
    free = ray._private.state.available_resources_per_node()
    return {node: int(amounts.get("CPU", 0)) for node, amounts in free.items()}


def _first_slots(settings: Settings, private: bool) -> list[Slot]:
    totals = _total_cpus()
    if private:
        workers = settings.workers or 1
        return [Slot(min(totals), settings.threads or max(1, usable_cores() // workers), 1)] * workers
    slots = place(totals, settings.workers, settings.threads)
    deadline = time.monotonic() + _SETTLE_SECONDS  # what the last run held takes a moment to show as free
    while (free := _free_cpus()) != totals:
        if time.monotonic() > deadline:
            return place(free, settings.workers, settings.threads)
        time.sleep(0.05)
    return slots


@dataclass
class _Reservation:
    """The CPUs that Ray holds for one worker. They stay reserved when the worker is replaced."""

    slot: Slot
    group: PlacementGroup
    worker: ActorHandle = None
    starting: ray.ObjectRef | None = None  # the call that tells when the worker is up

    @property
    def scheduling(self) -> dict[str, Any]:
        return {"num_cpus": 0, "scheduling_strategy": PlacementGroupSchedulingStrategy(self.group)}


class ActorManager:
    """A worker keeps its number when it is replaced. The number of tables never changes."""

    def __init__(self, settings: Settings, private: bool) -> None:
        self._settings, self._private = settings, private
        self._reservations: dict[int, _Reservation] = {}
        self._numbers = itertools.count()
        self._failed_starts: Counter[str] = Counter()
        self._start_error, self._nodes_checked, self._last_had_workers = "", 0.0, 0.0
        self.tables: list[ActorHandle] = []
        self._table_hosts: dict[int, int] = {}
        self.tables_replaced = 0

    @property
    def workers(self) -> dict[int, ActorHandle]:
        return {
            number: reservation.worker
            for number, reservation in self._reservations.items()
            if not reservation.starting
        }

    @property
    def threads(self) -> dict[int, int]:
        return {
            number: reservation.slot.threads
            for number, reservation in self._reservations.items()
            if not reservation.starting
        }

    def start_actors(self) -> None:
        slots = _first_slots(self._settings, self._private)
        self.tables = [None] * len(slots)
        for slot in slots:
            number = self._reserve(slot)
            self._start_table(number, number)
        deadline = time.monotonic() + _PLACE_SECONDS
        if not all(
            reservation.group.wait(max(0.1, deadline - time.monotonic()))
            for reservation in self._reservations.values()
        ):
            raise SetupError(f"The cluster cannot place {len(slots)} workers: other jobs hold its CPUs.")
        deadline = time.monotonic() + _START_SECONDS
        while any(
            reservation.starting for number, reservation in self._reservations.items() if number < len(slots)
        ):
            self.poll(0.1)
            if (self._start_error and len(self._reservations) < len(slots)) or time.monotonic() > deadline:
                raise SetupError(self._start_error or f"A worker did not start in {_START_SECONDS} s.")

    def poll(self, wait: float = 0) -> None:
        """Admit the workers that have started, and now and then look for nodes that joined or left."""
        starting = {
            reservation.starting: number
            for number, reservation in self._reservations.items()
            if reservation.starting
        }
        for call in ray.wait(list(starting), timeout=wait)[0] if starting else ():
            self._admit(starting[call])
        if not self._private and time.monotonic() > self._nodes_checked + _NODE_CHECK_SECONDS:
            self._follow_nodes()
            self._nodes_checked = time.monotonic()
        if self.workers:
            self._last_had_workers = time.monotonic()

    def replace_worker(self, number: int) -> None:
        """Kill a worker, whether it answers or not, and start another in its place."""
        ray.kill(self._reservations[number].worker)
        self._start_worker(self._reservations[number])

    def repair(self) -> None:
        """Replace whoever does not answer. Raises Lost as long as no worker is up."""
        workers = self.workers
        for number in workers.keys() - answers(
            {key: each.identity.remote() for key, each in workers.items()}
        ):
            self.replace_worker(number)
        self.poll(0 if self.workers else 0.2)
        if not self.workers:
            if time.monotonic() > self._last_had_workers + _START_SECONDS or (
                self._private and self._start_error
            ):
                raise ClusterError(
                    f"No worker is left, and no other has come up. {self._start_error}".strip()
                )
            time.sleep(0.05)
            raise Lost("No worker is left.")
        pings = {number: table.identity.remote() for number, table in enumerate(self.tables)}
        for number in sorted(pings.keys() - answers(pings)):
            ray.kill(self.tables[number])
            del self._table_hosts[number]
            self._start_table(number, min(self.workers, key=list(self._table_hosts.values()).count))
            self.tables_replaced += 1

    def close(self) -> None:
        for table in filter(None, self.tables):
            ray.kill(table)
        for number in list(self._reservations):
            self._release(number)

    def _reserve(self, slot: Slot) -> int:
        selector = [{"ray.io/node-id": slot.node}]
        group = ray.util.placement_group([{"CPU": slot.cpus}], bundle_label_selector=selector)
        self._reservations[number := next(self._numbers)] = _Reservation(slot, group)
        self._start_worker(self._reservations[number])
        return number

    def _release(self, number: int) -> None:
        reservation = self._reservations.pop(number)
        ray.kill(reservation.worker)
        ray.util.remove_placement_group(reservation.group)

    def _start_worker(self, reservation: _Reservation) -> None:
        host = ray.remote(WorkerActor).options(
            max_concurrency=8 + reservation.slot.threads, **reservation.scheduling
        )
        reservation.worker = host.remote(self._settings, reservation.slot.threads)
        reservation.starting = reservation.worker.identity.remote()

    def _start_table(self, number: int, host: int) -> None:
        table = ray.remote(TableActor).options(**self._reservations[host].scheduling)
        self.tables[number], self._table_hosts[number] = table.remote(number, len(self.tables)), host

    def _admit(self, number: int) -> None:
        reservation = self._reservations[number]
        try:
            if (theirs := ray.get(reservation.starting)) == code_identity():
                reservation.starting, self._failed_starts[reservation.slot.node] = None, 0
                return
            self._failed_starts[reservation.slot.node] = _MOST_FAILED_STARTS
            start_error = f"Versions differ: gthinker-py is {code_identity()} here and {theirs} on a node."
        except ray.exceptions.RayError as error:
            self._failed_starts[reservation.slot.node] += 1
            start_error = f"A worker did not start. Is gthinker-py on every node? {last_line(error)}"
        if self._failed_starts[reservation.slot.node] < _MOST_FAILED_STARTS:
            self.replace_worker(number)
            return
        self._release(number)
        self._start_error = start_error
        _log.debug(start_error)

    def _follow_nodes(self) -> None:
        alive, wanted = _total_cpus(), self._settings.workers
        for number in [
            number for number, reservation in self._reservations.items() if reservation.slot.node not in alive
        ]:
            self._release(number)
        if wanted and len(self._reservations) >= wanted:
            return
        taken = {
            reservation.slot.node
            for reservation in self._reservations.values()
            if reservation.starting or not wanted
        }
        barred = {node for node, failures in self._failed_starts.items() if failures >= _MOST_FAILED_STARTS}
        if nodes := alive.keys() - taken - barred:
            free = {node: cpus for node, cpus in _free_cpus().items() if node in nodes}
            with contextlib.suppress(SetupError):
                for slot in place(free, 1 if wanted else None, self._settings.threads):
                    self._reserve(slot)
