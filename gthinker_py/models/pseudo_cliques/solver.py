"""The plans of the models that count missing edges. Each size is searched on its own, with its own budget."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...apps.swapping import RoughSets
from ...errors import InputError
from ...graph.graph import degrees_in
from ...kernels.search.subgraph import Reach
from ...runs.mining import Mining
from ..model import Bounds, Solver, Stage
from .apps import Fpce, FromSize, OneSize
from .budgets import Defect, Tolerance, allowed_missing, defective_reach, order_bound, target_of
from .ladder import Ladder
from .reducing import Reduced

# Up to this degeneracy no clique is large enough for its subsets to hold up the reverse search.
_SMALL_CLIQUES = 16


class BudgetSolver(Solver):
    def __init__(self, run: Mining, density: Tolerance, algorithm: str, required: tuple[int, ...]) -> None:
        super().__init__(run)
        if required and algorithm == "fpce":
            raise InputError("--algorithm fpce lists every set. Use --algorithm layers with --containing.")
        self._density, self._algorithm, self._required = (
            density,
            "layers" if required else algorithm,
            required,
        )
        self._reduced, self._upper = Reduced(run), run.graph.num_vertices
        self._ladder = self._new_ladder(1)

    def sizes(self, min_size: int) -> range:
        self._begin(min_size)
        if isinstance(self._density, Defect) and not self._required:
            return range(min_size, self._reduced.largest_size(self._density, self._upper) + 1)
        if self._prefers_reverse_search(min_size):
            return range(min_size, self._upper + 1)
        upper = self._upper_with_required() if self._required else self._climbed().upper
        return range(min_size, upper + 1 if self.run.complete else min_size)

    def bounds(self, min_size: int) -> Bounds:
        if self._required:
            around = self._new_ladder(min_size)
            around.scout(self._required)
            self._ladder = self._new_ladder(min_size)
            return Bounds(around.best, min(around.upper, self._upper_with_required()))
        if self.run.scouts:
            self._ladder = self._new_ladder(min_size)
            self._scout()
        else:
            self._begin(min_size)
        return Bounds(self._climbed().best, self._ladder.upper)

    def stages(self, sizes: range) -> Iterator[Stage]:
        if isinstance(self._density, Defect) and len(sizes) > 1:
            app: OneSize = FromSize(self._density, sizes)
            yield Stage(self._reduced.placed(app, self._required), [sizes])
            return
        for size in reversed(sizes):
            if self._prefers_reverse_search(sizes.start) or self._prefers_reverse_search(size):
                yield from self._reverse_search(range(sizes.start, size + 1))
                return
            if (unavoidable := self._unavoidable(size))[size] <= self._allowed(size):
                app = OneSize(self._density, size, self._allowed(size), unavoidable)
                yield Stage(
                    self._reduced.placed(app, self._required), [range(size, size + 1)], f"Size {size}"
                )

    def why_none(self, min_size: int) -> str:
        return f"No connected set of {min_size} or more vertices is that dense."

    def min_degree(self, size: int) -> int:
        return max(
            min(1, size - 1), size - 1 - self._density.edges if isinstance(self._density, Defect) else 0
        )

    def remove(self, is_removed: NDArray[np.bool_], sizes: range) -> None:
        """What was unavoidable stays so."""
        self._reduced.removed, self._upper = is_removed, sizes.stop - 1
        self._reduced.forget()

    def quick_stage(self, min_size: int) -> Stage | None:
        self._reduced.cover(self.min_degree(min_size), 0)
        upper = order_bound(self._density, self._reduced.order.degeneracy, self._upper)
        if not (sizes := range(min_size, upper + 1)):
            return None
        app = self._reduced.placed(RoughSets(target_of(self._density, sizes)), self._required)
        return Stage(app, [sizes], is_distinct=False)

    def _new_ladder(self, min_size: int) -> Ladder:
        return Ladder(self.run, self._reduced, self._density, min_size, self._upper)

    def _begin(self, min_size: int) -> None:
        self._ladder = self._new_ladder(min_size)
        if not self._required:
            reach = self._reach(min_size)
            is_whole = self._algorithm == "fpce" or reach.hops > 2
            self._reduced.cover(*(0, 0) if is_whole else (reach.min_degree, reach.common_if_adjacent))

    def _scout(self) -> None:
        self._ladder.scout()
        self._ladder.plan()

    def _climbed(self) -> Ladder:
        self._ladder.climb()
        return self._ladder

    def _upper_with_required(self) -> int:
        """A member's degree limits a defective clique. A pseudo-clique may hold a vertex by one edge at any size."""
        if isinstance(self._density, Defect):
            degree = int(degrees_in(self.run.graph)[list(self._required)].min())
            self._reduced.densest_core()
            upper = min(self._upper, degree + 1 + self._density.edges)
            return order_bound(self._density, self._reduced.order.degeneracy, upper)
        self._scout()
        return self._climbed().upper

    def _prefers_reverse_search(self, size: int) -> bool:
        """Past two hops a root's subgraph is much of a sparse graph, and lists are then quicker than bitsets."""
        if self._algorithm != "auto":
            return self._algorithm == "fpce"
        if self._reach(size).hops <= 2:
            return False
        self._reduced.cover(0, 0)
        return self._reduced.order.degeneracy <= _SMALL_CLIQUES

    def _reverse_search(self, sizes: range) -> Iterator[Stage]:
        assert isinstance(self._density, Fraction)
        self._reduced.cover(0, 0)
        order = self._reduced.order
        if not self._ladder.is_past_order_bound(sizes.start) and sizes.start <= len(order.vertices):
            largest = max(sizes.start, order_bound(self._density, order.degeneracy, len(order.vertices)))
            layers = [range(size, size + 1) for size in reversed(sizes[: largest + 1 - sizes.start])]
            yield Stage(Fpce(self._density, sizes.start, order), layers, "Searching")

    def _unavoidable(self, size: int) -> list[int]:
        known = self._ladder.unavoidable
        return known + known[-1:] * (size + 1 - len(known))

    def _allowed(self, size: int) -> int:
        return allowed_missing(self._density, size)

    def _reach(self, size: int) -> Reach:
        return defective_reach(size, self._allowed(size), self._unavoidable(size))
