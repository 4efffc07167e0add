"""Formats with a line per vertex: METIS, SIF, and the adjacency lists of NetworkX and the papers' programs."""

import re

import numpy as np

from ...arrays import to_arrow
from ...errors import InputError
from ..attributes import Attribute, Attributes
from ..detection import NETWORKX_HEADER
from ..labels import as_integers
from ..options import Choices
from ..tables.blocks import check_declared
from .document import Document, Words, serial_labels

_VERTEX_AND_LIST = [
    re.compile(rb"(?m)^(?!#)%b$" % pattern)
    for pattern in (
        rb"([^\t,;\n]+)(?:\t([^\t\n]*))?",
        rb'("[^"\n]*"|[^\t,;\n]+)(?:[,;] *("[^"\n]*"|[^\t,;\n]*))?',
        rb"([^\t,;\n]+)(?:;([^\t;\n]*))?",
        rb"([^\s,;]+)(?: +((?:[^\s,;]+[,;] ?)*+[^\s,;]*))? *",
    )
]
_NEIGHBORS = re.compile(
    rb"(?i)[\w \"]*(neighbou?rs|target|friends|partners|adjacen|links|connections)[\w \"]*"
)


def _check_count(found: int, declared: int, what: str) -> None:
    if found != declared:
        raise InputError(f"the first line calls for {declared:,} {what}, but there are {found:,}.")


def read_metis(data: bytes, choices: Choices) -> Document:
    words = Words.of(data, "^%")
    words = words.part(int(np.argmax(words.counts > 0)) if len(words.counts) else 0)
    vertices, edges, *more = words.counts_line(2, 4, "the counts of vertices and edges")
    code, constraints = (*more, 1)[:2] if more else (0, 1)
    skipped, step = code // 100 % 2 + code // 10 % 2 * min(constraints, 1000), 1 + code % 2
    body = words.part(1)
    filled = int(np.flatnonzero(body.counts).max(initial=-1)) + 1
    # An editor may drop the last blank line, which stands for a vertex without neighbours.
    _check_count(vertices if filled <= vertices <= len(body.counts) + 1 else filled, vertices, "vertex lines")
    places = body.places - skipped
    is_neighbor = (places >= 0) & (places % step == 0)
    body.reject(
        np.flatnonzero((body.counts > skipped) & ((body.counts - skipped) % step > 0)), "lacks a weight"
    )
    targets = body.integers(is_neighbor, 1, vertices) - 1
    _check_count(len(targets), 2 * edges, "neighbours")
    weights = body.weights((places >= 0) & ~is_neighbor) if step > 1 else None
    return Document(
        "METIS",
        serial_labels(vertices),
        body.rows[is_neighbor],
        targets,
        weights,
        at_both_ends=True,
        weight_name="weight" if step > 1 else None,
        attributes=Attributes(dropped=["the weights of the vertices"])
        if skipped and choices.is_verbatim
        else None,
    )


def read_fastqc(data: bytes, choices: Choices) -> Document:
    words = Words.of(data, "^(#|%|$)")
    vertices, edges = words.counts_line(2, 2, "the counts of vertices and edges")
    body = words.part(1)
    _check_count(len(body.counts), vertices, "vertex lines")
    values, is_neighbor = body.integers(body.places >= 0, 0, vertices - 1), body.places > 0
    body.reject(
        np.flatnonzero(values[body.offsets[:-1]] != np.arange(vertices)), "does not start with its vertex"
    )
    if is_neighbor.sum() != edges:
        _check_count(int(is_neighbor.sum()), 2 * edges, "neighbours")
    return Document(
        "FastQC adjacency lists",
        serial_labels(vertices, 0),
        body.rows[is_neighbor],
        values[is_neighbor],
        at_both_ends=True,
    )


def read_rows(data: bytes, choices: Choices) -> Document:
    words = Words.of(data, "^[#%]")
    targets = words.integers(words.places >= 0)
    vertices = max(len(words.counts), int(targets.max(initial=0)) + 1)
    if len(targets):
        row = int(words.rows[targets.argmax()])
        check_declared(vertices, len(data), int(words.numbers[row]), words.lines[row].as_py())
    return Document(
        "adjacency rows", serial_labels(vertices, 0), words.rows, targets, arcs=None, at_both_ends=True
    )


def _labelled_lists(name: str, words: Words, skipped: int) -> Document:
    """Each line is a vertex, `skipped` other fields, and its neighbours."""
    places = words.places
    is_label = (places == 0) | (places > skipped)
    numbers, is_neighbor = np.cumsum(is_label) - 1, places > skipped
    sources = numbers[words.offsets[:-1]][words.rows[is_neighbor]]
    labels = as_integers(words.fields.filter(to_arrow(is_label)))
    return Document(name, labels, sources, numbers[is_neighbor], arcs=None, at_both_ends=True)


def read_gthinker(data: bytes, choices: Choices) -> Document:
    words = Words.of(data, "^(#|%|$)")
    words.reject(np.flatnonzero(words.counts < 2), "lacks a degree")
    degrees = words.integers(words.places == 1)
    words.reject(
        np.flatnonzero(degrees != words.counts - 2), "has another number of neighbours than its degree"
    )
    return _labelled_lists("G-thinker adjacency lists", words, 1)


def _with_lists_split(data: bytes) -> bytes:
    """If a second column lists the neighbours, as in `a<tab>b,c` or `a,"b,c"`: the same with tabs throughout."""
    lines = [line for line in data[: 1 << 16].split(b"\n")[:200] if line.strip() and line[:1] != b"#"]
    for row in _VERTEX_AND_LIST:
        found = [match for line in lines if (match := row.fullmatch(line))]
        if len(found) == len(lines) and any(re.search(rb"[,;]", match[2] or b"") for match in found):
            break
    else:
        return data

    def split(match: re.Match[bytes]) -> bytes:
        fields = [match[1], *re.split(rb"[,;]", (match[2] or b"").strip(b'" ').strip(b"[]{}"))]
        return b"\t".join(re.sub(rb"^(['\"])(.*)\1$", rb"\2", field.strip()) for field in fields)

    later = {label for match in found[1:] for label in split(match).split(b"\t")}
    if _NEIGHBORS.fullmatch((found[0][2] or b"").strip(b'"[]')) and later.isdisjoint(
        split(found[0]).split(b"\t")
    ):
        data = re.sub(rb"(?m)^%b$" % re.escape(lines[0]), b"", data, count=1)
    return row.sub(split, data)


def read_adjlist(data: bytes, choices: Choices) -> Document:
    if header := re.match(NETWORKX_HEADER.encode(), data):  # its first line is a command, such as `#build.py`
        data = b"\n" * header[0].count(b"\n") + data[header.end() :]
    firsts = re.findall(rb"(?m)^[^#\s]\S*", data[: 1 << 16].rpartition(b"\n")[0])
    if firsts and all(first.endswith(b":") for first in firsts):
        data = re.sub(rb"(?m)^(\S+):(?=\s|$)", rb"\1", data).replace(
            b", ", b" "
        )  # a colon follows each vertex
    data = _with_lists_split(data)
    separator = next(
        (mark for mark in "\t,;" if mark.encode() in data.rpartition(b"\n#")[2].partition(b"\n")[2]), None
    )
    return _labelled_lists("adjacency lists", Words.of(data, r"^(#(\s|/|$)|[,;]*$)", separator), 0)


def read_sif(data: bytes, choices: Choices) -> Document:
    words = Words.of(data, "^(# |$)", "\t" if b"\t" in data else None)
    words.reject(np.flatnonzero(words.counts == 2), "has a kind of edge but no target")
    document = _labelled_lists("SIF", words, 1)
    if choices.is_verbatim:
        kinds = words.fields.take(to_arrow(words.offsets[words.rows[words.places > 1]] + 1))
        document.attributes = Attributes(edges={"interaction": Attribute([kinds])})
    return document


def read_iterqc(data: bytes, choices: Choices) -> Document:
    values = np.frombuffer(data, "<u4", len(data) // 4).astype(np.int64)
    vertices, ends = values[1:3] if len(values) > 2 else (0, 0)
    degrees, targets = values[3 : 3 + vertices], values[3 + vertices :]
    if len(values) != 3 + vertices + ends or degrees.sum() != ends or targets.max(initial=0) >= vertices:
        raise InputError("this is a binary file, and no whole graph in IterQC's format.")
    return Document(
        "IterQC binary", serial_labels(vertices, 0), np.repeat(np.arange(vertices), degrees), targets
    )
