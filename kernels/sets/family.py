"""Two layouts for many vertex sets: end to end, or as blocks of one size.

A *block* is an int32 matrix with a row per set: its members in ascending order, and then its edge count and its
least degree, each as an int64 in two cells. The merge works on blocks, as rows of one width need no offsets.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import Pointer, at
from ..compiler.jit import entry, inline
from ..compiler.signatures import Bytes, Flags, Int32s, Int64s, ReadOnly

Block: TypeAlias = NDArray[np.int32]
FIGURE_CELLS = 4


class Sets(NamedTuple):
    """Set i is `vertices[offsets[i]:offsets[i + 1]]`."""

    offsets: Int64s
    vertices: Int32s

    def frozen(self) -> "Sets":
        return Sets(frozen(self.offsets), frozen(self.vertices))


class Found(NamedTuple):
    """Sets laid end to end, each with its size, edge count and least degree."""

    vertices: Int32s
    sizes: Int64s
    edges: Int64s
    min_degrees: Int64s

    @classmethod
    def of(cls, vertices: NDArray[np.int32], records: NDArray[np.int64]) -> "Found | None":
        """A copy of a kernel's buffers, or None if they are empty."""
        return cls(vertices.copy(), *records.reshape(-1, 3).T.copy()) if len(records) else None


def frozen(values: Any) -> NDArray:
    """A flat, read-only view."""
    view = np.ascontiguousarray(values).reshape(-1)
    view.flags.writeable = False
    return view


def size_of(block: Block) -> int:
    return block.shape[1] - FIGURE_CELLS


def members_of(block: Block) -> NDArray[np.int32]:
    return block[:, :-FIGURE_CELLS]


def renumbered(block: Block, numbers: NDArray[np.int32]) -> Block:
    """A copy in which vertex v is `numbers[v]`."""
    return np.concatenate([np.sort(numbers[members_of(block)]), block[:, -FIGURE_CELLS:]], axis=1)


def figures_of(block: Block) -> NDArray[np.int64]:
    """The edge counts, and the least degrees."""
    return np.ascontiguousarray(block[:, -FIGURE_CELLS:]).view(np.int64).T


@inline
def _sort_like_the_last(
    members: Pointer, size: int, numbers: NDArray, marks: Pointer, last: Pointer, last_size: int, row: Pointer
) -> None:
    """A search changes few members from one set to the next, so only those few are inserted."""
    for place in range(size):
        marks[numbers[members[place]]] = 1
    filled = 0
    for place in range(last_size):
        vertex = last[place]
        is_marked, marks[vertex] = marks[vertex], 0
        row[filled] = vertex
        filled += is_marked
    for place in range(size):
        vertex = numbers[members[place]]
        if marks[vertex]:
            marks[vertex], hole = 0, filled
            while hole and row[hole - 1] > vertex:
                row[hole] = row[hole - 1]
                hole -= 1
            row[hole] = vertex
            filled += 1
    for place in range(filled, size):  # an app named a member twice
        row[place] = row[place - 1]


@entry
def _fill_rows(
    found: ReadOnly[Found], numbers: ReadOnly[Int32s], starts: Int64s, cells: Int32s, marks: Bytes
) -> None:
    """Set i goes to the cells from `starts[size]` on, which then moves past it."""
    first, last, last_size = 0, at(cells, 0), 0
    for index in range(len(found.sizes)):
        size = found.sizes[index]
        row = at(cells, starts[size])
        _sort_like_the_last(at(found.vertices, first), size, numbers, at(marks, 0), last, last_size, row)
        row[size], row[size + 1] = found.edges[index], found.edges[index] >> 32
        row[size + 2], row[size + 3] = found.min_degrees[index], found.min_degrees[index] >> 32
        starts[size] += size + FIGURE_CELLS
        first, last, last_size = first + size, row, size


def blocks_of(batches: list[Found], numbers: NDArray[np.int32], num_vertices: int) -> list[Block]:
    """A block for each size, from the largest down. Vertex v becomes `numbers[v]`, below `num_vertices`."""
    counts = np.bincount(np.concatenate([found.sizes for found in batches]))
    lengths = counts * (np.arange(len(counts)) + FIGURE_CELLS)
    ends = np.cumsum(lengths)
    cells, starts, marks = np.empty(ends[-1], np.int32), ends - lengths, np.zeros(num_vertices, np.uint8)
    for found in batches:
        _fill_rows(Found(*map(frozen, found)), frozen(numbers), starts, cells, marks)
    sizes = np.flatnonzero(counts)[::-1]
    return [cells[ends[size] - lengths[size] : ends[size]].reshape(counts[size], -1) for size in sizes]


def sorted_members(sets: Sets) -> Sets:
    """The same sets, each ascending."""
    owners = np.repeat(np.arange(len(sets.offsets) - 1), np.diff(sets.offsets))
    return Sets(sets.offsets, (np.sort(owners << 32 | sets.vertices) & 2**32 - 1).astype(np.int32))


def rarest_first(sets: Sets, num_vertices: int) -> Sets:
    """The same, with the vertices renumbered by how many sets hold them."""
    ranks = np.argsort(np.argsort(np.bincount(sets.vertices, minlength=num_vertices), kind="stable"))
    return sorted_members(Sets(sets.offsets, ranks.astype(np.int32)[sets.vertices]))


@entry
def _pack(members: ReadOnly[Int32s], size: int, is_taken: Flags, chosen: Flags) -> None:
    for index in range(len(chosen)):
        row, clashes = at(members, index * (size + FIGURE_CELLS)), 0
        for place in range(size):
            clashes |= is_taken[row[place]]
        chosen[index] = not clashes
        for place in range(0 if clashes else size):
            is_taken[row[place]] = True


def take_disjoint(block: Block, is_taken: NDArray[np.bool_]) -> Block:
    """Go through the sets in order, and take each one whose vertices are all still free."""
    chosen = np.empty(len(block), bool)
    _pack(frozen(block), size_of(block), is_taken, chosen)
    return block[chosen]
