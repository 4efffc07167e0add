"""GraphML and GEXF, through Expat. NetworkX refuses mixed edge directions and some of Gephi's versions."""

from typing import Any
from xml.parsers import expat

import numpy as np

from ...errors import InputError
from ..options import Choices
from .document import WEIGHT_NAMES, Document, names_or_ids, weights_from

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
            self.weights.append(next((facts[key] for key in self._weight_keys if key in facts), None))
        if tag in ("node", "edge", "key", "attribute"):
            self._facts = {}

    def _place(self, node: str) -> int:
        return self.places.setdefault(node, len(self.places))


def _refuse_entity(*_: Any) -> None:
    raise InputError("it declares XML entities, which are not read.")


def read_xml(data: bytes, choices: Choices) -> Document:
    found, parser = _Collector(choices), expat.ParserCreate()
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
    if (
        name == "GEXF"
        and choices.weight in (None, "weight")
        and (choices.min_weight or choices.max_weight or any(found.weights))
    ):
        found.weights = [weight or "1" for weight in found.weights]  # its default, which Gephi leaves out
    labels, weights = names_or_ids(list(found.places), names), weights_from(found.weights, choices)
    return Document(name, labels, ends[::2], ends[1::2], weights, np.array(found.arcs, bool))
