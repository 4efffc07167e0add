"""Quick+ (Guo, Yan, Özsu, Jiang and Khalil), and its directed form, for γ ≥ 0.5.

The search takes the set-enumeration tree one child at a time: a frame with the next candidate, and a frame
without it that stands for the later children. The members alone are the last leaf. So a rule that rules
out only their extensions empties the candidates, and the checks that Quick lacks all happen at that leaf.

P1 to P7 are the paper's names. A directed graph has one γ per side, and every rule holds for each alone.
"""

from typing import NamedTuple

from ..bitsets.bits import Pointer, add, at, copy, count, discard, has, ones, popcount
from ..bitsets.lanes import least, load, store, total, where
from ..bitsets.matrix import argmin, keep_neighbors, neighbors_in, row, side_of
from ..compiler.jit import inline, routine
from ..compiler.signatures import Int64s, ReadOnly
from ..search.loop import visitor
from ..search.output import can_grow, emit_counted
from ..search.scratch import kernel_counts, kernel_sets
from ..search.stack import (
    NOTE,
    TAG,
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

DIAMETER, SIZE, DEGREE, UPPER_BOUND, LOWER_BOUND, CRITICAL, COVER, LOOKAHEAD = (1 << bit for bit in range(8))
SCALE = 1024  # the degree rule compares in integers, with γ rounded down to a multiple of 1 / SCALE

_DEAD, _STABLE, _SHRUNK, _GREW = range(4)
_ALIVE, _NEAR, _COVERED, _NEW = kernel_sets(4)
_KEYS, _RULED_OUT, _INSIDE, _, _DEGREE, _ = kernel_counts(6)  # the last two take one for each side


class QuickRules(NamedTuple):
    needed: tuple[
        ReadOnly[Int64s], ...
    ]  # the degree in a quasi-clique of each size, up to one past the largest
    spare: tuple[int, ...]  # (1 − γ) × SCALE
    min_size: int
    enabled: int


class Side(NamedTuple):
    matrix: Pointer
    needed: Pointer
    inside: Pointer  # the degree among the members
    degree: Pointer  # among the members and candidates


@inline
def _side(node: Node, rules: QuickRules, number: int) -> Side:
    matrix, needed = side_of(node.matrix, node.words, number), at(rules.needed[number], 0)
    return Side(
        matrix, needed, scratch_counts(node, _INSIDE + number), scratch_counts(node, _DEGREE + number)
    )


@routine
def _keep_within_two_hops(stack: Stack, member: int, sides: int) -> None:
    """P1. Where an arc between two members is absent, a path of two arcs runs the same way.

    With neither arc, they also share an out-neighbour and an in-neighbour.
    """
    words = top_words(stack)
    node = top(stack, words)
    before, after = -1, count(node.candidates, words)
    while after != before:
        for side in range(sides):
            own, other = side_of(node.matrix, words, side), side_of(node.matrix, words, sides - 1 - side)
            near = scratch_set(node, _NEAR)
            for word in range(words):
                near[word] = (node.members[word] | node.candidates[word]) & row(own, words, member, word)
            for word in range(words):
                node.candidates[word] &= near[word] | (neighbors_in(other, words, near, word) > 0)
                if sides == 2:
                    linked = near[word] | row(other, words, member, word)
                    node.candidates[word] &= linked | (neighbors_in(own, words, near, word) > 0)
        before, after = after, count(node.candidates, words) if sides == 2 else after


@inline
def _rule_out_counts(node: Node, rules: QuickRules, number: int, chosen: int, most: int) -> None:
    """P4 and P5. Mark each t for which even the t best candidates leave the members short of degree."""
    words, side, other = (
        node.words,
        _side(node, rules, number),
        _side(node, rules, len(rules.needed) - 1 - number),
    )
    ruled_out, degrees, least_inside, least_degree = scratch_counts(node, _RULED_OUT), 0, chosen, 64 * words
    for word in range(words):
        degrees += total(where(node.members[word], load(side.inside, word), 0))
        least_inside = min(least_inside, least(where(node.members[word], load(side.inside, word), chosen)))
        least_degree = min(
            least_degree, least(where(node.members[word], load(side.degree, word), least_degree))
        )
    gain, left = chosen + 1, 0
    for taken in range(most + 1):
        needed = side.needed[chosen + taken]
        if degrees < chosen * needed:
            ruled_out[taken] = UPPER_BOUND | LOWER_BOUND
        ruled_out[taken] |= UPPER_BOUND * (least_degree < needed) | LOWER_BOUND * (
            least_inside + taken < needed
        )
        while left == 0 and taken < most:
            gain -= 1
            for word in range(words):
                left += popcount(node.candidates[word] & (load(other.inside, word) == gain))
        degrees += gain
        left -= 1


@inline
def _bounds(node: Node, rules: QuickRules, chosen: int, size: int) -> tuple[int, int]:
    """The fewest and the most candidates that a result can take."""
    upper = min(size, len(rules.needed[0]) - 2) - chosen
    lower = max(0, rules.min_size - chosen) if rules.enabled & SIZE else 0
    if rules.enabled & (UPPER_BOUND | LOWER_BOUND):
        ruled_out = scratch_counts(node, _RULED_OUT)
        for taken in range(upper + 1):
            ruled_out[taken] = 0
        for number in range(len(rules.needed)):
            _rule_out_counts(node, rules, number, chosen, upper)
        while lower <= upper and ruled_out[lower] & rules.enabled & LOWER_BOUND:
            lower += 1
        while upper >= lower and ruled_out[upper] & rules.enabled & UPPER_BOUND:
            upper -= 1
    return lower, upper


@inline
def _prune(node: Node, rules: QuickRules, number: int, chosen: int, lower: int, upper: int) -> int:
    """P2 to P5. A vertex that fails a test is dropped (Type I), or ends the branch if a member (Type II)."""
    side, verdict = _side(node, rules, number), _STABLE
    for word in range(node.words):
        members, inside, degree = node.members[word], load(side.inside, word), load(side.degree, word)
        misses, weak = where(members, chosen - 1, chosen) - inside, 0
        if rules.enabled & SIZE:
            weak |= degree < side.needed[rules.min_size]
        if rules.enabled & DEGREE:
            weak |= misses * SCALE > (misses + degree) * rules.spare[number]
            if members & (degree == inside) & (inside < side.needed[chosen + 1]):
                # No candidate helps this member, so only the members themselves can be a result.
                for other in range(node.words):
                    verdict = _SHRUNK if node.candidates[other] else verdict
                    node.candidates[other] = 0
        if rules.enabled & UPPER_BOUND:
            weak |= misses > chosen + upper - 1 - side.needed[chosen + upper]
        if rules.enabled & LOWER_BOUND:
            weak |= degree < side.needed[chosen + lower]
        if weak & members:
            return _DEAD
        if weak & node.candidates[word]:
            node.candidates[word] &= ~weak
            verdict = _SHRUNK
    return verdict


@inline
def _take_critical(stack: Stack, node: Node, rules: QuickRules, size: int) -> bool:
    """P6. A member with just the degree that the smallest result needs has all its neighbours in it."""
    words, new = node.words, scratch_set(node, _NEW)
    for word in range(words):
        new[word] = 0
    for number in range(len(rules.needed)):
        side = _side(node, rules, number)
        for word in range(words):
            for member in ones(node.members[word] & (load(side.degree, word) == side.needed[size]), word):
                for other in range(words):
                    new[other] |= node.candidates[other] & row(side.matrix, words, member, other)
    for word in range(words):
        node.members[word] |= new[word]
        node.candidates[word] &= ~new[word]
    for word in range(words * (rules.enabled & DIAMETER)):
        for member in ones(new[word], word):
            _keep_within_two_hops(stack, member, len(rules.needed))
    return count(new, words) > 0


@inline
def _settle(stack: Stack, node: Node, rules: QuickRules) -> int:
    """Iterative bounding. Returns the vertices left, or 0 for a dead branch."""
    words, alive, verdict = node.words, scratch_set(node, _ALIVE), _GREW
    while True:
        for word in range(words):
            alive[word] = node.members[word] | node.candidates[word]
        chosen, size = count(node.members, words), count(alive, words)
        if size < rules.min_size:
            return 0
        for number in range(len(rules.needed)):
            side = _side(node, rules, number)
            for word in range(words):
                if verdict == _GREW:
                    store(side.inside, word, neighbors_in(side.matrix, words, node.members, word))
                store(side.degree, word, neighbors_in(side.matrix, words, alive, word))
        lower, upper = _bounds(node, rules, chosen, size)
        if lower > upper:
            return 0
        verdict = _STABLE
        for number in range(len(rules.needed)):
            if verdict == _STABLE:
                verdict = _prune(node, rules, number, chosen, lower, upper)
        if verdict == _DEAD:
            return 0
        if verdict == _STABLE:
            if not (rules.enabled & CRITICAL and _take_critical(stack, node, rules, chosen + lower)):
                return size
            verdict, node.head[TAG] = _GREW, 0


@inline
def _is_quasi_clique(node: Node, rules: QuickRules, size: int) -> bool:
    if size > len(rules.needed[0]) - 2:
        return False
    weak = 0
    for number in range(len(rules.needed)):
        side = _side(node, rules, number)
        for word in range(node.words):
            weak |= scratch_set(node, _ALIVE)[word] & (load(side.degree, word) < side.needed[size])
    return weak == 0


@inline
def _cover(node: Node, rules: QuickRules, vertex: int, chosen: int) -> int:
    """P7. Count the candidates from which no result is made that could not also take `vertex`, or give -1."""
    words, covered, sides = node.words, scratch_set(node, _COVERED), len(rules.needed)
    copy(covered, node.candidates, words)
    for number in range(sides):
        side, reverse = _side(node, rules, number), side_of(node.matrix, words, sides - 1 - number)
        if side.inside[vertex] < side.needed[chosen + 1]:
            return -1
        keep_neighbors(side.matrix, words, covered, vertex)
        for word in range(words):
            for member in ones(node.members[word] & ~row(reverse, words, vertex, word), word):
                if side.inside[member] < side.needed[chosen + 1]:
                    return -1
                keep_neighbors(side.matrix, words, covered, member)
    return count(covered, words)


@inline
def _cover_vertex(node: Node, rules: QuickRules) -> int:
    """The candidate that covers most, or -1. The frame remembers it while the members stay the same."""
    words, chosen, side = node.words, count(node.members, node.words), _side(node, rules, 0)
    best, most = node.head[TAG] - 1, -1
    if not (0 <= best < 64 * words and has(node.candidates, best)):
        best = -1
        for word in range(words):
            for vertex in ones(
                node.candidates[word] & (load(side.inside, word) >= side.needed[chosen + 1]), word
            ):
                if side.degree[vertex] - side.inside[vertex] > most:
                    covered = _cover(node, rules, vertex, chosen)
                    if covered > most:
                        best, most = vertex, covered
    if best >= 0 and _cover(node, rules, best, chosen) < 0:
        best = -1
    node.head[TAG] = best + 1
    return best


@inline
def _branch(stack: Stack, node: Node, rules: QuickRules) -> None:
    """Covered candidates come last, after the cover vertex, and start no branch."""
    words, side, keys = node.words, _side(node, rules, 0), scratch_counts(node, _KEYS)
    cover, choices = _cover_vertex(node, rules) if rules.enabled & COVER else -1, scratch_set(node, _NEAR)
    for word in range(words):
        choices[word] = node.candidates[word] & ~(scratch_set(node, _COVERED)[word] if cover >= 0 else 0)
        store(keys, word, load(side.inside, word) * 32768 + load(side.degree, word))
    if cover >= 0:
        discard(choices, cover)
    vertex = argmin(keys, choices, words)
    discard(node.candidates, cover if vertex < 0 else vertex)
    child = node
    if vertex < 0:
        vertex = cover
    else:
        child = push_copy(stack, node)
        add(node.excluded, vertex)
    add(child.members, vertex)
    child.head[TAG] = 0
    if rules.enabled & DIAMETER:
        _keep_within_two_hops(stack, vertex, len(rules.needed))


@inline
def _visit(stack: Stack, rules: QuickRules, words: int) -> None:
    node = top(stack, words)
    size, alive = _settle(stack, node, rules), scratch_set(node, _ALIVE)
    is_leaf = count(node.candidates, words) == 0
    if size and (is_leaf or rules.enabled & LOOKAHEAD) and _is_quasi_clique(node, rules, size):
        # The paper skips a set once a branch below it has a result. A split frame cannot know that.
        if not can_grow(node, alive, rules.needed):
            emit_counted(stack, node, alive, len(rules.needed))
        pop(stack)
    elif size == 0 or is_leaf:
        pop(stack)
    elif worth_repacking(node, size):
        repack(stack)
    else:
        _branch(stack, node, rules)


@visitor(QuickRules, has_directed=True)
@routine
def visit(stack: Stack, rules: QuickRules) -> None:
    words = top_words(stack)
    node = top(stack, words)
    if node.head[NOTE] == 0:
        if rules.enabled & DIAMETER:
            _keep_within_two_hops(stack, node.head[NOTE], len(rules.needed))  # the root is vertex 0
        node.head[NOTE] = 1
    elif words == 1:  # inlined twice, so that the compiler unrolls the loops over words in this copy
        _visit(stack, rules, top_words(stack))
    else:
        _visit(stack, rules, words)
