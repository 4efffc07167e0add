"""The adjacency lists that a task has, and a thread's scratch for building a root's subgraph from them."""

from typing import NamedTuple

from ..bitsets.bits import Pointer, at
from ..compiler.jit import inline, routine
from ..compiler.signatures import Bytes, Int32s, Int64s

# The cells of Builder.state.
NEXT_ROOT, DEFERRED, WANTED, WORDS_NEEDED, OUTSIDERS_NEEDED, LIST_WORK = range(6)
LAST_EMPTY, BUILDER_STATE_LENGTH = range(6, 8)  # 1 + the last root whose subgraph was too small


class Adjacency(NamedTuple):
    """CSR lists. Vertex v has row `rows[v]`, or if that is 0, its later neighbours have row `rows[~v]`."""

    rows: Int32s
    offsets: Int64s
    neighbors: Int32s
    directions: Bytes


class Builder(NamedTuple):
    """Per-thread scratch, with a cell per vertex of the graph."""

    state: Int64s
    chosen: Int32s
    slots: Int32s  # 1 + the place in `chosen`, or 0
    tallies: Int32s
    hits: Int32s
    wanted: Int32s
    is_wanted: Bytes
    window: Int64s
    near: Int64s


class Lists(NamedTuple):
    """An Adjacency and a Builder as pointers."""

    last_row: int
    is_remote: bool  # so that lists may be missing
    rows: Pointer
    offsets: Pointer
    neighbors: Pointer
    directions: Pointer
    state: Pointer
    chosen: Pointer
    slots: Pointer
    tallies: Pointer
    hits: Pointer
    wanted: Pointer
    is_wanted: Pointer
    window: Pointer
    near: Pointer


@inline
def open_lists(graph: Adjacency, builder: Builder) -> Lists:
    return Lists(
        len(graph.rows) - 1,
        len(graph.rows) >= len(builder.chosen),  # a cache has two rows for each vertex
        at(graph.rows, 0),
        at(graph.offsets, 0),
        at(graph.neighbors, 0),
        at(graph.directions, 0),
        at(builder.state, 0),
        at(builder.chosen, 0),
        at(builder.slots, 0),
        at(builder.tallies, 0),
        at(builder.hits, 0),
        at(builder.wanted, 0),
        at(builder.is_wanted, 0),
        at(builder.window, 0),
        at(builder.near, 0),
    )


@inline
def list_row(lists: Lists, vertex: int) -> int:
    """A row that holds at least the later neighbours, or 0."""
    return lists.rows[vertex] or lists.rows[lists.last_row - vertex]


@inline
def span(lists: Lists, vertex: int) -> tuple[int, int]:
    row = list_row(lists, vertex)
    return lists.offsets[row - 1], lists.offsets[row]


@routine
def later_hits(lists: Lists, vertex: int, after: int) -> int:
    """Put the slots of the chosen neighbours of `vertex` past `after` in `hits`, and count them."""
    start, end = span(lists, vertex)
    found, entry = 0, end - 1
    while entry >= start and lists.neighbors[entry] > after:
        slot = lists.slots[lists.neighbors[entry]]
        lists.hits[found] = slot
        found += slot != 0
        entry -= 1
    lists.state[LIST_WORK] += end - entry
    return found


@routine
def is_dominated_by(lists: Lists, root: int, other: int) -> bool:
    """Whether an earlier vertex has all the root's later neighbours, and so could take its place in any set."""
    if other < 0 or not list_row(lists, other):
        return False
    (start, entry), (other_start, other_entry) = span(lists, root), span(lists, other)
    while entry > start and lists.neighbors[entry - 1] > root:
        while other_entry > other_start and lists.neighbors[other_entry - 1] > lists.neighbors[entry - 1]:
            other_entry -= 1
        if other_entry == other_start or lists.neighbors[other_entry - 1] != lists.neighbors[entry - 1]:
            return False
        entry -= 1
    return True
