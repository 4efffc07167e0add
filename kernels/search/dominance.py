"""Dominance, for a frame of which any one set will do.

A vertex *dominates* another if it has all that one's neighbours in the frame. In a set that holds only the weaker of
the two, the stronger can take its place, and no member loses a neighbour. Twins dominate each other, so a branch on
one of them takes all that are left or just drops that one, and t twins cost t branches in place of 2^t.
"""

from ..bitsets.bits import Pointer, add, discard, ones
from ..bitsets.matrix import row, side_of
from ..compiler.jit import inline, routine
from .scratch import STRONGER, WEAKER
from .stack import Node, Stack, push_copy, scratch_set, top, top_words
from .ties import expendable


@inline
def _keep_like(node: Node, sides: int, vertex: int, kept: Pointer, flip: int) -> None:
    """Keep those that have each neighbour of the vertex, or with `flip` = -1, those that have no other."""
    words = node.words
    for word in range(words):
        left = kept[word]
        for side in range(sides):
            matrix, reverse = side_of(node.matrix, words, side), side_of(node.matrix, words, sides - 1 - side)
            for own in range(words if left else 0):
                alive = node.members[own] | node.candidates[own]
                for other in ones(alive & (row(matrix, words, vertex, own) ^ flip) if left else 0, own):
                    left &= row(reverse, words, other, word) ^ flip | (own == word) << (other & 63)
                    if not left:
                        break
        kept[word] = left


@routine
def branch_by_dominance(stack: Stack, sides: int, vertex: int) -> None:
    """Like `branch`. The stronger candidates join with the vertex, and the weaker ones go with it."""
    node = top(stack, top_words(stack))
    stronger, weaker = scratch_set(node, STRONGER), scratch_set(node, WEAKER)
    discard(node.candidates, vertex)
    can_leave = expendable(stack, node, vertex >> 6, 1 << (vertex & 63)) != 0
    for word in range(node.words):
        stronger[word] = node.candidates[word] if can_leave else 0
    _keep_like(node, sides, vertex, stronger, 0)
    for word in range(node.words):
        weaker[word] = node.candidates[word] & ~stronger[word]
    _keep_like(node, sides, vertex, weaker, -1)
    child = push_copy(stack, node)
    for word in range(node.words):
        child.members[word] |= stronger[word]
        child.candidates[word] &= ~stronger[word]
        node.candidates[word] &= ~expendable(stack, node, word, weaker[word])
    add(child.members, vertex)
    add(node.excluded, vertex)
