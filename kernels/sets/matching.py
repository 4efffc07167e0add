"""The heaviest one-to-one matching of rows to columns, by the Hungarian method on sparse lists.

Rows join one at a time, each along a shortest augmenting path. A row's profit and a column's price add up to at least
the weight between them, and to exactly that if they are matched. So no step is negative, as Dijkstra needs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiler.jit import entry, inline
from ..compiler.signatures import Floats, Int64s, ReadOnly
from ..graph.renumbering import offsets_of


class _Pairs(NamedTuple):
    offsets: Int64s  # by row
    rows: Int64s
    columns: Int64s
    weights: Floats


class _Matching(NamedTuple):
    pair_of: Int64s  # each row's, or -1
    row_of: Int64s  # each column's, or -1
    profits: Floats
    prices: Floats


class _Paths(NamedTuple):
    distances: Floats  # infinite until a row is reached
    via: Int64s  # the pair that would take the row's column
    reached: Int64s  # the settled rows come first


@inline
def _settle_nearest(paths: _Paths, settled: int, reached: int) -> int:
    nearest = settled
    for place in range(settled + 1, reached):
        if paths.distances[paths.reached[place]] < paths.distances[paths.reached[nearest]]:
            nearest = place
    paths.reached[settled], paths.reached[nearest] = paths.reached[nearest], paths.reached[settled]
    return paths.reached[settled]


@inline
def _augment(pairs: _Pairs, matching: _Matching, paths: _Paths, row: int, pair: int) -> None:
    while row >= 0:
        matching.pair_of[row] = pair
        if pair >= 0:
            matching.row_of[pairs.columns[pair]] = row
        pair = paths.via[row]
        row = pairs.rows[pair] if pair >= 0 else -1


@entry
def _match(pairs: ReadOnly[_Pairs], matching: _Matching, paths: _Paths) -> None:
    """A path ends at a free column, or at a row that goes without."""
    for start in range(len(matching.pair_of)):
        paths.reached[0], paths.distances[start], paths.via[start] = start, 0.0, -1
        settled, reached, shortest, last_row, last_pair = 0, 1, 0.0, start, -1
        while settled < reached:
            row = _settle_nearest(paths, settled, reached)
            distance = paths.distances[row]
            if settled and distance >= shortest:
                break
            settled += 1
            if distance + matching.profits[row] < shortest:
                shortest, last_row, last_pair = distance + matching.profits[row], row, -1
            for pair in range(pairs.offsets[row], pairs.offsets[row + 1]):
                column = pairs.columns[pair]
                holder = matching.row_of[column]
                further = distance + matching.profits[row] + matching.prices[column] - pairs.weights[pair]
                if row != start:
                    further = max(further, distance)  # rounding must not reopen a settled row
                if further >= shortest:
                    continue
                if holder < 0:
                    shortest, last_row, last_pair = further, row, pair
                elif further < paths.distances[holder]:
                    if paths.distances[holder] == np.inf:
                        paths.reached[reached] = holder
                        reached += 1
                    paths.distances[holder], paths.via[holder] = further, pair
        for place in range(reached):
            row = paths.reached[place]
            if place < settled:
                matching.profits[row] -= shortest - paths.distances[row]
                if row != start:
                    matching.prices[pairs.columns[matching.pair_of[row]]] += shortest - paths.distances[row]
            paths.distances[row] = np.inf
        _augment(pairs, matching, paths, last_row, last_pair)


def heaviest_matching(
    rows: NDArray[np.int64], columns: NDArray[np.int64], weights: NDArray[np.float64]
) -> NDArray[np.int64]:
    """The places of the pairs that share no row and no column, and have the greatest sum of weights."""
    order, counts = np.argsort(rows, kind="stable"), np.bincount(rows)
    height, width = len(counts), columns.max(initial=-1) + 1
    matching = _Matching(np.full(height, -1), np.full(width, -1), np.zeros(height), np.zeros(width))
    paths = _Paths(np.full(height, np.inf), np.empty(height, np.int64), np.empty(height, np.int64))
    _match(_Pairs(offsets_of(counts), rows[order], columns[order], weights[order]), matching, paths)
    return order[matching.pair_of[matching.pair_of >= 0]]
