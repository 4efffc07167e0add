"""The last levels of a layer search, once the subgraph fits one word and few candidates are left.

Most nodes lie here, and strong bounds no longer pay. So a node is three words and, for each side, two vectors
of a byte per vertex that are kept up to date: how many it misses of all that is left, and of the members.
"""

from typing import NamedTuple

from ..bitsets.bits import Pointer, at, highest, lowest, ones, popcount
from ..bitsets.lanes import BLOCK, Lanes, greatest, load_bytes, popcounts, store_bytes, total, where
from ..bitsets.matrix import side_of
from ..compiler.jit import inline
from ..search.outsiders import count_outsiders, outsider, shortlist_outsiders
from ..search.scratch import FOUND
from ..search.stack import (
    DEPTH,
    FRAME_LENGTH,
    NODES,
    Node,
    Stack,
    emit,
    has_room,
    pop,
    push_copy,
    scratch_set,
)

MOST_NODES = 2048  # per call; then the rest goes back on the real stack
_DEAD, _WHOLE = -1, -2
MEMBERS, CANDIDATES, EXCLUDED = range(3)  # the first block of an entry; then two blocks for each side


class Goal(NamedTuple):
    plexes: tuple[Pointer, ...]  # for each side, the k of each layer
    layer: int
    min_size: int
    next_size: int


@inline
def _plex(goal: Goal, side: int, ahead: int) -> int:
    return min(at(goal.plexes[side], 0)[goal.layer + ahead], 65)


@inline
def _misses(entry: Pointer, side: int, of_members: int) -> Lanes:
    """A vertex counts as missing itself."""
    return load_bytes(entry, (1 + 2 * side + of_members) * BLOCK)


@inline
def _set_misses(entry: Pointer, side: int, of_members: int, misses: Lanes) -> None:
    store_bytes(entry, (1 + 2 * side + of_members) * BLOCK, misses)


@inline
def _missing(node: Node, goal: Goal, side: int, vertex: int) -> int:
    """The vertices that miss `vertex` on one side."""
    return ~side_of(node.matrix, 1, len(goal.plexes) - 1 - side)[vertex]


@inline
def _drop(node: Node, goal: Goal, entry: Pointer, dropped: int) -> None:
    entry[CANDIDATES] &= ~dropped
    for side in range(len(goal.plexes)):
        misses = _misses(entry, side, 0)
        for vertex in ones(dropped, 0):
            misses = where(_missing(node, goal, side, vertex), misses - 1, misses)
        _set_misses(entry, side, 0, misses)


@inline
def _branch(node: Node, goal: Goal, entry: Pointer, child: Pointer, vertex: int) -> None:
    """The candidate joins the child, which drops whoever that leaves unaffordable."""
    members, allowed = entry[MEMBERS] | 1 << vertex, -1
    for side in range(len(goal.plexes)):
        missing, plex, misses = (
            _missing(node, goal, side, vertex),
            _plex(goal, side, 0),
            _misses(entry, side, 1),
        )
        misses = where(missing, misses + 1, misses)
        _set_misses(child, side, 1, misses)
        _set_misses(child, side, 0, _misses(entry, side, 0))
        allowed &= misses < plex
        for full in ones(members & missing & (misses >= plex), 0):
            allowed &= side_of(node.matrix, 1, side)[full]
    child[MEMBERS], child[CANDIDATES] = members, entry[CANDIDATES] & ~members
    child[EXCLUDED] = entry[EXCLUDED] & allowed
    _drop(node, goal, child, child[CANDIDATES] & ~allowed)
    _drop(node, goal, entry, 1 << vertex)
    entry[EXCLUDED] |= 1 << vertex


@inline
def _takes_an_outsider(stack: Stack, node: Node, goal: Goal, entry: Pointer, found: int, listed: int) -> bool:
    """Try the `listed` outsiders of the shortlist."""
    sides, size = len(goal.plexes), popcount(found)
    last, lifts = sides - 1, size + 1 == goal.next_size
    first_plex, last_plex = _plex(goal, 0, lifts), _plex(goal, last, lifts)
    first_full = found & (_misses(entry, 0, 0) >= first_plex)
    last_full = found & (_misses(entry, last, 0) >= last_plex)
    shortlist, fits = outsider(node, sides, count_outsiders(stack, node)), False
    for place in range(listed):
        first_bits, last_bits = shortlist[sides * place], shortlist[sides * place + last]
        fits |= (
            ((first_full & ~last_bits | last_full & ~first_bits) == 0)
            & (popcount(found & ~first_bits) < first_plex)
            & (popcount(found & ~last_bits) < last_plex)
            & (found & (first_bits | last_bits) != 0)
        )
    return fits


@inline
def _emit_if_maximal(stack: Stack, node: Node, goal: Goal, entry: Pointer, found: int, listed: int) -> bool:
    """The last size of a layer can take any vertex that the next layer's k allows."""
    size, fitting = popcount(found), ~found
    for side in range(len(goal.plexes)):
        misses, plex = _misses(entry, side, 0), _plex(goal, side, size + 1 == goal.next_size)
        fitting &= misses < min(size, plex)
        for full in ones(found & (misses >= plex) if fitting else 0, 0):
            fitting &= side_of(node.matrix, 1, side)[full]
    if fitting or (listed and _takes_an_outsider(stack, node, goal, entry, found, listed)):
        return False
    ends, most_misses = 0, 0
    for side in range(len(goal.plexes)):
        misses = where(found, _misses(entry, side, 0), 0)
        ends, most_misses = ends + size * size - total(misses), max(most_misses, greatest(misses))
    scratch_set(node, FOUND)[0] = found
    emit(stack, node, scratch_set(node, FOUND), ends >> 1, size - most_misses)
    return True


@inline
def _narrow(node: Node, goal: Goal, entry: Pointer, min_size: int) -> int:
    """Drop the vertices with too few neighbours. Returns how many more can go, which is negative if none is left."""
    while True:
        alive, weak = entry[MEMBERS] | entry[CANDIDATES], 0
        spare = popcount(alive) - min_size
        for side in range(len(goal.plexes)):
            weak |= alive & (_misses(entry, side, 0) > min(_plex(goal, side, 0) + max(spare, 0), 64))
        if weak & entry[MEMBERS] or popcount(weak) > spare:
            return -1
        if not weak:
            return spare
        _drop(node, goal, entry, weak)


@inline
def _step(node: Node, goal: Goal, entry: Pointer, min_size: int) -> int:
    """The candidate to branch on, or _DEAD, or _WHOLE if all that is left fits."""
    spare = _narrow(node, goal, entry, min_size)
    if spare < 0:
        return _DEAD
    members, candidates = entry[MEMBERS], entry[CANDIDATES]
    alive, strained, harmless, worst = members | candidates, 0, -1, 0
    for side in range(len(goal.plexes)):
        rows, plex, rest, excess = side_of(node.matrix, 1, side), _plex(goal, side, 0), candidates, 0
        misses = _misses(entry, side, 0)
        for vertex in ones(members & (misses > plex), 0):
            # Groups of candidates that one member misses, as in the partition bound.
            absent = ~rows[vertex]
            lost = popcount((members | rest) & absent) - plex
            excess += max(lost, 0)
            rest &= ~absent if lost > 0 else -1
            strained |= absent
        if excess > spare:
            return _DEAD
        harmless &= misses < plex
        if candidates & (misses > plex):
            most = greatest(where(candidates, misses, 0))
            worst = max(worst, most - plex << 6 | highest(candidates & (misses == most)))
    # A harmless vertex fits every set of the node, if all that may be full are its neighbours.
    if entry[EXCLUDED] & harmless & ~strained or popcount(alive) >= goal.next_size:
        harmless &= ~strained
        for side in range(len(goal.plexes)):
            for vertex in ones(alive & (_misses(entry, side, 0) >= _plex(goal, side, 0)), 0):
                harmless &= side_of(node.matrix, 1, side)[vertex]
        if entry[EXCLUDED] & harmless or popcount(members | (alive & harmless)) >= goal.next_size:
            return _DEAD
    if worst:
        return worst & 63
    return lowest(strained & candidates) if strained else _WHOLE


@inline
def own_stack(stack: Stack) -> Pointer:
    """Room for a light search's entries, above the frames that it may hand back."""
    return at(stack.frames, (stack.state[DEPTH] + 64) * stack.state[FRAME_LENGTH] + BLOCK & -BLOCK)


@inline
def hand_back(stack: Stack, node: Node, entries: Pointer, length: int, depth: int) -> None:
    """Replace the top frame by the entries that are still open."""
    for place in range(depth):
        frame, entry = push_copy(stack, node) if place else node, at(entries, place * length)
        frame.members[0], frame.candidates[0] = entry[MEMBERS], entry[CANDIDATES]
        frame.excluded[0] = entry[EXCLUDED]
    if not depth:
        pop(stack)


@inline
def finish(stack: Stack, node: Node, goal: Goal, floor: Pointer, maximize: bool) -> None:
    """Work off the top frame, which must be settled."""
    length = (1 + 2 * len(goal.plexes)) * BLOCK
    entries = own_stack(stack)
    members, alive = node.members[0], node.members[0] | node.candidates[0]
    entries[MEMBERS], entries[CANDIDATES], entries[EXCLUDED] = (
        members,
        node.candidates[0],
        node.excluded[0],
    )
    for side in range(len(goal.plexes)):
        rows = side_of(node.matrix, 1, side)
        _set_misses(entries, side, 0, popcounts(rows, 0, alive) * -1 + popcount(alive))
        _set_misses(entries, side, 1, popcounts(rows, 0, members) * -1 + popcount(members))
    depth, nodes, min_size, listed = 1, 0, goal.min_size, -1
    while depth and nodes < MOST_NODES and has_room(stack):
        entry, nodes = at(entries, (depth - 1) * length), nodes + 1
        verdict = _step(node, goal, entry, min_size)
        if verdict >= 0:
            _branch(node, goal, entry, at(entry, length), verdict)
            depth += 1
            continue
        alive, depth = entry[MEMBERS] | entry[CANDIDATES], depth - 1
        is_in_layer = verdict == _WHOLE and popcount(alive) < goal.next_size
        if is_in_layer and listed < 0:  # most calls find no set
            listed = shortlist_outsiders(stack, node, goal.plexes, goal.layer, goal.min_size)
        if is_in_layer and _emit_if_maximal(stack, node, goal, entry, alive, listed) and maximize:
            floor[0] = min_size = popcount(alive) + 1
    stack.state[NODES] += nodes
    hand_back(stack, node, entries, length, depth)
