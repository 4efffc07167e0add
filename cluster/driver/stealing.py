"""Which worker should take tasks from which."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from ..tasks import Load, Report, Transfer


class Steal(NamedTuple):
    victim: int
    thief: int
    tasks: int  # that are worth the messages; the victim gives more if it can spare them


def plan_steals(
    loads: Mapping[int, Load], waiting: Collection[int], unsplittable: Collection[int] = ()
) -> list[Steal]:
    """Pair each worker whose queue is empty with the one that has most work. `waiting` ones are paired already.

    Work is judged by the tasks' shares of the job, since a long queue may hold only tiny tasks. A worker asks while
    its threads still compute, so that the tasks arrive before they are needed, but only if it has far less.
    `unsplittable` workers could not split when last asked, and come last.
    """
    shares = {worker: load.share for worker, load in loads.items() if load.queued or load.active}
    steals = []
    for thief in sorted(loads, key=lambda worker: loads[worker].share):
        load, victims = loads[thief], shares.keys() - {thief}
        if thief in waiting or load.queued or not victims:
            continue
        victim = max(victims, key=lambda worker: (worker not in unsplittable, shares[worker]))
        if not load.active or shares[victim] > 2 * load.share:
            shares[victim] /= 2
            steals.append(Steal(victim, thief, (load.threads + 1) // 2))
    return steals


class Broker:
    """The coordinator's picture of the loads, and of the steals under way."""

    def __init__(self, loads: dict[int, Load]) -> None:
        self._loads = loads
        self._waiting: dict[int, int] = {}  # each thief's victim
        self._unsplittable: set[int] = set()
        # Still busy with what they ran when they gave tasks away. They would only steal those back.
        self._recent_victims: set[int] = set()

    def plan(self) -> list[Steal]:
        steals = plan_steals(self._loads, self._waiting.keys() | self._recent_victims, self._unsplittable)
        self._waiting |= {steal.thief: steal.victim for steal in steals}
        return steals

    def hear(self, worker: int, report: Report) -> list[Transfer]:
        """Take in a report, and give the transfers that are ready."""
        self._loads[worker], has_run = report.load, report.counters["tasks_run"]
        if report.received:
            self._waiting.pop(worker, None)
        if report.load.queued or has_run:
            self._unsplittable.discard(worker)
        if report.transfers and report.load.active >= report.load.threads:
            self._recent_victims.add(worker)
        elif has_run or report.load.active < report.load.threads:
            self._recent_victims.discard(worker)
        for refusal in (transfer for transfer in report.transfers if not transfer.tasks):
            self._waiting.pop(refusal.thief, None)
            self._unsplittable.add(worker)
        return [transfer for transfer in report.transfers if transfer.tasks]

    def forget(self, worker: int) -> None:
        """It is lost, and so are the steals that it had a part in."""
        self._loads.pop(worker, None)
        self._waiting = {
            thief: victim for thief, victim in self._waiting.items() if worker not in (thief, victim)
        }
        self._unsplittable.discard(worker)
        self._recent_victims.discard(worker)
