"""How many edges a set may miss, and what follows from that for its vertices."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...apps.swapping import Target
from ...kernels.search.subgraph import Reach

_TRIES = 64  # the proof gains much from the best set, and a start that is a little too small costs it dearly


class Defect(NamedTuple):
    """One budget for all sizes."""

    edges: int


Tolerance = Fraction | Defect  # a fraction is a density


def allowed_missing(density: Tolerance, size: int) -> int:
    if isinstance(density, Defect):
        return min(density.edges, math.comb(size, 2))
    return (density.denominator - density.numerator) * math.comb(size, 2) // density.denominator


def order_bound(density: Tolerance, degeneracy: int, num_vertices: int) -> int:
    """No set is larger. FPCE's two bounds both follow from this one on the edges."""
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


def target_of(density: Tolerance, sizes: range) -> Target:
    """The local search looks only where no vertex would miss far more than its share."""
    edges = np.array([math.comb(size, 2) - allowed_missing(density, size) for size in range(sizes.stop)])
    size, budget = sizes.start, allowed_missing(density, sizes.start)
    misses = min(budget, 4 * budget // size + 2)
    common = size - 2 - min(budget, 2 * misses)
    reach = Reach(size, max(min(1, size - 1), size - 1 - misses), common, max(1, common + 1), 2)
    return Target((np.zeros(sizes.stop, np.int64),), edges, size, reach, _TRIES)
