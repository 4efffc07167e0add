"""The last levels of a layer search, once the subgraph fits one word and few candidates are left.

Most nodes lie here, and strong bounds no longer pay. So a node is a few machine words, and looks only at the
*watched* vertices: those that miss k or more of what is left. Any other fits whatever is chosen.
"""

from typing import NamedTuple

from .bits import Pointer, at, lowest, ones, popcount
from .jit import inline
from .lanes import least, total, where
from .matrix import neighbors_in, side_of
from .stack import (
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
_DEAD, _AGAIN, _WHOLE = -1, -2, -3
_MEMBERS, _CANDIDATES, _EXCLUDED, _WATCHED, _ENTRY = range(5)


class Goal(NamedTuple):
    plexes: tuple[Pointer, ...]  # for each side, the k of each layer
    layer: int
    min_size: int
    next_size: int


@inline
def _plex(goal: Goal, side: int, ahead: int) -> int:
    return at(goal.plexes[side], 0)[goal.layer + ahead]


@inline
def _join(node: Node, goal: Goal, entry: Pointer, vertex: int) -> None:
    """Make a candidate a member, and drop whoever that leaves unaffordable."""
    members = entry[_MEMBERS] | 1 << vertex
    candidates, sides = entry[_CANDIDATES] & ~members, len(goal.plexes)
    for side in range(sides):
        rows, missing_it = side_of(node.matrix, 1, side), ~side_of(node.matrix, 1, sides - 1 - side)[vertex]
        for other in ones(missing_it & entry[_WATCHED] & (members | candidates), 0):
            is_full = popcount(members & ~rows[other]) >= _plex(goal, side, 0)
            allowed = rows[other] if members >> other & 1 else ~(1 << other)
            candidates &= allowed if is_full else -1
    entry[_MEMBERS], entry[_CANDIDATES] = members, candidates


@inline
def _emit_if_maximal(stack: Stack, node: Node, goal: Goal, found: int) -> bool:
    """The last size of a layer can take any vertex that the next layer's k allows."""
    size, bits = popcount(found), scratch_set(node, 0)
    bits[0], fitting, ends, least_degree = found, ~found, 0, size
    for side in range(len(goal.plexes)):
        rows, plex = side_of(node.matrix, 1, side), _plex(goal, side, size + 1 == goal.next_size)
        degrees = neighbors_in(rows, 1, bits, 0)
        fitting &= degrees > max(0, size - plex)
        for full in ones(found & (degrees <= size - plex) if fitting else 0, 0):
            fitting &= rows[full]
        ends += total(where(found, degrees, 0))
        least_degree = min(least_degree, least(where(found, degrees, size)))
    if not fitting:
        emit(stack, node, bits, ends >> 1, least_degree)
    return not fitting


@inline
def _step(node: Node, goal: Goal, entry: Pointer, min_size: int) -> int:
    """The candidate to branch on, or _DEAD, or _AGAIN after a change, or _WHOLE if all that is left fits."""
    members, candidates = entry[_MEMBERS], entry[_CANDIDATES]
    alive = members | candidates
    size = popcount(alive)
    spare, watched, weak, strained, beside_all, worst = size - min_size, 0, 0, 0, -1, 0
    for side in range(len(goal.plexes)):
        rows, plex, rest, excess = side_of(node.matrix, 1, side), _plex(goal, side, 0), candidates, 0
        for vertex in ones(entry[_WATCHED] & members, 0):
            absent = ~rows[vertex]
            over = popcount(alive & absent) - plex
            watched |= (over >= 0) << vertex
            beside_all &= ~absent if over >= 0 else -1
            strained |= absent if over > 0 else 0
            # Groups of candidates that one member misses, as in the partition bound.
            lost = over - popcount(candidates & ~rest & absent)
            excess += max(lost, 0)
            rest &= ~absent if lost > 0 else -1
            excess += 64 * (over > spare)
        if excess > spare:
            return _DEAD
        for vertex in ones(entry[_WATCHED] & candidates, 0):
            absent = ~rows[vertex]
            over = popcount(alive & absent) - plex
            watched |= (over >= 0) << vertex
            beside_all &= ~absent if over >= 0 else -1
            weak |= (over > spare) << vertex
            worst = max(worst, over << 6 | vertex)
    entry[_WATCHED] = watched
    if weak:
        entry[_CANDIDATES] &= ~weak
        return _AGAIN if popcount(weak) <= spare else _DEAD
    for vertex in ones(entry[_EXCLUDED] & beside_all, 0):
        fits = True
        for side in range(len(goal.plexes)):
            fits &= popcount(alive & ~side_of(node.matrix, 1, side)[vertex]) < _plex(goal, side, 0)
        if fits:
            return _DEAD
    if popcount(members | (beside_all & ~watched & alive)) >= goal.next_size:
        return _DEAD
    if worst >= 64:
        return worst & 63
    return lowest(strained & candidates) if strained else _WHOLE


@inline
def finish(stack: Stack, node: Node, goal: Goal, floor: Pointer, maximize: bool) -> None:
    """Work off the top frame, which must be settled. Its own small stack lies above the real one."""
    entries = at(node.head, 64 * stack.state[FRAME_LENGTH])
    entries[_MEMBERS], entries[_CANDIDATES], entries[_EXCLUDED] = (
        node.members[0],
        node.candidates[0],
        node.excluded[0],
    )
    entries[_WATCHED], depth, nodes, min_size = -1, 1, 0, goal.min_size
    while depth and nodes < _MOST_NODES and stack.state[FOUND_VERTICES] < FOUND_ROOM:
        entry = at(entries, (depth - 1) * _ENTRY)
        alive, nodes = entry[_MEMBERS] | entry[_CANDIDATES], nodes + 1
        verdict = _step(node, goal, entry, min_size) if popcount(alive) >= min_size else _DEAD
        if verdict >= 0:
            child = at(entry, _ENTRY)
            for cell in range(_ENTRY):
                child[cell] = entry[cell]
            _join(node, goal, child, verdict)
            entry[_CANDIDATES] &= ~(1 << verdict)
            entry[_EXCLUDED] |= 1 << verdict
            depth += 1
        elif verdict != _AGAIN:
            if (
                verdict == _WHOLE
                and popcount(alive) < goal.next_size
                and _emit_if_maximal(stack, node, goal, alive)
                and maximize
            ):
                floor[0] = min_size = popcount(alive) + 1
            depth -= 1
    stack.state[NODES] += nodes
    for place in range(depth):
        frame, entry = push_copy(stack, node) if place else node, at(entries, place * _ENTRY)
        frame.members[0], frame.candidates[0], frame.excluded[0] = (
            entry[_MEMBERS],
            entry[_CANDIDATES],
            entry[_EXCLUDED],
        )
    if not depth:
        pop(stack)
