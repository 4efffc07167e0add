"""Results with chosen rows, whose figures NetworkX works out, and the edges of a graph."""

import networkx as nx
import numpy as np
import pyarrow as pa

import gthinker_py as gt
from gthinker_py.results.schema import with_metadata


def edges_of(graph):
    labels = graph.labels.to_pylist()
    owners = np.repeat(np.arange(graph.num_vertices), np.diff(graph.offsets))
    return {frozenset((labels[v], labels[w])) for v, w in zip(owners, graph.neighbors, strict=True)}


def row_of(members, network=None):
    inside = network.subgraph(members) if network else nx.complete_graph(len(members))
    degrees = [*inside.in_degree, *inside.out_degree] if inside.is_directed() else inside.degree
    return {
        "size": len(members),
        "vertices": members,
        "edges": len(inside.edges),
        "density": nx.density(inside) if len(inside) > 1 else 1.0,
        "min_degree": min(degree for _, degree in degrees),
    }


def with_rows(result, rows, schema=None, **metadata):
    schema = with_metadata(
        schema or result.to_arrow().schema, result.metadata | {"rows": len(rows)} | metadata
    )
    return gt.Result(pa.Table.from_pylist(rows, schema))


def with_sets(result, sets, network=None, **metadata):
    """The result with other sets. Given the graph, their figures are true."""
    return with_rows(result, [row_of(members, network) for members in sets], **metadata)


def fringe_of(network, members):
    near = [vertex for member in members for vertex in set(nx.all_neighbors(network, member))]
    return sorted(v for v in set(near) - set(members) if near.count(v) >= max(2, len(members) / 2))


def with_groups(network, groups, gamma="1", unproven=(), **metadata):
    template = gt.mine(network, 1, len(network) + 1, directed=network.is_directed())
    schema = template.to_arrow().schema
    schema = schema.append(pa.field("fringe", schema.field("vertices").type)).append(
        pa.field("proven", pa.bool_())
    )
    rows = [
        row_of(sorted(members), network)
        | {"fringe": fringe_of(network, members), "proven": number not in unproven}
        for number, members in enumerate(groups)
    ]
    facts = {"problem": "groups", "parameters": {"gamma": gamma, "min_size": 3}, "complete": not unproven}
    return with_rows(template, rows, schema, **facts | {"covered": sum(map(len, groups))} | metadata)


def two_cliques():
    """Cliques 0 to 4 and 4 to 7 share a vertex, 8 is in the fringe of both, and 9 hangs from it."""
    network = nx.compose(nx.complete_graph(5), nx.complete_graph(range(4, 8)))
    network.add_edges_from([(8, 0), (8, 1), (8, 2), (8, 5), (8, 6), (8, 9)])
    return network, [[0, 1, 2, 3, 4], [5, 6, 7]]
