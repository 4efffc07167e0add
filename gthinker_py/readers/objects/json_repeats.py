"""Folding the repeats in a long JSON list of edges, before each becomes an object in memory."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

LEAST_CHARACTERS, PIECE = 4 << 20, 1 << 18
_PROBES, _FIRST_ROWS = 1 << 13, 1000
_FLAT_ROW = re.compile(r"[\[{][^\[\]{},]*,[^\[\]{}]*[\]}]")
_ROW_START = r"(?:\{|\[[^\[\]{},]*(?:,[^\[\]{},]*){1,2}\])"  # a longer list may be a row of a matrix
_LIST = re.compile(rf'(?:\A|"(?:edges|links)"\s*:)\s*\[(?=\s*{_ROW_START})')
_LINES = re.compile(rf"\s*(?={_ROW_START})[^\n]*[\]}}]\s*\n[\[{{]")


def folded(text: str) -> tuple[str, np.ndarray] | None:
    """The text with each edge once, and how often each was there. None if it has few repeats, or a fault."""
    if len(text) < LEAST_CHARACTERS or not _is_repetitive(text):
        return None
    rows = _Rows()
    try:
        if _LINES.match(text):
            for piece in _pieces_of_lines(text):
                rows.add([line for line in piece.split("\n") if line.strip()])
            return "\n".join(rows.texts()), rows.copies()
        if start := _LIST.search(text):
            end = _add_list(text, start.end(), rows)
            return text[: start.end()] + ",".join(rows.texts()) + text[end:], rows.copies()
    except (ValueError, RecursionError):
        pass
    return None


def _is_repetitive(text: str) -> bool:
    step = max(len(text) // _PROBES, 256)
    found = (_FLAT_ROW.search(text, start, start + step) for start in range(0, len(text), step))
    rows = [row[0] for row in found if row]
    return len(set(rows)) < 0.9 * len(rows)


class _Rows:
    """The first stay as they are, since they settle which columns are the endpoints."""

    def __init__(self) -> None:
        self._first: list[str] = []
        self._later: Counter[str] = Counter()

    def add(self, texts: list[str]) -> None:
        room = _FIRST_ROWS - len(self._first)
        self._first += texts[:room]
        self._later.update(texts[room:])

    def add_values(self, values: list[Any]) -> None:
        keys = list(map(repr, values))  # quicker than writing each as JSON
        texts = {key: json.dumps(value) for key, value in dict(zip(keys, values, strict=True)).items()}
        self.add(list(map(texts.__getitem__, keys)))

    def texts(self) -> list[str]:
        return [*self._first, *self._later]

    def copies(self) -> np.ndarray:
        return np.array([*[1] * len(self._first), *self._later.values()], np.int64)


def _pieces_of_lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + PIECE) + 1 or len(text)
        yield text[start:end]
        start = end


def _add_list(text: str, start: int, rows: _Rows) -> int:
    """Returns the place of the closing bracket. A piece that parses as a list was cut between two rows."""
    decoder, gap = json.JSONDecoder(), re.compile(r"[\]}]\s*(,)\s*[\[{]")
    size, failures = PIECE, 0
    while True:
        cut = gap.search(text, start + size)
        piece = f"[{text[start : cut.start(1) if cut else None]}]"
        try:
            values, end = decoder.raw_decode(piece)
        except ValueError:
            if not cut or (failures := failures + 1) > 20:
                raise
            size = cut.end() - 1 - start
            continue
        rows.add_values(values)
        if end < len(piece):
            return start + end - 2
        if not cut:
            raise ValueError("the list is not closed")
        start, size, failures = cut.end(1), PIECE, 0
