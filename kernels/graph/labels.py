"""Loops over vertex labels: reading them as integers, and hashing them for a graph's fingerprint.

Text is in Arrow's layout: label i is `data[offsets[i]:offsets[i + 1]]`.
"""

import numpy as np

from ..bitsets.bits import at
from ..compiler.jit import entry, inline
from ..compiler.signatures import Bytes, Hashes, Int32s, Int64s, ReadOnly

_MINUS, _POINT, _ZERO, _NINE, _LINE_END = b"-.09\n"
_INT32_END = 2**31
_INT64_MAX = np.uint64(2**63 - 1)
_MOST_DIGITS = 19  # of an int64; any 19 digits fit a uint64
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@entry
def parse_integers(offsets: ReadOnly[Int64s], data: ReadOnly[Bytes], values: Int64s) -> bool:
    """Fill `values` if every label is an int64 as Python prints it: not 007, +7, -0 or 1e3."""
    for label in range(len(values)):
        start, end = offsets[label], offsets[label + 1]
        negative = start < end and data[start] == _MINUS
        first = start + 1 if negative else start
        if first == end or (data[first] == _ZERO and end - start > 1):
            return False
        if end - first > _MOST_DIGITS:
            return False
        digits, value, worst = at(data, first), np.uint64(0), np.uint64(0)
        for place in range(end - first):
            digit = np.uint64(digits[place]) - np.uint64(_ZERO)  # wraps around below "0"
            value, worst = value * np.uint64(10) + digit, max(worst, digit)
        if worst > np.uint64(9) or value > _INT64_MAX + np.uint64(negative):
            return False
        values[label] = np.int64(np.uint64(0) - value if negative else value)
    return True


@entry
def parse_integer_rows(
    text: ReadOnly[Bytes],
    separator: int,
    width: int,
    source: int,
    target: int,
    sources: Int32s,
    targets: Int32s,
) -> int:
    """Count the lines, or give -1 unless each has `width` numbers and both ends are plain integers from 0 below 2³¹.

    The text ends in a line break.
    """
    data, place, rows = at(text, 0), 0, 0
    while place < len(text):
        for column in range(width):
            start, value = place, 0
            if column == source or column == target:  # noqa: SIM109
                while _ZERO <= data[place] <= _NINE and value < _INT32_END:
                    value, place = 10 * value + data[place] - _ZERO, place + 1
                if value >= _INT32_END or (data[start] == _ZERO and place > start + 1):
                    return -1
                (sources if column == source else targets)[rows] = value
            else:
                while _ZERO <= data[place] <= _NINE or data[place] == _POINT or data[place] == _MINUS:
                    place += 1
            if place == start or data[place] != (separator if column + 1 < width else _LINE_END):
                return -1
            place += 1
        rows += 1
    return rows


@entry
def mark_present(ids: ReadOnly[Int32s], low: int, present: Bytes) -> None:
    for place in range(len(ids)):
        if not present[ids[place] - low]:  # a write would take the cache line from the other threads
            present[ids[place] - low] = 1


@entry
def look_up(ids: ReadOnly[Int32s], low: int, table: ReadOnly[Int32s], numbers: Int32s) -> None:
    for place in range(len(ids)):
        numbers[place] = table[ids[place] - low]


@inline
def _mix(value: np.uint64) -> np.uint64:
    """One step of SplitMix64."""
    value += _GOLDEN
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@entry
def hash_integers(values: ReadOnly[Int64s], hashes: Hashes) -> None:
    for label in range(len(hashes)):
        hashes[label] = _mix(np.uint64(values[label]))


@entry
def hash_texts(offsets: ReadOnly[Int64s], data: ReadOnly[Bytes], hashes: Hashes) -> None:
    for label in range(len(hashes)):
        state = _GOLDEN
        for position in range(offsets[label], offsets[label + 1]):
            state = _mix(state ^ np.uint64(data[position]))
        hashes[label] = state


@entry
def sum_hashes(
    owners: ReadOnly[Hashes],
    hashes: ReadOnly[Hashes],
    offsets: ReadOnly[Int64s],
    neighbors: ReadOnly[Int32s],
    directions: ReadOnly[Bytes],
) -> np.uint64:
    """The wrapping sum over some vertices and the entries of their lists, so partitions add up.

    `owners` holds the label hash of each list's vertex, and `hashes` that of every possible neighbour.
    """
    total = np.uint64(0)
    for vertex in range(len(owners)):
        own = _mix(owners[vertex])
        total += own
        for position in range(offsets[vertex], offsets[vertex + 1]):
            direction = np.uint64(directions[position]) if len(directions) else np.uint64(0)
            total += _mix((own + direction) ^ hashes[neighbors[position]])
    return total
