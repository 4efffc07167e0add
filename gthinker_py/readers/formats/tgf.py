"""The Trivial Graph Format: a line for each node, a line with only #, and a line for each edge."""

import numpy as np

from ..options import Choices
from ..tables.blocks import Block, bad_line, to_utf8
from .document import Document, names_or_ids, seem_weights, weights_from


def read_tgf(data: bytes, choices: Choices) -> Document:
    """A label may follow the ids. Those of the edges are their weights, if they are numbers."""
    places: dict[str, int] = {}
    names: list[str | None] = []
    ends: list[int] = []
    labels: list[str | None] = []
    in_edges = False
    for number, line in enumerate(to_utf8(Block(data))[0].decode().split("\n"), 1):
        words = line.split(None, 1 + in_edges)
        if not words or words[0] == "#":
            in_edges = in_edges or words == ["#"]
        elif in_edges:
            if len(words) < 2 or words[0] not in places or words[1] not in places:
                raise bad_line(number, line, "is no edge between two of the nodes above")
            ends += places[words[0]], places[words[1]]
            labels.append(words[2] if words[2:] else None)
        elif words[0] in places:
            raise bad_line(number, line, "repeats a node", "For an edge list, give --format edges.")
        else:
            places[words[0]] = len(names)
            names.append(words[1] if words[1:] else None)
    sources, targets = np.array(ends, np.int64).reshape(-1, 2).T
    return Document(
        "TGF",
        names_or_ids(list(places), names),
        sources,
        targets,
        weights_from(labels, choices),
        arcs=None,
        weight_name="weight" if seem_weights(labels) else None,
    )
