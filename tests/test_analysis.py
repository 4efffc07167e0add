import itertools
import math
import random
import re
import subprocess
import sys
from fractions import Fraction
from xml.etree import ElementTree

import networkx as nx
import pyarrow.parquet as pq
import pytest
from expecting import may_warn
from made_up import two_cliques, with_groups, with_rows, with_sets
from oracle import Subsets, cases

import gthinker_py as gt
from gthinker_py.analysis import verification

MISERABLES = "example:les-miserables"


def test_verify_agrees_with_exhaustive_search_on_every_kind_of_set():
    verdicts = set()
    for rng, n, edges, graph in cases("verify", 120, largest=8):
        subsets, threshold = Subsets(n, edges), rng.choice(["0.4", "0.6", "3/4", "1"])
        find, good = rng.choice(
            [(gt.mine, subsets.quasi_cliques), (gt.pseudo_cliques, subsets.pseudo_cliques)]
        )
        result, good, network = find(graph, threshold, 1), good(threshold), nx.empty_graph(n)
        network.add_edges_from(edges)
        assert gt.verify(graph, result)
        for mask in rng.choices(range(1, 1 << n), k=6):
            members = [vertex for vertex in range(n) if mask >> vertex & 1]
            can_grow = any(good[mask | 1 << vertex] for vertex in range(n) if vertex not in members)
            verdicts.add(expected := bool(good[mask] and not can_grow))
            assert bool(gt.verify(graph, with_sets(result, [members], network))) == expected
            partial = gt.verify(graph, with_sets(result, [members], network, complete=False))
            assert (bool(partial), bool(partial.notices)) == (good[mask], good[mask] and can_grow)
    assert verdicts == {True, False}


def test_verify_checks_both_directions():
    for rng, _, _, graph in cases("verify", 40, largest=8, directed=True):
        result = gt.mine(graph, min_size=2, gamma_out=rng.choice([0.3, 0.7]), gamma_in=0.5)
        assert gt.verify(graph, result)
    star = nx.DiGraph([(0, 1), (0, 2), (1, 2), (2, 1), (1, 0)])
    result = gt.mine(star, min_size=3, gamma_out=0.5, gamma_in=0.5)
    assert (
        "degree 1, where 2"
        in gt.verify(
            star, with_sets(result, [[0, 1, 2]], parameters={"gamma_out": "0.5", "gamma_in": "1"})
        ).faults[0]
    )


@pytest.mark.parametrize("fault", ["swapped", "dropped", "contained", "repeated", "unknown"])
def test_verify_catches_a_tampered_file(gthinker, tmp_path, fault, monkeypatch):
    result, graph = gt.mine(MISERABLES, 0.8, 7), nx.les_miserables_graph()
    first, *rest = result
    sets, cause = {
        "swapped": ([["Napoleon", *first[1:]], *rest], "has a member of degree 0"),
        "dropped": ([first[:-1], *rest], "can take"),
        "contained": ([first, *rest, first[:-1]], "lies inside row 1"),
        "repeated": ([first, *rest, first[::-1]], "repeats row 1"),
        "unknown": ([[*first, "Nobody"], *rest], "the graph lacks"),
    }[fault]
    pq.write_table(with_sets(result, sets, graph).to_arrow(), tmp_path / "sets.parquet")
    printed = gthinker("verify", MISERABLES, "sets.parquet", code=1).stdout
    assert cause in printed and "does not prove" in printed
    monkeypatch.setattr(verification, "_BLOCK", 3)
    assert cause in " ".join(gt.verify(MISERABLES, tmp_path / "sets.parquet").faults)


@pytest.mark.filterwarnings("error")
def test_the_warnings_of_the_run_are_not_repeated():
    with pytest.warns(gt.InputWarning, match="read as undirected"):
        result = gt.mine(network := nx.complete_graph(4, nx.DiGraph), 1, 3)
    assert gt.verify(network, result)


def test_verify_passes_true_groups():
    network, groups = two_cliques()
    verdict = gt.verify(network, with_groups(network, groups))  # 4 could join group 2, but group 1 has it
    assert verdict and verdict.groups and not verdict.notices and "largest" in verdict.not_proven
    verdict = gt.verify(network, with_groups(network, [[0, 1, 2, 3]], unproven={0}))
    assert verdict and "not proven" in verdict.notices[0]
    verdict = gt.verify(network, with_groups(network, groups[1:], complete=False, sliced=True))
    assert verdict and "can take 4" in verdict.notices[0]


@pytest.mark.parametrize(
    ("groups", "changes", "cause"),
    [
        ([[0, 1, 2, 3, 4], [4, 5, 6, 7]], {}, "Row 2 shares 4 with row 1"),
        ([[5, 6, 8], [0, 1, 2, 3, 4]], {}, "Row 2 is larger than the group before"),
        ([[0, 1, 2, 3], [4, 5, 6, 7]], {}, "Row 1 can take 4"),
        ([[0, 1, 2, 3, 8]], {}, "has a member of degree 3"),
        ([[0, 1, 2, 3, 4]], {"fringe": []}, "lacks 8 in its fringe"),
        ([[0, 1, 2, 3, 4]], {"fringe": [8, 9]}, "has 9 in its fringe"),
        ([[0, 1, 2, 3, 4]], {"fringe": [8, 8]}, "once each"),
        ([[0, 1, 2, 3, 4]], {"proven": False}, "although the result is complete"),
        ([[0, 1, 2, 3, 4], [5, 6, 7]], {"proven": False}, "Row 2 is proven, but follows"),
    ],
)
def test_verify_catches_wrong_groups(groups, changes, cause):
    network, _ = two_cliques()
    result = with_groups(network, groups)
    first, *rest = result.to_arrow().to_pylist()
    assert cause in " ".join(gt.verify(network, with_rows(result, [first | changes, *rest])).faults)


@pytest.mark.parametrize("directed", [False, True])
def test_verify_passes_mined_groups_and_their_slices(directed):
    for seed in range(15):
        network = nx.gnp_random_graph(40, 0.35, seed=seed, directed=directed)
        groups = gt.groups(network, 0.6, 3, directed=directed)
        verdict = gt.verify(network, groups)
        assert verdict and verdict.checked > 2 and not verdict.notices
        assert gt.verify(network, groups[1:]) and gt.verify(network, groups[::-1])
        assert gt.verify(network, gt.groups(network, 0.6, 3, directed=directed, time_limit=0))


def test_a_proven_group_must_be_maximal_even_if_a_limit_stopped_the_run():
    network, _ = two_cliques()
    result = with_groups(network, [[0, 1, 2, 3], [5, 6, 7]], unproven={1})
    assert gt.verify(network, result).faults == ["Row 1 can take 4."]
    apart = nx.disjoint_union(nx.complete_graph(3), nx.complete_graph(3))
    assert "not connected" in gt.verify(apart, with_groups(apart, [range(6)], gamma="0.4")).faults[0]


@may_warn("No vertex of the known groups is in any set")
def test_communities_and_scores_equal_a_comparison_of_all_pairs():
    template = gt.mine(nx.karate_club_graph(), 1, 5)
    for seed in range(150):
        rng = random.Random(seed)
        n, overlap = rng.choice([6, 15, 200]), rng.choice([None, "0.1", "1/3", "0.5", "0.75", "1"])
        sets = [set(rng.sample(range(n), rng.randint(1, min(n, 9)))) for _ in range(rng.randint(0, 40))]
        truth = [set(rng.sample(range(n + 3), 4)) for _ in range(5)]
        joined = nx.empty_graph(len(sets))
        for (i, one), (j, other) in itertools.combinations(enumerate(sets), 2):
            if one & other and len(one & other) >= Fraction(overlap or 0) * len(one | other):
                joined.add_edge(i, j)
        found = gt.clusters(with_sets(template, list(map(sorted, sets))), overlap, truth)
        assert len(found) == nx.number_connected_components(joined)
        for component in nx.connected_components(joined):
            [number] = set(found.of_set[list(component)])
            row, union = found[number - 1], set().union(*(sets[i] for i in component))
            shares = {vertex: sum(vertex in sets[i] for i in component) / len(component) for vertex in union}
            assert dict(zip(row["vertices"], row["shares"], strict=True)) == shares and row["sets"] == len(
                component
            )
        for name, family in [("sets", sets), ("communities", [set(row["vertices"]) for row in found])]:
            shared = [[len(group & members) for members in family] for group in truth]
            sensitivity = sum(max(line, default=0) for line in shared) / 20
            ppv = sum(map(max, zip(*shared, strict=True))) / (sum(map(sum, shared)) or 1)
            assert list(found.scores[name].values())[:3] == pytest.approx(
                [sensitivity, ppv, math.sqrt(sensitivity * ppv)]
            )


def test_exact_cells_equal_mine_and_bounds_hold():
    graph = gt.read_graph(nx.gnp_random_graph(90, 0.5, seed=1))
    table = gt.explore(graph, [0.9, "3/4"], max_results=300)
    for cell in table.cells:
        count = len(gt.mine(graph, cell.gamma, cell.min_size))
        assert cell.count == count if cell.exact else cell.count <= count
    assert table.largest["0.75"] == (gt.maximum(graph, 0.75).largest,) * 2
    assert table.suggestion.exact and [cell.count > 300 for cell in table.cells].count(True) == 2
    assert not any(cell.exact for cell in gt.explore(graph, 0.7, time_limit=0).cells)


def test_the_suggested_command_runs(gthinker, tmp_path):
    lines = [f"{u},{v},1\n" for u, v in nx.karate_club_graph().edges] + ["0,33,0\n"]
    (tmp_path / "it's; a graph.csv").write_text("a,b,w\n" + "".join(lines))
    printed = gthinker("explore", "it's; a graph.csv", "--weight", "w", "--min-weight", 1).stdout
    advice = re.findall(r"For (?:the )?(\d+) .*:\n  gthinker (.*)", printed)
    for (count, command), name in zip(advice, ("groups", "sets"), strict=True):
        subprocess.run(f"{sys.executable} -m gthinker_py {command}", shell=True, cwd=tmp_path, check=True)
        assert len(gt.read_result(tmp_path / f"{name}.parquet")) == int(count)
    assert gthinker("verify", "it's; a graph.csv", "sets.parquet", "--json").facts["notices"] == []


def test_a_reading_option_adds_to_the_recorded_ones(tmp_path):
    (tmp_path / "edges.csv").write_text("a,b,w\n1,2,1\n2,3,1\n1,3,1\n3,4,0\n")
    result = gt.mine(tmp_path / "edges.csv", 1, 3, weight="w", min_weight=1)
    assert not gt.verify(tmp_path / "edges.csv", result, header=True).notices
    (tmp_path / "other.csv").write_text("1,2,0\n2,3,0\n1,3,0\n3,4,-1\n")
    assert not gt.verify(tmp_path / "other.csv", result, weight=3, min_weight=0).notices


def test_explore_suggests_no_groups_where_there_can_be_none(gthinker):
    assert "gthinker groups" not in gthinker("explore", "-", input="a b\n").stdout


def test_a_notebook_shows_a_table_and_a_picture():
    graph = nx.relabel_nodes(nx.complete_graph(5), {0: "<b>&"})
    graph.remove_edge(1, 2)
    result = gt.mine(graph, 0.75, 5)
    assert "<b>&" in "".join(ElementTree.fromstring(result._repr_html_()).itertext())
    picture = ElementTree.fromstring(result.draw(0)._repr_svg_())
    edges = {shape.get("class"): shape.get("d").count("M") for shape in picture if shape.get("d")}
    assert edges == {"present": 9, "missing": 1} and "<b>&" in list(picture.itertext())


def test_every_command_has_an_example(gthinker):
    names = re.findall(r"(?m)^  (\w+)  ", gthinker("--help").stdout.partition("Commands:")[2])
    assert len(names) > 10
    for name in names:
        assert re.search(rf"Example:\n(.*\n)?\s+gthinker {name}", gthinker(name, "--help").stdout), name
