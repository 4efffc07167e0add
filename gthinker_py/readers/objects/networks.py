"""Finding the nodes and edges in an object, however deep, and telling its dialect."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from ...notices import warn
from ..formats.document import several_graphs
from ..options import Choices
from .node_link import from_cytoscape, from_node_link, keys_of_ends
from .nodes import Read, from_rows

_MOST_DEPTH, _MOST_KEYS = 6, 100  # an object with more keys holds data, and wraps nothing
_BAGS = ("metadata", "attributes")  # where the JSON Graph Format and Graphology keep a record's own fields
_DEFINING = {"id", "key", "name", "label", "source", "target", "from", "to"}  # never taken from a bag


def _links(source: Mapping[Any, Any]) -> list[Any] | None:
    return next((source[key] for key in ("links", "edges") if isinstance(source.get(key), list)), None)


def _are_plain(nodes: Any) -> bool:
    return isinstance(nodes, list | tuple) and not any(isinstance(node, Mapping | list) for node in nodes)


def _has_elements(source: Mapping[Any, Any]) -> bool:
    elements = source.get("elements")
    if isinstance(elements, Mapping):
        return any(isinstance(elements.get(key), list) for key in ("nodes", "edges"))
    if not isinstance(elements, list) or (not elements and _links(source)):
        return False
    return all(isinstance(each, Mapping) and "data" in each for each in elements)


def holds_edges(source: Mapping[Any, Any], any_keys: bool = False) -> bool:
    """Without `any_keys`, records need a sign of being edges, since `links` are often web links."""
    links = _links(source)
    if _has_elements(source):
        return True
    if not links:
        return "nodes" in source and (links is not None or "hyperedges" in source)
    if isinstance(links[0], list):
        return _are_plain(source.get("nodes", ())) and all(isinstance(each, list | tuple) for each in links)
    return all(isinstance(link, Mapping) for link in links) and bool(
        any_keys or "nodes" in source or "data" in links[0] or keys_of_ends(links[0])
    )


def _has_vertices_for_keys(source: Mapping[Any, Any]) -> bool:
    """Then what lies deeper is an edge's attributes, whatever it looks like."""
    if len(source) > _MOST_KEYS or not all(isinstance(key, str) for key in source):
        return True
    return all(
        isinstance(others, Mapping) and all(isinstance(facts, Mapping) for facts in others.values())
        for others in source.values()
    ) and any(other != key and other in source for key, others in source.items() for other in others)


def _inner(value: Any, depth: int, any_keys: bool) -> Iterator[Any]:
    """The objects that hold edges, and the bare lists of edges."""
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        if keys_of_ends(value[0]):
            yield value
        elif depth:
            for each in value[:_MOST_KEYS]:
                yield from _inner(each, depth - 1, any_keys)
    elif isinstance(value, Mapping):
        if holds_edges(value, any_keys):
            yield value
        elif depth and len(value) <= _MOST_KEYS:
            for each in value.values():
                yield from _inner(each, depth - 1, any_keys)


def find_network(source: Mapping[Any, Any], choices: Choices) -> Mapping[Any, Any] | list[Any] | None:
    """The object that holds the edges, or else a bare list of them."""
    found = list(
        _inner(source, 0 if _has_vertices_for_keys(source) else _MOST_DEPTH, choices.source is not None)
    )
    if not found and holds_edges(source, any_keys=True):
        return source
    if graphs := [each for each in found if isinstance(each, Mapping)]:
        if len(graphs) > 1:
            warn(several_graphs(len(graphs)))
        is_jgf = "graphs" in source or source.get("graph") is graphs[0]
        return {"is_wrapped": True, **graphs[0]} if is_jgf else graphs[0]
    if len(source) > 2 and any(
        all(isinstance(column, list) and len(column) == len(each) for column in source.values())
        for each in found
    ):
        return None  # a table, one of whose columns holds records
    if len(found) > 1:
        raise InputError(f"it holds {len(found)} lists of edges. Save the one that you mean on its own.")
    return found[0] if found else None


def _flat(record: Any) -> Any:
    for bag in _BAGS if isinstance(record, Mapping) else ():
        if isinstance(record.get(bag), Mapping):
            inner = {f"{bag}_{key}" if key in _DEFINING else key: value for key, value in record[bag].items()}
            record = {**inner, **{key: value for key, value in record.items() if key != bag}}
    return record


def _flattened(records: Any) -> Any:
    has_bags = isinstance(records, list) and any(
        isinstance(record, Mapping) and (_BAGS[0] in record or _BAGS[1] in record)
        for record in records[:1000]
    )
    return list(map(_flat, records)) if has_bags else records


def from_network(source: Mapping[Any, Any], choices: Choices) -> Read:
    links, directed = _links(source), source.get("directed")
    if source.get("hyperedges"):
        if not links:
            raise InputError("it has hyperedges, which are not read.")
        warn("Its hyperedges were not read.")
    if _has_elements(source):
        return from_cytoscape(source["elements"], choices, directed)
    links, nodes = links or [], source.get("nodes", [])
    if links and isinstance(links[0], list):
        return from_rows("node-link graph", links, choices, nodes, directed)
    if links and "data" in links[0] and not keys_of_ends(links[0]) and choices.source is None:
        return from_cytoscape(source, choices, directed)
    if "items" in source and links and "source_id" in links[0]:
        return from_node_link(source["items"], links, choices, False, "VOSviewer map")
    name = "node-link graph"
    if isinstance(nodes, Mapping) and all(isinstance(facts, Mapping) for facts in nodes.values()):
        nodes = [{**facts, "id": key} for key, facts in nodes.items()]
        if source.get("is_wrapped"):  # by its specification, it is directed unless it says otherwise
            name, directed = "JSON Graph Format", directed is not False
    if source.get("is_wrapped") and any("directed" in link for link in links):
        directed = np.array([link.get("directed", directed) is not False for link in links])
    return from_node_link(_flattened(nodes), _flattened(links), choices, directed, name)
