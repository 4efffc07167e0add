"""The keyword arguments that every search takes."""

import dataclasses
import numbers
from typing import Any, TypedDict

from ..cluster.settings import STRATEGIES, Settings
from ..errors import InputError
from ..results.destination import Location
from ..thresholds import whole_number

_MOST_THREADS = 4096


class Options(TypedDict, total=False):
    """They mirror the command line's options, and None stands for the default."""

    output: Location | None
    progress: bool
    threads: int | None
    strategy: str | None
    split_size: int | None
    split_time: float | None


def given(options: Options) -> dict[str, Any]:
    if unknown := sorted(options.keys() - Options.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    return {name: value for name, value in options.items() if value is not None}


def duration(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) >= 0:
        raise InputError(f"{name} must be a number of seconds, 0 or more; got {value!r}.")
    return float(value)


def engine_settings(options: dict[str, Any]) -> Settings:
    checks: dict[str, Any] = {
        "threads": lambda value: whole_number(value, "--threads", most=_MOST_THREADS),
        "split_size": lambda value: whole_number(value, "--split-size", least=0),
        "split_time": lambda value: duration(value, "--split-time"),
        "strategy": lambda value: one_of(value, "--strategy", STRATEGIES),
    }
    chosen = {name: check(options[name]) for name, check in checks.items() if name in options}
    return dataclasses.replace(Settings(), **chosen)


def one_of(value: Any, name: str, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise InputError(f"{name} must be {', '.join(choices[:-1])} or {choices[-1]}; got {value!r}.")
    return str(value)
