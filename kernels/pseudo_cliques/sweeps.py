"""An approximate solution of the semidefinite programme behind `relaxation.py`. Nothing here needs to be accurate.

Each pick is a short vector on a sphere through 0 and 1, and the inner product of two stands for both being picked. In
turn, each vector moves to where it gains most (Wang, Chang and Kolter's mixing method). Between the sweeps, multipliers
push back on products that no picks could have: below 0, or above the share of an edge's earlier end.
"""

import math
from typing import NamedTuple

import numpy as np

from ..bitsets.bits import Pointer, at
from ..compiler.jit import entry, inline, roughly
from ..compiler.signatures import Bytes, Floats, ReadOnly, Singles

RANK = 8
_STEP, _LOOK_AHEAD = 0.3, 0.45  # without looking ahead and damping, vectors and multipliers chase each other


class Programme(NamedTuple):
    """Matrices are flat, by rows."""

    is_edge: ReadOnly[Bytes]
    gains: ReadOnly[Floats]
    picks: int
    vectors: Singles  # a row for each coordinate
    multipliers: Singles
    price: Floats  # of a pick, as a vector
    products: Singles  # what each pair is worth, given the multipliers
    curvatures: Floats


@inline
def _product(v: Pointer, size: int, own: tuple, other: int) -> float:
    low = (
        own[0] * v[other]
        + own[1] * v[size + other]
        + own[2] * v[2 * size + other]
        + own[3] * v[3 * size + other]
    )
    high = own[4] * v[4 * size + other] + own[5] * v[5 * size + other] + own[6] * v[6 * size + other]
    return low + high + own[7] * v[7 * size + other]


@roughly
def _push_back(
    v: Pointer, size: int, place: int, is_edge: Pointer, multipliers: Pointer, products: Pointer
) -> np.float32:
    """For one row. Gives the worth that moves from its later edges to its own gain."""
    u, zero, moved = at(v, place), np.float32(0), np.float32(0)
    own = u[0], u[size], u[2 * size], u[3 * size], u[4 * size], u[5 * size], u[6 * size], u[7 * size]
    for other in range(size):
        product, share, linked = _product(v, size, own, other), v[other], is_edge[other] != 0
        excess = product - (own[0] if other > place else share) if linked else -product
        multiplier = multipliers[other] = max(multipliers[other] + np.float32(_STEP) * excess, zero)
        ahead = max(multiplier + np.float32(_LOOK_AHEAD) * excess, zero)
        products[other] = np.float32(1) - ahead if linked else ahead
        moved += ahead if linked & (other > place) else zero
    products[place] = 0
    return moved


@roughly
def _pull(v: Pointer, size: int, products: Pointer, pull: Pointer) -> None:
    a = b = c = d = e = f = g = h = np.float32(0)
    for other in range(size):
        worth = products[other]
        a, b, c, d = (
            a + worth * v[other],
            b + worth * v[size + other],
            c + worth * v[2 * size + other],
            d + worth * v[3 * size + other],
        )
        e, f = e + worth * v[4 * size + other], f + worth * v[5 * size + other]
        g, h = g + worth * v[6 * size + other], h + worth * v[7 * size + other]
    pull[0], pull[1], pull[2], pull[3], pull[4], pull[5], pull[6], pull[7] = a, b, c, d, e, f, g, h


@entry
def sweep(programme: Programme, sweeps: int, damping: int, work: Floats) -> None:
    size, v, price = len(programme.gains), at(programme.vectors, 0), at(programme.price, 0)
    pull, excess, moved = at(work, 0), at(work, RANK), at(work, 2 * RANK)
    for axis in range(RANK):
        excess[axis] = -programme.picks * (axis == 0)
        for place in range(size):
            excess[axis] += v[axis * size + place]
    for _ in range(sweeps):
        for place in range(size):
            row = place * size
            moved[place] = _push_back(
                v,
                size,
                place,
                at(programme.is_edge, row),
                at(programme.multipliers, row),
                at(programme.products, row),
            )
        for place in range(size):
            _pull(v, size, at(programme.products, place * size), pull)
            pull[0] += programme.gains[place] + moved[place] - (1 + damping) / 2
            square = 1e-12
            for axis in range(RANK):
                excess[axis] -= v[axis * size + place]
                pull[axis] += damping * v[axis * size + place] - excess[axis] - price[axis]
                square += pull[axis] * pull[axis]
            length = 2 * math.sqrt(square)
            programme.curvatures[place] = length - damping - 1
            for axis in range(RANK):
                v[axis * size + place] = pull[axis] / length + 0.5 * (axis == 0)
                excess[axis] += v[axis * size + place]
        for axis in range(RANK):
            price[axis] += excess[axis]
