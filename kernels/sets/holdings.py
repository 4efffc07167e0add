"""Which items the members of disjoint groups hold in common, and how many of them would by chance."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiler.jit import entry, inline
from ..compiler.signatures import Floats, Int32s, Int64s, Matrix, ReadOnly
from .family import Sets

# The columns of a tally. `TOGETHER` counts the members with another within the window, and `BUSY` the item's
# holders at that time. Without a window, they are all members and all holders.
GROUP, ITEM, MEMBERS, TOGETHER, HOLDERS, BUSY, FIRST, LAST = range(8)
_LAST_ACCOUNT = BUSY  # until the item's rows are read
_ROWS_AT_ONCE = 1 << 16


class Acts(NamedTuple):
    """The rows of item i are `offsets[i]:offsets[i + 1]`, by time. `times` may be empty, and `window` negative."""

    offsets: ReadOnly[Int64s]
    accounts: ReadOnly[Int32s]
    times: ReadOnly[Int64s]
    window: int


class _Marks(NamedTuple):
    """The first two are 1 + the last item for which they were true of an account."""

    seen: Int32s
    together: Int32s
    activity: Int64s  # of each account: its distinct items
    places: Int64s  # of each group, in `tallies`
    tallies: Matrix  # of the item in hand


@inline
def _rows_before(times: Int64s, start: int, stop: int, time: int) -> int:
    while start < stop:
        middle = start + stop >> 1
        if times[middle] < time:
            start = middle + 1
        else:
            stop = middle
    return start


@inline
def _tally_item(acts: Acts, item: int, group_of: Int32s, marks: _Marks) -> tuple[int, int]:
    """Gives the groups that hold it, and all its holders."""
    tallies, count, holders, stamp = marks.tallies, 0, 0, item + 1
    for row in range(acts.offsets[item], acts.offsets[item + 1]):
        account, time = acts.accounts[row], acts.times[row] if len(acts.times) else 0
        group, is_new = group_of[account], marks.seen[account] != stamp
        marks.seen[account] = stamp
        marks.activity[account] += is_new
        holders += is_new
        if group < 0:
            continue
        place = marks.places[group]
        if place >= count or tallies[place, GROUP] != group:
            place = marks.places[group] = count
            count += 1
            tallies[place, GROUP], tallies[place, MEMBERS], tallies[place, TOGETHER] = group, 0, 0
            tallies[place, FIRST], tallies[place, _LAST_ACCOUNT] = time, account
        # If two members have rows within the window, each has one that is next to another member's.
        before = tallies[place, _LAST_ACCOUNT]
        if before != account and (acts.window < 0 or time - tallies[place, LAST] <= acts.window):
            tallies[place, TOGETHER] += marks.together[before] != stamp
            tallies[place, TOGETHER] += marks.together[account] != stamp
            marks.together[before] = marks.together[account] = stamp
        tallies[place, MEMBERS] += is_new
        tallies[place, LAST], tallies[place, _LAST_ACCOUNT] = time, account
    return count, holders


@entry
def _tally_items(
    acts: Acts, item: int, stop: int, group_of: ReadOnly[Int32s], marks: _Marks, found: Matrix
) -> tuple[int, int]:
    """Gives the next item, and the rows that it has filled."""
    filled = 0
    while item < stop and filled + len(marks.places) <= len(found):
        count, holders = _tally_item(acts, item, group_of, marks)
        for place in range(count):
            if marks.tallies[place, TOGETHER]:
                for column in range(LAST + 1):
                    found[filled, column] = marks.tallies[place, column]
                found[filled, ITEM], found[filled, HOLDERS], found[filled, BUSY] = item, holders, holders
                if acts.window >= 0:
                    first, end = acts.offsets[item], acts.offsets[item + 1]
                    first = _rows_before(acts.times, first, end, found[filled, FIRST] - acts.window)
                    end = _rows_before(acts.times, first, end, found[filled, LAST] + acts.window + 1)
                    found[filled, BUSY] = min(holders, end - first)
                filled += 1
        item += 1
    return item, filled


@entry
def _expect(
    found: ReadOnly[Matrix], groups: ReadOnly[Sets], activity: ReadOnly[Int64s], pairs: int, expected: Floats
) -> None:
    for row in range(len(expected)):
        total = 0
        for place in range(groups.offsets[found[row, GROUP]], groups.offsets[found[row, GROUP] + 1]):
            total += min(pairs, activity[groups.vertices[place]] * found[row, BUSY])
        expected[row] = total / pairs


def common_items(
    acts: Acts, items: range, groups: Sets, num_accounts: int
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """A tally for each group and item that links two of its members, and the members that chance would give it.

    By chance, an account holds an item with the probability min(1, its items × the item's holders / all pairs).
    """
    count, group_of = len(groups.offsets) - 1, np.full(num_accounts, -1, np.int32)
    group_of[groups.vertices] = np.repeat(np.arange(count), np.diff(groups.offsets))
    marks = _Marks(
        np.zeros(num_accounts, np.int32),
        np.zeros(num_accounts, np.int32),
        np.zeros(num_accounts, np.int64),
        np.zeros(count, np.int64),
        np.zeros((count, LAST + 1), np.int64),
    )
    item, room = items.start, np.empty((2 * count + _ROWS_AT_ONCE, LAST + 1), np.int64)
    parts = [room[:0]]
    while item < items.stop:
        item, filled = _tally_items(acts, item, items.stop, group_of, marks, room)
        parts.append(room[:filled].copy())
    found = np.concatenate(parts)
    _expect(found, groups, marks.activity, int(marks.activity.sum()), expected := np.empty(len(found)))
    return found, expected
