"""Lengths of time, as a window is given."""

import datetime
import numbers
import re
from decimal import Decimal

import numpy as np

from ..errors import InputError

SECOND = 1_000_000
DAY = 86_400 * SECOND
FOREVER = 1 << 61  # any two times are closer, and twice this fits an int64
_UNITS = {"d": DAY, "h": 3600 * SECOND, "m": 60 * SECOND, "s": SECOND}
_SPELLED = r"(\d{1,20}\.?\d*|\.\d+) ?(ms|d(?:ays?)?|h(?:ours?|rs?)?|m(?:in(?:ute)?s?)?|s(?:ec(?:ond)?s?)?|)"


def microseconds(window: object) -> int:
    """Of text such as 90s or 1.5h, a timedelta, or a number of seconds."""
    given = window
    if isinstance(window, np.timedelta64):
        window = window.astype("m8[us]").item()
    if isinstance(window, datetime.timedelta):
        window = window.total_seconds()
    if isinstance(window, numbers.Real) and not isinstance(window, bool):
        window = f"{float(window):f}"
    if not (match := re.fullmatch(_SPELLED, str(window).strip())):
        raise InputError(f"--window must be a length of time such as 90s, 10m, 1.5h or 2d; got {given!r}.")
    unit = 1000 if match[2] == "ms" else _UNITS[match[2][:1] or "s"]
    return min(round(Decimal(match[1]) * unit), FOREVER // DAY * DAY)


def spelled(length: int) -> str:
    """Microseconds in the largest unit that divides them."""
    for name, unit in _UNITS.items():
        if length >= unit and not length % unit:
            return f"{length // unit}{name}"
    return f"{Decimal(length) / SECOND:f}s"
