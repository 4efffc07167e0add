"""Connectedness in a subgraph, for problems whose degrees do not imply it. Arcs count both ways."""

from ..bitsets.bits import Pointer, lowest, ones
from ..bitsets.matrix import row, side_of
from ..compiler.jit import inline, routine
from .scratch import BESIDE_MEMBERS, EXPANDED, REACHED
from .stack import SIDES, Node, Stack, scratch_set, top, top_words


@inline
def _add_neighbors(node: Node, sides: int, vertex: int, bits: Pointer) -> None:
    for side in range(sides):
        for word in range(node.words):
            bits[word] |= row(side_of(node.matrix, node.words, side), node.words, vertex, word)


@routine
def mark_beside_members(stack: Stack) -> None:
    node = top(stack, top_words(stack))
    beside = scratch_set(node, BESIDE_MEMBERS)
    for word in range(node.words):
        beside[word] = 0
    for word in range(node.words):
        for member in ones(node.members[word], word):
            _add_neighbors(node, stack.state[SIDES], member, beside)


@routine
def keep_component(stack: Stack) -> bool:
    """Drop the candidates that no path joins to the members. False if the members cannot be joined."""
    node = top(stack, top_words(stack))
    reached, expanded, word = scratch_set(node, REACHED), scratch_set(node, EXPANDED), 0
    for other in range(node.words):
        reached[other] = expanded[other] = 0
    while not node.members[word]:
        word += 1
    reached[word] = node.members[word] & -node.members[word]
    while word < node.words:
        waiting = reached[word] & ~expanded[word] & (node.members[word] | node.candidates[word])
        if waiting:
            expanded[word] |= waiting & -waiting
            _add_neighbors(node, stack.state[SIDES], 64 * word + lowest(waiting), reached)
        word = 0 if waiting else word + 1
    for word in range(node.words):
        if node.members[word] & ~reached[word]:
            return False
        node.candidates[word] &= reached[word]
    return True
