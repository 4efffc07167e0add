"""The excluded vertices that have no row in a subgraph's matrix.

A k-plex is maximal only if no excluded vertex can join it, and a root may have thousands of those. They never
join a branch, so each needs only the bitset of its neighbours in the subgraph, one for each side. These bitsets
follow their level's matrix. They are read when a set is found, and shrink with every repack.
"""

from ..bitsets.bits import Pointer, at, copy, ones, popcount
from ..bitsets.matrix import pack, row, side_length, side_of
from ..compiler.jit import inline, routine
from .scratch import FULL, KEPT, UNPACKED
from .stack import (
    LEVEL,
    LEVEL_LENGTH,
    OUTSIDERS,
    Node,
    Stack,
    repack,
    scratch_set,
    top,
    top_words,
)


@inline
def count_outsiders(stack: Stack, node: Node) -> int:
    return stack.levels[node.head[LEVEL] * LEVEL_LENGTH + OUTSIDERS]


@inline
def outsider(node: Node, sides: int, number: int) -> Pointer:
    """The outsider's bitsets. Past the last one there is room for as many again."""
    return at(node.matrix, sides * (side_length(node.words) + number * node.words))


@inline
def _shared(left: Pointer, right: Pointer, words: int) -> int:
    shared = 0
    for word in range(words):
        shared += popcount(left[word] & right[word])
    return shared


@inline
def any_outsider_joins(stack: Stack, node: Node, size: int, plexes: tuple, layer: int) -> bool:
    """Whether the members, with one outsider, are a connected k-plex. The scratch sets from FULL on are filled."""
    sides, words = len(plexes), node.words
    for number in range(count_outsiders(stack, node)):
        bits, fits, touches = outsider(node, sides, number), True, 0
        for side in range(sides):
            linked = _shared(at(bits, side * words), node.members, words)
            fits &= size - linked < at(plexes[side], 0)[layer]
            touches |= linked
            for word in range(words):
                fits &= scratch_set(node, FULL + side)[word] & ~bits[(sides - 1 - side) * words + word] == 0
        if fits and touches:
            return True
    return False


@inline
def _may_join(bits: Pointer, frame: Pointer, words: int, plexes: tuple, layer: int, min_size: int) -> bool:
    """An outsider must miss fewer than k members, and have enough neighbours for a k-plex above `min_size`."""
    fits = True
    for side in range(len(plexes)):
        plex, missed, linked = at(plexes[side], 0)[layer], 0, 0
        for word in range(words):
            missed += popcount(frame[word] & ~bits[side * words + word])
            linked += popcount((frame[word] | frame[words + word]) & bits[side * words + word])
        fits &= (missed < plex) & (linked > min_size - plex)
    return fits


@routine
def repack_with_outsiders(stack: Stack, plexes: tuple, layer: int, min_size: int) -> None:
    """Repack the top frame. The excluded vertices that lose their rows become outsiders."""
    old, sides = top(stack, top_words(stack)), len(plexes)
    words, count = old.words, count_outsiders(stack, old)
    repack(stack)
    new, left = top(stack, top_words(stack)), 0
    kept, frame, spare = scratch_set(old, KEPT), scratch_set(old, UNPACKED), scratch_set(old, FULL)
    for number in range(count):
        left += _carry(outsider(old, sides, number), frame, kept, words, new, left, plexes, layer, min_size)
    for word in range(words):
        for vertex in ones(frame[2 * words + word] & ~kept[word], word):
            for side in range(sides):
                for other in range(words):
                    spare[side * words + other] = row(side_of(old.matrix, words, side), words, vertex, other)
            left += _carry(spare, frame, kept, words, new, left, plexes, layer, min_size)
    stack.levels[new.head[LEVEL] * LEVEL_LENGTH + OUTSIDERS] = left


@inline
def _carry(
    bits: Pointer,
    frame: Pointer,
    kept: Pointer,
    words: int,
    new: Node,
    place: int,
    plexes: tuple,
    layer: int,
    min_size: int,
) -> int:
    """Make it the new level's outsider number `place` if it may join, and count it."""
    if not _may_join(bits, frame, words, plexes, layer, min_size):
        return 0
    for side in range(len(plexes)):
        target = at(outsider(new, len(plexes), place), side * new.words)
        for word in range(new.words):
            target[word] = 0
        pack(at(bits, side * words), 1, kept, words, target, 1)
    return 1


@inline
def shortlist_outsiders(stack: Stack, node: Node, plexes: tuple, layer: int, min_size: int) -> int:
    """For a frame of one word: copy the outsiders that may join it behind the last one, and count them."""
    sides, count, listed = len(plexes), count_outsiders(stack, node), 0
    for number in range(count):
        copy(outsider(node, sides, count + listed), outsider(node, sides, number), sides)
        listed += _may_join(outsider(node, sides, number), node.members, 1, plexes, layer, min_size)
    return listed
