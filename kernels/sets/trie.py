"""The containment test: which sets lie inside one of many larger sets?

The larger sets come in sorted order or in that of a search, so that neighbours share most members. Each stretch
of them with few vertices in all becomes a set-trie with eight children to a node. A leaf is a set as a bitset over
those vertices, and an inner node is the union of its subtree. A query enters a node only if the union holds it.

Queries that follow each other are alike too, so up to 64 walk together, with a bit for each. They try only the
tries that hold their rarest common vertex, and whose signature holds all their common vertices. They begin at the
trie that held the queries before them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import Pointer, add, at, ones, words_for
from ..compiler.jit import entry, inline
from ..compiler.signatures import Flags, Int32s, Int64s, ReadOnly
from ..graph.renumbering import offsets_of
from .family import FIGURE_CELLS, Block, frozen, size_of

# A row of Forest.tries. The signature follows, with a hashed bit for each vertex.
_FIRST_VERTEX, _VERTICES, _FIRST_NODE, _SETS, _SIGNATURE = range(5)
_SIGNATURE_WORDS = 8
TRIE_LENGTH = _SIGNATURE + _SIGNATURE_WORDS
_USUAL_VERTICES = 256
_SCATTER = 2654435761  # 2³² over the golden ratio
_MOST_LEVELS = 24


class Forest(NamedTuple):
    tries: Int64s
    vertices: Int32s  # of each trie
    nodes: Int64s  # of each trie: the leaves, and then level by level


class Postings(NamedTuple):
    """The tries that hold each vertex."""

    offsets: Int64s
    tries: Int32s


class _Walk(NamedTuple):
    """Scratch for the queries that walk together."""

    holders: Int64s  # for each vertex of the graph, the queries that hold it
    seen: Int32s  # for each vertex of the graph, 1 + the last trie that had it
    vertices: Int32s  # of all the queries
    local_holders: Int64s  # `holders`, for the vertices of one trie
    wanted: Int64s  # the bitset of those that any query holds
    signature: Int64s
    level_starts: Int64s


@inline
def _signature_bit(vertex: int) -> int:
    return vertex * _SCATTER >> 23 & 64 * _SIGNATURE_WORDS - 1


@entry
def _plan_tries(block: ReadOnly[Int32s], size: int, slots: Int32s, vertices: Int32s, tries: Int64s) -> int:
    """Cut the sets into stretches, list the vertices of each, and count the stretches."""
    count = filled = first = 0
    limit = max(_USUAL_VERTICES, 2 * size)
    for start in range(0, len(block), size + FIGURE_CELLS):
        row, fresh = at(block, start), 0
        for place in range(size):
            fresh += slots[row[place]] <= first
        if count == 0 or filled - first + fresh > limit:
            first, fresh, count = filled, size, count + 1
            tries[2 * count - 1] = 0
        for place in range(size if fresh else 0):
            if slots[row[place]] <= first:
                vertices[filled] = row[place]
                filled = slots[row[place]] = filled + 1
        tries[2 * count - 2] = filled - first
        tries[2 * count - 1] += 1
    return count


@entry
def _fill_tries(block: ReadOnly[Int32s], size: int, slots: Int32s, forest: Forest) -> None:
    row = at(block, 0)
    for start in range(0, len(forest.tries), TRIE_LENGTH):
        trie = at(forest.tries, start)
        words, count, level = words_for(trie[_VERTICES]), trie[_SETS], at(forest.nodes, trie[_FIRST_NODE])
        for place in range(trie[_VERTICES]):
            vertex = forest.vertices[trie[_FIRST_VERTEX] + place]
            slots[vertex] = place
            add(at(trie, _SIGNATURE), _signature_bit(vertex))
        for leaf in range(count):
            for place in range(size):
                add(at(level, leaf * words), slots[row[place]])
            row = at(row, size + FIGURE_CELLS)
        while count > 1:
            above = at(level, count * words)
            for node in range(count):
                for word in range(words):
                    above[(node >> 3) * words + word] |= level[node * words + word]
            level, count = above, (count + 7) >> 3


def forest_of(block: Block, num_vertices: int) -> Forest:
    cells, size, slots = frozen(block), size_of(block), np.zeros(num_vertices, np.int32)
    vertices, plans = np.empty(size * len(block), np.int32), np.empty(2 * len(block), np.int64)
    counts, level = plans[: 2 * _plan_tries(cells, size, slots, vertices, plans)].reshape(-1, 2).T
    tries, nodes = np.zeros((len(counts), TRIE_LENGTH), np.int64), level.copy()
    tries[:, _VERTICES], tries[:, _SETS] = counts, level
    while (level := np.where(level > 1, (level + 7) >> 3, 0)).any():
        nodes += level
    vertex_starts, node_starts = offsets_of(counts), offsets_of(nodes * ((counts + 63) >> 6))
    tries[:, _FIRST_VERTEX], tries[:, _FIRST_NODE] = vertex_starts[:-1], node_starts[:-1]
    forest = Forest(tries.ravel(), vertices[: vertex_starts[-1]].copy(), np.zeros(node_starts[-1], np.int64))
    _fill_tries(cells, size, slots, forest)
    return forest


def shifted_tries(forest: Forest, vertices_before: int, nodes_before: int) -> NDArray[np.int64]:
    """The rows of a forest whose vertices and nodes are appended to those of another."""
    tries = forest.tries.reshape(-1, TRIE_LENGTH).copy()
    tries[:, [_FIRST_VERTEX, _FIRST_NODE]] += vertices_before, nodes_before
    return tries.ravel()


def postings_of(forest: Forest, num_vertices: int) -> Postings:
    counts = forest.tries[_VERTICES::TRIE_LENGTH]
    pairs = forest.vertices.astype(np.int64) << 32 | np.repeat(np.arange(len(counts)), counts)
    pairs.sort()
    return Postings(offsets_of(np.bincount(forest.vertices, minlength=num_vertices)), pairs.astype(np.int32))


@inline
def _gather_queries(block: NDArray, size: int, first: int, walk: _Walk) -> tuple[int, int]:
    """Take queries for as long as a third of their members are common to all. Counts them and their vertices."""
    count = distinct = 0
    while count < 64 and (first + count) * (size + FIGURE_CELLS) < len(block):
        row, everyone, common = at(block, (first + count) * (size + FIGURE_CELLS)), (1 << count) - 1, 0
        for place in range(size):
            common += walk.holders[row[place]] == everyone
        if 3 * common < size:
            break
        for place in range(size):
            walk.vertices[distinct] = row[place]
            distinct += walk.holders[row[place]] == 0
            walk.holders[row[place]] |= 1 << count
        count += 1
    return count, distinct


@inline
def _held_by_node(node: Pointer, words: int, walk: _Walk, queries: int) -> int:
    for word in range(words):
        for vertex in ones(walk.wanted[word] & ~node[word], word):
            queries &= ~walk.local_holders[vertex]
    return queries


@inline
def _held_by_trie(forest: Forest, number: int, walk: _Walk, distinct: int, queries: int) -> int:
    """Those of the queries that lie in one of the trie's sets."""
    trie, mark = at(forest.tries, number * TRIE_LENGTH), number + 1
    words, count, nodes = words_for(trie[_VERTICES]), trie[_SETS], at(forest.nodes, trie[_FIRST_NODE])
    vertices = at(forest.vertices, trie[_FIRST_VERTEX])
    for place in range(trie[_VERTICES]):
        walk.seen[vertices[place]] = mark
    for place in range(distinct):
        vertex = walk.vertices[place]
        queries &= -1 if walk.seen[vertex] == mark else ~walk.holders[vertex]
    if not queries:
        return 0
    for word in range(words):
        wanted = 0
        for place in range(64 * word, min(64 * word + 64, trie[_VERTICES])):
            holders = walk.local_holders[place] = walk.holders[vertices[place]] & queries
            wanted |= (holders != 0) << (place & 63)
        walk.wanted[word] = wanted
    top, start, width = 0, 0, count
    while width > 1:
        walk.level_starts[top] = start
        top, start, width = top + 1, start + width, (width + 7) >> 3
    walk.level_starts[top] = start
    leaf, level, left = 0, top, queries
    while leaf < count and left:
        held = _held_by_node(
            at(nodes, (walk.level_starts[level] + (leaf >> 3 * level)) * words), words, walk, left
        )
        if held and level:
            level -= 1
            continue
        left &= ~held
        leaf += 1 << 3 * level
        while level < top and not leaf & (8 << 3 * level) - 1:
            level += 1
    return queries & ~left


@inline
def _first_from(tries: NDArray, low: int, high: int, number: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if tries[middle] < number else (low, middle)
    return low


@entry
def _mark_inside(
    block: ReadOnly[Int32s],
    size: int,
    forest: ReadOnly[Forest],
    postings: ReadOnly[Postings],
    walk: _Walk,
    inside: Flags,
) -> None:
    first = last_hit = 0
    while first < len(inside):
        count, distinct = _gather_queries(block, size, first, walk)
        everyone = left = ~(-2 << count - 1)
        start, end = 0, len(postings.tries) + 1
        for word in range(_SIGNATURE_WORDS):
            walk.signature[word] = 0
        for place in range(size):  # the first query's members come first
            vertex = walk.vertices[min(place, distinct - 1)]
            if walk.holders[vertex] == everyone:
                add(at(walk.signature, 0), _signature_bit(vertex))
                if postings.offsets[vertex + 1] - postings.offsets[vertex] < end - start:
                    start, end = postings.offsets[vertex], postings.offsets[vertex + 1]
        turn, nearest = 0, _first_from(postings.tries, start, end, last_hit)
        while turn < end - start and left:
            number, absent = postings.tries[start + (nearest - start + turn) % (end - start)], 0
            turn += 1
            signature = at(forest.tries, number * TRIE_LENGTH + _SIGNATURE)
            for word in range(_SIGNATURE_WORDS):
                absent |= at(walk.signature, 0)[word] & ~signature[word]
            if not absent:
                held = _held_by_trie(forest, number, walk, distinct, left)
                last_hit = number if held and left == everyone else last_hit
                left &= ~held
        for query in range(count):
            inside[first + query] = not left >> query & 1
        for place in range(distinct):
            walk.holders[walk.vertices[place]] = 0
        first += count


def lie_inside(block: Block, forest: Forest, postings: Postings) -> NDArray[np.bool_]:
    """For each set of the block, whether one of the forest's holds it."""
    count, widest = len(postings.offsets) - 1, int(forest.tries[_VERTICES::TRIE_LENGTH].max(initial=0))
    walk = _Walk(
        np.zeros(count, np.int64),
        np.zeros(count, np.int32),
        np.empty(64 * size_of(block) + 1, np.int32),
        np.empty(widest, np.int64),
        np.empty(widest // 64 + 1, np.int64),
        np.empty(_SIGNATURE_WORDS, np.int64),
        np.empty(_MOST_LEVELS, np.int64),
    )
    inside = np.empty(len(block), bool)
    forest, postings = Forest(*map(frozen, forest)), Postings(*map(frozen, postings))
    _mark_inside(frozen(block), size_of(block), forest, postings, walk, inside)
    return inside
