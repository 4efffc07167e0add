"""The degree condition of a quasi-clique, as integers."""

import math
from fractions import Fraction
from typing import NamedTuple

from ..kernels.subgraph import Reach
from ..thresholds import show_threshold


class Layer(NamedTuple):
    """The sizes from `min_size` to the next layer's, at which a quasi-clique is a k-plex for one k."""

    min_size: int
    plexes: tuple[int, ...]


class Degrees(NamedTuple):
    """One γ, or γ_out and γ_in."""

    gammas: tuple[Fraction, ...]

    @property
    def directed(self) -> bool:
        return len(self.gammas) == 2

    @property
    def parameters(self) -> dict[str, str]:
        names = ("gamma_out", "gamma_in") if self.directed else ("gamma",)
        return dict(zip(names, map(show_threshold, self.gammas), strict=True))

    def min_degree(self, size: int) -> int:
        """The neighbours that each member has in the underlying undirected graph."""
        return math.ceil(max(self.gammas) * (size - 1))

    def plexes(self, size: int) -> tuple[int, ...]:
        """How many members each member may miss, itself included."""
        return tuple(size + -gamma.numerator * (size - 1) // gamma.denominator for gamma in self.gammas)

    def largest_size(self, degeneracy: int) -> int:
        """The first member in peeling order has at most `degeneracy` neighbours in the set."""
        return math.floor(degeneracy / max(self.gammas)) + 1

    def layers(self, sizes: range) -> list[Layer]:
        """The layers of some sizes, and a last one that starts where they end."""
        layers = [Layer(sizes.start, self.plexes(sizes.start))]
        for size in sizes:
            if (plexes := self.plexes(size)) != layers[-1].plexes:
                layers.append(Layer(size, plexes))
        return [*layers, Layer(sizes.stop, layers[-1].plexes)]

    def reach(self, sizes: range) -> Reach:
        # Two members of a k-plex of q vertices share q − 2k neighbours, and two more if they are apart.
        layers = self.layers(sizes)[:-1]
        common = min(layer.min_size - 2 * min(layer.plexes) for layer in layers)
        hops = 1 if min(layers[-1].plexes) == 1 else 2
        return Reach(sizes.start, self.min_degree(sizes.start), common, common + 2, hops, 1)
