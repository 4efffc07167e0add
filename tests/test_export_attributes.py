"""What `export` takes over from the input."""

import json

import igraph
import networkx as nx
import pandas as pd
import polars as pl
import pytest
from expecting import may_warn

import gthinker_py as gt

OURS = {"label", "sets", "share", "community", "communities"}


def exported(source, tmp_path, /, directed=False, weight=None, **reading):
    result = gt.mine(source, 0.5, 3, directed=directed, **reading)
    gt.export(source, result, tmp_path / "out.graphml", weight=weight)
    gt.export(source, result, tmp_path / "out.csv", weight=weight)
    return nx.read_graphml(tmp_path / "out.graphml")


def edges_of(network):
    return {"".join(sorted((u, v))): facts for u, v, facts in network.edges(data=True)}


@pytest.mark.parametrize("kind", ["networkx", "igraph", "graphml", "gexf", "gml", "json", "cyjs"])
def test_attributes_of_nodes_and_edges_are_kept(tmp_path, kind):
    network, path = nx.Graph(), tmp_path / f"in.{kind}"
    network.add_nodes_from(
        [("z", {"Mass": 9.5}), ("c", {"code": "007"}), ("b", {"Mass": 1.5, "share": 4}), "a"]
    )
    network.add_edge("z", "a", weight=0.5, method="light")
    network.add_edge("a", "b", weight=2.0, method="=Y2H <&>", papers=3)
    network.add_edge("b", "c", weight=3.0)
    network.add_edge("c", "a", weight=4.0, papers=1)
    source = {
        "networkx": lambda: network,
        "igraph": lambda: igraph.Graph.from_networkx(network),
        "graphml": lambda: nx.write_graphml(network, path),
        "gexf": lambda: nx.write_gexf(network, path),
        "gml": lambda: nx.write_gml(network, path),
        "json": lambda: path.write_text(json.dumps(nx.node_link_data(network, edges="edges"))) and None,
        "cyjs": lambda: path.write_text(json.dumps(nx.cytoscape_data(network))) and None,
    }[kind]()
    with pytest.warns(gt.InputWarning, match="apostrophe"):
        written = exported(path if source is None else source, tmp_path, min_weight=1)
    assert edges_of(written) == edges_of(network.subgraph("abc"))
    own = {node: {key: facts[key] for key in facts.keys() - OURS} for node, facts in written.nodes(data=True)}
    assert own == {"a": {}, "b": {"Mass": 1.5, "input_share": 4}, "c": {"code": "007"}}


@may_warn("If #x is a label")
@pytest.mark.parametrize("kind", ["csv", "untidy", "xlsx", "parquet", "pandas", "polars"])
def test_further_columns_come_from_the_row_whose_weight_is_kept(tmp_path, kind):
    frame = pd.DataFrame(
        [
            ("a", "z", 0.1, "p", 1),
            ("a", "b", 2, "q", 2),
            ("b", "a", -7, "r", 3),
            ("b", "c", 3, None, 4),
            ("c", "a", 4, "t, u", 5),
        ],
        columns=["source", "target", "score", "Type", "year"],
    )
    path = tmp_path / f"in.{kind}"
    source = {
        "csv": lambda: frame.to_csv(path, index=False),
        "untidy": lambda: path.write_text(frame.to_csv(index=False) + "# a note\n#x,z,9\n") and None,
        "xlsx": lambda: frame.to_excel(path, index=False),
        "parquet": lambda: frame.to_parquet(path),
        "pandas": lambda: frame,
        "polars": lambda: pl.from_pandas(frame),
    }[kind]()
    assert edges_of(exported(path if source is None else source, tmp_path, min_weight=1, absolute=True)) == {
        "ab": {"weight": -7, "input_Type": "r", "year": 3},
        "bc": {"weight": 3, "year": 4},
        "ac": {"weight": 4, "input_Type": "t, u", "year": 5},
    }


def test_each_arc_has_its_own_attributes(tmp_path):
    rows = [(u, v, {"note": u + v}) for u in "abc" for v in "abc"]
    notes = exported(rows, tmp_path, directed=True).edges(data="note")
    assert sorted(notes) == [(u, v, u + v) for u, v, _ in rows if u != v]


@pytest.mark.parametrize(
    ("name", "text", "reading", "dropped"),
    [
        ("g.txt", "1 2 {'weight': 1, 'colour': 2}\n2 3 {}\n3 1 {}\n", {}, "colour"),
        (
            "g.net",
            '*Vertices 3\n1 "a" 0.1 0.2\n2 "b"\n3 "c"\n*Edges\n1 2 1 c Red\n2 3\n',
            {},
            "labels, .* weights",
        ),
        ("g.col", "p edge 3 2\nn 1 5\ne 1 2\ne 2 3\n", {}, "values of the vertices"),
        ("g.graph", "3 2 10\n7 2\n7 1 3\n7 2\n", {}, "weights of the vertices"),
        (
            "g.csv",
            "user,shop,amount\na,s,1\nb,s,2\nc,s,3\n",
            {"source": 1, "target": 2, "project": 1},
            "amount",
        ),
        (
            "g.gml",
            "graph [ node [ id 1 graphics [ x 1 ] ] node [ id 2 ] node [ id 3 ] "
            "edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]",
            {},
            "graphics",
        ),
        (
            "g.gexf",
            '<gexf><graph><nodes><node id="a"><viz:color r="1"/></node></nodes>'
            '<edges><edge source="a" target="b"/><edge source="b" target="c"/></edges></graph></gexf>',
            {},
            "color",
        ),
    ],
)
def test_what_is_dropped_is_named(tmp_path, name, text, reading, dropped):
    (tmp_path / name).write_text(text)
    with pytest.warns(gt.InputWarning, match=f"not written: .*{dropped}"):
        assert len(exported(tmp_path / name, tmp_path, **reading)) == 3


def test_weights_that_are_unclear_or_faulty_become_attributes(tmp_path):
    path = tmp_path / "in.csv"
    for text, cause, first in [
        ("source,target,p,q\na,b,1,2\nb,c,3,4\n", "p or q", {"p": 1, "q": 2}),
        ("source,target,p\n" + "a,b,1\n" * 300 + "b,c,few\n", "not a number", {"p": "1"}),
    ]:
        path.write_text(text)
        with pytest.warns(gt.InputWarning, match=f"without weights: .*{cause}"):
            assert edges_of(exported(path, tmp_path))["ab"] == first


def test_a_graph_gives_the_weights_that_it_keeps(tmp_path):
    graph = gt.read_graph([("a", "b", 0.5), ("b", "c", 2)], keep_weights=True)
    assert edges_of(exported(graph, tmp_path)) == {"ab": {"weight": 0.5}, "bc": {"weight": 2}}
