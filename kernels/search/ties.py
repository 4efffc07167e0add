"""Finding the first sets of one size in label order, without listing the rest.

Two things cut a branch. The *bound* is the last set that is still wanted, and a branch whose earliest possible
completion comes after it is dead. And a branch that lies inside a larger result holds no maximal set.

A search for sets that cover some vertices is steered too: a branch without an uncovered vertex is dead.

In that search, and where only the very first set is wanted, one set of a branch suffices. The bound is then a
*witness*, and the search takes the labels in order: for each that the witness lacks, it asks whether any set has that
one too. Such a question may use the local search and dominance. If dominance has passed over sets on the way to an
answer, nothing is known from that label on, which becomes the *horizon*.
"""

from ..bitsets.bits import add, at, lowest, ones, popcount, words_for
from ..compiler.jit import inline, routine
from .scratch import PRESENT
from .stack import BOUND_SIZE, COVERS, HOLDER_WORDS, HORIZON, NOTE, Node, Stack, scratch_set, top, top_words

GREW, DEAD, ANY = -3, -2, -1
# Once the local search has failed on a question, dominance may be used. The top of NOTE then has 1 + its label.
QUESTION_SHIFT = 32
MOST_HOLDER_WORDS = 16
_NEVER = 1 << 62


@inline
def is_steered(stack: Stack) -> bool:
    return stack.state[BOUND_SIZE] + stack.state[HOLDER_WORDS] + stack.state[COVERS] > 0


@inline
def one_suffices(stack: Stack) -> bool:
    return stack.state[HORIZON] + stack.state[COVERS] > 0


@inline
def question_of(node: Node) -> int:
    return (node.head[NOTE] >> QUESTION_SHIFT) - 1


@inline
def is_probed(node: Node) -> bool:
    return question_of(node) >= 0


@inline
def mark_probed(stack: Stack, node: Node) -> None:
    """The question is about the first member that the witness lacks, or about an uncovered one."""
    label = _NEVER
    for word in range(node.words):
        for member in ones(node.members[word], word):
            vertex = node.ids[member]
            if stack.state[COVERS]:
                label = min(label, vertex) if stack.uncovered[vertex] else label
            elif not stack.bound_places[vertex]:
                label = min(label, stack.labels[vertex])
    node.head[NOTE] |= label + 1 << QUESTION_SHIFT


@inline
def expendable(stack: Stack, node: Node, word: int, bits: int) -> int:
    """Those vertices of a word that others may stand in for. A set is still wanted for an uncovered one."""
    for vertex in ones(bits if stack.state[COVERS] else 0, word):
        bits ^= (stack.uncovered[node.ids[vertex]] != 0) << (vertex & 63)
    return bits


@inline
def _take_before(stack: Stack, node: Node, label: int) -> None:
    for word in range(node.words):
        for vertex in ones(node.candidates[word], word):
            bit = (stack.labels[node.ids[vertex]] < label) << (vertex & 63)
            node.members[word] |= bit
            node.candidates[word] ^= bit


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
    horizon = stack.state[HORIZON]
    if is_probed(node):  # what it has passed over might precede a newer witness, so only its question counts
        return DEAD if loss < min(gain, question_of(node)) or horizon <= question_of(node) + 1 else ANY
    if loss < gain or 0 < horizon <= gain + 1:
        return DEAD
    if risk < gain:  # without one of those, a set comes after the bound
        _take_before(stack, node, gain)
        return GREW
    is_free = sure_gain == gain if horizon else sure_gain < min(loss, risk)
    return ANY if is_free or first == _NEVER else first & (1 << 31) - 1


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
                node.head[NOTE] &= (1 << QUESTION_SHIFT) - 1
                return vertex
    return DEAD


@routine
def steer(stack: Stack) -> int:
    """The candidate that the top frame should branch on, or ANY, or DEAD, or GREW if it got members."""
    node = top(stack, top_words(stack))
    if stack.state[COVERS]:
        return _towards_uncovered(stack, node)
    by_label = _against_bound(stack, node) if stack.state[BOUND_SIZE] else ANY
    by_holders = _against_larger(stack, node) if by_label >= ANY else ANY
    return by_label if by_holders == ANY else by_holders
