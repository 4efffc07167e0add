"""Telling from a table's first rows whether it has a header, and which columns are the endpoints."""

import re
from collections.abc import Sequence

from ..errors import InputError
from .formats import unsupported

Rows = Sequence[Sequence[str]]

# Source, target, weight and time. A wider table has to show which of its columns are the endpoints.
_USUAL_WIDTH = 4
_ROLES = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("follower", "followee"),
    ("bait", "prey"),
    ("startid", "endid"),
    ("officialsymbolinteractora", "officialsymbolinteractorb"),  # BioGRID, whose numeric ids can be missing
]
# These could also be labels, so they make a header only if they are not seen again.
_WEAK_ROLES = [
    ("u", "v"),
    ("i", "j"),
    ("start", "end"),
    ("parent", "child"),
    ("head", "tail"),
    ("ego", "alter"),
]
_FILLER = r"(?:node|vertex|id|name|label)*"
_KINDS = r"(node|vertex|id|name|gene|protein|interactor|symbol|user|person|author|actor|item|word|character)+"
_STOCK_NAMES = r"(v|x|var|col|column|c|field)"  # what R, Spark and spreadsheets call unnamed columns
_ROW_NUMBER = r"|id|index|row|rownumber|no|nr|edgeid|unnamed0"
_MISSING = {"", "na", "nan", "n/a", "null", "none", "-", "?", "inf"}


def is_integer(field: str) -> bool:
    return re.fullmatch(r"-?[0-9]+", field) is not None


def is_number(field: str) -> bool:
    return re.fullmatch(r"[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", field) is not None


def column(rows: Rows, index: int) -> list[str]:
    return [row[index] for row in rows if index < len(row) and row[index]]


def share_labels(rows: Rows, first: int, second: int) -> bool:
    return not set(column(rows, first)).isdisjoint(column(rows, second))


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _by_role(names: Sequence[str], roles: list[tuple[str, str]]) -> tuple[int, int] | None:
    keys = [_key(name) for name in names]
    for pattern in ("{}", _FILLER + "{}" + _FILLER):
        for role in roles:
            sources, targets = (
                [index for index, key in enumerate(keys) if re.fullmatch(pattern.format(end), key)]
                for end in role
            )
            if sources and targets:
                return sources[0], targets[0]
    return None


def _twins(names: Sequence[str]) -> list[tuple[int, int, str]]:
    """Columns such as `gene1` and `gene2`, or `Node A` and `Node B`, with the stem of their names."""
    position = {_key(name): index for index, name in reversed(list(enumerate(names)))}
    return sorted(
        (index, position[twin], key[:-1])
        for key, index in position.items()
        for first, second in ("12", "ab", "01")
        if len(key) > 1 and key.endswith(first) and (twin := key[:-1] + second) in position
    )


def names_roles(row: Sequence[str]) -> bool:
    """Whether the row says `source` and `target` or the like, which makes it a header wherever it stands."""
    return _by_role(row, _ROLES) is not None


def names_endpoints(row: Sequence[str], body: Rows) -> bool:
    """Whether the row holds the usual names for endpoints, rather than labels that look like them."""
    if names_roles(row):
        return True
    if any(map(is_number, row)):
        return False
    seen = {_key(field) for other in body if other != row for field in other}
    if (pair := _by_role(row, _WEAK_ROLES)) and not any(len(key) == 1 and key.isalpha() for key in seen):
        return seen.isdisjoint(_key(row[index]) for index in pair)
    return any(
        re.fullmatch(f"{_KINDS}|{_STOCK_NAMES}", stem)
        and not any(re.fullmatch(rf"{stem}(\d+|[a-z])", key) for key in seen)
        for _, _, stem in _twins(row)
    )


def is_header(row: Sequence[str], body: Rows) -> bool:
    if names_endpoints(row, body):
        return True
    if not body:
        return False
    if not row[0] and column(body, 0):  # pandas and R leave the name of the row numbers empty
        return len(row) > 2
    if any(map(is_number, row)) or any(field and field in other[:2] for other in body for field in row[:2]):
        return False
    # Words above numbers.
    return any(
        name.lower() not in _MISSING and (values := column(body, index)) and all(map(is_number, values))
        for index, name in enumerate(row)
    )


def refuse_matrix(names: Sequence[str], rows: Rows) -> None:
    """Refuse an adjacency or correlation matrix, with or without names on its rows and columns."""
    top, body = (names, rows) if names else (rows[0], rows[1:])
    width = len(rows[0])
    if width < 3 or not all(is_number(cell) or cell.lower() in _MISSING for row in body for cell in row[1:]):
        return
    row_names = column(body, 0)
    named = len(set(row_names)) == len(row_names) > 1 and (
        list(top[1 : len(row_names) + 1]) == row_names
        or (width > _USUAL_WIDTH and set(row_names) <= set(top))
    )
    square = all(len(row) == len(rows) for row in rows) and not names_roles(names)
    diagonal = {row[index] for index, row in enumerate(rows)} if square else set()
    if named or (len(diagonal) == 1 and re.fullmatch(r"[01]([.,]0*)?(e\+0+)?|", diagonal.pop())):
        raise unsupported("an adjacency or correlation matrix")


def choose_endpoints(names: Sequence[str], rows: Rows) -> tuple[int, int]:
    """The source and target columns. `names` is the header, or empty."""
    if pair := _by_role(names, _ROLES) or _by_role(names, _WEAK_ROLES):
        return pair
    width = max(len(names), *map(len, rows), 0)
    used = [index for index in range(width) if not rows or column(rows, index)]
    if len(used) > 2 and names and re.fullmatch(_ROW_NUMBER, _key(names[0])) and _all_differ(rows, 0):
        used = [index for index in used if index]
    if len(used) < 2:
        raise InputError("there is only one column; an edge list needs two.")
    first, second = used[:2]
    twins = [twin for twin in _twins(names) if not re.fullmatch(_STOCK_NAMES, twin[2])]
    if len(used) == 2 or any(twin[:2] == (first, second) for twin in twins):
        return first, second
    if len(twins) == 1 and re.fullmatch(_KINDS, twins[0][2]):
        return twins[0][:2]
    if not _first_two_are_evident(rows, used, bool(names)):
        raise InputError(
            f"it is not evident which of the {len(used)} columns are the endpoints. Name them source and "
            "target in a header. Matrices, adjacency lists and SIF are not read."
        )
    return first, second


def _all_differ(rows: Rows, index: int) -> bool:
    values = column(rows, index)
    return len(set(values)) == len(values)


def _first_two_are_evident(rows: Rows, used: list[int], named: bool) -> bool:
    first, second, third = used[:3]
    linked = share_labels(rows, first, second)
    if len(used) > _USUAL_WIDTH and not any(field.startswith("{") for field in column(rows, third)):
        ends = set(column(rows, first) + column(rows, second))
        fractions = any(is_number(end) and not is_integer(end) for end in ends)
        all_integers = all(is_integer(field) for row in rows for field in row if field)
        alike = len({all(map(is_number, column(rows[1:], index))) for index in (first, second)}) == 1
        return linked and alike and len(ends) > 2 and not fractions and (named or not all_integers)
    if linked:
        return True
    if all(map(is_number, column(rows, third))):
        # Numbers are weights or times, unless the second column is a kind of edge between numbered
        # vertices, or the first one only counts the rows.
        if all(map(is_number, column(rows, first))) and not any(map(is_number, column(rows, second))):
            return not share_labels(rows, first, third)
        counts = column(rows, first) in ([str(start + row) for row in range(len(rows))] for start in (0, 1))
        return not (counts and share_labels(rows, second, third))
    one_kind = len(rows) > 2 and len(set(column(rows, second))) == 1 < len(set(column(rows, third)))
    return not (one_kind or share_labels(rows, first, third) or share_labels(rows, second, third))
