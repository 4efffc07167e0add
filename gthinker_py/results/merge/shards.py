"""The steps of the merge that need nothing but their arguments, so that any worker can take them."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...kernels.graph.renumbering import offsets_of
from ...kernels.sets.routing import route
from ...kernels.sets.trie import Sets, Trie, sorted_members
from .candidates import rows_at, sets_of, with_sets

_SAMPLES_PER_SHARD = 128
_NONE = 2**31 - 1


class Boundaries(NamedTuple):
    starts: Sets  # the first set of each shard
    num_vertices: int
    first_vertices: np.ndarray
    shortest: np.ndarray  # of the candidates that begin with each of those


def survey(rows: pa.RecordBatch, shard_bytes: int) -> tuple[np.ndarray, np.ndarray, list[list[int]]]:
    """The first vertex and the size of each set, and a sample of the sets that is even by bytes."""
    offsets, vertices = sets_of(rows)
    count = min(len(rows), _SAMPLES_PER_SHARD * rows.nbytes // shard_bytes + 1)
    picks = offsets.searchsorted(
        np.random.default_rng(len(rows)).integers(len(vertices), size=count), "right"
    )
    sample = [sorted(vertices[offsets[pick - 1] : offsets[pick]].tolist()) for pick in picks]
    return np.minimum.reduceat(vertices, offsets[:-1]), np.diff(offsets).astype(np.int32), sample


class Survey:
    def __init__(self, num_vertices: int) -> None:
        self._shortest = np.full(num_vertices, _NONE, np.int32)
        self._sample: list[list[int]] = []

    def add(self, part: tuple[np.ndarray, np.ndarray, list[list[int]]]) -> None:
        np.minimum.at(self._shortest, *part[:2])
        self._sample += part[2]

    def boundaries(self, shards: int) -> Boundaries:
        sample = sorted(self._sample)
        starts = sorted(
            {(-1,), *(tuple(sample[len(sample) * shard // shards]) for shard in range(1, shards))}
        )
        sets = Sets(offsets_of(np.array(list(map(len, starts)))), np.concatenate(starts).astype(np.int32))
        first = np.flatnonzero(self._shortest < _NONE)
        return Boundaries(sets, len(self._shortest), first, self._shortest[first])


def deal(rows: pa.RecordBatch, boundaries: Boundaries) -> tuple[pa.RecordBatch, np.ndarray, np.ndarray]:
    """The rows with ascending sets, each one's shard, and the other shards that it visits."""
    sets, shortest = sorted_members(sets_of(rows)), np.full(boundaries.num_vertices, _NONE, np.int32)
    shortest[boundaries.first_vertices] = boundaries.shortest
    return with_sets(rows, sets), *route(sets, boundaries.starts, shortest)


def maximal_rows(
    rows: pa.RecordBatch,
    visitors: pa.RecordBatch | None,
    num_vertices: int,
    ascending: bool,
    filtered: bool = False,
) -> pa.RecordBatch:
    """The distinct rows that lie in no other and in no visitor, in the result's order."""
    sets = sets_of(rows) if ascending else sorted_members(sets_of(rows))
    trie = Trie(sets, num_vertices)
    if not filtered:
        trie.strike_own_subsets()
    if visitors is not None:
        trie.strike_subsets_of(sets_of(visitors))
    return rows_at(rows, sets, trie.survivors())
