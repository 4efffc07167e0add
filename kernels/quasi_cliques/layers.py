"""The layer search: maximal quasi-cliques as maximal k-plexes.

A set of s vertices is a γ-quasi-clique when it is a k-plex for k = ⌊(1−γ)(s−1)⌋ + 1: each member misses
at most k members, itself included. A layer is a range of sizes with one k. Within it the property is
hereditary, so a branch can be bounded by the misses that its members can still afford, their slack.
Every maximal quasi-clique is a maximal k-plex of its own layer. Given all its excluded vertices, the search
emits exactly those k-plexes, once each, or fewer where it sees that one lies in a set of a higher layer.

A directed graph has one k per side, and every rule holds for each side alone. Below γ = 0.5 a
k-plex may be disconnected. In such a layer, only a neighbour of the members may join or extend them.
"""

from ..bitsets.bits import Pointer, at, count, discard, has, ones, popcount
from ..bitsets.lanes import least, load, minimum, store, total, where
from ..bitsets.matrix import argmin, keep_neighbors, neighbors_in, row
from ..compiler.jit import inline, routine
from ..search import ties
from ..search.connectivity import keep_component, mark_beside_members
from ..search.dominance import branch_by_dominance
from ..search.loop import visitor
from ..search.moves import Need
from ..search.outsiders import any_outsider_joins, count_outsiders, repack_with_outsiders
from ..search.probing import probe, wants_probe
from ..search.scratch import BESIDE_MEMBERS, FULL
from ..search.stack import (
    COLOURING_CREDIT,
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
from ..search.throttle import is_due, settle_account
from .cliques import finish_cliques
from .colouring import fits_in_colours, tightest_member
from .endgame import Goal, finish
from .sides import ALIVE, DEAD, GREW, GROUP, OPEN, REST, SHRUNK, STABLE, URGENCY, LayerRules, Side, view
from .weighing import weigh

_CLIQUE_SHORTFALL = 3  # vertices below the minimum size, within which bounds no longer pay on cliques
_ENDGAME_CANDIDATES = 16  # measured: from 12 to 24 all do about as well
_COLOURING_COST, _COLOURING_GAIN = 128, 1024
_WEIGHED_FROM = 6  # with less slack than this, the partition leaves nothing for weighing to find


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
    alive, verdict = scratch_set(node, ALIVE), STABLE
    for word in range(node.words):
        degree = neighbors_in(side.matrix, node.words, alive, word)
        store(side.degree, word, degree)
        weak = alive[word] & (degree < min_size - side.plex)
        if weak & node.members[word]:
            return DEAD
        if weak:
            alive[word] &= ~weak
            node.candidates[word] &= ~weak
            verdict = SHRUNK
    return verdict


@inline
def _partition(node: Node, side: Side, size: int, min_size: int) -> int:
    """Bound the size by groups of candidates that one member misses: a group adds at most its slack.

    The bound then holds for each vertex too, which can take only its slack of its non-neighbours.
    """
    words, matrix = node.words, side.matrix
    alive, rest = scratch_set(node, ALIVE), scratch_set(node, REST)
    open_members, group = scratch_set(node, OPEN), scratch_set(node, GROUP)
    reach, chosen = side.reach, count(node.members, words)
    for word in range(words):
        rest[word] = node.candidates[word]
        open_members[word] = node.members[word] & (load(side.degree, word) < size - side.plex)
        store(reach, word, 0)
    bound = size
    while True:
        member, missed = tightest_member(node, side)
        if member < 0:
            break
        bound -= missed - side.slack[member]
        if bound < min_size:
            return DEAD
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
        return STABLE
    verdict = STABLE
    for word in range(words):
        most = neighbors_in(matrix, words, rest, word) + load(side.slack, word) + where(rest[word], 1, 0)
        most = most + load(reach, word)
        store(reach, word, most)
        weak = alive[word] & (most < min_size - chosen)
        if weak & node.members[word]:
            return DEAD
        if weak:
            alive[word] &= ~weak
            node.candidates[word] &= ~weak
            verdict = SHRUNK
            bound -= popcount(weak & rest[word])
    if bound < min_size:
        return DEAD
    if bound == min_size and verdict == STABLE and count(rest, words):
        # Nothing is spare, so every candidate outside the groups is needed.
        for word in range(words):
            node.members[word] |= rest[word]
            node.candidates[word] &= ~rest[word]
        return GREW
    return verdict


@inline
def _settle(node: Node, rules: LayerRules, min_size: int) -> int:
    """Apply the rules until none changes the node. Returns the vertices left, or 0 for a dead branch."""
    sides, alive = len(rules.plexes), scratch_set(node, ALIVE)
    verdict = GREW
    while True:
        if verdict == GREW:
            for number in range(sides):
                if not _drop_unaffordable(node, view(node, rules, number)):
                    return 0
            for word in range(node.words):
                alive[word] = node.members[word] | node.candidates[word]
        size = count(alive, node.words)
        if size < min_size:
            return 0
        verdict = STABLE
        for number in range(sides):
            if verdict == STABLE:
                verdict = _drop_low_degrees(node, view(node, rules, number), min_size)
        for number in range(sides):
            if verdict == STABLE:
                verdict = _partition(node, view(node, rules, number), size, min_size)
        if verdict == DEAD:
            return 0
        if verdict == STABLE:
            return size


@inline
def _keep_harmless(node: Node, side: Side, size: int, vertices: Pointer, joining: int) -> None:
    """Keep the vertices that fit any k-plex of the node: they and their non-neighbours miss few enough.

    `joining` is 1 for vertices outside the node, which add a miss to each count.
    """
    alive, fits = scratch_set(node, ALIVE), size + joining - side.plex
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
    plex = min(view(node, rules, 0).plex, view(node, rules, len(rules.plexes) - 1).plex)
    return min_size < 2 * plex - 1


@inline
def _joinable(node: Node, vertices: Pointer, loose: bool) -> Pointer:
    """A scratch copy of the vertices, without those that might leave a set disconnected."""
    joinable = scratch_set(node, REST)
    for word in range(node.words):
        joinable[word] = vertices[word] & (scratch_set(node, BESIDE_MEMBERS)[word] if loose else -1)
    return joinable


@inline
def _is_dominated(node: Node, rules: LayerRules, size: int, loose: bool) -> bool:
    """If an excluded vertex fits every k-plex of the node, none of them is maximal."""
    fitting = _joinable(node, node.excluded, loose)
    for number in range(len(rules.plexes)):
        _keep_harmless(node, view(node, rules, number), size, fitting, 1)
    return count(fitting, node.words) > 0


@inline
def _take_harmless(node: Node, rules: LayerRules, size: int, loose: bool) -> bool:
    """A candidate that fits every k-plex of the node is in every maximal one."""
    fitting = _joinable(node, node.candidates, loose)
    for number in range(len(rules.plexes)):
        _keep_harmless(node, view(node, rules, number), size, fitting, 0)
    for word in range(node.words):
        node.members[word] |= fitting[word]
        node.candidates[word] &= ~fitting[word]
    return count(fitting, node.words) > 0


@inline
def _pivot(node: Node, rules: LayerRules, loose: bool) -> int:
    """The candidate with the least reach, whose branch is likely to die first; -1 if there is none."""
    reach = view(node, rules, 0).reach
    for number in range(1, len(rules.plexes)):
        for word in range(node.words):
            store(reach, word, minimum(load(reach, word), load(view(node, rules, number).reach, word)))
    return argmin(reach, _joinable(node, node.candidates, loose), node.words)


@inline
def _takes_an_outsider(stack: Stack, node: Node, rules: LayerRules, size: int) -> bool:
    if not count_outsiders(stack, node):
        return False
    for number in range(len(rules.plexes)):
        side = view(node, rules, number)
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
    alive = scratch_set(node, ALIVE)
    ends, least_degree = 0, size
    for number in range(len(rules.plexes)):
        degree = view(node, rules, number).degree
        for word in range(node.words):
            ends += total(where(alive[word], load(degree, word), 0))
            least_degree = min(least_degree, least(where(alive[word], load(degree, word), size)))
    emit(stack, node, alive, ends >> 1, least_degree)


@inline
def _is_nearly_a_clique(stack: Stack, node: Node, rules: LayerRules, min_size: int) -> bool:
    """Whether a plain listing of cliques has few members to go, in a node of one word."""
    is_listing = len(rules.plexes) == 1 and not rules.maximize and not ties.is_steered(stack)
    lacking = min_size - popcount(node.members[0])
    return is_listing and view(node, rules, 0).plex == 1 and lacking <= _CLIQUE_SHORTFALL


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
def _need(node: Node, rules: LayerRules, size: int) -> Need:
    sides = len(rules.plexes)
    return Need(size, sides, size - view(node, rules, 0).plex, size - view(node, rules, sides - 1).plex, 0)


@inline
def _branch(stack: Stack, node: Node, rules: LayerRules, size: int, min_size: int, pivot: int) -> None:
    """Try the costly bounds first. They may choose another pivot, unless this one is given as ~pivot."""
    plex = max(view(node, rules, 0).plex, view(node, rules, len(rules.plexes) - 1).plex)
    is_free, pivot, lacking = pivot >= 0, max(pivot, ~pivot), min_size - count(node.members, node.words)
    if lacking > plex and len(rules.plexes) == 1 and is_due(stack, COLOURING_CREDIT):
        is_dead = not fits_in_colours(stack, rules, lacking)
        settle_account(stack, COLOURING_CREDIT, _COLOURING_GAIN if is_dead else -_COLOURING_COST)
        if is_dead:
            pop(stack)
            return
    if plex >= _WEIGHED_FROM and lacking > 0:
        verdict = weigh(stack, rules, size, min_size)
        if verdict != STABLE:
            if verdict == DEAD:
                pop(stack)
            return
        urgency = scratch_counts(node, URGENCY)
        joinable = _joinable(node, node.candidates, _is_loose(node, rules, min_size))
        urgent = argmin(urgency, joinable, node.words)
        pivot = urgent if is_free and urgent >= 0 and urgency[urgent] < 0 else pivot
        if not has(node.candidates, pivot):
            return
    if is_free and wants_probe(stack, node):
        probe(stack, _need(node, rules, min_size))
    elif rules.maximize or (is_free and ties.is_probed(node)):
        branch_by_dominance(stack, len(rules.plexes), pivot)
    else:
        branch(stack, node, pivot)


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
    wanted = ties.steer(stack) if ties.is_steered(stack) else ties.ANY
    if wanted == ties.GREW:
        return
    if count(node.members, words) >= sizes[1] or wanted == ties.DEAD:
        pop(stack)
    elif pivot < 0:
        _emit_if_maximal(stack, rules, size)
        pop(stack)
    elif words == 1 and not loose and wanted == ties.ANY and _is_light(stack, node, rules, min_size):
        _finish(stack, rules, min_size)
    elif not worth_repacking(node, size):
        _branch(stack, node, rules, size, min_size, pivot if wanted == ties.ANY else ~wanted)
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
