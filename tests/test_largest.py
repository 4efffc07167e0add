"""maximum, --top and expand."""

import itertools

import networkx as nx
import pytest
from conftest import write_edges
from oracle import Subsets, cases, graph_of, maximal_quasi_cliques

import gthinker_py as gt

GAMMAS = ["0.2", "1/3", "0.45", "1/2", "0.55", "0.6", "2/3", "0.75", "0.8", "0.9", "1"]


def problems(seed, count, directed, choices=GAMMAS):
    for number, (rng, n, edges, graph) in enumerate(cases(seed, count, 12, directed)):
        gammas = [rng.choice(choices) for _ in range(1 + directed)]
        arguments = dict(zip(("gamma_out", "gamma_in") if directed else ("gamma",), gammas, strict=True))
        arguments |= {"threads": 1} if number % 4 else {"threads": 2, "split_time": 0}
        required = rng.sample(range(n), min(n, 2)) if number % 5 == 0 else []
        expected = [each for each in maximal_quasi_cliques(n, edges, gammas) if set(required) <= set(each)]
        yield rng, graph, arguments | {"containing": required}, expected


@pytest.mark.parametrize(("algorithm", "directed"), [("layers", False), ("layers", True), ("iterqc", False)])
def test_maximum(algorithm, directed):
    choices = GAMMAS[3:] if algorithm == "iterqc" else GAMMAS
    for _, graph, arguments, expected in problems(algorithm, 300, directed, choices):
        result = gt.maximum(graph, algorithm=algorithm, **arguments)
        assert result.complete and result.largest == result.upper_bound == max(map(len, expected), default=0)
        assert len(result) == bool(expected) and all(members in expected for members in result)


@pytest.mark.parametrize("algorithm", ["layers", "iterqc"])
def test_maximum_where_the_heuristic_is_off(algorithm, monkeypatch):
    monkeypatch.setattr("gthinker_py.apps.swapping.Greedy.roots", lambda *_: range(0))
    for seed in range(25):
        network = nx.gnp_random_graph(45, 0.2 + seed / 80, seed=seed)
        graph, gamma = graph_of(45, list(network.edges)), GAMMAS[5 + seed % 6]
        [row] = gt.maximum(graph, gamma, algorithm=algorithm).to_arrow().to_pylist()
        assert row in gt.mine(graph, gamma, row["size"]).to_arrow().to_pylist()
        assert not gt.mine(graph, gamma, row["size"] + 1)


@pytest.mark.parametrize("directed", [False, True])
def test_top(directed):
    for rng, graph, arguments, expected in problems("top", 200, directed):
        top, min_size = rng.choice([1, 2, 5, 50]), rng.choice([None, None, 4])
        wanted = [members for members in expected if len(members) >= (min_size or 1)][:top]
        assert list(gt.mine(graph, min_size=min_size, top=top, **arguments)) == wanted


@pytest.mark.parametrize("directed", [False, True])
def test_expand_gives_the_largest_sets_around_the_kernels(directed):
    for rng, n, edges, graph in cases("expand", 100, 10, directed):
        subsets, (gamma, denser) = Subsets(n, edges, directed), sorted(rng.sample(range(len(GAMMAS)), 2))
        every, dense = (
            subsets.maximal(subsets.quasi_cliques(*[GAMMAS[each]] * 2)) for each in (gamma, denser)
        )
        seeds = [rng.sample(range(n), rng.randint(1, min(n, 3))) for _ in range(2)]
        for kernels, source in (
            (dense[:2], {"kernel_gamma": GAMMAS[denser], "kernels": 2}),
            (seeds, {"seeds": seeds}),
        ):
            result = gt.expand(graph, GAMMAS[gamma], top=4, directed=directed, threads=1, **source)
            around = [members for members in every if any(set(kernel) <= set(members) for kernel in kernels)]
            assert result.heuristic and list(result) == around[:4]


def test_commands(gthinker, tmp_path):
    done = gthinker("mine", "example:les-miserables", "--gamma", 0.6, "--json")
    assert done.facts["count"] == 100 and "top 100" in done.stderr
    (tmp_path / "seeds.csv").write_text("Valjean, Javert\r\n\r\nMarius,Cosette\r\n")
    assert (
        "heuristic"
        in gthinker("expand", "example:les-miserables", "--gamma", 0.6, "--seeds", "seeds.csv").stdout
    )


def test_a_time_limit_leaves_the_best_set_and_a_bound(gthinker, tmp_path):
    write_edges(tmp_path / "hard.txt", nx.gnp_random_graph(500, 0.5, seed=1).edges)
    facts = gthinker("maximum", "hard.txt", "--gamma", 0.7, "--time-limit", 2, "--json", code=3).facts
    assert not facts["complete"] and 12 < facts["largest"] < facts["upper_bound"] < 500


def test_the_six_sets_that_kernel_expansion_misses_in_part(shared):
    result = gt.mine(shared / "graphs" / "gse10158.txt.gz", 0.8, top=10)
    assert [len(members) for members in result] == [32] * 6 + [31] * 4


@pytest.mark.parametrize("directed", [False, True])
def test_the_figures_of_a_set_from_the_greedy_start_are_true(directed):
    for seed in range(40):
        network = nx.gnp_random_graph(40, 0.4, seed=seed, directed=directed)
        assert gt.verify(network, gt.maximum(network, 0.5, directed=directed))


def test_the_top_is_found_among_countless_ties():
    """Vertex 200 fits with its 100 neighbours and any 25 of the other 100: about 10^23 sets of one size."""
    network = nx.complete_graph(200)
    network.add_edges_from((200, vertex) for vertex in range(100, 200))
    others = itertools.islice(itertools.combinations(range(100), 25), 49)
    expected = [list(range(200)), *([*each, *range(100, 201)] for each in others)]
    for threads in (1, 3):
        assert list(gt.mine(network, 0.8, top=50, threads=threads, time_limit=60)) == expected


@pytest.mark.parametrize("seed", range(6))
def test_the_top_is_the_head_of_the_listing(seed):
    network = nx.gnp_random_graph(70, 0.55 if seed > 3 else 0.45, seed=seed, directed=seed > 3)
    whole = list(gt.mine(network, 0.7, 10 if seed < 4 else 8, directed=seed > 3))
    assert len(whole) > 300
    for top in (1, 7, 300):
        assert list(gt.mine(network, 0.7, top=top, directed=seed > 3, split_time=0.001)) == whole[:top]


def test_the_maximum_pseudo_clique_equals_exhaustive_search():
    for rng, n, edges, graph in cases("densest", 150):
        subsets, density = Subsets(n, edges), rng.choice(["0.4", "0.6", "0.8", "0.9", "1"])
        result = gt.maximum(graph, density=density)
        assert result.complete and len(result) == 1
        assert result.largest == subsets.sizes[subsets.pseudo_cliques(density)].max()
