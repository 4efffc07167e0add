"""An order of the vertices that follows from the graph's shape, whatever they are called.

Those whose neighbours are best linked come first. Colour refinement tells equals apart: a vertex's colour is a hash of
its own and its neighbours' colours of the round before. All sums are of integers, so no rounding can differ.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import at
from ..compiler.jit import entry, inline
from ..compiler.signatures import Bytes, Int32s, Int64s, ReadOnly
from ..parallel import for_each, in_ranges, threads_for
from .orientation import Ego, Oriented, enter, fetch_ahead, find_links, leave, with_pointers
from .similarity import ONE, Weighted, shared_weight

_MOST_ROUNDS = 12  # only paths and meshes would go on, by one hop a round
_MOST_TALLIES = 8  # threads, each with a count for every vertex
_WORK_PER_TURN = 1 << 25
_ODD = 0x2545F4914F6CDD1D

Colours = NDArray[np.int64]


@inline
def _mixed(value: int) -> int:
    value = (value ^ value >> 31 & (1 << 33) - 1) * _ODD
    value = (value ^ value >> 29 & (1 << 35) - 1) * _ODD
    return value ^ value >> 32 & (1 << 32) - 1


@entry
def _count_triangles(lists: ReadOnly[Oriented], table: Ego, turn: int, turns: int, triangles: Int64s) -> None:
    later, ego = with_pointers(lists, table)
    for root in range(turn, len(triangles), turns):
        count = later.counts[root]
        for place in range(count):
            ego.chosen[place] = later.neighbors[later.starts[root] + place]
        fetch_ahead(later, ego.chosen, count)
        mask = enter(ego, count)
        for place in range(count if count > 1 else 0):
            found = find_links(later, ego, mask, ego.chosen[place])
            for hit in range(found):
                at(triangles, 0)[ego.chosen[ego.hits[hit]]] += 1
            if found:
                triangles[root] += found
                triangles[ego.chosen[place]] += found
        leave(ego, count, mask)


def triangles_at(later: Oriented) -> NDArray[np.int64]:
    """For each vertex."""
    work, longest = int(np.square(later.counts, dtype=np.int64).sum()), int(later.counts.max(initial=0))
    threads = min(threads_for(work), _MOST_TALLIES)
    tallies = np.zeros((threads, len(later.counts)), np.int64)
    turns = threads * (1 + work // (threads * _WORK_PER_TURN))
    for first in range(0, turns, threads):
        for_each(
            lambda turn: _count_triangles(later, Ego.of(longest), turn, turns, tallies[turn % threads]),
            range(first, first + threads),
            threads,
        )
    return tallies.sum(axis=0)


@entry
def _recolour(
    offsets: ReadOnly[Int64s],
    lists: ReadOnly[Int32s],
    directions: ReadOnly[Bytes],
    colours: ReadOnly[Int64s],
    new: Int64s,
) -> None:
    for row in range(len(new)):
        total = _mixed(~new[row])
        for entry_ in range(offsets[row], offsets[row + 1]):
            total += _mixed(at(colours, 0)[lists[entry_]] + (directions[entry_] if len(directions) else 0))
        new[row] = _mixed(total + 1)


def recoloured(
    offsets: NDArray, neighbors: NDArray, directions: NDArray, colours: Colours, own: Colours
) -> Colours:
    """One round for some lists, whose vertices have the colours `own`."""
    new = own.copy()
    in_ranges(
        lambda start, stop: _recolour(
            offsets[start : stop + 1], neighbors, directions, colours, new[start:stop]
        ),
        offsets,
    )
    return new


def order_by_shape(
    degrees: NDArray, later: Oriented, recolour: Callable[[Colours], Colours]
) -> NDArray[np.int32]:
    triangles, degrees = triangles_at(later), degrees.astype(np.int64)
    return _refined(_clustering_keys(triangles, degrees), (triangles * _ODD + degrees) * _ODD, recolour)


def order_by_weighted_shape(graph: Weighted, fallback: NDArray[np.int32] | None = None) -> NDArray[np.int32]:
    """A triangle counts with the product of its weights."""
    triangles = graph.sums(shared_weight(graph) // ONE * graph.weights // ONE)
    return order_by_keys(graph, _clustering_keys(triangles, np.diff(graph.offsets)), fallback)


def order_by_keys(
    graph: Weighted, keys: NDArray, fallback: NDArray[np.int32] | None = None
) -> NDArray[np.int32]:
    """Vertices of equal keys are told apart by their weights, then by those around them, and last by `fallback`."""
    weights = graph.weights.astype(np.int64)
    weights *= _ODD
    weights ^= weights >> 29
    weights *= _ODD
    colours, kinds = graph.sums(weights), (weights >> 56).astype(np.uint8)
    return _refined(
        keys, colours, lambda old: recoloured(graph.offsets, graph.neighbors, kinds, old, old), fallback
    )


def _clustering_keys(triangles: NDArray[np.int64], degrees: NDArray[np.int64]) -> NDArray[np.float64]:
    return -triangles / np.maximum(degrees * (degrees - 1), 1)


def _refined(
    keys: NDArray,
    colours: Colours,
    recolour: Callable[[Colours], Colours],
    fallback: NDArray[np.int32] | None = None,
) -> NDArray[np.int32]:
    """A further round only breaks ties, so a change in one component leaves the order of another as it is."""
    order = np.arange(len(keys)) if fallback is None else fallback.astype(np.int64)
    tied, classes = np.arange(len(keys)), np.zeros(len(keys), np.int64)
    for round_ in range(_MOST_ROUNDS + 1):
        order[tied] = vertices = order[tied][np.lexsort((keys[order[tied]], classes))]
        is_first = np.ones(len(tied) + 1, bool)
        is_first[1:-1] = (classes[1:] != classes[:-1]) | (keys[vertices[1:]] != keys[vertices[:-1]])
        is_stable = round_ and np.count_nonzero(is_first[1:-1]) == np.count_nonzero(np.diff(classes))
        is_alone = is_first[:-1] & is_first[1:]
        tied, classes = tied[~is_alone], np.cumsum(is_first[:-1])[~is_alone]
        if (is_stable and round_ > 1) or not len(tied):
            break
        keys = colours = recolour(colours)
    return order.astype(np.int32)
