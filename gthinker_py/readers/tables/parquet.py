"""Edges from a Parquet table."""

import io
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from ... import compute as pc
from ...arrays import one_chunk, to_arrow, to_numpy
from ...errors import InputError
from ..files import Stream
from ..labels import Edges, as_integers
from ..limits import check_rows
from ..options import Choices, as_weights
from . import columns, weighing
from .endpoints import choose_endpoints
from .layout import Layout
from .parser import Parsed, weighed

if TYPE_CHECKING:
    from pyarrow.parquet import ParquetFile

PARQUET = "Parquet"

_BATCH_ROWS, _BATCH_BYTES = 1 << 18, 32 << 20
_SAMPLE_ROWS, _SPREAD_ROWS, _SAMPLED_BATCH = 200, 400, 1 << 15


def open_parquet(stream: Stream) -> "ParquetFile":
    from pyarrow.parquet import ParquetFile

    # The index is at the end, so a pipe or a compressed file has to be held in memory.
    file = stream.file if stream.file.seekable() else pa.BufferReader(stream.file.read())
    try:
        table = ParquetFile(file)
    except (pa.ArrowInvalid, UnicodeDecodeError):
        raise InputError("the Parquet file is truncated or damaged.") from None
    if not stream.any_size:
        rows = sum(table.metadata.row_group(group).num_rows for group in range(table.num_row_groups))
        check_rows(rows, stream.packed_bytes() if stream.packed_bytes else file.seek(0, io.SEEK_END))
    return table


def _batches(
    file: "ParquetFile", rows: int, groups: list[int] | None = None, used: list[str] | None = None
) -> Iterator[pa.RecordBatch]:
    """Of fewer rows if the first are long: a label that is stored once is decoded for each row."""
    if rows > _SAMPLE_ROWS and not all(pa.types.is_primitive(kind) for kind in file.schema_arrow.types):
        first = next(file.iter_batches(_SAMPLE_ROWS, groups, columns=used, use_threads=False), None)
        if first is not None and first.nbytes:
            rows = min(rows, max(_SAMPLE_ROWS, _BATCH_BYTES * len(first) // first.nbytes))
    return iter(file.iter_batches(rows, groups, columns=used, use_threads=False))


def parquet_layout(file: "ParquetFile", choices: Choices) -> Layout | None:
    """Which columns are the endpoints, or None if there are no rows."""
    sample = next(_batches(file, _SAMPLED_BATCH if len(file.schema_arrow) > 2 else _SAMPLE_ROWS), None)
    if sample is None:
        return None
    names = sample.schema.names
    rows = sample_rows(names, sample.columns)
    source, target = choose_endpoints(names, rows, choices)
    weight, keepable, _ = weighing.weighing_of(names, rows, (source, target), choices)
    if any(names.count(names[index]) > 1 for index in (source, target, weight or source)):
        raise InputError("two columns have the same name.")
    return Layout(
        format=PARQUET,
        source=source,
        target=target,
        weight=weight,
        keepable=keepable,
        choices=choices,
        header=tuple(names),
        has_negative_weights=weighing.has_negative_weights(names, rows, (source, target)),
        point_zero=columns.is_point_zero(rows, (source, target)),
    ).with_further(len(names))


def decoded(values: pa.Array) -> pa.Array:
    """The values behind a categorical column. Arrow cannot pick among the text views that Polars has there."""
    if not pa.types.is_dictionary(values.type):
        return values
    kinds = values.dictionary
    return pc.take(pc.cast(kinds, pa.large_string()) if "view" in str(kinds.type) else kinds, values.indices)


def sample_rows(names: Sequence[str], values: Sequence[Any], few: bool = False) -> list[tuple[str, ...]]:
    """The first rows of Arrow arrays or lists, and unless `few` will do some from all over them, as text."""
    height = len(values[0]) if values else 0
    spread = range(_SAMPLE_ROWS, 0 if few else height, height // _SPREAD_ROWS + 1)
    places = [*range(min(height, _SAMPLE_ROWS)), *spread]
    texts = (_sample_texts(name, column, places) for name, column in zip(names, values, strict=True))
    return list(zip(*texts, strict=True))


def _sample_texts(name: str, values: Any, places: list[int]) -> list[str]:
    if name.startswith("__index_level_"):  # pandas' row labels
        return [""] * len(places)
    if isinstance(values, list):
        return ["?" if values[place] is None else str(values[place]) for place in places]
    try:
        if "view" in str(values.type):
            values = decoded(one_chunk(values)).cast(pa.large_string())
        sample = decoded(one_chunk(pc.take(values, to_arrow(np.array(places, np.int64)))))
        return [text or "?" for text in sample.cast(pa.large_string()).to_pylist()]
    except (pa.ArrowException, UnicodeDecodeError):
        return ["?"] * len(places)


def parquet_edges(file: "ParquetFile", layout: Layout, groups: list[int] | None = None) -> Iterator[Parsed]:
    """Batches of edges from all row groups or some."""
    first_row, weight = 1, layout.weight_name
    used = None if layout.further else [*layout.columns, *([] if weight is None else [weight])]
    for batch in _batches(file, _BATCH_ROWS, groups, used):
        edges = Edges(*(_labels(batch[name], name, first_row) for name in layout.columns))
        weights = None if weight is None else numeric_weights(batch[weight], rows_from(first_row))
        yield weighed(
            layout, edges, weights, tuple(_without_views(batch.column(each)) for each in layout.further)
        )
        first_row += len(batch)


def _without_views(values: pa.Array) -> pa.Array:
    """Arrow cannot filter them."""
    return values.cast(pa.large_string()) if str(values.type) == "string_view" else values


def rows_from(first: int) -> Callable[[int], str]:
    return lambda index: f"row {first + index}"


def numeric_weights(values: Any, place_of: Callable[[int], str]) -> np.ndarray:
    """NaN where a weight is missing."""
    values = one_chunk(values)
    present = to_numpy(values.is_valid())
    values = values.drop_null()
    if pa.types.is_floating(values.type) or pa.types.is_integer(values.type):
        numbers = to_numpy(values)
    else:
        numbers, faulty = as_weights(values.cast(pa.large_string()))
        if faulty.any():
            place = place_of(int(np.flatnonzero(present)[faulty.argmax()]))
            raise InputError(f"{place} has a weight that is not a number.")
    weights = np.full(len(present), np.nan, numbers.dtype if numbers.dtype.kind == "f" else np.float64)
    weights[present] = numbers
    return weights


def _labels(values: pa.Array, name: str, first_row: int) -> pa.Array:
    values = decoded(values)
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
