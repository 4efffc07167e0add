"""Each edge once, at its end of lower degree, and the links among one vertex's later neighbours.

Unlike a peeling order, the order by degree needs no serial pass, and it keeps the lists nearly as short.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import Pointer, at, prefetch
from ..compiler.jit import entry, inline
from ..compiler.signatures import Bytes, Int32s, Int64s, ReadOnly
from ..parallel import in_ranges

_FEWEST_CELLS, _MOST_CELLS, _CELLS_PER_VERTEX = 1 << 9, 1 << 16, 128


class Oriented(NamedTuple):
    """Vertex v has `counts[v]` later neighbours, from `neighbors[starts[v]]` on."""

    starts: Int64s
    counts: Int32s
    neighbors: Int32s


class Ego(NamedTuple):
    """A thread's hash table of some later neighbours of a root. It stays in the cache, however large the graph is."""

    chosen: Int32s
    heads: Int32s  # 1 + a place in `chosen`, or 0
    nexts: Int32s  # the same, for the next vertex of a cell
    hits: Int32s

    @classmethod
    def of(cls, longest: int) -> "Ego":
        chosen, nexts, hits = np.empty((3, longest + 1), np.int32)
        return cls(chosen, np.zeros(_MOST_CELLS, np.int32), nexts, hits)


@entry
def orient_rows(
    offsets: ReadOnly[Int64s],
    lists: ReadOnly[Int32s],
    degrees: ReadOnly[Int32s],
    first: int,
    filled: int,
    later: Oriented,
) -> int:
    """The rows are the lists of the vertices from `first` on. Write from entry `filled` on, and give the end."""
    neighbors, degree_of, target = at(lists, 0), at(degrees, 0), at(later.neighbors, 0)
    for row in range(len(offsets) - 1):
        vertex, start = first + row, filled
        rank = degree_of[vertex] << 32 | vertex
        for entry_ in range(offsets[row], offsets[row + 1]):
            other = target[filled] = neighbors[entry_]
            filled += degree_of[other] << 32 | other > rank
        later.starts[vertex], later.counts[vertex] = start, filled - start
    return filled


def with_room(num_vertices: int, entries: int) -> Oriented:
    return Oriented(
        np.empty(num_vertices, np.int64), np.empty(num_vertices, np.int32), np.empty(entries + 1, np.int32)
    )


def oriented(offsets: NDArray, neighbors: NDArray) -> Oriented:
    """Each thread fills the start of its own stretch. The rest is never touched, and so takes no memory."""
    later, degrees = (
        with_room(len(offsets) - 1, len(neighbors) + len(offsets)),
        np.diff(offsets).astype(np.int32),
    )
    in_ranges(
        lambda start, stop: orient_rows(
            offsets[start : stop + 1], neighbors, degrees, start, offsets[start] + start, later
        ),
        offsets,
    )
    return later


@entry
def drop_removed(later: Oriented, removed: ReadOnly[Bytes], start: int, stop: int) -> None:
    for vertex in range(start, stop):
        own, kept = at(later.neighbors, later.starts[vertex]), 0
        for place in range(0 if removed[vertex] else later.counts[vertex]):
            other = own[kept] = own[place]
            kept += not at(removed, 0)[other]
        later.counts[vertex] = kept


@inline
def with_pointers(later: Oriented, ego: Ego) -> tuple[Oriented, Ego]:
    return Oriented(at(later.starts, 0), at(later.counts, 0), at(later.neighbors, 0)), Ego(
        at(ego.chosen, 0), at(ego.heads, 0), at(ego.nexts, 0), at(ego.hits, 0)
    )


@inline
def fetch_ahead(later: Oriented, vertices: Pointer, count: int) -> None:
    for place in range(count):
        start = later.starts[vertices[place]]
        for step in range(0, min(later.counts[vertices[place]], 64) + 1, 16):
            prefetch(later.neighbors, start + step)


@inline
def enter(ego: Ego, count: int) -> int:
    """Hash the first chosen vertices, and give the mask of their cells."""
    cells = _FEWEST_CELLS
    while cells < min(_CELLS_PER_VERTEX * count, _MOST_CELLS):
        cells *= 2
    for place in range(count):
        cell = ego.chosen[place] & cells - 1
        ego.nexts[place], ego.heads[cell] = ego.heads[cell], place + 1
    return cells - 1


@inline
def leave(ego: Ego, count: int, mask: int) -> None:
    for place in range(count):
        ego.heads[ego.chosen[place] & mask] = 0


@inline
def find_links(later: Oriented, ego: Ego, mask: int, vertex: int) -> int:
    """Put the places of the vertex's later neighbours among the chosen in `hits`, and count them."""
    own, likely, found = at(later.neighbors, later.starts[vertex]), 0, 0
    for place in range(later.counts[vertex]):
        other = ego.hits[likely] = own[place]
        likely += ego.heads[other & mask] != 0
    for hit in range(likely):
        other = ego.hits[hit]
        slot = ego.heads[other & mask]
        while slot and ego.chosen[slot - 1] != other:
            slot = ego.nexts[slot - 1]
        ego.hits[found] = slot - 1
        found += slot != 0
    return found
