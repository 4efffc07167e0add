"""Which worker should take tasks from which."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from ..tasks import Load, Report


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
        self._waiting: set[int] = set()
        self._unsplittable: set[int] = set()
        # Still busy with what they ran when they gave tasks away. They would only steal those back.
        self._recent_victims: set[int] = set()

    def plan(self) -> list[Steal]:
        steals = plan_steals(self._loads, self._waiting | self._recent_victims, self._unsplittable)
        self._waiting.update(steal.thief for steal in steals)
        return steals

    def hear(self, worker: int, report: Report) -> list[int]:
        """Take in a report, and give the thieves whose transfers are ready."""
        self._loads[worker] = report.load
        if report.counters["tasks_stolen"]:
            self._waiting.discard(worker)
        if report.load.queued or report.commit.finished:
            self._unsplittable.discard(worker)
        if report.transfers and report.load.active >= report.load.threads:
            self._recent_victims.add(worker)
        elif report.commit.finished or report.load.active < report.load.threads:
            self._recent_victims.discard(worker)
        if refused := [transfer.thief for transfer in report.transfers if not transfer.tasks]:
            self._waiting.difference_update(refused)
            self._unsplittable.add(worker)
        return [transfer.thief for transfer in report.transfers if transfer.tasks]
