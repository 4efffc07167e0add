"""The two forms in which sets travel from a task to the driver, and into a run folder.

*Candidates* are as a kernel finds them, in the reduced graph's numbers. A *block* has sets of one size, with
ascending members in the whole graph's numbers.
"""

import numpy as np
import pyarrow as pa

from ...arrays import from_lists, to_arrow, to_lists, to_numpy
from ...kernels.graph.renumbering import offsets_of
from ...kernels.sets.family import Block, Found

CANDIDATE_SCHEMA = pa.schema(
    [("vertices", pa.list_(pa.int32())), ("edges", pa.int64()), ("min_degree", pa.int64())]
)
_BLOCK_COLUMN = "block"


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
