"""Core reduction and a vertex order, by peeling rounds across the partitions.

Each round removes every vertex of low degree at once and tells the owners of its neighbours. The order is
close to a degeneracy order, and any order gives the same sets.
"""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from ...cluster.tables.lists import AdjacencyLists, gather, joined
from .shuffle import PartitionLists, by_owner

if TYPE_CHECKING:  # Ray may be imported only once its environment is set
    from ...cluster.transport.actors import TableActor
    from ...cluster.transport.ray_pool import RayPool

_SHARE_PER_ROUND = 0.15
_MOST_STRIPPING_ROUNDS = 200  # a long path loses two vertices a round, and what is left only costs time
_GONE = 2**31 - 1


def peel(pool: RayPool, min_degree: int, gone: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The core's vertices in order, less those that are `gone`, and an ascending bound on their later neighbours."""
    answers = pool.on_tables(_begin)
    if gone is not None and gone.any():
        pool.on_tables(_doom, gone)
        answers = pool.exchange(_remove, _decrement, -1)
    removed, degrees, limit, stripping = [], [], min_degree - 1, _MOST_STRIPPING_ROUNDS
    while True:
        values, counts = (np.concatenate([answer[field] for answer in answers]) for field in (0, 1))
        if not len(values):
            break
        stripping = stripping - 1 if stripping and values.min() < min_degree else 0
        if not stripping:
            ascending = np.argsort(values)
            reached = np.cumsum(counts[ascending]).searchsorted(_SHARE_PER_ROUND * counts.sum())
            limit = max(limit, int(values[ascending[reached]]))
        answers = pool.exchange(_remove, _decrement, limit)
        if not stripping:
            vertices, left = (np.concatenate([answer[field] for answer in answers]) for field in (2, 3))
            order = np.lexsort((vertices, left))
            removed.append(vertices[order])
            degrees.append(left[order])
    none = np.empty(0, np.int32)
    return np.concatenate([none, *removed]), np.maximum.accumulate(np.concatenate([none, *degrees]))


def arrange(pool: RayPool, vertices: np.ndarray, num_vertices: int) -> None:
    """Have the partitions serve the subgraph of `vertices`, numbered in that order."""
    numbers = np.full(num_vertices, -1, np.int32)
    numbers[vertices] = np.arange(len(vertices), dtype=np.int32)
    for _ in range(max(pool.on_tables(_begin_move, numbers))):
        pool.exchange(_send_lists, _take_lists)
    pool.on_tables(_serve)


def fetch_lists(pool: RayPool, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lengths of some lists of the whole graph, and their entries end to end."""
    pieces = pool.on_tables(_own_lists, vertices)
    lists = joined(pieces[::-1])
    places = np.argsort(np.argsort(vertices % len(pool.tables), kind="stable"))
    starts = np.cumsum(lists.lengths, dtype=np.int64) - lists.lengths
    ordered = gather(vertices, starts[places], lists.lengths[places], lists.neighbors, lists.directions[:0])
    return ordered.lengths, ordered.neighbors


def _own_lists(table: TableActor, vertices: np.ndarray) -> AdjacencyLists:
    return table.state.lists(vertices[vertices % table.partitions == table.number] // table.partitions)


def _doom(table: TableActor, gone: np.ndarray) -> None:
    table.state.work.degrees[gone[table.number :: table.partitions]] = -1


@dataclasses.dataclass
class _Peeling:
    degrees: np.ndarray
    removed: tuple[np.ndarray, ...] = ()


def _histogram(degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    counts = np.bincount(degrees[degrees != _GONE])
    return np.flatnonzero(counts), counts[counts > 0]


def _begin(table: TableActor) -> tuple[np.ndarray, ...]:
    table.state.work = _Peeling(np.diff(table.state.offsets).astype(np.int32))
    return _histogram(table.state.work.degrees)


def _remove(table: TableActor, limit: int) -> list[np.ndarray]:
    lists: PartitionLists = table.state
    degrees = lists.work.degrees
    rows = np.flatnonzero(degrees <= limit)
    lists.work.removed = (rows * table.partitions + table.number).astype(np.int32), degrees[rows]
    degrees[rows] = _GONE
    touched = (lists.lists(chunk).neighbors for chunk in lists.chunks(rows))
    pieces = [by_owner(neighbors, neighbors // table.partitions, table.partitions) for neighbors in touched]
    return [np.concatenate(own) for own in zip(*pieces, strict=True)]


def _decrement(table: TableActor, *pieces: np.ndarray) -> tuple[np.ndarray, ...]:
    degrees = table.state.work.degrees
    for rows in pieces:
        np.subtract.at(degrees, rows[degrees[rows] != _GONE], np.int32(1))
    return *_histogram(degrees), *table.state.work.removed


@dataclasses.dataclass
class _Move:
    numbers: np.ndarray
    chunks: list[np.ndarray]
    received: list[AdjacencyLists] = dataclasses.field(default_factory=list)


def _begin_move(table: TableActor, numbers: np.ndarray) -> int:
    kept = np.flatnonzero(numbers[table.number :: table.partitions] >= 0)
    table.state.work = _Move(numbers, table.state.chunks(kept))
    return len(table.state.work.chunks)


def _send_lists(table: TableActor) -> list[AdjacencyLists]:
    move: _Move = table.state.work
    old = table.state.lists(move.chunks.pop() if move.chunks else np.empty(0, np.int64))
    vertices, neighbors = move.numbers[old.vertices], move.numbers[old.neighbors]
    places = np.repeat(np.arange(len(vertices)), old.lengths)[neighbors >= 0]
    keys = places << 33 | neighbors[neighbors >= 0].astype(np.int64) << 2
    if len(old.directions):
        keys |= old.directions[neighbors >= 0]
    keys.sort()
    entries = (keys >> 2 & 2**31 - 1).astype(np.int32), (keys[: len(old.directions)] & 3).astype(np.uint8)
    lengths = np.bincount(places, minlength=len(vertices))
    starts = np.cumsum(lengths) - lengths
    owned = by_owner(vertices, np.arange(len(vertices)), table.partitions)
    return [gather(vertices[own], starts[own], lengths[own], *entries) for own in owned]


def _take_lists(table: TableActor, *pieces: AdjacencyLists) -> None:
    table.state.work.received.append(joined(list(pieces)))


def _serve(table: TableActor) -> None:
    received, table.state.work = table.state.work.received, None
    table.serve(joined(received))
