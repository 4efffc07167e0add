"""The layer search emits maximal k-plexes and nothing else, once each. The merge relies on that."""

import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from gthinker_py.cluster.driver.coordinator import Job
from gthinker_py.cluster.settings import Settings
from gthinker_py.cluster.tables.lists import Partition, lists_of
from gthinker_py.cluster.tables.table import RemoteTable
from gthinker_py.cluster.transport.pools import LocalPool
from oracle import Subsets, cases, graph_of, in_order

from gthinker_py.models.quasi_cliques.apps import LayerSearch
from gthinker_py.models.quasi_cliques.layers import Layer

MODES = ["whole", "split", "partitioned"]


def emitted(graph, plexes, min_size, mode):
    """What the kernel emits for one endless layer. The vertices keep their order, which is no peeling order."""
    app = LayerSearch([Layer(min_size, plexes), Layer(graph.num_vertices + 2, plexes)])
    pool, sets = LocalPool(Settings(threads=1, split_time=0 if mode == "split" else 1)), []
    lists = graph.offsets, graph.neighbors, graph.directions
    pool.publish(*lists)
    if mode == "partitioned":  # with a cache that keeps no list for longer than it must
        vertices = np.arange(graph.num_vertices, dtype=np.int32)
        partition = Partition(lists_of(vertices, vertices, *lists), 1)
        pool._table = RemoteTable(graph.num_vertices, graph.directed, 2, lambda keys: [partition.get(keys)])
    roots = app.roots(graph.num_vertices)
    Job(pool, app, roots, lambda rows: sets.extend(rows["vertices"].to_pylist()), lambda _: True).run()
    if mode == "partitioned":
        pool._table.close()
    return in_order(sets)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("directed", [False, True])
def test_equals_exhaustive_search(directed, mode):
    for rng, n, edges, graph in cases(mode, 120, 10, directed):
        plexes = tuple(rng.randint(1, 4) for _ in range(1 + directed))
        min_size, subsets = rng.randint(max(plexes) + 1, 7), Subsets(n, edges, directed)
        good = subsets.connected.copy()
        for plex, degrees in zip(plexes, (subsets.out_degrees, subsets.in_degrees), strict=False):
            good &= ((degrees >= subsets.sizes[:, None] - plex) | ~subsets.inside).all(axis=1)
        assert emitted(graph, plexes, min_size, mode) == subsets.maximal(good, min_size), (
            edges,
            plexes,
            min_size,
        )


def crowded(rng, core, crowd, directed):
    """A dense core that comes last, behind far more earlier vertices than a subgraph's matrix has rows for."""
    edges = [(u + crowd, v + crowd) for u, v in nx.gnp_random_graph(*core, rng.randrange(99), directed).edges]
    for vertex in range(crowd):
        for other in rng.sample(range(crowd, crowd + core[0]), rng.randint(2, min(core[0] // 2, 14))):
            edges += [(vertex, other), (other, vertex)][: 2 if not directed or rng.random() < 0.8 else 1]
    return crowd + core[0], edges


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("core", "min_size"), [((30, 0.5), 2), ((30, 0.6), 6), ((170, 0.45), 7)])
def test_cliques_behind_a_crowd(core, min_size, mode):
    n, edges = crowded(random.Random(min_size), core, 600, False)
    expected = in_order(clique for clique in nx.find_cliques(nx.Graph(edges)) if len(clique) >= min_size)
    assert (
        emitted(graph_of(n, edges), (1,), min_size, "whole" if mode == "split" and core[0] > 99 else mode)
        == expected
    )


@pytest.mark.parametrize("mode", ["whole", "partitioned"])
@pytest.mark.parametrize(
    ("plexes", "min_size", "core", "crowd"),
    [
        ((2,), 7, (16, 0.7), 500),
        ((2,), 8, (110, 0.35), 400),
        ((3,), 9, (18, 0.7), 400),
        ((3,), 4, (7, 0.7), 66),  # beyond two hops
        ((2, 3), 8, (18, 0.8), 500),
        ((2, 1), 4, (100, 0.6), 300),
    ],
)
def test_no_earlier_vertex_extends_a_set(plexes, min_size, core, crowd, mode):
    directed = len(plexes) == 2
    n, edges = crowded(random.Random(min_size), core, crowd, directed)
    sets = emitted(graph_of(n, edges, directed), plexes, min_size, mode)
    assert len(sets) > 20 and max(Counter(map(tuple, sets)).values()) == 1
    arcs = np.zeros((n, n), bool)
    arcs[tuple(np.transpose(edges))] = True
    for members in sets[:: len(sets) // 4000 + 1] + sets[-2000:]:
        joins = (arcs[members].any(axis=0) | arcs[:, members].any(axis=1)) & ~np.isin(np.arange(n), members)
        for plex, side in zip(plexes, (arcs, arcs.T) if directed else (arcs | arcs.T,), strict=True):
            misses = len(members) - side[:, members].sum(axis=1)
            assert misses[members].max() <= plex
            joins &= (misses < plex) & side[[member for member in members if misses[member] == plex]].all(
                axis=0
            )
        assert not joins.any(), members
    # In the opposite order few vertices are earlier, so a set that goes missing above is found.
    mirrored = graph_of(n, [(n - 1 - u, n - 1 - v) for u, v in edges], directed)
    assert (
        in_order([n - 1 - v for v in each] for each in emitted(mirrored, plexes, min_size, "whole")) == sets
    )
