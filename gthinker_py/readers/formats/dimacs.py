"""DIMACS: a problem line, then a line per edge or arc."""

import re

import numpy as np

from ... import compute as pc
from ...arrays import to_numpy
from ...errors import InputError
from ..attributes import Attributes
from ..options import Choices
from ..tables.blocks import bad_line, check_declared
from .document import Document, Words, serial_labels


def read_dimacs(data: bytes, choices: Choices) -> Document:
    words = Words.of(data, r"^([cnvdx](\s|$)|[#%]|$)")  # comments and facts about vertices
    number, first = (int(words.numbers[0]), words.lines[0].as_py()) if len(words.lines) else (1, "")
    problem = re.fullmatch(r"p\s+\S+\s+([0-9]{1,18})\s+([0-9]{1,18})", first)
    if not problem:
        raise bad_line(number, first, "is not a DIMACS problem line (p edge VERTICES EDGES)")
    vertices, declared, body = int(problem[1]), int(problem[2]), words.part(1)
    check_declared(vertices, len(body.counts), number, first)
    body.reject(
        np.flatnonzero(~to_numpy(pc.match_substring_regex(body.lines, r"^[ea]\s+\S+\s+\S"))), "is no edge"
    )
    if len(body.counts) < declared != 2 * len(body.counts):  # some files count each edge twice
        raise InputError(
            f"it declares {declared:,} edges, but there are {len(body.counts):,}. Is it truncated?"
        )
    sources, targets = (body.integers(body.places == place, 1, vertices) - 1 for place in (1, 2))
    has_weight, weights = body.counts > 3, None
    if choices.reads_weights and has_weight.any():
        weights = np.full(len(sources), np.nan)
        weights[has_weight] = body.weights(body.places == 3)
    has_vertex_lines = choices.is_verbatim and re.search(rb"(?m)^[ \t]*[nvdx][ \t]", data)
    return Document(
        "DIMACS",
        serial_labels(vertices),
        sources,
        targets,
        weights,
        to_numpy(pc.starts_with(body.lines, "a")),
        weight_name="weight" if has_weight.any() else None,
        attributes=Attributes(dropped=["the values of the vertices"]) if has_vertex_lines else None,
    )
