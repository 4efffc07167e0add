"""The last few picks of a connected set with enough edges, on the lists, so that they may lie anywhere in the graph.

Members that are apart from the rest are joined up first, along short paths. After that, the vertex with the most links
to the members gets a branch, and the picks bring at most their links and an edge for each pair of them.
"""

from ..compiler.jit import entry, inline, routine
from ..compiler.signatures import Int32s, ReadOnly
from .heads import BANNED, FREE, MEMBER, Lists, cast

NONE, FOUND, UNDECIDED = range(3)
_IN_BULK, _SEEN = 4, 5  # roles of members, beside those of heads.py
_JOINED, _STUCK = -1, -2


@inline
def _link(lists: Lists, counts: Int32s, vertex: int, step: int, met: int) -> int:
    """Add a member's links or take them back. `counts` has the free vertices by their links. Gives the end of `met`."""
    for entry_ in range(lists.offsets[vertex], lists.offsets[vertex + 1]):
        other = lists.neighbors[entry_]
        links, is_free = lists.links[other], lists.roles[other] == FREE
        counts[links] -= is_free
        counts[links + step] += is_free
        lists.links[other] = links + step
        if step > 0 and not links:
            lists.met[met] = other
        met += step * (min(links, links + step) == 0)
    return met


@inline
def _spread(lists: Lists, start: int, role: int, first: int) -> int:
    """Give a role to the MEMBERs that are connected to one, and list them in `queue` from `first` on. Gives the end."""
    lists.queue[first], lists.roles[start], end = start, role, first + 1
    while first < end:
        for entry_ in range(lists.offsets[lists.queue[first]], lists.offsets[lists.queue[first] + 1]):
            other = lists.neighbors[entry_]
            if lists.roles[other] == MEMBER:
                lists.queue[end], lists.roles[other] = other, role
                end += 1
        first += 1
    return end


@routine
def _measure_hops(lists: Lists, bulk: int, picks: int, reached: Int32s) -> int:
    """`hops` becomes 1 + the picks on a path from the bulk, which is in `queue`, up to each vertex. Gives how many."""
    for place in range(bulk):
        reached[place], lists.hops[lists.queue[place]] = lists.queue[place], 1
    done, end = 0, bulk
    while done < end and lists.hops[reached[done]] <= picks:
        vertex, done = reached[done], done + 1
        for entry_ in range(lists.offsets[vertex], lists.offsets[vertex + 1]):
            other = lists.neighbors[entry_]
            if not lists.hops[other] and lists.roles[other] != BANNED:
                # Another member costs no pick. The caller allows for that.
                reached[end], lists.hops[other] = other, lists.hops[vertex] + 1
                end += 1
    return end


@routine
def _next_on_a_path(lists: Lists, chosen: Int32s, size: int, picks: int, loose: int) -> int:
    """A neighbour of some members that are apart from the bulk, as near to it as can be, or _JOINED or _STUCK.

    `loose` is the number of members outside the bulk, any of which might shorten a path.
    """
    vertex, end = _JOINED, 0
    for place in range(size - 1, -1, -1):
        if lists.roles[chosen[place]] != MEMBER or vertex == _STUCK:
            continue
        first, end = end, _spread(lists, chosen[place], _SEEN, end)
        nearest, fewest = _STUCK, picks + loose - (end - first) + 2
        for member in range(first, end):
            for entry_ in range(lists.offsets[lists.queue[member]], lists.offsets[lists.queue[member] + 1]):
                other = lists.neighbors[entry_]
                rank = lists.hops[other] if lists.roles[other] == FREE and picks else 0
                if lists.roles[other] == _IN_BULK:
                    nearest, fewest = _JOINED, 0
                elif 0 < rank < fewest:
                    nearest, fewest = other, rank
        vertex = nearest if vertex == _JOINED or nearest == _STUCK else vertex
    for place in range(end):
        lists.roles[lists.queue[place]] = MEMBER
    return vertex


@inline
def _most_edges(counts: Int32s, size: int, picks: int) -> int:
    edges = picks * (picks - 1) >> 1
    while picks and size:
        taken = min(picks, counts[size])
        edges, picks, size = edges + taken * size, picks - taken, size - 1
    return edges


@inline
def _best_linked(lists: Lists, met: int) -> int:
    vertex, most = _STUCK, 0
    for place in range(met):
        other = lists.met[place]
        worth = lists.links[other] << 32 | other if lists.roles[other] == FREE else 0  # later is denser
        vertex, most = (other, worth) if worth > most else (vertex, most)
    return vertex


@entry
def complete(
    lists: Lists,
    chosen: Int32s,
    members: int,
    banned: ReadOnly[Int32s],
    targets: Int32s,
    needed: int,
    work: int,
    counts: Int32s,
) -> tuple[int, int]:
    """Fill up `chosen`, which begins with the members. Of any targets, take the first that a set can have.

    Gives the verdict, and the first vertex that got a branch, or with targets how many of them no set has.
    """
    trail, reached = lists.trail, lists.reached
    cast(lists, banned, BANNED)
    cast(lists, chosen[:members], MEMBER)
    met = edges = anchor = depth = 0
    for place in range(members):
        edges += lists.links[chosen[place]]
        met = _link(lists, counts, chosen[place], 1, met)
    for place in range(members):
        anchor = place if lists.links[chosen[place]] > lists.links[chosen[anchor]] else anchor
    bulk, size, verdict, first = _spread(lists, chosen[anchor], _IN_BULK, 0), members, UNDECIDED, -1
    is_apart = (bulk < members or len(targets) > 0) and edges + _most_edges(
        counts, size, len(chosen) - size
    ) >= needed
    measured = _measure_hops(lists, bulk, len(chosen) - bulk, reached) if is_apart else 0
    tried = 0
    while verdict == UNDECIDED and (work > 0 or first < 0):
        picks, vertex = len(chosen) - size, _STUCK
        if edges + _most_edges(counts, size, picks) >= needed:
            vertex = _next_on_a_path(lists, chosen, size, picks, size - bulk) if is_apart else _JOINED
        if len(targets) and size == members:
            vertex, tried = targets[tried] if tried < len(targets) and vertex != _STUCK else _STUCK, tried + 1
        if vertex == _JOINED and not picks:
            verdict = FOUND
            break
        vertex = _best_linked(lists, met) if vertex == _JOINED else vertex
        work -= 20 + (met >> 2)
        if vertex >= 0:
            counts[lists.links[vertex]] -= 1
            first, edges = vertex if first < 0 else first, edges + lists.links[vertex]
            chosen[size], trail[depth], lists.roles[vertex] = vertex, vertex, MEMBER
            size, depth, met = size + 1, depth + 1, _link(lists, counts, vertex, 1, met)
            work -= lists.offsets[vertex + 1] - lists.offsets[vertex]
            continue
        while depth and lists.roles[trail[depth - 1]] == BANNED:
            depth -= 1
            lists.roles[trail[depth]] = FREE
            counts[lists.links[trail[depth]]] += 1
        if not depth:
            verdict = NONE
            break
        vertex = trail[depth - 1]
        size, met, lists.roles[vertex] = size - 1, _link(lists, counts, vertex, -1, met), BANNED
        edges -= lists.links[vertex]
    for place in range(met):
        lists.links[lists.met[place]] = 0
    for place in range(measured):
        lists.hops[reached[place]] = 0
    cast(lists, trail[:depth], FREE)
    cast(lists, chosen[:members], FREE)
    cast(lists, banned, FREE)
    return verdict, tried - 1 if len(targets) else first
