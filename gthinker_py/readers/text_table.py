"""A table with a header, such as a user's own table of vertices, with every cell as text."""

import codecs
import csv
import io
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ..errors import InputError
from ..locations import display_name
from .detection import binary_format
from .events.values import text_of
from .files import blaming, list_parts, open_part
from .tables.workbooks import sheet_text

Columns = tuple[
    list[str], list[list[str]]
]  # the names, and the cells of each; a missing name or value is empty


def text_table(source: object) -> Columns:
    """From a CSV, TSV, Excel, Parquet or JSON Lines file, a data frame, or a dict of columns."""
    if not isinstance(source, str | os.PathLike):
        return _of_object(source)
    with blaming(display_name(location := os.fsdecode(source))):
        if len(parts := list_parts(location)) != 1:
            raise InputError("give one file, and not a folder.")
        with open_part(parts[0]) as stream:
            data, kind = stream.file.read(), binary_format(stream.head)
        if kind == "parquet":
            import pyarrow.parquet as pq

            return _of_columns(pq.ParquetFile(pa.BufferReader(data)).read().to_pydict().items())
        text = _decoded(sheet_text(io.BytesIO(data), None)[0] if kind == "xlsx" else data).lstrip("\r\n")
        if not text.strip():
            raise InputError("it is empty.")
        try:
            return _of_records(text) if text.startswith("{") else _of_delimited(text)
        except (ValueError, TypeError, csv.Error) as error:
            raise InputError(f"it is no table with a header ({str(error)[:80]}).") from None


def _decoded(data: bytes) -> str:
    try:
        return data.decode(
            "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
        )
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _of_delimited(text: str) -> Columns:
    first = re.sub('"[^"]*"', "", text.partition("\n")[0])
    separator = (
        "\t" if "\t" in first else max(",;| ", key=lambda each: first.count(each) if each != " " else 0.5)
    )

    def rows_with(**rules: Any) -> list[list[str]]:
        lines = io.StringIO(text, newline="")
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True, **rules)
        return list(filter(None, reader))

    # A stray quote would swallow the rows after it. In a TSV file it is commonly just text.
    try:
        names, *rows = rows_with()
    except csv.Error:
        if separator != "\t":
            raise
        names, *rows = rows_with(quoting=csv.QUOTE_NONE)
    cells = [[row[index].strip() if index < len(row) else "" for row in rows] for index in range(len(names))]
    return [name.strip() for name in names], cells


def _of_records(text: str) -> Columns:
    records = [dict(json.loads(line)) for line in text.split("\n") if line.strip()]
    names = dict.fromkeys(name for record in records for name in record)
    return _of_columns((name, [record.get(name) for record in records]) for name in names)


def _of_object(source: Any) -> Columns:
    try:
        if hasattr(source, "reset_index"):
            return _of_columns(_pandas_columns(source.to_frame() if source.ndim == 1 else source))
        return _of_columns((source if isinstance(source, Mapping) else pa.table(source).to_pydict()).items())
    except (TypeError, ValueError):
        raise InputError(
            "--attributes must be a file, a data frame or a dict of columns of one length; "
            f"got a {type(source).__name__}."
        ) from None


def _pandas_columns(frame: Any) -> Iterator[tuple[Any, Any]]:
    """The index comes first, since it may hold the vertices, unless it only counts the rows."""
    index = frame.index
    if type(index).__name__ != "RangeIndex" or index.name or frame.shape[1] == 1:
        yield from ((name or "", index.get_level_values(level)) for level, name in enumerate(index.names))
    yield from frame.items()


def _of_columns(columns: Iterable[tuple[Any, Iterable[Any]]]) -> Columns:
    names, cells = [], []
    for name, values in columns:
        names.append(str(name).strip())
        cells.append(["" if _is_missing(value) else text_of(value) for value in values])
    if len({len(each) for each in cells}) != 1:
        raise ValueError("it needs columns of one length")
    return names, cells


def _is_missing(value: Any) -> bool:
    """NaN and NaT differ from themselves. Arrays and the NA of pandas compare to no plain truth."""
    if value is None or type(value).__name__ == "NAType":
        return True
    return not isinstance(value, np.ndarray) and bool(value != value)
