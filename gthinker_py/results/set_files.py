"""Files of vertex sets that a user brings: seeds, known groups, or the labels of vertices."""

import contextlib
import csv
import io
import json
import os
import re
import shlex
from typing import Any

from ..errors import InputError
from ..graph import Graph
from ..locations import display_name
from ..notices import verbatim
from ..readers.detection import binary_format
from ..readers.files import InputFile, blaming, list_parts, open_part
from ..readers.tables.blocks import cut_blocks, to_utf8
from .destination import Location
from .opening import open_rows, read_result
from .result import Rows
from .schema import open_parquet

_RESULT_HEAD = re.compile(r'(community,size,sets|size),vertices,|\{"(size|community)": ')


def read_groups(path: Location) -> list[list[Any]]:
    """One set per line, or a result file, or a folder of such files.

    In each file, the first of tab, comma, semicolon and space that it holds separates the labels.
    """
    return [members for _, sets in _read_files(path) for members in sets]


def read_vertex_labels(path: Location, graph: Graph | None = None) -> dict[str, str]:
    """A vertex and its label on each line. A first line that names no vertex of `graph` is a header."""
    files, labels = _read_files(path), dict[str, str]()
    known = None if graph is None else set(map(str, graph.labels.to_pylist()))
    for name, pairs in files:
        if known is not None and len(pairs) > 1 and str(pairs[0][0]) not in known:
            del pairs[0]
        for pair in pairs:
            if len(pair) != 2 or labels.setdefault(str(pair[0]), pair[1]) != pair[1]:
                fault = "is not a vertex and a label" if len(pair) != 2 else "gives a vertex a second label"
                raise InputError(f"{verbatim(name)}: the line {' '.join(map(str, pair))[:60]!r} {fault}.")
    return labels


def _read_files(path: Location) -> list[tuple[str, list[list[Any]]]]:
    """The name and the sets of each file."""
    name, parts = display_name(os.fsdecode(path)), list_parts(os.fsdecode(path))
    texts = list(map(_text_of, parts))
    if all(text is None for text in texts):
        try:
            if isinstance(result := read_result(path), Rows):
                return [(name, list(result))]
        except InputError:
            if parts[0].name == name:  # a file, not a folder of separate results
                raise
    files = []
    for part, text in zip(parts, texts, strict=True):
        with blaming(part.name), contextlib.ExitStack() as stack:
            file = stack.enter_context(open_part(part)).file if text is None else None
            sets = open_rows(open_parquet(file)) if file else _parse(text or "")
            files.append((part.name, list(sets)))
    if None not in texts and not any(sets for _, sets in files):
        raise InputError(f"{verbatim(name)}: there are no sets in it.")
    return files


def _text_of(part: InputFile) -> str | None:
    """None for Parquet."""
    with blaming(part.name), open_part(part) as stream:
        if binary_format(stream.head) == "parquet":
            return None
        return "".join(to_utf8(block)[0].decode() for block in cut_blocks(stream))


def _sets_of_result(text: str) -> list[list[Any]]:
    """Of a result in CSV or JSON Lines, whose figures must not pass for labels."""
    lines = list(filter(str.strip, text.split("\n")))
    try:
        if text.startswith("{"):
            sets = [json.loads(line)["vertices"] for line in lines]
        else:  # the csv module limits the size of a cell, and the first list is that of the vertices
            cells = (line[line.index("[") :].replace('""', '"') for line in lines[1:])
            sets = [json.JSONDecoder().raw_decode(cell)[0] for cell in cells]
        if all(isinstance(each, list) and {*map(type, each)} <= {int, str} for each in sets):
            return sets
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError("it begins like a result, but a row has no list of vertices.")


def _parse(text: str) -> list[list[Any]]:
    if _RESULT_HEAD.match(text):
        return _sets_of_result(text)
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
