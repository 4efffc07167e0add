"""Connected sets of one size that miss at most some number of edges: the pseudo-cliques of that size.

With the size fixed, the missing edges are a budget that every subset keeps too. A branch ends when its
cheapest completion is over budget, and also when its sets lie inside a larger pseudo-clique. So a large
clique costs one node, not one per subset.
"""

from typing import NamedTuple

from ..bitsets.bits import Pointer, count, popcount
from ..bitsets.lanes import load, minimum, store, total, where
from ..bitsets.matrix import argmin, neighbors_in
from ..compiler.jit import inline, routine
from ..compiler.signatures import Int64s, ReadOnly
from ..search.connectivity import keep_component
from ..search.loop import visitor
from ..search.output import emit_counted
from ..search.scratch import kernel_counts
from ..search.stack import Node, Stack, branch, pop, repack, scratch_counts, top, top_words, worth_repacking
from ..search.ties import ANY, DEAD, is_steered, steer

_COST, _APART, _WEIGHT = kernel_counts(3)


class DefectiveRules(NamedTuple):
    size: int
    budget: Int64s  # one cell
    allowed: ReadOnly[Int64s]  # the missing edges that a pseudo-clique of each size may have
    unavoidable: ReadOnly[Int64s]  # the fewest that any set of each size has, up to `size`
    minimize: bool  # lower the budget below each set found, instead of listing them


@inline
def _cheapest(values: Pointer, node: Node, picks: int, limit: int) -> tuple[int, int]:
    """The sum of the `picks` least values of the candidates and the last of them, or a sum past `limit`."""
    spent, value = 0, -1
    while picks > 0 and spent + picks * (value + 1) <= limit:
        value, taken = value + 1, 0
        for word in range(node.words):
            taken += popcount(node.candidates[word] & (load(values, word) == value))
        spent += value * min(taken, picks)
        picks -= taken
    return limit + 1 if picks > 0 else spent, value


@inline
def _narrow(node: Node, rules: DefectiveRules, picks: int, left: int) -> bool:
    """Drop the candidates that no `picks` of them with `left` missing edges include. False if none is left."""
    words, candidates = node.words, node.candidates
    cost, apart, weight = (
        scratch_counts(node, _COST),
        scratch_counts(node, _APART),
        scratch_counts(node, _WEIGHT),
    )
    while True:
        spent, last = _cheapest(cost, node, picks, left - rules.unavoidable[picks])
        if spent > left - rules.unavoidable[picks]:
            return False
        others = spent - last
        for word in range(words):
            candidates[word] &= load(cost, word) <= left - others - rules.unavoidable[picks]
        before = count(candidates, words)
        for word in range(words):
            degree = neighbors_in(node.matrix, words, candidates, word)
            store(apart, word, where(-1, before, 0) - degree)
            # However the other picks fall, the candidate misses those that its neighbours cannot fill.
            short = where(-1, picks - 1, 0) - minimum(degree, picks - 1)
            store(weight, word, load(cost, word) * 2 + short)
        for word in range(words):
            own = load(weight, word) - load(cost, word)
            candidates[word] &= own <= left - others - rules.unavoidable[picks - 1]
        if count(candidates, words) == before:
            return _cheapest(weight, node, picks, 2 * left)[0] <= 2 * left


@inline
def _lies_in_larger(node: Node, rules: DefectiveRules, chosen: int, missing: int) -> bool:
    """Whether the node as a whole is a larger pseudo-clique, or an outsider extends each of its sets."""
    words, picks, size = node.words, rules.size - chosen, count(node.members, 2 * node.words)
    cost, apart, twice = scratch_counts(node, _COST), scratch_counts(node, _APART), 0
    for word in range(words):
        twice += total(where(node.candidates[word], load(cost, word) * 2 + load(apart, word) - 1, 0))
    missing += twice >> 1
    if picks and size > rules.size and missing <= rules.allowed[min(size, len(rules.allowed) - 1)]:
        return True
    spare, extends = rules.allowed[rules.size + 1] - min(missing, rules.budget[0]), 0
    for word in range(words):
        joined = load(cost, word) < chosen
        extends |= (
            node.excluded[word] & joined & (load(cost, word) + minimum(load(apart, word), picks) <= spare)
        )
    return extends != 0


@inline
def _visit(stack: Stack, rules: DefectiveRules, words: int) -> None:
    node = top(stack, words)
    chosen, cost, ends = count(node.members, words), scratch_counts(node, _COST), 0
    for word in range(words):
        inside = neighbors_in(node.matrix, words, node.members, word)
        ends += total(where(node.members[word], inside, 0))
        store(cost, word, where(-1, chosen, 0) - inside)
    missing, picks = (chosen * (chosen - 1) - ends) >> 1, rules.size - chosen
    if picks == 0:
        for word in range(words):
            node.excluded[word] |= node.candidates[word]
            node.candidates[word] = 0
    if missing > rules.budget[0] or (picks and not _narrow(node, rules, picks, rules.budget[0] - missing)):
        pop(stack)
        return
    size = count(node.members, 2 * words)
    if rules.allowed[min(size, len(rules.allowed) - 1)] >= size - 1 or rules.budget[0] >= rules.size - 1:
        # With that many edges missing, a set may fall apart.
        if not keep_component(stack):
            pop(stack)
            return
        if count(node.members, 2 * words) < size:
            return
    wanted = steer(stack) if is_steered(stack) else ANY
    if wanted == DEAD or (not rules.minimize and _lies_in_larger(node, rules, chosen, missing)):
        pop(stack)
    elif picks == 0:
        emit_counted(stack, node, node.members, 1)
        if rules.minimize:
            rules.budget[0] = missing - 1
        pop(stack)
    elif worth_repacking(node, size):
        repack(stack)
    elif wanted != ANY:
        branch(stack, node, wanted)
    else:
        weakness = scratch_counts(node, _WEIGHT)
        for word in range(words):
            store(weakness, word, (load(cost, word) * 2 + load(scratch_counts(node, _APART), word)) * -1)
        branch(stack, node, argmin(weakness, node.candidates, words))


@visitor(DefectiveRules)
@routine
def visit(stack: Stack, rules: DefectiveRules) -> None:
    words = top_words(stack)
    if words == 1:  # inlined twice, so that the compiler unrolls the loops over words in this copy
        _visit(stack, rules, top_words(stack))
    else:
        _visit(stack, rules, words)
