"""Telling from a table's first rows whether it has a header, and which columns are the endpoints."""

import itertools
import re
import unicodedata
from collections.abc import Sequence

from ...errors import InputError
from ..detection import NotAnEdgeList
from ..options import Choices, column_index

Sample = Sequence[Sequence[str]]  # the fields of a table's first rows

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
_WEIGHT_NAMES = ("weight", "score", "combinedscore", "correlation", "cor", "r", "confidence", "value")
SELF_CHECKING = ("metis", "fastqc", "gthinker")  # lists with counts that a wrong guess does not meet
_ROW_NUMBER = r"|id|index|row|rownumber|no|nr|edgeid|unnamed0"
_MISSING = {"", "na", "nan", "n/a", "null", "none", "-", "?", "inf"}


def is_integer(field: str) -> bool:
    return re.fullmatch(r"-?[0-9]+", field) is not None


def is_number(field: str) -> bool:
    return re.fullmatch(r"[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", field) is not None


def column(rows: Sample, index: int) -> list[str]:
    return [row[index] for row in rows if index < len(row) and row[index]]


def share_labels(rows: Sample, first: int, second: int) -> bool:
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


def names_endpoints(row: Sequence[str], body: Sample) -> bool:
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


def is_header(row: Sequence[str], body: Sample) -> bool:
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


def matrix_key(name: str) -> str:
    """Programs respell column names: R turns HLA-A and 7 into HLA.A and X7."""
    return _key(unicodedata.normalize("NFKC", name)).removeprefix("x")


def is_cell(field: str) -> bool:
    return is_number(field) or field.lower() in _MISSING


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
            and all(re.fullmatch(r"([01]([.,]0*)?([eE]\+0+)?|NA|)", each) for each in values)
        )

    keys = [matrix_key(name) for name in top[1:]]
    row_keys = [matrix_key(name) for name in firsts]
    # A number in the corner is more often the start of an edge, or of an adjacency list.
    has_corner = forced or not is_number(top[0]) or min(map(len, rows)) == width > _USUAL_WIDTH
    if (
        has_corner
        and len(set(firsts)) == len(firsts) > 1
        and (keys[: len(firsts)] == row_keys or (width > _USUAL_WIDTH and set(row_keys) <= set(keys)))
    ):
        return top, True
    if not all(map(is_cell, firsts)):
        return (
            (() if numeric_top and top[0] else top, True)
            if forced or (numeric_top and diagonal(rows, 1) and width > _USUAL_WIDTH)
            else None
        )
    if not all(map(is_cell, top)) or (top == list(map(str, range(width))) and len(body) == width):
        return (top, not top[0]) if forced or (diagonal(body, 0) and width > _USUAL_WIDTH) else None
    binary = whole and len(rows) == width > _USUAL_WIDTH and all(cell in "01" for row in rows for cell in row)
    steps = {len(below) - len(row) for row, below in itertools.pairwise(rows)}
    regular = steps in ({0}, {1}, {-1})  # a square or a triangle, which adjacency lists are not
    return ((), False) if forced or (regular and (binary or diagonal(rows, 0))) else None


def choose_weight(names: Sequence[str], rows: Sample, ends: tuple[int, int], choices: Choices) -> int | None:
    """The column that `min_weight` applies to."""
    if choices.min_weight is None:
        return None
    width = max(len(names), *map(len, rows), 0)
    if choices.weight is not None:
        weight = column_index(choices.weight, names, width, "--weight")
        if weight in ends:
            raise InputError("--weight names a column of endpoints.")
        return weight
    others = [index for index in range(width) if index not in ends and column(rows, index)]
    numeric = [index for index in others if index > min(ends) and all(map(is_cell, column(rows, index)))]
    named = [index for index in others if index < len(names) and _key(names[index]) in _WEIGHT_NAMES]
    if len(named or numeric) != 1:
        listed = ", ".join(
            repr(names[index]) if index < len(names) else str(index + 1) for index in named or numeric
        )
        raise InputError(
            f"say with --weight which column holds the weights: {listed}."
            if listed
            else "it has no column of weights for --min-weight."
        )
    return (named or numeric)[0]


def choose_endpoints(names: Sequence[str], rows: Sample, choices: Choices) -> tuple[int, int]:
    """The source and target columns. `names` is the header, or empty."""
    width = max(len(names), *map(len, rows), 0)
    if choices.source is not None and choices.target is not None:
        source = column_index(choices.source, names, width, "--source")
        target = column_index(choices.target, names, width, "--target")
        if source == target:
            raise InputError("--source and --target name the same column.")
        return source, target
    if pair := _by_role(names, _ROLES) or _by_role(names, _WEAK_ROLES):
        return pair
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
    if not choices.format and not _first_two_are_evident(rows, used, bool(names)):
        kinds = set(column(rows, 1))
        is_sif = not names and not any(map(is_number, kinds)) and 2 * len(kinds) <= len(rows)
        is_sif = is_sif and share_labels(rows, 0, 2) and not share_labels(rows, 0, 1)
        raise NotAnEdgeList(
            f"it is not evident which of the {len(used)} columns are the endpoints. Name them with --source and "
            "--target, or give --format for a matrix, adjacency lists or SIF.",
            *(("sif",) if is_sif else () if names else SELF_CHECKING),
        )
    return first, second


def _all_differ(rows: Sample, index: int) -> bool:
    values = column(rows, index)
    return len(set(values)) == len(values)


def _first_two_are_evident(rows: Sample, used: list[int], named: bool) -> bool:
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
