"""Where a table has its weights: in a column, in the dictionaries that NetworkX prints, or among MITAB's scores."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError
from ..options import Choices, column_index
from . import names as naming
from .columns import Sample, are_epochs, column, is_cell, is_integer, is_missing, is_number

_NUMBER = r"(?P<weight>[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?)"
_IN_GROUPS = re.compile(
    r"[-+−]?\d+([,.．'\s]\d{3})*([,.．]\d+)?"
)  # a number, though no parser here may take it
_MITAB_SCORES = "confidencevalues"
_MITAB_NEGATIVE = 35
_MITAB_WIDTH = 15  # its scores are the last of these columns


def negation_column(names: Sequence[str], rows: Sample) -> int | None:
    """The column of MITAB 2.6 and later that marks a pair which does not interact."""
    keys = list(map(naming.key_of, names))
    if not (_MITAB_SCORES in keys or any("psi-mi:" in cell for cell in rows[0])):
        return None
    if "negative" in keys:
        return keys.index("negative")
    cells = {cell.lower() for cell in column(rows, _MITAB_NEGATIVE)}
    return _MITAB_NEGATIVE if cells and cells <= {"true", "false", "-"} else None


def escaped(text: str) -> str:
    """For Arrow's regular expressions, which take no backslash before a letter beyond ASCII."""
    return re.sub(r"([ -/:-@\[-`{-~])", r"\\\1", text)


def dictionary_pattern(choices: Choices) -> str:
    key = "weight" if choices.weight is None else str(choices.weight)
    return rf"""['"]{escaped(key)}['"]: *(?:np\.\w+\()?{_NUMBER}"""


class Weighing(NamedTuple):
    column: int | None = None  # the one to parse
    name: str | None = None  # of the weights that a graph can keep; several if they are not evident
    inner: tuple[str, str] | None = None  # the name and the pattern of a weight inside a field


def weighing_of(names: Sequence[str], rows: Sample, ends: tuple[int, ...], choices: Choices) -> Weighing:
    def name_of(index: int) -> str:
        return names[index] if index < len(names) else str(index + 1)

    if choices.needs_weights:
        weight = _needed_weight(names, rows, ends, choices)
        is_meant = (
            choices.weight is not None or choices.is_verbatim or not _is_time_or_id(names, rows, weight)
        )
        return Weighing(weight, name_of(weight) if is_meant else None)
    found, are_evident = _unasked_weights(names, rows, ends)
    weight_read = found[0] if len(found) == 1 and are_evident and choices.reads_weights else None
    return Weighing(weight_read, " or ".join(map(name_of, found[:3])) or None)


def weighing_of_text(
    names: Sequence[str], rows: Sample, sample: Sample, ends: tuple[int, ...], choices: Choices
) -> Weighing:
    """`sample` adds later rows to the first ones."""
    if inner := _weight_pattern(names, sample, choices):
        return Weighing(max(ends) + 1, inner[0], inner) if choices.reads_weights else Weighing(name=inner[0])
    return Weighing() if _has_dictionaries(sample) else weighing_of(names, rows, ends, choices)


def _unasked_weights(names: Sequence[str], rows: Sample, ends: tuple[int, ...]) -> tuple[list[int], bool]:
    """The columns of numbers that are neither times nor ids, and whether a threshold would take them.

    A stray word among the numbers must not make the weights vanish in silence.
    """
    others = [index for index in range(max(len(names), *map(len, rows), 0)) if index not in ends]
    cells = {index: [cell for cell in column(rows, index) if not is_missing(cell)] for index in others}
    numeric = [
        index for index in others if _mostly_numbers(cells[index]) and not _is_time_or_id(names, rows, index)
    ]
    named = [
        index for index in others if index < len(names) and naming.key_of(names[index]) in naming.WEIGHTS
    ]
    named = [index for index in named if index in numeric] or [index for index in named if not cells[index]][
        :1
    ]
    later = [index for index in numeric if index > min(ends)]
    evident = named or [index for index in later if all(map(is_cell, cells[index]))]
    return evident or later, bool(evident)


def _mostly_numbers(cells: list[str]) -> bool:
    return 2 * sum(is_cell(cell) or bool(_IN_GROUPS.fullmatch(cell)) for cell in cells[:20]) > len(cells[:20])


def _is_time_or_id(names: Sequence[str], rows: Sample, index: int) -> bool:
    if index < len(names):
        return naming.names_time_or_id(names[index])
    cells = column(rows, index)
    return all(len(cell) < 30 and is_integer(cell) for cell in cells) and are_epochs(list(map(int, cells)))


def _needed_weight(names: Sequence[str], rows: Sample, ends: tuple[int, ...], choices: Choices) -> int:
    if choices.weight is not None:
        weight = column_index(choices.weight, names, max(len(names), *map(len, rows), 0), "--weight")
        if weight in ends:
            raise InputError("--weight names a column of endpoints.")
        return weight
    if len(likely := _likely_weights(names, rows, ends)) != 1:
        listed = ", ".join(repr(names[index]) if index < len(names) else str(index + 1) for index in likely)
        raise InputError(
            f"say with --weight which column holds the weights: {listed}."
            if listed
            else f"it has no column of weights for {choices.threshold_option}."
        )
    return likely[0]


def _likely_weights(names: Sequence[str], rows: Sample, ends: tuple[int, ...]) -> list[int]:
    width = max(len(names), *map(len, rows), 0)
    others = [index for index in range(width) if index not in ends and column(rows, index)]
    named = [
        index for index in others if index < len(names) and naming.key_of(names[index]) in naming.WEIGHTS
    ]
    return named or [
        index for index in others if index > min(ends) and all(map(is_cell, column(rows, index)))
    ]


def has_negative_weights(names: Sequence[str], rows: Sample, ends: tuple[int, ...]) -> bool:
    negative = {index for row in rows for index, cell in enumerate(row) if cell[:1] == "-" != cell}
    if not negative.difference(ends):
        return False
    in_dictionaries = any("'weight': -" in " ".join(row) for row in rows)
    return in_dictionaries or not negative.isdisjoint(_likely_weights(names, rows, ends)[:1])


def _has_dictionaries(rows: Sample) -> bool:
    return any(cell.startswith("{") for row in rows for cell in row[2:3])


def _weight_pattern(names: Sequence[str], rows: Sample, choices: Choices) -> tuple[str, str] | None:
    """If the weights are inside a field: their name, and a pattern that finds one in a row."""
    if _has_dictionaries(rows):
        name, pattern = str(choices.weight or "weight"), dictionary_pattern(choices)
        if any(re.search(pattern, " ".join(row)) for row in rows):
            return name, pattern
        if choices.needs_weights:
            raise InputError(
                f"it has no weights called {name!r} for {choices.threshold_option}. Give --weight."
            )
        return None
    keys = list(map(naming.key_of, names))
    index = keys.index(_MITAB_SCORES) if _MITAB_SCORES in keys else _MITAB_WIDTH - 1
    scores = (score.rpartition(":") for cell in column(rows, index) for score in cell.split("|"))
    methods = Counter(method for method, _, value in scores if method and is_number(value.partition("(")[0]))
    if not methods or not any("psi-mi:" in cell for cell in rows[0]):
        return None
    asked = None if choices.weight is None else str(choices.weight)
    if asked not in methods and asked and naming.key_of(asked) not in (_MITAB_SCORES, str(index + 1)):
        return None
    method = asked if asked in methods else "intact-miscore" if "intact-miscore" in methods else None
    if method is None and len(methods) > 1:
        if not choices.needs_weights:
            return None
        raise InputError(f"say with --weight which score to take: {', '.join(map(repr, methods))}.")
    method = method or next(iter(methods))
    return method, rf"[\t|]{escaped(method)}:{_NUMBER}"
