import csv

import networkx as nx
import pandas as pd
import pytest
from conftest import write_edges
from made_up import two_cliques, with_groups

import gthinker_py as gt


def test_graphml(gthinker, tmp_path):
    graph = nx.relabel_nodes(nx.barbell_graph(4, 1), {0: "<a&b>", 1: "\x01"})
    write_edges(tmp_path / "edges.txt", [edge for edge in graph.edges if "\x01" not in edge])
    result = gt.mine(graph, 1, 4)
    assert gt.export(graph, result, tmp_path / "all.graphml") == (8, 12)
    gt.export(graph, result, tmp_path / "one.graphml", community=gt.clusters(result).of_set[0])
    assert set(nx.read_graphml(tmp_path / "one.graphml")) == {"<a&b>", r"\x01", "2", "3"}
    result.write(tmp_path / "sets.parquet")
    assert (
        "of another graph"
        in gthinker("export", "edges.txt", "sets.parquet", "-o", "x.graphml", code=2).stderr
    )


def test_weights_and_all_communities(tmp_path):
    network, path = nx.les_miserables_graph(), tmp_path / "sets.graphml"
    result = gt.mine(network, 0.9, 5)
    gt.export(network, result, path, overlap=0.5)
    written, communities = nx.read_graphml(path), gt.clusters(result, 0.5)
    assert nx.utils.edges_equal(written.edges(data="weight"), network.subgraph(written).edges(data="weight"))
    for node, facts in written.nodes(data=True):
        numbers = [str(row["community"]) for row in communities if node in row["vertices"]]
        assert (
            facts["communities"] == "|".join(numbers) and facts["community"] == communities.membership()[node]
        )
        assert facts["sets"] == sum(node in members for members in result)
    assert "|" in written.nodes["Valjean"]["communities"]
    gt.export(network, result, path, overlap=0.5, community=3)
    assert set(nx.get_node_attributes(nx.read_graphml(path), "community").values()) == {3}


def test_groups_come_with_their_fringes(tmp_path):
    (network, groups), path = two_cliques(), tmp_path / "groups.graphml"
    result = with_groups(network, groups)

    def roles(**options):
        gt.export(network, result, path, **options)
        nodes = nx.read_graphml(path, int).nodes(data=True)
        return {node: (facts["group"], facts["role"], facts["links"]) for node, facts in nodes}

    members = dict.fromkeys(range(5), (1, "member", 4)) | dict.fromkeys([5, 6, 7], (2, "member", 2))
    assert roles() == members | {8: (1, "fringe", 3)} and roles(fringe=False) == members
    assert roles(row=2) == {v: members[v] for v in (5, 6, 7)} | {4: (2, "fringe", 3), 8: (2, "fringe", 2)}


@pytest.mark.parametrize(("suffix", "separator"), [("csv", ","), ("tsv", "\t")])
def test_tables_from_standard_input(gthinker, tmp_path, suffix, separator):
    text = 'source,target,calls,texts\n=A1,b,1,5\nb,"c, d",2,6\n"c, d",=A1,3,7\nb,e,4,8\n'
    (tmp_path / "graph.csv").write_text(text)
    gt.mine(tmp_path / "graph.csv", 0.5, 3, directed=True).write(tmp_path / "sets.parquet")
    done = gthinker("export", "-", "sets.parquet", "-o", f"net.{suffix}", "--weight", "texts", input=text)
    assert f"net.nodes.{suffix} and net.edges.{suffix}" in done.stdout and "apostrophe" in done.stderr
    with (tmp_path / f"net.edges.{suffix}").open() as file:
        assert list(csv.reader(file, delimiter=separator)) == [
            ["source", "target", "type", "weight", "calls"],
            ["'=A1", "b", "Directed", "5", "1"],
            ["b", "c, d", "Directed", "6", "2"],
            ["c, d", "'=A1", "Directed", "7", "3"],
        ]
    nodes = pd.read_csv(tmp_path / f"net.nodes.{suffix}", sep=separator)
    assert nodes["id"].tolist() == nodes["label"].tolist() == ["'=A1", "b", "c, d"]


def test_the_threshold_of_the_run_stays_when_another_weight_is_named(tmp_path):
    frame = pd.DataFrame(
        {"source": [0, 1, 2, 2], "target": [1, 2, 0, 3], "p": [9, 8, 7, 1], "q": [1, 2, 3, 4]}
    )
    result = gt.mine(frame, 1, 2, weight="p", min_weight=5)
    for options, weights in [({}, [9, 7, 8]), ({"weight": "q"}, [1, 3, 2])]:
        gt.export(frame, result, tmp_path / "net.csv", **options)
        assert pd.read_csv(tmp_path / "net.edges.csv")["weight"].tolist() == weights


def test_bad_requests_and_an_empty_result(tmp_path):
    graph = write_edges(tmp_path / "net.edges.csv", nx.complete_graph(3).edges)
    empty = gt.mine(graph, 1, 9)
    assert (
        gt.export(graph, empty, tmp_path / "none.tsv")
        == gt.export(graph, empty, tmp_path / "none.xml")
        == (0, 0)
    )
    for name, options, cause in [
        ("net.csv", {}, "also the input"),
        ("net.gexf", {}, "extension"),
        ("x.csv", {"row": 1}, "is empty"),
    ]:
        with pytest.raises(gt.InputError, match=cause):
            gt.export(graph, empty, tmp_path / name, **options)
