"""Results as text. No label starts a spreadsheet cell bare, so none becomes a formula."""

import csv
import html
import io
import json
import re
from collections.abc import Iterable
from typing import IO, Any

import pyarrow as pa

from .schema import metadata_of

_LISTED = 30
_NEEDS_QUOTES = re.compile(r"""^[-=+@#]|[\s,;'"\\]|^$""")
_CONTROLS = {code: ascii(chr(code))[1:-1] for code in (*range(32), 0x85, 0x2028, 0x2029)}


def _marks(schema: pa.Schema) -> dict[str, bool]:
    """These formats have no metadata, so a result that is not the exact answer says so in every row."""
    metadata = metadata_of(schema)
    return ({} if metadata["complete"] else {"complete": False}) | (
        {"heuristic": True} if metadata.get("heuristic") else {}
    )


def write_csv(file: IO[bytes], schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> None:
    """The vertices are one cell, as a JSON list. Any other text is JSON too."""
    marks = _marks(schema)
    file.write(",".join([*schema.names, *marks]).encode() + b"\n")
    for batch in batches:
        text = io.StringIO()
        columns = (map(_cell, column) for column in batch.to_pydict().values())
        csv.writer(text, lineterminator="\n").writerows(
            (*row, *marks.values()) for row in zip(*columns, strict=True)
        )
        file.write(text.getvalue().encode())


def _cell(value: Any) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    # Where the semicolon separates, Excel would cut the cell at one.
    return json.dumps(value, ensure_ascii=False, default=str).replace(";", r"\u003b")


def write_json_lines(file: IO[bytes], schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> None:
    marks = _marks(schema)
    for batch in batches:
        file.write(
            "".join(
                json.dumps(row | marks, ensure_ascii=False, default=str) + "\n" for row in batch.to_pylist()
            ).encode()
        )


def write_text(file: IO[bytes], schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> None:
    """A set per line, quoted as a shell would read it."""
    for mark in _marks(schema):
        file.write(b"# heuristic\n" if mark == "heuristic" else b"# incomplete\n")
    for batch in batches:
        lines = (
            batch["vertices"].to_pylist()
            if "vertices" in schema.names
            else map(dict.values, batch.to_pylist())
        )
        file.write("".join(" ".join(map(_word, words or ())) + "\n" for words in lines).encode())


def _word(label: Any) -> str:
    if isinstance(label, str) and _NEEDS_QUOTES.search(label):
        return "'" + label.translate(_CONTROLS).replace("'", "'\\''") + "'"
    return str(label)


def html_table(caption: str, first_rows: pa.Table, count: int) -> str:
    """For notebooks. The classes keep MathJax from reading labels as formulas."""

    def cell(value: Any) -> str:
        if isinstance(value, list):
            return ", ".join(map(cell, value[:_LISTED])) + ", …" * (len(value) > _LISTED)
        return html.escape(f"{value:.3g}" if isinstance(value, float) else str(value))

    lines = [first_rows.column_names, *map(dict.values, first_rows.to_pylist())]
    rows = (
        "".join(f'<{tag} style="text-align: left">{cell(value)}</{tag}>' for value in line)
        for line, tag in zip(lines, ["th", *["td"] * len(lines)], strict=False)
    )
    more = f"<p>… and {count - len(first_rows):,} more</p>" if count > len(first_rows) else ""
    table = f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>"
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(caption)}</p>{table}{more}</div>'
