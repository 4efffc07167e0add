"""Putting a table's rows in order: by item, and within an item by time and account."""

from ..bitsets.bits import at, prefetch
from ..compiler.jit import entry, inline, routine
from ..compiler.signatures import Int32s, Int64s, ReadOnly

_AHEAD = 16
_RUN = 16  # rows that insertion sorts


@entry
def count_rows(owners: ReadOnly[Int32s], counts: Int64s) -> None:
    """A row whose owner is negative is left out."""
    for row in range(len(owners)):
        if row + _AHEAD < len(owners):
            prefetch(counts, max(0, owners[row + _AHEAD]))
        if owners[row] >= 0:
            counts[owners[row]] += 1


@entry
def place_rows(
    items: ReadOnly[Int32s],
    accounts: ReadOnly[Int32s],
    times: ReadOnly[Int64s],
    start: int,
    stop: int,
    ends: Int64s,
    placed_accounts: Int32s,
    placed_times: Int64s,
) -> None:
    """Append each row to its item, for the items from `start` to `stop`."""
    for row in range(len(items) if start < stop else 0):
        if row + 2 * _AHEAD < len(items):
            prefetch(ends, max(start, min(items[row + 2 * _AHEAD], stop - 1)))
            ahead = ends[max(start, min(items[row + _AHEAD], stop - 1))]
            prefetch(placed_accounts, ahead)
            prefetch(placed_times, ahead)
        if start <= items[row] < stop:
            place = ends[items[row]]
            placed_accounts[place], placed_times[place] = accounts[row], times[row]
            ends[items[row]] = place + 1


@inline
def _precedes(time: int, account: int, other_time: int, other_account: int) -> bool:
    return time < other_time or (time == other_time and account < other_account)


@routine
def _insertion_sort(accounts: Int32s, times: Int64s, start: int, stop: int) -> None:
    for row in range(start + 1, stop):
        time, account, place = times[row], accounts[row], row
        while place > start and _precedes(time, account, times[place - 1], accounts[place - 1]):
            times[place], accounts[place] = times[place - 1], accounts[place - 1]
            place -= 1
        times[place], accounts[place] = time, account


@routine
def _merge(
    accounts: Int32s, times: Int64s, middle: int, stop: int, left_accounts: Int32s, left_times: Int64s
) -> None:
    """Two sorted runs that meet at `middle`. Rows often come in the order of time, and then nothing moves."""
    if not _precedes(times[middle], accounts[middle], times[middle - 1], accounts[middle - 1]):
        return
    for row in range(middle):
        left_accounts[row], left_times[row] = accounts[row], times[row]
    left, right = 0, middle
    while left < middle:
        place = left + right - middle
        if right < stop and _precedes(times[right], accounts[right], left_times[left], left_accounts[left]):
            times[place], accounts[place] = times[right], accounts[right]
            right += 1
        else:
            times[place], accounts[place] = left_times[left], left_accounts[left]
            left += 1


@entry
def sort_rows(
    offsets: ReadOnly[Int64s], accounts: Int32s, times: Int64s, spare_accounts: Int32s, spare_times: Int64s
) -> None:
    """A merge sort of each item's rows. The spare arrays are as long as the longest item."""
    spares = at(spare_accounts, 0), at(spare_times, 0)
    for item in range(len(offsets) - 1):
        start, stop, width = offsets[item], offsets[item + 1], _RUN
        for first in range(start, stop, _RUN):
            _insertion_sort(at(accounts, 0), at(times, 0), first, min(first + _RUN, stop))
        while width < stop - start:
            for first in range(start, stop - width, 2 * width):
                size = min(2 * width, stop - first)
                _merge(at(accounts, first), at(times, first), width, size, spares[0], spares[1])
            width *= 2
