"""GraphML and GEXF, through Expat. NetworkX refuses mixed edge directions and some of Gephi's versions."""

import itertools
from typing import Any
from xml.parsers import expat

import numpy as np

from ...errors import InputError
from ...notices import warn
from ..attributes import Attribute, Attributes, from_records
from ..options import Choices
from .document import (
    WEIGHT_NAMES,
    Document,
    first_key,
    names_or_ids,
    seem_weights,
    several_graphs,
    weights_from,
)

_NAME_KEYS = ("label", "name")


class _Collector:
    """The two formats differ only in how they spell the same few facts."""

    def __init__(self, choices: Choices) -> None:
        self._weight_keys = WEIGHT_NAMES if choices.weight is None else (str(choices.weight).lower(),)
        self.root = ""
        self.places: dict[str, int] = {}
        self.nodes: dict[int, dict[str, str]] = {}
        self.ends: list[int] = []
        self.arcs: list[bool] = []
        self.weights: list[str | None] = []
        self._titles: dict[tuple[str, str], str] = {}  # of the attributes, by their owner's kind and their id
        self._defaults: dict[str, str] = {}
        self._kind = ""
        self._directed = [False]  # by default, in each graph that is open
        self.graphs = 0  # that have nodes, and are not inside another
        self._facts: dict[str, str] = {}
        self._key: str | None = None
        self._outer: list[tuple[str, dict[str, str]]] = []  # the node or edge around each graph that is open
        self._open_edges: list[int] = []  # an edge may hold a graph
        self._declared = ""
        self.weight_name: str | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.root = self.root or tag
        if tag == "graph":
            default = attributes.get("edgedefault", attributes.get("defaultedgetype"))
            self._directed.append(self._directed[-1] if default is None else default == "directed")
            self._outer.append((self._kind, self._facts))
            self._kind, self._facts = tag, {}
        elif tag == "attributes":
            self._kind = attributes.get("class", "")
        elif tag in ("key", "attribute"):
            self._declared = attributes.get("attr.name", attributes.get("title", attributes["id"])).lower()
            self._kind = attributes.get("for", "all" if tag == "key" else self._kind)
            for kind in self._owners():
                self._titles[kind, attributes["id"]] = self._declared
        elif tag == "default" and "edge" in self._owners():
            self._facts, self._key = self._defaults, self._declared
            self._facts[self._key] = ""
        elif tag == "node":
            self._kind, self._facts = tag, attributes
            self.nodes[self._place(attributes["id"])] = attributes
        elif tag == "edge":
            self._kind, self._facts = tag, attributes
            self.weights.append(None)
            self._open_edges.append(len(self.arcs))
            self.ends += self._place(attributes["source"]), self._place(attributes["target"])
            direction = attributes.get("directed", attributes.get("type"))
            self.arcs.append(
                self._directed[-1] if direction is None else direction in ("true", "1", "directed")
            )
        elif tag in ("data", "attvalue"):
            key = attributes.get("key") or attributes.get("for") or attributes["id"]
            self._key = self._titles.get((self._kind, key), key)
            self._facts[self._key] = attributes.get("value", "")
        elif tag == "NodeLabel" and not self._facts.get("label", "").strip():  # yEd
            self._key, self._facts["label"] = "label", ""
        elif tag == "hyperedge":
            raise InputError("it has hyperedges, which are not read.")

    def text(self, characters: str) -> None:
        if self._key:
            self._facts[self._key] += characters

    def end(self, tag: str) -> None:
        self._key, tag = None, tag.rpartition(":")[2]
        if tag == "edge":
            facts = self._defaults | self._facts
            key = first_key([facts], self._weight_keys)
            self.weights[self._open_edges.pop()] = facts[key] if key else None
            self.weight_name = self.weight_name or key
        if tag in ("node", "edge", "key", "attribute"):
            self._facts = {}
        elif tag == "graph":
            self._directed.pop()
            self._kind, self._facts = self._outer.pop()
            self.graphs += bool(self.places) and not self._outer

    def _owners(self) -> tuple[str, ...]:
        """The kinds of element that the attribute being declared is for."""
        return ("node", "edge") if self._kind in ("all", "") else (self._kind,)

    def _place(self, node: str) -> int:
        return self.places.setdefault(node, len(self.places))


class _VerbatimCollector(_Collector):
    """It also keeps the attributes, under their own spelling and type."""

    def __init__(self, choices: Choices) -> None:
        super().__init__(choices)
        self._edges: dict[int, dict[str, str]] = {}
        self._node_defaults: dict[str, str] = {}
        self._declarations: dict[tuple[str, str], tuple[str, str]] = {}
        self._dropped: set[str] = set()
        self._depth = 0  # of the nodes and edges that are open

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        super().start(tag, attributes)
        space, _, tag = tag.rpartition(":")
        if tag in ("key", "attribute"):
            title = attributes.get("attr.name", attributes.get("title", attributes["id"]))
            for kind in self._owners():
                self._declarations[kind, self._declared] = (
                    title,
                    attributes.get("attr.type", attributes.get("type", "string")),
                )
        elif tag == "default" and self._kind == "node":
            self._facts, self._key = self._node_defaults, self._declared
            self._facts[self._key] = ""
        elif tag in ("node", "edge"):
            self._depth += 1
            for name in ("id", "source", "target", "directed", "type"):  # an attribute may be called so too
                attributes.pop(name, None)
        elif self._depth and tag not in ("data", "attvalues", "attvalue", "graph", "nodes", "edges"):
            self._dropped.add("graphics" if space == "y" else tag)

    def end(self, tag: str) -> None:
        if (name := tag.rpartition(":")[2]) == "edge":
            self._edges[self._open_edges[-1]] = self._defaults | self._facts
        self._depth -= name in ("node", "edge")
        super().end(tag)

    def attributes(self, nodes: list[dict[str, str]]) -> Attributes:
        nodes = [self._node_defaults | node for node in nodes]
        edges = [self._edges[place] for place in range(len(self._edges))]
        return Attributes(self._typed("node", nodes), self._typed("edge", edges), sorted(self._dropped))

    def spelling(self, key: str) -> str:
        return self._declarations.get(("edge", key), (key, ""))[0]

    def _typed(self, owner: str, records: list[dict[str, str]]) -> dict[str, Attribute]:
        typed = {}
        for key, attribute in from_records(records).items():
            title, kind = self._declarations.get((owner, key), (key, "string" if key == "label" else ""))
            values = [text if text and text.strip() else None for text in attribute.chunks[0]]
            if kind == "boolean":
                values = [text and text.strip().lower() in ("true", "1") for text in values]
            elif kind != "string":
                values = [text and text.strip() for text in values]
            typed[title] = Attribute([values], is_untyped=kind not in ("string", "boolean"))
        return typed


def _refuse_entity(*_: Any) -> None:
    raise InputError("it declares XML entities, which are not read.")


def read_xml(data: bytes, choices: Choices) -> Document:
    found, parser = (_VerbatimCollector if choices.is_verbatim else _Collector)(choices), expat.ParserCreate()
    later: list[bool] = []  # for each start and end of a graph after the first, whether it is a start

    def end(tag: str) -> None:
        found.end(tag)
        if found.graphs:
            parser.StartElementHandler = lambda tag, _: note(tag, True)
            parser.EndElementHandler = lambda tag: note(tag, False)

    def note(tag: str, is_start: bool) -> None:
        if tag.rpartition(":")[2] == "graph":
            later.append(is_start)

    parser.StartElementHandler, parser.EndElementHandler = found.start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = found.text, _refuse_entity
    try:
        parser.Parse(data.lstrip(), True)
    except KeyError as error:
        raise InputError(f"line {parser.CurrentLineNumber} lacks the attribute {error}.") from None
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"the XML is malformed ({error}).") from None
    if found.root not in ("graphml", "gexf"):
        raise InputError("this XML is neither GraphML nor GEXF.")
    if others := list(itertools.accumulate(1 if is_start else -1 for is_start in later)).count(0):
        warn(several_graphs(1 + others))
    facts = [found.nodes.get(place, {}) for place in range(len(found.places))]
    names = [next((node[key] for key in _NAME_KEYS if node.get(key)), None) for node in facts]
    ends, name = np.array(found.ends, np.int64), "GEXF" if found.root == "gexf" else "GraphML"
    weight_name = found.weight_name if seem_weights(found.weights) else None
    if (
        name == "GEXF"
        and choices.weight in (None, "weight")
        and (choices.min_weight or choices.max_weight or any(found.weights))
    ):
        found.weights = [weight or "1" for weight in found.weights]  # its default, which Gephi leaves out
    labels, weights = names_or_ids(list(found.places), names), weights_from(found.weights, choices)
    document = Document(
        name, labels, ends[::2], ends[1::2], weights, np.array(found.arcs, bool), weight_name=weight_name
    )
    if isinstance(found, _VerbatimCollector):
        document.attributes, document.weight_name = (
            found.attributes(facts),
            weight_name and found.spelling(weight_name),
        )
    return document
