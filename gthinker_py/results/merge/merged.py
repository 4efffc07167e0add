"""From candidates to the maximal sets, in the result's order.

Few candidates go through one set-trie. Many are cut into shards, ranges of the lexicographic order that are
filtered on their own, in parallel and within the memory. Size by size, the shards then follow each other.
"""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...kernels.sets.trie import Sets, narrowed
from .candidates import Candidates, rows_at, sets_of
from .shards import Boundaries, Survey, deal, maximal_rows, survey
from .spill import Pile, Shelf, Ticket

_BATCH_BYTES = 4 << 20
_SMALLEST_SHARD, _USUAL_SHARD = 4 << 20, 16 << 20  # a small one fits the processor's caches
_FAN_OUT = 256  # shards at a time, at most; a shard that is still too large is cut again
_SMALLEST_PIECE = 16 << 10  # of a shard, below which Python's overhead outweighs the copying
_WORKING_COPIES = 6  # the bytes that filtering takes, per byte of a shard


class Means(NamedTuple):
    """What a merge may use. `call(function, *arguments)` runs a pure function somewhere."""

    memory: int
    threads: int = 1
    call: Callable[..., Any] = lambda function, *arguments: function(*arguments)


class Merged(contextlib.ExitStack):
    """The distinct candidates that lie in no other, by falling size and then by vertices."""

    def __init__(self, candidates: Candidates, num_vertices: int, means: Means) -> None:
        super().__init__()
        self._num_vertices, self._means = num_vertices, means
        self._survivors = self.enter_context(contextlib.closing(Shelf(means.memory // 16)))
        self._pieces: list[tuple[int, tuple[int, ...], int, Ticket]] = []  # minus the size, shard, count
        room = means.memory // 2 // _WORKING_COPIES
        wanted = min(candidates.nbytes // (2 * means.threads), _USUAL_SHARD, room // means.threads)
        self._shard_bytes = min(max(wanted, _SMALLEST_SHARD, candidates.nbytes // _FAN_OUT), room)
        self._room = room
        if candidates.nbytes > min(room, _USUAL_SHARD if means.threads == 1 else 2 * self._shard_bytes):
            pool = ThreadPoolExecutor(min(means.threads, room // self._shard_bytes), "gthinker-merge")
            try:
                self._cut((), candidates.pile, Pile(self._survivors), pool.map)
            finally:
                pool.shutdown(cancel_futures=True)
            self._pieces.sort(key=lambda piece: piece[:2])
        elif len(candidates):
            rows = maximal_rows(candidates.pile.whole(), None, num_vertices, False)
            self._pieces.append((0, (), len(rows), rows))

    def __len__(self) -> int:
        return sum(piece[2] for piece in self._pieces)

    def first(self, count: int) -> Iterator[pa.RecordBatch]:
        pieces = (self._survivors.get(piece[3]) for piece in self._pieces)
        for rows in _joined(pieces, _BATCH_BYTES):
            step = max(1, len(rows) // max(1, rows.nbytes // _BATCH_BYTES))
            for start in range(0, min(count, len(rows)), step):
                yield rows.slice(start, min(step, count - start))
            count -= len(rows)
            if count <= 0:
                return

    def _cut(self, path: tuple[int, ...], own: Pile, visitors: Pile, each: Callable[..., Any]) -> None:
        """Deal a range's sets and its visitors out to shards, and settle those. `each` is a `map`."""
        whole, size = Survey(self._num_vertices), own.nbytes
        count = min(size // self._shard_bytes + 1, _FAN_OUT, max(4, self._shard_bytes // _SMALLEST_PIECE))
        for rows in own:
            whole.add(survey(rows, size // count))
        boundaries = whole.boundaries(count)
        with contextlib.closing(Shelf(0 if path else self._means.memory // 16)) as shelf:
            shards = [(Pile(shelf), Pile(shelf)) for _ in range(count)]
            parts = [
                (part, pile is own) for pile in (own, visitors) for part in pile.split(self._shard_bytes)
            ]
            list(each(lambda part: self._deal(part[0], part[1], boundaries, shards), parts))

            def settle(shard: int) -> None:
                # A shard that did not shrink is mostly one set, repeated.
                if min(2 * self._shard_bytes, 5 * self._room // 4) < shards[shard][0].nbytes < 0.9 * size:
                    self._cut((*path, shard), *shards[shard], map)
                elif shards[shard][0].nbytes:
                    self._filter((*path, shard), *shards[shard])

            list(each(settle, range(count)))

    def _deal(
        self, part: Pile, is_own: bool, boundaries: Boundaries, shards: list[tuple[Pile, Pile]]
    ) -> None:
        rows, homes, visits = self._means.call(deal, part.whole(), boundaries)
        sets, bare = sets_of(rows), rows.select(["vertices"])
        for shard, places in _by_key(homes):
            shards[shard][not is_own].add(rows_at(rows, sets, places))
        for shard, places in _by_key(visits[:, 1]):
            shards[shard][1].add(rows_at(bare, sets, visits[places, 0]))

    def _filter(self, path: tuple[int, ...], own: Pile, visitors: Pile) -> None:
        rows, parties = own.whole(), visitors.split(2 * self._shard_bytes)
        for turn, party in enumerate(map(Pile.whole, parties) if parties else [None]):
            rows = self._means.call(maximal_rows, rows, party, self._num_vertices, True, turn > 0)
        sizes = np.diff(sets_of(rows).offsets)
        starts = np.flatnonzero(np.diff(sizes, prepend=0)).tolist()
        for start, end in itertools.pairwise([*starts, len(rows)]):
            piece = self._survivors.put(rows.slice(start, end - start))
            self._pieces.append((-int(sizes[start]), path, end - start, piece))


def _by_key(keys: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    places = np.argsort(narrowed(keys), kind="stable")
    counts = np.bincount(keys)
    return ((key, own) for key, own in enumerate(np.split(places, np.cumsum(counts))) if len(own))


def _joined(batches: Iterable[pa.RecordBatch], least_bytes: int) -> Iterator[pa.RecordBatch]:
    waiting, size = [], 0
    for rows in batches:
        waiting.append(rows)
        size += rows.nbytes
        if size >= least_bytes:
            rows, waiting, size = pa.concat_batches(waiting) if len(waiting) > 1 else rows, [], 0
            yield rows
    if waiting:
        yield pa.concat_batches(waiting) if len(waiting) > 1 else waiting[0]


def compile_merge() -> None:
    candidates = Candidates(1 << 20)
    candidates.add_sets(Sets(np.arange(4).cumsum(), np.array([0, 0, 1, 0, 1, 2], np.int32)))
    Merged(candidates, 3, Means(2 * _WORKING_COPIES * (candidates.nbytes - 1))).close()
    Merged(candidates, 3, Means(1 << 20)).close()
