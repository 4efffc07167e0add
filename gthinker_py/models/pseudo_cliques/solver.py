"""The plans of the models that count missing edges. Each size is searched on its own, with its own budget."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...apps.swapping import DisjointSets, RoughSets, Target
from ...errors import InputError
from ...kernels.search.subgraph import Reach
from ...runs.limits import Budget, Stop
from ...runs.receivers import Patient
from ...runs.reducers import h_index, least_degree
from ...runs.reduction import Twins
from ...runs.run import Run
from ...runs.search import Search, each_size
from ..model import Bounds, Packed, Solver
from .apps import Fpce, FromSize, OneSize
from .budgets import Defect, Tolerance, allowed_missing, defective_reach, order_bound, target_of
from .by_regions import ByRegions, goal_of
from .ladder import Ladder
from .reducing import Reduced
from .regions import Goal

# Up to this degeneracy no clique is large enough for its subsets to hold up the reverse search.
_SMALL_CLIQUES = 16
_LARGE_BUDGET = 60  # edges; from here on the regions win as a rule
_FIRST_TURN, _REGIONS_TURNS, _LONGER_TURNS = 0.15, 5, 3  # seconds, and two factors


class BudgetSolver(Solver):
    def __init__(self, run: Run, density: Tolerance, algorithm: str, required: tuple[int, ...]) -> None:
        super().__init__(run, required)
        if required and algorithm == "fpce":
            raise InputError("--algorithm fpce lists every set. Use --algorithm layers with --containing.")
        self._density, self._algorithm = density, "layers" if required else algorithm
        self._reduced, self._upper = Reduced(run), run.graph.num_vertices
        self._ladder = self._new_ladder(1, run.budget)
        self._whole, self._prefers_regions = Reduced(run), False
        self._counted_size = 0  # at which the regions have lost to the ladder
        self._climbing_for, self._turns = 0, dict[int, int]()

    def ceiling(self) -> int:
        return order_bound(self._density, h_index(self.run.graph), self._upper)

    def sizes(self, min_size: int, budget: Budget) -> range | Stop:
        self._begin(min_size, budget)
        if isinstance(self._density, Defect) and not self.required:
            return range(min_size, self._reduced.largest_size(self._density, self._upper) + 1)
        if self._prefers_reverse_search(min_size):
            return range(min_size, self._upper + 1)
        upper = self._upper_with_required(budget) if self.required else self._climbed().upper
        return self._ladder.stop or range(min_size, upper + 1)

    def bounds(self, min_size: int, budget: Budget, known: Bounds) -> Bounds:
        self._ladder, self._climbing_for = self._new_ladder(min_size, budget), 0
        if not self.required:
            self._ladder.start_from(known)
            self._scout()
            self._close(budget)
            return self._ladder.bounds
        around = self._new_ladder(min_size, budget)
        around.start_from(known)
        around.scout(self.required)
        upper = min(around.upper, self._upper_with_required(budget))
        return Bounds(around.best, upper, around.stop or self._ladder.stop)

    def searches(self, sizes: range) -> Iterator[Search]:
        if isinstance(self._density, Defect) and len(sizes) > 1:
            app: OneSize = FromSize(self._density, sizes)
            yield Search(self._reduced.holding(app.reach, self.required), app, (sizes,))
            return
        for size in reversed(sizes):
            if self._prefers_reverse_search(sizes.start) or self._prefers_reverse_search(size):
                yield from self._reverse_search(range(sizes.start, size + 1))
                return
            if (unavoidable := self._unavoidable(size))[size] <= self._allowed(size):
                app = OneSize(self._density, size, self._allowed(size), unavoidable)
                graph = self._reduced.holding(app.reach, self.required)
                yield Search(graph, app, (range(size, size + 1),), f"Size {size}")

    def pack(self, size: int, wanted: int, is_hard: bool, budget: Budget) -> Packed:
        """The regions get ever longer turns, unless the ladder confines the sets to two hops."""
        regions_first = is_hard + self._prefers_regions + self._has_large_budget(size) >= 2
        if not (goal := self._goal(size)) or size == self._counted_size:
            return Packed([])
        if not (is_hard or regions_first):
            return Packed([], seconds=_FIRST_TURN)
        turns = self._turns[size] = self._turns.get(size, -1) + 1
        seconds = _FIRST_TURN * _LONGER_TURNS**turns
        if turns or not regions_first:
            if size != self._climbing_for:
                self._ladder, self._climbing_for = self._new_ladder(size // 2, budget), size
                self._scout()
            ladder = self._ladder
            if ladder.climb(seconds, _LARGE_BUDGET) and (
                ladder.stop or ladder.upper < size or self._reach(size).hops <= 2
            ):
                self._counted_size = size
                return Packed([], ladder.upper < size, ladder.stop)
        seconds *= _REGIONS_TURNS * max(1, self._allowed(size) / (2 * _LARGE_BUDGET)) if regions_first else 1
        packed = ByRegions(self.run, self._whole, budget).pack(goal, wanted, Patient(seconds))
        self._prefers_regions, self._turns[size] = packed.is_progress, turns - packed.is_progress
        return packed._replace(seconds=seconds)

    def why_none(self, min_size: int) -> str:
        return f"No connected set of {min_size} or more vertices is that dense."

    def want_first(self, count: int) -> None:
        self._reduced.twins = Twins(self.most_unlinked(), count - 1)

    def most_unlinked(self) -> int:
        return (1 + math.isqrt(1 + 8 * self._allowed(self.ceiling()))) // 2

    def min_degree(self, size: int) -> int:
        return max(
            min(1, size - 1), size - 1 - self._density.edges if isinstance(self._density, Defect) else 0
        )

    def remove(self, is_removed: NDArray[np.bool_], sizes: range, is_last: bool = False) -> None:
        """What was unavoidable stays so."""
        self._upper = sizes.stop - 1
        for reduced in (self._reduced, self._whole):
            reduced.removed = is_removed
            reduced.forget()

    def target(self, sizes: range) -> Target:
        return target_of(self._density, sizes)

    def quick_search(self, min_size: int) -> Search | None:
        self._reduced.cover(self.min_degree(min_size), 0)
        upper = order_bound(self._density, self._reduced.order.degeneracy, self._upper)
        if not (sizes := range(min_size, upper + 1)):
            return None
        app = RoughSets(self.target(sizes))
        return Search(self._reduced.holding(app.reach, self.required), app, (sizes,), is_distinct=False)

    def likely_search(self, min_size: int) -> Search | None:
        upper = min(self.ceiling(), 2 * min_size)
        if self.required or not (sizes := range(min_size, upper + 1)):
            return None
        app = DisjointSets(self.target(sizes))
        return Search(self._reduced.holding(app.reach).densest_first(), app, (sizes,), is_distinct=False)

    def _new_ladder(self, min_size: int, budget: Budget) -> Ladder:
        return Ladder(self.run, self._reduced, self._density, min_size, self._upper, budget)

    def _begin(self, min_size: int, budget: Budget) -> None:
        self._ladder = self._new_ladder(min_size, budget)
        if not self.required:
            reach = self._reach(min_size)
            is_whole = self._algorithm == "fpce" or reach.hops > 2
            self._reduced.cover(*(0, 0) if is_whole else (reach.min_degree, reach.common_if_adjacent))

    def _scout(self) -> None:
        self._ladder.scout()
        self._ladder.plan()

    def _close(self, budget: Budget) -> None:
        """The ladder and the regions each end at once on graphs where the other takes hours. So they take turns."""
        ladder, seconds = self._ladder, _FIRST_TURN
        while (
            ladder.open_sizes
            and self._algorithm != "fpce"
            and goal_of(self._density, ladder.open_sizes.start)
        ):
            if not (
                self._prefers_regions and self._has_large_budget(ladder.open_sizes.start)
            ) and ladder.climb(seconds, _LARGE_BUDGET):
                return
            self._prefers_regions = ladder.close_by_regions(
                ByRegions(self.run, self._whole, budget), _REGIONS_TURNS * seconds
            )
            if self._prefers_regions:
                return
            seconds *= _LONGER_TURNS
        ladder.climb()

    def _has_large_budget(self, size: int) -> bool:
        return self._allowed(size) > _LARGE_BUDGET

    def _goal(self, size: int) -> Goal | None:
        return None if self.required or self._algorithm == "fpce" else goal_of(self._density, size)

    def _climbed(self) -> Ladder:
        self._ladder.climb()
        return self._ladder

    def _upper_with_required(self, budget: Budget) -> int:
        """A member's degree limits a defective clique. A pseudo-clique may hold a vertex by one edge at any size."""
        if isinstance(self._density, Defect):
            degree = least_degree(self.run.graph, self.required)
            self._reduced.densest_core()
            upper = min(self._upper, degree + 1 + self._density.edges)
            return order_bound(self._density, self._reduced.order.degeneracy, upper)
        self._scout()
        self._close(budget)
        return self._ladder.upper

    def _prefers_reverse_search(self, size: int) -> bool:
        """Past two hops a root's subgraph is much of a sparse graph, and lists are then quicker than bitsets."""
        if self._algorithm != "auto":
            return self._algorithm == "fpce"
        if self._reach(size).hops <= 2:
            return False
        self._reduced.cover(0, 0)
        return self._reduced.order.degeneracy <= _SMALL_CLIQUES

    def _reverse_search(self, sizes: range) -> Iterator[Search]:
        assert isinstance(self._density, Fraction)
        self._reduced.cover(0, 0)
        order = self._reduced.order
        if not self._ladder.is_past_order_bound(sizes.start) and sizes.start <= len(order.vertices):
            largest = max(sizes.start, order_bound(self._density, order.degeneracy, len(order.vertices)))
            layers = each_size(sizes[: largest + 1 - sizes.start])
            yield Search(self._reduced.graph, Fpce(self._density, sizes.start), layers)

    def _unavoidable(self, size: int) -> list[int]:
        known = self._ladder.unavoidable
        return known + known[-1:] * (size + 1 - len(known))

    def _allowed(self, size: int) -> int:
        return allowed_missing(self._density, size)

    def _reach(self, size: int) -> Reach:
        return defective_reach(size, self._allowed(size), self._unavoidable(size))
