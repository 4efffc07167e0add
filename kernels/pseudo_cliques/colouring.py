"""The colouring bound on missing edges. In a class of candidates without an edge, the i-th pick misses i − 1 more."""

from ..bitsets.bits import Pointer, copy, count, discard, highest
from ..bitsets.matrix import row
from ..compiler.jit import inline
from ..search.stack import Node

_PRICES = 64  # a dearer pick counts as the dearest of these


@inline
def _take_class(node: Node, cost: Pointer, pool: Pointer, free: Pointer, costs: Pointer) -> int:
    """Take a class out of the pool, from the dense end. Its `costs` ascend. Gives its size."""
    size = 0
    copy(free, pool, node.words)
    for word in range(node.words - 1, -1, -1):
        while free[word]:
            vertex, place = 64 * word + highest(free[word]), size
            discard(pool, vertex)
            discard(free, vertex)
            for other in range(word + 1):
                free[other] &= ~row(node.matrix, node.words, vertex, other)
            while place and costs[place - 1] > cost[vertex]:
                costs[place], place = costs[place - 1], place - 1
            costs[place], size = cost[vertex], size + 1
    return size


@inline
def least_missing(node: Node, cost: Pointer, picks: int, left: int, scratch: tuple) -> int:
    """A bound on the edges that `picks` candidates miss, which is exact enough to compare with `left`.

    `scratch` is two bitsets and two arrays of counts.
    """
    pool, free, costs, prices = scratch
    dearest, spent = min(left + 1, _PRICES - 1), 0
    for price in range(dearest + 1):
        prices[price] = 0
    copy(pool, node.candidates, node.words)
    while count(pool, node.words):
        for place in range(_take_class(node, cost, pool, free, costs)):
            prices[min(costs[place] + place, dearest)] += 1
    for price in range(dearest + 1):
        taken = min(prices[price], picks)
        spent, picks = spent + price * taken, picks - taken
    return spent
