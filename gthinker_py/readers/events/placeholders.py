"""Values that stand for no thing, and so link strangers: finding them, and leaving them out."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from ... import compute as pc
from ...arrays import text_array, to_arrow, to_numpy
from ...graph.events import Events
from ...notices import on_command_line
from ..labels import Side

_PLACEHOLDER = (
    r"(?i)^[<(\[]?(unknown|undefined|unspecified|missing|empty|blank|default|not[ _-]?(set|available|provided)"
    r"|na|nan|nat|#?n/a|null|none|nil|-+|\?+|\\N|-1|localhost|127\.0\.0\.1|::1?|255\.255\.255\.255"
    r"|02(:00){5}|(0x)?0[0 .:-]*)[>)\]]?$"
)
_FAR_FROM_ZERO = 1000
_MOST_NAMED = 5


def about_placeholders(events: Events, crowds: np.ndarray) -> Iterator[str]:
    """`crowds` marks the hubs, which link nobody unless there is a window."""
    found = []
    for start, values in zip(events.kind_starts.tolist(), events.values, strict=False):
        for item in (start + _suspects(values)).tolist():
            if events.window is not None or not crowds[item]:
                holders = len(np.unique(events.accounts[events.offsets[item] : events.offsets[item + 1]]))
                found += [(holders, *events.item(item))] * (holders > 1)
    for holders, kind, value in sorted(found, key=lambda each: -each[0])[:_MOST_NAMED]:
        named = f"{kind}={value}" if len(events.kinds) > 1 else str(value)
        option = f"--ignore {named!r}" if on_command_line() else f"ignore={named!r}"
        yield (
            f"{value!r} in column {kind!r} looks like a placeholder, and {holders:,} accounts share it. "
            f"{option} leaves it out."
        )


def _suspects(values: pa.Array) -> np.ndarray:
    if not pa.types.is_integer(values.type):
        return np.flatnonzero(to_numpy(pc.match_substring_regex(values, _PLACEHOLDER)))
    # Ids often count from 0, so it takes a gap to make that one suspect.
    lowest = to_numpy(values)[:3].tolist()
    odd = [-1] * (lowest[:1] == [-1]) + [0] * (min(filter((0).__lt__, lowest), default=0) >= _FAR_FROM_ZERO)
    return np.flatnonzero(np.isin(lowest, odd))


def without_ignored(names: Sequence[str], sides: list[Side], ignore: Sequence[str]) -> tuple[list[Side], int]:
    """The accounts and the kinds of item with -1 for each ignored cell, and how many those are.

    A bare value is left out of every kind. An account is left out only by COL=VALUE, and its items with it.
    """
    if not ignore:
        return sides, 0
    unwanted: list[list[str]] = [[] for _ in names]
    for text in ignore:
        named = [
            (column, text[len(name) + 1 :])
            for column, name in enumerate(names)
            if text[: len(name) + 1].casefold() == f"{name}=".casefold()
        ]
        for column, value in named or [(column, text) for column in range(1, len(names))]:
            unwanted[column].append(value.strip())
    before = sum(np.count_nonzero(side.numbers >= 0) for side in sides[1:])
    accounts, *kinds = (_without(side, values) for side, values in zip(sides, unwanted, strict=True))
    for kind in kinds if unwanted[0] else ():
        kind.numbers[accounts.numbers < 0] = -1
    return [accounts, *kinds], int(before - sum(np.count_nonzero(kind.numbers >= 0) for kind in kinds))


def _without(side: Side, values: list[str]) -> Side:
    if not values:
        return side
    if pa.types.is_integer(side.labels.type):  # a file's 7.0 has become 7
        values = [value.removesuffix(".0") for value in values]
    stays = ~to_numpy(pc.is_in(pc.cast(side.labels, pa.large_string()), value_set=text_array(values)))
    places = np.append(np.where(stays, np.cumsum(stays) - 1, -1), -1).astype(np.int32)
    return Side(places[side.numbers], side.labels.filter(to_arrow(stays)))
