"""The reduced graph of a quasi-clique problem, for plans that search at several sizes."""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ...apps.kernel_app import KernelApp
from ...graph.graph import degrees_in
from ...kernels.graph.cores import Order
from ...runs.mining import Mining
from ...runs.reduction import Reduction
from .layers import DegreeRule

Placed = TypeVar("Placed", bound=KernelApp)


class Cores:
    def __init__(self, run: Mining, degrees: DegreeRule, required: tuple[int, ...] = ()) -> None:
        self.run, self.degrees, self.required = run, degrees, required
        self.size = math.inf  # the reduced graph has every wanted set of this many vertices or more
        self._removed: NDArray[np.bool_] | None = None
        self._truss: tuple[int, int] | None = None  # that holds every set of a plan which removes vertices

    def remove(self, is_removed: NDArray[np.bool_], sizes: range) -> None:
        self._removed, self.size = is_removed, math.inf
        if not self._truss and (common := self.degrees.least_common(sizes)) > 0:
            self._truss = self.degrees.min_degree(sizes.start), common

    def reduce(self, size: int, truss_up_to: int = 0, by_degree: bool = True) -> Order:
        """With `truss_up_to`, a bound on the size, weak edges go too."""
        degrees, graph, reach = self.degrees, self.run.graph, None
        if self.required:
            degree = int(degrees_in(graph)[list(self.required)].min())
            largest = min(degrees.largest_size(degree), graph.num_vertices)
            reach = degrees.reach(range(size, max(size, largest) + 1))
        reduction = Reduction(0, (), self.required, reach, removed=self._removed)
        if by_degree:
            arcs = degrees.min_degrees(size) if degrees.directed else ()
            common = (
                degrees.reach(range(size, truss_up_to + 1)).common_if_adjacent if truss_up_to >= size else 0
            )
            reduction = reduction._replace(min_degree=degrees.min_degree(size), min_arcs=arcs, common=common)
        # Below the mean degree a core is most of the graph, and each round would peel it all again.
        if self._truss and reduction.min_degree * graph.num_vertices <= 2 * graph.num_edges:
            reduction = reduction._replace(within=self._truss)
        self.size, self.order = size, self.run.reduce(reduction)
        return self.order

    def cover(self, size: int) -> None:
        """Make the reduced graph serve `size`, and a few sizes below unless it will lose vertices before."""
        if size < self.size:
            self.reduce(max(1, size - size // 10) if self._removed is None else size)

    def largest_size(self) -> int:
        """IterQC's peeling bound: a set is limited by its first member's core number and by the vertices after it."""
        order, bound = self.order, int(self.size) - 1
        cores = np.arange(order.degeneracy + 1)
        for core, start in zip(
            cores.tolist(), order.core_numbers.searchsorted(cores.astype(np.int32)).tolist(), strict=True
        ):
            bound = max(bound, min(self.degrees.largest_size(core), len(order.vertices) - start))
        return bound

    def degeneracy(self) -> int:
        """That of the whole graph. It replaces the reduced graph."""
        degree, self.size = self.run.h_index() // 2, math.inf
        while not len((order := self.run.reduce(Reduction(degree))).vertices) and degree:
            degree //= 2
        return order.degeneracy

    def placed(self, app: Placed) -> Placed:
        return app.within(self.order, len(self.required))
