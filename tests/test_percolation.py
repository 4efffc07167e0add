import itertools
import random

import networkx as nx
import numpy as np
import pytest
from gthinker_py.kernels.sets import percolation
from gthinker_py.kernels.sets.family import Sets
from made_up import with_sets

import gthinker_py as gt


def components(sets, common):
    offsets = np.cumsum([0, *map(len, sets)])
    vertices = np.array([vertex for members in sets for vertex in members], np.int32)
    firsts = percolation.components_by_common(
        Sets(offsets, vertices), int(vertices.max(initial=0)) + 1, common
    )
    return firsts.tolist()


def by_all_pairs(sets, common):
    joined, sets = nx.empty_graph(len(sets)), list(map(set, sets))
    pairs = itertools.combinations(range(len(sets)), 2)
    joined.add_edges_from((i, j) for i, j in pairs if len(sets[i] & sets[j]) >= common)
    firsts = {index: min(each) for each in nx.connected_components(joined) for index in each}
    return [firsts[index] for index in range(len(sets))]


@pytest.mark.parametrize("spare_frames", [1, 1 << 16])
def test_any_family_equals_a_comparison_of_all_pairs(spare_frames, monkeypatch):
    monkeypatch.setattr(percolation, "_SPARE_FRAMES", spare_frames)
    for seed in range(60):
        rng = random.Random(seed)
        n, hubs = rng.choice([8, 20, 40, 150]), [*range(rng.choice([0, 0, 1, 3]))]
        most = rng.choice([3, 6, n // 2])
        sets = [
            rng.sample(range(3, 3 + n), rng.randint(1, most)) + hubs[: rng.choice([1, 3, 3])]
            for _ in range(rng.choice([0, 1, 12, 60, 150]))
        ]
        for common in {1, 2, rng.randint(2, 5), rng.randint(most // 2, most + 4)}:
            assert components(sets, common) == by_all_pairs(sets, common), (seed, common)


def test_large_sets_that_nearly_join_are_not_split_for_ever():
    rng = random.Random(0)
    sets = [rng.sample(range(400), 360) for _ in range(80)]
    expected = by_all_pairs(sets, 329)
    assert components(sets, 329) == expected and 1 < len(set(expected)) < len(sets)


def test_the_sets_around_hubs_are_not_compared_in_pairs():
    sets = [[0, 1, 2 + row, 1000 + column] for row in range(600) for column in range(600)]
    assert components(sets, 4) == list(range(len(sets)))
    assert not any(components(sets, 3))


def test_cliques_percolate_as_in_networkx():
    for seed in range(20):
        rng = random.Random(seed)
        network = rng.choice(
            [
                nx.gnp_random_graph(40, rng.uniform(0.1, 0.5), seed),
                nx.powerlaw_cluster_graph(90, 5, 0.7, seed),
            ]
        )
        k = rng.randint(2, 6)
        found = gt.clusters(gt.mine(network, 1, k), common=k - 1)
        expected = nx.community.k_clique_communities(network, k)
        assert sorted(map(sorted, found.sets())) == sorted(map(sorted, expected))


def test_a_set_that_is_too_small_stays_alone():
    cliques = gt.mine("example:karate", 1, 2)
    found = gt.clusters(cliques, common=3)
    assert found.parameters["common"] == 3 and "min_size=4" in found.notes[0]
    assert [row["sets"] for row in found if row["size"] < 3] == [1] * sum(len(each) < 3 for each in cliques)
    assert len(gt.clusters(cliques, common=2**31 - 1)) == len(cliques)


@pytest.mark.parametrize("common", [0, -1, 1.5, True, "2"])
def test_a_bad_number_is_refused(common):
    with pytest.raises(gt.InputError, match="common must be a whole number"):
        gt.clusters(gt.mine("example:karate", 1, 4), common=common)


def test_the_command(gthinker, tmp_path):
    gt.mine("example:karate", 1, 3, output=tmp_path / "cliques.parquet")
    facts = gthinker("clusters", "cliques.parquet", "--common", 2, "--json").facts
    assert [row["size"] for row in facts["communities"]] == [25, 6, 3] and "--common 3" in facts["notes"][0]
    assert (
        "not both" in gthinker("clusters", "cliques.parquet", "--common", 2, "--overlap", 0.5, code=2).stderr
    )


def test_report_and_export_number_the_same_communities(gthinker, tmp_path):
    cliques = gt.mine("example:karate", 1, 3, output=tmp_path / "cliques.parquet")
    given = "example:karate", "cliques.parquet", "--common", 2
    gthinker("export", *given, "--community", 2, "-o", "second.graphml")
    exported = nx.read_graphml(tmp_path / "second.graphml", node_type=int)
    assert set(exported) == set(gt.clusters(cliques, common=2)[1]["vertices"])
    gthinker("report", *given)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "3 communities" in page and "share 2 vertices" in page and "higher <code>--common" in page
    for write, name in ((gt.report, "page.html"), (gt.export, "sets.csv")):
        with pytest.raises(gt.InputError, match="not both"):
            write("example:karate", cliques, tmp_path / name, common=2, overlap=0.5)


@pytest.mark.parametrize("directed", [False, True])
def test_the_edges_of_small_communities_around_hubs(directed):
    network, rng = nx.gnp_random_graph(400, 0.02, 0, directed), random.Random(0)
    network.add_edges_from(rng.sample([hub, v], 2) for hub in (0, 200) for v in rng.sample(range(400), 350))
    network.remove_edges_from(list(nx.selfloop_edges(network)))
    sets = [sorted({0, 200, *rng.sample(range(400), rng.randint(1, 9))}) for _ in range(100)]
    graph = gt.read_graph(network, directed=directed)
    result = with_sets(gt.mine(graph, 1, 50, directed=directed), sets)
    for row in gt.clusters(result, common=4, graph=graph):
        assert row["edges"] == network.subgraph(row["vertices"]).size()
