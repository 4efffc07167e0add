"""Conversions between NumPy and Arrow through their buffers.

`pa.array`, `pa.scalar` and `to_numpy` import pandas if it is installed, which takes longer than most runs.
"""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from . import compute as pc


def read_only(values: np.ndarray, dtype: type | None = None) -> np.ndarray:
    """A contiguous read-only view."""
    view = np.ascontiguousarray(values, dtype).view()
    view.flags.writeable = False
    return view


def to_arrow(values: np.ndarray) -> pa.Array:
    """A one-dimensional array of numbers or booleans. Contiguous numbers are not copied."""
    data = np.packbits(values, bitorder="little") if values.dtype == bool else np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(data)])


def to_numpy(array: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """A read-only array of numbers or booleans. A single chunk of numbers is not copied."""
    if array.null_count:
        raise ValueError("NumPy has no place for nulls")
    if pa.types.is_boolean(array.type):
        return to_numpy(pc.cast(array, pa.uint8())).view(bool)
    dtype = np.dtype({"float": "float32", "halffloat": "float16"}.get(str(array.type), str(array.type)))
    if len(array) == 0:
        return read_only(np.empty(0, dtype))
    array = one_chunk(array)
    return read_only(np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize))


def one_chunk(array: pa.Array | pa.ChunkedArray) -> pa.Array:
    if not isinstance(array, pa.ChunkedArray):
        return array
    if array.num_chunks == 1:
        return array.chunk(0)
    return pa.concat_arrays(array.chunks) if array.num_chunks else pa.nulls(0, array.type)


def text_array(texts: Iterable[str]) -> pa.Array:
    """A large_string array of Python strings."""
    encoded = [text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    return text_from_buffers(offsets, b"".join(encoded))


def text_from_buffers(offsets: np.ndarray, data: bytes | memoryview) -> pa.Array:
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)


def text_buffers(array: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The offsets and bytes of a large_string array."""
    if len(array) == 0:
        return read_only(np.zeros(1, np.int64)), read_only(np.empty(0, np.uint8))
    _, offsets, data = array.buffers()
    return (
        read_only(np.frombuffer(offsets, np.int64, len(array) + 1, array.offset * 8)),
        read_only(np.frombuffer(data or b"", np.uint8)),
    )


def to_lists(offsets: np.ndarray, values: pa.Array) -> pa.Array:
    """A list array whose row i is `values[offsets[i]:offsets[i + 1]]`."""
    return pa.ListArray.from_arrays(to_arrow(offsets.astype(np.int32)), values)


def from_lists(lists: pa.Array | pa.ChunkedArray) -> tuple[np.ndarray, pa.Array]:
    """The int64 offsets, from 0, and the values of a list array."""
    lists = one_chunk(lists)
    offsets = to_numpy(lists.offsets).astype(np.int64) if len(lists) else np.zeros(1, np.int64)
    return offsets - offsets[0], lists.values[offsets[0] : offsets[-1]]
