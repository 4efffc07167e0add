"""A list of nodes and a list of edges, each of them a record. Every JSON dialect comes down to that."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from ..attributes import Attributes, from_records
from ..formats.document import first_key, names_or_ids, weight_keys
from ..options import Choices
from ..tables.names import ROLES, by_role
from .nodes import Read, from_rows

_NAMING = ("value", "label", "name")


def from_cytoscape(elements: Any, choices: Choices, directed: Any) -> Read:
    try:
        if isinstance(elements, Mapping):
            elements = [*elements.get("nodes", ()), *elements.get("edges", ())]
        facts = [dict(element["data"]) for element in elements]
    except (KeyError, TypeError, ValueError):
        raise InputError("each of Cytoscape's elements needs its `data`.") from None
    links = [each for each in facts if "source" in each and "target" in each]
    nodes = [each for each in facts if not ("source" in each and "target" in each)]
    # NetworkX writes each id as text, and the node itself as its value.
    is_by_value = all("value" in node and str(node["value"]) == node.get("id") for node in nodes)
    if is_by_value:
        nodes = [
            {name: each for name, each in node.items() if name not in _NAMING} | {"id": node["value"]}
            for node in nodes
        ]
    document, objects = from_node_link(nodes, links, choices, directed, "Cytoscape elements")
    if document.attributes:
        document.attributes.dropped = sorted(
            {str(key) for element in elements for key in element} - {"data", "group"}
        )
    return document, objects


def _hashable(node: Any) -> Any:
    return tuple(map(_hashable, node)) if isinstance(node, list) else node


def keys_of_ends(link: Mapping[Any, Any]) -> tuple[str, str] | None:
    for keys in (("from", "to"), ("source", "target")):
        if keys[0] in link and keys[1] in link:
            return keys
    names = list(map(str, link))
    return (names[pair[0]], names[pair[1]]) if (pair := by_role(names, ROLES)) else None


def _weight_keys(links: list[Any], choices: Choices) -> Sequence[str]:
    """VOSviewer has `strength`, and Cytoscape's users often write `Weight`."""
    wanted = weight_keys(choices)
    if choices.weight is not None:
        return wanted
    spelled = {str(key).lower(): key for link in links[:200] for key in link}
    return list(dict.fromkeys([*wanted, *(spelled[key] for key in (*wanted, "strength") if key in spelled)]))


def from_node_link(
    nodes: Any, links: list[Any], choices: Choices, directed: Any, name: str = "node-link graph"
) -> Read:
    """`directed` is what the whole graph declares, or an array with that for each edge."""
    if not isinstance(nodes, list) or not all(isinstance(node, Mapping) for node in nodes):
        raise InputError("its `nodes` must be a list of objects.")
    keys = (keys_of_ends(links[0]) if links else None) or ("source", "target")
    keys = keys if choices.source is None else (str(choices.source), str(choices.target))
    if lacking := [number for number, link in enumerate(links, 1) if not all(key in link for key in keys)]:
        raise InputError(
            f"its edge {lacking[0]} lacks {keys[0]!r} or {keys[1]!r}. --source and --target name other keys."
        )
    ends = [_hashable(link[key]) for link in links for key in keys]
    names = [node.get("label", node.get("name")) for node in nodes]
    key = next((key for key in ("id", "key", "name") if all(key in node for node in nodes)), None)
    ids = [_hashable(node[key]) if key else place for place, node in enumerate(nodes)]
    if not all(isinstance(node, str | numbers.Real | tuple) for node in (*ids, *ends)):
        raise InputError("an id is missing, or is neither text nor a number.")
    known = {str(node): node for node in ids}
    if (
        nodes
        and all(type(end) is int and 0 <= end < len(ids) for end in ends)
        and any(str(end) not in known for end in ends)
    ):
        ends = [ids[end] for end in ends]  # D3 gives places in the list of nodes
    elif nodes and (unknown := [end for end in ends if str(end) not in known]):
        raise InputError(f"an edge names {unknown[0]!r:.40}, which is not among its nodes.")
    elif nodes and not set(ends) <= set(ids):
        ends = [known[str(end)] for end in ends]
    wanted = _weight_keys(links, choices)
    weights = (next((link[name] for name in wanted if name in link), None) for link in links)
    rows = zip(ends[::2], ends[1::2], weights, strict=True)
    document, objects = from_rows(name, rows, choices, ids)
    document.arcs = directed if directed is None or isinstance(directed, np.ndarray) else bool(directed)
    if nodes and key != "name" and any(names) and len(document.labels) == len(ids):
        named = names_or_ids(list(map(str, ids)), [None if name is None else str(name) for name in names])
        if list(map(str, named.to_pylist())) != list(map(str, ids)):
            document.labels, objects = named, None
    document.takes_columns = True
    document.weight_name = document.weight_name and first_key(links, wanted)
    if choices.is_verbatim:
        records = list(dict(zip(ids, nodes, strict=True)).values())  # in the order of the labels
        document.attributes = Attributes(from_records(records, [key]), from_records(links, keys))
    return document, objects
