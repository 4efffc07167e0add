"""Weights as whole numbers that no unit changes, and how alike the two ends of each edge are linked.

Sums of whole numbers are the same in any order, so nothing here depends on the names or the threads.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import at
from ..compiler.jit import entry
from ..compiler.signatures import Int32s, Int64s, ReadOnly
from ..parallel import for_each, threads_for
from .renumbering import offsets_of

ONE = 1 << 18  # a weight of one unit; millions of products of two such still fit a sum
UNIT_QUANTILE = 0.9  # among the vertices' heaviest weights
_ROUNDING = 1 / math.pi  # no decimal weight lies at such a border, where its last bit would decide
_ENTRIES_PER_TURN = 1 << 16


class Weighted(NamedTuple):
    """Symmetric, ascending lists with a whole number for each entry."""

    offsets: ReadOnly[Int64s]
    neighbors: ReadOnly[Int32s]
    weights: ReadOnly[Int32s]

    def sums(self, values: NDArray) -> NDArray[np.int64]:
        """For each vertex, of a number for each entry."""
        return np.diff(offsets_of(values)[self.offsets])


def in_units(offsets: NDArray, neighbors: NDArray, weights: NDArray[np.float64] | None) -> Weighted:
    """Only the edges that weigh more than 0. A missing weight counts as the median.

    Above the unit, x becomes 2 - 1/x. That keeps the order, and keeps a few huge weights from drowning the rest.
    """
    if weights is None:
        return Weighted(offsets, neighbors, np.full(len(neighbors), ONE, np.int32))
    if not (is_kept := ~(weights <= 0)).all():
        offsets, neighbors, weights = offsets_of(is_kept)[offsets], neighbors[is_kept], weights[is_kept]
    if (is_missing := np.isnan(weights)).any():
        weights = np.where(is_missing, _quantile(weights[np.isfinite(weights)], 0.5), weights)
    heaviest = np.maximum.reduceat(weights, offsets[:-1][np.diff(offsets) > 0]) if len(weights) else weights
    with np.errstate(over="ignore"):
        scaled = weights / _quantile(heaviest[np.isfinite(heaviest)], UNIT_QUANTILE)
    is_heavy = scaled > 1
    scaled[is_heavy] = 2 - 1 / scaled[is_heavy]
    scaled *= ONE
    scaled += _ROUNDING
    return Weighted(offsets, neighbors, np.maximum(scaled.astype(np.int32), 1))


def _quantile(values: NDArray, share: float) -> float:
    place = int(share * len(values))
    return float(np.partition(values, place)[place]) if len(values) else 1


@entry
def _multiply_lists(graph: Weighted, start: int, stop: int, marks: Int32s, products: Int64s) -> None:
    """The end with the longer list marks it, and walks the other's."""
    offsets, neighbors, weights, marked = (
        at(graph.offsets, 0),
        at(graph.neighbors, 0),
        at(graph.weights, 0),
        at(marks, 0),
    )
    for vertex in range(start, stop):
        first, end = offsets[vertex], offsets[vertex + 1]
        for own in range(first, end):
            marked[neighbors[own]] = weights[own]
        for own in range(first, end):
            other = neighbors[own]
            length = offsets[other + 1] - offsets[other]
            if length < end - first or (length == end - first and other < vertex):
                total, before = 0, 0
                for entry_ in range(offsets[other], offsets[other + 1]):
                    total += np.int64(marked[neighbors[entry_]]) * weights[entry_]
                    before += neighbors[entry_] < vertex
                products[own] = products[offsets[other] + before] = total
        for own in range(first, end):
            marked[neighbors[own]] = 0


def shared_weight(graph: Weighted) -> NDArray[np.int64]:
    """For each entry, the sum over the common neighbours of its ends, of the product of their two weights."""
    count, entries = len(graph.offsets) - 1, len(graph.neighbors)
    products, spare = np.empty(entries, np.int64), list[NDArray[np.int32]]()

    def multiply(ends: tuple[int, int]) -> None:
        try:
            marks = spare.pop()
        except IndexError:
            marks = np.zeros(count, np.int32)
        _multiply_lists(graph, *ends, marks, products)
        spare.append(marks)

    cuts = graph.offsets.searchsorted(np.arange(0, entries, _ENTRIES_PER_TURN)).tolist()
    for_each(multiply, itertools.pairwise([*cuts, count]), threads_for(entries))
    return products


@entry
def _damp(graph: Weighted, squares: ReadOnly[Int64s], shared: ReadOnly[Int64s], damped: Int32s) -> None:
    for vertex in range(len(squares)):
        for entry_ in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            weight = np.int64(graph.weights[entry_])
            norms = math.sqrt(float(squares[vertex]) * float(squares[graph.neighbors[entry_]]))
            cosine = (shared[entry_] + 2 * ONE * weight) / norms
            damped[entry_] = max(1, int(weight * math.sqrt(cosine) + 0.5))


def strengths_of(graph: Weighted) -> Weighted:
    """Each weight times the root of the cosine of its ends' lists, in which a vertex has itself with one unit."""
    squares, damped = graph.sums(np.square(graph.weights, dtype=np.int64)), np.empty_like(graph.weights)
    _damp(graph, squares + ONE**2, shared_weight(graph), damped)
    return graph._replace(weights=damped)
