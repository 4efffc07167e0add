"""The degree condition of a quasi-clique or a k-plex, as integers."""

import logging
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...apps.swapping import Target
from ...errors import InputError
from ...kernels.search.subgraph import Reach
from ...thresholds import exact_threshold, show_threshold

_log = logging.getLogger("gthinker_py")


class Layer(NamedTuple):
    """The sizes from `min_size` to the next layer's, at which a quasi-clique is a k-plex for one k."""

    min_size: int
    plexes: tuple[int, ...]


class DegreeRule(ABC):
    """What a model asks of each member's degree."""

    directed = False

    @abstractmethod
    def plexes(self, size: int) -> tuple[int, ...]:
        """For each side, how many members each member may miss, itself included."""

    @abstractmethod
    def largest_size(self, degeneracy: int) -> int:
        """The first member in peeling order has at most `degeneracy` neighbours in the set."""

    @abstractmethod
    def connects(self, size: int) -> bool:
        """Whether the degrees alone make a set of that size connected."""

    @abstractmethod
    def least_common(self, sizes: range) -> int:
        """The neighbours that two adjacent members share at any of the sizes, or 0 where that does not help."""

    def min_degrees(self, size: int) -> tuple[int, ...]:
        return tuple(max(size - plex, 0) for plex in self.plexes(size))

    def min_degree(self, size: int) -> int:
        """The neighbours that each member has in the underlying undirected graph."""
        return max(self.min_degrees(size))

    def needed(self, sizes: int) -> tuple[np.ndarray, ...]:
        """For each side, the degree that a member has at each size below `sizes`."""
        return tuple(map(np.array, zip(*map(self.min_degrees, range(sizes)), strict=True)))

    def layers(self, sizes: range) -> list[Layer]:
        """The layers of some sizes, and a last one that starts where they end."""
        layers = [Layer(sizes.start, self.plexes(sizes.start))]
        for size in sizes:
            if (plexes := self.plexes(size)) != layers[-1].plexes:
                layers.append(Layer(size, plexes))
        return [*layers, Layer(sizes.stop, layers[-1].plexes)]

    def reach(self, sizes: range) -> Reach:
        return reach_of(self.layers(sizes))

    def target(self, sizes: range) -> Target:
        return Target(self.needed(sizes.stop), np.zeros(sizes.stop, np.int64), sizes.start, self.reach(sizes))


@dataclass(frozen=True)
class Degrees(DegreeRule):
    """One γ, or γ_out and γ_in."""

    gammas: tuple[Fraction, ...]

    @property
    def directed(self) -> bool:  # type: ignore[override]
        return len(self.gammas) == 2

    @property
    def parameters(self) -> dict[str, str]:
        names = ("gamma_out", "gamma_in") if self.directed else ("gamma",)
        return dict(zip(names, map(show_threshold, self.gammas), strict=True))

    def plexes(self, size: int) -> tuple[int, ...]:
        return tuple(size + -gamma.numerator * (size - 1) // gamma.denominator for gamma in self.gammas)

    def largest_size(self, degeneracy: int) -> int:
        gamma = max(self.gammas)
        return degeneracy * gamma.denominator // gamma.numerator + 1

    def connects(self, size: int) -> bool:
        return 2 * max(self.gammas) >= 1

    def least_common(self, sizes: range) -> int:
        """It is within 1 of (2γ − 1)(size − 1), so only the first sizes matter."""
        if not sizes or (growth := 2 * max(self.gammas) - 1) <= Fraction(1, 100):
            return 0
        return self.reach(sizes[: math.ceil(2 / growth) + 1]).common_if_adjacent


@dataclass(frozen=True)
class PlexDegrees(DegreeRule):
    """One k for all sizes."""

    plex: int

    def plexes(self, size: int) -> tuple[int, ...]:
        return (self.plex,)

    def largest_size(self, degeneracy: int) -> int:
        return degeneracy + self.plex

    def connects(self, size: int) -> bool:
        return size >= 2 * self.plex - 1

    def least_common(self, sizes: range) -> int:
        return max(0, sizes.start - 2 * self.plex) if sizes else 0

    def layers(self, sizes: range) -> list[Layer]:
        """The sizes at which a set could fall apart are a layer of their own, since they cost far more."""
        tight = [2 * self.plex - 1] if 2 * self.plex - 1 in sizes[1:] else []
        return [Layer(start, (self.plex,)) for start in (sizes.start, *tight, sizes.stop)]


def reach_of(layers: list[Layer]) -> Reach:
    """What the k-plexes of some layers ask of their vertices."""
    bounds = [(layer.min_size, min(layer.plexes)) for layer in layers[:-1]]
    # Two members of a k-plex of q vertices share q − 2k neighbours, and two more if they are apart.
    common = min(size - 2 * plex for size, plex in bounds)
    hops = max(_diameter(*bound) for bound in bounds)
    degree, most = max(0, min(size - plex for size, plex in bounds)), max(plex for _, plex in bounds)
    return Reach(layers[0].min_size, degree, common, common + 2, hops, plex=most)


def _diameter(size: int, plex: int) -> int:
    """Of a connected k-plex of at least `size` vertices. It is within 3⌈1/γ⌉ − 4.

    Every third vertex of a shortest path has size − k + 1 members to itself, and its end misses all but one.
    """
    size = max(size, plex)
    return min(plex, 2 if size >= 2 * plex - 1 else 3 * (size // max(1, size - plex + 1)) - 1)


def degrees_of(gamma: Any, gamma_out: Any, gamma_in: Any, directed: bool) -> Degrees:
    """Checks a user's thresholds. With `directed`, one γ holds for both directions."""
    if gamma is not None and (gamma_out is not None or gamma_in is not None):
        raise InputError("Give either --gamma, or --gamma-out and --gamma-in for a directed graph.")
    if gamma is not None:
        degrees = Degrees((exact_threshold(gamma, "--gamma"),) * (2 if directed else 1))
    elif gamma_out is None or gamma_in is None:
        raise InputError("Give --gamma, or both --gamma-out and --gamma-in for a directed graph.")
    else:
        degrees = Degrees(
            (exact_threshold(gamma_out, "--gamma-out"), exact_threshold(gamma_in, "--gamma-in"))
        )
    if max(degrees.gammas) < Fraction(1, 2):
        _log.info(
            "Below γ = 0.5 a set can span more than two hops, which makes the search far more expensive."
        )
    return degrees
