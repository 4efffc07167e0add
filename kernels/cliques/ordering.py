"""An order for a root's subgraph, in which a greedy colouring needs few colours.

That is its own peeling order as a rule. But where large classes without an edge are hidden, as in the product of two
graphs, an order class by class does far better.
"""

from ..bitsets.bits import Pointer, add, at, copy, count, discard, has, ones
from ..bitsets.lanes import load, store, where
from ..bitsets.matrix import argmin, neighbors_in, pitch, row, side_length
from ..compiler.jit import inline, routine
from ..search.scratch import FITTING, KEPT, kernel_counts
from ..search.stack import DEPTH, FRAME_LENGTH, Node, Stack, scratch_counts, scratch_set, top, top_words

_DEGREE, _OLD, _NEW = kernel_counts(3)
_FAR_FEWER = 2  # colours past the clique's size; with a smaller gain, the peeling order has the smaller trees


@inline
def _peel(node: Node) -> int:
    """List the candidates in peeling order, and count them."""
    words, left, degree = node.words, scratch_set(node, KEPT), scratch_counts(node, _DEGREE)
    size = count(node.candidates, words)
    copy(left, node.candidates, words)
    for word in range(words):
        store(degree, word, neighbors_in(node.matrix, words, left, word))
    for place in range(size):
        vertex = scratch_counts(node, _OLD)[place] = argmin(degree, left, words)
        discard(left, vertex)
        for word in range(words):
            store(degree, word, load(degree, word) - where(row(node.matrix, words, vertex, word), 1, 0))
    return size


@inline
def _sort_by_class(node: Node, order: Pointer) -> int:
    """Fill classes with the vertices that rule out the fewest others, and count them. The first class comes last."""
    words, left, free, degree = (
        node.words,
        scratch_set(node, KEPT),
        scratch_set(node, FITTING),
        scratch_counts(node, _DEGREE),
    )
    place, colours = count(node.candidates, words), 0
    copy(left, node.candidates, words)
    while place:
        copy(free, left, words)
        colours += 1
        while count(free, words):
            for word in range(words):
                if free[word]:
                    store(degree, word, neighbors_in(node.matrix, words, free, word))
            vertex, place = argmin(degree, free, words), place - 1
            order[place] = vertex
            discard(left, vertex)
            discard(free, vertex)
            for word in range(words):
                free[word] &= ~row(node.matrix, words, vertex, word)
    return colours


@inline
def _count_colours(node: Node, order: Pointer, size: int) -> int:
    """Of the greedy colouring from the end of an order."""
    words, left, free, colours = node.words, scratch_set(node, KEPT), scratch_set(node, FITTING), 0
    copy(left, node.candidates, words)
    while count(left, words):
        copy(free, left, words)
        colours += 1
        for place in range(size - 1, -1, -1):
            if has(free, order[place]):
                discard(left, order[place])
                for word in range(words):
                    free[word] &= ~row(node.matrix, words, order[place], word)
    return colours


@routine
def renumber(stack: Stack, lacking: int) -> None:
    """The top frame must be the only one of its level. Its candidates come first, and then its members."""
    node = top(stack, top_words(stack))
    words, old, new = node.words, scratch_counts(node, _OLD), scratch_counts(node, _NEW)
    size = end = _peel(node)
    excess = _count_colours(node, old, size) - lacking
    if excess > 1 and _FAR_FEWER * (_sort_by_class(node, new) + 1 - lacking) <= excess:
        copy(old, new, size)
    for word in range(words):
        for member in ones(node.members[word], word):
            old[end], end = member, end + 1
    matrix, ids = (
        at(stack.frames, stack.state[DEPTH] * stack.state[FRAME_LENGTH]),
        scratch_counts(node, _DEGREE),
    )
    copy(matrix, node.matrix, side_length(words))
    for place in range(end):
        new[old[place]], ids[place] = place, node.ids[old[place]]
    alive = scratch_set(node, KEPT)
    for word in range(words):
        alive[word] = node.members[word] | node.candidates[word]
        whole = -1 if end - 64 * word >= 64 else (1 << max(0, end - 64 * word)) - 1
        for place in range(64 * words):
            node.matrix[word * pitch(words) + place] = whole if place < end else 0
    for place in range(end):  # a dense subgraph has fewer gaps than edges
        node.ids[place] = ids[place]
        for word in range(words):
            for other in ones(alive[word] & ~row(matrix, words, old[place], word), word):
                node.matrix[(new[other] >> 6) * pitch(words) + place] ^= 1 << (new[other] & 63)
    for word in range(3 * words):
        node.members[word] = 0
    for place in range(end):
        add(node.candidates if place < size else node.members, place)
