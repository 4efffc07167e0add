"""CX and CX2, the formats of NDEx and Cytoscape Web: a list of aspects, each of which may come in fragments."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from ...errors import InputError
from ...notices import warn
from ..options import Choices
from .node_link import from_node_link
from .nodes import Read

_Aspects = Mapping[str, list[Any]]
_Records = list[dict[str, Any]]
_NUMBERS = {"double": float, "float": float, "integer": int, "long": int}
_SHORT_KEYS = {"n": "name", "r": "represents", "i": "interaction"}


def is_cx(rows: Sequence[Mapping[Any, Any]]) -> bool:
    if "CXVersion" in rows[0] or "numberVerification" in rows[0]:
        return True
    return all(len(row) == 1 for row in rows) and any(isinstance(row.get("nodes"), list) for row in rows)


def from_cx(rows: Sequence[Mapping[Any, Any]], choices: Choices) -> Read:
    aspects: dict[str, list[Any]] = defaultdict(list)
    for row in rows:
        for aspect, fragment in row.items():
            aspects[aspect] += fragment if isinstance(fragment, list) else []
    name, records = ("CX2", _of_cx2) if "CXVersion" in rows[0] else ("CX", _of_cx)
    try:
        if failed := [status for status in aspects["status"] if status.get("success") is False]:
            raise InputError(f"the program that wrote it failed: {failed[0].get('error')!r:.100}.")
        nodes, links = records(aspects, "node"), records(aspects, "edge")
        for link, edge in zip(links, aspects["edges"], strict=True):
            link.update(source=edge["s"], target=edge["t"])
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"an element of this {name} lacks {error}.") from None
    except (TypeError, AttributeError, ValueError) as error:
        raise InputError(f"the {name} is malformed ({str(error)[:100]}).") from None
    if len(aspects["cySubNetworks"]) > 1:
        warn("It is a collection of several networks, which were read as one. Export one to read it alone.")
    for node in nodes:
        if "name" in node and "label" in node:  # the name is what tells nodes apart
            node["input_label"] = node.pop("label")
    return from_node_link(nodes, links, choices, None, name)


def _of_cx(aspects: _Aspects, kind: str) -> _Records:
    """Attributes are an aspect of their own, and their values may be text whatever their type."""
    elements = aspects[f"{kind}s"]
    records = [{name: each[key] for key, name in _SHORT_KEYS.items() if key in each} for each in elements]
    by_id = {each.get("@id"): record for each, record in zip(elements, records, strict=True)}
    for attribute in aspects[f"{kind}Attributes"]:
        owners, value = attribute["po"], attribute.get("v")
        if isinstance(value, str) and attribute.get("d") in _NUMBERS:
            value = None if value.lower() in ("", "null") else _NUMBERS[attribute["d"]](value)
        for owner in owners if isinstance(owners, list) else [owners]:
            by_id.get(owner, {}).setdefault(attribute["n"], value)
    for each, record in zip(elements, records, strict=True) if kind == "node" else ():
        record["id"] = each["@id"]
    return records


def _of_cx2(aspects: _Aspects, kind: str) -> _Records:
    """An attribute's declaration may give it a short alias, and a default."""
    declared = {
        name: facts
        for declarations in aspects["attributeDeclarations"]
        for name, facts in declarations.get(f"{kind}s", {}).items()
    }
    names = {facts["a"]: name for name, facts in declared.items() if "a" in facts}
    defaults = {name: facts["v"] for name, facts in declared.items() if "v" in facts}
    return [
        defaults
        | {names.get(key, key): value for key, value in (each.get("v") or {}).items()}
        | ({"id": each["id"]} if kind == "node" else {})
        for each in aspects[f"{kind}s"]
    ]
