"""Maximal connected sets of a given edge density, by two kernels."""

import math
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...apps.best import Best
from ...apps.kernel_app import KernelApp, Miner
from ...apps.swapping import Accompanied
from ...cluster.app import NO_LISTS, Context, Frontier
from ...kernels.graph.cores import Order
from ...kernels.pseudo_cliques.defective import DefectiveRules
from ...kernels.pseudo_cliques.fpce import FpceRules, ReverseSearch, record, vertices_in
from ...kernels.search.lists import Adjacency
from ...results.merge.batches import candidate_rows
from .budgets import Defect, Tolerance, allowed_missing, defective_reach, order_bound

_NODES_PER_SECOND = 2_000_000


class OneSize(KernelApp):
    """The connected sets of `size` vertices that miss at most `budget` edges, among them all maximal ones."""

    minimize = grows = False

    def __init__(self, density: Tolerance, size: int, budget: int, unavoidable: list[int]) -> None:
        super().__init__(defective_reach(size, budget, unavoidable))
        self.size, self.budget, self.unavoidable = size, budget, np.array(unavoidable)
        self.allowed = np.array([allowed_missing(density, each) for each in range(4 * size + 256)])

    def make_rules(self) -> DefectiveRules:
        return DefectiveRules(
            self.size,
            np.array([self.budget, self.budget + 1]),
            self.allowed,
            self.unavoidable,
            self.minimize,
            self.grows,
        )


class FromSize(OneSize):
    """With one budget for all sizes: the maximal sets of at least `size` vertices, once each."""

    grows = True

    def __init__(self, defect: Defect, sizes: range) -> None:
        super().__init__(defect, sizes.start, defect.edges, [0] * (sizes.start + 1))
        # A larger set may span more hops, until it has too many pairs to stay loose.
        zeros, loose = [0] * sizes.stop, sizes[: defect.edges + 2]
        self.reach = self.reach._replace(
            min_degree=max(0, sizes.start - 1 - defect.edges),
            hops=max(defective_reach(size, defect.edges, zeros).hops for size in loose),
            only_maximal=True,
            all_excluded=True,
        )


class Finds(NamedTuple):
    """The best set of the size that is searched, and the largest that the local search has met."""

    densest: Best | None
    largest: Best | None

    @classmethod
    def of(cls, aggregate: "Finds | Best | None") -> "Finds":
        return aggregate if isinstance(aggregate, Finds) else cls(aggregate, None)


class Densest(Accompanied, OneSize):
    """Of those sets, one with the most edges."""

    minimize = True

    def roots(self, num_vertices: int) -> range:
        return super().roots(num_vertices)[::-1]  # the dense end lowers the budget soonest

    def combine(self, left: Any, right: Any) -> Any:
        pairs = zip(Finds.of(left), Finds.of(right), strict=True)
        return Finds(*(max(filter(None, pair), default=None) for pair in pairs))

    def demand_more(self, rules: DefectiveRules, best: Any) -> None:
        if densest := Finds.of(best).densest:
            rules.budget[0] = min(rules.budget[0], math.comb(densest.size, 2) - densest.edges - 1)

    def largest_in(self, aggregate: Any) -> Best | None:
        return Finds.of(aggregate).largest

    def as_aggregate(self, largest: Best) -> Finds:
        return Finds(None, largest)


class Fpce(Miner):
    """It runs on the whole graph, because a member may have a single neighbour."""

    def __init__(self, density: Fraction, min_size: int) -> None:
        self.density, self.min_size = density, min_size

    def within(self, order: Order, required: int = 0) -> Self:
        density, min_size = self.density, self.min_size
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
        return self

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
