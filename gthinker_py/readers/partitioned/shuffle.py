"""From each partition's shard of the edges to the adjacency lists of the vertices that hash to it.

An edge travels to both its ends as one integer each: the row, the neighbour and the direction. Sorting
those gives ascending lists with every repeat beside its twin.
"""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...arrays import read_only
from ...cluster.tables.lists import AdjacencyLists, lists_of
from ...kernels.graph.csr import IN, OUT
from ...kernels.graph.labels import sum_hashes
from ...kernels.graph.renumbering import offsets_of
from .numbering import EdgeShard

if TYPE_CHECKING:  # Ray may be imported only once its environment is set
    from ...cluster.transport.actors import TableActor
    from ...cluster.transport.ray_pool import RayPool

CHUNK = 1 << 19  # entries that a partition sends or works on at a time
_FEW_PARTITIONS = 8  # for so few, a pass for each is quicker than a sort


@dataclasses.dataclass
class PartitionLists:
    """Row r holds the list of vertex `r * partitions + number`."""

    number: int
    partitions: int
    offsets: np.ndarray
    neighbors: np.ndarray
    directions: np.ndarray
    spread_offsets: np.ndarray | None = None  # with a row for every vertex of the graph
    work: Any = None  # of the step under way

    def lists(self, rows: np.ndarray) -> AdjacencyLists:
        return lists_of(
            rows * self.partitions + self.number, rows, self.offsets, self.neighbors, self.directions
        )

    def chunks(self, rows: np.ndarray) -> list[np.ndarray]:
        """The rows in runs of about CHUNK entries."""
        ends = np.cumsum(self.offsets[rows + 1] - self.offsets[rows])
        return np.split(rows, np.flatnonzero(np.diff(ends // CHUNK)) + 1)


class GraphTotals(NamedTuple):
    edges: int
    loops: int
    fingerprint: str


@dataclasses.dataclass
class _Shuffle:
    unsent: list[np.ndarray]  # in chunks, so that each is freed as it leaves
    received: list[np.ndarray] = dataclasses.field(default_factory=list)
    loops: int = 0


def build_lists(pool: RayPool, hashes: np.ndarray, directed: bool, symmetric: bool) -> GraphTotals:
    for _ in range(max(pool.on_tables(_begin))):
        pool.exchange(_send_edges, _take_edges, symmetric)
    ends, loops = map(sum, zip(*pool.on_tables(_sort, len(hashes), directed), strict=True))
    fingerprint = sum(pool.on_tables(_fingerprint, hashes)) % 2**64
    return GraphTotals(ends if directed else ends // 2, loops, f"{fingerprint:016x}")


def by_owner(vertices: np.ndarray, values: np.ndarray, partitions: int) -> list[np.ndarray]:
    owners = (vertices - vertices // partitions * partitions).astype(
        np.uint16
    )  # NumPy's % is several times slower
    if partitions <= _FEW_PARTITIONS:
        return [values.compress(owners == owner) for owner in range(partitions)]
    return np.split(
        values[np.argsort(owners, kind="stable")], np.cumsum(np.bincount(owners, minlength=partitions))[:-1]
    )


def _begin(table: TableActor) -> int:
    shard: EdgeShard = table.state
    chunks = (slice(start, start + CHUNK) for start in range(0, len(shard.sources), CHUNK))
    table.state = _Shuffle([shard.numbers[np.stack([shard.sources[at], shard.targets[at]])] for at in chunks])
    return len(table.state.unsent)


def _send_edges(table: TableActor, symmetric: bool) -> list[np.ndarray]:
    sources, targets = table.state.unsent.pop() if table.state.unsent else np.empty((2, 0), np.int32)
    proper = sources != targets
    table.state.loops += len(proper) - int(proper.sum())
    sources, targets = sources[proper], targets[proper]
    owners = np.concatenate([sources, targets])
    keys = (owners // table.partitions).astype(np.uint64) << 33
    keys |= np.concatenate([targets, sources]).astype(np.uint64) << 2
    keys[: len(sources)] |= OUT | IN * symmetric
    keys[len(sources) :] |= IN | OUT * symmetric
    return by_owner(owners, keys, table.partitions)


def _take_edges(table: TableActor, *pieces: np.ndarray) -> None:
    table.state.received.append(np.concatenate(pieces))


def _sort(table: TableActor, num_vertices: int, directed: bool) -> tuple[int, int]:
    """Returns the entries that count as edges, and the self-loops that were dropped."""
    received, loops, table.state = table.state.received, table.state.loops, None
    for keys in received:
        keys.sort()
    rows = len(range(table.number, num_vertices, table.partitions))
    lengths, total = np.zeros(rows, np.int32), sum(map(len, received))
    neighbors, directions = np.empty(total, np.int32), np.empty(total * directed, np.uint8)
    free, step = total, max(1, rows * CHUNK // max(total, 1))
    for first in reversed(range(0, rows, step)):  # from the end, so that the keys shrink as the lists grow
        keys = np.sort(np.concatenate([_cut_off(each, np.uint64(first << 33)) for each in received]))
        if not len(keys):
            continue
        starts = np.flatnonzero(np.concatenate([[True], keys[1:] >> 2 != keys[:-1] >> 2]))
        free -= len(starts)
        if directed:
            directions[free : free + len(starts)] = np.bitwise_or.reduceat(keys & 3, starts)
        keys = keys[starts]
        neighbors[free : free + len(keys)] = keys >> 2 & 2**31 - 1
        counts = np.bincount((keys >> 33).astype(np.int64) - first)
        lengths[first : first + len(counts)] = counts
    arrays = read_only(offsets_of(lengths)), read_only(neighbors[free:]), read_only(directions[free:])
    table.state = PartitionLists(table.number, table.partitions, *arrays)
    return int(np.count_nonzero(directions[free:] & OUT)) if directed else total - free, loops


def _cut_off(keys: np.ndarray, least: np.uint64) -> np.ndarray:
    """Remove and return the sorted keys from `least` on. No view of `keys` may exist."""
    cut = int(keys.searchsorted(least))
    tail = keys[cut:].copy()
    keys.resize(cut, refcheck=False)
    return tail


def _fingerprint(table: TableActor, hashes: np.ndarray) -> int:
    own, lists = read_only(hashes[table.number :: table.partitions]), table.state
    return int(sum_hashes(own, read_only(hashes), lists.offsets, lists.neighbors, lists.directions))
