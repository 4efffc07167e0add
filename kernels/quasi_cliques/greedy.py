"""A quick, large set in a root's subgraph: a lower bound for the exact search.

It peels the weakest candidate until the set qualifies or is just one larger than the best so far. Then it
swaps weak vertices for strong outsiders, which may not move back at once, and grows after each success.
"""

from typing import NamedTuple

from ..bitsets.bits import Pointer, at, copy, count
from ..bitsets.lanes import load, minimum, store, where
from ..bitsets.matrix import argmin, neighbors_in, row, side_of
from ..compiler.jit import inline, routine
from ..compiler.signatures import Int64s, ReadOnly
from ..search.connectivity import keep_component
from ..search.loop import visitor
from ..search.output import emit_counted
from ..search.scratch import kernel_counts, kernel_sets
from ..search.stack import (
    Node,
    Stack,
    has_room,
    pop,
    scratch_counts,
    scratch_set,
    top,
    top_words,
)

_INSIDE, _POOL, _CHOICES = kernel_sets(3)
_MARGIN, _FREE_AT, _DEGREE, _ = kernel_counts(4)  # _DEGREE takes one for each side


class GreedyRules(NamedTuple):
    needed: tuple[ReadOnly[Int64s], ...]  # the degree at each size, up to the largest that is wanted
    floor: Int64s  # the size to reach; the kernel raises it
    swaps: int  # without success, before it gives up
    floor_of_each_root: int  # if not 0, every root starts from this floor and so gives a set of its own


@inline
def _move(node: Node, sides: int, vertex: int, step: int) -> None:
    """Put a vertex in (+1) or out (−1), and update every vertex's degree among those inside."""
    scratch_set(node, _INSIDE)[vertex >> 6] ^= 1 << (vertex & 63)
    for side in range(sides):
        degree, reverse = (
            scratch_counts(node, _DEGREE + side),
            side_of(node.matrix, node.words, sides - 1 - side),
        )
        for word in range(node.words):
            store(degree, word, load(degree, word) + where(row(reverse, node.words, vertex, word), step, 0))


@inline
def _extreme(node: Node, rules: GreedyRules, size: int, choices: Pointer, sign: int) -> int:
    """The choice with the least (+1) or the most (−1) degree to spare on its worse side."""
    margin, last = scratch_counts(node, _MARGIN), len(rules.needed) - 1
    size = min(size, len(rules.needed[0]) - 1)
    for word in range(node.words):
        first_side = load(scratch_counts(node, _DEGREE), word) - at(rules.needed[0], 0)[size]
        last_side = load(scratch_counts(node, _DEGREE + last), word) - at(rules.needed[last], 0)[size]
        store(margin, word, minimum(first_side, last_side) * sign)
    return argmin(margin, choices, node.words)


@inline
def _pick(node: Node, rules: GreedyRules, size: int, turn: int, sign: int) -> int:
    """The weakest vertex inside (+1) or the strongest outside (−1), among those free to move."""
    inside, choices = scratch_set(node, _INSIDE), scratch_set(node, _CHOICES)
    for word in range(node.words):
        choices[word] = scratch_set(node, _POOL)[word] & (inside[word] if sign > 0 else ~inside[word])
        choices[word] &= load(scratch_counts(node, _FREE_AT), word) <= turn
    return _extreme(node, rules, size, choices, sign)


@inline
def _qualifies(stack: Stack, node: Node, rules: GreedyRules, size: int) -> bool:
    inside = scratch_set(node, _INSIDE)
    if (
        size >= len(rules.needed[0])
        or scratch_counts(node, _MARGIN)[_extreme(node, rules, size, inside, 1)] < 0
    ):
        return False
    copy(node.members, inside, node.words)
    return keep_component(stack)


@visitor(GreedyRules, has_directed=True)
@routine
def visit(stack: Stack, rules: GreedyRules) -> None:
    node, sides = top(stack, top_words(stack)), len(rules.needed)
    words, inside, free_at = node.words, scratch_set(node, _INSIDE), scratch_counts(node, _FREE_AT)
    for word in range(words):
        inside[word] = node.members[word] | node.candidates[word]
        scratch_set(node, _POOL)[word] = node.candidates[word] | node.excluded[word]
        node.candidates[word] = 0
    for word in range(words):
        store(free_at, word, 0)
        for side in range(sides):
            store(
                scratch_counts(node, _DEGREE + side),
                word,
                neighbors_in(side_of(node.matrix, words, side), words, inside, word),
            )
    if rules.floor_of_each_root:
        rules.floor[0] = rules.floor_of_each_root
    size, turn, last_turn = count(inside, words), 0, rules.swaps
    while turn < last_turn and rules.floor[0] < len(rules.needed[0]):
        if size >= rules.floor[0] and _qualifies(stack, node, rules, size):
            emit_counted(stack, node, inside, sides)
            rules.floor[0], last_turn = size + 1, turn + rules.swaps
            if not has_room(stack):
                break
        step = -1 if size > rules.floor[0] else 1
        vertex = _pick(node, rules, size, turn, -step)
        if vertex < 0:
            break
        _move(node, sides, vertex, step)
        size += step
        if step > 0 or size == rules.floor[0]:
            free_at[vertex] = turn + 3 + turn * 7 % 5
            turn += step > 0
    pop(stack)
