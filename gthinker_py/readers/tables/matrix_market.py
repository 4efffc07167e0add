"""What is particular to Matrix Market: the banner, the size line, and holding the entries to it."""

import re

from ...errors import InputError
from ..options import Choices
from .blocks import bad_line, check_declared
from .layout import COMMENT_MARKS, MATRIX_MARKET, Layout, Shape

COMPLEX_VALUES = "The values are complex, so each entry weighs its absolute value."


def matrix_market_layout(lines: list[tuple[int, str]], suffix: str, choices: Choices) -> Layout | None:
    """The layout, or None if the numbered, non-blank lines are not the head of such a file.

    Network Repository's files have a banner with one %, or none and then just two counts as the size.
    """
    banner = re.match(r"(?i)\s*%+\s*MatrixMarket\b(.*)", lines[0][1])
    if not banner and suffix != ".mtx" and choices.format != "mtx":
        return None
    words = banner[1].lower().split() if banner else []
    if "vector" in words:
        raise InputError("it is a Matrix Market vector, not a matrix.")
    choices.refuse_columns(MATRIX_MARKET)
    rows = [line for line in lines if not line[1].lstrip().startswith(COMMENT_MARKS)]
    if not rows:
        raise InputError("the Matrix Market size line is missing.")
    if banner and (commented := _commented_size(lines, rows)):
        rows = [commented, *rows]
    number, text = rows[0]
    if not re.fullmatch(r"\s*[0-9]{1,18}(\s+[0-9]{1,18}){1,2}\s*", text):
        raise bad_line(number, text, "is not a Matrix Market size line (rows, columns, entries)")
    counts = [int(count) for count in text.split()]
    shape = Shape(counts[0], counts[-2], counts[-1])
    bipartite = shape.rows != shape.columns
    check_declared(shape.rows + shape.columns * bipartite, shape.entries, number, text)
    sample = rows[1][1] if len(rows) > 1 else "1 1"
    has_weights = len(sample.split()) > 2
    if choices.needs_weights and not has_weights:
        raise InputError(f"its entries have no weights for {choices.threshold_option}.")
    is_read = has_weights and choices.reads_weights
    is_complex = "complex" in words and len(sample.split()) > 3
    is_signed = "skew-symmetric" in words and has_weights and not is_complex
    skew = is_signed and is_read and (choices.is_verbatim or not choices.absolute)
    is_negative = not is_complex and any(re.match(r"\s*\S+\s+\S+\s+-", line) for _, line in rows)
    return Layout(
        format=MATRIX_MARKET,
        first_line=number + 1,
        separator="\t" if "\t" in sample else " ",
        width=min(max(len(sample.split()), 2), 4),
        max_fields=4,
        weight=2 if is_read else None,
        imaginary=3 if is_complex and is_read else None,
        skew=skew,
        notices=(COMPLEX_VALUES,) if is_complex and is_read else (),
        keepable="weight" if has_weights else None,
        has_negative_weights=is_negative or skew,
        choices=choices,
        numeric=True,
        declares_directed=("general" in words or skew) and not bipartite,
        symmetric=not skew and not {"symmetric", "skew-symmetric", "hermitian"}.isdisjoint(words),
        bipartite=bipartite,
        shape=shape,
    )


def _commented_size(lines: list[tuple[int, str]], rows: list[tuple[int, str]]) -> tuple[int, str] | None:
    """The size line behind a %, if the first row cannot be it: the entries below would lie outside it."""
    number, comment = max(line for line in lines if line[0] < rows[0][0])
    counts = re.fullmatch(r"\s*%\s*((?:[0-9]{1,18}\s+){2}[0-9]{1,18})\s*", comment)
    words = [line.split() for _, line in rows]
    if not counts or not all(len(row) > 1 and (row[0] + row[1]).isdecimal() for row in words):
        return None
    is_size = len(words[0]) == 3 and all(
        int(row[end]) <= int(words[0][end]) for row in words for end in range(2)
    )
    return None if is_size else (number, counts[1])


def check_entry_count(shape: Shape, entries: int) -> None:
    if entries != shape.entries:
        advice = " Is it truncated?" if entries < shape.entries else ""
        raise InputError(
            f"the size line declares {shape.entries:,} entries, but there are {entries:,}.{advice}"
        )
