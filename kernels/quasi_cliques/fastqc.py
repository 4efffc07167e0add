"""FastQC (Yu and Long, SIGMOD 2024), for an undirected graph and γ ≥ 0.5.

A branch can hold no set larger than σ, which its weakest member's degree gives, so no member of a result
misses more than τ(σ) members, itself included. Refining the candidates by that limit lowers σ, and so the
limit. Branching then takes the non-neighbours of a vertex that misses too many, and stops at the limit.

Every branching here leaves the members alone to one of its branches, or proves them not maximal, so the
paper's last step, which looks at them once all branches have failed, is not needed.
"""

from typing import NamedTuple

from ..bitsets.bits import Pointer, add, at, copy, count, discard, has, ones
from ..bitsets.lanes import least, load, store, where
from ..bitsets.matrix import argmin, keep_neighbors, neighbors_in, row
from ..compiler.jit import inline, routine
from ..compiler.signatures import Int64s, ReadOnly
from ..search.loop import visitor
from ..search.output import can_grow, emit_counted
from ..search.scratch import kernel_counts, kernel_sets
from ..search.stack import (
    NOTE,
    Node,
    Stack,
    pop,
    push_copy,
    repack,
    scratch_counts,
    scratch_set,
    top,
    top_words,
    worth_repacking,
)

HYBRID_SE, SYM_SE, SE = range(3)

_ALIVE, _CHOICES, _SAVED, *_ = kernel_sets(5)  # _SAVED takes three
_INSIDE, _DEGREE, _KEYS = kernel_counts(3)


class FastQCRules(NamedTuple):
    needed: ReadOnly[Int64s]  # the degree in a quasi-clique of each size, up to one past the largest possible
    largest: ReadOnly[Int64s]  # the size that each degree allows
    min_size: int
    common: int  # the neighbours that two adjacent members share
    branching: int


@inline
def _prune_hops(node: Node, rules: FastQCRules) -> None:
    """Divide and conquer: a candidate needs its degree, and enough common neighbours with the root."""
    words, alive, shared = node.words, scratch_set(node, _ALIVE), scratch_set(node, _CHOICES)
    before, after = -1, count(node.candidates, words)
    while after != before:
        for word in range(words):
            alive[word] = node.members[word] | node.candidates[word]
            shared[word] = alive[word] & row(node.matrix, words, 0, word)
        for word in range(words):
            common = neighbors_in(node.matrix, words, shared, word) - where(shared[word], 0, 2)
            node.candidates[word] &= common >= rules.common
            node.candidates[word] &= (
                neighbors_in(node.matrix, words, alive, word) >= rules.needed[rules.min_size]
            )
        before, after = after, count(node.candidates, words)


@inline
def _refine(node: Node, rules: FastQCRules) -> int:
    """Check the size–disconnection condition and refine, in turns. Returns τ(σ), or 0 for a dead branch."""
    words, members, candidates = node.words, node.members, node.candidates
    alive, inside, degree = (
        scratch_set(node, _ALIVE),
        scratch_counts(node, _INSIDE),
        scratch_counts(node, _DEGREE),
    )
    chosen, needed, largest = count(members, words), at(rules.needed, 0), at(rules.largest, 0)
    for word in range(words):
        store(inside, word, neighbors_in(node.matrix, words, members, word))
    while True:
        for word in range(words):
            alive[word] = members[word] | candidates[word]
        size = count(alive, words)
        weakest = len(rules.largest) - 1
        for word in range(words):
            degrees = neighbors_in(node.matrix, words, alive, word)
            store(degree, word, degrees)
            weakest = min(weakest, least(where(members[word], degrees, weakest)))
        sigma = min(size, largest[weakest])
        if sigma < max(chosen, rules.min_size):  # this covers termination by size
            return 0
        limit = sigma - needed[sigma]
        for word in range(words):
            if members[word] & (load(inside, word) < chosen - limit):
                return 0
            for member in ones(members[word] & (load(inside, word) == chosen - limit), word):
                keep_neighbors(node.matrix, words, candidates, member)
            candidates[word] &= load(inside, word) > chosen - limit
            candidates[word] &= load(degree, word) >= needed[rules.min_size]
        if chosen + count(candidates, words) == size:
            return limit


@inline
def _pivot(node: Node, size: int, limit: int) -> int:
    """Of the vertices that miss too many, the one that misses most members; -1 if there is none."""
    choices, keys = scratch_set(node, _CHOICES), scratch_counts(node, _KEYS)
    for word in range(node.words):
        degree = load(scratch_counts(node, _DEGREE), word)
        choices[word] = scratch_set(node, _ALIVE)[word] & (degree < size - limit)
        store(keys, word, load(scratch_counts(node, _INSIDE), word) * 32768 + degree)
    return argmin(keys, choices, node.words)


@inline
def _take_next(node: Node, choices: Pointer) -> int:
    """Take the weakest of the choices out of them and out of the candidates."""
    vertex = argmin(scratch_counts(node, _DEGREE), choices, node.words)
    discard(choices, vertex)
    discard(node.candidates, vertex)
    return vertex


@inline
def _branch_se(stack: Stack, node: Node, choices: Pointer) -> None:
    """Branch i includes choice i and excludes those before it. The top frame is left excluding all."""
    for _ in range(count(choices, node.words)):
        vertex = _take_next(node, choices)
        rest = push_copy(stack, node)
        add(node.members, vertex)
        add(rest.excluded, vertex)
        node = rest


@inline
def _branch_sym_se(stack: Stack, node: Node, choices: Pointer, affordable: int) -> None:
    """Branch i excludes choice i and includes those before it. Past the affordable ones, all are dead."""
    for _ in range(affordable):
        vertex = _take_next(node, choices)
        rest = push_copy(stack, node)
        add(node.excluded, vertex)
        add(rest.members, vertex)
        node = rest
    add(node.excluded, _take_next(node, choices))


@inline
def _branch(stack: Stack, node: Node, rules: FastQCRules, pivot: int, limit: int) -> None:
    words, missed, saved = node.words, scratch_set(node, _CHOICES), scratch_set(node, _SAVED)
    misses = count(node.members, words) - scratch_counts(node, _INSIDE)[pivot]
    for word in range(words):
        missed[word] = node.candidates[word] & ~row(node.matrix, words, pivot, word)
    if rules.branching == SE:
        copy(missed, node.candidates, words)
        _branch_se(stack, node, missed)
        return
    if has(node.candidates, pivot):
        discard(missed, pivot)
        discard(node.candidates, pivot)
        copy(saved, node.members, 3 * words)
        add(node.excluded, pivot)
        if misses == 0 and rules.branching == HYBRID_SE:
            # A set without the pivot and its non-neighbours could take the pivot, so that frame is reused.
            copy(scratch_set(node, _ALIVE), missed, words)
            _branch_se(stack, node, scratch_set(node, _ALIVE))
            node = top(stack, words)
        else:
            node = push_copy(stack, node)
        copy(node.members, saved, 3 * words)
        add(node.members, pivot)
        misses += 1
    _branch_sym_se(stack, node, missed, limit - misses)


@inline
def _visit(stack: Stack, rules: FastQCRules, words: int) -> None:
    node = top(stack, words)
    limit, alive = _refine(node, rules), scratch_set(node, _ALIVE)
    if limit == 0:
        pop(stack)
        return
    size = count(alive, words)
    pivot = _pivot(node, size, limit)
    if pivot < 0:
        if not can_grow(node, alive, (rules.needed,)):
            emit_counted(stack, node, alive, 1)
        pop(stack)
    elif worth_repacking(node, size):
        repack(stack)
    else:
        _branch(stack, node, rules, pivot, limit)


@visitor(FastQCRules)
@routine
def visit(stack: Stack, rules: FastQCRules) -> None:
    words = top_words(stack)
    node = top(stack, words)
    if node.head[NOTE] == 0:
        _prune_hops(node, rules)
        node.head[NOTE] = 1
    elif words == 1:  # inlined twice, so that the compiler unrolls the loops over words in this copy
        _visit(stack, rules, top_words(stack))
    else:
        _visit(stack, rules, words)
