"""The sets that a search has emitted, on their way to the merge."""

import tempfile
from collections.abc import Iterator
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ..arrays import from_lists, to_arrow, to_lists, to_numpy
from ..kernels.renumbering import offsets_of
from ..kernels.search import Found
from ..kernels.trie import Sets

CANDIDATE_SCHEMA = pa.schema(
    [("vertices", pa.list_(pa.int32())), ("edges", pa.int64()), ("min_degree", pa.int64())]
)
PART_BYTES = 16 << 20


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


def renumbered(rows: pa.RecordBatch, numbers: np.ndarray) -> pa.RecordBatch:
    sets = sets_of(rows)
    return with_sets(rows, Sets(sets.offsets, numbers.take(sets.vertices)))


class Candidates:
    """Batches wait in memory until they fill a Parquet part. Parts have no name, so none outlives the run."""

    def __init__(self) -> None:
        self._batches: list[pa.RecordBatch] = []
        self._bytes = self._count = 0
        self._parts: list[IO[bytes]] = []

    def add(self, rows: pa.RecordBatch) -> None:
        self._batches.append(rows)
        self._bytes += rows.nbytes
        self._count += len(rows)
        if self._bytes >= PART_BYTES:
            self._parts.append(tempfile.TemporaryFile(prefix="gthinker-part-"))  # noqa: SIM115
            table = pa.Table.from_batches(self._batches)
            pq.write_table(table, self._parts[-1], write_statistics=False)
            self._batches, self._bytes = [], 0

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[pa.RecordBatch]:
        for part in self._parts:
            for rows in pq.ParquetFile(part).iter_batches(use_threads=False):
                yield rows.cast(CANDIDATE_SCHEMA)
        yield from self._batches

    def close(self) -> None:
        for part in self._parts:
            part.close()
        self._batches, self._parts, self._bytes, self._count = [], [], 0, 0
