"""The pseudo-clique model. A larger set may miss more edges, so each size is searched with a budget of its own."""

import math
from collections.abc import Iterator
from fractions import Fraction

from ...errors import InputError
from ...kernels.search.subgraph import Reach
from ...runs.mining import Mining
from ...runs.options import one_of
from ...runs.reduction import Reduction
from ...thresholds import show_threshold
from ..model import Bounds, Model, Solver, Stage
from .apps import Densest, Fpce, OneSize, allowed_missing, defective_reach, order_bound

# Up to this degeneracy no clique is large enough for its subsets to hold up the reverse search.
_SMALL_CLIQUES = 16


class PseudoCliques(Model):
    noun = "pseudo-clique"

    def __init__(self, density: Fraction, algorithm: str = "auto") -> None:
        self.density, self.algorithm = density, one_of(algorithm, "--algorithm", ("auto", "layers", "fpce"))

    @property
    def parameters(self) -> dict[str, str]:
        return {"density": show_threshold(self.density)}

    def solver(self, run: Mining, required: tuple[int, ...] = ()) -> Solver:
        if required:
            raise InputError("--containing is for quasi-cliques. Leave it out with --density.")
        return _PseudoCliqueSolver(run, self.density, self.algorithm)


class _PseudoCliqueSolver(Solver):
    def __init__(self, run: Mining, density: Fraction, algorithm: str) -> None:
        super().__init__(run)
        self._density, self._algorithm = density, algorithm
        self._min_degree = self._common = 2**31

    def sizes(self, min_size: int) -> range:
        self._begin(min_size)
        if self._prefers_reverse_search(min_size):
            return range(min_size, self.run.graph.num_vertices + 1)
        return self._possible_sizes(min_size)

    def bounds(self, min_size: int) -> Bounds:
        self._begin(min_size)
        sizes = self._possible_sizes(min_size)
        return Bounds(None, sizes.stop - 1 if self.run.complete else self.run.graph.num_vertices)

    def stages(self, sizes: range) -> Iterator[Stage]:
        for size in reversed(sizes):
            if self._prefers_reverse_search(sizes.start) or self._prefers_reverse_search(size):
                yield from self._reverse_search(range(sizes.start, size + 1))
                return
            if self._unavoidable[size] <= self._allowed(size):
                app = OneSize(self._density, size, self._allowed(size), self._unavoidable)
                yield Stage(self._placed(app), [range(size, size + 1)], f"Size {size}")

    def why_none(self, min_size: int) -> str:
        return f"No connected set of {min_size} or more vertices is that dense."

    def _begin(self, min_size: int) -> None:
        self._unavoidable = [0] * min_size  # a lower bound on the edges that a set of each size misses
        reach = self._reach(min_size)
        is_whole = self._algorithm == "fpce" or reach.hops > 2
        self._cover(*(0, 0) if is_whole else (reach.min_degree, reach.common_if_adjacent))

    def _possible_sizes(self, min_size: int) -> range:
        """It finds the densest set of each size, since that bounds the next."""
        while self.run.complete:
            size = len(self._unavoidable)
            self._unavoidable.append(max(self._unavoidable[-1], self._fewest_missing(size)))
            # Dropping a vertex of least degree keeps a set dense, so past an empty size all are empty.
            if self._unavoidable[-1] > self._allowed(size):
                break
        return range(min_size, len(self._unavoidable) - 1)

    def _fewest_missing(self, size: int) -> int:
        budget, order = self._allowed(size), self._order
        if size > self.run.graph.num_vertices or self._is_past_order_bound(size):
            return budget + 1
        if order.degrees is not None and size <= len(order.degrees):
            budget = min(budget, math.comb(size, 2) - int(order.degrees[-size:].sum()) - 1)
        two_hops = size - 2 + self._unavoidable[max(size - 2, 0)]  # a budget that is far quicker to search
        for tried in sorted({min(budget, two_hops), budget}):
            if tried >= self._unavoidable[-1]:
                app = Densest(self._density, size, tried, [*self._unavoidable, self._unavoidable[-1]])
                if best := self.run.search(self._placed(app), f"Densest set of size {size}").aggregate:
                    budget = math.comb(size, 2) - best.edges - 1
                    break
        # Only a set that falls into parts of four or more vertices can be denser than every connected one.
        return min(budget + 1, 4 * (size - 4)) if size >= 8 else budget + 1

    def _is_past_order_bound(self, size: int) -> bool:
        degeneracy = max(self._order.degeneracy, self._min_degree - 1)
        return not self._common and size > order_bound(self._density, degeneracy, size)

    def _prefers_reverse_search(self, size: int) -> bool:
        """Past two hops a root's subgraph is much of a sparse graph, and lists are then quicker than bitsets."""
        if self._algorithm != "auto":
            return self._algorithm == "fpce"
        if self._reach(size).hops <= 2:
            return False
        self._cover(0, 0)
        return self._order.degeneracy <= _SMALL_CLIQUES

    def _reverse_search(self, sizes: range) -> Iterator[Stage]:
        self._cover(0, 0)
        order = self._order
        if not self._is_past_order_bound(sizes.start) and sizes.start <= len(order.vertices):
            largest = max(sizes.start, order_bound(self._density, order.degeneracy, len(order.vertices)))
            layers = [range(size, size + 1) for size in reversed(sizes[: largest + 1 - sizes.start])]
            yield Stage(Fpce(self._density, sizes.start, order), layers, "Searching")

    def _placed(self, app: OneSize) -> OneSize:
        self._cover(app.reach.min_degree, app.reach.common_if_adjacent)
        return app.within(self._order)

    def _allowed(self, size: int) -> int:
        return allowed_missing(self._density, size)

    def _reach(self, size: int) -> Reach:
        return defective_reach(size, self._allowed(size), self._unavoidable)

    def _cover(self, min_degree: int, common: int) -> None:
        if min_degree < self._min_degree or max(common, 0) < self._common:
            self._min_degree, self._common = (
                min(min_degree, self._min_degree),
                max(min(common, self._common), 0),
            )
            self._order = self.run.reduce(Reduction(self._min_degree, common=self._common))
