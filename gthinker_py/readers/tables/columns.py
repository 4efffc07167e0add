"""Telling from a table's first rows whether it has a header, and whether it is a matrix."""

import itertools
import re
import unicodedata
from collections.abc import Sequence

from .names import KINDS, STOCK_NAMES, WEAK_ROLES, by_role, key_of, names_ids, names_roles, twins

Sample = Sequence[Sequence[str]]  # the fields of some of a table's rows

USUAL_WIDTH = 4  # source, target, weight and time
SELF_CHECKING = ("metis", "fastqc", "gthinker")  # lists with counts that a wrong guess does not meet
_MISSING = {"", "na", "nan", "n/a", "null", "none", "-", "?", "inf"}
_BINARY = ("0", "1", "0.0", "1.0", "true", "false")


def is_missing(field: str) -> bool:
    return field.lower() in _MISSING


def is_point_zero(rows: Sample, ends: tuple[int, int]) -> bool:
    """Whether one end is written as 2.0 throughout, and the other as plain integers."""
    kinds = [{bool(re.fullmatch(r"-?[0-9]+\.0", field)) for field in column(rows[:20], end)} for end in ends]
    return {True} in kinds and {False} in kinds


def is_integer(field: str) -> bool:
    return re.fullmatch(r"-?[0-9]+", field) is not None


def is_number(field: str) -> bool:
    return re.fullmatch(r"[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", field) is not None


def are_epochs(numbers: Sequence[int]) -> bool:
    """Whether all could be times of our age, in seconds or milliseconds since 1970."""
    return bool(numbers) and all(3e8 < number < 2.2e9 or 3e11 < number < 2.2e12 for number in numbers)


def column(rows: Sample, index: int) -> list[str]:
    return [row[index] for row in rows if index < len(row) and row[index]]


def loose_words(line: str) -> list[str]:
    """The fields of a line, whichever separator it has."""
    return re.findall(r'[^\s,;|"]+', line)


def share_labels(rows: Sample, first: int, second: int) -> bool:
    return not set(column(rows, first)).isdisjoint(column(rows, second))


def names_endpoints(row: Sequence[str], body: Sample) -> bool:
    """Whether the row holds the usual names for endpoints, rather than labels that look like them."""
    if names_roles(row):
        return True
    if any(map(is_number, row)):
        return False
    seen = {key_of(field) for other in body if other != row for field in other}
    if (pair := by_role(row, WEAK_ROLES)) and not any(len(key) == 1 and key.isalpha() for key in seen):
        return seen.isdisjoint(key_of(row[index]) for index in pair)
    return any(
        re.fullmatch(f"{KINDS}|{STOCK_NAMES}", stem)
        and not any(re.fullmatch(rf"{stem}(\d+|[a-z])", key) for key in seen)
        for _, _, stem in twins(row)
    )


def is_header(row: Sequence[str], body: Sample) -> bool:
    if names_endpoints(row, body):
        return True
    if not body:
        return False
    if sum(map(names_ids, row)) > 1 and not any(
        names_ids(field) for other in body if other != row for field in other
    ):
        return True
    if not row[0] and column(body, 0):  # pandas and R leave the name of the row numbers empty
        return len(row) > 2
    if any(map(is_number, row)) or any(field and field in other[:2] for other in body for field in row[:2]):
        return False
    # Words above numbers.
    return any(
        name.lower() not in _MISSING and (values := column(body, index)) and all(map(is_number, values))
        for index, name in enumerate(row)
    )


def matrix_key(name: str) -> str:
    """Programs respell column names: R turns HLA-A and 7 into HLA.A and X7."""
    return key_of(unicodedata.normalize("NFKC", name)).removeprefix("x")


def is_cell(field: str) -> bool:
    return is_number(field) or is_missing(field) or field.lower() in _BINARY


def matrix_shape(rows: Sample, whole: bool, forced: bool) -> tuple[Sequence[str], bool] | None:
    """If the rows are a dense matrix: its column names, if any, and whether its rows have names.

    `whole` says that these are all the file's rows, and `forced` that the user calls it a matrix.
    """
    top, body = list(rows[0]), rows[1:]
    width, firsts = max(map(len, rows)), [row[0] for row in body]
    if not forced and (
        width < 3 or names_roles(top) or not all(is_cell(cell) for row in body for cell in row[1:])
    ):
        return None
    top = [""] * (
        len(top) == width - 1 and len(body) > 0 and len(body[0]) == width
    ) + top  # R names no corner
    numeric_top = all(map(is_cell, top[1:]))

    def diagonal(cells: Sample, skipped: int) -> bool:
        square = len(cells) == width - skipped if whole else len(cells) <= width - skipped
        values = {"".join(row[index + skipped : index + skipped + 1]) for index, row in enumerate(cells)}
        return (
            square
            and len(cells) > 2
            and all(re.fullmatch(r"([01]([.,]0*)?([eE]\+0+)?|NA|(?i:true|false)|)", each) for each in values)
        )

    keys = [matrix_key(name) for name in top[1:]]
    row_keys = [matrix_key(name) for name in firsts]
    # A number in the corner is more often the start of an edge, or of an adjacency list.
    has_corner = forced or not is_number(top[0]) or min(map(len, rows)) == width > USUAL_WIDTH
    if (
        has_corner
        and len(set(firsts)) == len(firsts) > 1
        and (keys[: len(firsts)] == row_keys or (width > USUAL_WIDTH and set(row_keys) <= set(keys)))
    ):
        return top, True
    is_incidence = width > 3 and len(set(firsts)) == len(firsts) > 1 and not any(map(is_cell, top[1:]))
    if is_incidence and all(cell.lower() in _BINARY for row in body for cell in row[1:]):
        return top, True  # things of one kind by things of another
    if not all(map(is_cell, firsts)):
        return (
            (() if numeric_top and top[0] else top, True)
            if forced or (numeric_top and diagonal(rows, 1) and width > USUAL_WIDTH)
            else None
        )
    if not all(map(is_cell, top)) or (top == list(map(str, range(width))) and len(body) == width):
        return (top, not top[0]) if forced or (diagonal(body, 0) and width > USUAL_WIDTH) else None
    binary = whole and len(rows) == width > USUAL_WIDTH and all(cell in "01" for row in rows for cell in row)
    steps = {len(below) - len(row) for row, below in itertools.pairwise(rows)}
    regular = steps in ({0}, {1}, {-1})  # a square or a triangle, which adjacency lists are not
    return ((), False) if forced or (regular and (binary or diagonal(rows, 0))) else None
