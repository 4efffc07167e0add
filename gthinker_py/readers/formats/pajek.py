"""Pajek's networks and project files. NetworkX's reader stops at comments and skips the list sections."""

import itertools
import re

import numpy as np
import pyarrow as pa

from ... import compute as pc
from ...arrays import to_numpy
from ...errors import InputError
from ...notices import warn
from ..attributes import Attributes
from ..options import Choices
from ..tables.blocks import check_declared
from .document import Document, Words, name_unless_ones, names_or_ids, serial_labels

_VERTEX = re.compile(r'([0-9]{1,18})(?:\s+(?:"(.*?)"(?=\s|$)|(\S+)))?')
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_LINES = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def read_pajek(data: bytes, choices: Choices) -> Document:
    # A line may begin with the number of its relation. All relations are read as one.
    words = Words.of(re.sub(rb"(?m)^[ \t]*[0-9]+:[ \t]*", b"", data) if b":" in data else data, "^(%|#|$)")
    labels, rows, pieces = None, 0, [(np.empty(0, np.int64),) * 3 + (np.empty(0, bool),)]
    has_weights, dropped = False, _other_objects(words) if choices.is_verbatim else []
    for kind, start, stop in _sections_of_the_network(words):
        title, body = words.lines[start].as_py(), words.part(start + 1, stop)
        if count := re.match(r"(?i)\*vertices\s+([0-9]{1,18})\b(?:\s+([0-9]{1,18})\b)?", title):
            if labels is not None:
                words.reject(np.array([start]), "starts a second network")
            check_declared(int(count[1]), len(words.counts), int(words.numbers[start]), title)
            labels, rows = _labels(body, int(count[1])), int(count[2] or 0)
            rows = rows if rows < len(labels) else 0  # of a two-mode network
            if choices.is_verbatim and any(
                _VERTEX.sub("", line, count=1).strip() for line in body.lines.to_pylist()
            ):
                dropped.append("what follows the vertices' labels")
        elif labels is not None and kind in _LINES:
            sources, targets, weights = _edges(kind, body, len(labels), rows, choices)
            is_listed = kind in ("*edges", "*arcs")
            has_weights |= bool((body.counts > 2).any() if is_listed else name_unless_ones(weights))
            if is_listed and (body.counts > 3).any():
                dropped.append("what follows the edges' weights")
            pieces.append(
                (sources, targets, weights, np.full(len(sources), "edges" not in kind and not rows))
            )
        else:
            words.reject(np.array([start]), "is no Pajek section, or stands above *Vertices")
    if labels is None:
        raise InputError("the Pajek file has no *Vertices line.")
    sources, targets, weights, arcs = map(np.concatenate, zip(*pieces, strict=True))
    document = Document("Pajek", labels, sources, targets, weights, arcs)
    document.weight_name = "weight" if has_weights else None
    document.attributes = Attributes(dropped=dropped) if choices.is_verbatim else None
    if rows and ((sources < rows) != (targets < rows)).all():
        document.sources, document.targets = np.minimum(sources, targets), np.maximum(sources, targets)
        document.bipartite, document.sides = True, (np.arange(rows), np.arange(rows, len(labels)))
    return document


def _other_objects(words: Words) -> list[str]:
    titles = words.lines.filter(pc.starts_with(words.lines, "*")).to_pylist()
    return [title for title in titles if title.lower().startswith(_OTHER_OBJECTS)]


def _sections_of_the_network(words: Words) -> list[tuple[str, int, int]]:
    """Their kinds and lines. In a project file, other objects have *Vertices of their own."""
    starts = np.flatnonzero(to_numpy(pc.starts_with(words.lines, "*"))).tolist()
    sections: list[tuple[str, int, int]] = []
    is_inside = True
    for start, stop in itertools.pairwise([*starts, len(words.counts)]):
        kind = re.split(r"[\s:]", words.lines[start].as_py())[0].lower()
        if kind == "*network" and sections:
            warn("The Pajek project has several networks, and only the first was read.")
            break
        if kind == "*network" or kind in _OTHER_OBJECTS:
            is_inside = kind == "*network"
        elif is_inside:
            sections.append((kind, start, stop))
    return sections


def _labels(body: Words, count: int) -> pa.Array:
    if not len(body.counts):
        return serial_labels(count)
    names: list[str | None] = [None] * count
    for place, line in zip(body.integers(body.places == 0, 1, count), body.lines.to_pylist(), strict=True):
        vertex = _VERTEX.match(line)
        names[place - 1] = vertex and (vertex[2] or vertex[3])
    return names_or_ids([str(number + 1) for number in range(count)], names)


def _edges(kind: str, body: Words, count: int, rows: int, choices: Choices) -> tuple[np.ndarray, ...]:
    places = body.places
    if kind == "*matrix":
        cells, height, width = body.weights(places >= 0), rows or count, count - rows
        if len(cells) != height * width:
            raise InputError(f"its matrix has {len(cells):,} cells instead of {height:,} by {width:,}.")
        sources, targets = np.divmod(np.flatnonzero(cells), max(width, 1))
        return sources, targets + rows, cells[cells != 0]
    sources = body.integers(places == 0, 1, count) - 1
    if kind.endswith("list"):
        targets = body.integers(places > 0, 1, count) - 1
        return sources[body.rows[places > 0]], targets, np.ones(len(targets))
    body.reject(np.flatnonzero(body.counts < 2), "has one field, but an edge needs two")
    weights = np.ones(len(sources))
    if choices.reads_weights:
        weights[body.counts > 2] = body.weights(places == 2)
    elif (body.counts > 2).any():  # only their signs matter, for a notice
        weights[body.counts > 2] -= 2 * to_numpy(pc.starts_with(body.fields, "-"))[places == 2]
    return sources, body.integers(places == 1, 1, count) - 1, weights
