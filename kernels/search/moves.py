"""The moves of the local search, which looks for a set of one size by swapping vertices in and out.

It peels a start down to the size. Then it adds the outsider of most worth and drops the member of least, and bars both
from moving for a few turns. A member that lacks neighbours gains weight with every turn, and worth is the weight of
such members that a vertex links to, less its own weight times its own lack.
"""

from typing import NamedTuple

from ..bitsets.bits import Pointer, copy, ones
from ..bitsets.lanes import load, minimum, store, total, where
from ..bitsets.matrix import argmin, neighbors_in, row, side_of
from ..compiler.jit import inline
from .connectivity import keep_component
from .scratch import kernel_counts, kernel_sets
from .stack import Node, Stack, scratch_counts, scratch_set

# The caller fills POOL with the vertices that may move, and FIXED with those that stay.
INSIDE, POOL, FIXED, START, _CHOICES = kernel_sets(5)
_SCORE, _FREE_AT, _WEIGHT, _NEEDY, _DEGREE, _ = kernel_counts(6)  # _DEGREE takes one for each side
_WEIGHT_STEP, _MOST_WEIGHT = 8, 1 << 14  # against 1 for each neighbour in the set


class Need(NamedTuple):
    """What a set of one size must have."""

    size: int
    sides: int
    first_degree: int  # of each member on the first side
    last_degree: int
    edges: int


@inline
def random_below(seed: Pointer, stop: int) -> int:
    """Park and Miller's generator."""
    seed[0] = seed[0] * 48271 % 2147483647
    return seed[0] * stop >> 31


@inline
def _degree_on(need: Need, side: int) -> int:
    return need.last_degree if side else need.first_degree


@inline
def _move(node: Node, sides: int, vertex: int, step: int) -> None:
    """Put a vertex in (+1) or out (−1), and update every vertex's degree among those inside."""
    scratch_set(node, INSIDE)[vertex >> 6] ^= 1 << (vertex & 63)
    for side in range(sides):
        degree = scratch_counts(node, _DEGREE + side)
        reverse = side_of(node.matrix, node.words, sides - 1 - side)
        for word in range(node.words):
            store(degree, word, load(degree, word) + where(row(reverse, node.words, vertex, word), step, 0))


@inline
def _weakest(node: Node, need: Need) -> int:
    """The member with the least degree to spare on its worse side, or -1 if all are fixed."""
    score, choices = scratch_counts(node, _SCORE), scratch_set(node, _CHOICES)
    for word in range(node.words):
        choices[word] = scratch_set(node, INSIDE)[word] & ~scratch_set(node, FIXED)[word]
        first_side = load(scratch_counts(node, _DEGREE), word) - need.first_degree
        last_side = load(scratch_counts(node, _DEGREE + need.sides - 1), word) - need.last_degree
        store(score, word, minimum(first_side, last_side))
    return argmin(score, choices, node.words)


@inline
def _pick(node: Node, need: Need, turn: int, step: int) -> int:
    """The outsider of most worth (+1) or the member of least (−1), among those free to move, or -1."""
    words, inside, choices = node.words, scratch_set(node, INSIDE), scratch_set(node, _CHOICES)
    score, weight = scratch_counts(node, _SCORE), scratch_counts(node, _WEIGHT)
    needy, free_at = scratch_counts(node, _NEEDY), scratch_counts(node, _FREE_AT)
    for word in range(words):
        movable = scratch_set(node, POOL)[word] & ~scratch_set(node, FIXED)[word]
        choices[word] = movable & (inside[word] ^ -(step > 0)) & (load(free_at, word) <= turn)
        store(score, word, 0)
    for side in range(need.sides):
        degree, needed, listed = scratch_counts(node, _DEGREE + side), _degree_on(need, side), 0
        for word in range(words):  # a member at its limit needs each neighbour that it has
            for member in ones(inside[word] & (load(degree, word) < needed + (step < 0)), word):
                needy[listed] = member
                listed += 1
        for word in range(words):
            if choices[word]:
                worth = load(degree, word) + minimum(load(degree, word) - needed, 0) * load(weight, word)
                for place in range(listed):
                    linked = row(side_of(node.matrix, words, side), words, needy[place], word)
                    worth = worth + where(linked, weight[needy[place]], 0)
                store(score, word, load(score, word) - worth * step)
    return argmin(score, choices, words)


@inline
def qualifies(stack: Stack, node: Node, need: Need) -> bool:
    """It adds to the weight of each member that lacks neighbours. The top frame must have no candidates."""
    inside, weight, lacking = scratch_set(node, INSIDE), scratch_counts(node, _WEIGHT), 0
    ends = where(0, 0, 0)
    for side in range(need.sides):
        for word in range(node.words):
            degree = load(scratch_counts(node, _DEGREE + side), word)
            short = inside[word] & (degree < _degree_on(need, side))
            store(weight, word, minimum(load(weight, word) + where(short, _WEIGHT_STEP, 0), _MOST_WEIGHT))
            lacking, ends = lacking | short, ends + where(inside[word], degree, 0)
    if lacking or total(ends) < 2 * need.edges:
        return False
    copy(node.members, inside, node.words)
    return keep_component(stack)


@inline
def begin(node: Node, sides: int) -> None:
    """Start from the vertices in START."""
    words, inside, start = node.words, scratch_set(node, INSIDE), scratch_set(node, START)
    for word in range(words):
        inside[word] = start[word] & scratch_set(node, POOL)[word] | scratch_set(node, FIXED)[word]
    for word in range(words):
        store(scratch_counts(node, _FREE_AT), word, 0)
        store(scratch_counts(node, _WEIGHT), word, _WEIGHT_STEP)
        for side in range(sides):
            degrees = neighbors_in(side_of(node.matrix, words, side), words, inside, word)
            store(scratch_counts(node, _DEGREE + side), word, degrees)


@inline
def take_step(node: Node, need: Need, size: int, turn: int, seed: Pointer) -> tuple[int, int]:
    """Move one vertex. Gives the new size, or -1 if none can move, and the new turn."""
    is_peeling, step = size > need.size and turn == 0, -1 if size > need.size else 1
    vertex = _weakest(node, need) if is_peeling else _pick(node, need, turn, step)
    if vertex < 0:
        return -1, turn
    _move(node, need.sides, vertex, step)
    if not is_peeling and size + (step > 0) > need.size:
        scratch_counts(node, _FREE_AT)[vertex] = turn + 2 + random_below(seed, 5)
        turn += step > 0
    return size + step, turn
