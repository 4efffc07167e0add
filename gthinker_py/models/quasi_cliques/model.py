"""The reduced graph of a quasi-clique problem, for plans that search at several sizes."""

import math

from ...apps.kernel_app import KernelApp
from ...cluster.driver.coordinator import Outcome
from ...graph import Graph
from ...kernels.graph.cores import Order
from ...runs.mining import Mining
from ...runs.reduction import Reduction
from .layers import Degrees


class Cores:
    def __init__(self, run: Mining, degrees: Degrees, required: tuple[int, ...] = ()) -> None:
        self.run, self.degrees, self.required = run, degrees, required
        self.size = math.inf  # the reduced graph has every wanted set of this many vertices or more

    def reduce(self, size: int, truss_up_to: int = 0, by_degree: bool = True) -> Order:
        """With `truss_up_to`, a bound on the size, weak edges go too."""
        degrees, graph, reach = self.degrees, self.run.graph, None
        if self.required and isinstance(graph, Graph):
            degree = min(int(graph.offsets[vertex + 1] - graph.offsets[vertex]) for vertex in self.required)
            reach = degrees.reach(
                range(size, max(size, min(degrees.largest_size(degree), graph.num_vertices)) + 1)
            )
        reduction = Reduction(0, (), self.required, reach)
        if by_degree:
            arcs = (
                tuple(math.ceil(gamma * (size - 1)) for gamma in degrees.gammas) if degrees.directed else ()
            )
            common = (
                degrees.reach(range(size, truss_up_to + 1)).common_if_adjacent if truss_up_to >= size else 0
            )
            reduction = Reduction(degrees.min_degree(size), arcs, self.required, reach, common)
        self.size, self.order = size, self.run.reduce(reduction)
        return self.order

    def cover(self, size: int) -> None:
        """Make the reduced graph serve `size`, and a few sizes below."""
        if size < self.size:
            self.reduce(max(1, size - size // 10))

    def largest_size(self) -> int:
        """IterQC's peeling bound: a set is limited by its first member's core number and by the vertices after it."""
        order, bound = self.order, int(self.size) - 1
        for core in range(order.degeneracy + 1):
            bound = max(
                bound, min(self.degrees.largest_size(core), len(order.vertices) - order.start_of(core))
            )
        return bound

    def search(self, app: KernelApp, title: str = "Searching") -> Outcome:
        return self.run.search(app.within(self.order, len(self.required)), title)
