"""The semidefinite bound on the edges that some picks bring, where the budget is too large for counting to prune.

With x the picks as 0 or 1, the edges are g·x + ½xᵀAx. That is never less if a pair without an edge is given some
worth, or if an edge's worth moves to one of its ends. Subtracting ½Σdᵢ(xᵢ² − xᵢ) and ½ρ(Σx − picks)² changes nothing.
If all that makes the function concave, its maximum over all real x is a bound (Billionnet and Elloumi's convex
reformulation). `sweeps.py` proposes the worths and d. They only decide how tight the bound is: a factorisation proves
it for any.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiler.jit import entry
from ..compiler.signatures import Bytes, Floats, Int32s, Int64s, ReadOnly
from .cholesky import factor, inverse_diagonal, inverse_forms, solve
from .sweeps import RANK, Programme, sweep

_PENALTY = 256.0  # ρ
_SAFETY = 1e-3  # edges; far above the rounding errors
_TWO = 2.0001  # likewise
_LEAST_SHIFT = 0.05


class Bound(NamedTuple):
    edges: float
    shares: NDArray[np.float64]  # the x that the sweeps ended with
    if_in: NDArray[np.float64]  # the bound with each variable at 1
    if_out: NDArray[np.float64]
    if_loose: NDArray[np.float64]  # the bound if the last variables sum to 0, 1, 2 and so on


@entry
def _fill(
    offsets: ReadOnly[Int64s],
    lists: ReadOnly[Int32s],
    vertices: ReadOnly[Int32s],
    size: int,
    slots: Int32s,
    is_edge: Bytes,
) -> None:
    for place in range(len(vertices)):
        slots[vertices[place]] = place + 1
    for place in range(len(vertices)):
        entry_ = offsets[vertices[place] + 1] - 1
        while entry_ >= offsets[vertices[place]] and lists[entry_] > vertices[place]:
            other = slots[lists[entry_]] - 1
            if other >= 0:
                is_edge[place * size + other] = is_edge[other * size + place] = 1
            entry_ -= 1
    for place in range(len(vertices)):
        slots[vertices[place]] = 0


def edges_among(
    offsets: NDArray, lists: NDArray, vertices: NDArray[np.int32], size: int, slots: NDArray
) -> NDArray[np.uint8]:
    """A flat matrix. The variables past the vertices have no edges. `slots` has a 0 for each vertex."""
    _fill(offsets, lists, vertices, size, slots, is_edge := np.zeros(size * size, np.uint8))
    return is_edge


@entry
def _improve(is_edge: ReadOnly[Bytes], worth: Floats, is_picked: Bytes) -> None:
    """Swap picks while that gains. `worth` comes as the gains, and ends with the picked neighbours added."""
    size = len(worth)
    for place in range(size):
        for other in range(size if is_picked[place] else 0):
            worth[other] += is_edge[place * size + other]
    for _ in range(size):
        least, most, gain, leaving, joining = 1e9, -1e9, 1e-6, -1, -1
        for place in range(size):
            least, most = (
                (min(least, worth[place]), most) if is_picked[place] else (least, max(most, worth[place]))
            )
        for place in range(size):
            for other in range(size if is_picked[place] and worth[place] < min(most, least + 1.5) else 0):
                change = worth[other] - worth[place] - is_edge[place * size + other]
                if change > gain and not is_picked[other]:
                    gain, leaving, joining = change, place, other
        if leaving < 0:
            break
        is_picked[leaving], is_picked[joining] = 0, 1
        for other in range(size):
            worth[other] += 1.0 * is_edge[joining * size + other] - is_edge[leaving * size + other]


@entry
def _expand(
    programme: Programme,
    shares: ReadOnly[Floats],
    places: ReadOnly[Int64s],
    gains: Floats,
    pulls: Floats,
    matrix: Floats,
) -> None:
    """From the upper triangle alone: the gains, the worths times the shares, and ρ less the worths at `places`."""
    size = len(shares)
    for place in range(size):
        matrix[places[place] * (size + 1)] = _PENALTY
        for other in range(place + 1, size):
            worth = 1.0 * programme.products[place * size + other]
            worth = min(worth, 1.0) if programme.is_edge[place * size + other] else max(worth, 0.0)
            gains[place] += (1 - worth) * programme.is_edge[place * size + other]
            pulls[place] += worth * shares[other]
            pulls[other] += worth * shares[place]
            low, high = min(places[place], places[other]), max(places[place], places[other])
            matrix[low * size + high] = _PENALTY - worth


@entry
def _excesses(
    programme: Programme, best: ReadOnly[Floats], places: ReadOnly[Int64s], columns: Floats, at_best: Floats
) -> None:
    """If a variable is 1, the worths overstate its edges by a linear function: a column, and its value at `best`."""
    size = len(best)
    for place in range(size):
        for other in range(place + 1, size):
            worth, own, far = 1.0 * programme.products[place * size + other], places[place], places[other]
            if programme.is_edge[place * size + other]:
                columns[far * size + own] = min(worth, 1.0) - 1
                at_best[own] += (1 - min(worth, 1.0)) * (1 - best[other])
            else:
                columns[far * size + own] = columns[own * size + far] = max(worth, 0.0)
                at_best[own] += max(worth, 0.0) * best[other]
                at_best[far] += max(worth, 0.0) * best[place]


class Relaxation:
    """The vectors, multipliers and price are where the sweeps start, and end as a good start for a similar problem."""

    def __init__(
        self,
        is_edge: NDArray,
        gains: NDArray,
        picks: int,
        vectors: NDArray,
        multipliers: NDArray,
        price: NDArray,
    ) -> None:
        size = len(gains)
        products, curvatures = np.empty(size * size, np.float32), np.empty(size)
        self._programme = Programme(
            is_edge, gains, picks, vectors.reshape(-1), multipliers.reshape(-1), price, products, curvatures
        )

    @property
    def shares(self) -> NDArray[np.float64]:
        return self._programme.vectors[: len(self._programme.gains)].astype(np.float64)

    def sweep(self, sweeps: int, damping: float) -> None:
        """`damping` is a share of the picks."""
        sweep(
            self._programme,
            sweeps,
            int(damping * self._programme.picks),
            np.empty(2 * RANK + len(self._programme.gains)),
        )

    def rounded(self) -> tuple[NDArray[np.bool_], float]:
        """Good picks, and their edges."""
        is_edge, gains, picks = self._programme[:3]
        is_picked, worth = np.zeros(len(gains), np.uint8), gains.copy()
        is_picked[self.shares.argsort()[::-1][:picks]] = 1
        _improve(is_edge, worth, is_picked)
        return is_picked.view(bool), float((worth + gains)[is_picked.view(bool)].sum()) / 2

    def bound(self, needed: int, loose: int) -> Bound | None:
        """None if it is below what is needed. The last `loose` variables are also bounded as a whole."""
        programme, shares, price = self._programme, self.shares, self._programme.price[0]
        size, order = len(shares), programme.curvatures.argsort()  # so that a failure comes early
        gains, pulls, matrix = programme.gains.copy(), np.zeros(size), np.empty(size * size)
        _expand(programme, shares, order.argsort(), gains, pulls, matrix)
        upper, work, shift = np.empty(size * size), np.empty(2 * size), _LEAST_SHIFT
        while not factor(matrix, (curvatures := programme.curvatures + shift)[order], upper, work):
            shift = 2.5 * shift
            if shift > size * size:  # the sweeps have gone astray
                raise FloatingPointError("the semidefinite bound has failed")
        excess = shares.sum() - programme.picks
        edges = (shares * (gains + pulls / 2 + curvatures * (1 - shares) / 2)).sum()
        slopes = (gains + pulls + curvatures * (0.5 - shares) - (price + _PENALTY * excess))[order]
        solve(upper, step := slopes.copy())
        edges += (slopes * step).sum() / 2 - excess * (price + _PENALTY * excess / 2) + _SAFETY
        if edges < needed:
            return None
        best, if_in, if_out, if_loose = (
            shares.copy(),
            np.full(size, edges),
            np.full(size, edges),
            np.full(loose + 1, edges),
        )
        best[order] += step
        if edges - needed < price:  # or else no variable is likely to be settled
            losses = self._losses(upper, best, order)
            if_in[order], if_out[order] = edges - losses[0], edges - losses[1]
        if loose:
            solve(upper, step := (order >= size - loose).astype(np.float64))
            if_loose -= (np.arange(loose + 1) - best[-loose:].sum()) ** 2 / (
                _TWO * step[order >= size - loose].sum()
            )
        return Bound(edges, shares, if_in, if_out, if_loose)

    def _losses(self, upper: NDArray, best: NDArray, order: NDArray) -> tuple[NDArray, NDArray]:
        """What the bound falls by if a variable is 1, and if it is 0. At 1, a share of its excess comes off."""
        size, lack = len(best), 1 - best[order]
        (lower, columns), work = np.zeros((2, size * size)), np.empty(2 * size)
        freedom, at_best, squares, crosses = np.zeros((4, size))
        inverse_diagonal(upper, lower, work, freedom)
        _excesses(self._programme, best, order.argsort(), columns, at_best)
        inverse_forms(upper, lower, columns, work, squares, crosses)
        share = np.clip(
            (at_best + lack * crosses / freedom) / np.maximum(squares - crosses**2 / freedom, 1e-9), 0, 1
        )
        at_one = (
            share * at_best - share**2 * squares * _TWO / 4 + (lack + share * crosses) ** 2 / (_TWO * freedom)
        )
        return at_one, best[order] ** 2 / (_TWO * freedom)
