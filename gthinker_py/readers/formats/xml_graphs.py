"""GraphML and GEXF, through Expat. NetworkX refuses mixed edge directions and some of Gephi's versions."""

from typing import Any
from xml.parsers import expat

import numpy as np

from ...errors import InputError
from ..attributes import Attribute, Attributes, from_records
from ..options import Choices
from .document import WEIGHT_NAMES, Document, first_key, names_or_ids, seem_weights, weights_from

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
        self._directed, self._kind = False, ""
        self._facts: dict[str, str] = {}
        self._key: str | None = None
        self._declared = ""
        self.weight_name: str | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.root = self.root or tag
        if tag == "graph":
            self._directed = attributes.get("edgedefault", attributes.get("defaultedgetype")) == "directed"
        elif tag == "attributes":
            self._kind = attributes.get("class", "")
        elif tag in ("key", "attribute"):
            self._declared = attributes.get("attr.name", attributes.get("title", attributes["id"])).lower()
            self._kind = attributes.get("for", self._kind)
            for kind in (self._kind,) if self._kind in ("node", "edge") else ("node", "edge"):
                self._titles[kind, attributes["id"]] = self._declared
        elif tag == "default" and self._kind != "node":
            self._facts, self._key = self._defaults, self._declared
            self._facts[self._key] = ""
        elif tag == "node":
            self._kind, self._facts = tag, attributes
            self.nodes[self._place(attributes["id"])] = attributes
        elif tag == "edge":
            self._kind, self._facts = tag, attributes
            self.ends += self._place(attributes["source"]), self._place(attributes["target"])
            direction = attributes.get("directed", attributes.get("type"))
            self.arcs.append(self._directed if direction is None else direction in ("true", "1", "directed"))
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
            self.weights.append(facts[key] if key else None)
            self.weight_name = self.weight_name or key
        if tag in ("node", "edge", "key", "attribute"):
            self._facts = {}

    def _place(self, node: str) -> int:
        return self.places.setdefault(node, len(self.places))


class _VerbatimCollector(_Collector):
    """It also keeps the attributes, under their own spelling and type."""

    def __init__(self, choices: Choices) -> None:
        super().__init__(choices)
        self._edges: list[dict[str, str]] = []
        self._node_defaults: dict[str, str] = {}
        self._declarations: dict[tuple[str, str], tuple[str, str]] = {}
        self._dropped: set[str] = set()
        self._depth = 0  # of the nodes and edges that are open

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        super().start(tag, attributes)
        space, _, tag = tag.rpartition(":")
        if tag in ("key", "attribute"):
            title = attributes.get("attr.name", attributes.get("title", attributes["id"]))
            for kind in (self._kind,) if self._kind in ("node", "edge", "graph") else ("node", "edge"):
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
            self._edges.append(self._defaults | self._facts)
        self._depth -= name in ("node", "edge")
        super().end(tag)

    def attributes(self, nodes: list[dict[str, str]]) -> Attributes:
        nodes = [self._node_defaults | node for node in nodes]
        return Attributes(self._typed("node", nodes), self._typed("edge", self._edges), sorted(self._dropped))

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
    parser.StartElementHandler, parser.EndElementHandler = found.start, found.end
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
