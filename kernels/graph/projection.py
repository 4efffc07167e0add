"""The projection of events onto their accounts. It counts the edges first, so it needs no memory for other pairs.

Each row has a span: the rows of its item that it may be linked with. An account walks its spans, and tallies the
items that it shares with each later account.
"""

import numpy as np

from ..bitsets.bits import prefetch
from ..compiler.jit import entry
from ..compiler.signatures import Floats, Int32s, Int64s, ReadOnly

_LOW = 2**32 - 1
_AHEAD = 8


@entry
def list_spans(
    offsets: ReadOnly[Int64s],
    accounts: ReadOnly[Int32s],
    times: ReadOnly[Int64s],
    window: int,
    start: int,
    stop: int,
    ends: Int64s,
    spans: Int64s,
) -> None:
    """Append its spans to each account from `start` to `stop`, as two words: the first row, and item and length.

    Without `times`, the accounts of an item ascend, so a row's span is the rest of its item.
    """
    for item in range(len(offsets) - 1 if start < stop else 0):
        low = high = offsets[item]
        for row in range(offsets[item], offsets[item + 1]):
            if row + 4 * _AHEAD < len(accounts):
                prefetch(ends, max(start, min(accounts[row + 4 * _AHEAD], stop - 1)))
                prefetch(spans, 2 * ends[max(start, min(accounts[row + 2 * _AHEAD], stop - 1))])
            if not start <= accounts[row] < stop:
                continue
            if len(times):
                while times[row] - times[low] > window:
                    low += 1
                while high < offsets[item + 1] and times[high] - times[row] <= window:
                    high += 1
            else:
                low, high = row + 1, offsets[item + 1]
            span = ends[accounts[row]]
            spans[2 * span], spans[2 * span + 1] = low, (item + 1) << 32 | (high - low)
            ends[accounts[row]] = span + 1


@entry
def link_accounts(
    vertices: ReadOnly[Int32s],
    span_offsets: ReadOnly[Int64s],
    spans: ReadOnly[Int64s],
    accounts: ReadOnly[Int32s],
    min_shared: int,
    tallies: Int64s,
    met: Int32s,
    ends: Int64s,
    targets: Int32s,
    weights: Floats,
) -> None:
    """Append to each vertex the later ones that share enough with it. If `targets` is empty, `ends` only counts them.

    A tally also holds the last item that it counted, since an account's spans are in the order of their items.
    `tallies` is zero before and after. Unwanted `weights` are empty.
    """
    for vertex in vertices:
        count = 0
        for span in range(span_offsets[vertex], span_offsets[vertex + 1]):
            if 2 * (span + _AHEAD) < len(spans):
                prefetch(accounts, spans[2 * (span + _AHEAD)])
            first, item = spans[2 * span], spans[2 * span + 1] & ~_LOW
            for row in range(first, first + (spans[2 * span + 1] & _LOW)):
                other = max(accounts[row], vertex)  # the earlier ones fall on its own tally, without a branch
                tally = tallies[other]
                met[count] = other
                count += tally == 0
                tallies[other] = item | ((tally & _LOW) + np.int64(tally < item))
        for place in range(count):
            other = met[place]
            shared, tallies[other] = tallies[other] & _LOW, 0
            if shared >= min_shared and other != vertex:
                if len(targets):
                    targets[ends[vertex]] = other
                if len(weights):
                    weights[ends[vertex]] = shared
                ends[vertex] += 1
