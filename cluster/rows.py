"""What an app may emit."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa


def as_row(value: Any) -> Any:
    """A copy, since the app may go on changing its lists."""
    if isinstance(value, pa.RecordBatch):
        return value
    if isinstance(value, Mapping):
        return {
            name: list(cell) if isinstance(cell, list | set | frozenset) else cell
            for name, cell in value.items()
        }
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return {"vertices": list(map(int, value))}
    raise TypeError(f"emit takes vertices, a dict or an Arrow record batch; got {value!r}")


def as_batches(emitted: list[Any]) -> list[pa.RecordBatch]:
    rows = list(map(as_row, emitted))
    batches = [each for each in rows if isinstance(each, pa.RecordBatch)]
    if plain := [each for each in rows if isinstance(each, dict)]:
        names = {name: None for row in plain for name in row}
        batches.append(pa.RecordBatch.from_pydict({name: [row.get(name) for row in plain] for name in names}))
    return batches


def joined_batches(batches: list[pa.RecordBatch]) -> list[pa.RecordBatch]:
    """The driver pays for each batch, and serves all workers with one thread."""
    runs = (list(run) for _, run in itertools.groupby(batches, lambda rows: rows.schema))
    return [pa.concat_batches(run) if len(run) > 1 else run[0] for run in runs]
