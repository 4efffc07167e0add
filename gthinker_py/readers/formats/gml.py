"""GML (Himsolt, 1997), with what igraph and Gephi add: exponents without a point, Inf, NaN and ids that are text."""

import html
import re
from typing import Any

import numpy as np

from ...errors import InputError
from ..attributes import Attributes, from_records
from ..options import Choices
from ..tables.blocks import Block, to_utf8
from .document import Document, first_key, names_or_ids, seem_weights, weight_keys, weights_from

_TOKEN = re.compile(r'"[^"]*"|[\[\]]|#.*|[^\s\[\]"]+|"')
_ENTITY = re.compile(r"&(?:#\d{1,7}|#x[0-9a-fA-F]{1,6}|\w+);")
_DEEPEST = 100

Pairs = list[tuple[str, Any]]  # a value is text, or such a list


def _malformed(cause: str) -> InputError:
    return InputError(f"the GML is malformed ({cause}).")


def _parse(text: str) -> Pairs:
    lists: list[Pairs] = [[]]
    key = None
    for token in _TOKEN.findall(text):
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(lists) > 1:
            lists.pop()
        elif token in ('"', "]") or (key is None and not re.match(r"[^\W\d]", token)):
            raise _malformed(f"{token[:40]!r} stands where a {'key' if key is None else 'value'} should")
        elif key is None:
            key = token
        elif token == "[":
            if len(lists) > _DEEPEST:
                raise _malformed("its lists are nested too deeply")
            lists.append([])
            lists[-2].append((key, lists[-1]))
            key = None
        else:
            value = (
                _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])
                if token[0] == '"'
                else token
            )
            lists[-1].append((key, value))
            key = None
    if key is not None or len(lists) > 1:
        raise _malformed("it ends inside a list")
    return lists[0]


def _items(graph: Pairs, kind: str) -> list[dict[str, str]]:
    items = (value for key, value in graph if key == kind and isinstance(value, list))
    return [{key: value for key, value in reversed(item) if isinstance(value, str)} for item in items]


def read_gml(data: bytes, choices: Choices) -> Document:
    top = _parse(to_utf8(Block(data))[0].decode())
    graphs = [value for key, value in top if key == "graph" and isinstance(value, list)]
    if len(graphs) != 1:
        raise _malformed(f"it has {len(graphs)} graphs")
    nodes, edges = _items(graphs[0], "node"), _items(graphs[0], "edge")
    if not all("id" in node for node in nodes):
        raise _malformed("a node has no id")
    place = {node["id"]: number for number, node in enumerate(nodes)}
    if len(place) < len(nodes):
        raise _malformed("two nodes have one id")
    try:
        ends = np.array([(place[edge["source"]], place[edge["target"]]) for edge in edges], np.int64).reshape(
            -1, 2
        )
    except KeyError as error:
        raise _malformed(f"an edge lacks an end, or names no node: {str(error)[:40]}") from None
    labels = names_or_ids(list(place), [node.get("label", node.get("name")) for node in nodes])
    keys = weight_keys(choices)
    texts = [next((edge[key] for key in keys if key in edge), None) for edge in edges]
    document = Document(
        "GML", labels, ends[:, 0], ends[:, 1], weights_from(texts, choices), ("directed", "1") in graphs[0]
    )
    document.weight_name = first_key(edges, keys) if seem_weights(texts) else None
    if choices.is_verbatim:
        document.attributes = Attributes(
            from_records(nodes, ["id"], is_untyped=True),
            from_records(edges, ["source", "target"], is_untyped=True),
            _lists_in_items(graphs[0]),
        )
    return document


def _lists_in_items(graph: Pairs) -> list[str]:
    """The keys that hold a list, as `graphics` does, or that one item has several times."""
    items = (item for kind, item in graph if kind in ("node", "edge") and isinstance(item, list))
    return sorted(
        {key for item in items for key, value in item if isinstance(value, list) or dict(item)[key] != value}
    )
