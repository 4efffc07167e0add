import itertools
import random

import networkx as nx
import pytest
from oracle import Subsets, cases, graph_of

import gthinker_py as gt

DENSITIES = ["0.1", "0.25", "1/3", "0.4", "0.5", "0.6", "2/3", "0.7", "0.8", "0.9", "1"]
ALGORITHMS = ["auto", "layers", "fpce"]


def expected(n, edges, density, min_size):
    subsets = Subsets(n, edges)
    return subsets.maximal(subsets.pseudo_cliques(density), min_size)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_equals_exhaustive_search(algorithm):
    for number, (rng, n, edges, graph) in enumerate(cases(algorithm, 350, 10)):
        density, min_size, top = rng.choice(DENSITIES), rng.randint(1, n), rng.choice([None, None, 3])
        options = {"split_time": 0} if number % 10 == 0 else {}
        result = gt.pseudo_cliques(
            graph, density, min_size, top=top, algorithm=algorithm, threads=1, **options
        )
        assert list(result) == expected(n, edges, density, min_size)[:top], (edges, density, min_size)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_sets_that_fall_apart_without_their_weakest_vertex(algorithm):
    for seed in range(60):
        rng = random.Random(seed)
        network = nx.barbell_graph(rng.randint(3, 5), rng.randint(1, 2))
        network.add_edges_from((len(network), rng.randrange(len(network))) for _ in range(1))
        names = rng.sample(range(len(network)), len(network))
        edges, density = [(names[u], names[v]) for u, v in network.edges], f"{rng.randint(25, 50)}/100"
        result = gt.pseudo_cliques(graph_of(len(names), edges), density, 5, algorithm=algorithm, threads=1)
        assert list(result) == expected(len(names), edges, density, 5), (edges, density)


@pytest.mark.parametrize(
    ("n", "p", "density", "min_size"), [(80, 0.2, 0.8, 6), (150, 0.1, 0.7, 7), (40, 0.5, 0.9, 8)]
)
def test_kernels_agree_on_larger_graphs(n, p, density, min_size):
    graph = graph_of(n, list(nx.gnp_random_graph(n, p, seed=n).edges))
    layers, fpce = (
        gt.pseudo_cliques(graph, density, min_size, algorithm=name).to_arrow() for name in ALGORITHMS[1:]
    )
    assert len(layers) and layers.equals(fpce)


@pytest.mark.parametrize("density", ["0.9", "0.99"])
def test_a_large_clique_is_not_walked(density):
    edges = [*itertools.combinations(range(70), 2), (0, 70), (1, 70)]
    result = gt.pseudo_cliques(graph_of(71, edges), density, 10)
    assert list(result) == [list(range(71 if density == "0.9" else 70))]
    assert sum(worker.get("search_nodes", 0) for worker in result.workers) < 20_000
