"""A table with a header, such as a user's own table of vertices, with every cell as text."""

import codecs
import csv
import io
import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa

from ..errors import InputError
from ..locations import display_name
from .detection import binary_format
from .events.values import text_of
from .files import blaming, list_parts, open_part
from .tables.workbooks import sheet_text

Columns = tuple[list[str], list[list[str]]]  # the names, and the cells of each; a missing value is empty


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

            return _of_columns(pq.ParquetFile(pa.BufferReader(data)).read().to_pydict())
        text = _decoded(sheet_text(io.BytesIO(data), None)[0] if kind == "xlsx" else data).lstrip("\r\n")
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
    first = text.partition("\n")[0]
    separator = (
        "\t" if "\t" in first else max(",;| ", key=lambda each: first.count(each) if each != " " else 0.5)
    )
    names, *rows = filter(None, csv.reader(io.StringIO(text, newline=""), delimiter=separator))
    cells = [[row[index].strip() if index < len(row) else "" for row in rows] for index in range(len(names))]
    return [name.strip() or f"column {index}" for index, name in enumerate(names, 1)], cells


def _of_records(text: str) -> Columns:
    records = [dict(json.loads(line)) for line in text.split("\n") if line.strip()]
    names = dict.fromkeys(name for record in records for name in record)
    return _of_columns({name: [record.get(name) for record in records] for name in names})


def _of_object(source: Any) -> Columns:
    if isinstance(source, Mapping):
        return _of_columns(source)
    if hasattr(source, "reset_index"):  # pandas, whose index may hold the vertices
        frame = source.reset_index(drop=type(source.index).__name__ == "RangeIndex" and not source.index.name)
        return _of_columns(frame.astype(object).where(frame.notna(), None).to_dict("list"))
    try:
        return _of_columns(pa.table(source).to_pydict())
    except (TypeError, ValueError):
        raise InputError(
            f"--attributes must be a file or a data frame; got a {type(source).__name__}."
        ) from None


def _of_columns(columns: Mapping[Any, Iterable[Any]]) -> Columns:
    cells = [
        ["" if cell is None or cell != cell else text_of(cell) for cell in each] for each in columns.values()
    ]
    if len({len(each) for each in cells}) != 1:
        raise InputError("--attributes needs columns of one length.")
    return list(map(str, columns)), cells
