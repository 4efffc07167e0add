"""Dates and times of day in text, as microseconds since 1970 in UTC."""

import contextlib
import datetime
import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ... import compute as pc
from ...arrays import text_array, to_numpy
from ...errors import InputError
from ..durations import DAY, SECOND

INVALID = np.iinfo(np.int64).min

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"({'|'.join(_MONTHS)})[a-z]*\.?"
# Other spellings, brought to the one below.
_RESPELLINGS = (
    (r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +", ""),
    (rf"^{_MONTH} +(\d\d?) (\d\d:.*) (\d{{4}})$", r"\4-\1-\2 \3"),
    (rf"^{_MONTH} +(\d\d?),? (\d{{4}})", r"\3-\1-\2"),
    (rf"^(\d\d?)\.?[ /-]?{_MONTH}[ /-]?(\d{{4}})", r"\3-\2-\1"),
    (r"^(\d{4})(\d\d)(\d\d)[t ](\d\d):?(\d\d):?(\d\d)", r"\1-\2-\3 \4:\5:\6"),
)
_DATE = (
    r"^(?:(?P<year>\d{4})[-/.](?P<month>\d\d?|[a-z]{3})[-/.](?P<day>\d\d?)"
    r"|(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.](?P<last>\d{4}))"
    r"(?:[t ,_:]+(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<seconds>\d\d)(?:[.,](?P<fraction>\d{1,6})\d*)?)?)?"
    r"[ \x{a0}\x{202f}]*(?P<half>[ap]m)?)?"
    r" *(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?(?: utc)?)?$"
)
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)


class Dates(NamedTuple):
    """A reading that does not fit a text is INVALID."""

    day_first: np.ndarray
    month_first: np.ndarray  # the same array if every year comes first
    zones: frozenset[bool]  # whether some have a zone, and whether some have none


def from_parts(year: np.ndarray, month: np.ndarray, day: np.ndarray, clock: np.ndarray | int) -> np.ndarray:
    """`clock` is in microseconds since midnight."""
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    first, following = (each.astype("M8[D]").astype(np.int64) for each in (months, months + 1))
    is_valid = (year > 0) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    return np.where(is_valid, (first + day - 1) * DAY + clock, INVALID)


def iso_dates(texts: pa.Array) -> Dates | None:
    """The usual case, which Arrow reads fastest. It is slow to refuse, so it gets a few texts first."""
    for zone in (None, "UTC"):
        with contextlib.suppress(pa.ArrowInvalid):
            pc.cast(texts[:50], pa.timestamp("us", zone))
            times = to_numpy(pc.cast(texts, pa.timestamp("us", zone)).view(pa.int64()))
            return Dates(times, times, frozenset([bool(zone)]))
    return None


def any_dates(texts: pa.Array) -> Dates:
    texts = pc.utf8_lower(texts)
    if pc.match_substring_regex(texts, _DATE).false_count:
        for pattern, replacement in _RESPELLINGS:
            texts = pc.replace_substring_regex(texts, pattern, replacement, max_replacements=1)
    found = pc.extract_regex(texts, _DATE)
    fields = {
        field.name: values.fill_null("") for field, values in zip(found.type, found.flatten(), strict=True)
    }

    def number(name: str) -> np.ndarray:
        return to_numpy(pc.cast(pc.utf8_lpad(fields[name], 1, "0"), pa.int64()))

    def has(name: str, start: str = "") -> np.ndarray:
        return to_numpy(pc.starts_with(fields[name], start) if start else pc.binary_length(fields[name])) > 0

    fields["fraction"] = pc.utf8_rpad(fields["fraction"], 6, "0")
    hour, minute, second = map(number, ("hour", "minute", "seconds"))
    is_valid = (hour <= np.where(has("half"), 12, 23)) & (minute < 60) & (second <= 60)
    is_valid &= (number("hours") < 24) & (number("minutes") < 60)
    hour = np.where(has("half"), hour % 12 + 12 * has("half", "p"), hour)
    ahead = (number("hours") * 60 + number("minutes")) * np.where(has("sign", "-"), -1, 1)
    clock = ((hour * 60 + minute - ahead) * 60 + second) * SECOND + number("fraction")
    spellings = text_array(
        [*_MONTHS, *(f"{month:{width}}" for width in ("", "02") for month in range(1, 13))]
    )
    places = to_numpy(pc.index_in(fields["month"], value_set=spellings).fill_null(-1))
    month, year = np.where(places < 0, 0, places % 12 + 1), (number("year") + number("last")) * is_valid
    day, one, other = map(number, ("day", "first", "second"))
    day_first = from_parts(year, month + other, day + one, clock)
    month_first = from_parts(year, month + one, day + other, clock) if one.any() else day_first
    return Dates(day_first, month_first, frozenset(np.unique(has("zone")).tolist()))


def dates_by_pattern(texts: pa.Array, pattern: str) -> Dates:
    """By Python's strptime, since Arrow's takes 30 February for a day in March."""
    encoded = pc.dictionary_encode(texts)
    times = np.full(len(encoded.dictionary), INVALID)
    for place, text in enumerate(encoded.dictionary.to_pylist()):
        try:
            time = datetime.datetime.strptime(text, pattern)
        except ValueError:
            break
        except re.error:
            raise InputError(f"--time-format names a part twice: {pattern!r}.") from None
        times[place] = (
            time.replace(tzinfo=time.tzinfo or datetime.UTC) - _EPOCH
        ) // datetime.timedelta.resolution
    times = times[to_numpy(encoded.indices)]
    return Dates(times, times, frozenset())
