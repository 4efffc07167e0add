"""The rules that only a large k brings in, and the local search."""

import networkx as nx
import pytest
from oracle import Subsets, cases, graph_of

import gthinker_py as gt
from gthinker_py.runs.limits import AT_TIME, Budget
from gthinker_py.runs.progress import ProgressBar


@pytest.fixture
def no_heuristic(monkeypatch):
    monkeypatch.setattr("gthinker_py.apps.swapping.Greedy.roots", lambda *_: range(0))
    monkeypatch.setattr("gthinker_py.apps.swapping._FREE_SECONDS", 1e9)


@pytest.mark.parametrize("directed", [False, True])
def test_weighing_equals_exhaustive_search(directed, no_heuristic):
    """Below γ = 0.5 there is no endgame, so even these small graphs are weighed."""
    for rng, n, edges, graph in cases("weighing", 150, 15, directed):
        gammas = rng.choices(["0.15", "0.25", "1/3", "0.4"], k=1 + directed)
        arguments = dict(zip(("gamma_out", "gamma_in") if directed else ("gamma",), gammas, strict=True))
        subsets = Subsets(n, edges, directed)
        expected = subsets.maximal(subsets.quasi_cliques(*gammas))
        size = max(1, len(expected[0]) - 2)
        assert list(gt.mine(graph, min_size=size, **arguments)) == [
            each for each in expected if len(each) >= size
        ]
        assert (
            next(iter(gt.maximum(graph, **arguments)))
            in expected[: sum(len(each) == len(expected[0]) for each in expected)]
        )


@pytest.mark.parametrize("directed", [False, True])
def test_weighing_agrees_with_quick_plus(directed, no_heuristic):
    for seed in range(12):
        network = nx.gnp_random_graph(30, 0.42 + seed / 100, seed=seed, directed=directed)
        twins = [(30 + vertex, other) for vertex in range(2) for other in network[vertex]]  # which dominate
        graph, gamma = graph_of(32, [*network.edges, *twins], directed), ["0.5", "0.55"][seed % 2]
        largest = gt.maximum(graph, gamma, directed=directed).largest
        listed = gt.mine(graph, gamma, largest - 1, directed=directed)
        assert list(listed) == list(
            gt.mine(graph, gamma, largest - 1, directed=directed, algorithm="quickplus")
        )
        assert listed.largest == largest


@pytest.mark.parametrize(
    "model", [{"gamma": 0.6}, {"gamma": 0.6, "directed": True}, {"density": 0.8}, {"plex": 12}]
)
def test_the_local_search_beside_a_proof_finds_a_planted_set(model, monkeypatch):
    monkeypatch.setattr("gthinker_py.apps.swapping.Greedy.roots", lambda *_: range(0))
    network = nx.gnp_random_graph(300, 0.3, seed=3)
    network.add_edges_from(nx.gnp_random_graph(32, 0.8, seed=4).edges)
    graph, shown = graph_of(300, list(network.edges)), []

    def show(_, title, detail="", share=None):
        shown.append((title, detail))
        if title == "Proving" and int(detail.split()[1].rstrip(",")) >= 30:
            monkeypatch.setattr(Budget, "stop_at", lambda *_: AT_TIME)

    monkeypatch.setattr(ProgressBar, "show", show)
    result = gt.maximum(graph, threads=1, time_limit=60, **model)
    assert 30 <= result.largest <= result.upper_bound and gt.verify(graph, result)
    assert any(title == "Proving" and ", at most " in detail for title, detail in shown)
