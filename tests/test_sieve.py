"""The sieve keeps every wanted set, however its vertices are removed, and changes no group."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from gthinker_py.kernels.graph.sieve import Needs, Sieve
from gthinker_py.kernels.parallel import for_each, on_threads
from oracle import Subsets, graph_of
from shapes import shaped

import gthinker_py as gt


def test_every_set_passes_and_some_vertices_do_not(trial):
    dropped = 0
    for number in range(150):
        rng = random.Random(f"sieve {trial} {number}")
        n, plex = rng.randint(4, 13), rng.randint(1, 3)
        edges, graph = shaped(rng, n)
        subsets, sieve, removed = Subsets(n, edges), Sieve(graph.offsets, graph.neighbors), np.zeros(n, bool)
        plexes = subsets.plexes(plex)
        for size in rng.choices(range(2 * plex + 1, 14), k=6):
            passed = sieve.passing(Needs(size - plex, size - 2 * plex, size - 2 * plex + 2), removed)
            good = plexes & (subsets.sizes >= size) & ~subsets.inside[:, removed].any(axis=1)
            assert set(np.flatnonzero(subsets.inside[good].any(axis=0))) <= set(passed), (edges, plex, size)
            assert not removed[passed].any()
            dropped += np.count_nonzero(np.diff(graph.offsets)[~removed] >= size - plex) - len(passed)
            removed[rng.randrange(n)] |= rng.random() < 0.5
    assert dropped > 100


def test_the_roots_of_a_large_clique_take_their_second_hop_together():
    """Vertex 140 links to much of the clique, and 141 to too little."""
    edges = [
        *itertools.combinations(range(140), 2),
        *((140, v) for v in range(125)),
        *((141, v) for v in range(121)),
    ]
    graph = graph_of(142, edges)
    passed = Sieve(graph.offsets, graph.neighbors).passing(Needs(130, 120, 122), np.zeros(142, bool))
    assert passed.tolist() == list(range(141))


def test_a_vertex_that_comes_back_needs_a_new_sieve():
    graph = graph_of(4, list(itertools.combinations(range(4), 2)))
    sieve, removed = Sieve(graph.offsets, graph.neighbors), np.arange(4) == 3
    assert not len(sieve.passing(Needs(3, 2, 4), removed))
    assert sieve.serves(removed) and not sieve.serves(np.zeros(4, bool))


@pytest.mark.parametrize("model", [{"gamma": 0.8}, {"gamma": 1}, {"plex": 2}, {"defect": 2}], ids=str)
def test_wide_roots_hubs_and_threads_change_no_group(model, monkeypatch):
    """The cliques have roots of several words, and the hubs make a second hop too long. Ids collide in the hash."""
    rng, network = random.Random(str(model)), nx.powerlaw_cluster_graph(900, 4, 0.8, seed=1)
    for size in (150, 70, 20):
        members = rng.sample(range(900), size)
        network.add_edges_from(itertools.combinations(members, 2))
        network.remove_edge(*members[:2])
    network.add_edges_from(itertools.product(range(3), range(900, 12_900)))
    graph = graph_of(13_000 * 16, [(16 * u, 16 * v) for u, v in network.edges])
    monkeypatch.setattr("gthinker_py.kernels.graph.sieve._LEAST_WORK", 256)
    monkeypatch.setattr(Sieve, "_pays", lambda *_: False)
    expected = list(gt.groups(graph, threads=1, **model))
    monkeypatch.setattr(Sieve, "_pays", lambda *_: True)
    assert len(expected) > 10 and list(gt.groups(graph, threads=3, **model)) == expected


def test_shared_work_keeps_its_order_and_passes_an_error_on():
    assert on_threads(3, for_each, lambda item: for_each(abs, [-item, item], 2), range(50), 3) == [
        [item, item] for item in range(50)
    ]
    with pytest.raises(ZeroDivisionError):
        for_each(lambda item: 1 / item, range(-20, 20), 3)
