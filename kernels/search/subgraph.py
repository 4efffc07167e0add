"""The subgraph around one root.

Vertices are numbered in a total order, best a degeneracy order, and a set is found from its first vertex,
the root. Every list is ascending, so the later neighbours of a vertex are a short suffix, and each
edge is read from its earlier end. The work is in proportion to the lists read: the arrays indexed by
vertex are allocated once and left all zero after each root.

Lists may be missing when the vertex table is remote. The root is then put off, and the lists that it
needs are noted, so one more pull takes it one hop further.
"""

from typing import NamedTuple

from ..bitsets.bits import CACHED_VERTICES, Pointer, add, at, prefetch, words_for
from ..bitsets.matrix import link, side_length, side_of
from ..compiler.jit import inline, routine
from .lists import (
    DEFERRED,
    LAST_EMPTY,
    LIST_WORK,
    NEXT_ROOT,
    OUTSIDERS_NEEDED,
    WANTED,
    WORDS_NEEDED,
    Lists,
    is_dominated_by,
    later_hits,
    list_row,
    span,
)
from .near import is_beside_hubs, may_hold_plex, thin_far
from .outsiders import outsider
from .stack import (
    CAPACITY,
    DEPTH,
    FRAME_LENGTH,
    HEAD,
    IDS_START,
    MATRIX_START,
    OUTSIDER_ROOM,
    OUTSIDERS,
    SIDES,
    WORDS,
    Stack,
    top,
)
from .window import (
    are_linked,
    beats_lists,
    enter,
    is_entered,
    mark,
    marked_neighbors,
    open_window,
    unmark,
    unmark_all,
)

_MISSING = -1
_CHOSEN = -(1 << 31)  # a tally that never gets to 0
_WIDE = 1024  # past this many vertices, thinning the lists is cheaper than a matrix of them all
_LONG_LIST = 32  # from here on, comparing two lists costs far less than thinning one
_EARLIER_TRIED = 128  # where exclusion only prunes
_EXCLUDED_ROWS = 16  # the matrix has room for at least this many earlier vertices


class Reach(NamedTuple):
    """What every wanted set asks of its vertices, in the underlying undirected graph."""

    min_size: int
    min_degree: int
    common_if_adjacent: int  # the neighbours that a neighbour of the root shares with it
    common_if_apart: int  # the same for a vertex two hops away
    hops: int
    first_required: int = 2**31 - 1  # the vertices from here to the last are in every set
    num_required: int = 0
    only_maximal: bool = False  # a set that an earlier vertex is wholly adjacent to is not wanted
    all_excluded: bool = False  # the kernel must know every earlier vertex that could join a set
    plex: int = 0  # if not 0, every set is a k-plex for this k
    any_largest: bool = False  # one set will do, so a root may leave its sets to a stand-in


@routine
def _forget(lists: Lists, size: int) -> None:
    for place in range(size):
        lists.slots[lists.chosen[place]] = 0


@routine
def _want(lists: Lists, key: int) -> None:
    cell = key if key >= 0 else lists.last_row + 1 + key
    if not lists.is_wanted[cell]:
        lists.is_wanted[cell] = 1
        lists.wanted[lists.state[WANTED]] = key
        lists.state[WANTED] += 1


@routine
def _lacks_lists(lists: Lists, root: int, whole: int, size: int) -> bool:
    """The first `whole` chosen vertices need their whole lists, and the rest their later neighbours.

    If any is missing, ask for all that the root has used so far: the cache may drop them in the meantime.
    """
    lacking = 0
    for place in range(size):
        lacking += (
            lists.rows[lists.chosen[place]] if place < whole else list_row(lists, lists.chosen[place])
        ) == 0
    if lacking:
        for place in range(size):
            _want(lists, lists.chosen[place] if place < whole else ~lists.chosen[place])
        if whole:
            start, end = span(lists, root)
            for entry in range(start, end):
                if lists.neighbors[entry] > root:
                    _want(lists, ~lists.neighbors[entry])
    return lacking > 0


@routine
def _thin(lists: Lists, size: int, degree: int, fewest: int) -> int:
    """Drop chosen vertices with under `degree` chosen neighbours besides the root, and count the rest.

    The chosen vertices ascend, so a degree is complete when its vertex is reached. That lets a hopeless
    root stop after a few lists. It repeats only while a pass pays; the search finishes the job.
    """
    for place in range(1, size if lists.last_row >= CACHED_VERTICES else 0):
        end = span(lists, lists.chosen[place])[1]
        prefetch(lists.neighbors, end - 1)
        prefetch(lists.neighbors, end - 17)
    while degree > 0:
        kept = 1
        for place in range(1, size):
            vertex = lists.chosen[place]
            found = later_hits(lists, vertex, vertex) if kept + size - place >= fewest else -size
            if lists.tallies[place] + found >= degree:
                for hit in range(found):
                    lists.tallies[lists.hits[hit] - 1] += 1
                lists.chosen[kept] = vertex
                kept += 1
                lists.slots[vertex] = kept
            else:
                lists.slots[vertex] = 0
            lists.tallies[place] = 0
        dropped, size = size - kept, kept
        if size < fewest or 8 * dropped <= size:
            break
    return size


@routine
def _enter(lists: Lists, vertex: int) -> None:
    start, end = span(lists, vertex)
    enter(open_window(lists.window), vertex, at(lists.neighbors, start), end - start)
    lists.state[LIST_WORK] += end - start


@routine
def _thin_in_window(lists: Lists, size: int, degree: int, fewest: int) -> int:
    """Like `_thin`, but to the end. It leaves the kept vertices marked, the root aside."""
    window, root, dropped = open_window(lists.window), lists.chosen[0], 1
    unmark_all(window)
    for place in range(1, size):
        if not is_entered(window, lists.chosen[place]):
            _enter(lists, lists.chosen[place])
        mark(window, lists.chosen[place])
    while dropped and size >= fewest:
        kept = 1
        for place in range(1, size):
            vertex = lists.chosen[kept] = lists.chosen[place]
            stays = marked_neighbors(window, vertex, root) >= degree
            lists.hits[place - kept] = vertex
            kept += stays
            lists.slots[vertex] = kept * stays
        dropped, size = size - kept, kept
        for place in range(dropped):
            unmark(window, lists.hits[place])
        lists.state[LIST_WORK] += 4 * (size + dropped)
    return size


@routine
def _next_hop(lists: Lists, root: int, first: int, size: int, common: int) -> int:
    """Choose the later vertices with `common` neighbours among those chosen from place `first` on."""
    touched = most = 0
    for place in range(size):
        lists.tallies[lists.chosen[place]] = _CHOSEN
    for place in range(first, size):
        if most + size - place < common:
            break
        start, end = span(lists, lists.chosen[place])
        entry = end - 1
        while entry >= start and lists.neighbors[entry] > root:
            vertex = lists.neighbors[entry]
            lists.hits[touched] = vertex
            touched += lists.tallies[vertex] == 0
            lists.tallies[vertex] += 1
            most = max(most, lists.tallies[vertex])
            entry -= 1
        lists.state[LIST_WORK] += end - entry
    for place in range(size):
        lists.tallies[lists.chosen[place]] = 0
    for hit in range(touched):
        vertex = lists.hits[hit]
        if lists.tallies[vertex] >= common:
            lists.chosen[size] = vertex
            size += 1
            lists.slots[vertex] = size
        lists.tallies[vertex] = 0
    return size


@routine
def _sort_chosen(lists: Lists, size: int) -> None:
    """A Shell sort: the hops are mostly in order already, and NumPy's sort is slow to compile."""
    gap = size
    while gap > 1:
        gap = max(1, gap * 4 // 9)
        for place in range(gap, size):
            vertex, hole = lists.chosen[place], place
            while hole >= gap and lists.chosen[hole - gap] > vertex:
                lists.chosen[hole] = lists.chosen[hole - gap]
                hole -= gap
            lists.chosen[hole] = vertex
    for place in range(size):
        lists.slots[lists.chosen[place]] = place + 1


@inline
def _is_dense(lists: Lists, reach: Reach, root: int) -> bool:
    return beats_lists(open_window(lists.window), root, reach.min_degree)


@inline
def _choose(lists: Lists, reach: Reach, root: int, sides: int) -> tuple[int, int]:
    """Choose the root and the vertices that can share a set with it.

    Returns how many are chosen, and 1 if they can hold a set, 0 if not, or _MISSING.
    """
    lists.chosen[0], lists.slots[root], size = root, 1, 1
    if _lacks_lists(lists, root, 0, size):
        return size, _MISSING
    start, end = span(lists, root)
    later = end
    while later > start and lists.neighbors[later - 1] > root:
        later -= 1
    if end - later < reach.min_degree:
        return size, 0
    if end - later >= _LONG_LIST and root < reach.first_required and sides == 1:
        stand_in = root - 1 if reach.any_largest else lists.state[LAST_EMPTY] - 1
        if stand_in < root and is_dominated_by(lists, root, stand_in):
            return size, 0
    for entry in range(later, end):
        lists.chosen[size] = lists.neighbors[entry]
        size += 1
        lists.slots[lists.neighbors[entry]] = size
    if _lacks_lists(lists, root, 0, size):
        return size, _MISSING
    dense = _is_dense(lists, reach, root)
    if dense:
        size = _thin_in_window(lists, size, reach.common_if_adjacent, reach.min_degree + 1)
    else:
        size = _thin(lists, size, reach.common_if_adjacent, reach.min_degree + 1)
    plex = reach.plex if sides == 1 and reach.hops == 2 else 0  # blind to arcs, the test would rarely pay
    has_hubs = size > reach.min_degree and is_beside_hubs(lists, plex, size)
    if size <= reach.min_degree or (
        has_hubs and not may_hold_plex(lists.near, (2 << size - 1) - 2, reach.min_degree, reach.plex)
    ):
        return size, 0
    first = 1
    for hop in range(1, reach.hops):
        if _lacks_lists(lists, root, size, size):
            return size, _MISSING
        first, size = size, _next_hop(lists, root, first, size, reach.common_if_apart if hop == 1 else 1)
        if first == size:
            break
    if has_hubs and size > _WIDE >> 2 and reach.common_if_apart > reach.plex:
        size = thin_far(lists, reach.common_if_apart, reach.plex, first, size)
    whole = size if reach.all_excluded and reach.hops > 2 else first
    if _lacks_lists(lists, root, whole, size):
        return size, _MISSING
    # Before the last thinning, which forgets vertices whose lists must be asked for again.
    is_unsure = reach.all_excluded and lists.is_remote
    if is_unsure and _lacks_lists(lists, root, whole, _list_earlier(lists, reach, root, size)):
        return size, _MISSING
    if dense:
        size = _thin_in_window(lists, size, reach.min_degree - 1, reach.min_size)
    elif size > _WIDE:
        _sort_chosen(lists, size)
        size = _thin(lists, size, reach.min_degree - 1, reach.min_size)
    for vertex in range(reach.first_required, reach.first_required + reach.num_required):
        if not lists.slots[vertex]:
            return size, 0
    return size, int(size >= reach.min_size)


@inline
def _later_start(lists: Lists, vertex: int, root: int) -> int:
    """The first entry of the vertex's list that is the root or later."""
    low, high = span(lists, vertex)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if lists.neighbors[middle] < root else (low, middle)
    return low


@routine
def _list_earlier(lists: Lists, reach: Reach, root: int, size: int) -> int:
    """List the earlier vertices that might join a set behind the chosen ones, and return where they end.

    The root's neighbours come first. Within two hops, any other shares neighbours with the root. Beyond, it
    only has to touch a chosen vertex.
    """
    start, later, end = span(lists, root)[0], _later_start(lists, root, root), size
    for entry in range(
        later - 1, (start if reach.all_excluded else max(start, later - _EARLIER_TRIED)) - 1, -1
    ):
        lists.chosen[end] = lists.neighbors[entry]
        end += 1
    if not reach.all_excluded or reach.hops == 1:
        return end
    common, touched = max(1, reach.common_if_apart + 1) if reach.hops == 2 else 1, 0
    for place in range(size, end):
        lists.tallies[lists.chosen[place]] = _CHOSEN
    for place in range(span(lists, root)[1] - later if reach.hops == 2 else size):
        vertex = lists.neighbors[later + place] if reach.hops == 2 else lists.chosen[place]
        if lists.slots[vertex]:
            first, last = span(lists, vertex)[0], _later_start(lists, vertex, root)
            for entry in range(first, last):
                other = lists.hits[touched] = lists.neighbors[entry]
                touched += lists.tallies[other] == 0
                lists.tallies[other] += 1
            lists.state[LIST_WORK] += last - first
    for place in range(size, end):
        lists.tallies[lists.chosen[place]] = 0
    for hit in range(touched):
        other = lists.chosen[end] = lists.hits[hit]
        end += lists.tallies[other] >= common
        lists.tallies[other] = 0
    return end


@inline
def _add_earlier(lists: Lists, reach: Reach, root: int, size: int) -> int:
    """Append the earlier vertices that could extend a set. They start out excluded.

    Returns the new size, or 0 if one of them extends every set.
    """
    end, chosen, window = _list_earlier(lists, reach, root, size), size, open_window(lists.window)
    limit = end if reach.all_excluded else 64 * words_for(size + _EXCLUDED_ROWS)
    for place in range(chosen, end):
        vertex = lists.chosen[place]
        if size == limit or not list_row(lists, vertex):
            continue
        if vertex >= window.first and _is_dense(lists, reach, root):
            if not is_entered(window, vertex):
                _enter(lists, vertex)
            hits = marked_neighbors(window, vertex, root) + are_linked(window, vertex, root)
        else:
            hits = later_hits(lists, vertex, root - 1)
        if hits == chosen and reach.only_maximal:
            return 0
        if hits >= reach.min_degree + reach.all_excluded:
            lists.chosen[size] = vertex
            size += 1
    return size


@inline
def _fill_outsider(lists: Lists, vertex: int, root: int, bits: Pointer, words: int, sides: int) -> None:
    for word in range(sides * words):
        bits[word] = 0
    start, entry = span(lists, vertex)
    while entry > start and lists.neighbors[entry - 1] >= root:
        entry -= 1
        slot = lists.slots[lists.neighbors[entry]]
        place = max(slot - 1, 0)
        for side in range(sides):
            linked = (slot != 0) & (sides == 1 or lists.directions[entry] >> side & 1 != 0)
            bits[side * words + (place >> 6)] |= linked << (place & 63)


@inline
def _fill_matrix(lists: Lists, matrix: Pointer, words: int, sides: int, size: int) -> None:
    for index in range(sides * side_length(words)):
        matrix[index] = 0
    for place in range(size):
        vertex = lists.chosen[place]
        if sides == 1:
            for hit in range(later_hits(lists, vertex, vertex)):
                link(matrix, words, place, lists.hits[hit] - 1)
                link(matrix, words, lists.hits[hit] - 1, place)
            continue
        start, end = span(lists, vertex)
        for entry in range(end - 1, start - 1, -1):
            if lists.neighbors[entry] < vertex:
                break
            other = lists.slots[lists.neighbors[entry]] - 1
            for side in range(2):
                if other >= 0 and lists.directions[entry] >> side & 1:
                    link(side_of(matrix, words, side), words, place, other)
                    link(side_of(matrix, words, 1 - side), words, other, place)


@routine
def open_root(stack: Stack, lists: Lists, reach: Reach, roots: Pointer) -> bool:
    """Take the next root and push its frame, if it has one. False asks for a larger stack first.

    Roots that must wait for lists gather at the front of `roots`.
    """
    state = lists.state
    root = roots[state[NEXT_ROOT]]
    size, verdict = _choose(lists, reach, root, stack.state[SIDES])
    state[LAST_EMPTY] = root + 1 if verdict == 0 and size > 1 else state[LAST_EMPTY]
    if verdict == _MISSING:
        roots[state[DEFERRED]] = root
        state[DEFERRED] += 1
    end = _add_earlier(lists, reach, root, size) if verdict > 0 else 0
    if end:
        words, sides = words_for(min(end, size + _EXCLUDED_ROWS)), stack.state[SIDES]
        with_earlier = min(end, 64 * words)
        outsiders = end - with_earlier
        if words > stack.state[CAPACITY] or (outsiders + 64 * words) * words > stack.state[OUTSIDER_ROOM]:
            state[WORDS_NEEDED], state[OUTSIDERS_NEEDED] = words, outsiders
            _forget(lists, size)
            return False
        stack.levels[WORDS], stack.levels[MATRIX_START], stack.levels[IDS_START] = words, 0, 0
        stack.levels[OUTSIDERS] = outsiders
        stack.state[DEPTH], stack.state[FRAME_LENGTH] = 1, HEAD + 3 * words
        for cell in range(HEAD + 3 * words):
            stack.frames[cell] = 0
        node = top(stack, words)
        for place in range(size, with_earlier):  # a greedy search may swap two of them in
            lists.slots[lists.chosen[place]] = place + 1
        size = with_earlier
        _fill_matrix(lists, node.matrix, words, sides, size)
        for number in range(outsiders):
            _fill_outsider(
                lists, lists.chosen[with_earlier + number], root, outsider(node, sides, number), words, sides
            )
        for place in range(with_earlier):
            vertex = node.ids[place] = lists.chosen[place]
            if vertex < root:
                add(node.excluded, place)
            else:
                add(
                    node.members if vertex == root or vertex >= reach.first_required else node.candidates,
                    place,
                )
    _forget(lists, size)
    state[NEXT_ROOT] += 1
    return True
