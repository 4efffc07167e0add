"""FastQC, Quick+, directed graphs, low γ and required vertices."""

import itertools
import random

import networkx as nx
import pytest
from conftest import write_edges
from oracle import cases, graph_of, maximal_quasi_cliques

import gthinker_py as gt
from gthinker_py.models.quasi_cliques.apps import BRANCHINGS, QUICK_RULES

HIGH = ["1/2", "0.51", "0.6", "2/3", "0.7", "0.75", "0.8", "0.9", "1"]
LOW = ["0.05", "0.2", "1/4", "0.3", "1/3", "0.4", "0.49"]
RULES_OFF = [[], *([rule] for rule in QUICK_RULES), list(QUICK_RULES)]


def check(seed, count, choices, directed=False, vary=lambda rng: {}, **options):
    """Every third case splits after every node, and every fourth asks for sets that hold some vertices."""
    for number, (rng, n, edges, graph) in enumerate(cases(seed, count, 10, directed)):
        gammas = [rng.choice(choices) for _ in range(1 + directed)]
        min_size, required = rng.randint(1, max(1, n - 2)), rng.sample(range(n), min(n, rng.randint(1, 3)))
        required *= number % 4 == 0
        arguments = dict(zip(("gamma_out", "gamma_in") if directed else ("gamma",), gammas, strict=True))
        arguments |= options | vary(rng) | ({} if number % 3 else {"split_time": 0})
        result = gt.mine(graph, min_size=min_size, containing=required, threads=1, **arguments)
        expected = [
            each for each in maximal_quasi_cliques(n, edges, gammas, min_size) if set(required) <= set(each)
        ]
        assert list(result) == expected, (edges, arguments, min_size, required)


@pytest.mark.parametrize("branching", BRANCHINGS)
def test_fastqc(branching):
    check(branching, 300, HIGH, algorithm="fastqc", branching=branching)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("without", RULES_OFF, ids=lambda rules: "+".join(rules)[:20])
def test_quickplus(directed, without):
    check(str(without), 120 if without else 400, HIGH, directed, algorithm="quickplus", without=without)


def test_quickplus_with_any_rules():
    check(
        "any",
        300,
        HIGH,
        vary=lambda rng: {"without": rng.sample(list(QUICK_RULES), 4)},
        algorithm="quickplus",
    )


@pytest.mark.parametrize(
    ("choices", "directed"), [(HIGH, False), (HIGH, True), (LOW, False), (LOW + HIGH, True)]
)
def test_layers(choices, directed):
    check("layers", 600, choices, directed)


def test_low_gamma_on_sparse_graphs_with_long_paths():
    for seed in range(150):
        rng = random.Random(seed)
        edges = list(nx.gnm_random_graph(13, rng.randint(9, 20), seed=seed).edges)
        gamma, min_size = rng.choice(LOW), rng.randint(2, 8)
        assert list(gt.mine(graph_of(13, edges), gamma, min_size)) == maximal_quasi_cliques(
            13, edges, [gamma], min_size
        )


@pytest.mark.parametrize(
    ("n", "density", "gamma", "min_size"),
    [(30, 0.5, 0.7, 9), (70, 0.4, 0.8, 8), (130, 0.3, 0.9, 6), (200, 0.15, 0.9, 4)],
)
def test_kernels_agree_on_larger_graphs(n, density, gamma, min_size):
    graph = graph_of(n, list(nx.gnp_random_graph(n, density, seed=n).edges))
    expected = gt.mine(graph, gamma, min_size).to_arrow()
    assert len(expected)
    for options in (
        {"algorithm": "fastqc"},
        {"algorithm": "fastqc", "branching": "sym-se"},
        {"algorithm": "quickplus"},
    ):
        assert gt.mine(graph, gamma, min_size, split_time=0.001, **options).to_arrow().equals(expected)
    directed = graph_of(n, list(nx.gnp_random_graph(n, density + 0.1, seed=n, directed=True).edges), True)
    layers, quick = (
        gt.mine(
            directed, None, min_size - 1, gamma_out=gamma, gamma_in=gamma - 0.05, algorithm=name
        ).to_arrow()
        for name in ("layers", "quickplus")
    )
    assert len(layers) and layers.equals(quick)


@pytest.mark.parametrize("rule", list(QUICK_RULES))
def test_each_rule_of_quickplus_prunes(rule):
    graph = graph_of(30, [*nx.gnp_random_graph(30, 0.25, seed=4).edges, *nx.complete_graph(9).edges])
    others = [name for name in QUICK_RULES if name != rule]
    nodes = [
        gt.mine(graph, 0.8, 6, algorithm="quickplus", without=off, threads=1).workers[0]["search_nodes"]
        for off in (others, list(QUICK_RULES))
    ]
    assert nodes[0] < nodes[1]


def test_each_branching_searches_a_tree_of_its_own():
    graph = graph_of(40, list(nx.gnp_random_graph(40, 0.5, seed=1).edges))
    results = [gt.mine(graph, 0.8, 8, algorithm="fastqc", branching=name, threads=1) for name in BRANCHINGS]
    assert len(results[0]) and all(list(result) == list(results[0]) for result in results)
    assert len({result.workers[0]["search_nodes"] for result in results}) == len(BRANCHINGS)


def test_directed_columns():
    edges = list(nx.gnp_random_graph(9, 0.7, seed=1, directed=True).edges)
    rows = gt.mine(graph_of(9, edges, True), 0.5, 3, directed=True).to_arrow().to_pylist()
    assert rows
    for row in rows:
        inside = nx.DiGraph(edges).subgraph(row["vertices"])
        assert (row["edges"], row["density"]) == (inside.number_of_edges(), pytest.approx(nx.density(inside)))
        assert row["min_degree"] == min(degree for _, degree in [*inside.in_degree, *inside.out_degree])


@pytest.mark.parametrize(
    ("arguments", "way_out"),
    [
        ({"gamma": 0.4, "algorithm": "fastqc"}, 'algorithm="layers"'),
        ({"gamma_out": 0.9, "gamma_in": 0.4, "algorithm": "quickplus"}, 'algorithm="layers"'),
        ({"gamma_out": 0.9, "gamma_in": 0.9, "algorithm": "fastqc"}, '"layers" or "quickplus"'),
        ({"gamma": 0.9, "gamma_out": 0.9}, "either gamma"),
        ({"gamma_out": 0.9}, "gamma_in"),
        ({"gamma": 0.9, "without": "P3"}, 'algorithm="quickplus"'),
        ({"gamma": 0.9, "containing": "valjean"}, "Close labels: 'Valjean'"),
        ({"gamma": 0.9, "containing": ["Javert", "Cosete"]}, "'Cosette'"),
    ],
)
def test_bad_arguments_name_the_way_out(arguments, way_out):
    with pytest.raises(gt.InputError, match=way_out):
        gt.mine("example:les-miserables", min_size=5, **arguments)


def test_command_line(gthinker, tmp_path):
    write_edges(tmp_path / "ring.txt", [(v, (v + 1) % 8) for v in range(8)])
    done = gthinker(
        "mine",
        "ring.txt",
        "--gamma-out",
        "1/7",
        "--gamma-in",
        "1/7",
        "--min-size",
        3,
        "--containing",
        5,
        "--json",
    )
    assert (done.facts["largest"], done.facts["parameters"]["containing"]) == (8, [5])
    assert "far more expensive" in done.stderr


@pytest.mark.parametrize("directed", [False, True])
def test_rules_that_only_wide_layers_reach(directed):
    """Some bounds apply only from k = 6 on, and a lopsided digraph shows if one mixes up the two directions."""
    found = 0
    for seed in range(60):
        rng, n = random.Random(seed), 17
        outward = [rng.uniform(0.45, 0.9) for _ in range(n)]
        pairs = itertools.permutations(range(n), 2) if directed else itertools.combinations(range(n), 2)
        edges = [(u, v) for u, v in pairs if rng.random() < outward[u] - 0.05 * (not directed)]
        graph = graph_of(n, edges, directed)
        gammas = {"gamma_out": rng.choice([0.5, 0.55]), "gamma_in": 0.5} if directed else {"gamma": 0.5}
        expected = list(gt.mine(graph, min_size=11, algorithm="quickplus", **gammas))
        assert list(gt.mine(graph, min_size=11, **gammas)) == expected, seed
        assert max(gt.maximum(graph, **gammas).largest, 10) == max(map(len, expected), default=10)
        found += len(expected)
    assert found > 300
