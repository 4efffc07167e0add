"""One largest set. Workers share the best so far through the aggregator."""

from typing import Any, NamedTuple

from ..cluster.app import Context
from ..kernels.graph.cores import Order
from ..kernels.search.loop import Search
from ..kernels.search.subgraph import Adjacency
from ..kernels.sets.family import Found
from .kernel_app import KernelApp


class Best(NamedTuple):
    size: int
    edges: int
    min_degree: int
    vertices: tuple[int, ...]

    @classmethod
    def last_of(cls, found: Found) -> "Best":
        size = int(found.sizes[-1])
        return cls(
            size, int(found.edges[-1]), int(found.min_degrees[-1]), tuple(found.vertices[-size:].tolist())
        )

    @classmethod
    def peeled(cls, order: Order, size: int) -> "Best":
        """What is left when all but `size` vertices are peeled."""
        assert order.degrees is not None
        degrees = order.degrees[-size:]
        return cls(size, int(degrees.sum()), int(degrees[0]), tuple(order.vertices[-size:].tolist()))

    def renumbered(self, order: Order) -> "Best":
        """From a reduced graph's numbers to the whole graph's."""
        return self._replace(vertices=tuple(order.vertices[list(self.vertices)].tolist()))


class Improving(KernelApp):
    """A kernel whose every find beats its last. The aggregate is the Best."""

    def combine(self, left: Best, right: Best) -> Best:
        return max(left, right)

    def demand_more(self, rules: Any, best: Best) -> None:
        rules.floor[0] = max(rules.floor[0], best.size + 1)

    def advance(self, search: Search, graph: Adjacency, budget: int, context: Context) -> bool:
        if best := context.aggregated:
            self.demand_more(search.rules, best)
        return super().advance(search, graph, budget, context)

    def collect(self, found: Found, context: Context) -> None:
        context.aggregate(Best.last_of(found))
        context.share_now()
