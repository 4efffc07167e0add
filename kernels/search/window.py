"""A bit matrix of the last vertices of the order, where a real graph is densest.

There, counting a vertex's neighbours in a set takes a few vector popcounts instead of a walk along its list. A
thread enters the later neighbours of a vertex when it first needs them, so the matrix is whole among the
entered vertices.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import Pointer, add, at, discard, has
from ..bitsets.lanes import BLOCK, shared_in_block
from ..compiler.jit import inline

_MOST_VERTICES = 4096  # 2 MB, which stays in the processor's cache
# The cells of the first block. The marked set follows, then the entered set, then the rows.
_FIRST, _WIDTH = range(2)


class Window(NamedTuple):
    first: int  # vertex
    width: int  # in words
    marked: Pointer
    entered: Pointer
    rows: Pointer


def window_cells(num_vertices: int) -> NDArray[np.int64]:
    vertices = min(num_vertices, _MOST_VERTICES)
    width = -(-vertices // (64 * BLOCK)) * BLOCK
    cells = aligned(BLOCK + (2 + vertices) * width, np.int64)
    cells[_FIRST], cells[_WIDTH] = num_vertices - vertices, width
    return cells


def aligned(length: int, dtype: type) -> NDArray:
    """A zeroed array that starts on a cache line, so that no vector load straddles two."""
    block: NDArray = np.zeros(length + 32, dtype)
    skip = -block.ctypes.data % 64 // block.itemsize
    return block[skip : skip + length]


@inline
def open_window(cells: Pointer) -> Window:
    width = cells[_WIDTH]
    return Window(
        cells[_FIRST], width, at(cells, BLOCK), at(cells, BLOCK + width), at(cells, BLOCK + 2 * width)
    )


@inline
def beats_lists(window: Window, root: int, degree: int) -> bool:
    """Whether rows from the root on are shorter than lists of `degree` entries, which take twice as long each."""
    return root >= window.first and window.width - ((root - window.first) >> 6) <= 4 * degree


@inline
def is_entered(window: Window, vertex: int) -> int:
    return has(window.entered, vertex - window.first)


@inline
def enter(window: Window, vertex: int, neighbors: Pointer, count: int) -> None:
    """`neighbors` ascend, and hold at least the later ones."""
    own = vertex - window.first
    add(window.entered, own)
    while count and neighbors[count - 1] > vertex:
        count -= 1
        other = neighbors[count] - window.first
        add(at(window.rows, own * window.width), other)
        add(at(window.rows, other * window.width), own)


@inline
def are_linked(window: Window, vertex: int, later: int) -> int:
    """`vertex` must be entered."""
    return has(at(window.rows, (vertex - window.first) * window.width), later - window.first)


@inline
def mark(window: Window, vertex: int) -> None:
    add(window.marked, vertex - window.first)


@inline
def unmark(window: Window, vertex: int) -> None:
    discard(window.marked, vertex - window.first)


@inline
def unmark_all(window: Window) -> None:
    for word in range(window.width):
        window.marked[word] = 0


@inline
def marked_neighbors(window: Window, vertex: int, root: int) -> int:
    """No vertex before `root` may be marked."""
    row, shared = at(window.rows, (vertex - window.first) * window.width), 0
    for start in range((root - window.first) >> 6 & -BLOCK, window.width, BLOCK):
        shared += shared_in_block(row, window.marked, start)
    return shared
