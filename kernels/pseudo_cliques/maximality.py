"""The rules that keep a search for defective cliques to the maximal ones. `cost` is what each misses of the members."""

from ..bitsets.bits import Pointer, add, count, discard, ones, popcount
from ..bitsets.lanes import load
from ..bitsets.matrix import missed_in, row
from ..compiler.jit import inline
from ..search.outsiders import count_outsiders, outsider
from ..search.stack import Node, Stack


@inline
def missing_in_all(node: Node, cost: Pointer, missing: int, limit: int) -> int:
    """The edges that the members and candidates miss together, or a number past `limit`."""
    twice = 2 * missing
    for word in range(node.words):
        for vertex in ones(node.candidates[word], word):
            twice += 2 * cost[vertex] + missed_in(node.matrix, node.words, node.candidates, vertex) - 1
            if twice > 2 * limit:
                return limit + 1
    return twice >> 1


@inline
def is_extended(node: Node, picks: int, spare: int) -> bool:
    """Whether an excluded vertex with a link to the members misses at most `spare` of any set of the node."""
    words, chosen = node.words, count(node.members, node.words)
    for word in range(words):
        for vertex in ones(node.excluded[word], word):
            missed = missed_in(node.matrix, words, node.members, vertex)
            if missed > spare or missed == chosen:
                continue
            if missed + min(picks, missed_in(node.matrix, words, node.candidates, vertex)) <= spare:
                return True
    return False


@inline
def around_pivot(node: Node, cost: Pointer, left: int) -> tuple[int, int]:
    """Bron and Kerbosch's pivot: a maximal set holds any vertex that misses no member, or a candidate that this misses.

    Gives the pivot and how many it misses, or -1. A candidate that misses nothing joins at once.
    """
    words, matrix, pivot, fewest = node.words, node.matrix, -1, 64 * node.words
    for word in range(words):
        for vertex in ones(node.candidates[word] & (load(cost, word) == 0), word):
            apart = missed_in(matrix, words, node.candidates, vertex)
            if apart == 1:
                discard(node.candidates, vertex)
                add(node.members, vertex)
            elif apart < fewest:
                pivot, fewest = vertex, apart
    for word in range(words):
        for vertex in ones(node.excluded[word], word):
            missed = missed_in(matrix, words, node.members, vertex)
            if missed > left:
                discard(node.excluded, vertex)
            elif not missed and missed_in(matrix, words, node.candidates, vertex) < fewest:
                pivot, fewest = vertex, missed_in(matrix, words, node.candidates, vertex)
    return pivot, fewest


@inline
def dearest(node: Node, cost: Pointer, pivot: int) -> int:
    """The candidate that misses most, of those that the pivot misses if there is one."""
    chosen, worst = -1, -1
    for word in range(node.words):
        choices = node.candidates[word] & (~row(node.matrix, node.words, pivot, word) if pivot >= 0 else -1)
        for vertex in ones(choices, word):
            missed = cost[vertex] + missed_in(node.matrix, node.words, node.candidates, vertex)
            if missed > worst:
                chosen, worst = vertex, missed
    return chosen


@inline
def takes_an_outsider(stack: Stack, node: Node, spare: int) -> bool:
    """Whether an outsider has a link to the members, and misses at most `spare` of them."""
    needed = max(1, count(node.members, node.words) - spare)
    for number in range(count_outsiders(stack, node)):
        linked = 0
        for word in range(node.words):
            linked += popcount(outsider(node, 1, number)[word] & node.members[word])
        if linked >= needed:
            return True
    return False
