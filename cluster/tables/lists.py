"""Adjacency lists in bulk."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_TRIMMED_ENTRIES = 1 << 18


class AdjacencyLists(NamedTuple):
    """The lists of some vertices, end to end. `directions` is empty for an undirected graph."""

    vertices: NDArray[np.int32]
    lengths: NDArray[np.int32]
    neighbors: NDArray[np.int32]
    directions: NDArray[np.uint8]

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self)


def gather(
    vertices: NDArray, starts: NDArray, lengths: NDArray, neighbors: NDArray, directions: NDArray
) -> AdjacencyLists:
    """Copy out one range of entries per vertex."""
    ends = np.cumsum(lengths, dtype=np.int64)
    entries = np.repeat(starts - (ends - lengths), lengths)
    entries += np.arange(len(entries))
    own_directions = directions.take(entries) if len(directions) else directions[:0]
    return AdjacencyLists(
        vertices.astype(np.int32), lengths.astype(np.int32), neighbors.take(entries), own_directions
    )


def lists_of(
    vertices: NDArray, rows: NDArray, offsets: NDArray, neighbors: NDArray, directions: NDArray
) -> AdjacencyLists:
    """Copy out some rows of CSR arrays."""
    starts = offsets.take(rows)
    return gather(vertices, starts, offsets.take(rows + 1) - starts, neighbors, directions)


def joined(pieces: list[AdjacencyLists]) -> AdjacencyLists:
    """Empties `pieces` as it copies them, so that the lists are never held twice."""
    fields: Sequence[NDArray] = [
        np.empty(sum(len(piece[field]) for piece in pieces), dtype)
        for field, dtype in enumerate((np.int32, np.int32, np.int32, np.uint8))
    ]
    filled = [0] * len(fields)
    while pieces:
        piece: Sequence[NDArray] = pieces.pop()
        for field, values in enumerate(piece):
            fields[field][filled[field] : filled[field] + len(values)] = values
            filled[field] += len(values)
    return AdjacencyLists(*fields)


def trimmed(lists: AdjacencyLists, keep: Callable[[NDArray, NDArray, NDArray], NDArray]) -> AdjacencyLists:
    """The entries that `keep` wants. It sees a few lists at a time, which bounds the memory."""
    ends = np.cumsum(lists.lengths, dtype=np.int64)
    cuts = np.unique([0, *ends.searchsorted(np.arange(0, len(lists.neighbors), _TRIMMED_ENTRIES)), len(ends)])
    pieces = []
    for first, last in itertools.pairwise(cuts):
        own, start = slice(first, last), ends[first] - lists.lengths[first]
        neighbors, directions = (
            lists.neighbors[start : ends[last - 1]],
            lists.directions[start : ends[last - 1]],
        )
        wanted = np.asarray(keep(np.repeat(lists.vertices[own], lists.lengths[own]), neighbors, directions))
        if wanted.dtype != bool or wanted.shape != neighbors.shape:
            raise TypeError("trim must return one boolean for each entry")
        kept = np.flatnonzero(wanted)
        lengths = np.diff(kept.searchsorted(ends[own] - start), prepend=0)
        own_directions = directions.take(kept) if len(directions) else directions
        pieces.append(AdjacencyLists(lists.vertices[own], lengths, neighbors.take(kept), own_directions))
    return joined(pieces[::-1])


def trimmed_whole(
    offsets: NDArray,
    neighbors: NDArray,
    directions: NDArray,
    keep: Callable[[NDArray, NDArray, NDArray], NDArray],
) -> tuple[NDArray, NDArray, NDArray]:
    """`trimmed`, for CSR arrays."""
    vertices = np.arange(len(offsets) - 1, dtype=np.int32)
    lists = trimmed(AdjacencyLists(vertices, np.diff(offsets), neighbors, directions), keep)
    return np.concatenate([[0], np.cumsum(lists.lengths, dtype=np.int64)]), lists.neighbors, lists.directions


class Partition:
    """A key-value store of the lists of the vertices v with one value of v % partitions."""

    def __init__(self, lists: AdjacencyLists, partitions: int) -> None:
        self.lists, self._partitions = lists, partitions
        rows = lists.vertices // partitions
        self._starts, self._lengths = np.empty(len(rows), np.int64), np.empty(len(rows), np.int32)
        self._starts[rows] = np.cumsum(lists.lengths, dtype=np.int64) - lists.lengths
        self._lengths[rows] = lists.lengths
        self._later = self._count_later(lists.vertices, rows)

    def _count_later(self, vertices: NDArray, rows: NDArray) -> NDArray[np.int32]:
        """A binary search in all lists at once."""
        owners, later = np.empty_like(vertices), np.zeros_like(self._lengths)
        owners[rows] = vertices
        for bit in reversed(range(int(self._lengths.max(initial=0)).bit_length())):
            trying = np.flatnonzero(self._lengths - later >= 1 << bit)
            entries = self._starts[trying] + self._lengths[trying] - later[trying] - (1 << bit)
            later[trying[self.lists.neighbors[entries] > owners[trying]]] += 1 << bit
        return later

    def get(self, keys: NDArray[np.int32]) -> AdjacencyLists:
        rows = vertices_of(keys) // self._partitions
        lengths = np.where(keys < 0, self._later[rows], self._lengths[rows])
        return gather(keys, self._starts[rows] + self._lengths[rows] - lengths, lengths, *self.lists[2:])


def vertices_of(keys: NDArray[np.int32]) -> NDArray[np.int32]:
    """The key v stands for the list of v, and ~v for its neighbours above v."""
    return np.where(keys < 0, ~keys, keys)
