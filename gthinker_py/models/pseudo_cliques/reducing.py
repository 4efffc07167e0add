"""The reduced graph of a problem that counts missing edges."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ...apps.kernel_app import KernelApp
from ...kernels.graph.cores import Order
from ...runs.mining import Mining
from ...runs.reduction import Reduction
from .budgets import Tolerance, order_bound

Placed = TypeVar("Placed", bound=KernelApp)
_NOTHING = 2**31


class Reduced:
    """It grows to hold the sets of each search, and shrinks again only if it is told to."""

    order: Order

    def __init__(self, run: Mining) -> None:
        self._run = run
        self.removed: NDArray[np.bool_] | None = None
        self.forget()

    def forget(self) -> None:
        self.min_degree = self.common = _NOTHING

    def cover(self, min_degree: int, common: int) -> None:
        if min_degree < self.min_degree or max(common, 0) < self.common:
            self.min_degree, self.common = min(min_degree, self.min_degree), max(min(common, self.common), 0)
            self.order = self._run.reduce(
                Reduction(self.min_degree, common=self.common, removed=self.removed)
            )

    def densest_core(self) -> None:
        """A core that is not empty, without peeling a large graph whole."""
        degree = self._run.h_index() // 2
        self.forget()
        self.cover(degree, 0)
        while degree and not len(self.order.vertices):
            degree //= 2
            self.cover(degree, 0)

    def largest_size(self, density: Tolerance, upper: int) -> int:
        """Of the sets that the reduced graph holds."""
        return order_bound(density, self.order.degeneracy, min(upper, len(self.order.vertices)))

    def placed(self, app: Placed, required: tuple[int, ...] = ()) -> Placed:
        if required:
            self.forget()
            reduction = Reduction(app.reach.min_degree, (), required, app.reach, removed=self.removed)
            self.order = self._run.reduce(reduction)
        else:
            self.cover(app.reach.min_degree, app.reach.common_if_adjacent)
        return app.within(self.order, len(required))
