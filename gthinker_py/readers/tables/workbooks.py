"""An Excel sheet as tab-separated text, so that it is read like any other table."""

import csv
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections import defaultdict
from typing import IO, Any

from ...errors import InputError
from ...notices import warn

_LABEL_COLUMNS = 4


def sheet_text(file: IO[bytes], sheet: str | None) -> tuple[bytes, str]:
    """The text, with a line per row, and the sheet's name."""
    import openpyxl

    try:
        _refuse_entities(zipfile.ZipFile(file))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            chosen = _choose(book.worksheets, sheet)
            return _text(chosen), chosen.title
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets its parsers' many errors through
        raise InputError(f"this is no Excel workbook, or a damaged one ({str(error)[:100]}).") from None


def _refuse_entities(archive: zipfile.ZipFile) -> None:
    for name in archive.namelist():
        with archive.open(name) as member:
            if name.endswith((".xml", ".rels")) and b"<!DOCTYPE" in member.read(1 << 16).replace(b"\0", b""):
                raise InputError("the workbook declares XML entities, which are not read.")


def _choose(sheets: list[Any], name: str | None) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs write wrong ones
    if name is not None:
        chosen = [sheet for sheet in sheets if sheet.title.casefold() == str(name).casefold()]
    else:
        chosen = [sheet for sheet in sheets if any(cell is not None for row in sheet.values for cell in row)]
        if not chosen:
            raise InputError("the workbook is empty.")
        chosen = [
            sheet for sheet in chosen if any(any(row[1:]) for row in sheet.values)
        ] or chosen  # no notes
        if len(chosen) > 1:
            chosen = [sheet for sheet in chosen if re.search(r"(?i)edge|link|interaction", sheet.title)]
    if len(chosen) != 1:
        raise InputError(
            f"its sheets are {', '.join(repr(sheet.title) for sheet in sheets)}. Pick one with --sheet."
        )
    return chosen[0]


def _text(sheet: Any) -> bytes:
    rows, dated = [], defaultdict(list)  # the rows with a date, for each column
    for number, row in enumerate(sheet.values, 1):
        for index, cell in enumerate(row[:_LABEL_COLUMNS]):
            if isinstance(cell, datetime.date):
                dated[index].append(number)
        cells = [_cell(cell) for cell in row]
        rows.append(list(itertools.dropwhile(lambda cell: not cell, cells[::-1]))[::-1])
    for index, numbers in dated.items():
        if len(numbers) < sum(any(row[index : index + 1]) for row in rows) - 1:  # or it is a column of dates
            warn(
                f"Row {numbers[0]} holds a date. Excel turns names such as SEPT2 into dates; check the labels."
            )
            break
    width, text = max(map(len, rows), default=0), io.StringIO()
    csv.writer(text, "excel-tab", lineterminator="\n").writerows(
        row + [""] * (width - len(row)) for row in rows
    )
    return text.getvalue().encode(errors="replace")


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return "" if value is None else str(value)
