"""Finding the first sets of one size in label order, without listing the rest.

Two things cut a branch. The *bound* is the last set that is still wanted, and a branch whose earliest possible
completion comes after it is dead. And a branch that lies inside a larger result holds no maximal set.

A search for sets that cover some vertices is steered too: a branch without an uncovered vertex is dead.
"""

from ..bitsets.bits import add, at, lowest, ones, popcount, words_for
from ..compiler.jit import inline, routine
from .scratch import PRESENT
from .stack import BOUND_SIZE, COVERS, HOLDER_WORDS, Node, Stack, scratch_set, top, top_words

DEAD, ANY = -2, -1
MOST_HOLDER_WORDS = 16
_NEVER = 1 << 62


@inline
def is_steered(stack: Stack) -> bool:
    return stack.state[BOUND_SIZE] + stack.state[HOLDER_WORDS] + stack.state[COVERS] > 0


@inline
def _against_bound(stack: Stack, node: Node) -> int:
    """A set precedes the bound if the first label in which they differ is its own.

    While that is open, the branch is on the first candidate, since good sets then come first.
    """
    present, size = scratch_set(node, PRESENT), stack.state[BOUND_SIZE]
    for word in range(node.words):
        present[word] = 0
    sure_gain = gain = risk = first = _NEVER
    for word in range(node.words):
        for vertex in ones(node.members[word] | node.candidates[word], word):
            label, place = stack.labels[node.ids[vertex]], stack.bound_places[node.ids[vertex]]
            is_member = node.members[word] >> (vertex & 63) & 1
            if not is_member:
                first = min(first, label << 31 | vertex)
            if not place:
                gain = min(gain, label)
                sure_gain = min(sure_gain, label) if is_member else sure_gain
            elif place <= 64 * node.words:
                add(present, place - 1)
                risk = risk if is_member else min(risk, label)
    loss = _NEVER
    for word in range(min(words_for(size), node.words) - 1, -1, -1):
        place = 64 * word + lowest(~present[word])
        if ~present[word] and place < size:
            loss = stack.labels[stack.bound[place]]
    if loss < gain:
        return DEAD
    return ANY if sure_gain < min(loss, risk) or first == _NEVER else first & (1 << 31) - 1


@inline
def _against_larger(stack: Stack, node: Node) -> int:
    """While a larger result holds the members, branch on a candidate that leaves most such results behind."""
    width = stack.state[HOLDER_WORDS]
    holding, holders = at(stack.holders, 0), 0  # the first row is scratch
    for cell in range(width):
        common = -1
        for word in range(node.words):
            for member in ones(node.members[word] if common else 0, word):
                common &= stack.holders[(node.ids[member] + 1) * width + cell]
        holding[cell] = whole = common
        holders += popcount(common)
        for word in range(node.words):
            for vertex in ones(node.candidates[word] if whole else 0, word):
                whole &= stack.holders[(node.ids[vertex] + 1) * width + cell]
        if whole:
            return DEAD
    best = ANY
    for word in range(node.words if holders else 0):
        for vertex in ones(node.candidates[word], word):
            left = 0
            for cell in range(width):
                left += popcount(holding[cell] & stack.holders[(node.ids[vertex] + 1) * width + cell])
            if left < holders:
                best, holders = vertex, left
    return best


@inline
def _towards_uncovered(stack: Stack, node: Node) -> int:
    for word in range(node.words):
        for member in ones(node.members[word], word):
            if stack.uncovered[node.ids[member]]:
                return ANY
    for word in range(node.words):
        for vertex in ones(node.candidates[word], word):
            if stack.uncovered[node.ids[vertex]]:
                return vertex
    return DEAD


@routine
def steer(stack: Stack) -> int:
    """The candidate that the top frame should branch on, or ANY, or DEAD."""
    node = top(stack, top_words(stack))
    if stack.state[COVERS]:
        return _towards_uncovered(stack, node)
    by_label = _against_bound(stack, node) if stack.state[BOUND_SIZE] else ANY
    by_holders = _against_larger(stack, node) if by_label != DEAD else ANY
    return by_label if by_holders == ANY else by_holders
