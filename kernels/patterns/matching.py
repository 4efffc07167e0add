"""Embeddings of a pattern, by backtracking along adjacency lists.

The stack holds records: a depth, a range of candidates, and the vertices that the first `depth` pattern
vertices are mapped to. The candidates are a range of the shortest list among the mapped neighbours. Any record
is a whole subproblem, so the stack is all the state there is, and one that lacks a list is just put aside.
"""

from typing import NamedTuple

from ..bitsets.bits import Pointer, at, copy
from ..compiler.jit import entry, inline
from ..compiler.signatures import Int8s, Int32s, Int64s, Matrix, ReadOnly
from ..search.lists import Adjacency

DEPTH, LOW, HIGH, MAPPED = range(4)  # HIGH is -1 until the range is known
STACKED, PUT_OFF, FOUND, NODES, STATE_LENGTH = range(5)
ANY_LABEL = -1


class Pattern(NamedTuple):
    """Pattern vertices go by the order in which they are mapped."""

    links: Matrix  # [i, j] has the direction bits that the image of i needs in the list of the image of j
    above: Matrix  # [i, j] is 1 if the image of i must be above that of the earlier j
    degrees: Int64s
    labels: Int64s
    vertex_labels: Int8s  # of the graph; empty if there are none
    induced: bool
    num_vertices: int


@inline
def _span(graph: Adjacency, vertex: int) -> tuple[int, int]:
    row = graph.rows[vertex]
    return graph.offsets[row - 1], graph.offsets[row]


@inline
def _first_from(graph: Adjacency, low: int, high: int, vertex: int) -> int:
    neighbors, length = at(graph.neighbors, 0), high - low
    while length > 1:
        half = length >> 1
        low += half * (neighbors[low + half - 1] < vertex)
        length -= half
    return low + (length == 1 and neighbors[low] < vertex)


@inline
def _bits_at(graph: Adjacency, entry_: int) -> int:
    return graph.directions[entry_] if len(graph.directions) else 3


@inline
def _anchor(graph: Adjacency, pattern: Pattern, record: Pointer) -> int:
    """The mapped neighbour with the shortest list, or -1."""
    best, best_length = -1, 0
    for earlier in range(record[DEPTH]):
        if pattern.links[record[DEPTH], earlier]:
            start, end = _span(graph, record[MAPPED + earlier])
            if best < 0 or end - start < best_length:
                best, best_length = earlier, end - start
    return best


@inline
def _set_range(graph: Adjacency, pattern: Pattern, record: Pointer, anchor: int) -> None:
    """The conditions that break the pattern's symmetry cut off the start of the range."""
    low, high = 0, pattern.num_vertices
    for earlier in range(record[DEPTH]):
        if pattern.above[record[DEPTH], earlier]:
            low = max(low, record[MAPPED + earlier] + 1)
    if anchor >= 0:
        start, end = _span(graph, record[MAPPED + anchor])
        low, high = _first_from(graph, start, end, low) - start, end - start
    record[LOW], record[HIGH] = low, high


@inline
def _fits(
    graph: Adjacency, pattern: Pattern, record: Pointer, anchor: int, anchor_bits: int, vertex: int
) -> bool:
    depth = record[DEPTH]
    if pattern.labels[depth] != ANY_LABEL and pattern.labels[depth] != pattern.vertex_labels[vertex]:
        return False
    for earlier in range(depth):
        needed, bits = pattern.links[depth, earlier], anchor_bits
        if record[MAPPED + earlier] == vertex:
            return False
        if earlier != anchor and (needed or pattern.induced):
            start, end = _span(graph, record[MAPPED + earlier])
            place = _first_from(graph, start, end, vertex)
            bits = _bits_at(graph, place) if place < end and graph.neighbors[place] == vertex else 0
        if (bits if pattern.induced else bits & needed) != needed:
            return False
    return True


@entry
def extend(
    graph: ReadOnly[Adjacency],
    pattern: ReadOnly[Pattern],
    state: Int64s,
    stack: Int32s,
    put_off: Int32s,
    found: Int32s,
    budget: int,
) -> None:
    """Work off the stack until the budget or a buffer runs out. If `found` is empty, embeddings are only counted."""
    size = len(pattern.degrees)
    width = MAPPED + size
    while state[STACKED] and budget > 0 and (state[PUT_OFF] + 1) * width <= len(put_off):
        record = at(stack, (state[STACKED] - 1) * width)
        depth, lacking = record[DEPTH], False
        for earlier in range(depth):
            lacking |= graph.rows[record[MAPPED + earlier]] == 0
        if lacking:
            copy(at(put_off, state[PUT_OFF] * width), record, width)
            state[PUT_OFF] += 1
            state[STACKED] -= 1
            continue
        anchor = _anchor(graph, pattern, record)
        if record[HIGH] < 0:
            start, end = _span(graph, record[MAPPED + depth - 1])
            _set_range(graph, pattern, record, anchor)
            if end - start < pattern.degrees[depth - 1]:
                record[HIGH] = 0
        start, descends = _span(graph, record[MAPPED + anchor])[0] if anchor >= 0 else 0, False
        while record[LOW] < record[HIGH] and not descends:
            if budget <= 0 or 0 < len(found) < (state[FOUND] + 1) * size:
                return
            place = start + record[LOW]
            vertex, bits = (graph.neighbors[place], _bits_at(graph, place)) if anchor >= 0 else (place, 0)
            record[LOW] += 1
            budget -= 1
            if _fits(graph, pattern, record, anchor, bits, vertex):
                record[MAPPED + depth], descends = vertex, depth + 1 < size
                if not descends:
                    if len(found):
                        copy(at(found, state[FOUND] * size), at(record, MAPPED), size)
                    state[FOUND] += 1
        if descends:
            child = at(record, width)
            copy(child, record, width)
            child[DEPTH], child[HIGH] = depth + 1, -1
            state[NODES] += 1
        state[STACKED] += 1 if descends else -1
