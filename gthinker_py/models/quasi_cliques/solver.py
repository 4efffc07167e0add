"""The plans of the models that ask each member for a degree: quasi-cliques and k-plexes."""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...apps.swapping import RoughSets
from ...runs.mining import Mining
from ..model import Bounds, Solver, Stage
from .apps import LayerSearch
from .cores import Cores
from .layers import DegreeRule
from .maximum import Largest


class LayerSolver(Solver):
    def __init__(self, run: Mining, degrees: DegreeRule, required: tuple[int, ...] = ()) -> None:
        super().__init__(run)
        self.degrees, self.cores = degrees, Cores(run, degrees, required)
        self._upper = run.graph.num_vertices

    def sizes(self, min_size: int, by_degree: bool = True) -> range:
        self.cores.reduce(min_size, by_degree=by_degree)
        return range(min_size, min(self._upper, self.cores.largest_size()) + 1)

    def bounds(self, min_size: int) -> Bounds:
        largest = Largest(self.cores, min_size, self._upper)
        largest.bound()
        self.prove(largest)
        return Bounds(largest.best, largest.upper)

    def prove(self, largest: Largest) -> None:
        largest.prove_by_layers()

    def stages(self, sizes: range) -> Iterator[Stage]:
        layers = self.degrees.layers(sizes)
        self.cores.cover(sizes.start)
        ranges = [range(layer.min_size, above.min_size) for layer, above in itertools.pairwise(layers)]
        yield Stage(self.cores.placed(LayerSearch(layers)), ranges[::-1], is_divisible=True)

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

    def remove(self, is_removed: NDArray[np.bool_], sizes: range) -> None:
        self._upper = sizes.stop - 1
        self.cores.remove(is_removed, sizes)

    def quick_stage(self, min_size: int) -> Stage | None:
        if not (sizes := self.sizes(min_size)):
            return None
        reach = self.degrees.reach(sizes[:1])
        target = self.degrees.target(sizes)._replace(
            reach=reach._replace(common_if_adjacent=reach.min_degree - 1)
        )
        return Stage(self.cores.placed(RoughSets(target)), [sizes], is_distinct=False)
