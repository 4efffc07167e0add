"""Seeded random graphs with planted quasi-cliques, a million edges at a time.

Both ends of an edge are drawn by weight (Chung and Lu): equal weights give an Erdős–Rényi graph, and
falling ones a power law. A chunk holds the edges whose first end lies in one range, so repeats meet there.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

_CHUNK_EDGES = 1 << 20
_MOST_DRAWS = 50


class Weights(NamedTuple):
    """Vertex v weighs about (v + shift) ** (power - 1). A `power` of 1 makes all alike."""

    vertices: int
    power: float = 1.0
    shift: float = 0.0

    @classmethod
    def power_law(cls, vertices: int, edges: int, exponent: float) -> "Weights":
        """Degrees stop near √(2 × edges), past which hubs would form one large clique."""
        weights = cls(vertices, 1 - 1 / (exponent - 1), 1.0)
        while weights.share_below(1) > (2 * edges) ** -0.5 and weights.shift < vertices:
            weights = weights._replace(shift=1.2 * weights.shift)
        return weights

    def share_below(self, vertex: Any) -> Any:
        low, high = self.shift**self.power, (self.vertices + self.shift) ** self.power
        return ((vertex + self.shift) ** self.power - low) / (high - low)

    def vertex_at(self, share: np.ndarray) -> np.ndarray:
        low, high = self.shift**self.power, (self.vertices + self.shift) ** self.power
        vertices = ((low + share * (high - low)) ** (1 / self.power) - self.shift).astype(np.int64)
        return vertices.clip(0, self.vertices - 1)


def random_edges(weights: Weights, edges: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Distinct edges as arrays of two rows. Only a nearly complete graph gets fewer than were asked for."""
    names = rng.permutation(weights.vertices).astype(np.int32)
    steps = np.linspace(0, 1, edges // _CHUNK_EDGES + 1, endpoint=False)
    cuts = np.unique([0, *weights.vertex_at(1 - np.sqrt(1 - steps)), weights.vertices])
    # The lesser of two uniform shares is below t with probability 1 − (1 − t)².
    quantiles = (1 - (1 - weights.share_below(cuts)) ** 2).clip(0, 1)
    for low, high, count in zip(quantiles, quantiles[1:], np.diff(np.round(edges * quantiles)), strict=False):
        keys = np.empty(0, np.int64)
        for _ in range(_MOST_DRAWS):
            first = 1 - np.sqrt(1 - rng.uniform(low, high, int(count) - len(keys)))
            sources, targets = weights.vertex_at(first), weights.vertex_at(rng.uniform(first, 1))
            drawn = np.sort((sources << 32 | targets)[sources != targets])
            keys = np.sort(np.concatenate([keys, drawn]), kind="stable")
            keys = keys[np.diff(keys, prepend=-1) > 0]
            if len(keys) == count:
                break
        yield names[np.stack([keys >> 32, keys & 2**31 - 1])]


def planted_edges(members: np.ndarray, gamma: Fraction) -> np.ndarray:
    """A γ-quasi-clique with little to spare: on a ring, each member misses those farthest from it."""
    size = len(members)
    needed = math.ceil(gamma * (size - 1))
    first, second = np.triu_indices(size, 1)
    distance = np.minimum(second - first, size - second + first)
    linked = distance <= (needed + 1) // 2
    return np.stack([members[first[linked]], members[second[linked]]])
