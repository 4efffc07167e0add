"""The colouring bound on a k-plex, beside the partition bound (Zheng, Jin and He, IJCAI 2025).

The partition sees what the members miss, and this sees that candidates miss each other. A vertex that joins brings
along at most its neighbours in a class and, of the others, its slack. So a class stays within its cap while each new
vertex has few enough neighbours in it. For k = 1 the bound of the clique search takes over.
"""

from ..bitsets.bits import copy, count, discard, ones
from ..bitsets.lanes import load, store, where
from ..bitsets.matrix import argmin, missed_in, neighbors_in, row
from ..cliques.colouring import find_branches
from ..compiler.jit import inline, routine
from ..search.scratch import FITTING
from ..search.stack import Node, Stack, scratch_counts, scratch_set, top, top_words
from .sides import COST, GROUP, OPEN, REST, LayerRules, Side, view


@inline
def tightest_member(node: Node, side: Side) -> tuple[int, int]:
    """The open member that misses most of the rest per unit of slack, and how many it misses."""
    open_members, rest = scratch_set(node, OPEN), scratch_set(node, REST)
    best, best_missed, best_slack = -1, 1, 1
    for word in range(node.words):
        for member in ones(open_members[word], word):
            missed, slack = missed_in(side.matrix, node.words, rest, member), side.slack[member]
            if missed <= slack:
                discard(open_members, member)
            elif missed * best_slack > best_missed * slack:
                best, best_missed, best_slack = member, missed, slack
    return best, best_missed


@inline
def _fill_class(node: Node, side: Side, cap: int) -> int:
    """Move candidates from REST to the class in GROUP while no more than `cap` of it can join, and count them."""
    words, rest, brought, size = node.words, scratch_set(node, REST), scratch_counts(node, COST), 0
    group, fitting = scratch_set(node, GROUP), scratch_set(node, FITTING)
    for word in range(words):
        store(brought, word, neighbors_in(side.matrix, words, group, word) + load(side.slack, word))
        fitting[word] = rest[word] & (load(brought, word) < cap)
    while count(fitting, words):
        vertex = argmin(side.degree, fitting, words)
        discard(rest, vertex)
        size += 1
        for word in range(words):
            lanes = load(brought, word) + where(row(side.matrix, words, vertex, word), 1, 0)
            store(brought, word, lanes)
            fitting[word] = rest[word] & (lanes < cap)
    return size


@routine
def fits_in_colours(stack: Stack, rules: LayerRules, lacking: int) -> bool:
    """Whether `lacking` candidates of a settled, undirected node may still join."""
    node = top(stack, top_words(stack))
    words, side = node.words, view(node, rules, 0)
    rest, group = scratch_set(node, REST), scratch_set(node, GROUP)
    if side.plex == 1:
        return find_branches(stack, node, lacking, rest)
    copy(rest, node.candidates, words)
    copy(scratch_set(node, OPEN), node.members, words)
    left, bound = count(rest, words), 0
    while bound < lacking <= bound + left:
        member, size = tightest_member(node, side)
        for word in range(words):
            group[word] = rest[word] & ~row(side.matrix, words, member, word) if member >= 0 else 0
            rest[word] &= ~group[word]
        cap = side.slack[member] if member >= 0 else side.slack[argmin(side.slack, rest, words)] + 1
        size = size * (member >= 0) + _fill_class(node, side, cap)
        bound, left = bound + min(cap, size), left - size
    return bound >= lacking
