"""The plans that search by regions: for the largest size, and for the groups of one size."""

import numpy as np

from ...apps.best import Best
from ...runs.limits import Budget
from ...runs.receivers import Receiver
from ...runs.run import Run
from ...runs.search import Outcome, Search
from ..model import Packed
from .budgets import Tolerance, allowed_missing
from .reducing import Reduced
from .region_app import AnyInRegions, FirstInRegions
from .regions import NOBODY, Goal, Part

_LEAST_BUDGET = 12  # edges; with fewer, counting them prunes well enough


def goal_of(density: Tolerance, size: int) -> Goal | None:
    """None where the search by regions does not apply."""
    budget = allowed_missing(density, size)
    return Goal.of(size, budget) if budget >= _LEAST_BUDGET else None


class ByRegions:
    """A search of it gives way at once if the graph is too large for one process."""

    def __init__(self, run: Run, whole: Reduced, budget: Budget) -> None:
        whole.cover(1, 0)
        self._run, self._budget, self._graph = run, budget, whole.graph
        self._lists = run.gathered_lists(whole.graph)

    def find(self, goal: Goal, receiver: Receiver) -> Outcome:
        """The aggregate is a set, in the whole graph's numbers."""
        outcome = self._execute(AnyInRegions, goal, [self._everything(goal)], receiver)
        return Outcome(outcome.aggregate.renumbered(self._graph.order)) if outcome.aggregate else outcome

    def pack(self, goal: Goal, wanted: int, receiver: Receiver) -> Packed:
        """A domain's first set stays its first while it loses no vertex, so only the others are searched again."""
        order, groups, parts = self._graph.order, list[Best](), [self._everything(goal)]
        is_taken, firsts = np.zeros(len(order.vertices), bool), list[tuple[Best, Part]]()
        while parts and len(groups) < wanted:
            outcome = self._execute(FirstInRegions, goal, parts, receiver)
            if not outcome.complete:
                return Packed(groups, False, outcome.stop)
            firsts += [(best, Part(*domain)) for best, domain in outcome.aggregate or ()]
            firsts.sort(key=lambda each: sorted(each[0].renumbered(order).vertices), reverse=True)
            while firsts and len(groups) < wanted and not is_taken[list(firsts[-1][0].vertices)].any():
                best = firsts[-1][0]
                is_taken[list(best.vertices)] = True
                groups.append(best.renumbered(order))
                firsts = self._without_dead(firsts, is_taken, goal)
            taken = np.flatnonzero(is_taken).astype(np.int32)
            parts = [domain.without(taken) for best, domain in firsts if is_taken[list(best.vertices)].any()]
            firsts = [each for each in firsts if not is_taken[list(each[0].vertices)].any()]
        return Packed(groups, not (parts or firsts), None)

    @staticmethod
    def _without_dead(
        firsts: list[tuple[Best, Part]], is_taken: np.ndarray, goal: Goal
    ) -> list[tuple[Best, Part]]:
        def is_alive(part: Part) -> bool:
            room = len(part.members) + np.count_nonzero(~is_taken[part.region]) + part.loose
            return bool(room >= goal.size) and not is_taken[part.members].any()

        return [each for each in firsts if is_alive(each[1])]

    def _everything(self, goal: Goal) -> Part:
        core = np.arange(self._graph.order.start_of(goal.degree), len(self._graph), dtype=np.int32)
        return Part(NOBODY, core, NOBODY, goal.loose)

    def _execute(
        self, kind: type[AnyInRegions], goal: Goal, parts: list[Part], receiver: Receiver
    ) -> Outcome:
        if not self._lists:
            return Outcome(None, self._graph.stop, not self._graph.stop)
        search = Search(
            self._graph,
            kind(goal, self._lists, parts),
            (range(goal.size, goal.size + 1),),
            f"Size {goal.size}",
        )
        return self._run.execute(search, receiver, self._budget)
