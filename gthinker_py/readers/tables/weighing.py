"""Where a table has its weights: in a column, in the dictionaries that NetworkX prints, or among MITAB's scores."""

import re
from collections import Counter
from collections.abc import Sequence

from ...errors import InputError
from ..options import Choices, column_index
from . import names as naming
from .columns import Sample, column, is_cell, is_number

_NUMBER = r"(?P<weight>[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?)"
_MITAB_SCORES = "confidencevalues"
_MITAB_WIDTH = 15  # its scores are the last of these columns


def escaped(text: str) -> str:
    """For Arrow's regular expressions, which take no backslash before a letter beyond ASCII."""
    return re.sub(r"([ -/:-@\[-`{-~])", r"\\\1", text)


def dictionary_pattern(choices: Choices) -> str:
    key = "weight" if choices.weight is None else str(choices.weight)
    return rf"""['"]{escaped(key)}['"]: *(?:np\.\w+\()?{_NUMBER}"""


def choose_weight(names: Sequence[str], rows: Sample, ends: tuple[int, int], choices: Choices) -> int | None:
    """The column that a threshold applies to."""
    if not choices.weighs:
        return None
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


def _likely_weights(names: Sequence[str], rows: Sample, ends: tuple[int, int]) -> list[int]:
    width = max(len(names), *map(len, rows), 0)
    others = [index for index in range(width) if index not in ends and column(rows, index)]
    named = [
        index for index in others if index < len(names) and naming.key_of(names[index]) in naming.WEIGHTS
    ]
    return named or [
        index for index in others if index > min(ends) and all(map(is_cell, column(rows, index)))
    ]


def has_negative_weights(names: Sequence[str], rows: Sample, ends: tuple[int, int]) -> bool:
    negative = {index for row in rows for index, cell in enumerate(row) if cell[:1] == "-" != cell}
    if not negative.difference(ends):
        return False
    in_dictionaries = any("'weight': -" in " ".join(row) for row in rows)
    return in_dictionaries or not negative.isdisjoint(_likely_weights(names, rows, ends)[:1])


def weight_pattern(names: Sequence[str], rows: Sample, choices: Choices) -> tuple[str, str] | None:
    """If the weights are inside a field: their name, and a pattern that finds one in a row."""
    if not choices.weighs:
        return None
    if any(cell.startswith("{") for row in rows for cell in row[2:3]):
        name, pattern = str(choices.weight or "weight"), dictionary_pattern(choices)
        if not any(re.search(pattern, " ".join(row)) for row in rows):
            raise InputError(
                f"it has no weights called {name!r} for {choices.threshold_option}. Give --weight."
            )
        return name, pattern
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
        raise InputError(f"say with --weight which score to take: {', '.join(map(repr, methods))}.")
    method = method or next(iter(methods))
    return method, rf"[\t|]{escaped(method)}:{_NUMBER}"
