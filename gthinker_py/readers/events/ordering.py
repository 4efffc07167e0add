"""From numbered columns to the rows of each item."""

import itertools
from collections.abc import Sequence

import numpy as np

from ...kernels.graph.event_rows import count_rows, place_rows, sort_rows
from ...kernels.parallel import for_each, in_ranges, sort, threads_for

_STEP = 1 << 16  # entries between two chances to stop


def steps_of(offsets: np.ndarray) -> list[tuple[int, int]]:
    """Ranges of CSR rows, each of which is little work."""
    cuts = offsets.searchsorted(np.arange(_STEP, offsets[-1], _STEP)).tolist()
    return list(itertools.pairwise(sorted({0, *cuts, len(offsets) - 1})))


def offsets_of(columns: Sequence[np.ndarray], count: int) -> np.ndarray:
    """Where each owner's rows start, once they are in order. A negative owner stands for none."""
    offsets = np.zeros(count + 1, np.int64)
    for owners in columns:
        count_rows(owners, offsets[1:])
    return np.cumsum(offsets, out=offsets)


def distinct_rows(
    columns: Sequence[np.ndarray], count: int, accounts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The offsets and the accounts of `count` items. Each column has an item for each row, or -1."""
    pairs = np.empty((len(columns), len(accounts)), np.int64)
    for packed, items in zip(pairs, columns, strict=True):
        packed[:] = items
        packed <<= 32
        packed |= accounts
    sort(flat := pairs.ravel())
    is_new = flat >= 0
    is_new[1:] &= flat[1:] != flat[:-1]
    flat = flat[is_new]
    return flat.searchsorted(np.arange(count + 1) << 32), flat.astype(np.int32)


def timed_rows(
    columns: Sequence[np.ndarray], count: int, accounts: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Like `distinct_rows`, with every row and its time."""
    offsets = offsets_of(columns, count)
    ends, placed = offsets[:-1].copy(), (np.empty(offsets[-1], np.int32), np.empty(offsets[-1], np.int64))

    def place(start: int, stop: int) -> None:
        for items in columns:
            place_rows(items, accounts, times, start, stop, ends, *placed)

    def order(step: tuple[int, int]) -> None:
        own = offsets[step[0] : step[1] + 1]
        longest = int(np.diff(own).max())
        sort_rows(own, *placed, np.empty(longest, np.int32), np.empty(longest, np.int64))

    in_ranges(place, offsets)
    for_each(order, steps_of(offsets), threads_for(int(offsets[-1])))
    return offsets, *placed
