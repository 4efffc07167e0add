"""Formats in which a line names a vertex and the lines below it its neighbours: LGL, and NetworkX's multiline lists."""

import re

import numpy as np

from ...arrays import text_array
from ...errors import InputError
from ..attributes import Attributes, dictionary_keys
from ..labels import as_integers
from ..options import Choices
from ..tables.blocks import Block, bad_line, to_utf8
from ..tables.weighing import dictionary_pattern
from .document import Document, seem_weights, weights_from


class _Lists:
    def __init__(self) -> None:
        self.labels: list[str] = []
        self._ends: list[tuple[int, int]] = []
        self._weights: list[str | None] = []

    def start(self, vertex: str) -> None:
        self._source = len(self.labels)
        self.labels.append(vertex)

    def add(self, neighbor: str, weight: str | None) -> None:
        self._ends.append((self._source, len(self.labels)))
        self.labels.append(neighbor)
        self._weights.append(weight)

    def document(self, name: str, choices: Choices, arcs: bool | None) -> Document:
        sources, targets = np.array(self._ends, np.int64).reshape(-1, 2).T
        weights = weights_from(self._weights, choices)
        document = Document(name, as_integers(text_array(self.labels)), sources, targets, weights, arcs)
        document.weight_name = str(choices.weight or "weight") if seem_weights(self._weights) else None
        return document


def _lines(data: bytes) -> list[tuple[int, str]]:
    lines = enumerate(to_utf8(Block(data))[0].decode().split("\n"), 1)
    return [(number, line.strip()) for number, line in lines if line.strip()]


def read_lgl(data: bytes, choices: Choices) -> Document:
    lists = _Lists()
    for number, line in _lines(data):
        words = line.removeprefix("#").split()
        if line[0] == "#" and len(words) == 1:
            lists.start(words[0])
        elif line[0] != "#" and lists.labels and len(words) <= 2:
            lists.add(words[0], words[1] if words[1:] else None)
        else:
            raise bad_line(number, line, "is neither `# vertex` nor a neighbour below one, as LGL has them")
    return lists.document("LGL", choices, arcs=False)


def read_multiline(data: bytes, choices: Choices) -> Document:
    lists, left, weight = _Lists(), 0, re.compile(dictionary_pattern(choices))
    for number, line in (lines := _lines(data)):
        if line[0] == "#":
            continue
        if left:
            found = weight.search(line)
            lists.add(line.partition(" {")[0], found[1] if found else None)
            left -= 1
        elif head := re.fullmatch(r"(.+) ([0-9]{1,18})", line):
            lists.start(head[1])
            left = int(head[2])
        else:
            raise bad_line(number, line, "should hold a vertex and its number of neighbours")
    if left:
        raise InputError(f"its last vertex lacks {left:,} of its neighbours. Is it truncated?")
    document = lists.document("multiline adjacency lists", choices, arcs=None)
    if choices.is_verbatim:
        keys = dictionary_keys(line for _, line in lines)
        document.attributes = Attributes(dropped=[key for key in keys if key != document.weight_name])
    return document
