"""The actors of a run on Ray: starting them, replacing the dead, and asking for nodes and using them."""

import contextlib
import itertools
import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import ray
from ray.actor import ActorHandle
from ray.util.placement_group import PlacementGroup
from ray.util.scheduling_strategies import PlacementGroupSchedulingStrategy

from ..errors import Abandoned, ClusterError, Lost, SetupError
from ..process import code_identity, usable_cores
from ..settings import Settings
from .actors import TableActor, WorkerActor
from .demand import HEAD, Demand
from .object_store import INLINE
from .placement import Slot, place
from .ray_internals import free_resources
from .watchdog import SILENT_SECONDS, Identity

_SETTLE_SECONDS, _PLACE_SECONDS, _NODE_CHECK_SECONDS = 3, 10, 1
_START_SECONDS = 600  # a node may have to boot, and then to install the package
_LATE_NODE_SECONDS = 180  # after the last node has come, a graph is spread over those that are there
_MOST_FAILED_STARTS = 3

_log = logging.getLogger("gthinker_py")


def last_line(error: BaseException) -> str:
    lines = str(error).strip().splitlines()
    return next((line for line in reversed(lines) if "Error: " in line), lines[0] if lines else "").strip()


def answers(calls: dict[int, ray.ObjectRef], seconds: float = SILENT_SECONDS) -> dict[int, Any]:
    """The values of the calls that succeed in time."""
    ready = set(ray.wait(list(calls.values()), num_returns=len(calls), timeout=seconds)[0]) if calls else ()
    values = {}
    for number, call in calls.items():
        with contextlib.suppress(ray.exceptions.RayError):
            if call in ready:
                values[number] = ray.get(call)
    return values


def _total_cpus(with_head: bool = True) -> dict[str, int]:
    nodes = (node for node in ray.nodes() if node["Alive"] and (with_head or HEAD not in node["Resources"]))
    return {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in nodes}


def _free_cpus() -> dict[str, int]:
    """Where Ray does not tell, all count as free, and a placement finds out."""
    if ray.util.client.ray.is_connected() or (free := free_resources()) is None:
        return _total_cpus()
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
    groups: list[PlacementGroup]  # the first holds the actors
    worker: ActorHandle = None
    starting: ray.ObjectRef | None = None  # the call that tells when the worker is up

    @property
    def scheduling(self) -> dict[str, Any]:
        return {"num_cpus": 0, "scheduling_strategy": PlacementGroupSchedulingStrategy(self.groups[0])}


class ActorManager:
    """A worker keeps its number when it is replaced. Tables start when first needed, and their number then stays."""

    def __init__(self, settings: Settings, private: bool) -> None:
        self._settings, self._private = settings, private
        self._reservations: dict[int, _Reservation] = {}
        self._numbers, self._demand = itertools.count(), Demand()
        self._failed_starts: Counter[str] = Counter()
        self._start_error, self._nodes_checked, self._last_had_workers = "", 0.0, 0.0
        self.tables: list[ActorHandle] = []
        self.identities: dict[int, Identity] = {}  # of the workers
        self.table_identities: dict[int, Identity] = {}
        self._table_hosts: dict[int, int] = {}
        self._frozen_tables: set[int] = set()
        self.tables_replaced = 0
        self._polling, self._is_closed = threading.Lock(), False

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

    def start_actors(self, with_tables: bool) -> None:
        try:
            slots = _first_slots(self._settings, self._private)
        except SetupError:
            if any(_total_cpus().values()) and not self._demand.has_autoscaler(_PLACE_SECONDS):
                raise
            self._wait_for_nodes(with_tables)
            return
        for slot in slots:
            self._reserve(slot, [])
        if with_tables:
            self.start_tables()
        deadline = time.monotonic() + _PLACE_SECONDS
        if not all(
            reservation.groups[0].wait(max(0.1, deadline - time.monotonic()))
            for reservation in self._reservations.values()
        ):
            raise SetupError(f"The cluster cannot place {len(slots)} workers: other jobs hold its CPUs.")
        if not self._poll_until(lambda: self.workers.keys() >= set(range(len(slots))), _START_SECONDS):
            raise SetupError(f"A worker did not start in {_START_SECONDS} s.")

    def start_tables(self) -> None:
        """One beside each worker, unless they are there."""
        if not self.tables:
            self.tables = [None] * len(self._reservations)
            for number, host in enumerate(self._reservations):
                self._start_table(number, host)

    def poll(self, wait: float = 0, wants_more: bool = False) -> None:
        """Admit the workers that have started, and now and then look for nodes that joined or left.

        With `wants_more` and no number of workers set, an autoscaler is asked to double the nodes.
        """
        with self._polling:
            if (
                self._is_closed
            ):  # Ctrl-C has left this thread behind, and a call to Ray would now start a new one
                raise Abandoned
            self._poll(wait, wants_more)

    def _poll(self, wait: float, wants_more: bool) -> None:
        starting = {
            reservation.starting: number
            for number, reservation in self._reservations.items()
            if reservation.starting
        }
        if not starting:
            time.sleep(wait)
        for call in ray.wait(list(starting), timeout=wait)[0] if starting else ():
            self._admit(starting[call])
        if not self._private and time.monotonic() > self._nodes_checked + _NODE_CHECK_SECONDS:
            self._follow_nodes()
            self._ask_for_nodes(wants_more)
            self._nodes_checked = time.monotonic()
        if self.workers:
            self._last_had_workers = time.monotonic()

    def replace_worker(self, number: int) -> None:
        """Kill a worker, whether it answers or not, and start another in its place."""
        if reservation := self._reservations.get(number):
            ray.kill(reservation.worker)
            self._start_worker(reservation)

    def give_up_table(self, number: int) -> NoReturn:
        """A frozen process may never learn that it was killed, so its calls would not fail by themselves."""
        self._frozen_tables.add(number)
        raise ray.exceptions.RayActorError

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
            raise Lost("No worker is left.")
        asked, self._frozen_tables = set(range(len(self.tables))) - self._frozen_tables, set()
        self.table_identities = answers({number: self.tables[number].identity.remote() for number in asked})
        for number in sorted(set(range(len(self.tables))) - self.table_identities.keys()):
            ray.kill(self.tables[number])
            del self._table_hosts[number]
            self._start_table(number, min(self.workers, key=list(self._table_hosts.values()).count))
            self.tables_replaced += 1

    def close(self) -> None:
        self._is_closed = True
        with self._polling:
            self._demand.ask(0)
        for table in filter(None, self.tables):
            ray.kill(table)
        for number in list(self._reservations):
            self._release(number)

    def _wait_for_nodes(self, with_tables: bool) -> None:
        """The job starts on the first worker, unless the graph is to be spread over a set number of them."""
        wanted = self._settings.workers or 1
        _log.warning(
            f"The cluster has too few free CPUs, and has been asked for more. Waiting up to {_START_SECONDS // 60} "
            "minutes for a first worker; others join as their nodes come."
        )
        if not self._poll_until(lambda: bool(self.workers), _START_SECONDS):
            raise SetupError(
                f"No node with {self._settings.threads or 1} free CPUs came in {_START_SECONDS // 60} minutes. "
                "`ray status` shows what the autoscaler is doing."
            )
        while with_tables and (count := len(self.workers)) < wanted:
            if not self._poll_until(lambda: len(self.workers) > count, _LATE_NODE_SECONDS):
                _log.warning(f"Only {count} of {wanted} workers have come. They share the graph.")
                break
        if with_tables:
            self.start_tables()

    def _poll_until(self, is_ready: Callable[[], bool], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not is_ready() and time.monotonic() < deadline:
            self.poll(0.1)
            if self._start_error:
                raise SetupError(self._start_error)
        return is_ready()

    def _reserve(self, slot: Slot, granted: list[PlacementGroup], granted_cpus: int = 0) -> None:
        groups = list(granted)
        if slot.cpus > granted_cpus:
            selector = [{"ray.io/node-id": slot.node}]
            bundle = {"CPU": slot.cpus - granted_cpus}
            groups.append(ray.util.placement_group([bundle], bundle_label_selector=selector))
        self._reservations[number := next(self._numbers)] = _Reservation(slot, groups)
        self._start_worker(self._reservations[number])

    def _release(self, number: int) -> None:
        reservation = self._reservations.pop(number)
        ray.kill(reservation.worker)
        for group in reservation.groups:
            ray.util.remove_placement_group(group)

    def _start_worker(self, reservation: _Reservation) -> None:
        # A private Ray outlives the driver's signal, and its waiting processes suit only actors without variables.
        variables = None if self._private else {"env_vars": INLINE}
        host = ray.remote(WorkerActor).options(
            max_concurrency=8 + reservation.slot.threads, runtime_env=variables, **reservation.scheduling
        )
        reservation.worker = host.remote(self._settings, reservation.slot.threads)
        reservation.starting = reservation.worker.identity.remote()

    def _start_table(self, number: int, host: int) -> None:
        reservation = self._reservations[host]
        table = ray.remote(TableActor).options(**reservation.scheduling)
        self.tables[number] = table.remote(number, len(self.tables), reservation.slot.threads)
        self._table_hosts[number] = host

    def _admit(self, number: int) -> None:
        reservation = self._reservations[number]
        try:
            self.identities[number] = identity = ray.get(reservation.starting)
            if (
                theirs := identity if isinstance(identity, str) else identity.code
            ) == code_identity():  # or older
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
        grants = self._demand.take_grants()
        alive, wanted, threads = _total_cpus(), self._settings.workers, self._settings.threads
        for number in [
            number for number, reservation in self._reservations.items() if reservation.slot.node not in alive
        ]:
            self._release(number)
        barred = {node for node, failures in self._failed_starts.items() if failures >= _MOST_FAILED_STARTS}
        for group, node, cpus in grants:
            if node in barred:
                ray.util.remove_placement_group(group)
                continue
            # The first request was made before any node's size was known.
            is_alone = all(each.slot.node != node for each in self._reservations.values())
            own = threads or (alive.get(node, cpus) if is_alone else cpus)
            self._reserve(Slot(node, own, max(own, cpus)), [group], cpus)
        if wanted and len(self._reservations) >= wanted:
            return
        taken = {
            reservation.slot.node
            for reservation in self._reservations.values()
            if reservation.starting or not wanted
        }
        if nodes := {node for node in alive.keys() - taken - barred if alive[node] < self._demand.least_cpus}:
            free = {node: cpus for node, cpus in _free_cpus().items() if node in nodes}
            with contextlib.suppress(SetupError):
                for slot in place(free, 1 if wanted else None, threads):
                    self._reserve(slot, [])

    def _ask_for_nodes(self, wants_more: bool) -> None:
        wanted, threads, present = self._settings.workers, self._settings.threads, len(self._reservations)
        lacking = max(0, wanted - present) if wanted else present * wants_more or int(not present)
        if not lacking or (present and not self._demand.has_autoscaler()):
            self._demand.ask(0)
        elif wanted and threads:
            self._demand.ask(lacking, threads)
        elif node_cpus := max(_total_cpus(with_head=False).values(), default=0):
            self._demand.ask(lacking, max(node_cpus, threads or 1))
        else:
            self._demand.ask(1, threads or 1)
