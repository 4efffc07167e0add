"""Dealing sets out to shards that are ranges of the lexicographic order.

A set lives in one shard, and also visits every other shard that could hold a subset of it. Those are found
by stepping from shard to shard: take the first subset at or after a shard's start, and look up where it lives.
Candidates are close in size, so few subsets are large enough to count, and a set visits few shards.
"""

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import Pointer, at
from ..compiler.jit import entry, inline
from .trie import Sets


@inline
def _shard_of(starts: Sets, members: Pointer, size: int) -> int:
    low, high = 0, len(starts.offsets) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        start, length = (
            at(starts.vertices, starts.offsets[middle]),
            starts.offsets[middle + 1] - starts.offsets[middle],
        )
        place = 0
        while place < min(size, length) and start[place] == members[place]:
            place += 1
        if place == length or (place < size and start[place] < members[place]):
            low = middle
        else:
            high = middle
    return low


@inline
def _first_subset(
    members: Pointer, size: int, start: Pointer, length: int, shortest: Pointer, subset: Pointer
) -> int:
    """Write the first subset at or after `start` that could be a smaller candidate, and give its size or 0.

    It is a prefix of `start`, as long as possible, followed by a run of the members.
    """
    place = 0
    while place < size and members[place] <= start[0]:
        place += 1
    kept, run, wanted = 0, place, 0
    while run < size and shortest[members[run]] > min(size - run, size - 1):
        run += 1
    if run < size:
        wanted = shortest[members[run]]
    if place and members[place - 1] == start[0] and shortest[start[0]] < size:
        least = shortest[start[0]]
        for matched in range(1, length + 1):
            if matched == length:
                if matched + size - place >= least:
                    kept, run, wanted = matched, place, max(least, matched)
                break
            while place < size and members[place] < start[matched]:
                place += 1
            matches = place < size and members[place] == start[matched]
            place += matches
            if size - place >= max(1, least - matched):
                kept, run, wanted = matched, place, max(least, matched + 1)
            if not matches:
                break
    for place in range(wanted):
        subset[place] = start[place] if place < kept else members[run + place - kept]
    return wanted


@entry
def _route(
    sets: Sets, starts: Sets, shortest: NDArray, homes: NDArray, visits: NDArray, subset: NDArray
) -> int:
    """`visits` gets pairs of a set and a shard for as long as it has room. Returns how many there are."""
    count = 0
    for index in range(len(homes)):
        members, size = at(sets.vertices, sets.offsets[index]), sets.offsets[index + 1] - sets.offsets[index]
        homes[index], shard = _shard_of(starts, members, size), 0
        while shard < len(starts.offsets) - 1:
            start, length = (
                at(starts.vertices, starts.offsets[shard]),
                starts.offsets[shard + 1] - starts.offsets[shard],
            )
            found = _first_subset(members, size, start, length, at(shortest, 0), at(subset, 0))
            if not found:
                break
            shard = _shard_of(starts, at(subset, 0), found)
            if shard != homes[index]:
                if 2 * count < len(visits):
                    visits[2 * count], visits[2 * count + 1] = index, shard
                count += 1
            shard += 1
    return count


def route(
    sets: Sets, starts: Sets, shortest: NDArray[np.int32]
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Each set's shard, and rows of (set, shard) for its visits.

    All sets ascend. Shard i begins at `starts[i]`, and the first start is [-1]. No candidate that begins with
    v has fewer than `shortest[v]` vertices.
    """
    homes = np.empty(len(sets.offsets) - 1, np.int32)
    subset = np.empty(np.diff(sets.offsets).max(initial=0), np.int32)
    visits = np.empty((4 * len(homes), 2), np.int32)
    while (count := _route(sets.frozen(), starts.frozen(), shortest, homes, visits.ravel(), subset)) > len(
        visits
    ):
        visits = np.empty((count, 2), np.int32)
    return homes, visits[:count]
