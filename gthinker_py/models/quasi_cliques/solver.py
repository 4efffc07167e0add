"""The plans of the models that ask each member for a degree: quasi-cliques and k-plexes."""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...apps.swapping import DisjointSets, RoughSets, Target
from ...runs.limits import Budget
from ...runs.reducers import h_index
from ...runs.run import Run
from ...runs.search import Search
from ..model import Bounds, Solver
from .apps import LayerSearch, TopCliques, TopLayer
from .cores import Cores
from .layers import DegreeRule
from .maximum import Largest

_LIKELY_SHARE = 0.8


class LayerSolver(Solver):
    def __init__(self, run: Run, degrees: DegreeRule, required: tuple[int, ...] = ()) -> None:
        super().__init__(run, required)
        self.degrees, self.cores = degrees, Cores(run, degrees, required)
        self._upper = run.graph.num_vertices

    def ceiling(self) -> int:
        return min(self._upper, self.degrees.largest_size(h_index(self.run.graph)))

    def sizes(self, min_size: int, budget: Budget) -> range:
        return self._open_sizes(min_size)

    def bounds(self, min_size: int, budget: Budget, known: Bounds) -> Bounds:
        largest = Largest(self.cores, min_size, known._replace(upper=min(known.upper, self._upper)), budget)
        largest.bound()
        self.prove(largest)
        return largest.bounds

    def prove(self, largest: Largest) -> None:
        if self.degrees.plexes(largest.upper) == (1,):
            largest.prove_clique()
        else:
            largest.prove_by_layers()

    def top_searches(self, size: int, is_hard: bool = False) -> Iterator[Search]:
        if is_hard:
            self.cores.reduce(size, truss_up_to=size)
        self.cores.cover(size)
        is_clique, own = self.degrees.plexes(size) == (1,), range(size, size + 1)
        yield Search(
            self.cores.graph, TopCliques(size) if is_clique else TopLayer(self.degrees.layers(own)), (own,)
        )

    def searches(self, sizes: range) -> Iterator[Search]:
        layers = self.degrees.layers(sizes)
        self.cores.cover(sizes.start)
        ranges = [range(layer.min_size, above.min_size) for layer, above in itertools.pairwise(layers)]
        yield Search(self.cores.graph, LayerSearch(layers), tuple(ranges[::-1]), is_divisible=True)

    def want_first(self, count: int) -> None:
        self.cores.spare_twins = count - 1

    def most_unlinked(self) -> int:
        return self.cores.most_unlinked()

    def min_degree(self, size: int) -> int:
        return self.degrees.min_degree(size)

    def why_none(self, min_size: int) -> str:
        degeneracy = self.cores.degeneracy()
        bound = self.degrees.largest_size(degeneracy)
        if bound >= min_size:
            return f"No such set has {min_size} vertices. Leave out --min-size to see the largest."
        return (
            f"The degeneracy is {degeneracy}, so no such set has more than {bound} vertices. "
            "Leave out --min-size to see the largest."
        )

    def remove(self, is_removed: NDArray[np.bool_], sizes: range, is_last: bool = False) -> None:
        self._upper = sizes.stop - 1
        self.cores.remove(is_removed, sizes, is_last)

    def target(self, sizes: range) -> Target:
        return self.degrees.target(sizes)

    def quick_search(self, min_size: int) -> Search | None:
        if not (sizes := self._open_sizes(min_size)):
            return None
        reach = self.degrees.reach(sizes[:1])
        target = self.degrees.target(sizes)._replace(
            reach=reach._replace(common_if_adjacent=reach.min_degree - 1)
        )
        return Search(self.cores.graph, RoughSets(target), (sizes,), is_distinct=False)

    def likely_search(self, min_size: int) -> Search | None:
        """Two members share about as many neighbours as they would by chance, and not just the least that they must."""
        upper = min(self.ceiling(), 2 * min_size)
        if self.required or not (sizes := range(min_size, upper + 1)):
            return None
        reach = self.degrees.reach(sizes)
        common = max(reach.common_if_adjacent, int(_LIKELY_SHARE * (reach.min_degree - 1) ** 2 / min_size))
        apart = max(reach.common_if_apart, common + 1, 2)
        reach = reach._replace(common_if_adjacent=common, common_if_apart=apart, plex=0)
        app = DisjointSets(self.degrees.target(sizes)._replace(reach=reach))
        graph = self.cores.likely(min_size, (common, apart))
        return Search(graph.densest_first(), app, (sizes,), is_distinct=False)

    def _open_sizes(self, min_size: int, by_degree: bool = True) -> range:
        self.cores.reduce(min_size, by_degree=by_degree)
        return range(min_size, min(self._upper, self.cores.largest_size()) + 1)
