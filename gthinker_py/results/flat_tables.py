"""Tables without lists, such as the vertex table, as files that join to a user's own.

In CSV and TSV a label is written as it is, unless a spreadsheet would run it as a formula. Then it gets an
apostrophe in front, as in `'=A1`. The other formats need none.
"""

import datetime
import functools
import json
import re
from collections.abc import Callable
from typing import IO

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import text_array, text_buffers, to_numpy
from ..errors import InputError
from ..notices import verbatim, warn
from .destination import Destination, Location
from .writers import write_parquet

_BATCH_ROWS, _SHEET_ROWS, _CELL_LENGTH = 1 << 16, (1 << 20) - 1, 32_767
_SHEET_TIMES = [datetime.datetime(*day, tzinfo=datetime.UTC) for day in ((1900, 3, 1), (9999, 12, 31))]
# Where the semicolon separates, Excel starts a cell after one, or after a line break, even inside quotes.
# A label that looks escaped already is escaped again, so that two labels never become one.
_FORMULA = r"(^|[;\r\n])('*\s*[-=+@])"
_HARMLESS = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$|^[-+]$"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def xml_text(label: object) -> str:
    """With the control characters that XML forbids spelled out, as in `\\x01`."""
    return _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], str(label))


def cell_text(value: object) -> str:
    """As a workbook gives it back. XML has one kind of line end."""
    return re.sub(r"\r\n?", "\n", xml_text(value))[:_CELL_LENGTH]


def without_formulas(texts: pa.Array) -> pa.Array:
    escaped = pc.replace_substring_regex(texts, _FORMULA, r"\1'\2")
    return pc.if_else(pc.match_substring_regex(texts, _HARMLESS), texts, escaped)


def with_times_as_text(table: pa.Table) -> pa.Table:
    """ISO 8601 in UTC, with fractions of a second only in a column that has some."""
    for place, field in enumerate(table.schema):
        if pa.types.is_timestamp(field.type):
            times = to_numpy(table[place].cast(pa.int64())).view(f"datetime64[{field.type.unit}]")
            whole = times.astype("datetime64[s]")
            texts = np.datetime_as_string(whole if (whole == times).all() else times, timezone="UTC")
            table = table.set_column(place, field.name, text_array(texts.tolist()))
    return table


def write_delimited(file: IO[bytes], table: pa.Table, separator: str = ",") -> int:
    """Returns how many cells got an apostrophe."""
    between, line_end, nothing = text_array([separator, "\n", ""])
    file.write(separator.join(table.column_names).encode() + b"\n")
    changed = 0
    for rows in with_times_as_text(table).to_batches(_BATCH_ROWS):
        columns = []
        for column in rows.columns:
            cells = column.cast(pa.large_string())
            if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
                safe = without_formulas(cells)
                changed += pc.not_equal(safe, cells).true_count
                doubled = pc.replace_substring(safe, '"', '""')
                cells = pc.replace_substring_regex(doubled, r'(?s)^(.*[,;\t\r\n"].*|)$', r'"\1"')
            columns.append(cells)
        lines = pc.binary_join_element_wise(*columns, between, null_handling="replace")
        offsets, data = text_buffers(pc.binary_join_element_wise(lines, nothing, line_end))
        file.write(data[offsets[0] : offsets[-1]].tobytes())
    return changed


def _write_parquet(file: IO[bytes], table: pa.Table) -> None:
    write_parquet(file, table.schema, table.to_batches(1 << 20))


def _write_json_lines(file: IO[bytes], table: pa.Table) -> None:
    for rows in with_times_as_text(table).to_batches(_BATCH_ROWS):
        file.write("".join(json.dumps(row, ensure_ascii=False) + "\n" for row in rows.to_pylist()).encode())


def _write_workbook(file: IO[bytes], table: pa.Table) -> None:
    """Its cells have types, so Excel takes neither `SEPT2` for a date nor `007` for a number."""
    import openpyxl

    if len(table) > _SHEET_ROWS:
        raise InputError(f"a sheet holds {_SHEET_ROWS:,} rows, and the table has {len(table):,}")
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet()

    def cell(value: object) -> object:
        if isinstance(value, datetime.datetime):
            if _SHEET_TIMES[0] <= value < _SHEET_TIMES[1]:
                return value.replace(tzinfo=None)  # Excel has no zones
            value = value.isoformat()
        if not isinstance(value, str) and not (isinstance(value, int) and abs(value) >= 10**15):
            return value  # Excel keeps 15 digits
        text = openpyxl.cell.WriteOnlyCell(sheet, cell_text(value))
        text.data_type = "s"
        return text

    sheet.append(table.column_names)
    for rows in table.to_batches(_BATCH_ROWS):
        for row in rows.to_pylist():
            sheet.append(list(map(cell, row.values())))
    workbook.save(file)


_WRITERS: dict[str, Callable[[IO[bytes], pa.Table], int | None]] = {
    ".csv": write_delimited,
    ".tsv": functools.partial(write_delimited, separator="\t"),
    ".xlsx": _write_workbook,
    ".parquet": _write_parquet,
    ".pq": _write_parquet,
    ".jsonl": _write_json_lines,
    ".ndjson": _write_json_lines,
}


def check_table(location: Location, *others: object) -> Destination:
    """Find out before a long search that a table can go there, and would replace none of the `others`."""
    destination = Destination(location)
    if destination.suffix not in _WRITERS:
        raise InputError(
            f"{verbatim(destination.name)}: the extension picks the format. Use .csv, .tsv, .xlsx, .parquet or .jsonl."
        )
    destination.check(*others)
    return destination


def check_rows(destination: Destination, rows: int) -> None:
    """Find out, as soon as the graph is read, that a table with a row for each of its vertices fits the format."""
    if destination.suffix == ".xlsx" and rows > _SHEET_ROWS:
        raise InputError(
            f"{verbatim(destination.name)}: a sheet holds {_SHEET_ROWS:,} rows, and the table would have {rows:,}. "
            "Use .csv or .parquet."
        )


def write_table(table: pa.Table, location: Location | Destination) -> None:
    """Save in the format that the extension names. The file appears whole or not at all."""
    destination = location if isinstance(location, Destination) else check_table(location)
    with destination.writing() as file:
        changed = _WRITERS[destination.suffix](file, table)
    if changed:
        warn(
            f"{verbatim(destination.name)}: {changed:,} of its cells would be formulas in a spreadsheet, and got an "
            "apostrophe, as in '=A1. The .xlsx and .parquet formats keep such labels as they are."
        )
