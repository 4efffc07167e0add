"""Edges from a Parquet table."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..arrays import to_numpy
from ..errors import InputError
from . import columns
from .labels import Edges, as_integers
from .layout import Layout
from .sources import Stream

PARQUET = "Parquet"

_BATCH_ROWS = 1 << 18
_SAMPLE_ROWS = 200


def is_parquet(head: bytes) -> bool:
    return head.startswith(b"PAR1\x15")  # the magic and a Thrift field: PAR1 alone is also a gene


def open_parquet(stream: Stream) -> Any:
    from pyarrow.parquet import ParquetFile

    # The index is at the end, so a pipe or a compressed file has to be held in memory.
    file = stream.file if stream.file.seekable() else pa.BufferReader(stream.file.read())
    try:
        return ParquetFile(file)
    except (pa.ArrowInvalid, UnicodeDecodeError):
        raise InputError("the Parquet file is truncated or damaged.") from None


def parquet_layout(file: Any) -> Layout | None:
    """Which columns are the endpoints, or None if there are no rows."""
    sample = next(file.iter_batches(_SAMPLE_ROWS, use_threads=False), None)
    if sample is None:
        return None
    names = sample.schema.names
    texts = [_sample_texts(name, values) for name, values in zip(names, sample.columns, strict=True)]
    rows = list(zip(*texts, strict=True))
    source, target = columns.choose_endpoints(names, rows)
    if names.count(names[source]) > 1 or names.count(names[target]) > 1:
        raise InputError("two columns have the same name.")
    return Layout(format=PARQUET, source=source, target=target, header=tuple(names))


def _sample_texts(name: str, values: pa.Array) -> list[str]:
    if name.startswith("__index_level_"):  # pandas' row labels
        return [""] * len(values)
    try:
        return [text or "?" for text in values.cast(pa.large_string()).to_pylist()]
    except (pa.ArrowException, UnicodeDecodeError):
        return ["?"] * len(values)


def parquet_edges(file: Any, layout: Layout) -> Iterator[Edges]:
    first_row = 1
    for batch in file.iter_batches(_BATCH_ROWS, columns=list(layout.columns), use_threads=False):
        yield Edges(*(_labels(batch[name], name, first_row) for name in layout.columns))
        first_row += len(batch)


def _labels(values: pa.Array, name: str, first_row: int) -> pa.Array:
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    missing = to_numpy(pc.is_null(values, nan_is_null=True))
    if missing.any():
        raise InputError(f"row {first_row + np.argmax(missing)} has no value in column {name!r}.")
    kind = values.type
    if pa.types.is_signed_integer(kind):
        return values.cast(pa.int64())
    if pa.types.is_floating(kind):  # pandas turns integer columns into these when it joins or filters
        numbers = to_numpy(values)
        if (numbers == np.floor(numbers)).all() and (
            np.abs(numbers) <= 2.0 ** np.finfo(numbers.dtype).nmant
        ).all():
            return values.cast(pa.int64())
    elif (
        pa.types.is_integer(kind)
        or "string" in str(kind).split("<")[0]
        or kind in (pa.binary(), pa.large_binary())
    ):
        texts = values.cast(pa.large_string())
        texts.validate(full=True)
        return as_integers(texts)
    raise InputError(f"column {name!r} holds {kind} values, but labels are integers or text.")
