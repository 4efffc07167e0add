"""A file of vertex sets that a user brings: seeds, or known groups."""

import contextlib
import csv
import io
import os
import re
import shlex
from typing import Any

from ..errors import InputError
from ..notices import verbatim
from ..readers.detection import binary_format
from ..readers.files import blaming, list_parts, open_part
from ..readers.tables.blocks import cut_blocks, to_utf8
from .destination import Location
from .result import read_result


def read_groups(path: Location) -> list[list[Any]]:
    """One set per line, or a Parquet result. The first of tab, comma, semicolon and space in the file separates."""
    part = list_parts(os.fsdecode(path))[0]
    with blaming(part.name), open_part(part) as stream:
        if binary_format(stream.head) != "parquet":
            groups = _parse("".join(to_utf8(block)[0].decode() for block in cut_blocks(stream)))
            if not groups:
                raise InputError("there are no sets in it.")
            return groups
    return list(read_result(path))


def read_vertex_labels(path: Location, graph: Any = None) -> dict[str, str]:
    """A vertex and its label on each line. A first line that names no vertex of `graph` is a header."""
    pairs = read_groups(path)
    labels: dict[str, str] = {}
    if (
        graph is not None
        and str(pairs[0][0]) not in set(map(str, graph.labels.to_pylist()))
        and len(pairs) > 1
    ):
        del pairs[0]
    for pair in pairs:
        if len(pair) != 2 or labels.setdefault(str(pair[0]), pair[1]) != pair[1]:
            fault = "is not a vertex and a label" if len(pair) != 2 else "gives a vertex a second label"
            raise InputError(
                f"{verbatim(os.fsdecode(path))}: the line {' '.join(map(str, pair))[:60]!r} {fault}."
            )
    return labels


def _parse(text: str) -> list[list[Any]]:
    text = "".join(line for line in io.StringIO(text) if not line.startswith("# "))
    if re.search(r"(?m)(^| )'", text) and "\t" not in text:  # as results are written
        with contextlib.suppress(ValueError):
            return [group for group in map(shlex.split, text.splitlines()) if group]
    bare = "".join(text.split('"')[::2])
    separator = next((mark for mark in "\t,;" if mark in bare), " ")
    rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        groups = [[label for label in map(str.strip, row) if label] for row in rows]
    except csv.Error as error:
        raise InputError(f"line {rows.line_num} is malformed ({error}).") from None
    return [group for group in groups if group]
