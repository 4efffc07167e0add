"""The user's own table of vertices, joined to the labels on a page."""

from collections import Counter
from typing import Any

from ...errors import InputError
from ...notices import inform, warn
from ...readers.options import Column, column_index
from ...readers.text_table import text_table

_FEWEST_NAMES = (
    0.8  # the share of distinct values from which a column holds names, and its shares say nothing
)
_OF_ROW_NUMBERS = "", "Unnamed: 0"  # the headings under which pandas and R write them


def joined_attributes(
    source: object, key: Column | None, labels: list[str], members: list[int]
) -> list[dict[str, Any]]:
    """Each further column, with its distinct values and the code of each label's value, which is -1 for none.

    The values come by falling number of `members`, which are places in `labels`.
    """
    (given, columns), place_of = text_table(source), {label: place for place, label in enumerate(labels)}
    names = [name or f"column {number}" for number, name in enumerate(given, 1)]
    hits = [len(place_of.keys() & set(column)) for column in columns]
    chosen = _likely_key(given, hits) if key is None else column_index(key, names, len(names), "--key")
    if not hits[chosen]:
        where = (
            "No column of --attributes" if key is None else f"The column {names[chosen]!r} of --attributes"
        )
        raise InputError(
            f"{where} holds {'a' if key is None else 'no'} vertex of the graph. Are they named alike?"
        )
    if len(names) == 1:
        raise InputError("--attributes has only the column of vertices.")
    rows, repeats = [-1] * len(labels), 0
    for row, label in enumerate(columns[chosen]):
        if (place := place_of.get(label)) is not None:
            repeats += rows[place] >= 0
            rows[place] = row if rows[place] < 0 else rows[place]
    if repeats:
        warn(
            f"--attributes has several rows for some vertices. The first of each counts, and {repeats:,} do not."
        )
    inform(
        f"The attributes are joined on {names[chosen]!r}, which has {hits[chosen]:,} of {len(labels):,} vertices."
    )
    shown: dict[str, dict[str, Any]] = {}
    for index, (name, column) in enumerate(zip(names, columns, strict=True)):
        if index != chosen and (index or given[0] not in _OF_ROW_NUMBERS):
            while name in shown:
                name += f" ({index + 1})"
            shown[name] = _coded(name, [column[row] if row >= 0 else "" for row in rows], members)
    return list(shown.values())


def _likely_key(names: list[str], hits: list[int]) -> int:
    """The first column, unless another has far more of the vertices. Counts and ages look like labels too.

    So do row numbers, and a column without a name is therefore the last choice.
    """
    likely = [index for index in range(len(names)) if 2 * hits[index] >= max(hits)]
    return min(likely, key=lambda index: names[index] in _OF_ROW_NUMBERS)


def _coded(name: str, cells: list[str], members: list[int]) -> dict[str, Any]:
    among_members = Counter(cells[member] for member in members)
    values = sorted(set(cells) - {""}, key=lambda value: (-among_members[value], value))
    codes, filled = {value: code for code, value in enumerate(values)}, len(cells) - cells.count("")
    is_name = len(values) > max(8, _FEWEST_NAMES * filled)
    return {
        "name": name,
        "values": values,
        "codes": [codes.get(cell, -1) for cell in cells],
        "isName": is_name,
    }
