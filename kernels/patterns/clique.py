"""A maximum clique, by branch and bound with a greedy colouring (Tomita's bound, on San Segundo's bitsets).

A clique has at most one vertex of each colour. So if the members need c more vertices to beat the best, the
first c − 1 colours cannot supply them alone, and only the candidates of later colours get a branch.
"""

from typing import NamedTuple

from ..bitsets.bits import add, copy, count, discard, highest
from ..bitsets.matrix import keep_neighbors, row
from ..compiler.jit import inline, routine
from ..compiler.signatures import Int64s
from ..search.loop import visitor
from ..search.scratch import kernel_counts, kernel_sets
from ..search.stack import (
    NOTE,
    Node,
    Stack,
    emit,
    pop,
    push_copy,
    repack,
    scratch_counts,
    scratch_set,
    top,
    top_words,
    worth_repacking,
)

_UNCOLOURED, _FREE, _EARLIER = kernel_sets(3)
_BRANCHES, _COLOURS = kernel_counts(2)


class CliqueRules(NamedTuple):
    floor: Int64s  # one cell: the size to reach; the kernel raises it


@inline
def _colour(node: Node, useful: int) -> int:
    """List the candidates whose colour is `useful` or later, and leave the others in _EARLIER."""
    uncoloured, free, earlier = (
        scratch_set(node, _UNCOLOURED),
        scratch_set(node, _FREE),
        scratch_set(node, _EARLIER),
    )
    copy(uncoloured, node.candidates, node.words)
    copy(earlier, node.candidates, node.words)
    left, colour, branches = count(uncoloured, node.words), 0, 0
    while left and colour + left >= useful:
        colour += 1
        copy(free, uncoloured, node.words)
        for word in range(node.words - 1, -1, -1):  # the densest part comes last in peeling order
            while free[word]:
                vertex = 64 * word + highest(free[word])
                discard(uncoloured, vertex)
                discard(free, vertex)
                for other in range(word + 1):
                    free[other] &= ~row(node.matrix, node.words, vertex, other)
                left -= 1
                if colour >= useful:
                    discard(earlier, vertex)
                    scratch_counts(node, _BRANCHES)[branches] = vertex
                    scratch_counts(node, _COLOURS)[branches] = colour
                    branches += 1
    return branches


@inline
def _push_branches(stack: Stack, node: Node, branches: int, size: int) -> None:
    """The last colour ends on top. Each branch keeps its bound, since the floor may rise before its turn."""
    earlier, chosen = scratch_set(node, _EARLIER), scratch_set(node, _FREE)
    copy(chosen, node.members, node.words)
    for place in range(branches):
        vertex = scratch_counts(node, _BRANCHES)[place]
        child = push_copy(stack, node) if place else node
        copy(child.members, chosen, node.words)
        add(child.members, vertex)
        copy(child.candidates, earlier, node.words)
        keep_neighbors(node.matrix, node.words, child.candidates, vertex)
        child.head[NOTE] = size + scratch_counts(node, _COLOURS)[place]
        add(earlier, vertex)


@visitor(CliqueRules)
@routine
def visit(stack: Stack, rules: CliqueRules) -> None:
    node = top(stack, top_words(stack))
    size, candidates, floor = (
        count(node.members, node.words),
        count(node.candidates, node.words),
        rules.floor[0],
    )
    if size + candidates < floor or 0 < node.head[NOTE] < floor:
        pop(stack)
    elif not candidates:
        emit(stack, node, node.members, size * (size - 1) // 2, size - 1)
        rules.floor[0] = size + 1
        pop(stack)
    elif worth_repacking(node, size + candidates):
        repack(stack)
    else:
        branches = _colour(node, floor - size)
        if branches:
            _push_branches(stack, node, branches, size)
        else:
            pop(stack)
