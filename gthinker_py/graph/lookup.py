"""From a label that a user typed to its vertex."""

import bisect
import numbers
import re
from collections.abc import Hashable, Iterable
from typing import Any

import pyarrow as pa

from .. import compute as pc
from ..errors import InputError
from .graph import LoadedGraph

_COMPARED = 20_000  # labels on each side of the place where the unknown one would sort


def vertices_of(graph: LoadedGraph, nodes: Any) -> tuple[int, ...]:
    """`nodes` is None, one of the caller's nodes, or several."""
    label_of = {node: label for label, node in (graph.objects or {}).items()}
    is_one = (
        isinstance(nodes, str)
        or not isinstance(nodes, Iterable)
        or (isinstance(nodes, Hashable) and nodes in label_of)
    )
    nodes = [] if nodes is None else [nodes] if is_one else nodes
    return tuple(sorted({vertex_of(graph.labels, label_of.get(node, node)) for node in nodes}))


def vertex_of(labels: pa.Array, label: Any) -> int:
    integers, text = pa.types.is_integer(labels.type), str(label)
    is_integer = isinstance(label, numbers.Integral) or re.fullmatch(r"0|-?[1-9]\d{0,18}", text)
    if integers and not is_integer:
        raise InputError(
            f"There is no vertex {text!r}. The graph's labels are integers, such as {labels[0]}."
        )
    key = int(label) if integers else text
    place = bisect.bisect_left(labels, key, key=lambda each: each.as_py())
    if place < len(labels) and labels[place].as_py() == key:
        return place
    close = labels[max(0, place - 1) : place + 1].to_pylist() if integers else _similar(labels, text, place)
    advice = f" Close labels: {', '.join(map(repr, close))}." if close else ""
    raise InputError(f"There is no vertex {key!r}.{advice}")


def _similar(labels: pa.Array, text: str, place: int) -> list[str]:
    text = text.encode(errors="replace").decode()
    holding = labels.filter(pc.match_substring(labels, text.strip(), ignore_case=True))[:1000].to_pylist()
    nearby = labels[max(0, place - _COMPARED) : place + _COMPARED].to_pylist()
    import difflib

    return list(dict.fromkeys(sorted(holding, key=len)[:3] + difflib.get_close_matches(text, nearby)))[:3]
