"""Triangles, each met once from its first vertex. The lists hold only later neighbours."""

from ..bitsets.bits import at
from ..compiler.jit import entry
from ..compiler.signatures import Bytes, Int32s, ReadOnly
from ..search.lists import Adjacency


@entry
def lacking_lists(graph: ReadOnly[Adjacency], roots: ReadOnly[Int32s], marks: Bytes, wanted: Int32s) -> int:
    """Write the roots and their neighbours to `wanted`, once each. Returns 0 if all their lists are here."""
    count = lacking = 0
    for root in roots:
        row = graph.rows[root]
        for entry_ in range(graph.offsets[row - 1] - 1, graph.offsets[row]):
            vertex = graph.neighbors[entry_] if entry_ >= graph.offsets[row - 1] else root
            wanted[count] = vertex
            count += marks[vertex] == 0
            marks[vertex] = 1
    for place in range(count):
        marks[wanted[place]] = 0
        lacking += graph.rows[wanted[place]] == 0
    return count if lacking else 0


@entry
def count_triangles(
    graph: ReadOnly[Adjacency], roots: ReadOnly[Int32s], marks: Bytes, budget: int
) -> tuple[int, int]:
    """Count from roots until about `budget` entries are read. Returns the count, and the roots that are done."""
    rows, offsets, neighbors = at(graph.rows, 0), at(graph.offsets, 0), at(graph.neighbors, 0)
    marked, triangles = at(marks, 0), 0
    for done in range(len(roots)):
        if budget < 0:
            return triangles, done
        start, end = offsets[rows[roots[done]] - 1], offsets[rows[roots[done]]]
        for entry_ in range(start, end):
            marked[neighbors[entry_]] = 1
        for entry_ in range(start, end - 1):
            row = rows[neighbors[entry_]]
            budget -= 4 + offsets[row] - offsets[row - 1]
            for far in range(offsets[row - 1], offsets[row]):
                triangles += marked[neighbors[far]]
        for entry_ in range(start, end):
            marked[neighbors[entry_]] = 0
    return triangles, len(roots)
