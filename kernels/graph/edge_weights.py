"""Weights into the entries of adjacency lists that are built already, so that other graphs pay nothing.

NaN is a missing weight. Of several for one entry, the same is kept in whatever order they come.
"""

import numpy as np

from ..bitsets.bits import prefetch
from ..compiler.jit import entry, inline
from ..compiler.signatures import Floats, Int32s, Int64s, ReadOnly

_AHEAD = 8  # edges between asking for a list's place, asking for the list, and searching it


@inline
def _preferred(one: float, other: float, smallest: bool, by_magnitude: bool) -> float:
    if one != one or other != other:
        return one if other != other else other
    if by_magnitude and abs(one) != abs(other):
        return one if (abs(one) < abs(other)) == smallest else other
    return min(one, other) if smallest and not by_magnitude else max(one, other)


@entry
def place_weights(
    sources: ReadOnly[Int32s],
    targets: ReadOnly[Int32s],
    given: ReadOnly[Floats],
    start: int,
    stop: int,
    offsets: ReadOnly[Int64s],
    neighbors: ReadOnly[Int32s],
    smallest: bool,
    by_magnitude: bool,
    weights: Floats,
) -> None:
    """Put each edge's weight in the list of its source, if that is from `start` to `stop`."""
    for place in range(len(sources)):
        if place + 2 * _AHEAD < len(sources):
            prefetch(offsets, sources[place + 2 * _AHEAD])
            later = sources[place + _AHEAD]
            if start <= later < stop:
                middle = (offsets[later] + offsets[later + 1]) >> 1
                prefetch(neighbors, middle)
                prefetch(weights, middle)
        source, target = sources[place], targets[place]
        if source == target or not start <= source < stop:
            continue
        found, length = offsets[source], offsets[source + 1] - offsets[source]
        while length > 1:
            half = length >> 1
            found += half * (neighbors[found + half] <= target)
            length -= half
        # Adding 0 makes -0 a plain 0, which it would otherwise tie with.
        weights[found] = _preferred(weights[found], given[place] + np.float64(0), smallest, by_magnitude)


@entry
def mirror_weights(
    offsets: ReadOnly[Int64s],
    neighbors: ReadOnly[Int32s],
    smallest: bool,
    by_magnitude: bool,
    mirrors: Int64s,
    weights: Floats,
) -> None:
    """Give both entries of each edge the preferred of their weights. `mirrors` starts as a copy of `offsets`.

    The lists ascend, so the vertices come in the order in which each later list has them.
    """
    for vertex in range(len(offsets) - 1):
        for own in range(mirrors[vertex], offsets[vertex + 1]):
            if own + 2 * _AHEAD < len(neighbors):
                prefetch(mirrors, neighbors[own + 2 * _AHEAD])
                prefetch(weights, mirrors[neighbors[own + _AHEAD]])
            mirror = mirrors[neighbors[own]]
            mirrors[neighbors[own]] += 1
            weights[own] = weights[mirror] = _preferred(weights[own], weights[mirror], smallest, by_magnitude)
