"""The sets that a search has emitted, on their way to the merge."""

from collections import deque

import numpy as np
import pyarrow as pa

from ...arrays import from_lists, to_arrow, to_lists, to_numpy
from ...kernels.graph.renumbering import offsets_of
from ...kernels.search.loop import Found
from ...kernels.sets.trie import Sets, taken
from .spill import Pile, Shelf

CANDIDATE_SCHEMA = pa.schema(
    [("vertices", pa.list_(pa.int32())), ("edges", pa.int64()), ("min_degree", pa.int64())]
)
_PART_BYTES = 4 << 20


def candidate_rows(found: Found) -> pa.RecordBatch:
    vertices = to_lists(offsets_of(found.sizes), to_arrow(found.vertices))
    columns = [vertices, to_arrow(found.edges), to_arrow(found.min_degrees)]
    return pa.RecordBatch.from_arrays(columns, schema=CANDIDATE_SCHEMA)


def sets_of(rows: pa.RecordBatch) -> Sets:
    offsets, vertices = from_lists(rows["vertices"])
    return Sets(offsets, to_numpy(vertices))


def with_sets(rows: pa.RecordBatch, sets: Sets) -> pa.RecordBatch:
    vertices = to_lists(sets.offsets, to_arrow(sets.vertices))
    return pa.RecordBatch.from_arrays([vertices, *rows.columns[1:]], schema=rows.schema)


def rows_at(rows: pa.RecordBatch, sets: Sets, places: np.ndarray) -> pa.RecordBatch:
    """`rows.take`, three times as fast. `sets` stands in for the rows' own."""
    sets = taken(sets, places)
    others = (to_arrow(to_numpy(column).take(places)) for column in rows.columns[1:])
    return pa.RecordBatch.from_arrays(
        [to_lists(sets.offsets, to_arrow(sets.vertices)), *others], schema=rows.schema
    )


def renumbered(rows: pa.RecordBatch, numbers: np.ndarray) -> pa.RecordBatch:
    sets = sets_of(rows)
    return with_sets(rows, Sets(sets.offsets, numbers.take(sets.vertices)))


class Candidates:
    """Batches are joined into parts, which go to disk once `memory` is used up."""

    def __init__(self, memory: int) -> None:
        self._memory, self._part_bytes = memory, min(_PART_BYTES, memory // 4)
        self._shelf = Shelf(memory)
        self._parts = Pile(self._shelf)
        self._fresh: deque[tuple[pa.RecordBatch, np.ndarray | None]] = deque()
        self._waiting: list[pa.RecordBatch] = []
        self.nbytes = self._waiting_bytes = self._count = 0
        self.failure: OSError | None = None  # of the disk; the rows are then kept in memory

    def add(self, rows: pa.RecordBatch, numbers: np.ndarray | None = None) -> None:
        """With `numbers`, vertex v stands for `numbers[v]`. A search need not wait for that to be applied."""
        size = rows.get_total_buffer_size()
        self.nbytes, self._count = self.nbytes + size, self._count + len(rows)
        self._fresh.append((rows, numbers))
        if self.nbytes > self._memory // 2:
            self._sort_in()

    def _sort_in(self) -> None:
        while self._fresh:
            rows, numbers = self._fresh.popleft()
            self._append(rows if numbers is None else renumbered(rows, numbers))

    def _append(self, rows: pa.RecordBatch) -> None:
        if self._waiting and rows.schema != self._waiting[0].schema:
            self._shelve()
        size = rows.nbytes
        step = max(1, len(rows) * self._part_bytes // max(size, 1))
        for start in range(0, len(rows), step):
            self._waiting.append(rows.slice(start, step))
            self._waiting_bytes += size * len(self._waiting[-1]) // len(rows)
            if self._waiting_bytes >= self._part_bytes:
                self._shelve()

    def add_sets(self, sets: Sets) -> None:
        """Sets without edge counts, for work that needs only the containment filter."""
        sizes = np.diff(sets.offsets)
        self.add(candidate_rows(Found(sets.vertices, sizes, np.zeros_like(sizes), np.zeros_like(sizes))))

    def __len__(self) -> int:
        return self._count

    @property
    def pile(self) -> Pile:
        self._sort_in()
        return self._parts + self._waiting

    def close(self) -> None:
        self._shelf.close()

    def _shelve(self) -> None:
        part = pa.concat_batches(self._waiting)
        try:
            self._parts.add(part)
        except OSError as error:
            self._parts.add(part, in_memory=True)
            self.failure = error
        self._waiting, self._waiting_bytes = [], 0
