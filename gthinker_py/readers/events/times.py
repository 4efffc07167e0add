"""A column of times. Each batch is parsed alone, and the unit of numbers and the order of dates wait for all."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ... import compute as pc
from ...arrays import to_arrow, to_numpy
from ...errors import InputError
from ...notices import warn
from ..durations import DAY, FOREVER, SECOND
from ..labels import as_integers
from ..options import as_weights
from .dates import INVALID, Dates, any_dates, dates_by_pattern, from_parts, iso_dates
from .values import trimmed

_NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
_UNIT_NAMES = {
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
    "excel": "a spreadsheet's days",
}
_MOST_SECONDS = 10**11  # the year 5138, and as milliseconds 1973
_OUR_AGE = 10**9, 22 * 10**8  # in seconds
_SERIAL_OF_1970, _SERIALS_OF_OUR_AGE = 25_569, (36_526, 54_789)  # a spreadsheet's days; 2000 to 2050
_BLANK = r"(?i)^(|na|nan|nat|<na>|#?n/a|null|none|-|\?|\.|\\N)$"
_NUMBER = r"^[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?$"
_WAY_OUT = "Give its pattern, as in --time-format '%d/%m/%Y %H:%M'."


class Times(NamedTuple):
    """One batch."""

    is_given: np.ndarray
    is_number: np.ndarray  # among those that are given
    numbers: np.ndarray
    dates: Dates
    # A date for each sign: "day" or "month" if only that can come first in it, and "either" if both can.
    examples: dict[str, str]


def _instants(times: np.ndarray) -> Dates:
    return Dates(times, times, frozenset())


_NONE = np.empty(0, np.int64)


def parse_times(values: pa.Array, pattern: str | None, place_of: Callable[[int], str]) -> Times:
    """`place_of` gives the line or row at an index, for an error."""
    kind = values.type
    if pa.types.is_decimal(kind) or (
        pattern and pattern not in _UNIT_NAMES and not pa.types.is_temporal(kind)
    ):
        values = pc.cast(values, kind := pa.large_string())
    if kind == pa.large_string():
        return _from_texts(values, pattern, place_of)
    is_given = ~to_numpy(pc.is_null(values, nan_is_null=True))
    values = values if is_given.all() else values.filter(to_arrow(is_given))
    if pa.types.is_null(kind):
        return Times(is_given, np.ones(0, bool), _NONE, _instants(_NONE), {})
    if kind == pa.float32() and (largest := np.abs(to_numpy(values)).max(initial=0)) > 2**24:
        raise InputError(
            f"the times are 32-bit floats as large as {largest:g}, which have lost digits. Store them in 64 bits."
        )
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        numbers = to_numpy(pc.cast(values, pa.int64() if pa.types.is_integer(kind) else pa.float64()))
        return Times(is_given, np.broadcast_to(True, len(numbers)), numbers, _instants(_NONE), {})
    if not pa.types.is_temporal(kind) or pa.types.is_interval(kind):
        raise InputError(f"the column of times holds {kind} values.")
    ticks = to_numpy(values.view(pa.int32() if kind.bit_width == 32 else pa.int64())).astype(np.int64)
    times = ticks * DAY if kind == pa.date32() else _in_microseconds(ticks, getattr(kind, "unit", "ms"))
    return Times(is_given, np.broadcast_to(False, len(times)), _NONE, _instants(times), {})


def _from_texts(texts: pa.Array, pattern: str | None, place_of: Callable[[int], str]) -> Times:
    texts = trimmed(texts)
    is_given = to_numpy(pc.binary_length(texts)) > 0
    by_pattern = pattern is not None and pattern not in _UNIT_NAMES
    given = texts if is_given.all() else texts.filter(to_arrow(is_given))
    if not by_pattern and pa.types.is_integer((integers := as_integers(given)).type):
        return Times(is_given, np.broadcast_to(True, len(given)), to_numpy(integers), _instants(_NONE), {})
    if not by_pattern and (dates := iso_dates(given)):
        return Times(is_given, np.broadcast_to(False, len(given)), _NONE, dates, {})
    is_given = ~to_numpy(pc.match_substring_regex(texts, _BLANK))
    given = texts.filter(to_arrow(is_given))
    is_number = to_numpy(pc.match_substring_regex(given, _NUMBER)) & (not by_pattern)
    numeric, written = (given.filter(to_arrow(mask)) for mask in (is_number, ~is_number))
    integers = as_integers(numeric)
    numbers = to_numpy(integers) if pa.types.is_integer(integers.type) else as_weights(numeric)[0]
    if not len(written):
        return Times(is_given, is_number, numbers, _instants(_NONE), {})
    dates = dates_by_pattern(written, str(pattern)) if by_pattern else any_dates(written)
    no_day, no_month = dates.day_first == INVALID, dates.month_first == INVALID
    if (is_bad := no_day & no_month).any():
        place = place_of(int(np.flatnonzero(is_given)[~is_number][is_bad.argmax()]))
        text = written[int(is_bad.argmax())].as_py()[:60]
        if by_pattern:
            raise InputError(f"{place} has the time {text!r}, which does not fit --time-format {pattern!r}.")
        raise InputError(f"{place} has {text!r}, which is no time, or one in an unclear form. {_WAY_OUT}")
    signs = {"day": no_month, "month": no_day, "either": dates.day_first != dates.month_first}
    examples = {sign: written[int(mask.argmax())].as_py() for sign, mask in signs.items() if mask.any()}
    return Times(is_given, is_number, numbers, dates, examples)


def _in_microseconds(numbers: np.ndarray, unit: str) -> np.ndarray:
    if unit == "excel":
        return _in_microseconds(np.rint((numbers - float(_SERIAL_OF_1970)) * (DAY // 1000)), "ms")
    size = _NANOSECONDS[unit]
    for extreme in (numbers.min(initial=0).item(), numbers.max(initial=0).item()):
        if not abs(extreme) * size < min(FOREVER // 2 * 1000, 2**63 * size):
            raise InputError(f"the time {extreme} is out of range for {_UNIT_NAMES[unit]}.")
    if numbers.dtype.kind == "f":
        whole = np.floor(numbers)  # apart from the fraction, so that no digit is lost
        fraction = np.rint((numbers - whole) * (size // 1000)).astype(np.int64)
        return _in_microseconds(whole.astype(np.int64), unit) + fraction
    return numbers // 1000 if unit == "ns" else numbers * (size // 1000)


class Calendar:
    """How the whole column is to be read."""

    def __init__(self, batches: Sequence[Times], pattern: str | None) -> None:
        examples = {sign: text for batch in reversed(batches) for sign, text in batch.examples.items()}
        self._is_month_first = _is_month_first(examples)
        self._digits, self._unit, facts = 0, pattern if pattern in _UNIT_NAMES else "s", []
        if numbers := [batch.numbers for batch in batches if len(batch.numbers)]:
            if pattern is None:
                self._digits = _digits_of_dates(numbers)
                self._unit = "s" if self._digits else _unit_of(numbers)
            facts.append(
                f"as {'YYYYMMDDhhmmss'[: self._digits]}" if self._digits else f"in {_UNIT_NAMES[self._unit]}"
            )
        if examples:
            facts.append(f"with the {'month' if self._is_month_first else 'day'} first")
        self.description = " and ".join(facts)
        if len({zone for batch in batches for zone in batch.dates.zones}) > 1:
            warn("Some times have a zone and some have none. Those without were read as UTC.")

    def microseconds(self, batch: Times) -> np.ndarray:
        """Of the times that are given."""
        dates = batch.dates.month_first if self._is_month_first else batch.dates.day_first
        if not len(batch.numbers):
            return dates
        times = np.empty(len(batch.is_number), np.int64)
        times[~batch.is_number] = dates
        times[batch.is_number] = (
            _from_digits(batch.numbers, self._digits)
            if self._digits
            else _in_microseconds(batch.numbers, self._unit)
        )
        return times


def _is_month_first(examples: dict[str, str]) -> bool:
    if "day" in examples and "month" in examples:
        raise InputError(
            f"the date {examples['day']!r} has its day first, and {examples['month']!r} its month. Write them alike."
        )
    if examples.keys() == {"either"}:
        raise InputError(
            f"the date {examples['either']!r} could have its day or its month first, and no other settles that. "
            + _WAY_OUT
        )
    return "month" in examples


def _unit_of(batches: list[np.ndarray]) -> str:
    low, high = min(each.min().item() for each in batches), max(each.max().item() for each in batches)
    if _SERIALS_OF_OUR_AGE[0] <= low and high < _SERIALS_OF_OUR_AGE[1]:
        warn(
            f"Times such as {low} were read as seconds, but look like a spreadsheet's days. "
            "Give --time-format 'excel' or --time-format 's' to settle it."
        )
    per_second = {unit: 10**9 // size for unit, size in _NANOSECONDS.items()}
    unit = next((unit for unit, ticks in per_second.items() if max(high, -low) < _MOST_SECONDS * ticks), "ns")
    for other, ticks in per_second.items():
        first, last = (seconds * ticks for seconds in _OUR_AGE)
        if (
            ticks < per_second[unit]
            and low < last
            and any(((each >= first) & (each < last)).any() for each in batches)
        ):
            warn(
                f"The times were read as {_UNIT_NAMES[unit]}, but some look like {_UNIT_NAMES[other]} since 1970."
            )
    return unit


def _digits_of_dates(batches: list[np.ndarray]) -> int:
    """8, 12 or 14 if the numbers are dates such as 20240131, perhaps with a time of day. Else 0."""
    low, high = min(each.min() for each in batches), max(each.max() for each in batches)
    digits = next((n for n in (8, 12, 14) if 1900 * 10 ** (n - 4) < low <= high < 2100 * 10 ** (n - 4)), 0)
    if not digits:
        return 0
    odd = np.concatenate([each[_from_digits(each, digits) == INVALID] for each in batches])
    if 2 * len(odd) >= sum(map(len, batches)):  # of other numbers, few look like dates
        return 0
    if len(odd):
        raise InputError(
            f"the time {odd[0]} is no date, though most others are. For seconds, give --time-format 's'."
        )
    return digits


def _from_digits(numbers: np.ndarray, digits: int) -> np.ndarray:
    date, clock = np.divmod(numbers.astype(np.int64) * 10 ** (14 - digits), 10**6)
    hour, minute, second = clock // 10**4, clock // 100 % 100, clock % 100
    year = date // 10**4 * ((hour < 24) & (minute < 60) & (second < 60) & (numbers % 1 == 0))
    return from_parts(year, date // 100 % 100, date % 100, ((hour * 60 + minute) * 60 + second) * SECOND)
