"""The reduced graph of a problem that counts missing edges."""

import numpy as np
from numpy.typing import NDArray

from ...kernels.graph.cores import Order
from ...kernels.search.subgraph import Reach
from ...runs.reducers import h_index
from ...runs.reduction import ReducedGraph, Reduction, Twins
from ...runs.run import Run
from .budgets import Tolerance, order_bound

_NOTHING = 2**31


class Reduced:
    """It grows to hold the sets of each search, and shrinks again only if it is told to."""

    graph: ReducedGraph

    def __init__(self, run: Run) -> None:
        self._run = run
        self.removed: NDArray[np.bool_] | None = None
        self.twins: Twins | None = None
        self.forget()

    @property
    def order(self) -> Order:
        return self.graph.order

    def forget(self) -> None:
        self.min_degree = self.common = _NOTHING

    def cover(self, min_degree: int, common: int) -> None:
        if min_degree < self.min_degree or max(common, 0) < self.common:
            self.min_degree, self.common = min(min_degree, self.min_degree), max(min(common, self.common), 0)
            self.graph = self._run.reduce(
                Reduction(
                    self.min_degree,
                    common=self.common,
                    needs_peeling=self.min_degree > 1,
                    removed=self.removed,
                    twins=self.twins,
                )
            )

    def densest_core(self) -> None:
        """A core that is not empty, without peeling a large graph whole."""
        degree = h_index(self._run.graph) // 2
        self.forget()
        self.cover(degree, 0)
        while degree and not len(self.order.vertices):
            degree //= 2
            self.cover(degree, 0)

    def largest_size(self, density: Tolerance, upper: int) -> int:
        """Of the sets that the reduced graph holds."""
        return order_bound(density, self.order.degeneracy, min(upper, len(self.order.vertices)))

    def holding(self, reach: Reach, required: tuple[int, ...] = ()) -> ReducedGraph:
        if required:
            self.forget()
            self.graph = self._run.reduce(
                Reduction(reach.min_degree, (), required, reach, removed=self.removed, twins=self.twins)
            )
        else:
            self.cover(reach.min_degree, reach.common_if_adjacent)
        return self.graph
