"""The last levels of a layer search, once the subgraph fits one word and few candidates are left.

Most nodes lie here, and strong bounds no longer pay. So a node is three words and, for each side, two vectors
of a byte per vertex that are kept up to date: how many it misses of all that is left, and of the members.
"""

from typing import NamedTuple

from ..bitsets.bits import Pointer, at, highest, lowest, ones, popcount
from ..bitsets.lanes import BLOCK, Lanes, greatest, load_bytes, popcounts, store_bytes, total, where
from ..bitsets.matrix import side_of
from ..compiler.jit import inline
from ..search.stack import (
    DEPTH,
    FOUND_ROOM,
    FOUND_VERTICES,
    FRAME_LENGTH,
    NODES,
    Node,
    Stack,
    emit,
    pop,
    push_copy,
    scratch_set,
)

_MOST_NODES = 2048  # per call; then the rest goes back on the real stack
_DEAD, _WHOLE = -1, -2
_MEMBERS, _CANDIDATES, _EXCLUDED = range(3)  # the first block of an entry; then two blocks for each side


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
    entry[_CANDIDATES] &= ~dropped
    for side in range(len(goal.plexes)):
        misses = _misses(entry, side, 0)
        for vertex in ones(dropped, 0):
            misses = where(_missing(node, goal, side, vertex), misses - 1, misses)
        _set_misses(entry, side, 0, misses)


@inline
def _branch(node: Node, goal: Goal, entry: Pointer, child: Pointer, vertex: int) -> None:
    """The candidate joins the child, which drops whoever that leaves unaffordable."""
    members, allowed = entry[_MEMBERS] | 1 << vertex, -1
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
    child[_MEMBERS], child[_CANDIDATES] = members, entry[_CANDIDATES] & ~members
    child[_EXCLUDED] = entry[_EXCLUDED] & allowed
    _drop(node, goal, child, child[_CANDIDATES] & ~allowed)
    _drop(node, goal, entry, 1 << vertex)
    entry[_EXCLUDED] |= 1 << vertex


@inline
def _emit_if_maximal(stack: Stack, node: Node, goal: Goal, entry: Pointer, found: int) -> bool:
    """The last size of a layer can take any vertex that the next layer's k allows."""
    size, fitting = popcount(found), ~found
    for side in range(len(goal.plexes)):
        misses, plex = _misses(entry, side, 0), _plex(goal, side, size + 1 == goal.next_size)
        fitting &= misses < min(size, plex)
        for full in ones(found & (misses >= plex) if fitting else 0, 0):
            fitting &= side_of(node.matrix, 1, side)[full]
    if fitting:
        return False
    ends, most_misses = 0, 0
    for side in range(len(goal.plexes)):
        misses = where(found, _misses(entry, side, 0), 0)
        ends, most_misses = ends + size * size - total(misses), max(most_misses, greatest(misses))
    scratch_set(node, 0)[0] = found
    emit(stack, node, scratch_set(node, 0), ends >> 1, size - most_misses)
    return True


@inline
def _narrow(node: Node, goal: Goal, entry: Pointer, min_size: int) -> int:
    """Drop the vertices with too few neighbours. Returns how many more can go, which is negative if none is left."""
    while True:
        alive, weak = entry[_MEMBERS] | entry[_CANDIDATES], 0
        spare = popcount(alive) - min_size
        for side in range(len(goal.plexes)):
            weak |= alive & (_misses(entry, side, 0) > min(_plex(goal, side, 0) + max(spare, 0), 64))
        if weak & entry[_MEMBERS] or popcount(weak) > spare:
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
    members, candidates = entry[_MEMBERS], entry[_CANDIDATES]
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
    if entry[_EXCLUDED] & harmless & ~strained or popcount(alive) >= goal.next_size:
        harmless &= ~strained
        for side in range(len(goal.plexes)):
            for vertex in ones(alive & (_misses(entry, side, 0) >= _plex(goal, side, 0)), 0):
                harmless &= side_of(node.matrix, 1, side)[vertex]
        if entry[_EXCLUDED] & harmless or popcount(members | (alive & harmless)) >= goal.next_size:
            return _DEAD
    if worst:
        return worst & 63
    return lowest(strained & candidates) if strained else _WHOLE


@inline
def finish(stack: Stack, node: Node, goal: Goal, floor: Pointer, maximize: bool) -> None:
    """Work off the top frame, which must be settled. Its own small stack lies in the room above the real one."""
    length = (1 + 2 * len(goal.plexes)) * BLOCK
    entries = at(stack.frames, (stack.state[DEPTH] + 64) * stack.state[FRAME_LENGTH] + BLOCK & -BLOCK)
    members, alive = node.members[0], node.members[0] | node.candidates[0]
    entries[_MEMBERS], entries[_CANDIDATES], entries[_EXCLUDED] = (
        members,
        node.candidates[0],
        node.excluded[0],
    )
    for side in range(len(goal.plexes)):
        rows = side_of(node.matrix, 1, side)
        _set_misses(entries, side, 0, popcounts(rows, 0, alive) * -1 + popcount(alive))
        _set_misses(entries, side, 1, popcounts(rows, 0, members) * -1 + popcount(members))
    depth, nodes, min_size = 1, 0, goal.min_size
    while depth and nodes < _MOST_NODES and stack.state[FOUND_VERTICES] < FOUND_ROOM:
        entry, nodes = at(entries, (depth - 1) * length), nodes + 1
        verdict = _step(node, goal, entry, min_size)
        if verdict >= 0:
            _branch(node, goal, entry, at(entry, length), verdict)
            depth += 1
            continue
        alive, depth = entry[_MEMBERS] | entry[_CANDIDATES], depth - 1
        is_owed = verdict == _WHOLE and popcount(alive) < goal.next_size
        if is_owed and _emit_if_maximal(stack, node, goal, entry, alive) and maximize:
            floor[0] = min_size = popcount(alive) + 1
    stack.state[NODES] += nodes
    for place in range(depth):
        frame, entry = push_copy(stack, node) if place else node, at(entries, place * length)
        frame.members[0], frame.candidates[0] = entry[_MEMBERS], entry[_CANDIDATES]
        frame.excluded[0] = entry[_EXCLUDED]
    if not depth:
        pop(stack)
