"""Which worker should take tasks from which."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from .tasks import Load, Report

_MOST_TASKS = 256


class Steal(NamedTuple):
    victim: int
    thief: int
    tasks: int


def plan_steals(loads: Mapping[int, Load], waiting: Collection[int]) -> list[Steal]:
    """Pair each worker whose queue is empty with the most loaded one. `waiting` ones are paired already.

    A worker asks while its threads still compute, so that the tasks arrive before they are needed. Only
    one with an idle thread may ask a victim that has to split a running task first.
    """
    spare = {
        worker: max(0, load.queued + load.active - load.threads) if load.queued else 0
        for worker, load in loads.items()
    }
    splittable = {worker: load.active for worker, load in loads.items()}
    steals = []
    for thief in sorted(loads, key=lambda worker: loads[worker].active):
        load = loads[thief]
        if thief in waiting or load.queued:
            continue
        splittable[thief], own = 0, splittable[thief]
        victim = max(loads, key=lambda worker: (spare[worker], splittable[worker]))
        if spare[victim] > 1:
            tasks = min(spare[victim] // 2, _MOST_TASKS)
            spare[victim] -= tasks
            steals.append(Steal(victim, thief, tasks))
        elif load.active < load.threads and splittable[victim] > own:
            splittable[victim] -= 1
            steals.append(Steal(victim, thief, _MOST_TASKS))
        splittable[thief] = own
    return steals


class Broker:
    """The coordinator's picture of the loads, and of the steals under way."""

    def __init__(self, loads: dict[int, Load]) -> None:
        self._loads = loads
        self._waiting: set[int] = set()

    def plan(self) -> list[Steal]:
        steals = plan_steals(self._loads, self._waiting)
        self._waiting.update(steal.thief for steal in steals)
        return steals

    def hear(self, worker: int, report: Report) -> list[int]:
        """Take in a report, and give the thieves whose parcels are ready."""
        self._loads[worker] = report.load
        if report.counters["tasks_stolen"]:
            self._waiting.discard(worker)
        self._waiting.difference_update(parcel.thief for parcel in report.parcels if not parcel.tasks)
        return [parcel.thief for parcel in report.parcels if parcel.tasks]
