"""The bound on a clique: a greedy colouring (Tomita, on San Segundo's bitsets), tightened as in MaxSAT (Li and Quan).

A clique has at most one vertex of each colour. So if the members need c + 1 more, c colours cannot supply them, and
only the candidates that are left over get a branch. One of those needs none if taking it forces a vertex of one
colour after another until some colour has none left: with those colours it gives no more vertices than they do alone.
"""

from ..bitsets.bits import Pointer, add, at, copy, discard, highest
from ..bitsets.matrix import row
from ..compiler.jit import inline
from ..search.scratch import FITTING, FOUND, kernel_counts
from ..search.stack import DEPTH, FRAME_LENGTH, Node, Stack, scratch_counts, scratch_set

_UNUSED, _FORCED = kernel_counts(12)[-2:]  # the layer search calls this between its own rules
_NONE, _SEVERAL = -1, -2


@inline
def _colour(node: Node, classes: Pointer, colours: int, left: Pointer) -> bool:
    """Take that many classes out of `left`, and tell whether a vertex remains."""
    words, remaining = node.words, 1
    for colour in range(colours):
        own, remaining = at(classes, colour * words), 0
        copy(own, left, words)
        for word in range(words - 1, -1, -1):  # the densest part comes last in peeling order
            free, taken = own[word], 0
            while free:
                bit = highest(free)
                taken |= 1 << bit
                free &= ~row(node.matrix, words, 64 * word + bit, word) ^ 1 << bit
                for other in range(word):
                    own[other] &= ~row(node.matrix, words, 64 * word + bit, other)
            own[word] = taken
            left[word] ^= taken
            remaining |= left[word]
        if not remaining:
            break
    return remaining != 0


@inline
def _only_one(own: Pointer, allowed: Pointer, words: int) -> int:
    found = _NONE
    for word in range(words):
        bits = own[word] & allowed[word]
        if bits:
            if bits & bits - 1 or found != _NONE:
                return _SEVERAL
            found = 64 * word + highest(bits)
    return found


@inline
def _propagate(node: Node, classes: Pointer, unused: int, vertex: int, trail: Pointer) -> int:
    """Gives the number of forced vertices before a class runs empty, or -1. Their classes, then that one, come first.

    `trail` gets the vertices that were still allowed before each forced one.
    """
    words, starts, forced = node.words, scratch_counts(node, _UNUSED), 0
    allowed, before = scratch_set(node, FITTING), -1
    for word in range(words):
        allowed[word] = row(node.matrix, words, vertex, word)
    while forced > before:
        before = forced
        for place in range(before, unused):
            only = _only_one(at(classes, starts[place]), allowed, words)
            if only == _SEVERAL:
                continue
            starts[place], starts[forced] = starts[forced], starts[place]
            if only == _NONE:
                return forced
            scratch_counts(node, _FORCED)[forced] = only
            for word in range(words):
                trail[forced * words + word] = allowed[word]
                allowed[word] &= row(node.matrix, words, only, word)
            forced += 1
    return -1


@inline
def _absorb(node: Node, classes: Pointer, unused: int, vertex: int, trail: Pointer, forced: int) -> int:
    """Use up only the classes that led to the empty one, or none if a recolouring does. Gives those left unused."""
    words, starts, barred = node.words, scratch_counts(node, _UNUSED), scratch_set(node, FOUND)
    empty, used = at(classes, starts[forced]), 0
    copy(barred, empty, words)
    for step in range(forced - 1, -1, -1):
        only, bars, touches = scratch_counts(node, _FORCED)[step], 0, 0
        for word in range(words):
            linked = row(node.matrix, words, only, word)
            bars |= barred[word] & trail[step * words + word] & ~linked
            touches |= empty[word] & linked
        if not bars:
            continue
        own, shared = at(classes, starts[step]), 0
        for word in range(words):
            barred[word] |= own[word]
            shared |= (own[word] ^ (only >> 6 == word) << (only & 63)) & row(node.matrix, words, vertex, word)
        discard(barred, only)
        if not (used or touches or shared):
            discard(own, only)
            add(own, vertex)
            add(empty, only)
            return unused
        starts[step], used = -1, used + 1
    if not used:
        add(empty, vertex)
        return unused
    starts[forced] = -1
    for place in range(forced, -1, -1):
        if starts[place] < 0:
            unused -= 1
            starts[place] = starts[unused]
    return unused


@inline
def find_branches(stack: Stack, node: Node, lacking: int, branches: Pointer) -> bool:
    """Leave in `branches` candidates of which every clique of `lacking` has one, and tell whether there are any."""
    words, unused = node.words, lacking - 1
    classes = at(stack.frames, stack.state[DEPTH] * stack.state[FRAME_LENGTH])  # where its children will be
    copy(branches, node.candidates, words)
    if not _colour(node, classes, unused, branches):
        return False
    for colour in range(unused):
        scratch_counts(node, _UNUSED)[colour] = colour * words
    trail, remaining = at(classes, unused * words), 0
    for word in range(words - 1, -1, -1):
        waiting = branches[word]
        while waiting and unused:
            bit = highest(waiting)
            waiting ^= 1 << bit
            forced = _propagate(node, classes, unused, 64 * word + bit, trail)
            if forced >= 0:
                unused = _absorb(node, classes, unused, 64 * word + bit, trail, forced)
                branches[word] ^= 1 << bit
        remaining |= branches[word]
    return remaining != 0
