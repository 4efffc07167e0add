"""A largest clique, or the cliques of a size that none exceeds.

Every candidate is linked to all members. Once a frame is coloured, its third set holds the candidates that still get a
branch, as no vertex needs to be excluded.
"""

from typing import NamedTuple

from ..bitsets.bits import add, count, discard, lowest, ones
from ..bitsets.matrix import keep_neighbors
from ..compiler.jit import inline, routine
from ..compiler.signatures import Int64s
from ..search import ties
from ..search.loop import visitor
from ..search.moves import Need
from ..search.probing import probe, wants_probe
from ..search.stack import (
    DEPTH,
    DOMINANCE_CREDIT,
    TAG,
    Node,
    Stack,
    emit,
    pop,
    push_copy,
    repack,
    top,
    top_words,
    worth_repacking,
)
from ..search.throttle import is_due, settle_account
from .colouring import find_branches
from .ordering import renumber
from .reductions import drop_dominated, settle_degrees

_ROOT, _UNORDERED, _FRESH, _COLOURED = range(4)  # a frame's TAG
_DOMINANCE_COST, _DOMINANCE_GAIN = 32, 16


class CliqueRules(NamedTuple):
    floor: Int64s  # one cell: the size to reach
    maximize: bool  # raise the floor above each clique found


@inline
def _start(node: Node) -> bool:
    """A root's frame may have required members, which can miss candidates or each other."""
    words = node.words
    for word in range(words):
        node.excluded[word] = node.members[word]
    for word in range(words):
        for member in ones(node.members[word], word):
            keep_neighbors(node.matrix, words, node.candidates, member)
            was_linked = node.excluded[word] & 1 << (member & 63)
            keep_neighbors(node.matrix, words, node.excluded, member)
            node.excluded[word] |= was_linked
    node.head[TAG] = _UNORDERED
    return count(node.excluded, words) == count(node.members, words)


@inline
def _branch(stack: Stack, node: Node, vertex: int) -> None:
    discard(node.candidates, vertex)
    child = push_copy(stack, node)
    child.head[TAG] = _FRESH
    add(child.members, vertex)
    keep_neighbors(node.matrix, node.words, child.candidates, vertex)


@inline
def _branch_next(stack: Stack, node: Node) -> None:
    """From the sparse end on, as for the roots."""
    for word in range(node.words):
        if node.excluded[word]:
            vertex = 64 * word + lowest(node.excluded[word])
            discard(node.excluded, vertex)
            _branch(stack, node, vertex)
            return
    pop(stack)


@inline
def _reduce(stack: Stack, node: Node, size: int) -> bool:
    while node.head[TAG] == _UNORDERED or is_due(stack, DOMINANCE_CREDIT):
        dropped = drop_dominated(stack, node)
        settle_account(stack, DOMINANCE_CREDIT, _DOMINANCE_GAIN * (dropped >> 1) - _DOMINANCE_COST)
        if not dropped:
            break
        if not settle_degrees(node, size):
            return False
    return True


@inline
def _visit(stack: Stack, rules: CliqueRules, words: int) -> None:
    node, size = top(stack, words), rules.floor[0]
    is_steered, tag = ties.is_steered(stack), node.head[TAG]
    if tag == _COLOURED and not is_steered:
        _branch_next(stack, node)
        return
    if (tag == _ROOT and not _start(node)) or (tag != _COLOURED and not settle_degrees(node, size)):
        pop(stack)
        return
    wanted = ties.steer(stack) if is_steered else ties.ANY
    if wanted == ties.DEAD:
        pop(stack)
        return
    if wanted == ties.GREW:
        node.head[TAG] = _ROOT
        return
    if tag == _COLOURED and wanted == ties.ANY:
        _branch_next(stack, node)
        return
    node.head[TAG] = _FRESH if tag == _COLOURED else node.head[TAG]
    is_lossy = rules.maximize or (wanted == ties.ANY and ties.is_probed(node))
    if is_lossy and not _reduce(stack, node, size):
        pop(stack)
        return
    members, candidates = count(node.members, words), count(node.candidates, words)
    for word in range(words):
        node.excluded[word] = 0
    if not candidates:
        if members >= size:
            emit(stack, node, node.members, members * (members - 1) >> 1, members - 1)
            rules.floor[0] = members + 1 if rules.maximize else size
        pop(stack)
    elif worth_repacking(node, members + candidates):
        repack(stack)
    elif not find_branches(stack, node, max(1, size - members), node.excluded):
        pop(stack)
    elif wanted != ties.ANY:
        node.head[TAG] = _FRESH
        _branch(stack, node, wanted)
    elif wants_probe(stack, node):
        probe(stack, Need(size, 1, size - 1, size - 1, 0))
    elif node.head[TAG] == _UNORDERED and stack.state[DEPTH] == 1:
        renumber(stack, size - members)
        node.head[TAG] = _FRESH
    else:
        node.head[TAG] = _COLOURED
        _branch_next(stack, node)


@visitor(CliqueRules)
@routine
def visit(stack: Stack, rules: CliqueRules) -> None:
    words = top_words(stack)
    # Inlined three times, so that the compiler unrolls the loops over words in the first two copies.
    if words == 1:  # noqa: SIM114
        _visit(stack, rules, top_words(stack))
    elif words == 2:
        _visit(stack, rules, top_words(stack))
    else:
        _visit(stack, rules, words)
