"""Edges from a Parquet table."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from ... import compute as pc
from ...arrays import one_chunk, to_numpy
from ...errors import InputError
from ..files import Stream
from ..labels import Edges, as_integers
from ..options import Choices, as_weights
from . import columns
from .layout import Layout

if TYPE_CHECKING:
    from pyarrow.parquet import ParquetFile

PARQUET = "Parquet"

_BATCH_ROWS = 1 << 18
_SAMPLE_ROWS = 200


def open_parquet(stream: Stream) -> "ParquetFile":
    from pyarrow.parquet import ParquetFile

    # The index is at the end, so a pipe or a compressed file has to be held in memory.
    file = stream.file if stream.file.seekable() else pa.BufferReader(stream.file.read())
    try:
        return ParquetFile(file)
    except (pa.ArrowInvalid, UnicodeDecodeError):
        raise InputError("the Parquet file is truncated or damaged.") from None


def parquet_layout(file: "ParquetFile", choices: Choices) -> Layout | None:
    """Which columns are the endpoints, or None if there are no rows."""
    sample = next(file.iter_batches(_SAMPLE_ROWS, use_threads=False), None)
    if sample is None:
        return None
    names = sample.schema.names
    rows = sample_rows(names, sample.columns)
    source, target = columns.choose_endpoints(names, rows, choices)
    weight = columns.choose_weight(names, rows, (source, target), choices)
    if any(names.count(names[index]) > 1 for index in (source, target, weight or source)):
        raise InputError("two columns have the same name.")
    return Layout(
        format=PARQUET, source=source, target=target, weight=weight, choices=choices, header=tuple(names)
    )


def sample_rows(names: Sequence[str], values: Sequence[Any]) -> list[tuple[str, ...]]:
    """The first rows of Arrow arrays or lists, as text."""
    texts = (_sample_texts(name, column[:_SAMPLE_ROWS]) for name, column in zip(names, values, strict=True))
    return list(zip(*texts, strict=True))


def _sample_texts(name: str, values: Any) -> list[str]:
    if name.startswith("__index_level_"):  # pandas' row labels
        return [""] * len(values)
    if isinstance(values, list):
        return list(map(str, values))
    try:
        return [text or "?" for text in values.cast(pa.large_string()).to_pylist()]
    except (pa.ArrowException, UnicodeDecodeError):
        return ["?"] * len(values)


def parquet_edges(file: "ParquetFile", layout: Layout) -> Iterator[tuple[Edges, int]]:
    """Batches of edges, each with the number of rows that the threshold dropped."""
    first_row, weighed = 1, [] if layout.weight is None else [layout.header[layout.weight]]
    for batch in file.iter_batches(_BATCH_ROWS, columns=[*layout.columns, *weighed], use_threads=False):
        edges = Edges(*(_labels(batch[name], name, first_row) for name in layout.columns))
        if weighed:
            edges = edges.where(layout.choices.passes(numeric_weights(batch[weighed[0]], first_row)))
        yield edges, len(batch) - len(edges.sources)
        first_row += len(batch)


def numeric_weights(values: Any, first_row: int) -> np.ndarray:
    """NaN where a weight is missing."""
    values = one_chunk(values)
    present = to_numpy(values.is_valid())
    values = values.drop_null()
    if pa.types.is_floating(values.type) or pa.types.is_integer(values.type):
        numbers = to_numpy(values)
    else:
        numbers, faulty = as_weights(values.cast(pa.large_string()))
        if faulty.any():
            raise InputError(
                f"row {first_row + np.flatnonzero(present)[faulty.argmax()]} has a weight that is not a number."
            )
    weights = np.full(len(present), np.nan, numbers.dtype if numbers.dtype.kind == "f" else np.float64)
    weights[present] = numbers
    return weights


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
