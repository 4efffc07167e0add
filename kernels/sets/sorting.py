"""Sorting a block's sets by their members.

It is a natural merge sort, so runs that are sorted already cost only their merging. The sets of a dense core share
long prefixes, which offset-value coding (Conner, 1977) reads only once. A set's *code* says where it first differs
from the set before it, and with what vertex. Two sets that are coded against the same one compare as their codes do.
"""

import numpy as np

from ..bitsets.bits import Pointer, at
from ..compiler.jit import entry, inline
from ..compiler.signatures import Int32s, Int64s, ReadOnly
from .family import FIGURE_CELLS, Block, frozen, size_of

_SAME = 0  # the code of a repeat


@inline
def _code(row: Pointer, place: int, size: int) -> int:
    return (size - place) << 32 | row[place] if place < size else _SAME


@inline
def _first_difference(left: Pointer, right: Pointer, place: int, size: int) -> int:
    while place < size and left[place] == right[place]:
        place += 1
    return place


@inline
def _merge(
    cells: Pointer, size: int, source: Pointer, target: Pointer, left: int, middle: int, end: int
) -> None:
    """Merge two runs of pairs: a code, and the first cell of its set."""
    right, filled = middle, left
    while left < middle and right < end:
        code = source[2 * left]
        takes_right = source[2 * right] < code
        if source[2 * right] == code and code != _SAME:
            first, second = at(cells, source[2 * left + 1]), at(cells, source[2 * right + 1])
            place = _first_difference(first, second, size - (code >> 32) + 1, size)
            takes_right = place < size and second[place] < first[place]
            source[2 * (left if takes_right else right)] = _code(
                first if takes_right else second, place, size
            )
        taken = right if takes_right else left
        target[2 * filled], target[2 * filled + 1] = source[2 * taken], source[2 * taken + 1]
        filled, left, right = filled + 1, left + 1 - takes_right, right + takes_right
    rest = left if left < middle else right
    for cell in range(2 * (end - filled)):
        target[2 * filled + cell] = source[2 * rest + cell]


@entry
def _sort(block: ReadOnly[Int32s], size: int, work: Int64s, starts: Int64s, result: Int32s) -> int:
    """Copy the distinct sets to `result` in order, and count them."""
    cells, width, runs = at(block, 0), size + FIGURE_CELLS, 0
    count = len(block) // width
    source, target = at(work, 0), at(work, 2 * count)
    for index in range(count):
        row, before = at(cells, index * width), at(cells, max(index - 1, 0) * width)
        place = _first_difference(row, before, 0, size)
        if index == 0 or (place < size and row[place] < before[place]):
            starts[runs], place, runs = index, 0, runs + 1
        source[2 * index], source[2 * index + 1] = _code(row, place, size), index * width
    while runs > 1:
        starts[runs] = starts[runs + 1] = count
        for run in range(0, runs, 2):
            _merge(cells, size, source, target, starts[run], starts[run + 1], starts[run + 2])
            starts[run >> 1] = starts[run]
        source, target, runs = target, source, (runs + 1) >> 1
    distinct = 0
    for index in range(count):
        row, copied = at(cells, source[2 * index + 1]), at(result, distinct * width)
        for cell in range(width):
            copied[cell] = row[cell]
        distinct += source[2 * index] != _SAME
    return distinct


def sorted_block(block: Block) -> Block:
    """The distinct sets, in lexicographic order."""
    work, starts = np.empty(4 * len(block), np.int64), np.empty(len(block) + 2, np.int64)
    result = np.empty(block.shape, np.int32)
    return result[: _sort(frozen(block), size_of(block), work, starts, result.reshape(-1))]
