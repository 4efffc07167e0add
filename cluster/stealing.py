"""Which worker should take tasks from which."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from .tasks import Load

_MOST_TASKS = 256


class Steal(NamedTuple):
    victim: int
    thief: int
    tasks: int


def plan_steals(loads: Sequence[Load], waiting: Collection[int]) -> list[Steal]:
    """Pair each worker whose queue is empty with the most loaded one. `waiting` ones are paired already.

    A worker asks while its threads still compute, so that the tasks arrive before they are needed. Only
    one with an idle thread may ask a victim that has to split a running task first.
    """
    spare = [max(0, load.queued + load.active - load.threads) if load.queued else 0 for load in loads]
    splittable = [load.active for load in loads]
    steals = []
    for thief in sorted(range(len(loads)), key=lambda worker: loads[worker].active):
        load = loads[thief]
        if thief in waiting or load.queued:
            continue
        splittable[thief], own = 0, splittable[thief]
        victim = max(range(len(loads)), key=lambda worker: (spare[worker], splittable[worker]))
        if spare[victim] > 1:
            tasks = min(spare[victim] // 2, _MOST_TASKS)
            spare[victim] -= tasks
            steals.append(Steal(victim, thief, tasks))
        elif load.active < load.threads and splittable[victim] > own:
            splittable[victim] -= 1
            steals.append(Steal(victim, thief, _MOST_TASKS))
        splittable[thief] = own
    return steals
