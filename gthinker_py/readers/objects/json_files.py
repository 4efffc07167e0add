"""JSON: node-link graphs, Cytoscape's elements, lists of edges or of records, and JSON Lines. Also printed pairs."""

import ast
import dataclasses
import json
from typing import Any

import pyarrow as pa

from ...errors import InputError
from ..formats.document import Document
from ..labels import as_integers
from ..options import Choices
from ..tables.blocks import Block, bad_line, to_utf8
from .dispatch import document_of


def _document(value: Any, name: str, choices: Choices) -> Document:
    document = document_of(value, dataclasses.replace(choices, format=None))[0]
    if not pa.types.is_integer(document.labels.type):
        document.labels = as_integers(document.labels)
    document.format = f"{document.format} in {name}"
    return document


def read_json(data: bytes, choices: Choices) -> Document:
    text = to_utf8(Block(data))[0].decode()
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
        and value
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


def read_printed_pairs(data: bytes, choices: Choices) -> Document:
    """A line for each edge as Python prints it, such as `(1, 2)`. It is parsed, and never run."""
    rows = []
    for number, line in enumerate(to_utf8(Block(data))[0].decode().split("\n"), 1):
        try:
            rows += [ast.literal_eval(line.strip().rstrip(","))] if line.strip() else []
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            raise bad_line(
                number, line, "is no pair as Python prints it", "For a table, give --format csv."
            ) from None
    return _document(rows, "Python's notation", choices)
