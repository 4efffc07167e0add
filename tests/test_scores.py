import math
import random
import runpy
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from expecting import may_warn
from gthinker_py.kernels.sets.matching import heaviest_matching
from made_up import two_cliques, with_groups, with_sets

import gthinker_py as gt
from gthinker_py.analysis import scores


def best_sum(weights, taken=frozenset()):
    """Of a matching, by trying every one. A row is a dict from columns to weights."""
    if not weights:
        return 0
    choices = (
        weights[0][column] + best_sum(weights[1:], taken | {column}) for column in weights[0].keys() - taken
    )
    return max([best_sum(weights[1:], taken), *choices])


def by_definition(known, sets, present):
    known = {frozenset(part) for each in known if 3 <= len(part := each & present) >= len(each) / 2}
    sets = {frozenset(each) for each in sets if len(each) >= 3}
    if not known:
        return {}
    shared = [[len(group & each) for each in sets] for group in known]
    overlaps = [[Fraction(len(a & b) ** 2, len(a) * len(b)) for b in sets] for a in known]
    ratio = best_sum([{j: x for j, x in enumerate(row) if 5 * x > 1} for row in overlaps]) / len(known)
    matched = sum(4 * max(row, default=0) > 1 for row in overlaps) / len(known)
    recall = sum(4 * max(row, default=0) >= 1 for row in overlaps) / len(known)
    precision = sum(4 * max(column) >= 1 for column in zip(*overlaps, strict=True)) / (len(sets) or 1)
    sensitivity = sum(max(row, default=0) for row in shared) / sum(map(len, known))
    accuracy = math.sqrt(
        sensitivity * sum(map(max, zip(*shared, strict=True))) / (sum(map(sum, shared)) or 1)
    )
    return {
        "matching_ratio": ratio,
        "matched": matched,
        "cut_accuracy": accuracy,
        "composite": ratio + matched + accuracy,
        "precision": precision,
        "recall": recall,
        "f1": 2 / (1 / precision + 1 / recall) if recall else 0,
    }


def test_the_matching_is_as_heavy_as_that_of_networkx():
    for seed in range(120):
        rng = np.random.default_rng(seed)
        rows, columns = np.argwhere(rng.random(rng.integers(1, 25, 2)) < rng.random()).T.copy()
        weights = rng.integers(1, rng.choice([2, 4, 1000]), len(rows)) / 7
        chosen = heaviest_matching(rows, columns, weights)
        assert len(set(rows[chosen])) == len(set(columns[chosen])) == len(chosen)
        network = nx.Graph()
        network.add_weighted_edges_from(zip(rows, ~columns, (7 * weights).round(), strict=True))
        expected = network.edge_subgraph(nx.max_weight_matching(network)).size("weight")
        assert 7 * weights[chosen].sum() == pytest.approx(expected)


@may_warn("No vertex of the known groups is in any set")
def test_the_measures_equal_their_definitions(monkeypatch):
    monkeypatch.setattr(scores, "_SETS_AT_ONCE", 4)
    network = nx.path_graph(12)
    network.add_node(12)
    graph = gt.read_graph(network)
    template = gt.mine(graph, 1, 5)
    for seed in range(150):
        rng = random.Random(seed)
        sets = [set(rng.sample(range(12), rng.randint(1, 6))) for _ in range(rng.randint(0, 7))]
        known = [set(rng.sample(range(20), rng.randint(2, 9))) for _ in range(rng.randint(1, 5))]
        sets, known = sets + sets[:1], known + known[:1]
        found = gt.clusters(with_sets(template, list(map(sorted, sets))), "0.5", known, graph=graph)
        for name, family in [("sets", sets), ("communities", list(map(set, found.sets())))]:
            measures = dict(list(found.scores[name].items())[3:])
            assert measures == pytest.approx(by_definition(known, family, set(range(12))))


@pytest.mark.parametrize("network", ["collins", "krogan-core"])
def test_the_measures_equal_those_of_the_reference_script(network, shared):
    pytest.importorskip("scipy")
    folder = shared / "complexes"
    script = runpy.run_path(str(folder / "score.py"))
    graph = gt.read_graph(nx.Graph(line[:2] for line in script["lines"](network)))
    result = gt.mine(graph, 1, 2)
    ours = [
        scores.scores_against(scores.known_groups(folder / f"known-{name}.txt.gz"), result, graph)["scores"][
            "sets"
        ]
        for name in script["KNOWN"][network]
    ]
    theirs = script["score"](network, list(result))
    for name in theirs.keys() - {"sets"}:
        own = {"ratio": "matching_ratio", "accuracy": "cut_accuracy"}.get(name, name)
        assert np.mean([each[own] for each in ours]) == pytest.approx(theirs[name], abs=0.00051)


def test_a_known_group_counts_up_to_a_hundred_vertices():
    cliques = gt.mine(nx.path_graph(120), 1, 2)
    assert gt.clusters(cliques, truth=[range(100), range(101)]).metadata["known_in_network"] == 1
    found = gt.clusters(cliques, truth=[range(101)])
    assert "f1" not in found.scores["sets"] and "no known group has 3 to 100" in found.notes[-1]


def test_the_command_prints_them_or_asks_for_the_graph(gthinker, tmp_path):
    network, groups = two_cliques()
    with_groups(network, groups).write(tmp_path / "groups.parquet")
    nx.write_edgelist(network, tmp_path / "graph.txt", data=False)
    (tmp_path / "known.txt").write_text("0 1 2 3 4 77\n5 6 7\n0 1\n")
    command = "clusters", "groups.parquet", "--truth", "known.txt"
    assert "F1 need the graph" in gthinker(*command).stdout
    printed = " ".join(gthinker(*command, "--graph", "graph.txt").stdout.split())
    assert "2 known groups, cut to the network" in printed and "groups 1.000 1.000 1.000 3.000" in printed
    facts = gthinker(*command, "--graph", "graph.txt", "--json").facts
    assert (facts["known_groups"], facts["known_in_network"]) == (3, 2)
    assert facts["scores"]["with_fringe"]["matching_ratio"] == pytest.approx((5 / 6 + 3 / 5) / 2)
