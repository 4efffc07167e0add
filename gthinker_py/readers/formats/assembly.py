"""From a Document to a Graph."""

import dataclasses

import numpy as np
import pyarrow as pa

from ...errors import InputError
from ...graph.build import from_edges
from ...graph.graph import Graph
from ...graph.reading import Reading
from ...kernels.graph.csr import IN, OUT
from ..labels import number_labels
from ..options import Choices
from .document import Document


def graph_of(document: Document, choices: Choices, directed: bool, reading: Reading) -> Graph:
    sources, targets, too_light = document.sources, document.targets, document.too_light
    arcs = np.broadcast_to(document.arcs is None or document.arcs, len(sources))
    if choices.min_weight is not None and too_light is None:
        if document.weights is None:
            named = "weights" if choices.weight is None else f"attribute {choices.weight!r}"
            raise InputError(f"its edges have no {named} for --min-weight.")
        keep = choices.passes(document.weights)
        sources, targets, arcs, too_light = sources[keep], targets[keep], arcs[keep], int((~keep).sum())
    if not len(document.labels):
        raise InputError("there are no vertices in it.")
    numbers, labels = number_labels([document.labels])
    if not pa.types.is_integer(document.labels.type):
        labels = labels.cast(pa.large_string())
    sources, targets = numbers[sources], numbers[targets]
    if directed:
        sources, targets = (
            np.concatenate([sources, targets[~arcs]]),
            np.concatenate([targets, sources[~arcs]]),
        )
    declared = document.arcs is not None and bool(arcs.any())
    reading = dataclasses.replace(reading, format=document.format, too_light=too_light or 0)
    graph = from_edges(sources, targets, labels, directed or document.too_light is not None, reading=reading)
    if document.too_light is not None:  # a matrix is directed if it is neither symmetric nor a triangle
        one_way = len(sources) and not ((sources <= targets).all() or (sources >= targets).all())
        declared = bool(one_way and (graph.directions != OUT | IN).any())
        graph = graph if directed else graph.undirected()
    repeats = graph.reading.repeats_dropped
    if repeats >= graph.num_edges and document.at_both_ends:
        repeats -= graph.num_edges
    graph.reading = dataclasses.replace(graph.reading, declares_directed=declared, repeats_dropped=repeats)
    return graph
