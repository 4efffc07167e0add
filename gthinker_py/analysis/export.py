"""A result, one of its sets or one of its communities as GraphML, for Cytoscape and Gephi."""

import os
import re
from typing import Any

import numpy as np

from ..arrays import to_arrow
from ..errors import InputError
from ..kernels.graph.renumbering import induced
from ..results.destination import Destination, Location
from ..results.result import Result
from ..results.source_graph import graph_of, places_in
from ..thresholds import Threshold, whole_number
from .communities import Grouping, overlap_of
from .sources import Family, result_of

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def export(
    graph: Any,
    result: Result | str | os.PathLike[str],
    output: Location,
    *,
    row: int | None = None,
    community: int | None = None,
    overlap: Threshold | None = None,
    **reading: Any,
) -> tuple[int, int]:
    """Write the subgraph on the vertices of all sets, of one `row` or of one `community`, both counted from 1.

    A node has its `label`, the number of exported `sets` that hold it, their `share`, and the `community` in which
    it is most frequent. Returns the numbers of nodes and edges.
    """
    import networkx as nx

    destination, threshold = Destination(output), overlap_of(overlap)
    if destination.suffix not in (".graphml", ".xml"):
        raise InputError(f"{destination.name}: the export is GraphML. Name it .graphml.")
    if row is not None and community is not None:
        raise InputError("Give --row or --community, not both.")
    destination.check(graph, result)
    source = result_of(result)
    graph, family = graph_of(graph, source, reading), Family.of(source)
    grouping = Grouping.of(family, threshold)
    chosen = np.ones(len(source), bool)
    if row is not None:
        chosen = np.arange(len(source)) == whole_number(row, "--row", most=len(source)) - 1
    elif community is not None:
        chosen = grouping.of_set == whole_number(community, "--community", most=len(grouping.num_sets)) - 1
    places, holders = np.unique(family.sets.vertices[np.repeat(chosen, family.sizes)], return_counts=True)
    owners = np.repeat(np.arange(len(grouping.num_sets)), np.diff(grouping.members.offsets))
    by_rank = np.lexsort((owners, -grouping.holders, ~np.isin(owners, grouping.of_set[chosen])))
    homes = owners[by_rank][np.unique(grouping.members.vertices[by_rank], return_index=True)[1]] + 1
    labels = family.labels.take(to_arrow(places))
    names = [_NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], str(label)) for label in labels.to_pylist()]
    network, total = nx.DiGraph() if graph.directed else nx.Graph(), int(chosen.sum())
    for name, count, home in zip(names, holders.tolist(), homes[places].tolist(), strict=True):
        network.add_node(name, label=name, sets=count, share=count / total, community=home)
    lists = induced(graph.offsets, graph.neighbors, graph.directions, places_in(graph.labels, labels))
    ends = np.stack([np.repeat(np.arange(len(names)), np.diff(lists[0])), lists[1]], axis=1)
    network.add_edges_from(
        (names[u], names[v]) for u, v in ends[lists[2] & 1 > 0 if graph.directed else ends[:, 0] < ends[:, 1]]
    )
    with destination.writing() as file:
        nx.write_graphml_xml(network, file, named_key_ids=True)
    return len(network), network.number_of_edges()
