"""Thresholds as exact fractions. In floating point, ⌈0.55 × 100⌉ is 56."""

import contextlib
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .errors import InputError

Threshold = float | str | Fraction | Decimal

_LONGEST_TEXT = 100


def exact_threshold(value: Threshold, name: str) -> Fraction:
    """A threshold in (0, 1]. A float stands for the simplest fraction that rounds to it, as 5/6 does."""
    fraction = None
    text = str(value).strip()
    with contextlib.suppress(ValueError, ZeroDivisionError):
        if len(text) <= _LONGEST_TEXT and not re.search(r"[eE][-+]?\d{3}", text):
            fraction = Fraction(text)
    if fraction is None or not 0 < fraction <= 1:
        raise InputError(f"{name} must be above 0 and at most 1, as in 0.9 or 2/3; got {text[:40]!r}.")
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
        simple = fraction.limit_denominator(10**6 if isinstance(value, float) else 10**3)
        kind: Any = type(value)
        if kind(float(simple)) == value:
            return simple
    return fraction


def show_threshold(fraction: Fraction) -> str:
    """Text that reads back as the same fraction: 0.9, or 2/3."""
    decimal = f"{float(fraction):.12g}"
    return decimal if Fraction(decimal) == fraction else str(fraction)


def whole_number(value: Any, name: str, least: int = 1, most: int = 2**31 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}; got {value!r}.")
    return int(value)
