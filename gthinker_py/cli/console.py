"""Standard output carries the answer, and standard error the rest."""

import itertools
import json
import logging
import shutil
import sys
import time
from collections.abc import Container
from typing import Any

STOPPED, INTERRUPTED = 3, 130
STARTED = time.perf_counter()

_log = logging.getLogger("gthinker_py")


def plain(text: str) -> str:
    """Users' labels and file names must not steer the terminal."""
    return "".join(char if char.isprintable() or char == "\n" else ascii(char)[1:-1] for char in text)


def say(text: str) -> None:
    print(plain(text))


def say_table(rows: list[list[str]], left: Container[int] = ()) -> None:
    """Columns are aligned to the right, except those in `left`."""
    widths = [max(map(len, column)) for column in itertools.zip_longest(*rows, fillvalue="")]
    for row in rows:
        cells = (f"{cell:{'<' if place in left else '>'}{widths[place]}}" for place, cell in enumerate(row))
        say("   ".join(cells).rstrip())


def say_json(facts: dict[str, Any]) -> None:
    print(json.dumps(facts))


def tell(text: str) -> None:
    print(plain(text), file=sys.stderr, flush=True)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def show_notices(wanted: bool) -> None:
    _log.handlers, _log.propagate = [_Notices()], False
    _log.setLevel(logging.INFO if wanted else logging.WARNING)


def wants_progress() -> bool:
    return sys.stderr.isatty() and _log.isEnabledFor(logging.INFO)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def width_without(taken: int) -> int:
    return max(40, shutil.get_terminal_size((120, 0)).columns - taken)


def listed(labels: list[Any], width: int) -> str:
    """As many whole labels as fit."""
    texts = [repr(text) if "," in text or "\n" in text else text for text in map(str, labels)]
    line = ", ".join(texts)
    while len(line) > width and len(texts) > 1:
        texts = texts[: min(len(texts) - 1, width)]
        line = ", ".join(texts) + f", … {len(labels) - len(texts)} more"
    return line
