import itertools
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from conftest import write_edges
from expecting import may_warn
from oracle import Subsets, cases, graph_of, in_order

import gthinker_py as gt
from gthinker_py.models.quasi_cliques.layers import Degrees
from gthinker_py.questions.packing import Packing
from gthinker_py.runs.limits import Budget

GAMMAS = ["0.2", "0.4", "1/2", "0.6", "2/3", "0.75", "0.8", "0.9", "1"]
TOWN = nx.relaxed_caveman_graph(25, 9, 0.25, seed=2)


def exhaustive_groups(n, edges, gammas, min_size):
    subsets, groups = Subsets(n, edges, len(gammas) == 2), []
    good = subsets.quasi_cliques(*gammas) & (subsets.sizes >= min_size)
    while good.any():
        largest = good & (subsets.sizes == subsets.sizes[good].max())
        groups.append(in_order(np.flatnonzero(row).tolist() for row in subsets.inside[largest])[0])
        good &= ~subsets.inside[:, groups[-1]].any(axis=1)
    return groups


def fringe(network, members):
    links = {vertex: len(set(network[vertex]) & set(members)) for vertex in set(network) - set(members)}
    return sorted(vertex for vertex, count in links.items() if count >= max(2, len(members) / 2))


@pytest.fixture(params=[False, True], ids=["usual", "two sets a round"])
def rounds(request, monkeypatch):
    """Small graphs never fill a round of the usual length."""
    if request.param:
        monkeypatch.setattr("gthinker_py.questions.packing._FEWEST_SETS", 2)
        monkeypatch.setattr("gthinker_py.questions.packing._SETS_PER_VERTEX", 0)
        monkeypatch.setattr("gthinker_py.apps.outputs._FEWEST_BETWEEN_BOUNDS", 1)


@pytest.mark.parametrize("directed", [False, True])
def test_exhaustive_search_confirms_every_step(directed, rounds):
    for number, (rng, n, edges, graph) in enumerate(cases("groups", 120, 13, directed)):
        gammas, min_size = [rng.choice(GAMMAS) for _ in range(1 + directed)], rng.randint(1, 4)
        arguments = dict(zip(("gamma_out", "gamma_in") if directed else ("gamma",), gammas, strict=True))
        arguments |= {"threads": 1} if number % 4 else {"threads": 2, "split_time": 0}
        top = rng.choice([None, None, 1, 2])
        result = gt.groups(graph, min_size=min_size, top=top, **arguments)
        assert list(result) == exhaustive_groups(n, edges, gammas, min_size)[:top], (edges, gammas, min_size)
        assert result.complete and result.proven == len(result)
        assert result.fringes() == [fringe(nx.Graph(edges), members) for members in result]


@pytest.mark.parametrize("shared_vertex", [0, 5, 11])
def test_a_set_counts_again_once_the_vertex_that_extended_it_is_taken(shared_vertex):
    others = [vertex for vertex in range(12) if vertex != shared_vertex]
    large, small = [shared_vertex, *others[:6]], [shared_vertex, *others[6:]]
    edges = [*itertools.combinations(large, 2), *itertools.combinations(small, 2)]
    assert list(gt.groups(edges)) == [sorted(large), others[6:]]


def test_row_order_threads_and_round_length_change_nothing(tmp_path, rounds):
    expected, edges = [], list(TOWN.edges)
    left = TOWN.copy()
    while first := list(gt.mine(left, 0.7, 4, top=1)):
        expected += first
        left.remove_nodes_from(first[0])
    for threads in (1, 3):
        random.Random(threads).shuffle(edges)
        result = gt.groups(
            write_edges(tmp_path / "edges.txt", edges), 0.7, threads=threads, split_time=0.0005
        )
        assert list(result) == expected
    assert len(expected) > 20


def test_ties_are_not_listed():
    """A clique of 100 takes any 12 of 60 vertices that link to all of it, which makes 10¹² largest sets."""
    network = nx.complete_multipartite_graph(30, *[1] * 100, 30)
    network.remove_edges_from(itertools.product(range(30), range(130, 160)))
    assert list(gt.groups(network, 0.9, threads=1)) == [[*range(12), *range(30, 130)]]


@pytest.mark.cluster
def test_workers_and_partitions_give_the_same_groups(gthinker, tmp_path):
    write_edges(tmp_path / "edges.txt", TOWN.edges)
    for name, more in {"here": [], "there": ["--workers", 2, "--partitioned", "--cache-size", "2K"]}.items():
        gthinker(
            "groups", "edges.txt", "--gamma", 0.7, "-o", f"{name}.parquet", "--vertices", f"{name}.csv", *more
        )
    here, there = (gt.read_result(tmp_path / f"{name}.parquet").to_arrow() for name in ("here", "there"))
    assert len(here) > 20 and here.equals(there)
    assert (tmp_path / "here.csv").read_text() == (tmp_path / "there.csv").read_text()


@pytest.mark.parametrize("directed", [False, True])
def test_a_stop_keeps_the_proven_groups_and_fills_up_with_others(directed, monkeypatch):
    whole, prove = gt.groups(TOWN, 0.7, directed=directed), Packing.prove

    def prove_a_few(packing, wanted, budget):
        prove(packing, 3, budget)
        return prove(packing, wanted, Budget(0))

    monkeypatch.setattr(Packing, "prove", prove_a_few)
    result = gt.groups(TOWN, 0.7, directed=directed, threads=1)
    assert not result.complete and 0 < result.proven < len(result)
    assert list(result)[: result.proven] == list(whole)[: result.proven]
    assert result.covered > 0.8 * whole.covered == 0.8 * len(whole.membership())
    assert len(result.membership()) == result.covered
    assert list(map(len, result)) == sorted(map(len, result), reverse=True)
    for members in result:
        assert 10 * min(degree for _, degree in TOWN.subgraph(members).degree) >= 7 * (len(members) - 1)


def test_a_stopped_run_is_resumed_with_its_vertex_table(gthinker, tmp_path):
    write_edges(tmp_path / "edges.txt", TOWN.edges)
    outputs = ("-o", "groups.parquet", "--vertices", "vertices.csv")
    stopped = gthinker(
        "groups", "edges.txt", *outputs, "--run-dir", "run", "--time-limit", 0, "--json", code=3
    )
    assert stopped.facts["proven"] == 0 < stopped.facts["count"]
    facts, expected = gthinker("resume", "run", "--json").facts, gt.groups(TOWN)
    assert list(gt.read_result(tmp_path / "groups.parquet")) == list(expected)
    assert (facts["proven"], facts["covered"]) == (len(expected), expected.covered)
    assert (tmp_path / "vertices.csv").read_text().count("member") == expected.covered


def test_max_results_keeps_the_first_groups():
    whole = list(gt.groups(TOWN))
    cut = gt.groups(TOWN, max_results=5)
    assert list(cut) == whole[:5] and not cut.complete and cut.proven == 5
    assert gt.groups(TOWN, max_results=len(whole)).complete


def test_a_result_drops_into_networkx(tmp_path):
    network = nx.relabel_nodes(TOWN, lambda vertex: ("room", vertex))
    result = gt.groups(network, output=tmp_path / "groups.parquet")
    assert len(network.subgraph(result[0])) == result.largest > 0
    assert {node for nodes in result.fringes() for node in nodes} <= set(network)
    nx.set_node_attributes(network, result.membership(), "group")
    assert {node for node, group in network.nodes(data="group") if group == 2} == set(result[1])
    stored = gt.read_result(tmp_path / "groups.parquet")
    assert isinstance(stored, gt.Groups) and stored.vertex_table(network).equals(result.vertex_table())
    assert result.vertex_table()["role"].to_pylist().count("member") == result.covered


def test_the_summary(gthinker):
    expected = gt.groups("example:les-miserables")
    shown = gthinker("groups", "example:les-miserables").stdout
    assert f"{len(expected)} groups" in shown and f"{expected.covered} of the 77 vertices" in shown
    assert ", ".join(expected[0][:3]) in shown and "--vertices" in shown
    assert "looser --gamma" in gthinker("groups", "-", input="1 2\n2 3\n").stdout
    assert "one file" in gthinker("groups", "example:karate", "-o", "parts/", code=2).stderr


@pytest.mark.slow
@may_warn("read as undirected")
@pytest.mark.parametrize(
    "name", ["facebook_combined.txt.gz", "email-Enron.txt.gz", "ca-HepPh.txt.gz", "socfb-MIT.mtx"]
)
def test_maximum_confirms_sampled_steps_on_real_graphs(shared, name):
    graph = gt.read_graph(shared / "graphs" / name)
    result, labels = gt.groups(graph), graph.labels.to_numpy()
    sets = [labels.searchsorted(members) for members in result]
    edges = np.stack([np.repeat(np.arange(len(labels)), np.diff(graph.offsets)), graph.neighbors], axis=1)
    for step in [*range(4), *random.Random(name).sample(range(len(sets)), 12), len(sets)]:
        left = edges[~np.isin(edges, np.concatenate([[], *sets[:step]])).any(axis=1)]
        largest = gt.maximum(graph_of(len(labels), left), 0.8).largest
        assert largest == len(sets[step]) if step < len(sets) else largest < 4
    assert gt.verify(graph, result)


def test_the_common_neighbours_of_the_first_sizes_hold_for_all():
    for percent, start in itertools.product(range(1, 101), range(1, 30)):
        degrees, sizes = Degrees((Fraction(percent, 100),)), range(start, 300)
        assert degrees.least_common(sizes) <= max(
            0, min(size - 2 * degrees.plexes(size)[0] for size in sizes)
        )
    assert Degrees((Fraction(4, 5),)).least_common(range(4, 10**9)) == 2
