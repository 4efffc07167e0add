"""The containment filter: which candidate sets lie inside another?

The sets are sorted and indexed by a path-compressed set-trie. Each set then walks the branches that spell
subsets of it and marks the sets that end there. A branch is skipped unless its shortest set is smaller
than the walker and still fits in what the walker has left, and since candidates are close in size,
that leaves few branches. Among small sets, a branch of a few dozen is a bucket: scanning their 64-bit
signatures in vector registers is quicker than walking on.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import Pointer, at, copy, popcount, words_for
from ..bitsets.lanes import load
from ..compiler.jit import entry, inline
from ..graph.renumbering import offsets_of

# A trie node stands for the sorted sets from _FIRST to below _LAST. They agree up to place _TO, and the
# node adds their places from _FROM on. _KEY is the vertex at _FROM.
_KEY, _SHORTEST, _SKIP, _FIRST, _LAST, _FROM, _TO, _IS_BUCKET, _NODE_LENGTH = range(9)
_BUCKET, _LARGEST_SIGNED = 128, 32  # a signature of more vertices than that has too few zeros
_BEYOND = 2**31 - 1
_SCATTER = 2654435761  # 2³² over the golden ratio


class Sets(NamedTuple):
    """Set i is `vertices[offsets[i]:offsets[i + 1]]`."""

    offsets: NDArray[np.int64]
    vertices: NDArray[np.int32]

    def frozen(self) -> "Sets":
        """Read-only views, as Arrow's are, so that the kernels compile for one type."""
        views = Sets(self.offsets.view(), self.vertices.view())
        views.offsets.flags.writeable = views.vertices.flags.writeable = False
        return views


class _Index(NamedTuple):
    """All but `trie` and `tops` go by position in the sorted order."""

    order: NDArray[np.int32]
    sizes: NDArray[np.int64]
    signatures: NDArray[np.int64]
    inside: NDArray[np.bool_]
    trie: NDArray[np.int32]
    tops: NDArray[np.int32]  # the node of the sets that start with each vertex


@entry
def _sort_members(sets: Sets, target: NDArray, buffer: NDArray) -> None:
    """Sort each set: a vertex's place is the number of smaller ones, counted in lanes."""
    members = at(buffer, 0)
    for index in range(len(sets.offsets) - 1):
        start, size = sets.offsets[index], sets.offsets[index + 1] - sets.offsets[index]
        for place in range(size, 64 * words_for(size)):
            members[place] = _BEYOND
        for place in range(size):
            members[place] = sets.vertices[start + place]
        for place in range(size):
            smaller = 0
            for word in range(words_for(size)):
                smaller += popcount(load(members, word) < members[place])
            target[start + smaller] = members[place]


@inline
def _key(offsets: Pointer, vertices: Pointer, index: int, place: int) -> int:
    entry_ = offsets[index] + place
    return vertices[entry_] if entry_ < offsets[index + 1] else -1


@entry
def _sort_sets(sets: Sets, result: NDArray, repeated: NDArray, work: NDArray) -> None:
    """Three-way radix quicksort (Bentley and Sedgewick), which reads a shared prefix only once."""
    offsets, vertices, order, ranges = at(sets.offsets, 0), at(sets.vertices, 0), at(result, 0), at(work, 0)
    low, high, place, pending, random = 0, len(result), 0, 0, 1
    while high - low > 1 or pending:
        if high - low <= 1:
            pending -= 3
            low, high, place = ranges[pending], ranges[pending + 1], ranges[pending + 2]
        random = random * 48271 % _BEYOND
        pivot = _key(offsets, vertices, order[low + random % (high - low)], place)
        less, equal, greater = low, low, high
        while equal < greater:
            index = order[equal]
            key = _key(offsets, vertices, index, place)
            if key > pivot:
                greater -= 1
                order[equal], order[greater] = order[greater], index
                continue
            if key < pivot:
                order[equal], order[less] = order[less], index
                less += 1
            equal += 1
        if less - low > 1:
            ranges[pending], ranges[pending + 1], ranges[pending + 2] = low, less, place
            pending += 3
        if high - greater > 1:
            ranges[pending], ranges[pending + 1], ranges[pending + 2] = greater, high, place
            pending += 3
        low, high, place = less, greater, place + 1
        if pivot < 0:
            for position in range(low + 1, high):
                repeated[position] = True
            high = low


@entry
def _build(
    sets: Sets, order: NDArray, bucket: int, trie: NDArray, waiting: NDArray, node_of_set: NDArray
) -> int:
    """Lay the nodes out in preorder, so that a walk needs no stack. Node 0 has the empty prefix."""
    offsets, vertices = at(sets.offsets, 0), at(sets.vertices, 0)
    nodes, pending = 0, 1
    waiting[0], waiting[1], waiting[2] = 0, len(order), 0
    while pending:
        pending -= 1
        first, last, start = waiting[3 * pending], waiting[3 * pending + 1], waiting[3 * pending + 2]
        end, size = start, offsets[order[first] + 1] - offsets[order[first]]
        while nodes and end < size:
            if _key(offsets, vertices, order[first], end) != _key(offsets, vertices, order[last - 1], end):
                break
            end += 1
        shortest, group_end, is_bucket = size, last, nodes > 0 and 1 < last - first <= bucket
        for position in range(last - 1, first - (size > end), -1):
            index = order[position]
            shortest = min(shortest, offsets[index + 1] - offsets[index])
            if is_bucket:
                continue
            key = _key(offsets, vertices, index, end)
            if position == first or key != _key(offsets, vertices, order[position - 1], end):
                waiting[3 * pending], waiting[3 * pending + 1], waiting[3 * pending + 2] = (
                    position,
                    group_end,
                    end,
                )
                pending += 1
                group_end = position
        node = at(trie, nodes * _NODE_LENGTH)
        node[_KEY], node[_SHORTEST] = _key(offsets, vertices, order[first], start), shortest
        node[_FIRST], node[_LAST], node[_FROM], node[_TO], node[_IS_BUCKET] = (
            first,
            last,
            start,
            end,
            is_bucket,
        )
        node_of_set[first] = min(node_of_set[first], nodes)
        nodes += 1
    return nodes


@inline
def _signature(members: Pointer, size: int) -> int:
    bits = 0
    for place in range(size):
        bits |= 1 << (members[place] * _SCATTER >> 26 & 63)
    return bits


@entry
def _sign(sets: Sets, order: NDArray, signatures: NDArray) -> None:
    for position, index in enumerate(order):
        start = sets.offsets[index]
        signatures[position] = _signature(at(sets.vertices, start), sets.offsets[index + 1] - start)


@inline
def _scan_bucket(sets: Sets, index: _Index, node: Pointer, size: int, absent: int, left: Pointer) -> None:
    signatures, matches = at(index.signatures, node[_FIRST]), 0
    for place in range(node[_LAST] - node[_FIRST]):
        matches += signatures[place] & absent == 0
    position = node[_FIRST] - 1
    for _ in range(matches):
        position += 1
        while at(index.signatures, 0)[position] & absent:
            position += 1
        if index.sizes[position] < size:
            path, matched = at(sets.vertices, sets.offsets[index.order[position]]), node[_TO]
            while matched < index.sizes[position] and left[path[matched]]:
                matched += 1
            index.inside[position] |= matched == index.sizes[position]


@entry
def _mark_subsets(sets: Sets, index: _Index, walkers: Sets, turns: NDArray, rest: NDArray) -> None:
    """`rest[v]` counts a walker's vertices from v on."""
    offsets, vertices, left, trie = at(sets.offsets, 0), at(sets.vertices, 0), at(rest, 0), at(index.trie, 0)
    for turn in turns:
        walker = at(walkers.vertices, walkers.offsets[turn])
        size = walkers.offsets[turn + 1] - walkers.offsets[turn]
        if size <= trie[_SHORTEST]:
            continue
        absent = ~_signature(walker, size)
        for place in range(size):
            left[walker[place]] = size - place
        for place in range(size + 1 - trie[_SHORTEST]):
            number = index.tops[walker[place]]
            end = trie[number * _NODE_LENGTH + _SKIP] if number else 0
            while number < end:
                node = at(trie, number * _NODE_LENGTH)
                visited, number, remaining = number, node[_SKIP], left[node[_KEY]]
                if (remaining == 0) | (node[_FROM] + remaining < node[_SHORTEST]) | (node[_SHORTEST] >= size):
                    continue
                matched = node[_FROM] + 1
                if matched < node[_TO]:
                    path = at(vertices, offsets[index.order[node[_FIRST]]])
                    while matched < node[_TO] and left[path[matched]]:
                        matched += 1
                    if matched < node[_TO]:
                        continue
                if node[_IS_BUCKET]:
                    _scan_bucket(sets, index, node, size, absent, left)
                    continue
                if matched == node[_SHORTEST]:
                    index.inside[node[_FIRST]] = True
                if matched + 1 < size or matched < node[_SHORTEST]:
                    number = visited + 1
        for place in range(size):
            left[walker[place]] = 0


@entry
def _gather(sets: Sets, places: NDArray, target: NDArray) -> None:
    filled = 0
    for index in places:
        members, size = at(sets.vertices, sets.offsets[index]), sets.offsets[index + 1] - sets.offsets[index]
        copy(at(target, filled), members, size)
        filled += size


class Trie:
    """The distinct sets of a family, and which of them are known to lie in another. Each set must ascend."""

    def __init__(self, sets: Sets, num_vertices: int) -> None:
        sets = sets.frozen()
        self._sets, self._num_vertices = sets, num_vertices
        order = np.arange(len(sets.offsets) - 1, dtype=np.int32)
        repeated = np.zeros(len(order), bool)
        _sort_sets(sets, order, repeated, np.empty(3 * len(order) // 2 + 3, np.int32))
        self._order = order[~repeated]
        self._sizes = np.diff(sets.offsets)[self._order]
        self._inside = np.zeros(len(self._order), bool)

    @functools.cached_property
    def _index(self) -> _Index:
        count = len(self._order)
        trie = np.empty((2 * count + 1, _NODE_LENGTH), np.int32)
        node_of_set = np.full(count + 1, _BEYOND, np.int32)
        bucket, signatures = _BUCKET * int(self._sizes.mean() <= _LARGEST_SIGNED), np.empty(count, np.int64)
        if bucket:
            _sign(self._sets, self._order, signatures)
        nodes = _build(
            self._sets, self._order, bucket, trie.ravel(), np.empty(3 * count, np.int32), node_of_set
        )
        node_of_set[-1] = nodes
        trie = trie[:nodes]
        trie[:, _SKIP] = node_of_set[trie[:, _LAST]]
        tops, top_nodes = np.zeros(self._num_vertices, np.int32), 1 + np.flatnonzero(trie[1:, _FROM] == 0)
        tops[trie[top_nodes, _KEY]] = top_nodes
        return _Index(self._order, self._sizes, signatures, self._inside, trie.ravel(), tops)

    def strike_own_subsets(self) -> None:
        self._strike(self._sets, self._order)  # in order, one walk leaves in the cache what the next needs

    def strike_subsets_of(self, walkers: Sets) -> None:
        self._strike(walkers.frozen(), np.arange(len(walkers.offsets) - 1, dtype=np.int32))

    def _strike(self, walkers: Sets, turns: NDArray[np.int32]) -> None:
        if len(self._order) and np.diff(walkers.offsets).max(initial=0) > self._sizes.min():
            rest = np.zeros(self._num_vertices, np.int32)
            _mark_subsets(self._sets, self._index, walkers, turns, rest)

    def survivors(self) -> NDArray[np.int32]:
        """The places of the sets that were not struck, by falling size and then by vertices."""
        by_size = np.argsort(narrowed(self._sizes.max(initial=0) - self._sizes), kind="stable")
        return self._order[by_size[~self._inside[by_size]]]


def sorted_members(sets: Sets) -> Sets:
    """The same sets, each ascending."""
    vertices = np.empty(len(sets.vertices), np.int32)
    buffer = np.empty(np.diff(sets.offsets).max(initial=0) + 64, np.int32)
    _sort_members(sets.frozen(), vertices, buffer)
    return Sets(sets.offsets, vertices)


def taken(sets: Sets, places: NDArray) -> Sets:
    offsets = offsets_of(sets.offsets.take(places + 1) - sets.offsets.take(places))
    vertices = np.empty(offsets[-1], np.int32)
    _gather(sets.frozen(), np.ascontiguousarray(places, np.int32), vertices)
    return Sets(offsets, vertices)


def narrowed(keys: NDArray) -> NDArray:
    """NumPy sorts integers of 16 bits by radix."""
    return keys.astype(np.min_scalar_type(keys.max(initial=0)))
