"""The vertices that can be in a set whose linked members share some neighbours, for a plan that asks size after size.

Take the set's first member in the order by degree, its root. The root's neighbours in the set are later ones, and
each has `common` neighbours among them, so they lie in that core of the root's later neighbours. A root's *ceiling*
is the highest such core that it had when it was last looked at. Removing vertices never raises it, so each size
looks only at the few roots whose ceiling it has reached, and those are independent of each other.

The other members are two hops from the root, and share neighbours with it in that core.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import Pointer, at, copy, has, prefetch, words_for
from ..bitsets.bits import count as size_of
from ..bitsets.matrix import link, neighbors_in, pitch, side_length
from ..compiler.jit import entry, inline
from ..compiler.signatures import Bytes, Int32s, Int64s, ReadOnly
from ..parallel import allowed_threads, for_each, in_ranges
from .orientation import (
    Ego,
    Oriented,
    drop_removed,
    enter,
    fetch_ahead,
    find_links,
    leave,
    oriented,
    with_pointers,
)

_WIDEST = 1024  # a root with more later neighbours passes unseen
_LARGE = 128  # from here on, so does one whose later neighbours have all passed, as in a large clique
_MOST_WORDS = _WIDEST // 64
_DENSE = 128  # later neighbours; where roots have more on average, a plain core costs less than their cores
_MOST_SECOND_HOP = 1 << 15  # entries; the cores of the roots with more take their second hop together
_STALE_SHARE = 0.1  # of the entries, that may belong to removed vertices before the lists are cleared of them
# A root's work is the square of its later neighbours. Turns are short, so that a stopped run soon has its threads back.
_WORK_PER_ROOT, _LEAST_WORK, _WORK_PER_TURN, _TURNS_PER_THREAD = 256, 1 << 16, 1 << 25, 6
_NEGLIGIBLE_WORK, _WORK_PER_EDGE = 1 << 19, 40  # and what an edge of a plain core costs a search


class Needs(NamedTuple):
    """The neighbours that a member has in a wanted set, and that it shares with a linked and with any other member."""

    min_degree: int
    common: int
    common_if_apart: int


class Marks(NamedTuple):
    """By vertex. Threads share them."""

    ceilings: Int32s
    passed: Bytes
    wide: Bytes  # those that have passed and whose second hop is still to be taken


@inline
def _fill(later: Oriented, ego: Ego, count: int, matrix: Pointer) -> int:
    """Gives the number of edges."""
    words, mask, edges = words_for(count), enter(ego, count), 0
    for cell in range(side_length(words)):
        matrix[cell] = 0
    for place in range(count):
        found = find_links(later, ego, mask, ego.chosen[place])
        for hit in range(found):
            link(matrix, words, place, ego.hits[hit])
            link(matrix, words, ego.hits[hit], place)
        edges += found
    leave(ego, count, mask)
    return edges


@inline
def _strip(matrix: Pointer, words: int, alive: Pointer, degree: int) -> bool:
    """Leave the core of that degree alive, and tell whether there is one."""
    left, before = size_of(alive, words), 64 * words + 1
    while degree < left < before:
        for word in range(words):
            if alive[word]:
                alive[word] &= neighbors_in(matrix, words, alive, word) >= degree
        left, before = size_of(alive, words), left
    return degree < left


@inline
def _highest_core(
    matrix: Pointer, count: int, edges: int, alive: Pointer, lower: Pointer, common: int
) -> int:
    """Up to `common`, whose core it then leaves alive. It bisects, as every core lies in the lower ones."""
    degree = 0
    while degree < common and (degree + 1) * (degree + 2) <= 2 * edges:
        degree += 1
    words, low, high = words_for(count), 0, degree + 1
    for word in range(words):
        lower[word] = -1 if count >= 64 * word + 64 else (1 << (count & 63)) - 1
    while low + 1 < high:
        copy(alive, lower, words)
        if _strip(matrix, words, alive, degree):
            low = degree
            copy(lower, alive, words)
        else:
            high = degree
        degree = (low + high) >> 1
    return low


@inline
def _keep(ego: Ego, count: int, alive: Pointer) -> int:
    kept = 0
    for place in range(count):
        ego.chosen[kept] = ego.chosen[place]
        kept += has(alive, place)
    return kept


@inline
def _second_hop(
    offsets: Pointer, neighbors: Pointer, root: int, ego: Ego, count: int, needed: int, passed: Pointer
) -> int:
    """Pass the later vertices with so many chosen neighbours. Gives the entries read, or 0 if they are too many.

    Vertices share the cells of the tally, which can only let more of them pass.
    """
    entries, cells, tallies = 0, 256, ego.heads
    for place in range(count):
        prefetch(neighbors, offsets[ego.chosen[place]])
        entries += offsets[ego.chosen[place] + 1] - offsets[ego.chosen[place]]
    if entries > _MOST_SECOND_HOP:
        return 0
    while cells < 2 * entries:
        cells *= 2
    rank = offsets[root + 1] - offsets[root] << 32 | root
    for place in range(count):
        for entry_ in range(offsets[ego.chosen[place]], offsets[ego.chosen[place] + 1]):
            other = neighbors[entry_]
            tally = tallies[other & cells - 1] = tallies[other & cells - 1] + 1
            if (
                tally >= needed
                and not passed[other]
                and offsets[other + 1] - offsets[other] << 32 | other > rank
            ):
                passed[other] = 1
    for cell in range(cells):
        tallies[cell] = 0
    return entries


@inline
def _mark(marks: Pointer, vertices: Pointer, count: int) -> None:
    for place in range(count):
        if not marks[vertices[place]]:  # a write would take the cache line from the other threads
            marks[vertices[place]] = 1


@entry
def _sift(
    offsets: ReadOnly[Int64s],
    neighbors: ReadOnly[Int32s],
    lists: ReadOnly[Oriented],
    removed: ReadOnly[Bytes],
    roots: ReadOnly[Int64s],
    needs: Needs,
    marks: Marks,
    table: Ego,
    cells: Int64s,
) -> int:
    """Gives the entries that the second hops have read."""
    entries = 0
    later, ego = with_pointers(lists, table)
    alive, lower, matrix = at(cells, 0), at(cells, _MOST_WORDS), at(cells, 2 * _MOST_WORDS)
    is_removed, passed, wide = at(removed, 0), at(marks.passed, 0), at(marks.wide, 0)
    for number in range(len(roots)):
        root, count, known = roots[number], 0, 0
        own = at(later.neighbors, later.starts[root])
        for place in range(later.counts[root]):
            other = ego.chosen[count] = own[place]
            count += not is_removed[other]
        for place in range(count if count >= _LARGE else 0):
            known += passed[ego.chosen[place]]
        is_seen = needs.min_degree <= count <= _WIDEST and known < count
        if is_seen:
            fetch_ahead(later, ego.chosen, count)
            edges = _fill(later, ego, count, matrix)
            highest = _highest_core(matrix, count, edges, alive, lower, needs.common)
            if highest < needs.common:
                marks.ceilings[root] = highest
                continue
            count = _keep(ego, count, alive)
        if count < needs.min_degree:
            continue
        passed[root] = 1
        _mark(passed, ego.chosen, count)
        if count >= needs.common_if_apart:
            read = 0
            if is_seen:
                read = _second_hop(
                    at(offsets, 0), at(neighbors, 0), root, ego, count, needs.common_if_apart, passed
                )
            _mark(wide, ego.chosen, 0 if read else count)
            entries += read
    return entries


@entry
def _mark_far(
    offsets: ReadOnly[Int64s],
    lists: ReadOnly[Int32s],
    near: ReadOnly[Int64s],
    shared: int,
    tallies: Int32s,
    passed: Bytes,
) -> None:
    """Pass the vertices with `shared` neighbours among the near ones."""
    neighbors, tally = at(lists, 0), at(tallies, 0)
    for number in range(len(near)):
        for entry_ in range(offsets[near[number]], offsets[near[number] + 1]):
            tally[neighbors[entry_]] += 1
    for vertex in range(len(passed)):
        passed[vertex] |= tally[vertex] >= shared


class Sieve:
    """For symmetric lists, from which ever more vertices are removed."""

    def __init__(self, offsets: NDArray, neighbors: NDArray) -> None:
        self._offsets, self._neighbors, self._later = offsets, neighbors, oriented(offsets, neighbors)
        self._ceilings, self._longest = self._later.counts - 1, int(self._later.counts.max(initial=0))
        self._removed, self._stale = np.zeros(len(offsets) - 1, np.uint8), 0
        self._stayed = np.empty(0, np.intp)  # the roots that kept their ceiling when it last sifted
        self._surcharge = 1.0  # on their work, for their second hops
        self._spare: list[tuple[Ego, Int64s]] = []

    def serves(self, removed: NDArray[np.bool_]) -> bool:
        return not (self._removed > removed).any()

    def passing(self, needs: Needs, removed: NDArray[np.bool_]) -> NDArray[np.intp] | None:
        """They hold every wanted set. None if a plain core costs less. `needs.common` is positive."""
        self._remove(removed)
        marks = Marks(self._ceilings, *np.zeros((2, len(removed)), np.uint8))
        roots = np.flatnonzero(self._ceilings >= needs.common)
        roots = roots[self._later.counts[roots] >= needs.min_degree]
        if not self._pays(roots, needs.min_degree):
            return None
        entries = self._sift_on_threads(roots, needs, marks)
        self._stayed = roots[self._ceilings[roots] >= needs.common]
        self._surcharge = 1 + entries / max(1, self._work_of(self._stayed))
        if len(wide := np.flatnonzero(marks.wide.view(bool))):
            tallies = np.zeros(len(removed), np.int32)
            _mark_far(self._offsets, self._neighbors, wide, needs.common_if_apart, tallies, marks.passed)
        return np.flatnonzero(marks.passed > self._removed)

    def _pays(self, roots: NDArray[np.intp], min_degree: int) -> bool:
        """Not if the roots are dense, or if those that stay cost more, time after time, than the plain core would."""
        counts, repeated = self._later.counts, self._surcharge * self._work_of(self._stayed)
        if self._work_of(roots) > max(_DENSE * counts[roots].sum(), _NEGLIGIBLE_WORK):
            return False
        return (
            repeated < _NEGLIGIBLE_WORK or repeated < _WORK_PER_EDGE * counts[counts >= min_degree // 2].sum()
        )

    def _work_of(self, roots: NDArray[np.intp]) -> int:
        return int(np.square(self._later.counts[roots], dtype=np.int64).sum())

    def _sift_on_threads(self, roots: NDArray[np.intp], needs: Needs, marks: Marks) -> int:
        def sift(own: NDArray[np.intp]) -> int:
            scratch = self._scratch()
            entries = _sift(
                self._offsets, self._neighbors, self._later, self._removed, own, needs, marks, *scratch
            )
            self._spare.append(scratch)
            return entries

        if not len(roots):
            return 0
        ends = np.cumsum(np.square(self._later.counts[roots], dtype=np.int64) + _WORK_PER_ROOT)
        threads = max(1, min(allowed_threads(), (work := int(ends[-1])) // _LEAST_WORK))
        shared = min(_TURNS_PER_THREAD * threads, work // _LEAST_WORK) if threads > 1 else 1
        turns = max(shared, 1 + work // _WORK_PER_TURN)
        return sum(
            for_each(sift, np.split(roots, ends.searchsorted(np.arange(1, turns) * work // turns)), threads)
        )

    def _scratch(self) -> tuple[Ego, Int64s]:
        try:
            return self._spare.pop()
        except IndexError:
            return Ego.of(self._longest), np.empty(_MOST_WORDS * (2 + pitch(_MOST_WORDS)), np.int64)

    def _remove(self, removed: NDArray[np.bool_]) -> None:
        new = np.flatnonzero(removed > self._removed)
        self._removed[new], self._ceilings[new] = 1, -1
        self._stale += int((self._offsets[new + 1] - self._offsets[new]).sum())
        if self._stale > _STALE_SHARE * len(self._neighbors):
            in_ranges(
                lambda start, stop: drop_removed(self._later, self._removed, start, stop), self._offsets
            )
            self._stale = 0
