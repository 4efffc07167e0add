"""The bytes of a part: a checksum, a line of JSON, and the blobs whose lengths it lists."""

import json
import pickle
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...cluster.pickling import dumps
from ...cluster.tasks import Commit, Task
from ...kernels.graph.cores import Order
from .unpickling import plain_loads


class Part(NamedTuple):
    head: dict[str, Any]
    blobs: list[Any]


def encoded(part: Part, seed: int) -> tuple[list[Any], int]:
    """The pieces of the file, and its checksum. That starts from `seed`, which ties a part to the one before."""
    pieces = [json.dumps(part.head | {"blobs": list(map(len, part.blobs))}).encode() + b"\n", *part.blobs]
    for piece in pieces:
        seed = zlib.crc32(piece, seed)
    return [b"%08x" % seed, *pieces], seed


def read_part(path: Path, seed: int) -> tuple[Part, int] | None:
    """None if the file is missing, torn, or from another run."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return None
    view = memoryview(data)
    if view[:8] != b"%08x" % (checksum := zlib.crc32(view[8:], seed)) or b"\n" not in data:
        return None
    start = data.index(b"\n") + 1
    head, blobs = json.loads(data[8:start]), []
    for length in head.pop("blobs"):
        blobs.append(view[start : start + length])
        start += length
    return Part(head, blobs), checksum


def arrow_blob(batches: list[pa.RecordBatch]) -> pa.Buffer:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, batches[0].schema) as writer:
        for rows in batches:
            writer.write_batch(rows)
    return sink.getvalue()


def batches_of(blob: memoryview) -> list[pa.RecordBatch]:
    return list(pa.ipc.open_stream(pa.py_buffer(bytes(blob))))  # the copy is aligned


def array_blob(values: np.ndarray, kind: str) -> memoryview:
    return np.ascontiguousarray(values, kind).view(np.uint8).data


def array_of(blob: memoryview, kind: str) -> np.ndarray:
    return np.frombuffer(blob, kind).copy()


def of_commit(commit: Commit) -> Part:
    tasks = [tuple(task) for task in commit.born.values()]
    changes = dumps((tasks, commit.finished, commit.aggregate))
    alike = all(rows.schema == commit.rows[0].schema for rows in commit.rows)
    families = [commit.rows] if commit.rows and alike else [[rows] for rows in commit.rows]
    return Part({"share": commit.share}, [changes, *map(arrow_blob, families)])


def as_commit(part: Part, is_trusted: bool, checks_tasks: bool = True) -> Commit:
    """A task's state is a pickle too, which a worker will load. So it is made anew from what was checked."""
    tasks, finished, aggregate = (pickle.loads if is_trusted else plain_loads)(part.blobs[0])
    born = {task.id: task for task in map(Task._make, tasks)}
    for task in born.values() if checks_tasks and not is_trusted else ():
        if not isinstance(task.work, range):
            born[task.id] = task._replace(work=dumps(plain_loads(task.work)))
    rows = [batch for blob in part.blobs[1:] for batch in batches_of(blob)]
    return Commit(born, finished, part.head["share"], rows, aggregate)


def of_order(order: Order) -> Part:
    return Part({}, [array_blob(values, "<i4") for values in order if values is not None])


def as_order(part: Part) -> Order:
    return Order(*(array_of(blob, "<i4") for blob in part.blobs))
