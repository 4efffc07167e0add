"""Listing maximal pseudo-cliques."""

import math
from fractions import Fraction
from typing import Any, Unpack

from ..errors import InputError
from ..models.pseudo_cliques.apps import Densest, Fpce, OneSize, allowed_missing, defective_reach, order_bound
from ..results.result import Result
from ..runs.checkpoints.manifest import Call
from ..runs.mining import Mining
from ..runs.options import Options, one_of
from ..runs.reduction import Reduction
from ..thresholds import Threshold, exact_threshold, show_threshold
from .top import descend, size_and_top

# Up to this degeneracy no clique is large enough for its subsets to hold up the reverse search.
_SMALL_CLIQUES = 16


def pseudo_cliques(
    graph: Any,
    density: Threshold,
    min_size: int | None = None,
    *,
    top: int | None = None,
    algorithm: str = "auto",
    **options: Unpack[Options],
) -> Result:
    """All maximal connected sets of at least `min_size` vertices with edge density at least `density`.

    A set is maximal if no larger such set contains it. `top` keeps only the largest, exactly.

    >>> pseudo_cliques("example:karate", density=0.9, min_size=6).largest
    6
    """
    theta = exact_threshold(density, "--density")
    min_size, top, limits = size_and_top(min_size, top)
    one_of(algorithm, "--algorithm", ("auto", "layers", "fpce"))
    if options.pop("directed", False):
        raise InputError("Pseudo-cliques are undirected. Leave out --directed.")
    parameters = {"density": show_threshold(theta)} | limits
    with Mining(graph, options, Call("pseudo", parameters | {"algorithm": algorithm})) as run:
        plan = _Plan(run, theta, min_size, algorithm)
        if top:
            descend(run, plan.sizes(), top, plan.search_size)
        else:
            plan.search_all()
        notes = []
        if run.complete and not run.candidates:
            notes.append(f"No connected set of {min_size} or more vertices is that dense.")
        return run.result("pseudo-cliques", parameters, notes)


class _Plan:
    def __init__(self, run: Mining, density: Fraction, min_size: int, algorithm: str) -> None:
        self._run, self._density, self._min_size, self._algorithm = run, density, min_size, algorithm
        self._unavoidable = [0] * min_size  # a lower bound on the edges that a set of each size misses
        self._min_degree = self._common = 2**31
        reach = self._reach(min_size)
        self._cover(
            *(0, 0) if algorithm == "fpce" or reach.hops > 2 else (reach.min_degree, reach.common_if_adjacent)
        )

    def search_all(self) -> None:
        if self._prefers_reverse_search(self._min_size):
            self._reverse_search(self._min_size)
            return
        for size in reversed(self.sizes()):
            if self._prefers_reverse_search(size):
                self._reverse_search(self._min_size)
                return
            self.search_size(size)

    def search_size(self, size: int) -> None:
        if self._prefers_reverse_search(size):
            self._reverse_search(size)
        elif self._unavoidable[size] <= self._allowed(size):
            self._search(OneSize(self._density, size, self._allowed(size), self._unavoidable), f"Size {size}")

    def sizes(self) -> range:
        """The sizes that can have a set. It finds the densest set of each, since that bounds the next."""
        while self._run.complete:
            size = len(self._unavoidable)
            self._unavoidable.append(max(self._unavoidable[-1], self._fewest_missing(size)))
            # Dropping a vertex of least degree keeps a set dense, so past an empty size all are empty.
            if self._unavoidable[-1] > self._allowed(size):
                break
        return range(self._min_size, len(self._unavoidable) - 1)

    def _fewest_missing(self, size: int) -> int:
        budget, order = self._allowed(size), self._order
        if size > self._run.graph.num_vertices or self._is_past_order_bound(size):
            return budget + 1
        if order.degrees is not None and size <= len(order.degrees):
            budget = min(budget, math.comb(size, 2) - int(order.degrees[-size:].sum()) - 1)
        two_hops = size - 2 + self._unavoidable[max(size - 2, 0)]  # a budget that is far quicker to search
        for tried in sorted({min(budget, two_hops), budget}):
            if tried >= self._unavoidable[-1]:
                app = Densest(self._density, size, tried, [*self._unavoidable, self._unavoidable[-1]])
                if best := self._search(app, f"Densest set of size {size}"):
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

    def _reverse_search(self, min_size: int) -> None:
        self._cover(0, 0)
        if not self._is_past_order_bound(min_size) and min_size <= len(self._order.vertices):
            self._run.search(Fpce(self._density, min_size, self._order))

    def _search(self, app: OneSize, title: str) -> Any:
        self._cover(app.reach.min_degree, app.reach.common_if_adjacent)
        return self._run.search(app.within(self._order), title).aggregate

    def _allowed(self, size: int) -> int:
        return allowed_missing(self._density, size)

    def _reach(self, size: int) -> Any:
        return defective_reach(size, self._allowed(size), self._unavoidable)

    def _cover(self, min_degree: int, common: int) -> None:
        if min_degree < self._min_degree or max(common, 0) < self._common:
            self._min_degree, self._common = (
                min(min_degree, self._min_degree),
                max(min(common, self._common), 0),
            )
            self._order = self._run.reduce(Reduction(self._min_degree, common=self._common))
