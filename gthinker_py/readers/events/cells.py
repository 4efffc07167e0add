"""From a block of lines to the cells of some columns, any of which may be blank."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ... import compute as pc
from ...arrays import to_arrow, to_numpy
from ..tables.blocks import Block, bad_line, join_quoted_lines, lines_of
from ..tables.layout import Layout
from ..tables.parser import below_header, cells_at, matches, quotes_are_tidy, split_rows, tidy_columns
from ..tables.weighing import escaped
from .collector import Batch


def cells_of(layout: Layout, places: Sequence[int], block: Block) -> Batch:
    block, encoding = below_header(layout, block)
    columns, lines = _tidy(layout, places, block) or _untidy(layout, places, block)
    # Files that were joined end to end have their headers among the rows.
    names = [layout.name_of(place) for place in places[:2]]
    is_header = np.full(len(lines), not any(map(str.isdigit, names)))
    for column, name in zip(columns, names, strict=False):
        if is_header.any() and name.encode() in block.data:
            is_header &= matches(column, rf"^\s*[#%]?{escaped(name)}\s*$")
        else:
            return Batch(columns, lines, "line", 0, encoding)
    columns = [column.filter(to_arrow(~is_header)) for column in columns]
    return Batch(columns, lines[~is_header], "line", int(is_header.sum()), encoding)


def _tidy(layout: Layout, places: Sequence[int], block: Block) -> tuple[list[pa.Array], np.ndarray] | None:
    data, separator = block.data, layout.separator.encode()
    if max(places) >= layout.width or (b'"' in data and not quotes_are_tidy(data, layout.separator)):
        return None
    text = b"\n" + data
    if b"\n" + separator * (layout.width - 1) + b"\n" in text or b"\n\n" in text:
        return None
    if (b"#" in data or b"%" in data) and re.search(rb"\n[ \t]*[#%]", text):
        return None
    other = b"\t" if separator == b" " else b" "
    if layout.runs and any(
        sign in text for sign in (other, separator * 2, separator + b"\n", b"\n" + separator)
    ):
        return None
    columns = tidy_columns(layout, data, places)
    return (columns, block.first_line + np.arange(len(columns[0]))) if columns else None


def _untidy(layout: Layout, places: Sequence[int], block: Block) -> tuple[list[pa.Array], np.ndarray]:
    separators, quoted = " \t" if layout.runs else layout.separator, b'"' in block.data
    lines = lines_of(join_quoted_lines(block.data.decode(), separators).encode() if quoted else block.data)
    rows = pc.utf8_trim(pc.utf8_rtrim(lines, "\n"), " \t" if layout.runs else " ")
    fields, unclosed = split_rows(rows, layout, quoted)
    offsets = to_numpy(fields.offsets)
    counts, width = np.diff(offsets), len(layout.header) or layout.max_fields or layout.width
    filled = np.diff(to_numpy(split_rows(pc.utf8_rtrim(rows, f" {separators}"), layout, quoted)[0].offsets))
    # Some programs leave out the blank cells at the end of a row, but among spaces that hides which is blank.
    is_lone = ~matches(rows, f"[{separators}]")
    misfits = (filled > width) | (counts < min(width, layout.width) if layout.runs else is_lone)
    # A row may start with a hashtag, and then has all its cells.
    is_comment = matches(rows, r"^\s*[#%]") & (unclosed | misfits | (counts < 2))
    is_row = ~(is_comment | matches(rows, rf'^\s*[#%]+(\s|$)|^(?:""|[\s{separators}])*$'))
    if (faulty := (unclosed | misfits) & is_row).any():
        line = int(faulty.argmax())
        problem = f"has {counts[line]} field{'s' * int(counts[line] > 1)} instead of {width}"
        problem = "has a quote that is not closed at the end of its field" if unclosed[line] else problem
        raise bad_line(block.first_line + line, lines[line].as_py(), problem)
    starts, counts = offsets[:-1][is_row], counts[is_row]
    columns = [cells_at(fields.values, starts, counts, place, quoted).fill_null("") for place in places]
    return columns, block.first_line + np.flatnonzero(is_row)
