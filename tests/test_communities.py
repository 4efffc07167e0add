import pickle

import networkx as nx
import pandas as pd
import pytest
from conftest import write_edges
from made_up import two_cliques, with_groups, with_rows

import gthinker_py as gt


def located(result, location):
    """As if it had been read from a file."""
    return with_rows(
        result, result.to_arrow().to_pylist(), graph=result.metadata["graph"] | {"location": location}
    )


def test_communities_drop_into_networkx(tmp_path):
    network = nx.relabel_nodes(nx.les_miserables_graph(), lambda name: (name, 1))
    communities = gt.clusters(gt.mine(network, 0.9, 5), 0.5)
    for row, nodes in zip(communities, communities.sets(), strict=True):
        inside = network.subgraph(nodes)
        assert (len(inside), len(inside.edges), nx.density(inside)) == pytest.approx(
            (row["size"], row["edges"], row["density"])
        )
    nx.set_node_attributes(network, communities.membership(), "community")
    homes = nx.get_node_attributes(network, "community")
    assert set(homes) == set().union(*communities.sets())
    assert all(node in communities.sets()[number - 1] for node, number in homes.items())
    assert communities.head(2).sets() == communities.sets()[:2]
    assert communities[1:3].sets() == communities.sets()[1:3] and not communities[1:3].complete
    assert set(communities[1:3].vertex_table()["group"].to_pylist()) == {2, 3, None}
    assert pickle.loads(pickle.dumps(communities)).sets() == communities.sets()
    communities.write(tmp_path / "communities.parquet")
    assert (
        gt.read_result(tmp_path / "communities.parquet").to_arrow().to_pylist()
        == communities.to_arrow().to_pylist()
    )


def test_a_directed_density_counts_arcs():
    network = nx.gnp_random_graph(30, 0.3, seed=3, directed=True)
    communities = gt.clusters(gt.mine(network, 0.6, 3, directed=True), 0.5)
    assert len(communities) > 2
    for row in communities:
        assert row["density"] == pytest.approx(nx.density(network.subgraph(row["vertices"])))


def test_the_vertex_table_of_overlapping_communities(tmp_path):
    network = nx.les_miserables_graph()
    network.add_edges_from(("Newcomer", name) for name in ("Blacheville", "Dahlia", "Fameuil", "Fantine"))
    communities = gt.clusters(gt.mine(network, 0.9, 7), 0.5, vertices=tmp_path / "vertices.csv")
    table, sets = pd.read_csv(tmp_path / "vertices.csv", index_col="vertex"), communities.sets()
    assert set(table.index) == set(network) and set(table["role"].dropna()) == {"member", "fringe"}
    assert table[table["role"] == "member"]["group"].to_dict() == communities.membership()
    for node, row in table.dropna().iterrows():
        members = set(sets[int(row["group"]) - 1])
        assert (row["links"], row["size"]) == (len(members & set(network[node])), len(members))


def test_the_graph_is_found_or_asked_for(tmp_path):
    path = write_edges(tmp_path / "graph.txt", two_cliques()[0].edges)
    result = gt.mine(path, 1, 5)
    assert gt.clusters(located(result, str(path)))[0]["density"] == 1
    other = write_edges(tmp_path / "other.txt", [(0, 1)])
    for location, cause in [
        (None, "does not say where"),
        (str(tmp_path / "gone.txt"), "is gone"),
        (str(other), "no longer the one"),
        (path.as_uri(), "remote"),
    ]:
        communities = gt.clusters(located(result, location))
        assert (
            communities[0]["density"] is None
            and cause in communities.notes[0]
            and "--" not in communities.notes[0]
        )
        assert gt.clusters(located(result, location), graph=path)[0]["density"] == 1
        with pytest.raises(gt.InputError, match=cause):
            gt.clusters(located(result, location), vertices=tmp_path / "vertices.csv")
    with pytest.raises(gt.InputError, match="another graph"):
        gt.clusters(result, graph=other)


def test_a_blob_is_named_with_advice_that_fits(gthinker, tmp_path):
    result = gt.mine("example:les-miserables", 0.8, 6)
    result.write(tmp_path / "sets.parquet")
    arguments = "clusters", "sets.parquet", "--graph", "example:les-miserables"
    printed = gthinker(*arguments, "--vertices", "v.tsv").stdout
    assert all(text in printed for text in ("density", "is a blob", "--overlap 0.5", "Saved to v.tsv"))
    assert "same file" in gthinker(*arguments, "--vertices", "v.csv", "-o", "./v.csv", code=2).stderr
    assert "blob" in repr(gt.clusters(result)) and not gt.clusters(result, 0.9).notes
    chain = nx.Graph((u, v) for u in range(30) for v in range(u + 1, u + 4))
    assert "overlap=0.7" in gt.clusters(gt.mine(chain, 1, 4), 0.5).notes[0]
    copies = gt.clusters(gt.mine("example:karate", 1, 5))
    assert not copies.blob and "variants of one" in copies.notes[0]


def test_groups_are_scored_with_and_without_their_fringes():
    network, groups = two_cliques()
    scores = gt.clusters(with_groups(network, groups), truth=[[0, 1, 2, 3, 4, 8], [4, 5, 6, 7]]).scores
    assert (scores["sets"]["sensitivity"], scores["sets"]["ppv"]) == (8 / 10, 8 / 9)
    assert (scores["with_fringe"]["sensitivity"], scores["with_fringe"]["ppv"]) == (1, 10 / 13)
    with pytest.warns(gt.InputWarning, match="named alike"):
        gt.clusters(with_groups(network, groups), truth=[["x", "y"]])
