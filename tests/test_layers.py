import itertools
import random
from fractions import Fraction

import networkx as nx
import pytest
from oracle import cases, graph_of, in_order, maximal_quasi_cliques

import gthinker_py as gt

GAMMAS = ["1/2", "0.51", "0.55", "0.6", "2/3", "0.7", "0.75", "0.8", "5/6", "0.9", "1"]


@pytest.mark.parametrize(
    ("count", "options"), [(1500, {"threads": 1}), (500, {"threads": 2, "split_time": 0})]
)
def test_equals_exhaustive_search(count, options):
    splits = 0
    for rng, n, edges, graph in cases(count, count):
        gamma, min_size = rng.choice(GAMMAS), rng.randint(1, max(1, n - 2))
        result = gt.mine(graph, gamma, min_size, **options)
        assert list(result) == maximal_quasi_cliques(n, edges, [gamma], min_size), (edges, gamma, min_size)
        splits += sum(worker.get("tasks_split", 0) for worker in result.workers)
    assert splits > count or "split_time" not in options


def test_columns_describe_each_set():
    for rng, n, edges, graph in cases("columns", 100):
        network = nx.Graph(edges)
        network.add_nodes_from(range(n))
        for row in gt.mine(graph, rng.choice(GAMMAS), 2).to_arrow().to_pylist():
            inside = network.subgraph(row["vertices"])
            assert (row["size"], row["edges"]) == (len(inside), inside.number_of_edges())
            assert row["density"] == pytest.approx(nx.density(inside))
            assert row["min_degree"] == min(degree for _, degree in inside.degree)


@pytest.mark.parametrize("n", [63, 64, 65, 128, 129, 1100])
@pytest.mark.parametrize("options", [{}, {"split_time": 0}])
def test_subgraphs_at_word_boundaries(n, options):
    """A clique without the edges of a few small stars. A set may miss one edge at each member."""
    rng = random.Random(n)
    special = [*rng.sample(range(1, n - 1), 7), 0, n - 1]
    rng.shuffle(special)
    stars = [special[:3], special[3:6], special[6:]]
    absent = {frozenset((star[0], leaf)) for star in stars for leaf in star[1:]}
    edges = [pair for pair in itertools.combinations(range(n), 2) if frozenset(pair) not in absent]
    result = gt.mine(graph_of(n, edges), Fraction(n - 5, n - 4), n - 3, **options)
    assert list(result) == in_order(set(range(n)) - set(dropped) for dropped in itertools.product(*stars))


@pytest.mark.parametrize("n", [70, 140, 300])
def test_cliques_of_wide_random_graphs(n):
    network = nx.gnp_random_graph(n, 0.6 if n < 100 else 0.35, seed=n)
    expected = in_order(clique for clique in nx.find_cliques(network) if len(clique) >= 5)
    assert list(gt.mine(graph_of(n, list(network.edges)), 1, 5)) == expected


def test_small_graphs_hidden_in_a_wide_one():
    """Two hubs put 1,500 vertices within two hops of each other, and no set may use one."""
    rng, edges, expected = random.Random(3), [], []
    for first in range(0, 1500, 10):
        block = [pair for pair in itertools.combinations(range(10), 2) if rng.random() < 0.55]
        with_hubs = block + [(vertex, hub) for vertex in range(10) for hub in (10, 11)]
        names = [*range(first, first + 10), 1500, 1501]
        edges += [(names[u], names[v]) for u, v in with_hubs]
        expected += [[names[v] for v in found] for found in maximal_quasi_cliques(12, with_hubs, ["0.7"], 9)]
    assert expected
    assert list(gt.mine(graph_of(1502, edges), "0.7", 9)) == in_order(expected)


def test_a_float_gamma_is_the_fraction_it_stands_for():
    cycle = graph_of(7, [pair for pair in itertools.combinations(range(7), 2) if pair != (0, 1)])
    assert gt.mine(cycle, 5 / 6, 7).largest == 7
    assert gt.mine(cycle, "0.8333333333333334", 7).largest == 0
