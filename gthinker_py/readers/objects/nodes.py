"""From the caller's own nodes to labels, and from pairs of them to a document."""

import functools
import numbers
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ...arrays import text_array, to_arrow
from ...errors import InputError
from ..attributes import Attributes, from_records
from ..formats.document import Document
from ..options import Choices

Objects = dict[str, Any] | None  # the caller's node behind each label, where the two differ
Read = tuple[Document, Objects]


def is_a(value: Any, module: str, *names: str) -> bool:
    return module in sys.modules and isinstance(
        value, tuple(getattr(sys.modules[module], name) for name in names)
    )


def labels_of(nodes: Sequence[Any]) -> tuple[pa.Array, Objects]:
    """Labels for distinct nodes: themselves if they are all integers or all text, else how they print."""
    kinds = set(map(type, nodes))
    if all(kind is int or issubclass(kind, np.integer) for kind in kinds) and all(
        -(2**63) <= n < 2**63 for n in nodes
    ):
        return to_arrow(np.array(nodes, np.int64)), None
    if any(
        node is None
        or (isinstance(node, numbers.Real) and node != node)
        or is_a(node, "pandas.api.typing", "NAType")
        for node in nodes
    ):
        raise InputError("an edge lacks an endpoint.")
    objects: dict[str, Any] = {}
    for node in nodes:
        text = str(node).encode(errors="backslashreplace").decode()
        objects[text if text not in objects else f"{text} #{len(objects)}"] = node
    return text_array(objects), None if kinds == {str} and list(objects) == list(nodes) else objects


# An abstract class is slow to ask for every row.
_is_mapping: Callable[[Any], bool] = functools.cache(lambda kind: issubclass(kind, Mapping))


def _is_blank(value: Any) -> bool:
    return not value.strip() if isinstance(value, str) else is_a(value, "pandas.api.typing", "NAType")


def weights_of(values: Sequence[Any], choices: Choices) -> np.ndarray | None:
    """None if no edge has one. Where they are not wanted they serve only a notice, so they need not be numbers."""
    if all(value is None for value in values):
        return None
    try:
        weights = np.array(values, np.float64)
        if weights.ndim != 1:
            raise ValueError("it is a sequence")
    except (TypeError, ValueError, OverflowError) as error:
        if choices.reads_weights and any(map(_is_blank, values)):
            return weights_of([None if _is_blank(value) else value for value in values], choices)
        are_meant = choices.reads_weights and any(
            isinstance(value, numbers.Real) and value == value for value in values
        )
        if not (choices.needs_weights or are_meant):
            return None
        raise InputError(f"a weight is not a number ({error}).") from None
    return weights


def from_rows(
    name: str, rows: Iterable[Any], choices: Choices, nodes: Iterable[Any] = (), arcs: bool | None = None
) -> Read:
    """Each row is two nodes, and perhaps a weight or a mapping of attributes."""
    places = {node: place for place, node in enumerate(nodes)}
    ends: list[int] = []
    weights: list[Any] = []
    key = choices.weight or "weight"
    rows = list(rows) if choices.is_verbatim else rows
    for row in rows:
        try:
            is_row = type(row) is tuple or not (isinstance(row, str | bytes) or _is_mapping(type(row)))
            source, target, *rest = row if is_row else list[Any]()
            ends += places.setdefault(source, len(places)), places.setdefault(target, len(places))
        except (TypeError, ValueError):
            raise InputError(
                f"edge {len(weights) + 1} is not a pair of hashable nodes: {row!r:.60}."
            ) from None
        if not rest or rest[-1] is None:
            weights.append(None)
        else:
            weights.append(rest[-1].get(key) if _is_mapping(type(rest[-1])) else rest[0])
    labels, objects = labels_of(list(places))
    sources, targets = np.array(ends, np.int64).reshape(-1, 2).T
    document = Document(name, labels, sources, targets, weights_of(weights, choices), arcs)
    document.weight_name = None if document.weights is None else str(key)
    if choices.is_verbatim:
        records: list[Any] = [
            row[-1] if isinstance(row, Sequence) and len(row) > 2 and _is_mapping(type(row[-1])) else {}
            for row in rows
        ]
        document.attributes = Attributes(edges=from_records(records))
    return document, objects
