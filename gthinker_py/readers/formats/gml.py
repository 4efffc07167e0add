"""GML, through NetworkX."""

import re

import numpy as np

from ...errors import InputError
from ..options import Choices
from ..tables.blocks import Block, to_utf8
from .document import WEIGHT_NAMES, Document, names_or_ids, weights_from


def read_gml(data: bytes, choices: Choices) -> Document:
    import networkx

    # NetworkX reads only ASCII, and refuses a repeated edge unless the file calls itself a multigraph.
    text = to_utf8(Block(data))[0].decode().encode("ascii", "xmlcharrefreplace").decode()
    if not re.search(r"\bmultigraph\s+1", text):
        text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    try:
        graph = networkx.parse_gml(text, label=None)
    except MemoryError:
        raise
    except Exception as error:  # damage also surfaces as TypeError, RecursionError and others
        raise InputError(f"the GML is malformed ({str(error).partition(chr(10))[0][:150]}).") from None
    place = {node: number for number, node in enumerate(graph)}
    names = [facts.get("label", facts.get("name")) for facts in graph.nodes.values()]
    labels = names_or_ids(
        [str(node) for node in graph], [None if name is None else str(name) for name in names]
    )
    edges = list(graph.edges(data=True))
    ends = np.array([(place[source], place[target]) for source, target, _ in edges], np.int64).reshape(-1, 2)
    keys = WEIGHT_NAMES if choices.weight is None else [choices.weight]
    texts = (next((str(facts[key]) for key in keys if key in facts), None) for *_, facts in edges)
    return Document("GML", labels, ends[:, 0], ends[:, 1], weights_from(texts, choices), graph.is_directed())
