"""Twins: vertices with the same list of neighbours, and so with no edge between them."""

import numpy as np
from numpy.typing import NDArray

from ..bitsets.bits import at
from ..compiler.jit import entry
from ..compiler.signatures import Bytes, Flags, Int32s, Int64s, ReadOnly


@entry
def _hash_lists(offsets: ReadOnly[Int64s], lists: ReadOnly[Int32s], hashes: Int64s) -> None:
    for vertex in range(len(hashes)):
        value, own = 0, at(lists, offsets[vertex])
        for place in range(offsets[vertex + 1] - offsets[vertex]):
            mixed = (own[place] + 1) * 0x2545F4914F6CDD1D
            value += (mixed ^ mixed >> 29) * 0x2545F4914F6CDD1D
        hashes[vertex] = value


@entry
def _compare_with_last(
    offsets: ReadOnly[Int64s],
    lists: ReadOnly[Int32s],
    directions: ReadOnly[Bytes],
    vertices: ReadOnly[Int64s],
    is_same: Flags,
) -> None:
    """Clear `is_same` where a vertex has another list than the one before it."""
    for place in range(1, len(vertices)):
        own, last = offsets[vertices[place]], offsets[vertices[place - 1]]
        length = offsets[vertices[place] + 1] - own
        same = is_same[place] and length == offsets[vertices[place - 1] + 1] - last
        for step in range(length if same else 0):
            same &= lists[own + step] == lists[last + step]
            same &= len(directions) == 0 or directions[own + step] == directions[last + step]
        is_same[place] = same


def ranked_twins(
    offsets: NDArray, neighbors: NDArray, directions: NDArray, labels: NDArray
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For each vertex of ascending lists, how many of its twins have an earlier label, and the first of them all."""
    hashes = np.empty(len(labels), np.int64)
    _hash_lists(offsets, neighbors, hashes)
    if np.diff(np.sort(hashes)).all():
        return np.zeros_like(hashes), np.arange(len(labels))
    vertices = np.lexsort((labels, hashes))
    is_same = np.zeros(len(labels), bool)
    is_same[1:] = hashes[vertices[1:]] == hashes[vertices[:-1]]
    _compare_with_last(offsets, neighbors, directions, vertices, is_same)
    places = np.arange(len(labels))
    starts, ranks, firsts = np.maximum.accumulate(places * ~is_same), hashes, np.empty_like(hashes)
    ranks[vertices], firsts[vertices] = places - starts, vertices[starts]
    return ranks, firsts
