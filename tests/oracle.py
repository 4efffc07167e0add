"""Exhaustive search, written from the definitions and sharing nothing with the kernels."""

import itertools
import math
import os
import random
from fractions import Fraction

import numpy as np

from gthinker_py.graph import from_edges


def random_edges(rng, n, directed=False):
    """Uneven density, so that cores, hubs and isolated vertices all occur."""
    base, weights = rng.choice([0.2, 0.4, 0.6, 0.8, 0.95]), [rng.uniform(0.6, 1.3) for _ in range(n)]
    pairs = itertools.permutations(range(n), 2) if directed else itertools.combinations(range(n), 2)
    return [(u, v) for u, v in pairs if rng.random() < base * weights[u] * weights[v]]


def graph_of(n, edges, directed=False):
    ends = np.array(edges, np.int32).reshape(-1, 2)
    return from_edges(ends[:, 0], ends[:, 1], np.arange(n), directed)


def cases(seed, count, largest=11, directed=False):
    """Yields (rng, n, edges, graph)."""
    for number in range(count // 5 + 1 if "NUMBA_BOUNDSCHECK" in os.environ else count):  # that build is slow
        rng = random.Random(f"{seed} {number}")
        n = rng.randint(1, largest)
        edges = random_edges(rng, n, directed)
        yield rng, n, edges, graph_of(n, edges, directed)


class Subsets:
    """Every vertex subset of a small graph, as a row of a table."""

    def __init__(self, n, edges, directed=False):
        arcs = np.zeros((n, n), np.int64)
        for u, v in edges:
            arcs[u, v] = 1
        self.n, self.links = n, arcs | arcs.T
        arcs = arcs if directed else self.links
        self.inside = (np.arange(1 << n)[:, None] >> np.arange(n) & 1).astype(bool)
        self.sizes = self.inside.sum(axis=1)
        self.out_degrees, self.in_degrees = self.inside @ arcs.T, self.inside @ arcs
        reached = self.inside & (self.inside.cumsum(axis=1) == 1)
        for _ in range(n):
            reached |= self.inside & (reached @ self.links > 0)
        self.connected = (reached == self.inside).all(axis=1) & (self.sizes > 0)

    def quasi_cliques(self, *gammas):
        good = self.connected.copy()
        for gamma, degrees in zip(gammas, (self.out_degrees, self.in_degrees), strict=False):
            needed = np.array([math.ceil(Fraction(gamma) * (size - 1)) for size in range(self.n + 1)])
            good &= ((degrees >= needed[self.sizes, None]) | ~self.inside).all(axis=1)
        return good

    def pseudo_cliques(self, density):
        needed = np.array([math.ceil(Fraction(density) * math.comb(size, 2)) for size in range(self.n + 1)])
        return self.connected & ((self.out_degrees * self.inside).sum(axis=1) // 2 >= needed[self.sizes])

    def plexes(self, plex):
        return self.connected & ((self.out_degrees >= self.sizes[:, None] - plex) | ~self.inside).all(axis=1)

    def defective_cliques(self, defect):
        ends = (self.out_degrees * self.inside).sum(axis=1)
        return self.connected & (self.sizes * (self.sizes - 1) - ends <= 2 * defect)

    def maximal(self, good, min_size=1):
        """The good sets inside no other, in the order of a result."""
        masks, covered = np.arange(1 << self.n), np.zeros(1 << self.n, bool)
        for vertex in range(self.n):
            without = masks[~self.inside[:, vertex]]
            covered[without] |= (good | covered)[without | 1 << vertex]
        rows = np.flatnonzero(good & ~covered & (self.sizes >= min_size))
        return in_order(np.flatnonzero(self.inside[row]).tolist() for row in rows)


def in_order(sets):
    return sorted(map(sorted, sets), key=lambda members: (-len(members), members))


def maximal_quasi_cliques(n, edges, gammas, min_size=1):
    subsets = Subsets(n, edges, directed=len(gammas) == 2)
    return subsets.maximal(subsets.quasi_cliques(*gammas), min_size)
