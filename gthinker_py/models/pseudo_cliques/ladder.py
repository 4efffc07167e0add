"""The fewest edges that a set of each size misses, found size by size. Each rung bounds the search for the next."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...apps.best import Best
from ...apps.swapping import Greedy
from ...runs.limits import Budget, Stop
from ...runs.receivers import Proof
from ...runs.run import Run
from ...runs.search import Search
from ..model import Bounds
from .apps import Densest, Finds
from .budgets import Defect, Tolerance, allowed_missing, defective_reach, order_bound, target_of
from .by_regions import ByRegions, goal_of
from .reducing import Reduced

_GAP = 1  # edges; each makes every rung cheaper but the last, and from 2 on that costs more than it saves
_LONGER = 12
_FIRST_RUNG = 0.15  # missing edges per member; from 0.1 to 0.25 all do about as well


class Ladder:
    """Holds the best set, in the graph's own numbers, and a proven bound on the size."""

    def __init__(
        self, run: Run, reduced: Reduced, density: Tolerance, min_size: int, upper: int, time: Budget
    ) -> None:
        self._run, self._reduced, self._density, self._min_size = run, reduced, density, min_size
        self.unavoidable = [0] * min_size  # a lower bound on the edges that any set of each size misses
        self.best: Best | None = None
        self.upper = upper
        self._budgets: dict[int, int] = {}  # of the rungs that need less than all that is allowed
        self._started = run.clock.working_seconds()
        self._seeks_best, self._time = False, time
        self.stop: Stop | None = None

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.best, self.upper, self.stop)

    def start_from(self, known: Bounds) -> None:
        self.upper = min(self.upper, known.upper)
        if known.best:
            self._keep(self._recounted(known.best))

    @property
    def open_sizes(self) -> range:
        return range(self.best.size + 1 if self.best else self._min_size, self.upper + 1)

    def scout(self, required: tuple[int, ...] = ()) -> None:
        """A bound from peeling, and a large set from the local search."""
        reduced, self._seeks_best = self._reduced, not required
        reduced.densest_core()
        self.upper = order_bound(self._density, reduced.order.degeneracy, self.upper)
        if not required:
            self._take_peeled()
        while (sizes := self.open_sizes) and not self.stop:
            app = Greedy(target_of(self._density, sizes))
            if required:
                reduced.holding(app.reach, required)
            else:
                reduced.cover(app.reach.min_degree, 0)
            proof = Proof(lambda found: self._bounds(Finds(None, found)))
            found, self.stop, _ = self._run.execute(Search(reduced.graph, app, (sizes,)), proof, self._time)
            if not found:
                break
            self._keep(found.renumbered(reduced.order))
        reduced.forget()

    def plan(self) -> None:
        """Choose the rungs from the parts of the best set, which show how many edges each size can do with.

        The ladder starts where they miss few. Its rungs need not be exact, only high enough for the last one.
        """
        if not self.best:
            return
        top, (apart, most_links) = self.best.size, self._apart(self.best)
        misses, known = apart.sum(axis=1), {}
        for size in range(top, 0, -1):
            known[size] = int(np.maximum(misses, 0).sum()) // 2
            weakest = misses.argmax()
            misses -= apart[weakest]
            misses[weakest] = -1
        gap = max(0, known[top] + top - most_links - 1 - self._allowed(top + 1)) + _GAP
        self._budgets = {size: missing - 1 - gap for size, missing in known.items()}
        start = max(size for size, budget in self._budgets.items() if budget < size * _FIRST_RUNG)
        self.unavoidable += self.unavoidable[-1:] * (start - len(self.unavoidable))
        # One reduction for all rungs, as they are likely to come out.
        likely, reaches = list(self.unavoidable), []
        for size in range(len(likely), min(top + 1, self.upper) + 1):
            likely.append(max(likely[-1], self._budget(size) + 1))
            reaches.append(defective_reach(size, likely[-1] - 1, likely))
        if reaches:
            self._reduced.cover(
                min(each.min_degree for each in reaches), min(each.common_if_adjacent for each in reaches)
            )

    def climb(self, seconds: float = math.inf, small_budget: int = 0) -> bool:
        """Tell whether it has ended or was stopped, and not given way after so many seconds.

        While the best set has a `small_budget`, the rungs within two hops get longer, as they mostly end.
        Dropping a vertex of least degree keeps a set dense, so past an empty size all are empty.
        """
        is_small = self._allowed(self.open_sizes.start) <= small_budget
        self._proofs = (
            Proof(self._bounds, seconds),
            Proof(self._bounds, seconds * (_LONGER if is_small else 1)),
        )
        self._gave_way = False
        while not self.stop and (size := len(self.unavoidable)) <= self.upper:
            best, fewest = self.best, self._fewest_missing(size)
            if self.stop or self._gave_way:
                return bool(self.stop)
            self.unavoidable.append(max(self.unavoidable[-1], fewest))
            if self.unavoidable[-1] > self._allowed(size):
                self.upper = size - 1
            elif self._budgets and best and self.best and self.best.size > best.size:
                self.plan()
        return True

    def close_by_regions(self, regions: ByRegions, seconds: float) -> bool:
        """Like `climb`, from the best set upwards."""
        proof = Proof(lambda _: self._bounds(None), seconds)
        while self.open_sizes and not self.stop:
            if not (goal := goal_of(self._density, self.open_sizes.start)):
                return False
            found, self.stop, gave_way = regions.find(goal, proof)
            if gave_way:
                return False
            if found:
                self._keep(found)
            elif not self.stop:
                self.upper = goal.size - 1
        return True

    def is_past_order_bound(self, size: int) -> bool:
        reduced = self._reduced
        if reduced.common:  # without their weak edges, the core numbers bound nothing
            return False
        return size > order_bound(self._density, max(reduced.order.degeneracy, reduced.min_degree - 1), size)

    def _fewest_missing(self, size: int) -> int:
        budget, reduced = self._budget(size), self._reduced
        if self.is_past_order_bound(size):
            return self._allowed(size) + 1
        if not reduced.common and (degrees := reduced.order.degrees) is not None and size <= len(degrees):
            budget = min(budget, math.comb(size, 2) - int(degrees[-size:].sum()) - 1)
        two_hops = size - 2 + self.unavoidable[max(size - 2, 0)]  # a budget that is far quicker to search
        for tried in sorted({min(budget, two_hops), budget}):
            if (
                tried >= self.unavoidable[-1]
                and not (self.stop or self._gave_way)
                and (densest := self._densest(size, tried))
            ):
                budget = math.comb(size, 2) - densest.edges - 1
                break
        if budget == self._allowed(size) and (isinstance(self._density, Defect) or 2 * self._density >= 1):
            return budget + 1  # a connected set can then always lose a vertex, and stay connected and dense
        # Only a set that falls into parts of four or more vertices can be denser than every connected one.
        return min(budget + 1, 4 * (size - 4)) if size >= 8 else budget + 1

    def _densest(self, size: int, budget: int) -> Best | None:
        app = Densest(self._density, size, budget, [*self.unavoidable, self.unavoidable[-1]])
        if self._seeks_best and self.open_sizes:
            app.target = target_of(self._density, self.open_sizes)
            app.earlier_seconds = self._run.clock.working_seconds() - self._started
        search = Search(self._reduced.holding(app.reach), app, (range(size, size + 1),))
        aggregate, self.stop, self._gave_way = self._run.execute(
            search, self._proofs[app.reach.hops <= 2], self._time
        )
        finds = Finds.of(aggregate)
        if finds.densest:
            self._keep(finds.densest.renumbered(self._reduced.order))
        if finds.largest:  # the reduction was for another size, and may have taken some of its edges
            self._keep(self._recounted(finds.largest.renumbered(self._reduced.order)))
        return finds.densest

    def _recounted(self, best: Best) -> Best:
        degrees = best.size - 1 - self._apart(best)[0].sum(axis=1)
        return best._replace(edges=int(degrees.sum()) // 2, min_degree=int(degrees.min()))

    def _apart(self, best: Best) -> tuple[NDArray[np.bool_], int]:
        """A matrix of the pairs of members that have no edge, and the most members that an outsider links to."""
        members = np.sort(best.vertices)
        lengths, neighbors = self._run.whole_lists()(members)
        places = np.minimum(members.searchsorted(neighbors), len(members) - 1)
        inside, apart = members[places] == neighbors, ~np.eye(len(members), dtype=bool)
        apart[np.repeat(np.arange(len(members)), lengths)[inside], places[inside]] = False
        return apart, int(np.unique(neighbors[~inside], return_counts=True)[1].max(initial=0))

    def _bounds(self, aggregate: Any) -> tuple[int, int]:
        return max(
            (found.size for found in (self.best, *Finds.of(aggregate)) if found), default=0
        ), self.upper

    def _take_peeled(self) -> None:
        order = self._reduced.order
        if order.degrees is None:
            return
        for size in range(min(self.upper, len(order.vertices)), self._min_size - 1, -1):
            degrees = order.degrees[-size:]
            is_connected = degrees[:-1].all()  # each vertex leads to a later one
            if is_connected and math.comb(size, 2) - degrees.sum() <= self._allowed(size):
                self._keep(Best.peeled(order, size))
                return

    def _keep(self, best: Best) -> None:
        self.best = max(best, self.best or best)

    def _budget(self, size: int) -> int:
        return min(self._allowed(size), self._budgets.get(size, size * size))

    def _allowed(self, size: int) -> int:
        return allowed_missing(self._density, size)
