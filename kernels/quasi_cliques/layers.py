"""The layer search: maximal quasi-cliques as maximal k-plexes.

A set of s vertices is a γ-quasi-clique when it is a k-plex for k = ⌊(1−γ)(s−1)⌋ + 1: each member misses
at most k members, itself included. A layer is a range of sizes with one k. Within it the property is
hereditary, so a branch can be bounded by the misses that its members can still afford, their slack.
Every maximal quasi-clique is a maximal k-plex of its own layer. Given all its excluded vertices, the search
emits exactly those k-plexes, once each, or fewer where it sees that one lies in a set of a higher layer.

A directed graph has one k per side, and every rule holds for each side alone. Below γ = 0.5 a
k-plex may be disconnected. In such a layer, only a neighbour of the members may join or extend them.
"""

from typing import NamedTuple

from ..bitsets.bits import Pointer, at, count, discard, ones, popcount
from ..bitsets.lanes import least, load, minimum, store, total, where
from ..bitsets.matrix import argmin, keep_neighbors, missed_in, neighbors_in, nth_least, row, side_of
from ..compiler.jit import inline, routine
from ..compiler.signatures import Int64s, ReadOnly
from ..search.connectivity import keep_component, mark_beside_members
from ..search.loop import visitor
from ..search.outsiders import any_outsider_joins, count_outsiders, repack_with_outsiders
from ..search.scratch import BESIDE_MEMBERS, FULL, kernel_counts, kernel_sets
from ..search.stack import (
    NOTE,
    TAG,
    Node,
    Stack,
    branch,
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
from ..search.ties import ANY, DEAD, is_steered, steer
from .cliques import finish_cliques
from .endgame import Goal, finish

_DEAD, _STABLE, _SHRUNK, _GREW = range(4)
_ALIVE, _REST, _OPEN, _GROUP = kernel_sets(4)
_COST, _SLACK, _, _DEGREE, _, _REACH, _ = kernel_counts(7)  # the last three take one for each side
_CLIQUE_SHORTFALL = 3  # vertices below the minimum size, within which bounds no longer pay on cliques
_ENDGAME_CANDIDATES = 16  # measured: from 12 to 24 all do about as well
_WEIGHED_FROM = 6  # with less slack than this, the partition leaves nothing for weighing to find


class LayerRules(NamedTuple):
    """Layer i has the sizes from `min_sizes[i]` to below `min_sizes[i + 1]`, with k = `plexes[side][i]`.

    A last entry in each array closes the table.
    """

    min_sizes: ReadOnly[Int64s]
    plexes: tuple[ReadOnly[Int64s], ...]
    floor: Int64s  # one cell: a size below which nothing is wanted
    maximize: bool  # raise the floor above each set found


class Side(NamedTuple):
    matrix: Pointer
    plex: int
    slack: Pointer  # for a vertex that is no member, as if it had joined
    degree: Pointer  # among the members and candidates
    reach: Pointer  # a bound on the vertices that can join the members if this one does


@inline
def _side(node: Node, rules: LayerRules, number: int) -> Side:
    return Side(
        side_of(node.matrix, node.words, number),
        at(rules.plexes[number], 0)[node.head[TAG]],
        scratch_counts(node, _SLACK + number),
        scratch_counts(node, _DEGREE + number),
        scratch_counts(node, _REACH + number),
    )


@inline
def _drop_unaffordable(node: Node, side: Side) -> bool:
    """A vertex cannot join if it misses too many members, or if a member without slack misses it."""
    words, members = node.words, node.members
    base = side.plex - count(members, words)
    for word in range(words):
        slack = neighbors_in(side.matrix, words, members, word) + where(members[word], base, base - 1)
        store(side.slack, word, slack)
        if members[word] & (slack < 0):
            return False
        node.candidates[word] &= slack >= 0
        node.excluded[word] &= slack >= 0
        for member in ones(members[word] & (slack == 0), word):
            keep_neighbors(side.matrix, words, node.candidates, member)
            keep_neighbors(side.matrix, words, node.excluded, member)
    return True


@inline
def _drop_low_degrees(node: Node, side: Side, min_size: int) -> int:
    """Each vertex of a k-plex of q vertices has q − k neighbours in it."""
    alive, verdict = scratch_set(node, _ALIVE), _STABLE
    for word in range(node.words):
        degree = neighbors_in(side.matrix, node.words, alive, word)
        store(side.degree, word, degree)
        weak = alive[word] & (degree < min_size - side.plex)
        if weak & node.members[word]:
            return _DEAD
        if weak:
            alive[word] &= ~weak
            node.candidates[word] &= ~weak
            verdict = _SHRUNK
    return verdict


@inline
def _tightest_member(node: Node, side: Side) -> tuple[int, int]:
    """The open member that misses most of the rest per unit of slack, and how many it misses."""
    open_members, rest = scratch_set(node, _OPEN), scratch_set(node, _REST)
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
def _partition(node: Node, side: Side, size: int, min_size: int) -> int:
    """Bound the size by groups of candidates that one member misses: a group adds at most its slack.

    The bound then holds for each vertex too, which can take only its slack of its non-neighbours.
    """
    words, matrix = node.words, side.matrix
    alive, rest = scratch_set(node, _ALIVE), scratch_set(node, _REST)
    open_members, group = scratch_set(node, _OPEN), scratch_set(node, _GROUP)
    reach, chosen = side.reach, count(node.members, words)
    for word in range(words):
        rest[word] = node.candidates[word]
        open_members[word] = node.members[word] & (load(side.degree, word) < size - side.plex)
        store(reach, word, 0)
    bound = size
    while True:
        member, missed = _tightest_member(node, side)
        if member < 0:
            break
        bound -= missed - side.slack[member]
        if bound < min_size:
            return _DEAD
        for word in range(words):
            group[word] = rest[word] & ~row(matrix, words, member, word)
            rest[word] &= ~group[word]
        discard(open_members, member)
        for word in range(words):
            inside = neighbors_in(matrix, words, group, word) + where(group[word], 1, 0)
            store(reach, word, load(reach, word) + minimum(inside, side.slack[member]))
    if bound == size:
        for word in range(words):
            store(reach, word, load(side.degree, word) + (side.plex - chosen))
        return _STABLE
    verdict = _STABLE
    for word in range(words):
        most = neighbors_in(matrix, words, rest, word) + load(side.slack, word) + where(rest[word], 1, 0)
        most = most + load(reach, word)
        store(reach, word, most)
        weak = alive[word] & (most < min_size - chosen)
        if weak & node.members[word]:
            return _DEAD
        if weak:
            alive[word] &= ~weak
            node.candidates[word] &= ~weak
            verdict = _SHRUNK
            bound -= popcount(weak & rest[word])
    if bound < min_size:
        return _DEAD
    if bound == min_size and verdict == _STABLE and count(rest, words):
        # Nothing is spare, so every candidate outside the groups is needed.
        for word in range(words):
            node.members[word] |= rest[word]
            node.candidates[word] &= ~rest[word]
        return _GREW
    return verdict


@inline
def _weigh(node: Node, side: Side, reverse: Pointer, size: int, min_size: int) -> int:
    """The candidates that join cannot miss the strained members more often than those have slack together.

    A group of the partition counts each candidate against one member. This counts it against all, so it
    needs the rows of the `reverse` side: they say which members have the candidate in theirs.
    """
    words, candidates, strained = node.words, node.candidates, scratch_set(node, _OPEN)
    picks, cost, spare = min_size - count(node.members, words), scratch_counts(node, _COST), 0
    for word in range(words):
        strained[word] = node.members[word] & (load(side.degree, word) < size - side.plex)
    most = count(strained, words)
    if picks <= 0 or most < 2:
        return _STABLE
    for word in range(words):
        store(cost, word, where(-1, most, 0) - neighbors_in(reverse, words, strained, word))
        spare += total(where(strained[word], load(side.slack, word), 0))
    last = nth_least(cost, candidates, words, picks, min(most, side.plex))
    spare -= picks * last
    for word in range(words):
        spare -= total(where(candidates[word], minimum(load(cost, word) - last, 0), 0))
    if spare < 0:
        return _DEAD
    verdict = _STABLE
    for word in range(words):
        # Each would have to swap places with the last of the cheapest.
        dear, vital = load(cost, word) > last + spare, load(cost, word) < last - spare
        if candidates[word] & (dear | vital):
            verdict = max(verdict, _GREW if candidates[word] & vital else _SHRUNK)
            scratch_set(node, _ALIVE)[word] &= ~(candidates[word] & dear)
            node.members[word] |= candidates[word] & vital
            candidates[word] &= ~(dear | vital)
    return verdict


@inline
def _settle(node: Node, rules: LayerRules, min_size: int) -> int:
    """Apply the rules until none changes the node. Returns the vertices left, or 0 for a dead branch."""
    sides, alive = len(rules.plexes), scratch_set(node, _ALIVE)
    verdict = _GREW
    while True:
        if verdict == _GREW:
            for number in range(sides):
                if not _drop_unaffordable(node, _side(node, rules, number)):
                    return 0
            for word in range(node.words):
                alive[word] = node.members[word] | node.candidates[word]
        size = count(alive, node.words)
        if size < min_size:
            return 0
        verdict = _STABLE
        for number in range(sides):
            if verdict == _STABLE:
                verdict = _drop_low_degrees(node, _side(node, rules, number), min_size)
        for number in range(sides):
            if verdict == _STABLE:
                verdict = _partition(node, _side(node, rules, number), size, min_size)
        for number in range(sides):
            if verdict == _STABLE and _side(node, rules, number).plex >= _WEIGHED_FROM:
                reverse = _side(node, rules, sides - 1 - number).matrix
                verdict = _weigh(node, _side(node, rules, number), reverse, size, min_size)
        if verdict == _DEAD:
            return 0
        if verdict == _STABLE:
            return size


@inline
def _keep_harmless(node: Node, side: Side, size: int, vertices: Pointer, joining: int) -> None:
    """Keep the vertices that fit any k-plex of the node: they and their non-neighbours miss few enough.

    `joining` is 1 for vertices outside the node, which add a miss to each count.
    """
    alive, fits = scratch_set(node, _ALIVE), size + joining - side.plex
    left = 0
    for word in range(node.words):
        vertices[word] &= load(side.degree, word) >= fits
        left |= vertices[word]
    for word in range(node.words):
        for strained in ones(alive[word] & (load(side.degree, word) < fits), word):
            if not left:
                return
            left = 0
            for other in range(node.words):
                vertices[other] &= row(side.matrix, node.words, strained, other)
                left |= vertices[other]


@inline
def _is_loose(node: Node, rules: LayerRules, min_size: int) -> bool:
    """Two parts of a k-plex would each have more than q − k vertices."""
    plex = min_size
    for number in range(len(rules.plexes)):
        plex = min(plex, _side(node, rules, number).plex)
    return min_size < 2 * plex - 1


@inline
def _joinable(node: Node, vertices: Pointer, loose: bool) -> Pointer:
    """A scratch copy of the vertices, without those that might leave a set disconnected."""
    joinable = scratch_set(node, _REST)
    for word in range(node.words):
        joinable[word] = vertices[word] & (scratch_set(node, BESIDE_MEMBERS)[word] if loose else -1)
    return joinable


@inline
def _is_dominated(node: Node, rules: LayerRules, size: int, loose: bool) -> bool:
    """If an excluded vertex fits every k-plex of the node, none of them is maximal."""
    fitting = _joinable(node, node.excluded, loose)
    for number in range(len(rules.plexes)):
        _keep_harmless(node, _side(node, rules, number), size, fitting, 1)
    return count(fitting, node.words) > 0


@inline
def _take_harmless(node: Node, rules: LayerRules, size: int, loose: bool) -> bool:
    """A candidate that fits every k-plex of the node is in every maximal one."""
    fitting = _joinable(node, node.candidates, loose)
    for number in range(len(rules.plexes)):
        _keep_harmless(node, _side(node, rules, number), size, fitting, 0)
    for word in range(node.words):
        node.members[word] |= fitting[word]
        node.candidates[word] &= ~fitting[word]
    return count(fitting, node.words) > 0


@inline
def _pivot(node: Node, rules: LayerRules, loose: bool) -> int:
    """The candidate with the least reach, whose branch is likely to die first; -1 if there is none."""
    reach = _side(node, rules, 0).reach
    for number in range(1, len(rules.plexes)):
        for word in range(node.words):
            store(reach, word, minimum(load(reach, word), load(_side(node, rules, number).reach, word)))
    return argmin(reach, _joinable(node, node.candidates, loose), node.words)


@inline
def _takes_an_outsider(stack: Stack, node: Node, rules: LayerRules, size: int) -> bool:
    if not count_outsiders(stack, node):
        return False
    for number in range(len(rules.plexes)):
        side = _side(node, rules, number)
        for word in range(node.words):
            full = node.members[word] & (load(side.degree, word) <= size - side.plex)
            scratch_set(node, FULL + number)[word] = full
    return any_outsider_joins(stack, node, size, rules.plexes, node.head[TAG])


@routine
def _emit_if_maximal(stack: Stack, rules: LayerRules, size: int) -> None:
    """For a settled frame that has only members."""
    node = top(stack, top_words(stack))
    if _takes_an_outsider(stack, node, rules, size):
        return
    if rules.maximize:
        rules.floor[0] = size + 1
    alive = scratch_set(node, _ALIVE)
    ends, least_degree = 0, size
    for number in range(len(rules.plexes)):
        degree = _side(node, rules, number).degree
        for word in range(node.words):
            ends += total(where(alive[word], load(degree, word), 0))
            least_degree = min(least_degree, least(where(alive[word], load(degree, word), size)))
    emit(stack, node, alive, ends >> 1, least_degree)


@inline
def _is_nearly_a_clique(stack: Stack, node: Node, rules: LayerRules, min_size: int) -> bool:
    """Whether a plain listing of cliques has few members to go, in a node of one word."""
    is_listing = len(rules.plexes) == 1 and not rules.maximize and not is_steered(stack)
    lacking = min_size - popcount(node.members[0])
    return is_listing and _side(node, rules, 0).plex == 1 and lacking <= _CLIQUE_SHORTFALL


@inline
def _is_light(stack: Stack, node: Node, rules: LayerRules, min_size: int) -> bool:
    """Whether a search with weak bounds should end a node of one word."""
    few = popcount(node.candidates[0]) <= _ENDGAME_CANDIDATES
    return few or _is_nearly_a_clique(stack, node, rules, min_size)


@routine
def _finish(stack: Stack, rules: LayerRules, min_size: int) -> None:
    node = top(stack, 1)
    goal = Goal(rules.plexes, node.head[TAG], min_size, rules.min_sizes[node.head[TAG] + 1])
    if _is_nearly_a_clique(stack, node, rules, min_size):
        finish_cliques(stack, node, goal)
    else:
        finish(stack, node, goal, at(rules.floor, 0), rules.maximize)


@inline
def _visit(stack: Stack, rules: LayerRules, words: int) -> None:
    node = top(stack, words)
    sizes = at(rules.min_sizes, node.head[TAG])
    min_size = max(sizes[0], rules.floor[0])
    size, loose = (
        _settle(node, rules, min_size) if min_size < sizes[1] else 0,
        _is_loose(node, rules, min_size),
    )
    if size and loose:
        if not keep_component(stack):
            size = 0
        elif count(node.members, 2 * words) < size:
            return
        mark_beside_members(stack)
    if size == 0 or _is_dominated(node, rules, size, loose):
        pop(stack)
        return
    if _take_harmless(node, rules, size, loose) and loose:
        return  # the members have new neighbours
    pivot = _pivot(node, rules, loose)
    wanted = steer(stack) if is_steered(stack) else ANY
    if count(node.members, words) >= sizes[1] or wanted == DEAD:
        pop(stack)
    elif pivot < 0:
        _emit_if_maximal(stack, rules, size)
        pop(stack)
    elif words == 1 and not loose and wanted == ANY and _is_light(stack, node, rules, min_size):
        _finish(stack, rules, min_size)
    elif not worth_repacking(node, size):
        branch(stack, node, pivot if wanted == ANY else wanted)
    elif rules.maximize:  # a largest set is maximal anyway
        repack(stack)
    else:
        repack_with_outsiders(stack, rules.plexes, node.head[TAG], min_size)


@visitor(LayerRules, has_directed=True)
@routine
def visit(stack: Stack, rules: LayerRules) -> None:
    words = top_words(stack)
    node = top(stack, words)
    if node.head[NOTE] == 0:
        # A root's first frame stands for all layers from its own on. The high ones raise a floor soonest,
        # but can take hours to prove empty, and a listing that is stopped should have something to show.
        layer, own = node.head[TAG] + 1, node.head
        if layer + 1 < len(rules.min_sizes) and rules.min_sizes[layer] <= count(node.members, 2 * words):
            above = push_copy(stack, node).head
            own, higher = (own, above) if rules.maximize else (above, own)
            higher[TAG] = layer
        own[NOTE] = 1
    elif words == 1 or words == 2:
        # Inlined twice, so that the compiler unrolls the loops over words in this copy.
        _visit(stack, rules, top_words(stack))
    else:
        _visit(stack, rules, words)
