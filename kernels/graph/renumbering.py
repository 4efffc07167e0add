"""Induced subgraphs of symmetric CSR lists, with the vertices numbered in a given order."""

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import CACHED_VERTICES, at, prefetch
from ..compiler.jit import entry
from ..compiler.signatures import Int32s, Int64s, ReadOnly
from ..parallel import in_ranges

Csr = tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.uint8]]  # offsets, neighbours, directions

_SWAPPED = np.array([0, 2, 1, 3], np.uint8)


@entry
def _compact(
    offsets: ReadOnly[Int64s],
    lists: ReadOnly[Int32s],
    kept: ReadOnly[Int32s],
    numbers: ReadOnly[Int32s],
    ends: Int64s,
    new_lists: Int32s,
    entries: Int64s,
) -> None:
    """Copy the lists among the kept vertices. `numbers` maps to 1 + the new number, or to 0."""
    neighbors, target, filled = at(lists, 0), at(new_lists, 0), 0
    for place in range(len(kept)):
        for entry_ in range(offsets[kept[place]], offsets[kept[place] + 1]):
            number = numbers[neighbors[entry_]]
            target[filled] = number - 1
            if len(entries):
                entries[filled] = entry_
            filled += number != 0
        ends[place] = filled


@entry
def _renumber(
    offsets: ReadOnly[Int64s],
    lists: ReadOnly[Int32s],
    order: ReadOnly[Int32s],
    start: int,
    stop: int,
    ends: Int64s,
    new_lists: Int32s,
    sources: Int64s,
) -> None:
    """Append each new number to the lists of its neighbours from `start` to `stop`, so the lists come out ascending."""
    neighbors, target, cursor = at(lists, 0), at(new_lists, 0), at(ends, 0)
    for number in range(len(order)):
        if len(order) - number > CACHED_VERTICES:
            prefetch(offsets, order[number + 4])
            for line in range(6):
                prefetch(neighbors, offsets[order[number + 3]] + 16 * line)
            for entry_ in range(offsets[order[number + 2]], offsets[order[number + 2] + 1]):
                if start <= neighbors[entry_] < stop:
                    prefetch(cursor, neighbors[entry_])
            for entry_ in range(offsets[order[number + 1]], offsets[order[number + 1] + 1]):
                if start <= neighbors[entry_] < stop:
                    prefetch(target, cursor[neighbors[entry_]])
        for entry_ in range(offsets[order[number]], offsets[order[number] + 1]):
            if start <= neighbors[entry_] < stop:
                slot = cursor[neighbors[entry_]]
                cursor[neighbors[entry_]] = slot + 1
                target[slot] = number
                if len(sources):
                    sources[slot] = entry_


def offsets_of(degrees: NDArray) -> NDArray[np.int64]:
    offsets = np.zeros(len(degrees) + 1, np.int64)
    np.cumsum(degrees, out=offsets[1:])
    return offsets


def compacted(
    offsets: NDArray,
    neighbors: NDArray,
    directions: NDArray,
    kept: NDArray[np.int32],
    rows: NDArray[np.int32] | None = None,
    num_vertices: int = 0,
) -> Csr:
    """The lists among `kept`. They ascend only if `kept` does.

    With `rows`, the graph has `num_vertices`, and the list of v is in row `rows[v]`, counted from 1.
    """
    numbers = np.zeros(num_vertices or len(offsets) - 1, np.int32)
    numbers[kept] = np.arange(1, len(kept) + 1, dtype=np.int32)
    kept = kept if rows is None else rows[kept] - 1
    room = offsets_of(offsets[kept + 1] - offsets[kept] + 1)
    lists, entries = np.empty(room[-1], np.int32), np.empty(room[-1] * (len(directions) > 0), np.int64)
    new_offsets = np.zeros(len(kept) + 1, np.int64)

    def compact(start: int, stop: int) -> tuple[int, int]:
        own, ends = slice(room[start], room[stop]), new_offsets[start + 1 : stop + 1]
        _compact(offsets, neighbors, kept[start:stop], numbers, ends, lists[own], entries[own])
        return start, stop

    for start, stop in in_ranges(compact, room)[1:]:  # close the gaps between the threads' parts
        length = new_offsets[stop] if stop > start else 0
        new_offsets[start + 1 : stop + 1] += new_offsets[start]
        for array in (lists, entries):
            array[new_offsets[start] :][:length] = array[room[start] :][:length]
    return new_offsets, lists[: new_offsets[-1]], directions[entries[: new_offsets[-1]]]


def reordered(offsets: NDArray, neighbors: NDArray, directions: NDArray, order: NDArray[np.int32]) -> Csr:
    """Read-only ascending lists in which vertex `order[i]` is called i."""
    new_offsets, ends = offsets_of(np.diff(offsets)[order]), np.empty(len(order), np.int64)
    ends[order] = new_offsets[:-1]
    lists, sources = np.empty(len(neighbors), np.int32), np.empty(len(directions), np.int64)
    in_ranges(
        lambda start, stop: _renumber(offsets, neighbors, order, start, stop, ends, lists, sources), offsets
    )
    # Each entry was written from the far end of its edge, which swaps the two direction bits.
    arrays = new_offsets, lists, _SWAPPED[directions[sources]]
    for array in arrays:
        array.flags.writeable = False
    return arrays


def among(offsets: NDArray, neighbors: NDArray, directions: NDArray, vertices: NDArray) -> Csr:
    """Like `induced`, and far quicker, for ascending lists and ascending vertices."""
    lists = compacted(offsets, neighbors, directions, vertices.astype(np.int32))
    for array in lists:
        array.flags.writeable = False
    return lists


def induced(offsets: NDArray, neighbors: NDArray, directions: NDArray, vertices: NDArray) -> Csr:
    lists = compacted(offsets, neighbors, directions, vertices.astype(np.int32))
    return reordered(*lists, np.arange(len(vertices), dtype=np.int32))
