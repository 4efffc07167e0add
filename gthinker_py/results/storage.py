"""What the workers of a cluster do with final sets, so that those need not pass through the driver.

Sets that lower layers must be tested against are also indexed by the worker. That piece of the index is a *shard*.
"""

import contextlib
import logging
import secrets
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .. import compute as pc
from ..arrays import to_arrow
from ..kernels.sets.family import Block, size_of
from ..kernels.sets.trie import forest_of
from .merge.batches import Shard, as_block, block_rows, shard_rows
from .merge.index import INDEXED_BYTES, Larger, SetIndex
from .part_writer import part_bytes, write_part
from .schema import Labeller
from .staging import Receipt, Staging, receipt_rows

_log = logging.getLogger("gthinker_py")


def _by_size(rows: list[pa.RecordBatch]) -> list[list[Block]]:
    blocks = defaultdict(list)
    for block in map(as_block, rows):
        blocks[size_of(block)].append(block)
    return list(blocks.values())


def _shard_of(block: Block, num_vertices: int) -> pa.RecordBatch:
    return shard_rows(Shard(size_of(block), len(block), forest_of(block, num_vertices)))


class ShardStorage:
    """For a count: the driver gets shards, which are several times smaller than their sets."""

    def __init__(self, num_vertices: int) -> None:
        self._num_vertices = num_vertices

    def batch_bytes(self, threads: int) -> int:
        return INDEXED_BYTES

    def open(self) -> None:
        pass

    def store(self, rows: list[pa.RecordBatch], counters: Counter[str]) -> list[pa.RecordBatch]:
        return [_shard_of(np.concatenate(blocks), self._num_vertices) for blocks in _by_size(rows)]


class PartStorage:
    """For a result folder. A worker that cannot write there sends its sets to the driver."""

    def __init__(
        self,
        staging: Staging,
        schema: pa.Schema,
        labels: pa.Array,
        vertices: NDArray[np.int32],
        directed: bool,
        memory: int,
        writes_shards: bool,
    ) -> None:
        """Only the labels of `vertices` travel."""
        self._staging, self._schema, self._directed, self._memory = staging, schema, directed, memory
        self._labels, self._vertices, self._num_vertices = (
            pc.take(labels, to_arrow(vertices)),
            vertices,
            len(labels),
        )
        self._writes_shards = writes_shards

    def batch_bytes(self, threads: int) -> int:
        return part_bytes(self._memory, threads)

    def open(self) -> None:
        self._writes = self._staging.is_reached()
        places = np.zeros(self._num_vertices, np.int32)
        places[self._vertices] = np.arange(len(self._vertices))
        self._labeller = Labeller(pc.take(self._labels, to_arrow(places)), self._directed)

    def store(self, rows: list[pa.RecordBatch], counters: Counter[str]) -> list[pa.RecordBatch]:
        if not self._writes:
            return rows
        receipts, unwritten = [], []
        for block in map(np.concatenate, _by_size(rows)):
            try:
                receipts.append(self._write(block))
            except OSError as error:  # the driver tries too, and tells the user if it fails
                _log.debug(error)
                unwritten.append(block_rows(block))
        counters.update(parts_written=len(receipts))
        return [receipt_rows(receipts)] * bool(receipts) + unwritten

    def _write(self, block: Block) -> Receipt:
        name, sink = f"size-{size_of(block)}-part-{secrets.token_hex(8)}.parquet", pa.BufferOutputStream()
        write_part(sink, self._schema, self._labeller, block)
        self._staging.write(name, part := sink.getvalue())
        if self._writes_shards:
            self._staging.write_shard(name, _shard_of(block, self._num_vertices))
        return Receipt(name, size_of(block), len(block), part.size)


@dataclass
class StoredIndex:
    """An index whose shards lie in a staging folder. Unpickling it reads them, so a worker gets the index itself.

    A worker that does not reach the folder gets an OSError, and sits the job out.
    """

    staging: Staging
    parts: list[str]
    known: Larger | None
    num_vertices: int
    memory: int

    def __reduce__(self) -> tuple[Any, ...]:
        return _read_index, tuple(vars(self).values())


def _read_index(
    staging: Staging, parts: list[str], known: Larger | None, num_vertices: int, memory: int
) -> Larger | None:
    with contextlib.closing(SetIndex(num_vertices, memory)) as index:
        if known:
            index.add_forest(known.forest)
        for shard in staging.read_shards(parts):
            index.add_forest(shard.forest)
        return index.snapshot()
