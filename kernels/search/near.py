"""A test of a root's neighbours alone, which spares it the lists of the hubs among them.

In a k-plex, the root's neighbours are a k-plex too. If they fit one word, a tiny search can tell that none is large
enough. The same goes for the neighbours that it shares with a vertex two hops away.
"""

from ..bitsets.bits import Pointer, at, ones, popcount
from ..compiler.jit import routine
from .lists import Lists, later_hits, span

# A row for each neighbour, a stack of members and candidates, and remembered answers.
MEMO, MEMO_LENGTH = 64 + 2 * 66, 251
NEAR_CELLS = MEMO + MEMO_LENGTH
_MOST_NODES = 1000
_COSTLY_HOP = 1 << 14  # entries


@routine
def may_hold_plex(cells: Pointer, vertices: int, size: int, plex: int) -> bool:
    """`cells` begin with the rows, and `vertices` is a bitset. If the search is cut short, the answer is yes."""
    depth, cells[64], cells[65] = 1, 0, vertices
    for _ in range(_MOST_NODES):
        depth -= 1
        if depth < 0:
            return False
        members, candidates = cells[64 + 2 * depth], cells[65 + 2 * depth]
        alive, bound, pivot, fewest = members | candidates, 0, -1, 64
        for vertex in ones(candidates, 0):
            degree = popcount(cells[vertex] & alive)
            if degree < size - plex or popcount(members & ~cells[vertex]) >= plex:
                candidates ^= 1 << vertex
            elif degree < fewest:
                pivot, fewest = vertex, degree
        rest = candidates
        for member in ones(members, 0):  # the partition bound
            slack = plex - popcount(members & ~cells[member])
            bound += 1 + min(slack, popcount(rest & ~cells[member])) if slack >= 0 else -128
            rest &= cells[member]
        if bound + popcount(rest) < size:
            continue
        if popcount(members) >= size:
            return True
        candidates ^= 1 << pivot
        cells[65 + 2 * depth], cells[66 + 2 * depth], cells[67 + 2 * depth] = (
            candidates,
            members | 1 << pivot,
            candidates,
        )
        depth += 2
    return True


@routine
def is_beside_hubs(lists: Lists, plex: int, size: int) -> bool:
    """If so, and if the chosen vertices fit one word, it fills in their rows."""
    entries, rows = 0, lists.near
    for place in range(1, size if size <= 64 and plex else 0):
        start, end = span(lists, lists.chosen[place])
        entries, rows[place] = entries + end - start, 0
    for place in range(1, size if entries >= _COSTLY_HOP else 0):
        for hit in range(later_hits(lists, lists.chosen[place], lists.chosen[place])):
            rows[place] |= 1 << lists.hits[hit] - 1
            rows[lists.hits[hit] - 1] |= 1 << place
    return entries >= _COSTLY_HOP


@routine
def thin_far(lists: Lists, common: int, plex: int, near: int, size: int) -> int:
    """Drop the vertices of the second hop whose common neighbours with the root hold no large enough k-plex."""
    shared, memo, kept = at(lists.near, NEAR_CELLS), at(lists.near, MEMO), near
    for place in range(size):
        shared[place] = 0
    for place in range(1, near):
        for hit in range(later_hits(lists, lists.chosen[place], lists.chosen[0])):
            shared[lists.hits[hit] - 1] |= 1 << place
    for cell in range(MEMO_LENGTH):
        memo[cell] = 1
    for place in range(near, size):
        cell = shared[place] % MEMO_LENGTH
        if memo[cell] & -2 != shared[place]:  # the root's bit is free to hold the answer
            memo[cell] = shared[place] | may_hold_plex(lists.near, shared[place], common, plex)
        vertex = lists.chosen[kept] = lists.chosen[place]
        kept += memo[cell] & 1
        lists.slots[vertex] = kept * (memo[cell] & 1)
    return kept
