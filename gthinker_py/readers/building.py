"""From a document to a Graph."""

import dataclasses

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import to_arrow
from ..errors import InputError
from ..graph.build import from_edges
from ..graph.graph import Graph, unchecked_graph
from ..graph.reading import Reading
from ..graph.weights import Preference, mirrored
from ..kernels.graph.csr import IN, OUT
from ..notices import warn
from . import plausibility
from .attributes import Attributes, Listed, attach
from .events.sources import graph_of_columns
from .folding import count_folded
from .formats.document import Document
from .kept_weights import preference_of, record_weights, to_keep
from .labels import Numbered, Side, number_labels, with_prefix
from .options import Choices
from .tables.names import prefixes_of
from .two_mode import projected, side_to_keep


def graph_of(document: Document, choices: Choices, directed: bool, reading: Reading) -> Graph:
    if choices.reads_events:
        if not document.table:
            raise InputError(f"--shared and --time need a table, and this is a {document.format}.")
        return graph_of_columns(
            *document.table, choices, dataclasses.replace(reading, format=document.format)
        )
    is_matrix = document.too_light is not None
    document = _weighed(document, choices)
    if not len(document.labels):
        raise InputError("there are no vertices in it.")
    reading = dataclasses.replace(
        reading,
        format=document.format,
        columns=document.columns,
        too_light=document.too_light or 0,
        missing_weights=document.missing_weights,
        bipartite=document.bipartite or choices.two_mode,
    )
    if (choices.two_mode or choices.project is not None) and not (
        document.arcs is None or document.bipartite
    ):
        raise InputError(
            f"--two-mode and --project need two columns or a matrix, and this is a {document.format}."
        )
    names = () if all(name.isdigit() for name in document.columns) else document.columns
    if choices.project is not None:
        known = names or (() if document.columns else ("rows", "columns"))
        sides, kept = _sides(document), side_to_keep(choices, known, document.column_numbers)
        titles = (document.columns or known)[:: -1 if kept else 1]
        graph = projected(sides[kept], sides[1 - kept], titles, choices, reading)
        if document.copies is not None:
            count_folded(graph, int((document.copies - 1).sum()), 0)
        return attach(graph, _attributes(document, is_renamed=False))
    is_renamed = choices.two_mode and not document.bipartite
    edges = _numbered(document, prefixes_of(names) if is_renamed else None)
    if document.columns and not reading.bipartite:
        plausibility.check_columns(edges, names)
    is_meant = document.weight_name or choices.weight is not None or choices.is_verbatim
    weights = to_keep(document.weights if is_meant else None, choices)
    listed = Listed(edges.sources, edges.targets, weights, document.arcs is None or document.arcs)
    graph = _graph(
        document,
        listed,
        edges.labels,
        directed,
        reading,
        is_matrix and not reading.bipartite,
        preference_of(choices),
    )
    if document.copies is not None:
        gone = document.copies - 1
        count_folded(graph, int(gone.sum()), int(gone[edges.sources == edges.targets].sum()))
    record_weights(graph, document.weight_name, choices)
    return attach(graph, _attributes(document, is_renamed), listed)


def _attributes(document: Document, is_renamed: bool) -> Attributes | None:
    found = document.attributes
    if found and is_renamed:
        return dataclasses.replace(found, nodes={}, dropped=[*found.nodes, *found.dropped])
    return found and dataclasses.replace(found, labels=document.labels)


def _weighed(document: Document, choices: Choices) -> Document:
    weights = document.weights
    if weights is None and choices.needs_weights:
        named = "weights" if choices.weight is None else f"attribute {choices.weight!r}"
        raise InputError(f"its edges have no {named} for {choices.threshold_option}.")
    if not (choices.weighs or choices.absolute) and (
        document.has_negative_weights or (weights is not None and (weights < 0).any())
    ):
        warn(plausibility.NEGATIVE_WEIGHTS)
    if weights is None or not choices.weighs or document.too_light is not None:
        return document
    keep, arcs, copies = choices.passes(weights), document.arcs, document.copies
    failed, missing = (
        int((rows if copies is None else copies[rows]).sum()) for rows in (~keep, np.isnan(weights))
    )
    return dataclasses.replace(
        document,
        sources=document.sources[keep],
        targets=document.targets[keep],
        arcs=arcs[keep] if isinstance(arcs, np.ndarray) else arcs,
        copies=None if copies is None else copies[keep],
        too_light=failed - missing,
        missing_weights=missing,
        weights=weights[keep] if choices.keeps else None,
        attributes=document.attributes
        and dataclasses.replace(document.attributes, rows=np.flatnonzero(keep)),
    )


def _sides(document: Document) -> list[Side]:
    def labels(places: np.ndarray) -> pa.Array:
        return pc.take(document.labels, to_arrow(places))

    declared = document.sides or (document.sources[:0],) * 2
    return [
        Side.of([labels(ends)], [labels(own)])
        for ends, own in zip((document.sources, document.targets), declared, strict=True)
    ]


def _numbered(document: Document, prefixes: tuple[str, str] | None) -> Numbered:
    if prefixes:
        left, right = _sides(document)
        numbers, labels = number_labels(list(map(with_prefix, (left.labels, right.labels), prefixes)))
        return Numbered(numbers[left.numbers], numbers[right.numbers + len(left.labels)], labels)
    numbers, labels = number_labels([document.labels])
    if not pa.types.is_integer(document.labels.type):
        labels = pc.cast(labels, pa.large_string())
    return Numbered(numbers[document.sources], numbers[document.targets], labels)


def _graph(
    document: Document,
    edges: Listed,
    labels: pa.Array,
    directed: bool,
    reading: Reading,
    is_matrix: bool,
    preference: Preference,
) -> Graph:
    sources, targets, weights, _ = edges
    arcs = np.broadcast_to(edges.arcs, len(sources))
    if directed:
        weights = None if weights is None else np.concatenate([weights, weights[~arcs]])
        sources, targets = (
            np.concatenate([sources, targets[~arcs]]),
            np.concatenate([targets, sources[~arcs]]),
        )
    declared = document.arcs is not None and bool(arcs.any())
    graph = from_edges(
        sources,
        targets,
        labels,
        directed or is_matrix,
        reading=reading,
        weights=weights,
        preference=preference,
    )
    if is_matrix:  # it is directed if it is neither symmetric nor a triangle
        one_way = len(sources) and not ((sources <= targets).all() or (sources >= targets).all())
        declared = bool(one_way and (graph.directions != OUT | IN).any())
        if not directed:
            lists = graph.offsets, graph.neighbors
            weights = None if graph.weights is None else mirrored(*lists, graph.weights.copy(), preference)
            graph = unchecked_graph(*lists, graph.labels, reading=graph.reading, weights=weights)
    repeats = graph.reading.repeats_dropped
    if repeats >= graph.num_edges and document.at_both_ends:
        repeats -= graph.num_edges
    graph.reading = dataclasses.replace(graph.reading, declares_directed=declared, repeats_dropped=repeats)
    return graph
