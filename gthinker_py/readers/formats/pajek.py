"""Pajek's .net files. NetworkX's reader stops at comments and skips the list sections."""

import re

import numpy as np
import pyarrow as pa

from ... import compute as pc
from ...arrays import to_numpy
from ...errors import InputError
from ..options import Choices
from ..tables.blocks import check_declared
from .document import Document, Words, names_or_ids, serial_labels

_VERTEX = re.compile(r'([0-9]{1,18})(?:\s+(?:"(.*?)"(?=\s|$)|(\S+)))?')


def read_pajek(data: bytes, choices: Choices) -> Document:
    words = Words.of(data, "^(%|#|$)")
    starts = np.flatnonzero(to_numpy(pc.starts_with(words.lines, "*"))).tolist()
    labels, pieces = None, [(np.empty(0, np.int64),) * 3 + (np.empty(0, bool),)]
    for start, stop in zip(starts, [*starts[1:], len(words.counts)], strict=False):
        title, body = words.lines[start].as_py(), words.part(start + 1, stop)
        kind = title.split()[0].lower()
        if kind in ("*partition", "*vector", "*permutation", "*cluster") or (
            labels is not None and kind == "*network"
        ):
            break  # the rest of a project file
        if count := re.match(r"(?i)\*vertices\s+([0-9]{1,18})\b", title):
            if labels is not None:
                words.reject(np.array([start]), "starts a second network")
            check_declared(int(count[1]), len(words.counts), int(words.numbers[start]), title)
            labels = _labels(body, int(count[1]))
        elif labels is not None and kind in ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix"):
            sources, targets, weights = _edges(kind, body, len(labels), choices)
            pieces.append((sources, targets, weights, np.full(len(sources), "edges" not in kind)))
        elif kind != "*network":
            words.reject(np.array([start]), "is no Pajek section, or stands above *Vertices")
    if labels is None:
        raise InputError("the Pajek file has no *Vertices line.")
    sources, targets, weights, arcs = map(np.concatenate, zip(*pieces, strict=True))
    return Document("Pajek", labels, sources, targets, weights, arcs)


def _labels(body: Words, count: int) -> pa.Array:
    if not len(body.counts):
        return serial_labels(count)
    names: list[str | None] = [None] * count
    for place, line in zip(body.integers(body.places == 0, 1, count), body.lines.to_pylist(), strict=True):
        vertex = _VERTEX.match(line)
        names[place - 1] = vertex and (vertex[2] or vertex[3])
    return names_or_ids([str(number + 1) for number in range(count)], names)


def _edges(kind: str, body: Words, count: int, choices: Choices) -> tuple[np.ndarray, ...]:
    places = body.places
    if kind == "*matrix":
        cells = body.weights(places >= 0)
        if len(cells) != count * count:
            raise InputError(f"its matrix has {len(cells):,} cells instead of {count:,} by {count:,}.")
        return *np.divmod(np.flatnonzero(cells), count), cells[cells != 0]
    sources = body.integers(places == 0, 1, count) - 1
    if kind.endswith("list"):
        targets = body.integers(places > 0, 1, count) - 1
        return sources[body.rows[places > 0]], targets, np.ones(len(targets))
    body.reject(np.flatnonzero(body.counts < 2), "has one field, but an edge needs two")
    weights = np.ones(len(sources))
    if choices.min_weight is not None:
        weights[body.counts > 2] = body.weights(places == 2)
    return sources, body.integers(places == 1, 1, count) - 1, weights
