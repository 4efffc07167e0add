"""FPCE (Rahman, Roy, Maliha and Chowdhury, KDD 2024): reverse search over pseudo-cliques.

Removing a vertex of least degree keeps a set dense, so that gives each pseudo-clique one parent, and the
search walks this tree down from single vertices. It works on adjacency lists, because a set can span many hops.

A parent may be disconnected even though its child is not. So a vertex with no neighbour in the set is a child
too, whenever the budget allows the detached triangle that any later bridge needs.

Work is a list of records: the length of a path, the number of children to try, the path, the children.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import Pointer, add, at, has, popcount, words_for
from ..compiler.jit import entry, inline, routine
from ..compiler.signatures import Bytes, Flags, Int32s, Int64s, ReadOnly
from ..search.lists import Adjacency
from ..sets.family import Found

# The cells of Walk.state.
_SIZE, _PENDING, _READ, _WRITTEN, _SETS, _VERTICES, _NODES, _STATE_LENGTH = range(8)
_ROOM = 1 << 17


class FpceRules(NamedTuple):
    min_size: int
    # Below `min_size` these are what the ancestors of a result need. Where they demand a clique, that is the
    # Turán filter. They end one past the order bound.
    least_edges: Int64s
    core_starts: Int64s  # the first vertex of each core, and a last entry past all vertices


class Walk(NamedTuple):
    state: Int64s
    words: int
    path: Int32s
    masks: Int64s  # for each vertex of the graph, the places on the path that it is adjacent to
    is_member: Bytes  # for each vertex of the graph
    degrees: Int64s  # of the members
    lengths: Int64s  # of the members' lists
    marked: Int64s  # how many at the end of each member's list have its mark; the rest are in too low a core
    sets: Int64s  # one scratch bitset of places
    pending: Int32s  # pairs: a path length, and the child to try there
    put_off: Int32s  # records whose lists are not here
    found_vertices: Int32s
    found_records: Int64s


@inline
def _inside(walk: Walk, vertex: int) -> int:
    inside = popcount(walk.masks[vertex * walk.words])
    for word in range(1, walk.words):
        inside += popcount(walk.masks[vertex * walk.words + word])
    return inside


@inline
def _span(graph: Adjacency, vertex: int) -> tuple[int, int]:
    return graph.offsets[graph.rows[vertex] - 1], graph.offsets[graph.rows[vertex]]


@inline
def _first_with(rules: FpceRules, weakest: int, degree: int) -> int:
    """A vertex with `degree` neighbours in a set shares a core with it, so no earlier vertex has that many."""
    return rules.core_starts[min(weakest, degree)]


@inline
def _mark_from(walk: Walk, graph: Adjacency, place: int, earliest: int) -> None:
    masks, bit = at(walk.masks, place >> 6), 1 << (place & 63)
    start, end = _span(graph, walk.path[place])
    entry_ = end - walk.marked[place] - 1
    while entry_ >= start and graph.neighbors[entry_] >= earliest:
        masks[graph.neighbors[entry_] * walk.words] ^= bit
        entry_ -= 1
    walk.marked[place] = end - entry_ - 1


@inline
def _unmark(walk: Walk, graph: Adjacency, place: int) -> None:
    masks, bit = at(walk.masks, place >> 6), 1 << (place & 63)
    neighbors = at(graph.neighbors, _span(graph, walk.path[place])[1] - walk.marked[place])
    for entry_ in range(walk.marked[place]):
        masks[neighbors[entry_] * walk.words] ^= bit


@inline
def _move_to(walk: Walk, graph: Adjacency, length: int, vertex: int) -> None:
    """Cut the path to `length`, and append `vertex` unless it is negative. Its neighbours are not marked yet."""
    for place in range(length, walk.state[_SIZE]):
        _unmark(walk, graph, place)
        walk.is_member[walk.path[place]] = 0
    walk.state[_SIZE] = length + (vertex >= 0)
    if vertex >= 0:
        start, end = _span(graph, vertex)
        walk.path[length], walk.lengths[length], walk.marked[length] = vertex, end - start, 0
        walk.is_member[vertex] = 1


@inline
def _is_child(walk: Walk, size: int, vertex: int, degree: int) -> bool:
    """Whether the vertex would have the least degree, and the highest number among those that do."""
    for place in range(size):
        theirs = walk.degrees[place] + has(at(walk.masks, vertex * walk.words), place)
        if theirs < degree or (theirs == degree and walk.path[place] >= vertex):
            return False
    return True


@inline
def _least_useful_degree(rules: FpceRules, size: int, edges: int, core: int) -> int:
    """The edge bound: the least degree rises by at most one a step, and never past the members' core number."""
    degree = max(0, rules.least_edges[size + 1] - edges)
    while degree <= size:
        reachable = edges
        for step in range(rules.min_size - size):
            reachable += min(degree + step, core)
        if size >= rules.min_size or reachable >= rules.least_edges[rules.min_size]:
            break
        degree += 1
    return degree


@inline
def _is_connected(walk: Walk, size: int) -> bool:
    reached, count, before = walk.sets, 1, 0
    for word in range(walk.words):
        reached[word] = word == 0
    while before < count < size:
        before = count
        for place in range(size):
            touches = 0
            for word in range(walk.words):
                touches |= reached[word] & walk.masks[walk.path[place] * walk.words + word]
            if touches and not has(reached, place):
                add(reached, place)
                count += 1
    return count == size


@inline
def _push(walk: Walk, size: int, vertex: int) -> None:
    pair = at(walk.pending, 2 * walk.state[_PENDING])
    pair[0], pair[1] = size, vertex
    walk.state[_PENDING] += 1


@inline
def _push_neighbors(
    walk: Walk, graph: Adjacency, rules: FpceRules, size: int, needed: int, weakest: int
) -> int:
    """Push the children with `needed` neighbours on the path. Returns the most that one of those outside has.

    Such a vertex is adjacent to one of any `size - needed + 1` members, so the shortest lists are enough.
    """
    scanned, strongest, earliest = walk.sets, 0, _first_with(rules, weakest, needed)
    for word in range(walk.words):
        scanned[word] = 0
    for _ in range(size - needed + 1):
        shortest = 1 << 62
        for place in range(size):
            shortest = min(shortest, has(scanned, place) << 62 | walk.lengths[place] << 31 | place)
        best = shortest & (1 << 31) - 1
        start, end = _span(graph, walk.path[best])
        for entry_ in range(end - 1, start - 1, -1):
            vertex = graph.neighbors[entry_]
            if vertex < earliest:
                break
            degree = _inside(walk, vertex)
            if degree >= needed:
                met = 0
                for word in range(walk.words):
                    met |= walk.masks[vertex * walk.words + word] & scanned[word]
                if not met and not walk.is_member[vertex]:
                    strongest = max(strongest, degree)
                    if needed > weakest + 1:
                        return strongest
                    if degree <= weakest + 1 and _is_child(walk, size, vertex, degree):
                        _push(walk, size, vertex)
        add(scanned, best)
    return strongest


@inline
def _has_outside_neighbor(walk: Walk, graph: Adjacency, vertex: int, degree: int, earliest: int) -> bool:
    """Whether a neighbour of the vertex, not a member, is adjacent to `degree` members."""
    start, end = _span(graph, vertex)
    for entry_ in range(end - 1, start - 1, -1):
        other = graph.neighbors[entry_]
        if other < earliest:
            break
        if (_inside(walk, other) >= degree) & (walk.is_member[other] == 0):
            return True
    return False


@inline
def _drop_leaves(
    walk: Walk, graph: Adjacency, size: int, first: int, lacking: int, strongest: int, earliest: int
) -> None:
    """Most children have none of their own and are not maximal. Their parent can tell that without a visit.

    The next two vertices must bring `lacking` edges together.
    """
    kept = first
    for index in range(first, walk.state[_PENDING]):
        vertex = walk.pending[2 * index + 1]
        degree = _inside(walk, vertex)
        needed = lacking - degree
        if needed > degree + 1:
            if strongest >= needed:
                continue
            if (
                strongest == needed - 1
                and graph.rows[vertex]
                and _has_outside_neighbor(walk, graph, vertex, strongest, earliest)
            ):
                continue
        walk.pending[2 * kept + 1] = vertex
        kept += 1
    walk.state[_PENDING] = kept


@inline
def _put_off_missing(walk: Walk, graph: Adjacency, size: int, first: int) -> None:
    record, kept, missing = at(walk.put_off, walk.state[_WRITTEN]), first, 0
    for index in range(first, walk.state[_PENDING]):
        vertex = walk.pending[2 * index + 1]
        if graph.rows[vertex]:
            walk.pending[2 * kept + 1] = vertex
            kept += 1
        else:
            record[2 + size + missing] = vertex
            missing += 1
    if missing:
        record[0], record[1] = size, missing
        for place in range(size):
            record[2 + place] = walk.path[place]
        walk.state[_WRITTEN] += 2 + size + missing
        walk.state[_PENDING] = kept


@inline
def _visit(walk: Walk, graph: Adjacency, rules: FpceRules) -> None:
    first, ends = walk.state[_PENDING], 0
    size = walk.pending[2 * first] + 1
    _move_to(walk, graph, size - 1, walk.pending[2 * first + 1])
    weakest, earliest, core = size, walk.path[0], 0
    for place in range(size):
        earliest = min(earliest, walk.path[place])
    _mark_from(walk, graph, size - 1, earliest)
    for place in range(size):
        walk.degrees[place] = _inside(walk, walk.path[place])
        ends += walk.degrees[place]
        weakest = min(weakest, walk.degrees[place])
    while size < rules.min_size and rules.core_starts[core + 1] <= earliest:
        core += 1
    edges, strongest, largest = ends >> 1, 0, len(rules.least_edges) - 2
    needed = _least_useful_degree(rules, size, edges, core)
    for place in range(size):
        _mark_from(walk, graph, place, _first_with(rules, weakest, needed))
    if size < largest and (size >= rules.min_size or needed <= weakest + 1):
        strongest = _push_neighbors(walk, graph, rules, size, max(needed, 1), weakest)
        if rules.min_size <= size + 1 < largest:
            lacking = rules.least_edges[size + 2] - edges
            _drop_leaves(walk, graph, size, first, lacking, strongest, _first_with(rules, weakest, strongest))
    if needed == 0 and size + 3 < largest and edges + 3 >= rules.least_edges[size + 3]:
        for vertex in range(rules.core_starts[len(rules.core_starts) - 1]):
            if _inside(walk, vertex) == 0 and not walk.is_member[vertex] and _is_child(walk, size, vertex, 0):
                _push(walk, size, vertex)
    _put_off_missing(walk, graph, size, first)
    if size >= rules.min_size and not strongest and (2 * weakest >= size - 1 or _is_connected(walk, size)):
        record = at(walk.found_records, 3 * walk.state[_SETS])
        record[0], record[1], record[2] = size, edges, weakest
        for place in range(size):
            walk.found_vertices[walk.state[_VERTICES] + place] = walk.path[place]
        walk.state[_SETS] += 1
        walk.state[_VERTICES] += size


@routine
def _visit_wide(walk: Walk, graph: Adjacency, rules: FpceRules) -> None:
    _visit(walk, graph, rules)


@inline
def _open_record(walk: Walk, graph: Adjacency, record: Pointer) -> None:
    _move_to(walk, graph, 0, -1)
    for place in range(record[0]):
        _move_to(walk, graph, place, record[2 + place])
        _mark_from(walk, graph, place, 0)
    for child in range(record[1]):
        _push(walk, record[0], record[2 + record[0] + child])
    walk.state[_READ] += 2 + record[0] + record[1]


@entry
def _advance(
    arrays: Walk,
    lists: ReadOnly[Adjacency],
    rules: ReadOnly[FpceRules],
    records: ReadOnly[Int32s],
    nodes: int,
) -> bool:
    """Visit up to `nodes` sets, and tell whether the work has ended. It leaves the path unmarked if so."""
    graph = Adjacency(
        at(lists.rows, 0), at(lists.offsets, 0), at(lists.neighbors, 0), at(lists.directions, 0)
    )
    walk = Walk(
        at(arrays.state, 0),
        arrays.words,
        at(arrays.path, 0),
        at(arrays.masks, 0),
        at(arrays.is_member, 0),
        at(arrays.degrees, 0),
        at(arrays.lengths, 0),
        at(arrays.marked, 0),
        at(arrays.sets, 0),
        at(arrays.pending, 0),
        at(arrays.put_off, 0),
        at(arrays.found_vertices, 0),
        at(arrays.found_records, 0),
    )
    state = walk.state
    while state[_NODES] < nodes and state[_VERTICES] < _ROOM and state[_WRITTEN] < _ROOM:
        if len(arrays.pending) < 2 * (state[_PENDING] + rules.core_starts[len(rules.core_starts) - 1]):
            break  # every vertex may be a child
        if state[_PENDING]:
            state[_PENDING] -= 1
            if walk.words == 1:  # inlined here, the loops over words fold away
                _visit(walk, graph, rules)
            else:
                _visit_wide(walk, graph, rules)
            state[_NODES] += 1
        elif state[_READ] < len(records):
            _open_record(walk, graph, at(records, state[_READ]))
        else:
            _move_to(walk, graph, 0, -1)
            return True
    return False


def record(path: NDArray, children: NDArray) -> NDArray[np.int32]:
    return np.concatenate([[len(path), len(children)], path, children]).astype(np.int32)


@entry
def _mark_vertices(records: ReadOnly[Int32s], is_vertex: Flags) -> None:
    start = 0
    while start < len(records):
        is_vertex[start] = is_vertex[start + 1] = False
        start += 2 + records[start] + records[start + 1]


def vertices_in(records: NDArray[np.int32]) -> NDArray[np.int32]:
    is_vertex = np.ones(len(records), bool)
    _mark_vertices(np.array(records), is_vertex)
    return np.unique(records[is_vertex])


class ReverseSearch:
    """One thread's path and scratch."""

    def __init__(self, rules: FpceRules, num_vertices: int) -> None:
        self._rules, longest = rules, len(rules.least_edges)
        words = words_for(longest)
        self._walk = Walk(
            np.zeros(_STATE_LENGTH, np.int64),
            words,
            np.empty(longest, np.int32),
            np.zeros(num_vertices * words, np.int64),
            np.zeros(num_vertices, np.uint8),
            np.empty(longest, np.int64),
            np.empty(longest, np.int64),
            np.empty(longest, np.int64),
            np.empty(words, np.int64),
            np.empty(4 * num_vertices, np.int32),
            np.empty(_ROOM + num_vertices + longest + 2, np.int32),
            np.empty(_ROOM + longest, np.int32),
            np.empty(3 * _ROOM + 3, np.int64),
        )
        self.start(np.empty(0, np.int32))

    def start(self, records: NDArray[np.int32]) -> None:
        self._records, self._walk.state[_READ] = np.array(records), 0

    def run(self, graph: Adjacency, nodes: int) -> bool:
        if 2 * self._walk.state[_PENDING] > len(self._walk.pending) // 2:
            self._walk = self._walk._replace(pending=np.tile(self._walk.pending, 2))
        return _advance(self._walk, graph, self._rules, self._records, int(self._walk.state[_NODES]) + nodes)

    def take_nodes(self) -> int:
        nodes, self._walk.state[_NODES] = int(self._walk.state[_NODES]), 0
        return nodes

    def take_found(self) -> Found | None:
        walk = self._walk
        sets, vertices = walk.state[_SETS], walk.state[_VERTICES]
        walk.state[_SETS] = walk.state[_VERTICES] = 0
        return Found.of(walk.found_vertices[:vertices], walk.found_records[: 3 * sets])

    def take_put_off(self) -> NDArray[np.int32]:
        written, self._walk.state[_WRITTEN] = self._walk.state[_WRITTEN], 0
        return self._walk.put_off[:written].copy()

    def take_rest(self, graph: Adjacency) -> list[NDArray[np.int32]]:
        """All work that is left, in pieces."""
        walk = self._walk
        lengths, children = walk.pending[: 2 * walk.state[_PENDING]].reshape(-1, 2).T
        halves = (
            (length, children[lengths == length][half::2]) for length in np.unique(lengths) for half in (0, 1)
        )
        pieces = [record(walk.path[:length], own) for length, own in halves if len(own)]
        pieces.append(self._records[walk.state[_READ] :])
        walk.state[_PENDING], walk.state[_READ] = 0, len(self._records)
        self.run(graph, 1)
        return [piece for piece in pieces if len(piece)]
