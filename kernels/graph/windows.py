"""Which rows of an item can link accounts within a window of time. An item's rows ascend in time.

After this, a row that is left has at most 2 `max_hub` accounts within a window of it, each with a few rows. So no
account and no item makes the projection quadratic.
"""

from ..bitsets.bits import at
from ..compiler.jit import entry, routine
from ..compiler.signatures import Bytes, Int32s, Int64s, ReadOnly


@routine
def _drop_crowds(
    accounts: Int32s, times: Int64s, size: int, window: int, max_hub: int, counts: Int64s, links: Bytes
) -> int:
    """Drop the rows of each window with over `max_hub` accounts, and give the most accounts in such a window.

    `counts` is zero before and after.
    """
    most = present = end = dropped = 0
    for first in range(size):
        if first + max_hub < size and times[first + max_hub] - times[first] <= window:
            end = max(end, first)
            while end < size and times[end] - times[first] <= window:
                present += counts[accounts[end]] == 0
                counts[accounts[end]] += 1
                end += 1
            if present > max_hub:
                for row in range(max(first, dropped), end):
                    links[row] = 0
                most, dropped = max(most, present), end
        if first < end:
            counts[accounts[first]] -= 1
            present -= counts[accounts[first]] == 0
    return most


@routine
def _thin_out(
    accounts: Int32s, times: Int64s, start: int, stop: int, window: int, latest: Int64s, links: Bytes
) -> int:
    """Drop a row between two of its account that are at most two windows apart, and count the rows that stay.

    Whatever is within a window of it is also within one of those. `latest` has each account's last two rows.
    """
    count = 0
    for row in range(start, stop):
        if links[row]:
            slot = 2 * accounts[row]
            last, before = latest[slot], latest[slot + 1]
            if not start <= last < row:
                latest[slot + 1] = -1
            elif before >= 0 and times[row] - times[before] <= 2 * window:
                links[last] = 0
                count -= 1
            else:
                latest[slot + 1] = last
            latest[slot] = row
            count += 1
    return count


@entry
def mark_linking(
    offsets: ReadOnly[Int64s],
    accounts: ReadOnly[Int32s],
    times: ReadOnly[Int64s],
    window: int,
    max_hub: int,
    counts: Int64s,
    latest: Int64s,
    links: Bytes,
    sizes: Int64s,
    crowds: Int64s,
) -> None:
    """Mark the rows in `links`. For each item, `sizes` counts them, and `crowds` its largest crowd if it has one.

    `counts` starts at 0 and `latest` at -1, and a later call on other items can use both again.
    """
    for item in range(len(offsets) - 1):
        start, stop = offsets[item], offsets[item + 1]
        for row in range(start, stop):
            links[row] = (row > start and times[row] - times[row - 1] <= window) or (
                row + 1 < stop and times[row + 1] - times[row] <= window
            )
        crowds[item] = _drop_crowds(
            at(accounts, start),
            at(times, start),
            stop - start,
            window,
            max_hub,
            at(counts, 0),
            at(links, start),
        )
        sizes[item] = _thin_out(
            at(accounts, 0), at(times, 0), start, stop, window, at(latest, 0), at(links, 0)
        )
