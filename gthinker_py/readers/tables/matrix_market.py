"""What is particular to Matrix Market: the banner, the size line, and holding the entries to it."""

import re

from ...errors import InputError
from ..options import Choices
from .blocks import bad_line, check_declared
from .layout import COMMENT_MARKS, MATRIX_MARKET, Layout, Shape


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
    number, text = rows[0]
    if not re.fullmatch(r"\s*[0-9]{1,18}(\s+[0-9]{1,18}){1,2}\s*", text):
        raise bad_line(number, text, "is not a Matrix Market size line (rows, columns, entries)")
    counts = [int(count) for count in text.split()]
    shape = Shape(counts[0], counts[-2], counts[-1])
    bipartite = shape.rows != shape.columns
    check_declared(shape.rows + shape.columns * bipartite, shape.entries, number, text)
    sample = rows[1][1] if len(rows) > 1 else "1 1"
    if choices.min_weight is not None and len(sample.split()) < 3:
        raise InputError("its entries have no weights for --min-weight.")
    return Layout(
        format=MATRIX_MARKET,
        first_line=number + 1,
        separator="\t" if "\t" in sample else " ",
        width=min(max(len(sample.split()), 2), 4),
        max_fields=4,
        weight=None if choices.min_weight is None else 2,
        choices=choices,
        numeric=True,
        declares_directed="general" in words and not bipartite,
        symmetric=not {"symmetric", "skew-symmetric", "hermitian"}.isdisjoint(words),
        bipartite=bipartite,
        shape=shape,
    )


def check_entry_count(shape: Shape, entries: int) -> None:
    if entries != shape.entries:
        advice = " Is it truncated?" if entries < shape.entries else ""
        raise InputError(
            f"the size line declares {shape.entries:,} entries, but there are {entries:,}.{advice}"
        )
