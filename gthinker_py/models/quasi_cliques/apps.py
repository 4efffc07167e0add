"""The apps that search for quasi-cliques: three that list every maximal one, and those that look for large ones."""

import math
from collections.abc import Collection
from typing import Self

import numpy as np

from ...apps.clique import clique_reach
from ...apps.kernel_app import KernelApp
from ...apps.swapping import Accompanied, Target
from ...cluster.app import Context
from ...kernels.cliques.search import CliqueRules
from ...kernels.graph.cores import Order
from ...kernels.quasi_cliques import fastqc, quickplus
from ...kernels.quasi_cliques.layers import LayerRules
from ...kernels.search.lists import Adjacency
from ...kernels.search.loop import Search
from .layers import Degrees, Layer, reach_of

BRANCHINGS = {"hybrid-se": fastqc.HYBRID_SE, "sym-se": fastqc.SYM_SE, "se": fastqc.SE}
QUICK_RULES = {
    "diameter": quickplus.DIAMETER,
    "size": quickplus.SIZE,
    "degree": quickplus.DEGREE,
    "upper-bound": quickplus.UPPER_BOUND,
    "lower-bound": quickplus.LOWER_BOUND,
    "critical-vertex": quickplus.CRITICAL,
    "cover-vertex": quickplus.COVER,
    "lookahead": quickplus.LOOKAHEAD,
}


class LayerSearch(KernelApp):
    """It finds only the sizes of its layers. For the other two kernels, no quasi-clique may be larger than `sizes`."""

    maximize = False

    def __init__(self, layers: list[Layer]) -> None:
        super().__init__(reach_of(layers), len(layers[0].plexes) == 2)
        self.layers, self.reach = (
            layers,
            self.reach._replace(only_maximal=not self.directed, all_excluded=not self.maximize),
        )

    def within(self, order: Order, required: int = 0) -> Self:
        """Peeling ends in a clique. A set that starts inside it lies in it, so only its first vertex is a root."""
        if self.reach.only_maximal:
            self.idle_roots = max(0, order.last_clique - 1)
        return super().within(order, required)

    def make_rules(self) -> LayerRules:
        min_sizes, plexes = zip(*self.layers, strict=True)
        sides = tuple(map(np.array, zip(*plexes, strict=True)))
        return LayerRules(
            np.array(min_sizes),
            sides,
            np.zeros(1, np.int64),
            self.maximize,
        )


class FastQC(KernelApp):
    def __init__(self, degrees: Degrees, sizes: range, branching: str) -> None:
        super().__init__(degrees.reach(sizes))
        [needed] = degrees.needed(sizes.stop + 1)
        largest = needed[1 : sizes.stop].searchsorted(np.arange(sizes.stop), side="right")
        common = self.reach.common_if_adjacent
        self.rules = fastqc.FastQCRules(needed, largest, sizes.start, common, BRANCHINGS[branching])

    def make_rules(self) -> fastqc.FastQCRules:
        return self.rules


class QuickPlus(KernelApp):
    def __init__(self, degrees: Degrees, sizes: range, without: Collection[str]) -> None:
        reach = degrees.reach(sizes)
        if "size" in without:
            reach = reach._replace(min_degree=0, common_if_adjacent=0, common_if_apart=1, plex=0)
        super().__init__(reach, degrees.directed)
        spare = tuple(math.ceil((1 - gamma) * quickplus.SCALE) for gamma in degrees.gammas)
        enabled = sum(bit for name, bit in QUICK_RULES.items() if name not in without)
        self.rules = quickplus.QuickRules(degrees.needed(sizes.stop + 1), spare, sizes.start, enabled)

    def make_rules(self) -> quickplus.QuickRules:
        return self.rules


class MaximumPlex(Accompanied, LayerSearch):
    """The largest k-plex of some layers. A smaller set that meets the `target` may come instead, if they have none."""

    maximize = True

    def __init__(self, layers: list[Layer], target: Target | None = None) -> None:
        super().__init__(layers)
        self.target, self.reach = target, self.reach._replace(any_largest=True)

    def roots(self, num_vertices: int) -> range:
        return super().roots(num_vertices)[::-1]  # the dense end raises the floor soonest


class TopLayer(LayerSearch):
    """For one size, where no wanted set lies in a larger one. So it needs no exclusion set."""

    def __init__(self, layers: list[Layer]) -> None:
        super().__init__(layers)
        self.reach = self.reach._replace(all_excluded=False)


class TopCliques(KernelApp):
    """The same for k = 1 in an undirected graph."""

    def __init__(self, size: int) -> None:
        super().__init__(clique_reach(size)._replace(only_maximal=True))

    def make_rules(self) -> CliqueRules:
        return CliqueRules(np.array([self.reach.min_size]), False)


class LargestClique(Accompanied):
    """Among those that meet the target."""

    def __init__(self, target: Target) -> None:
        super().__init__(clique_reach(target.floor)._replace(any_largest=True))
        self.target = target

    def roots(self, num_vertices: int) -> range:
        return super().roots(num_vertices)[::-1]

    def make_rules(self) -> CliqueRules:
        return CliqueRules(np.array([self.reach.min_size]), True)

    def advance(self, search: Search, graph: Adjacency, budget: int, context: Context) -> bool:
        size = int(search.rules.floor[0])
        search.reach = self.reach._replace(min_size=size, min_degree=size - 1, common_if_adjacent=size - 2)
        return super().advance(search, graph, budget, context)


def plex_layers(plex: int, sizes: range) -> list[Layer]:
    return [Layer(sizes.start, (plex,)), Layer(sizes.stop, (plex,))]
