"""The candidates of one level: disjoint sets whose members have at least that strength to each other on average.

Each free seed takes the free neighbour with the most strength into its set, for as long as that one reaches the level
and links to half of the set. A member that falls below the level leaves. The set is a candidate, and so is a copy that
has grown into any vertices while its cohesion rose.

A vertex enters only so many sets of a level, so the level's work is a fixed multiple of the graph's size.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiler.jit import entry, inline, routine
from ..compiler.signatures import Bytes, Floats, Int32s, Int64s, ReadOnly
from ..graph.similarity import ONE, Weighted

LEAST_CORE = 3
MOST_ENTRIES = 16  # of one vertex, into the sets of one level
TAKEN = 128  # added to that count
_MEMBER, _LISTED, _TOUCHED = 1, 2, 4
# The places of `Scratch.state`.
_SIZE, _INSIDE, _VOLUME, _NUM_TOUCHED, _NUM_LISTED, _WORK, _ROWS, _CELLS = range(8)


class Network(NamedTuple):
    lists: Weighted  # with strengths for weights
    totals: ReadOnly[Int64s]  # of each vertex's strengths
    seeds: ReadOnly[Int32s]  # all vertices, in the order that also breaks ties
    ranks: ReadOnly[Int32s]  # their places in it


class Wanted(NamedTuple):
    level: int
    min_size: int
    min_score: ReadOnly[Floats]  # one number


class Scratch(NamedTuple):
    """The first three are about the set in hand, for each vertex, and are zero between two seeds."""

    strength: Int64s
    links: Int32s
    flags: Bytes
    members: Int32s
    touched: Int32s
    listed: Int32s  # the outsiders that may qualify; it spares a look at all touched ones in each step
    core_links: Int32s
    state: Int64s

    @classmethod
    def of(cls, count: int) -> "Scratch":
        kinds = np.int64, np.int32, np.uint8, *[np.int32] * 4
        return cls(*(np.zeros(count, kind) for kind in kinds), np.zeros(8, np.int64))  # type: ignore[call-arg]


class Candidates(NamedTuple):
    """Sets laid end to end. Each begins with its core."""

    members: Int32s
    sizes: Int32s
    core_sizes: Int32s
    scores: Floats


@inline
def _cohesion(inside: int, volume: int, size: int) -> float:
    """The half unit for each member stands for the edges that were not observed."""
    return inside / (volume - inside + size * (ONE // 2))


@inline
def _move(network: Network, scratch: Scratch, vertex: int, sign: int) -> None:
    """Into the set, or out of it. The caller sees to `members`."""
    offsets, neighbors, weights = network.lists
    state, flags = scratch.state, scratch.flags
    flags[vertex] ^= _MEMBER
    state[_SIZE] += sign
    state[_INSIDE] += sign * scratch.strength[vertex]
    state[_VOLUME] += sign * network.totals[vertex]
    state[_WORK] += offsets[vertex + 1] - offsets[vertex]
    count = state[_NUM_TOUCHED]
    for entry_ in range(offsets[vertex], offsets[vertex + 1]):
        other = neighbors[entry_]
        scratch.strength[other] += sign * weights[entry_]
        scratch.links[other] += sign
        if not flags[other] & _TOUCHED:
            flags[other] |= _TOUCHED
            scratch.touched[count] = other
            count += 1
    state[_NUM_TOUCHED] = count


@inline
def _merit(network: Network, scratch: Scratch, uses: Bytes, vertex: int, level: int) -> float:
    """0 unless the vertex may join: at a level, or without one to raise the cohesion.

    As others join, it cannot turn positive unless they are its neighbours.
    """
    size, inside, volume = scratch.state[_SIZE], scratch.state[_INSIDE], scratch.state[_VOLUME]
    strength = scratch.strength[vertex]
    if scratch.flags[vertex] & _MEMBER or uses[vertex] & ~TAKEN >= MOST_ENTRIES:
        return 0.0
    if level:
        qualifies = strength >= level * size and 2 * scratch.links[vertex] >= size and uses[vertex] < TAKEN
        return float(strength) if qualifies else 0.0
    cohesion = _cohesion(inside + strength, volume + network.totals[vertex], size + 1)
    return cohesion if cohesion > _cohesion(inside, volume, size) else 0.0


@routine
def _list(network: Network, scratch: Scratch, uses: Bytes, vertices: Int32s, level: int) -> None:
    for vertex in vertices:
        if not scratch.flags[vertex] & _LISTED and _merit(network, scratch, uses, vertex, level) > 0:
            scratch.flags[vertex] |= _LISTED
            scratch.listed[scratch.state[_NUM_LISTED]] = vertex
            scratch.state[_NUM_LISTED] += 1


@inline
def _best_listed(network: Network, scratch: Scratch, uses: Bytes, level: int) -> int:
    """-1 if none may join. Those that may not leave the list."""
    best, most, kept = -1, 0.0, 0
    for place in range(scratch.state[_NUM_LISTED]):
        vertex = scratch.listed[place]
        merit = _merit(network, scratch, uses, vertex, level)
        if merit > 0:
            scratch.listed[kept] = vertex
            kept += 1
            if merit > most or (merit == most and network.ranks[vertex] < network.ranks[best]):
                best, most = vertex, merit
        else:
            scratch.flags[vertex] &= ~_LISTED
    scratch.state[_NUM_LISTED] = kept
    return best


@routine
def _join(network: Network, scratch: Scratch, uses: Bytes, vertex: int, level: int) -> None:
    offsets = network.lists.offsets
    scratch.members[scratch.state[_SIZE]] = vertex
    uses[vertex] += 1
    _move(network, scratch, vertex, 1)
    _list(network, scratch, uses, network.lists.neighbors[offsets[vertex] : offsets[vertex + 1]], level)


@routine
def _add_while_any(network: Network, scratch: Scratch, uses: Bytes, level: int, most: int) -> None:
    while scratch.state[_SIZE] < most:
        vertex = _best_listed(network, scratch, uses, level)
        if vertex < 0:
            return
        _join(network, scratch, uses, vertex, level)


@inline
def _is_weaker(network: Network, scratch: Scratch, vertex: int, other: int) -> bool:
    own, others = scratch.strength[vertex], scratch.strength[other]
    return own < others or (own == others and network.ranks[vertex] > network.ranks[other])


@inline
def _drop_weakest(network: Network, scratch: Scratch, level: int) -> bool:
    """If it is below the level."""
    members, size, weakest = scratch.members, scratch.state[_SIZE], 0
    for place in range(1, size):
        if _is_weaker(network, scratch, members[place], members[weakest]):
            weakest = place
    vertex = members[weakest]
    if size < LEAST_CORE or scratch.strength[vertex] >= level * (size - 1):
        return False
    members[weakest] = members[size - 1]
    _move(network, scratch, vertex, -1)
    return True


@inline
def _peel_to_core(network: Network, scratch: Scratch) -> int:
    """Move the least linked members to the back, until each of the others links to half of the rest.

    Gives their number, or 0 if one had no link left, since the set may then be in pieces.
    """
    offsets, neighbors, _ = network.lists
    members, links, size = scratch.members, scratch.core_links, scratch.state[_SIZE]
    for place in range(size):
        links[members[place]] = scratch.links[members[place]]
    while size >= LEAST_CORE:
        worst = 0
        for place in range(1, size):
            lead = links[members[place]] - links[members[worst]]
            if lead < 0 or (lead == 0 and _is_weaker(network, scratch, members[place], members[worst])):
                worst = place
        vertex = members[worst]
        if 2 * links[vertex] >= size - 1:
            break
        if not links[vertex]:
            return 0
        size -= 1
        members[worst], members[size] = members[size], vertex
        for entry_ in range(offsets[vertex], offsets[vertex + 1]):
            links[neighbors[entry_]] -= scratch.flags[neighbors[entry_]] & _MEMBER
    return size


@routine
def _offer(network: Network, scratch: Scratch, wanted: Wanted, found: Candidates) -> None:
    state = scratch.state
    size, inside, row, first = state[_SIZE], state[_INSIDE], state[_ROWS], state[_CELLS]
    score = _cohesion(inside, state[_VOLUME], size) * (2 * inside / (size * ONE))
    if size < wanted.min_size or score < wanted.min_score[0]:
        return
    core_size = _peel_to_core(network, scratch)
    if core_size >= LEAST_CORE:
        for place in range(size):
            found.members[first + place] = scratch.members[place]
        found.sizes[row], found.core_sizes[row], found.scores[row] = size, core_size, score
        state[_ROWS], state[_CELLS] = row + 1, first + size


@inline
def _grow(
    network: Network, scratch: Scratch, uses: Bytes, seed: int, wanted: Wanted, found: Candidates
) -> None:
    state, level = scratch.state, wanted.level
    no_level = level - level  # not a literal, for which each helper would be compiled again
    _join(network, scratch, uses, seed, level)
    _add_while_any(network, scratch, uses, level, len(uses))
    while _drop_weakest(network, scratch, level):
        _list(network, scratch, uses, scratch.touched[: state[_NUM_TOUCHED]], level)
        _add_while_any(network, scratch, uses, level, len(uses))
    size = state[_SIZE]
    if size >= LEAST_CORE:
        for place in range(size):
            uses[scratch.members[place]] |= TAKEN
        _offer(network, scratch, wanted, found)
        _list(network, scratch, uses, scratch.touched[: state[_NUM_TOUCHED]], no_level)
        _add_while_any(network, scratch, uses, no_level, size + (size + 1) // 2)
        if state[_SIZE] > size:
            _offer(network, scratch, wanted, found)
    for place in range(state[_NUM_TOUCHED]):
        vertex = scratch.touched[place]
        scratch.strength[vertex] = scratch.links[vertex] = scratch.flags[vertex] = 0
    scratch.flags[seed] = 0
    for place in range(_WORK):
        state[place] = 0


@entry
def _grow_seeds(
    network: Network, scratch: Scratch, uses: Bytes, wanted: Wanted, start: int, work: int, found: Candidates
) -> tuple[int, int, int]:
    state, count = scratch.state, len(uses)
    state[_WORK] = state[_ROWS] = state[_CELLS] = 0
    while start < count and state[_WORK] < work and state[_CELLS] <= len(found.members) - 2 * count:
        if uses[network.seeds[start]] < MOST_ENTRIES:
            _grow(network, scratch, uses, network.seeds[start], wanted, found)
        start += 1
    return start, state[_ROWS], state[_CELLS]


def grow_seeds(
    network: Network, scratch: Scratch, uses: NDArray[np.uint8], wanted: Wanted, start: int, work: int
) -> tuple[int, Candidates]:
    """From the seed at `start`, until about `work` list entries are read. Gives the next seed, and what was found.

    `uses` is the level's state, for each vertex, and begins as zeros.
    """
    room = 3 * len(uses)
    rows = room // LEAST_CORE
    found = Candidates(
        np.empty(room, np.int32), np.empty(rows, np.int32), np.empty(rows, np.int32), np.empty(rows)
    )
    start, rows, cells = _grow_seeds(network, scratch, uses, wanted, start, work, found)
    return start, Candidates(found.members[:cells].copy(), *(each[:rows].copy() for each in found[1:]))  # type: ignore[arg-type]
