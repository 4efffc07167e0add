"""Connected sets that miss at most some number of edges: of one size, or the maximal ones from that size on.

A budget of missing edges is kept by every subset too. A candidate *costs* the members that it misses, and a branch
ends when its cheapest completion is over budget. It also ends when its sets lie inside a larger one, so a large
clique costs one node, not one per subset.

Most nodes have few candidates left, so the rules walk them one by one, where other kernels take 64 at a time.
"""

from typing import NamedTuple

from ..bitsets.bits import at, count, discard, has, ones
from ..bitsets.lanes import load
from ..bitsets.matrix import keep_neighbors, missed_in
from ..compiler.jit import inline, routine
from ..compiler.signatures import Int64s, ReadOnly
from ..search import ties
from ..search.connectivity import keep_component
from ..search.dominance import branch_by_dominance
from ..search.loop import visitor
from ..search.moves import Need
from ..search.output import emit_counted
from ..search.outsiders import repack_with_outsiders
from ..search.probing import probe, wants_probe
from ..search.scratch import kernel_counts, kernel_sets
from ..search.stack import (
    Node,
    Stack,
    branch,
    pop,
    repack,
    scratch_counts,
    scratch_set,
    top,
    top_words,
    worth_repacking,
)
from .colouring import least_missing
from .maximality import around_pivot, dearest, is_extended, missing_in_all, takes_an_outsider

_COST, _CLASS_COSTS, _PRICES = kernel_counts(3)
_CHEAP, _TIED = kernel_sets(2)
_DEAD, _AGAIN = -1, -2
_COLOURED_FROM = 6  # picks more than the budget left; with fewer, colouring costs about what it saves
_PIVOTED_UP_TO = 3  # candidates that a pivot misses; with more, the draft gives the better branch
_CHEAPNESS = 8  # the missed candidates that one unit of cost counts as; from 4 to 16 all do about as well


class DefectiveRules(NamedTuple):
    size: int
    budget: Int64s  # then one more: a set within it is a k-plex for that k
    allowed: ReadOnly[Int64s]  # the missing edges that a wanted set of each size may have
    unavoidable: ReadOnly[Int64s]  # the fewest that any set of each size has, up to `size`
    minimize: bool  # lower the budget below each set found, instead of listing them
    grows: bool  # the maximal sets from `size` on are wanted


@inline
def _price(node: Node, budget: int, most: int) -> int:
    """Note what each vertex misses of the members, drop the candidates that are too dear, and give the budget left.

    No member may miss more than `most`.
    """
    words, members, cost, ends = node.words, node.members, scratch_counts(node, _COST), 0
    for word in range(words):
        for member in ones(members[word], word):
            missed = cost[member] = missed_in(node.matrix, words, members, member) - 1
            ends += missed
            if missed >= most:
                if missed > most:
                    return -1
                keep_neighbors(node.matrix, words, node.candidates, member)
    left = budget - (ends >> 1)
    for word in range(words):
        dear = 0
        for vertex in ones(node.candidates[word], word):
            missed = cost[vertex] = missed_in(node.matrix, words, members, vertex)
            dear |= (missed > min(left, most)) << (vertex & 63)
        node.candidates[word] &= ~dear
    return left


@inline
def _draft(node: Node, picks: int, limit: int) -> tuple[int, int, int]:
    """The cheapest picks: all that are _CHEAP, and some that are _TIED with the last.

    Gives their cost or one past `limit`, the cost of the last, and how many are tied picks.
    """
    cheap, tied, spent, last = scratch_set(node, _CHEAP), scratch_set(node, _TIED), 0, 0
    for word in range(node.words):
        cheap[word] = 0
    while spent <= limit:
        for word in range(node.words):
            tied[word] = node.candidates[word] & (load(scratch_counts(node, _COST), word) == last)
        if count(tied, node.words) >= picks:
            break
        picks -= count(tied, node.words)
        spent, last = spent + picks, last + 1
        for word in range(node.words):
            cheap[word] |= tied[word]
    return spent, last, picks


@inline
def _narrow(node: Node, rules: DefectiveRules, picks: int, left: int, most: int) -> int:
    """Drop the candidates that no `picks` of them include. Gives the one to branch on, or _DEAD or _AGAIN.

    A vertex pays at least one for each pick of the draft that it misses, whether that joins or gives way to a dearer.
    The branch is on a pick that misses many: the draft gets dearer both with it and without it.
    """
    words, matrix, candidates, cost = node.words, node.matrix, node.candidates, scratch_counts(node, _COST)
    cheap, tied, size = scratch_set(node, _CHEAP), scratch_set(node, _TIED), count(candidates, words)
    if size < picks:
        return _DEAD
    spent, last, open_picks = _draft(node, picks, left - rules.unavoidable[picks])
    if spent > left - rules.unavoidable[picks]:
        return _DEAD
    spare, spare_ties = left - spent - rules.unavoidable[picks - 1], count(tied, words) - open_picks
    pivot, worst, stands = _DEAD, -1, True
    for word in range(words):
        for vertex in ones(candidates[word], word):
            own, apart = cost[vertex], missed_in(matrix, words, candidates, vertex)
            paid = missed_in(matrix, words, cheap, vertex) - (own < last) + max(0, own - last)
            paid += max(0, missed_in(matrix, words, tied, vertex) - spare_ties - (own >= last))
            if paid > spare or own + max(0, picks - 1 - size + apart) > most:
                size, spare_ties = size - 1, spare_ties - (own == last)
                discard(candidates, vertex)
                discard(tied, vertex)
                stands &= own >= last and spare_ties >= 0
            elif own <= last and apart + _CHEAPNESS * (last - own) > worst:
                pivot, worst = vertex, apart + _CHEAPNESS * (last - own)
    if not stands:
        return _AGAIN
    for word in range(words if most < rules.budget[0] else 0):
        for member in ones(node.members[word], word):
            slack = most - cost[member]
            swaps = missed_in(matrix, words, cheap, member) + max(
                0, missed_in(matrix, words, tied, member) - spare_ties
            )
            is_short = picks - size + missed_in(matrix, words, candidates, member) > slack
            if is_short or swaps - slack > left - spent - rules.unavoidable[picks]:
                return _DEAD
    return pivot


@inline
def _fits_in_colours(node: Node, picks: int, left: int) -> bool:
    sets = scratch_set(node, _CHEAP), scratch_set(node, _TIED)
    counts = scratch_counts(node, _CLASS_COSTS), scratch_counts(node, _PRICES)
    return least_missing(node, scratch_counts(node, _COST), picks, left, sets + counts) <= left


@inline
def _emit_whole(stack: Stack, node: Node, rules: DefectiveRules, missing: int) -> None:
    for word in range(node.words):
        node.members[word] |= node.candidates[word]
        node.candidates[word] = 0
    spare = rules.budget[0] - missing
    if not (rules.grows and (is_extended(node, 0, spare) or takes_an_outsider(stack, node, spare))):
        emit_counted(stack, node, node.members, 1)
    if rules.minimize:
        rules.budget[0] = missing - 1


@inline
def _settle(node: Node, rules: DefectiveRules) -> tuple[int, int]:
    """Gives the budget that is left, and the candidate to branch on or _DEAD. With no picks left, that is _AGAIN."""
    picks = rules.size - count(node.members, node.words)
    most = rules.budget[0] - rules.unavoidable[rules.size - 1]
    for word in range(node.words if picks == 0 and not rules.grows else 0):
        node.excluded[word] |= node.candidates[word]
        node.candidates[word] = 0
    left = _price(node, rules.budget[0], most) if picks >= 0 or rules.grows else -1
    pivot = _AGAIN if left >= 0 else _DEAD
    while pivot == _AGAIN and picks > 0:
        pivot = _narrow(node, rules, picks, left, most)
    return left, pivot


@inline
def _visit(stack: Stack, rules: DefectiveRules, words: int) -> None:
    node, budget = top(stack, words), rules.budget[0]
    cost, (left, pivot) = scratch_counts(node, _COST), _settle(node, rules)
    if pivot == _DEAD:
        pop(stack)
        return
    size = count(node.members, 2 * words)
    allowed = budget if rules.grows else rules.allowed[min(size, len(rules.allowed) - 1)]
    if allowed >= size - 1 or budget >= rules.size - 1:
        # With that many edges missing, a set may fall apart.
        if not keep_component(stack):
            pop(stack)
            return
        if count(node.members, 2 * words) < size:
            return
    center, apart = around_pivot(node, cost, left) if rules.grows else (-1, 64 * words)
    picks, missing = rules.size - count(node.members, words), budget - left
    wanted = ties.steer(stack) if ties.is_steered(stack) else ties.ANY
    if wanted == ties.GREW:
        return
    is_whole, is_inside = picks == 0, apart == 0
    if not rules.minimize:
        missing = missing_in_all(node, cost, missing, allowed)
        is_whole = missing <= allowed
    if not (rules.minimize or rules.grows):
        spare = rules.allowed[rules.size + 1] - min(missing, budget)
        is_inside = (is_whole and size > rules.size) or is_extended(node, picks, spare)
    if wanted == ties.DEAD or is_inside:
        pop(stack)
    elif is_whole:
        _emit_whole(stack, node, rules, missing)
        pop(stack)
    elif worth_repacking(node, size) and rules.grows:
        repack_with_outsiders(stack, (at(rules.budget, 1),), 0, rules.size)
    elif worth_repacking(node, size):
        repack(stack)
    elif picks >= _COLOURED_FROM + left and not _fits_in_colours(node, picks, left):
        pop(stack)
    elif wanted == ties.ANY and wants_probe(stack, node):
        probe(stack, Need(rules.size, 1, 0, 0, (rules.size * (rules.size - 1) >> 1) - budget))
    else:
        if picks <= 0 or apart <= _PIVOTED_UP_TO or not has(node.candidates, pivot):
            pivot = dearest(node, cost, center)
        if wanted == ties.ANY and ties.is_probed(
            node
        ):  # on the ladder, it triples the nodes of social graphs
            branch_by_dominance(stack, 1, pivot)
        else:
            branch(stack, node, pivot if wanted == ties.ANY else wanted)


@visitor(DefectiveRules)
@routine
def visit(stack: Stack, rules: DefectiveRules) -> None:
    words = top_words(stack)
    # Inlined three times, so that the compiler unrolls the loops over words in the first two copies.
    if words == 1:  # noqa: SIM114
        _visit(stack, rules, top_words(stack))
    elif words == 2:
        _visit(stack, rules, top_words(stack))
    else:
        _visit(stack, rules, words)
