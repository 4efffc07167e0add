"""The forms in which sets travel from a task to the driver, and into a run folder.

*Candidates* are as a kernel finds them, in the reduced graph's numbers. A *block* has sets of one size, with
ascending members in the whole graph's numbers. A *shard* is the index of a block.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...arrays import from_lists, to_arrow, to_lists, to_numpy
from ...kernels.graph.renumbering import offsets_of
from ...kernels.sets.family import Block, Found
from ...kernels.sets.trie import Forest

CANDIDATE_SCHEMA = pa.schema(
    [("vertices", pa.list_(pa.int32())), ("edges", pa.int64()), ("min_degree", pa.int64())]
)
SHARD_SCHEMA = pa.schema(dict.fromkeys(("head", *Forest._fields), pa.large_binary()))
_SHARD_TYPES = np.int64, np.int64, np.int32, np.int64
_BLOCK_COLUMN = "block"


class Shard(NamedTuple):
    size: int
    sets: int
    forest: Forest


def shard_rows(shard: Shard) -> pa.RecordBatch:
    """One row, with each array as a binary value."""
    arrays = np.array(shard[:2], np.int64), *shard.forest
    buffers = (
        [None, pa.py_buffer(np.array([0, each.nbytes], np.int64)), pa.py_buffer(each)] for each in arrays
    )
    return pa.RecordBatch.from_arrays(
        [pa.Array.from_buffers(pa.large_binary(), 1, own) for own in buffers], schema=SHARD_SCHEMA
    )


def shards_in(rows: pa.RecordBatch) -> Iterator[Shard]:
    """None if the rows are of another kind."""
    for row in range(len(rows) * (rows.schema == SHARD_SCHEMA)):
        columns = zip(rows.columns, _SHARD_TYPES, strict=True)
        head, *arrays = (np.frombuffer(column[row].as_buffer(), kind) for column, kind in columns)
        yield Shard(int(head[0]), int(head[1]), Forest(*arrays))


def candidate_rows(found: Found) -> pa.RecordBatch:
    vertices = to_lists(offsets_of(found.sizes), to_arrow(found.vertices))
    columns = [vertices, to_arrow(found.edges), to_arrow(found.min_degrees)]
    return pa.RecordBatch.from_arrays(columns, schema=CANDIDATE_SCHEMA)


def as_found(rows: pa.RecordBatch) -> Found:
    offsets, vertices = from_lists(rows["vertices"])
    return Found(to_numpy(vertices), np.diff(offsets), to_numpy(rows["edges"]), to_numpy(rows["min_degree"]))


def block_rows(block: Block) -> pa.RecordBatch:
    """Each set is one value of fixed width, so nothing is copied."""
    cells = pa.py_buffer(np.ascontiguousarray(block))
    column = pa.Array.from_buffers(pa.binary(4 * block.shape[1]), len(block), [None, cells])
    return pa.RecordBatch.from_arrays([column], [_BLOCK_COLUMN])


def is_block(rows: pa.RecordBatch) -> bool:
    return bool(rows.schema.names == [_BLOCK_COLUMN])


def as_block(rows: pa.RecordBatch) -> Block:
    column = rows.column(0)
    width = column.type.byte_width
    cells = np.frombuffer(column.buffers()[1], np.int32, len(column) * width // 4, column.offset * width)
    return np.require(cells, requirements="A").reshape(len(column), -1)
