"""Telling what kind of object a source is."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ...errors import InputError
from ..attributes import Attribute, Attributes, from_records
from ..formats.document import Document, serial_labels
from ..options import Choices
from .arrays import from_array, from_sparse
from .columns import from_table
from .containers import from_items, from_mapping, is_collection
from .frames import from_frame, from_series
from .nodes import Read, from_rows, is_a, labels_of, weights_of

EXAMPLES = {"karate": "karate_club_graph", "les-miserables": "les_miserables_graph"}
_VIEWS = "networkx.classes.reportviews"


def document_of(source: Any, choices: Choices) -> Read:
    if is_a(source, "networkx", "Graph"):
        return _from_networkx(source, choices)
    if is_a(source, _VIEWS, "OutEdgeView", "OutEdgeDataView"):
        return _from_edge_view(source, choices)
    if is_a(source, _VIEWS, "NodeView", "NodeDataView", "DiDegreeView"):
        raise InputError("it holds no edges. Give the graph, or its edges.")
    if is_a(source, "igraph", "Graph"):
        return _from_igraph(source, choices)
    if is_a(source, "scipy.sparse", "spmatrix", "sparray"):
        return from_sparse(source, choices), None
    if is_a(source, "pandas", "MultiIndex"):
        source = source.to_frame(index=False)
    if is_a(source, "pandas", "DataFrame"):
        return from_frame(source, choices)
    if is_a(source, "pandas", "Series"):
        if source.index.nlevels > 1 or not all(map(is_collection, source.iloc[:10])):
            return from_series(source, choices)
        is_pairs = all(isinstance(value, tuple) for value in source.iloc[:10])
        source, choices = (source.tolist(), choices) if is_pairs else (source.to_dict(), _as_lists(choices))
    if is_a(source, "polars", "LazyFrame"):
        source = source.collect()
    if is_a(source, "polars", "Series"):
        source = source.to_list()
    if isinstance(source, pa.Array | pa.ChunkedArray):
        source = source.to_pylist()
    if isinstance(source, pa.RecordBatch) or hasattr(source, "__arrow_c_stream__"):
        table = pa.table(source)
        return from_table("table", table.column_names, table.columns, choices)
    if hasattr(source, "__array__"):
        return from_array(np.asarray(source), choices)
    if isinstance(source, Mapping):
        return from_mapping(source, choices)
    if isinstance(source, Iterable) and not hasattr(source, "read"):
        return from_items(source, choices)
    raise InputError(
        f"a {type(source).__name__} is no graph. Give a path, a graph, a matrix, a table or pairs."
    )


def _as_lists(choices: Choices) -> Choices:
    return dataclasses.replace(choices, format="adjlist")


def _wanted_data(choices: Choices) -> Any:
    return choices.is_verbatim or choices.weight or "weight"


def _from_networkx(graph: Any, choices: Choices) -> Read:
    edges = graph.edges(data=_wanted_data(choices))
    document, objects = from_rows("NetworkX graph", edges, choices, graph, graph.is_directed())
    if document.attributes:
        document.attributes.nodes = from_records([facts for _, facts in graph.nodes(data=True)])
    return document, objects


def _from_edge_view(view: Any, choices: Choices) -> Read:
    """A multigraph's view also gives each edge's key, which is no weight."""
    rows = view.data(_wanted_data(choices)) if hasattr(view, "data") else view
    if getattr(rows, "keys", None) is True:
        rows = ((source, target, *rest) for source, target, _, *rest in rows)
    return from_rows("NetworkX edges", rows, choices, arcs=type(view).__name__.startswith(("Out", "In")))


def _from_igraph(graph: Any, choices: Choices) -> Read:
    keys = [key for key in ("name", "_nx_name") if key in graph.vs.attributes()]
    named = keys and len(set(graph.vs[keys[0]]) - {None}) == graph.vcount()
    labels, objects = labels_of(graph.vs[keys[0]]) if named else (serial_labels(graph.vcount(), 0), None)
    sources, targets = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2).T
    key = choices.weight or "weight"
    weights = weights_of(graph.es[key], choices) if key in graph.es.attributes() else None
    document = Document("igraph graph", labels, sources, targets, weights, graph.is_directed())
    document.weight_name = None if weights is None else str(key)
    if choices.is_verbatim:
        nodes, edges = (
            {str(name): Attribute([each[name]]) for name in each.attributes()}
            for each in (graph.vs, graph.es)
        )
        document.attributes = Attributes(nodes, edges)
    return document, objects


def example(name: str) -> Any:
    """The graph behind `example:NAME`, from NetworkX's own data."""
    if name not in EXAMPLES:
        known = " and ".join(f"example:{known}" for known in EXAMPLES)
        raise InputError(f"There is no example called {name!r}. There are {known}.")
    import networkx

    return getattr(networkx, EXAMPLES[name])()
