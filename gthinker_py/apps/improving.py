"""One largest set. Workers share the best so far through the aggregator."""

from typing import Any, NamedTuple

import numpy as np

from ..cluster.app import Context
from ..kernels.quasi_cliques.greedy import GreedyRules
from ..kernels.search.loop import Found, Search
from ..kernels.search.subgraph import Adjacency, Reach
from ..models.quasi_cliques.apps import LayerSearch
from ..models.quasi_cliques.layers import Layer
from .kernel_app import KernelApp

_GREEDY_ROOTS = 24


class Best(NamedTuple):
    size: int
    edges: int
    min_degree: int
    vertices: tuple[int, ...]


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
        size = int(found.sizes[-1])
        vertices = tuple(found.vertices[-size:].tolist())
        context.aggregate(Best(size, int(found.edges[-1]), int(found.min_degrees[-1]), vertices))
        context.share_now()


class MaximumPlex(Improving, LayerSearch):
    """The largest k-plex of some layers."""

    maximize = True


class Greedy(Improving):
    """A large set with the `needed` degrees, from a sample of roots."""

    def __init__(self, needed: tuple[np.ndarray, ...], floor: int, reach: Reach) -> None:
        super().__init__(reach._replace(hops=min(reach.hops, 2)), len(needed) == 2)
        self.needed, self.floor = needed, floor

    def roots(self, num_vertices: int) -> range:
        every = super().roots(num_vertices)
        useful = every[: max(1, len(every) - self.floor + 1)]
        return useful[::-1][:: len(useful) // _GREEDY_ROOTS + 1]

    def make_rules(self) -> GreedyRules:
        return GreedyRules(self.needed, np.array([self.floor]))


def plex_layers(plex: int, sizes: range) -> list[Layer]:
    return [Layer(sizes.start, (plex,)), Layer(sizes.stop, (plex,))]
