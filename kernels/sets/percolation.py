"""Components of a family of sets, where those with enough vertices in common are joined: clique percolation.

Members are listed from the rarest on. Two sets have a first common vertex, so the family is split into a *part* for
each vertex: the sets that hold it, cut to what follows it, which need one common vertex fewer. Parts are split in turn.
A part ends once its sets are all in one component, and a vertex that only one component holds there counts for nothing.
So the sets around a hub are never compared in pairs.

Splitting alone could take exponential time and space. A part compares its pairs instead if there is no room, or once
its splitting has cost as much as that would. So time is at worst quadratic, and memory is linear.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import at
from ..compiler.jit import entry, inline, routine
from ..compiler.signatures import Bytes, Int32s, Int64s, Matrix, ReadOnly
from ..graph.components import find_first
from .family import Sets, rarest_first

# A frame of the stack: its part's rows, the common vertices that they need, and the work after which splitting is
# given up, for some part around it and for this one. The last is 0 until the part is split.
_FIRST, _END, _NEED, _OUTER_LIMIT, _LIMIT = range(5)
_SEVERAL = -1
_FEW_STRAYS = 4  # sets outside a part's main component, which are cheaper to compare than to split
_SPARE_FRAMES = 1 << 16
_ENDLESS = 1 << 62


class _Rows(NamedTuple):
    """The parts of the stack, end to end. A row is a set without its first `skipped` members."""

    sets: Int32s
    skipped: Int32s


class _Tally(NamedTuple):
    """By vertex, for the part at hand. `holders`, `slots` and `marks` are zero between parts."""

    holders: Int32s
    component: Int32s  # of its holders, or _SEVERAL
    slots: Int64s  # the rows of its own part, and then where the next one goes
    marks: Bytes
    seen: Int32s  # a list of the vertices with holders


class _State(NamedTuple):
    sets: ReadOnly[Sets]
    parents: Int32s
    rows: _Rows
    tally: _Tally


@inline
def _span(state: _State, row: int) -> tuple[int, int]:
    index = state.rows.sets[row]
    return state.sets.offsets[index] + state.rows.skipped[row], state.sets.offsets[index + 1]


@inline
def _component(state: _State, row: int) -> int:
    return find_first(at(state.parents, 0), state.rows.sets[row])


@inline
def _join(state: _State, row: int, other: int) -> None:
    one, another = _component(state, row), _component(state, other)
    state.parents[max(one, another)] = min(one, another)


@routine
def _strays_first(state: _State, first: int, end: int) -> int:
    """Move the rows outside the main component to the front, and count them. A majority is always the main one."""
    main, lead, rows = 0, 0, state.rows
    for row in range(first, end):
        component = _component(state, row)
        main = main if lead else component
        lead += 1 if component == main else -1
    front = first
    for row in range(first, end if lead < end - first else first):
        if _component(state, row) != main:
            rows.sets[front], rows.sets[row] = rows.sets[row], rows.sets[front]
            rows.skipped[front], rows.skipped[row] = rows.skipped[row], rows.skipped[front]
            front += 1
    return front - first


@routine
def _compare(state: _State, row: int, end: int, need: int) -> int:
    """Join a row to those after it that have enough in common with it. Returns the work."""
    vertices, marks = at(state.sets.vertices, 0), at(state.tally.marks, 0)
    start, stop = _span(state, row)
    for place in range(start, stop):
        marks[vertices[place]] = 1
    work, own = end - row, _component(state, row)
    for other in range(row + 1, end):
        if _component(state, other) != own:
            common, (other_start, other_stop) = 0, _span(state, other)
            for place in range(other_start, other_stop):
                common += marks[vertices[place]]
            work += other_stop - other_start
            if common >= need:
                _join(state, row, other)
                own = _component(state, row)
    for place in range(start, stop):
        marks[vertices[place]] = 0
    return work


@routine
def _count_holders(state: _State, first: int, end: int) -> tuple[int, int]:
    """Fill the tally. Returns the numbers of vertices and of entries."""
    tally, seen, entries = state.tally, 0, 0
    holders, components = at(tally.holders, 0), at(tally.component, 0)
    for row in range(first, end):
        component, (start, stop) = _component(state, row), _span(state, row)
        entries += stop - start
        for place in range(start, stop):
            vertex = at(state.sets.vertices, 0)[place]
            if not holders[vertex]:
                tally.seen[seen], components[vertex] = vertex, component
                seen += 1
            components[vertex] = component if components[vertex] == component else _SEVERAL
            holders[vertex] += 1
    return seen, entries


@routine
def _deal(state: _State, first: int, end: int, need: int, is_placed: bool) -> None:
    """Give each row to the parts of the vertices that can be its first in common with another, or only count."""
    vertices, components = at(state.sets.vertices, 0), at(state.tally.component, 0)
    holders, slots = at(state.tally.holders, 0), at(state.tally.slots, 0)
    for row in range(first, end):
        (start, stop), useful = _span(state, row), 0
        for place in range(start, stop):
            useful += components[vertices[place]] == _SEVERAL
        place = start
        while useful >= need:
            vertex = vertices[place]
            place += 1
            if components[vertex] == _SEVERAL:
                if is_placed:
                    state.rows.sets[slots[vertex]] = state.rows.sets[row]
                    state.rows.skipped[slots[vertex]] = state.rows.skipped[row] + place - start
                slots[vertex] += 1
                useful = 0 if holders[vertex] == end - first else useful - 1  # none is first after one of all


@inline
def _push_parts(state: _State, stack: Matrix, top: int, seen: int) -> None:
    """Their rows follow those of the top frame, which are the last in use."""
    slots, frame, free = state.tally.slots, top + 1, stack[top, _END]
    for place in range(seen):
        vertex = state.tally.seen[place]
        if slots[vertex]:
            stack[frame, _FIRST], stack[frame, _END] = free, free + slots[vertex]
            stack[frame, _NEED], stack[frame, _LIMIT] = stack[top, _NEED] - 1, 0
            stack[frame, _OUTER_LIMIT] = min(stack[top, _LIMIT], stack[top, _OUTER_LIMIT])
            slots[vertex], free = free, free + slots[vertex]
            frame += 1


@routine
def _split(state: _State, stack: Matrix, top: int, strays: int, work: int) -> tuple[int, int]:
    """Push the parts of the top frame, if there is room. Returns the new top, and the work so far."""
    first, end, need, tally = stack[top, _FIRST], stack[top, _END], stack[top, _NEED], state.tally
    seen, entries = _count_holders(state, first, end)
    _deal(state, first, end, need, False)
    rows = parts = 0
    for place in range(seen):
        rows += tally.slots[tally.seen[place]]
        parts += tally.slots[tally.seen[place]] > 0
    has_room = end + rows <= len(state.rows.sets) and top + parts < len(stack)
    stack[top, _LIMIT] = work + min(strays, _ENDLESS // 2 // entries) * entries if has_room else -1
    if has_room:
        _push_parts(state, stack, top, seen)
        _deal(state, first, end, need, True)
    for place in range(seen):
        tally.holders[tally.seen[place]] = tally.slots[tally.seen[place]] = 0
    return top + parts * has_room, work + 2 * entries


@entry
def _percolate(state: _State, stack: Matrix) -> None:
    # Neighbours in a result are alike, so this leaves far fewer components.
    for row in range(stack[0, _END] - 1):
        _compare(state, row, row + 2, stack[0, _NEED])
    top = work = 0
    while top >= 0:
        first, end, need, limit = stack[top, _FIRST], stack[top, _END], stack[top, _NEED], stack[top, _LIMIT]
        is_done, is_left_to_outer = limit >= work and limit > 0, work > stack[top, _OUTER_LIMIT]
        if not (is_done or is_left_to_outer):
            strays = _strays_first(state, first, end)
            work += end - first
            if need and strays > _FEW_STRAYS and not limit:
                top, work = _split(state, stack, top, strays, work)
                continue
            for row in range(first, first + strays):
                if need:
                    work += _compare(state, row, end, need)
                else:
                    _join(state, row, end - 1)
        top -= 1
    for index in range(len(state.parents)):
        state.parents[index] = state.parents[state.parents[index]]


def components_by_common(sets: Sets, num_vertices: int, common: int) -> NDArray[np.int32]:
    """The first set of each set's component, where sets with `common` vertices in common are joined."""
    sizes = np.diff(sets.offsets)
    parents = np.arange(len(sizes), dtype=np.int32)
    if common > int(sizes.max(initial=0)):
        return parents
    large, room = np.flatnonzero(sizes >= common), len(sizes) + 2 * len(sets.vertices)
    rows = _Rows(np.empty(room, np.int32), np.zeros(room, np.int32))
    rows.sets[: len(large)] = large
    kinds = np.int32, np.int32, np.int64, np.uint8, np.int32
    tally = _Tally._make(np.zeros(num_vertices, kind) for kind in kinds)
    stack = np.empty((2 * num_vertices + _SPARE_FRAMES, _LIMIT + 1), np.int64)
    stack[0] = 0, len(large), common, _ENDLESS, 0
    _percolate(_State(rarest_first(sets, num_vertices).frozen(), parents, rows, tally), stack)
    return parents
