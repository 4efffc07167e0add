"""A maximum clique."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..cluster.app import Context
from ..kernels.cliques.search import CliqueRules
from ..kernels.search.lists import Adjacency
from ..kernels.search.loop import Search
from ..kernels.search.subgraph import Reach
from .best import Best
from .improving import Improving
from .interface import Vertices


def clique_reach(size: int) -> Reach:
    return Reach(size, size - 1, size - 2, size, hops=1)


class MaximumClique(Improving):
    """The result holds one largest clique. Workers share the best size so far through the aggregate.

    >>> import gthinker_py as gt
    >>> gt.run(gt.MaximumClique(), "example:karate").largest
    5
    """

    def __init__(self) -> None:
        super().__init__(clique_reach(1))

    def setup(self, vertices: Vertices) -> None:
        """Peeling ends in a clique, which is the first to beat."""
        order, size = vertices.order, vertices.order.last_clique
        members = tuple(range(len(order.vertices) - size, len(order.vertices)))
        self._first, self.reach = Best(size, math.comb(size, 2), size - 1, members), clique_reach(size + 1)
        self.within(order)

    def roots(self, num_vertices: int) -> range:
        return super().roots(num_vertices)[::-1]

    def make_rules(self) -> CliqueRules:
        return CliqueRules(np.array([self.reach.min_size]), True)

    def advance(self, search: Search, graph: Adjacency, budget: int, context: Context) -> bool:
        search.reach = clique_reach(int(search.rules.floor[0]))
        return super().advance(search, graph, budget, context)

    def finish(self, value: Best | None, emit: Callable[[Any], None]) -> int:
        if (best := value or self._first).size:
            emit({"vertices": best.vertices, "edges": best.edges, "min_degree": best.min_degree})
        return best.size

    def parameters(self) -> dict[str, Any]:
        return {}
