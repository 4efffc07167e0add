"""JSON: node-link graphs, Cytoscape's elements, lists of edges or of records, and JSON Lines. Also printed pairs."""

import ast
import dataclasses
import functools
import json
import re
from typing import Any

import pyarrow as pa

from ...errors import InputError
from ..formats.document import Document
from ..labels import as_integers
from ..options import Choices
from ..tables.blocks import Block, bad_line, to_utf8
from ..tables.columns import names_endpoints
from .containers import from_adjacency, from_items, from_mapping
from .json_repeats import folded
from .nodes import Read

_NO_GRAPH = "this JSON holds no graph: it has no list of edges, and"
_TUPLE_NODES = re.compile(r"(\([^()]*\)) +(\([^()]*\))\s*(.*)")


def _as_lists(source: dict[str, Any], choices: Choices, is_meant: bool) -> Read:
    """Any object looks a little like a mapping of neighbours, so it takes evidence."""
    lists: dict[str, Any] = {}
    for key, value in source.items():
        if isinstance(value, list) and set(map(type, value)) <= {str, int, float}:
            lists[key] = list(map(str, value))  # as the keys are
        elif isinstance(value, dict) and (
            is_meant or not any(isinstance(each, list) for each in value.values())
        ):
            lists[key] = value
        else:
            raise InputError(f"{_NO_GRAPH} the value of {key!r:.40} is no list of neighbours.")
    is_meant = is_meant or choices.two_mode or choices.project is not None
    if not (is_meant or _are_neighbors(lists)):
        raise InputError(
            f"{_NO_GRAPH} none of its keys is another's neighbour. If they are vertices, give --format json."
        )
    return from_adjacency(lists, choices)


def _are_neighbors(lists: dict[str, Any]) -> bool:
    """The keys are listed themselves, or all are numbered, or they share neighbours as in a two-mode graph."""
    listed = [other for others in lists.values() for other in set(others)]
    distinct = set(listed)
    if not distinct.isdisjoint(lists) or (listed and all(map(str.isdigit, [*lists, *distinct]))):
        return True
    records = [others for others in lists.values() if isinstance(others, dict)]
    are_fields = any(isinstance(value, str | bool) for record in records for value in record.values()) or (
        bool(records) and all(len(record) == len(distinct) for record in records)
    )
    return len(distinct) < len(listed) and not are_fields


def _document(value: Any, name: str, choices: Choices) -> Document:
    as_lists = functools.partial(_as_lists, is_meant=choices.format == "json")
    choices = dataclasses.replace(choices, format=None)
    document, _ = (
        from_mapping(value, choices, as_lists) if isinstance(value, dict) else from_items(value, choices)
    )
    if not pa.types.is_integer(document.labels.type):
        document.labels = as_integers(document.labels)
    document.format = f"{document.format} in {name}"
    return document


def read_json(data: bytes, choices: Choices) -> Document:
    text = to_utf8(Block(data))[0].decode()
    if not choices.reads_events and (short := folded(text)):
        document = _parsed(short[0], choices)
        if len(document.sources) == len(short[1]):  # or else the list was not that of the edges
            return dataclasses.replace(document, copies=short[1])
    return _parsed(text, choices)


def _parsed(text: str, choices: Choices) -> Document:
    try:
        try:
            value, name = json.loads(text), "JSON"
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            value, name = _lines(text), "JSON Lines"
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"the JSON is malformed ({str(error)[:100]}).") from None
    if not isinstance(value, dict | list):
        raise InputError("this JSON holds a single value, and no graph.")
    is_one_record = (
        isinstance(value, dict)
        and (choices.format or choices.columns or names_endpoints(list(value), ()))
        and all(isinstance(cell, str | int | float) for cell in value.values())
    )
    return _document([value] if is_one_record else value, name, choices)


def _lines(text: str) -> list[Any]:
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        try:
            rows += [json.loads(line)] if line.strip() else []
        except ValueError:
            raise bad_line(number, line, "is no JSON") from None
    return rows


def _printed_edge(line: str) -> Any:
    if ends := _TUPLE_NODES.fullmatch(line):  # NetworkX's edge list, where the nodes are tuples
        return ends[1], ends[2], ast.literal_eval(ends[3] or "{}")
    return ast.literal_eval(line.rstrip(","))


def read_printed_pairs(data: bytes, choices: Choices) -> Document:
    """A line for each edge as Python prints it, such as `(1, 2)`. It is parsed, and never run."""
    rows = []
    for number, line in enumerate(to_utf8(Block(data))[0].decode().split("\n"), 1):
        try:
            rows += [_printed_edge(line.strip())] if line.strip() else []
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            raise bad_line(
                number, line, "is no pair as Python prints it", "For a table, give --format csv."
            ) from None
    return _document(rows, "Python's notation", choices)
