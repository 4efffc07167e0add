"""A local search in a root's subgraph: a quick, large set, and so a lower bound for an exact search.

It peels a start down to one more vertex than the best set has. Then it adds the outsider of most worth and drops the
member of least, and bars both from moving for a few turns. A member that lacks neighbours gains weight with every
turn, and worth is the weight of such members that a vertex links to, less its own weight times its own lack.
"""

from typing import NamedTuple

from ..bitsets.bits import Pointer, at, copy, count, ones
from ..bitsets.lanes import load, minimum, store, total, where
from ..bitsets.matrix import argmin, neighbors_in, row, side_of
from ..compiler.jit import inline, routine
from ..compiler.signatures import Int64s, ReadOnly
from .connectivity import keep_component
from .loop import visitor
from .output import emit_counted
from .scratch import kernel_counts, kernel_sets
from .stack import Node, Stack, has_room, pop, scratch_counts, scratch_set, top, top_words

_INSIDE, _POOL, _CHOICES, _FIXED, _START = kernel_sets(5)
_SCORE, _FREE_AT, _WEIGHT, _NEEDY, _DEGREE, _ = kernel_counts(6)  # _DEGREE takes one for each side
_WEIGHT_STEP, _MOST_WEIGHT = 8, 1 << 14  # against 1 for each neighbour in the set
# The state of the random numbers, and a count that falls to 0 by one for each root that brings no larger set.
_SEED, TRIES = 1, 2


class SwapRules(NamedTuple):
    needed: tuple[
        ReadOnly[Int64s], ...
    ]  # each member's degree at each size, up to the largest that is wanted
    edges: ReadOnly[Int64s]  # the set's edges at each size
    floor: Int64s  # the size to reach, which the kernel raises; then _SEED and TRIES
    swaps: int  # without success, before a start is given up
    starts: int  # the first is the whole subgraph, and each other one the neighbours of a random vertex
    first_required: int  # the vertices from here on stay
    floor_of_each_root: (
        int  # if not 0, every root stays, starts from this floor and so gives a set of its own
    )


@inline
def _random(rules: SwapRules, stop: int) -> int:
    """Park and Miller's generator."""
    rules.floor[_SEED] = rules.floor[_SEED] * 48271 % 2147483647
    return rules.floor[_SEED] * stop >> 31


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
def _weakest(node: Node, rules: SwapRules, size: int) -> int:
    """The member with the least degree to spare on its worse side, or -1 if all are fixed."""
    score, choices, last = scratch_counts(node, _SCORE), scratch_set(node, _CHOICES), len(rules.needed) - 1
    for word in range(node.words):
        choices[word] = scratch_set(node, _INSIDE)[word] & ~scratch_set(node, _FIXED)[word]
        first_side = load(scratch_counts(node, _DEGREE), word) - at(rules.needed[0], 0)[size]
        last_side = load(scratch_counts(node, _DEGREE + last), word) - at(rules.needed[last], 0)[size]
        store(score, word, minimum(first_side, last_side))
    return argmin(score, choices, node.words)


@inline
def _pick(node: Node, rules: SwapRules, size: int, turn: int, step: int) -> int:
    """The outsider of most worth (+1) or the member of least (−1), among those free to move, or -1."""
    words, inside, choices = node.words, scratch_set(node, _INSIDE), scratch_set(node, _CHOICES)
    score, weight, needy = (
        scratch_counts(node, _SCORE),
        scratch_counts(node, _WEIGHT),
        scratch_counts(node, _NEEDY),
    )
    for word in range(words):
        movable = scratch_set(node, _POOL)[word] & ~scratch_set(node, _FIXED)[word]
        choices[word] = (
            movable & (inside[word] ^ -(step > 0)) & (load(scratch_counts(node, _FREE_AT), word) <= turn)
        )
        store(score, word, 0)
    for side in range(len(rules.needed)):
        degree, needed, listed = scratch_counts(node, _DEGREE + side), at(rules.needed[side], 0)[size], 0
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
def _qualifies(stack: Stack, node: Node, rules: SwapRules, size: int) -> bool:
    """It also adds to the weight of each member that lacks neighbours."""
    inside, weight, lacking = scratch_set(node, _INSIDE), scratch_counts(node, _WEIGHT), 0
    ends = where(0, 0, 0)
    for side in range(len(rules.needed)):
        for word in range(node.words):
            degree = load(scratch_counts(node, _DEGREE + side), word)
            short = inside[word] & (degree < at(rules.needed[side], 0)[size])
            store(weight, word, minimum(load(weight, word) + where(short, _WEIGHT_STEP, 0), _MOST_WEIGHT))
            lacking, ends = lacking | short, ends + where(inside[word], degree, 0)
    if lacking or total(ends) < 2 * rules.edges[size]:
        return False
    copy(node.members, inside, node.words)
    return keep_component(stack)


@inline
def _begin(node: Node, rules: SwapRules, start: Pointer) -> None:
    words, inside = node.words, scratch_set(node, _INSIDE)
    for word in range(words):
        inside[word] = start[word] & scratch_set(node, _POOL)[word] | scratch_set(node, _FIXED)[word]
    for word in range(words):
        store(scratch_counts(node, _FREE_AT), word, 0)
        store(scratch_counts(node, _WEIGHT), word, _WEIGHT_STEP)
        for side in range(len(rules.needed)):
            degrees = neighbors_in(side_of(node.matrix, words, side), words, inside, word)
            store(scratch_counts(node, _DEGREE + side), word, degrees)


@inline
def _easier_size(rules: SwapRules, size: int) -> int:
    """The next size that asks for no more neighbours than the one before. It may have a set where `size` has none."""
    needed = at(rules.needed[0], 0)
    for easier in range(size, min(len(rules.edges), size + size // 8)):
        if needed[easier] == needed[easier - 1]:
            return easier
    return size


@inline
def _climb(stack: Stack, node: Node, rules: SwapRules, wanted: int) -> None:
    sides, free_at = len(rules.needed), scratch_counts(node, _FREE_AT)
    size, turn, last_turn = count(scratch_set(node, _INSIDE), node.words), 0, rules.swaps
    while turn < last_turn and wanted < len(rules.edges) and has_room(stack):
        is_peeling = size > wanted and turn == 0
        if (size == wanted or (is_peeling and size < len(rules.edges))) and _qualifies(
            stack, node, rules, size
        ):
            emit_counted(stack, node, scratch_set(node, _INSIDE), sides)
            wanted = rules.floor[0] = size + 1
            last_turn = turn + rules.swaps
            continue
        step = -1 if size > wanted else 1
        vertex = _weakest(node, rules, wanted) if is_peeling else _pick(node, rules, wanted, turn, step)
        if vertex < 0:
            break
        _move(node, sides, vertex, step)
        size += step
        if not is_peeling and size + (step < 0) > wanted:
            free_at[vertex] = turn + 2 + _random(rules, 5)
            turn += step > 0


@visitor(SwapRules, has_directed=True)
@routine
def visit(stack: Stack, rules: SwapRules) -> None:
    node = top(stack, top_words(stack))
    words, pool, start = node.words, scratch_set(node, _POOL), scratch_set(node, _START)
    for word in range(words):
        start[word] = node.members[word] | node.candidates[word]
        pool[word] = start[word] | node.excluded[word]
        is_required = load(node.ids, word) >= rules.first_required
        scratch_set(node, _FIXED)[word] = node.members[word] & (
            -1 if rules.floor_of_each_root else is_required
        )
        node.candidates[word] = 0
    if rules.floor_of_each_root:
        rules.floor[0] = rules.floor_of_each_root
    floor = rules.floor[0]
    for attempt in range(rules.starts):
        _begin(node, rules, start)
        _climb(stack, node, rules, _easier_size(rules, rules.floor[0]) if attempt & 1 else rules.floor[0])
        center = _random(rules, count(pool, words))
        for word in range(words):
            start[word] = row(node.matrix, words, center, word) | (center >> 6 == word) << (center & 63)
    rules.floor[TRIES] -= rules.floor[0] == floor and rules.floor[TRIES] > 0
    pop(stack)
