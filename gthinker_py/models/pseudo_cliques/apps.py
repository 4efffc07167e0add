"""Maximal connected sets of a given edge density, by two kernels."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...apps.improving import Best, Improving
from ...apps.interface import App
from ...apps.kernel_app import KernelApp
from ...cluster.app import NO_LISTS, Context, Frontier
from ...kernels.graph.cores import Order
from ...kernels.pseudo_cliques.defective import DefectiveRules
from ...kernels.pseudo_cliques.fpce import FpceRules, ReverseSearch, record, vertices_in
from ...kernels.search.subgraph import Adjacency, Reach
from ...results.merge.batches import candidate_rows

_NODES_PER_SECOND = 2_000_000


def allowed_missing(density: Fraction, size: int) -> int:
    return math.floor((1 - density) * math.comb(size, 2))


def order_bound(density: Fraction, degeneracy: int, num_vertices: int) -> int:
    """No pseudo-clique is larger. FPCE's two bounds both follow from this one on the edges."""
    size = degeneracy + 1
    # In peeling order, each vertex has at most `degeneracy` later neighbours.
    while size < num_vertices and math.comb(size + 1 - degeneracy, 2) <= allowed_missing(density, size + 1):
        size += 1
    return min(size, num_vertices)


def defective_reach(size: int, budget: int, unavoidable: list[int]) -> Reach:
    """A vertex or a pair can miss only what the rest of the set leaves of the budget."""
    min_degree = max(min(1, size - 1), size - 1 - budget + unavoidable[size - 1])
    common = size - 2 - budget + unavoidable[max(size - 2, 0)]
    hops = 2 if budget else 1
    # A shortest path of h edges misses C(h, 2), and every other member misses all but three of it.
    while (
        common < 0 and hops < size - 1 and math.comb(hops + 1, 2) + (size - hops - 2) * (hops - 1) <= budget
    ):
        hops += 1
    return Reach(size, min_degree, common, common + 1, hops)


class OneSize(KernelApp):
    """The connected sets of `size` vertices that miss at most `budget` edges, among them all maximal ones."""

    minimize = False

    def __init__(self, density: Fraction, size: int, budget: int, unavoidable: list[int]) -> None:
        super().__init__(defective_reach(size, budget, unavoidable))
        self.size, self.budget, self.unavoidable = size, budget, np.array(unavoidable)
        self.allowed = np.array([allowed_missing(density, each) for each in range(4 * size + 256)])

    def make_rules(self) -> DefectiveRules:
        return DefectiveRules(
            self.size, np.array([self.budget]), self.allowed, self.unavoidable, self.minimize
        )


class Densest(Improving, OneSize):
    """Of those sets, one with the most edges."""

    minimize = True

    def demand_more(self, rules: DefectiveRules, best: Best) -> None:
        rules.budget[0] = min(rules.budget[0], math.comb(best.size, 2) - best.edges - 1)


class Fpce(App):
    """It runs on the whole graph, because a member may have a single neighbour."""

    keeps_maximal = True

    def __init__(self, density: Fraction, min_size: int, order: Order) -> None:
        largest = order_bound(density, order.degeneracy, len(order.vertices))
        least = [
            math.comb(size, 2) - allowed_missing(density, size) for size in range(max(largest, min_size) + 2)
        ]
        for size in range(min_size, 1, -1):  # a vertex of least degree has at most the mean
            least[size - 1] = least[size] - 2 * least[size] // size
        starts = [order.start_of(degree) for degree in range(order.degeneracy + 2)]
        self.rules = FpceRules(min_size, np.array(least), np.array(starts))
        clique = max(size for size in range(min_size + 1) if least[size] == math.comb(size, 2))
        self.first_root = order.start_of(clique - 1)

    def roots(self, num_vertices: int) -> range:
        return range(self.first_root, num_vertices)

    def make_scratch(self, num_vertices: int) -> ReverseSearch:
        return ReverseSearch(self.rules, num_vertices)

    def prepare(self) -> None:
        self.make_scratch(0).run(Adjacency(*NO_LISTS), 0)

    def spawn(self, roots: NDArray[np.int32], context: Context) -> None:
        context.add_task(record(roots[:0], roots), pull=roots)

    def compute(self, state: NDArray[np.int32], frontier: Frontier, context: Context) -> None:
        search: ReverseSearch = context.scratch
        graph, nodes = Adjacency(*frontier), max(1, int(context.slice_seconds * _NODES_PER_SECOND))
        search.start(state)
        ended = False
        while not ended:
            ended, left = search.run(graph, nodes), [search.take_put_off()]
            if found := search.take_found():
                context.emit(candidate_rows(found))
            if not ended and context.should_split():
                ended, left = True, left + search.take_rest(graph)
            for records in filter(len, left):
                context.add_task(records, pull=vertices_in(records))
        context.count("search_nodes", search.take_nodes())
