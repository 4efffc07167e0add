"""A local search in a root's subgraph: a quick, large set, and so a lower bound for an exact search.

It looks for one more vertex than the best set has, by the moves of `moves.py`.
"""

from typing import NamedTuple

from ..bitsets.bits import at, count, ones
from ..bitsets.lanes import load
from ..bitsets.matrix import row
from ..compiler.jit import inline, routine
from ..compiler.signatures import Int64s, ReadOnly
from .loop import visitor
from .moves import FIXED, INSIDE, POOL, START, Need, begin, qualifies, random_below, take_step
from .output import emit_counted
from .stack import COVERS, DISJOINT, Node, Stack, has_room, pop, scratch_set, top, top_words

# The state of the random numbers, and a count that falls to 0 by one for each root that brings no larger set.
SEED, TRIES = 1, 2


class SwapRules(NamedTuple):
    needed: tuple[
        ReadOnly[Int64s], ...
    ]  # each member's degree at each size, up to the largest that is wanted
    edges: ReadOnly[Int64s]  # the set's edges at each size
    floor: Int64s  # the size to reach, which the kernel raises; then SEED and TRIES
    swaps: int  # without success, before a start is given up
    starts: int  # the first is the whole subgraph, and each other one the neighbours of a random vertex
    first_required: int  # the vertices from here on stay
    floor_of_each_root: (
        int  # if not 0, every root stays, starts from this floor and so gives a set of its own
    )


@inline
def _need(rules: SwapRules, size: int) -> Need:
    sides = len(rules.needed)
    first, last = at(rules.needed[0], 0)[size], at(rules.needed[sides - 1], 0)[size]
    return Need(size, sides, first, last, rules.edges[size])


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
    size, turn, last_turn = count(scratch_set(node, INSIDE), node.words), 0, rules.swaps
    while size >= 0 and turn < last_turn and wanted < len(rules.edges) and has_room(stack):
        may_do = size == wanted or (turn == 0 and wanted < size < len(rules.edges))
        if may_do and qualifies(stack, node, _need(rules, size)):
            emit_counted(stack, node, scratch_set(node, INSIDE), len(rules.needed))
            wanted = rules.floor[0] = size + 1
            last_turn = turn + rules.swaps
        else:
            size, turn = take_step(node, _need(rules, wanted), size, turn, at(rules.floor, SEED))


@visitor(SwapRules, has_directed=True)
@routine
def visit(stack: Stack, rules: SwapRules) -> None:
    node = top(stack, top_words(stack))
    words, pool, start = node.words, scratch_set(node, POOL), scratch_set(node, START)
    is_disjoint = stack.state[COVERS] == DISJOINT
    for word in range(words):
        start[word] = node.members[word] | node.candidates[word]
        pool[word] = start[word] | node.excluded[word]
        for vertex in ones(pool[word] if is_disjoint else 0, word):
            pool[word] ^= (stack.uncovered[node.ids[vertex]] == 0) << (vertex & 63)
        is_required = load(node.ids, word) >= rules.first_required
        scratch_set(node, FIXED)[word] = node.members[word] & (
            -1 if rules.floor_of_each_root and not is_disjoint else is_required
        )
        node.candidates[word] = 0
    if rules.floor_of_each_root:
        rules.floor[0] = rules.floor_of_each_root
    floor = rules.floor[0]
    for attempt in range(rules.starts):
        begin(node, len(rules.needed))
        _climb(stack, node, rules, _easier_size(rules, rules.floor[0]) if attempt & 1 else rules.floor[0])
        center = random_below(at(rules.floor, SEED), count(pool, words))
        for word in range(words):
            start[word] = row(node.matrix, words, center, word) | (center >> 6 == word) << (center & 63)
    for word in range(
        words if is_disjoint and rules.floor[0] == floor else 0
    ):  # they need no try of their own
        for vertex in ones(scratch_set(node, INSIDE)[word], word):
            stack.uncovered[node.ids[vertex]] = 0
    rules.floor[TRIES] -= rules.floor[0] == floor and rules.floor[TRIES] > 0
    pop(stack)
