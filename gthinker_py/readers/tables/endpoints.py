"""Which two columns of a table are the endpoints. Files, workbooks, Parquet and DataFrames share this one rule.

Each pair of columns gets points for its evidence. The best is taken only if it wins clearly.
"""

import itertools
import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError
from ...notices import verbatim
from ..detection import NotAnEdgeList
from ..options import Choices, column_index
from . import names as naming
from .columns import SELF_CHECKING, USUAL_WIDTH, Sample, are_epochs, is_integer, is_missing, is_number

_CLEAR_MARGIN = 1.5
_ROLES, _TWINS, _WEAK_ROLES, _FIRST_TWO = 16, 6, 4, 2  # for the names, and for the usual place
_SHARING, _ORDERED = 7, 3  # for two columns with the very same values
_RULED_OUT, _COUNTER, _MEASURE, _ALL_DIFFERENT, _EPOCH, _FEW_KINDS, _SLIGHT = -10, -4, -4, -2, -2, -1.5, -1
_MOST_COLUMNS, _FEW_ROWS = 40, 6
_FIRST_ROWS = 190  # of a sample surely follow each other in the table
_TIME = re.compile(
    r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})([ T_].*)?|\d\d?:\d\d(:[\d.]+)?( ?[AP]M)?"
)


class _Column(NamedTuple):
    place: int
    values: list[str]
    counts: Counter[str]
    points: float
    is_numeric: bool
    is_ruled_out: bool  # by its values alone
    is_counter: bool


class _Reading(NamedTuple):
    points: float
    source: _Column
    target: _Column

    @property
    def ends(self) -> tuple[int, int]:
        return self.source.place, self.target.place


def choose_endpoints(names: Sequence[str], rows: Sample, choices: Choices) -> tuple[int, int]:
    """The source and target columns. `names` is the header, or empty, and `rows` a sample in the table's order."""
    width = max(len(names), *map(len, rows), 0)
    if choices.source is not None and choices.target is not None:
        source = column_index(choices.source, names, width, "--source")
        target = column_index(choices.target, names, width, "--target")
        if source == target:
            raise InputError("--source and --target name the same column.")
        return source, target
    named = _named_pairs(names)
    if choices.project is not None and width > 2 and rows:
        kept = column_index(choices.project, names, width, "--project")
        if all(is_missing(cell) for row in rows for cell in row[kept : kept + 1]):
            raise InputError(f"its column {str(choices.project)!r} for --project is empty in the first rows.")
    if width <= 2 or not rows:
        if width < 2:
            raise InputError("there is only one column; an edge list needs two.")
        return max(named, key=named.__getitem__, default=(0, 1))
    if roles := naming.by_role(names, naming.ROLES):  # a few rows settle the usual case
        first = [_column(index, names, rows[:20]) for index in roles]
        if all(column.counts and not column.is_ruled_out for column in first) and choices.project is None:
            return roles
    indices = sorted({*range(min(width, _MOST_COLUMNS)), *itertools.chain(*named)})
    columns = {index: _column(index, names, rows) for index in indices}
    if len(used := [index for index in indices if columns[index].counts]) < 2:
        raise InputError("there is only one column; an edge list needs two.")
    for pair in named:
        if not set(pair) <= set(used) and named[pair] == max(named.values()):
            if set(pair).isdisjoint(used):  # rows of vertices come first, as in Neo4j's export
                return pair
            raise InputError(f"its column {names[pair[pair[0] in used]]!r} is empty in the first rows.")
    readings = _readings([columns[index] for index in used], named, len(rows))
    if choices.project is not None:
        kept = column_index(choices.project, names, width, "--project")
        readings = [reading for reading in readings if kept in reading.ends] or readings
    return _clear_winner(readings, names, rows, choices, len(used))


def _named_pairs(names: Sequence[str]) -> dict[tuple[int, int], int]:
    pairs = {
        twin[:2]: _TWINS for twin in naming.twins(names) if not re.fullmatch(naming.STOCK_NAMES, twin[2])
    }
    for roles, points in ((naming.WEAK_ROLES, _WEAK_ROLES), (naming.ROLES, _ROLES)):
        if pair := naming.by_role(names, roles):
            pairs[pair] = points
    return pairs


def _column(index: int, names: Sequence[str], rows: Sample) -> _Column:
    """Counters, times and fractions speak against a column, and so do names of such things."""
    values = [row[index].removesuffix(".0") if index < len(row) else "" for row in rows]
    counts = Counter(filter(None, values))
    tried = [value for value in itertools.islice(counts, 200) if not is_missing(value)]
    is_numeric = bool(tried) and all(map(is_number, tried))
    numbers = (
        [int(value) for value in tried]
        if all(is_integer(value) and len(value) < 30 for value in tried)
        else []
    )
    is_ruled_out = (is_numeric and not numbers) or any(value.startswith("{") for value in tried[:1])
    is_ruled_out |= 2 * sum(bool(_TIME.fullmatch(value)) for value in tried[:20]) > len(tried[:20])
    # An index may start again where tables were joined, or skip where they were filtered.
    whole = [int(value) for value in values if len(value) < 30 and is_integer(value)] if numbers else []
    steps = [after - before for before, after in itertools.pairwise(whole)]
    follows = steps[:_FIRST_ROWS].count(1) >= 0.9 * len(steps[:_FIRST_ROWS])
    rises = sum(step > 0 for step in steps[_FIRST_ROWS:]) >= 0.9 * len(steps[_FIRST_ROWS:])
    is_counter = len(steps) > 2 and ((follows and rises) or min(steps) > 0)
    points = _RULED_OUT * is_ruled_out + _MEASURE * (index < len(names) and naming.is_measure(names[index]))
    if are_epochs(numbers):
        points += _EPOCH
    return _Column(index, values, counts, points, is_numeric, is_ruled_out, is_counter)


def _readings(columns: list[_Column], named: dict[tuple[int, int], int], rows: int) -> list[_Reading]:
    """Best first. Values count for less where there are few."""
    usual = [column.place for column in columns if not column.is_ruled_out][:2]
    trust, readings = rows / (rows + _FEW_ROWS / 2), []
    for first, second in itertools.combinations(columns, 2):
        if (second.place, first.place) in named:
            first, second = second, first
        points = first.points + second.points + named.get((first.place, second.place), 0)
        points += _FIRST_TWO * ([first.place, second.place] == usual) + trust * _evidence(first, second, rows)
        readings.append(_Reading(points, first, second))
    return sorted(readings, key=lambda reading: -reading.points)


def _evidence(first: _Column, second: _Column, rows: int) -> float:
    """Endpoints share values, and values repeat in them, while self-loops and repeated pairs are rare."""
    pairs = [pair for pair in zip(first.values, second.values, strict=True) if all(pair)]
    loops = sum(source == target for source, target in pairs)
    if 2 * loops > len(pairs) or not pairs:
        return _RULED_OUT
    shared = first.counts.keys() & second.counts.keys()
    sharing = math.sqrt(len(shared) / (len(first.counts) + len(second.counts) - len(shared)))
    # A weight or a counter can share values with an endpoint too, but then meets it in a row as often as chance has it.
    by_chance = sum(first.counts[value] * second.counts[value] for value in shared) / len(pairs)
    distinct = len(set(pairs)) / len(pairs)
    points = (
        _SHARING
        * sharing
        * (0.3 if 0.3 * by_chance < loops < 2 * by_chance + 4 else 1)
        * (0.3 + 0.7 * distinct)
    )
    if first.is_numeric and second.is_numeric and rows > _FEW_ROWS and not loops:
        # Many programs write the lower end first.
        is_ordered = len({(len(source), source) < (len(target), target) for source, target in pairs}) == 1
        points += _ORDERED * sharing * is_ordered
    points += _SLIGHT * ((distinct < 1) + (first.is_numeric != second.is_numeric))
    is_star = len(first.counts) == 1 and first.place == 0
    if not is_star and (first.is_counter or second.is_counter):
        points += _COUNTER
    elif not is_star and rows > _FEW_ROWS and rows in (len(first.counts), len(second.counts)):
        points += _ALL_DIFFERENT
    is_kind = rows > _FEW_ROWS and len(second.counts) <= max(2, len(first.counts) / 10)
    return points + _FEW_KINDS * is_kind


def _is_simple(reading: _Reading) -> bool:
    """Whether it has no self-loop and no repeated pair."""
    pairs = list(zip(reading.source.values, reading.target.values, strict=True))
    return len({pair for pair in pairs if pair[0] != pair[1]}) == len(pairs)


def _is_renaming(one: _Reading, other: _Reading) -> bool:
    """Whether two readings are one graph under other labels, as with ids beside names."""
    ours, theirs = one.source.values + one.target.values, other.source.values + other.target.values
    return len(set(zip(ours, theirs, strict=True))) == len(set(ours)) == len(set(theirs)) < len(ours)


def _clear_winner(
    readings: list[_Reading], names: Sequence[str], rows: Sample, choices: Choices, width: int
) -> tuple[int, int]:
    best = readings[0]
    # Most files begin with their endpoints, so in a long or a tiny table that reading only has to be ahead.
    is_short = len(rows) < 8 * _FEW_ROWS
    is_usual = best.ends == (0, 1) and best.points >= _FIRST_TWO + _SLIGHT and not is_short
    is_tiny = len(rows) <= _FEW_ROWS and all(len(row) == 3 and is_number(row[2]) for row in rows)
    is_usual |= best.ends == (0, 1) and is_tiny and best.points > 0
    margin = 0 if is_usual else _CLEAR_MARGIN
    rivals = [other for other in readings[1:] if other.points > best.points - margin]
    # In a short one, its place may be all that puts it ahead of a pair without self-loops and repeats.
    if is_short and len(rows) >= 2 * _FEW_ROWS and not _is_simple(best):
        least = max(best.points - _FIRST_TWO - _CLEAR_MARGIN, _FIRST_TWO)
        rivals += [each for each in readings[1 + len(rivals) :] if each.points > least and _is_simple(each)]
    rivals = [other for other in rivals if not (names and _is_renaming(best, other))]
    is_plain = not names and choices.format is None
    # Without a header, a wide table of integers may as well be a matrix or adjacency lists.
    may_be_lists = (
        is_plain and width > USUAL_WIDTH and all(is_integer(cell) for row in rows for cell in row if cell)
    )
    is_fit = width == 2 or not (best.source.is_ruled_out or best.target.is_ruled_out)
    if is_fit and not rivals and not may_be_lists:
        return best.ends
    if choices.format == "edges" and (0, 1) in [reading.ends for reading in (best, *rivals)]:
        return 0, 1
    raise NotAnEdgeList(_doubt([best, *rivals], names, rows, width), *(() if names else SELF_CHECKING))


def _doubt(readings: list[_Reading], names: Sequence[str], rows: Sample, width: int) -> str:
    def option(index: int) -> str:
        name = names[index] if index < len(names) else ""
        is_simple = re.fullmatch(r"[^\W\d][\w.]*", name) and list(names).count(name) == 1
        return repr(name) if is_simple else str(index + 1)

    shown = [row for row in (names, *rows[:3]) if row]
    lines = ["  ".join(repr(cell[:24])[1:-1] for cell in row[:8]) + "  …" * (len(row) > 8) for row in shown]
    options = [
        f"--source {option(source)} --target {option(target)}"
        for source, target in (each.ends for each in readings[:4])
    ]
    return "\n".join(
        [
            f"it is not evident which of the {width} columns are the endpoints. It begins:",
            *(f"    {verbatim(line)}" for line in lines),
            "Name them, most likely with one of these, or give --format for a matrix, adjacency lists or SIF:",
            *(f"    {each}" for each in options),
        ]
    )
