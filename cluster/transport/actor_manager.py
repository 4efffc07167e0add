"""The actors of a run on Ray: hiring them, replacing the dead, and taking on nodes that join."""

import contextlib
import itertools
import logging
import time
from collections import Counter
from dataclasses import dataclass
from typing import Any

import ray
from ray.util.scheduling_strategies import PlacementGroupSchedulingStrategy

from ..errors import ClusterError, Lost, SetupError
from ..process import code_identity, usable_cores
from ..settings import Settings
from .actors import TableActor, WorkerActor
from .placement import Slot, place

ANSWER_SECONDS = 20  # a process that is silent for longer is given up
_SETTLE_SECONDS, _PLACE_SECONDS, _LOOK_SECONDS = 3, 10, 1
_START_SECONDS = 600  # a job's nodes may have to install the package first
_MOST_FAILED_STARTS = 3

_log = logging.getLogger("gthinker_py")


def last_line(error: BaseException) -> str:
    lines = str(error).strip().splitlines()
    return next((line for line in reversed(lines) if "Error: " in line), lines[0] if lines else "").strip()


def answers(calls: dict[int, Any], seconds: float = ANSWER_SECONDS) -> dict[int, Any]:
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
class _Post:
    slot: Slot
    group: Any
    worker: Any = None
    starting: Any = None  # the call that tells when the worker is up

    @property
    def where(self) -> dict[str, Any]:
        return {"num_cpus": 0, "scheduling_strategy": PlacementGroupSchedulingStrategy(self.group)}


class Staff:
    """A worker keeps its number when it is replaced. The number of tables never changes."""

    def __init__(self, settings: Settings, private: bool) -> None:
        self._settings, self._private = settings, private
        self._posts: dict[int, _Post] = {}
        self._numbers = itertools.count()
        self._failed_starts: Counter[str] = Counter()
        self._refusal, self._looked, self._staffed = "", 0.0, 0.0
        self.tables: list[Any] = []
        self._table_hosts: dict[int, int] = {}
        self.tables_replaced = 0

    @property
    def workers(self) -> dict[int, Any]:
        return {number: post.worker for number, post in self._posts.items() if not post.starting}

    @property
    def threads(self) -> dict[int, int]:
        return {number: post.slot.threads for number, post in self._posts.items() if not post.starting}

    def hire(self) -> None:
        slots = _first_slots(self._settings, self._private)
        self.tables = [None] * len(slots)
        for slot in slots:
            number = self._open_post(slot)
            self._start_table(number, number)
        deadline = time.monotonic() + _PLACE_SECONDS
        if not all(post.group.wait(max(0.1, deadline - time.monotonic())) for post in self._posts.values()):
            raise SetupError(f"The cluster cannot place {len(slots)} workers: other jobs hold its CPUs.")
        deadline = time.monotonic() + _START_SECONDS
        while any(post.starting for number, post in self._posts.items() if number < len(slots)):
            self.welcome(0.1)
            if (self._refusal and len(self._posts) < len(slots)) or time.monotonic() > deadline:
                raise SetupError(self._refusal or f"A worker did not start in {_START_SECONDS} s.")

    def welcome(self, wait: float = 0) -> None:
        """Take on the workers that have come up, and now and then look for nodes that came or went."""
        starting = {post.starting: number for number, post in self._posts.items() if post.starting}
        for call in ray.wait(list(starting), timeout=wait)[0] if starting else ():
            self._greet(starting[call])
        if not self._private and time.monotonic() > self._looked + _LOOK_SECONDS:
            self._follow_nodes()
            self._looked = time.monotonic()
        if self.workers:
            self._staffed = time.monotonic()

    def dismiss(self, number: int) -> None:
        """Give up a worker, alive or not, and start another in its place."""
        ray.kill(self._posts[number].worker)
        self._start_worker(self._posts[number])

    def repair(self) -> None:
        """Replace whoever does not answer. Raises Lost as long as no worker is up."""
        workers = self.workers
        for number in workers.keys() - answers(
            {key: each.identity.remote() for key, each in workers.items()}
        ):
            self.dismiss(number)
        self.welcome(0 if self.workers else 0.2)
        if not self.workers:
            if time.monotonic() > self._staffed + _START_SECONDS or (self._private and self._refusal):
                raise ClusterError(f"No worker is left, and no other has come up. {self._refusal}".strip())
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
        for number in list(self._posts):
            self._close_post(number)

    def _open_post(self, slot: Slot) -> int:
        selector = [{"ray.io/node-id": slot.node}]
        group = ray.util.placement_group([{"CPU": slot.cpus}], bundle_label_selector=selector)
        self._posts[number := next(self._numbers)] = _Post(slot, group)
        self._start_worker(self._posts[number])
        return number

    def _close_post(self, number: int) -> None:
        post = self._posts.pop(number)
        ray.kill(post.worker)
        ray.util.remove_placement_group(post.group)

    def _start_worker(self, post: _Post) -> None:
        host = ray.remote(WorkerActor).options(max_concurrency=8 + post.slot.threads, **post.where)
        post.worker = host.remote(self._settings, post.slot.threads)
        post.starting = post.worker.identity.remote()

    def _start_table(self, number: int, host: int) -> None:
        table = ray.remote(TableActor).options(**self._posts[host].where)
        self.tables[number], self._table_hosts[number] = table.remote(number, len(self.tables)), host

    def _greet(self, number: int) -> None:
        post = self._posts[number]
        try:
            if (theirs := ray.get(post.starting)) == code_identity():
                post.starting, self._failed_starts[post.slot.node] = None, 0
                return
            self._failed_starts[post.slot.node] = _MOST_FAILED_STARTS
            refusal = f"Versions differ: gthinker-py is {code_identity()} here and {theirs} on a node."
        except ray.exceptions.RayError as error:
            self._failed_starts[post.slot.node] += 1
            refusal = f"A worker did not start. Is gthinker-py on every node? {last_line(error)}"
        if self._failed_starts[post.slot.node] < _MOST_FAILED_STARTS:
            self.dismiss(number)
            return
        self._close_post(number)
        self._refusal = refusal
        _log.debug(refusal)

    def _follow_nodes(self) -> None:
        alive, wanted = _total_cpus(), self._settings.workers
        for number in [number for number, post in self._posts.items() if post.slot.node not in alive]:
            self._close_post(number)
        if wanted and len(self._posts) >= wanted:
            return
        taken = {post.slot.node for post in self._posts.values() if post.starting or not wanted}
        barred = {node for node, failures in self._failed_starts.items() if failures >= _MOST_FAILED_STARTS}
        if nodes := alive.keys() - taken - barred:
            free = {node: cpus for node, cpus in _free_cpus().items() if node in nodes}
            with contextlib.suppress(SetupError):
                for slot in place(free, 1 if wanted else None, self._settings.threads):
                    self._open_post(slot)
