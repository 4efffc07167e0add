"""The weights that a graph keeps of its input."""

import gzip
import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from expecting import may_warn

import gthinker_py as gt
from gthinker_py.readers.options import Choices
from gthinker_py.readers.partitioned.graph import suits_partitioning


def weights_in(graph):
    """Every edge's weight, by the text of its labels."""
    if graph.weights is None:
        return None
    names, owners = (
        list(map(str, graph.labels.to_pylist())),
        np.repeat(np.arange(graph.num_vertices), np.diff(graph.offsets)),
    )
    listed = graph.directions & 1 > 0 if graph.directed else owners < graph.neighbors
    edges = zip(owners[listed], graph.neighbors[listed], graph.weights[listed].tolist(), strict=True)
    return {(names[u], names[v]): None if w != w else w for u, v, w in edges}


def weights_of(source, /, directed=False, **options):
    return weights_in(gt.read_graph(source, directed=directed, keep_weights=True, **options))


def csv(path, text):
    path.write_text(text)
    return path


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "kind",
    [
        *("networkx", "pandas", "triples", "sparse", "dense", "igraph", "json", "npz"),
        *("csv", "gz", "parquet", "xlsx", "graphml", "gexf", "gml", "net", "mtx"),
    ],
)
def test_every_kind_of_source_gives_its_weights(tmp_path, kind, directed):
    network = nx.gnp_random_graph(9, 0.6, seed=2, directed=directed)
    for number, (u, v) in enumerate(network.edges):
        network[u][v]["weight"] = number - 4.5
    frame, path = nx.to_pandas_edgelist(network), tmp_path / f"graph.{kind}"
    source = {
        "networkx": lambda: network,
        "igraph": lambda: igraph.Graph.from_networkx(network),
        "json": lambda: path.write_text(json.dumps(nx.node_link_data(network, edges="edges"))) and None,
        "npz": lambda: scipy.sparse.save_npz(path, nx.to_scipy_sparse_array(network)),
        "pandas": lambda: frame,
        "triples": lambda: iter(network.edges(data="weight")),
        "sparse": lambda: nx.to_scipy_sparse_array(network),
        "dense": lambda: nx.to_numpy_array(network),
        "csv": lambda: frame.to_csv(path, index=False),
        "gz": lambda: (
            path.write_bytes(gzip.compress(frame.to_csv(index=False, header=False).encode())) and None
        ),
        "parquet": lambda: frame.to_parquet(path),
        "xlsx": lambda: frame.to_excel(path, index=False),
        "graphml": lambda: nx.write_graphml(network, path),
        "gexf": lambda: nx.write_gexf(network, path),
        "gml": lambda: nx.write_gml(network, path),
        "net": lambda: nx.write_pajek(network, path),
        "mtx": lambda: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(network)),
    }[kind]()
    first = int(kind == "mtx")
    expected = {(str(u + first), str(v + first)): weight for u, v, weight in network.edges(data="weight")}
    with pytest.warns(gt.InputWarning, match="Some weights are negative"):
        assert weights_of(path if source is None else source, directed) == expected


@may_warn("If #x is a label", "Some weights are negative")
def test_untidy_rows_keep_their_own_weights(tmp_path):
    rows = "source,target,weight\n# a note\na,b,1\nb,c,\n#x,a,7\nb,#x,0\nb,a,3\nsource,target,weight\nc,a,-9\na,c,2\n"
    path = csv(tmp_path / "graph.csv", rows)
    assert weights_of(path) == {
        ("#x", "a"): 7,
        ("#x", "b"): 0,
        ("a", "b"): 3,
        ("a", "c"): 2,
        ("b", "c"): None,
    }
    assert weights_of(path, min_weight=2, absolute=True) == {("a", "b"): 3, ("a", "c"): 9}


def test_the_column_is_never_a_silent_guess(tmp_path):
    assert weights_of(csv(tmp_path / "plain.csv", "a,b\nb,c\n")) is None
    assert weights_of(csv(tmp_path / "timed.csv", "source,target,timestamp\na,b,1700000000\n")) is None
    two = pd.DataFrame({"source": ["a"], "target": ["b"], "calls": [2], "texts": [5]})
    with pytest.warns(gt.InputWarning, match="calls or texts"):
        assert weights_of(two) is None
    assert weights_of(two, weight="texts") == {("a", "b"): 5}
    for source in (two, nx.path_graph(3)):
        with pytest.raises(gt.InputError, match="'mails'"):
            weights_of(source, weight="mails")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.lgl", "# 1\n2 0.5\n# 2\n3 2\n"),
        ("g.col", "p edge 3 2\ne 1 2 0.5\ne 2 3 2\n"),
        ("g.graph", "3 2 1\n2 0.5\n1 0.5 3 2\n2 2\n"),
        ("g.txt", "1 2 {'colour': 1, 'weight': 0.5}\n2 3 {'weight': 2}\n"),
        ("g.txt", "% sym\n1 2 0.5 1700000000\n2 3 2 1700000001\n"),
        ("g.csv", "source;target;created_at;amount\n1;2;5;0,5\n2;3;6;2\n"),
        ("g.jsonl", '{"from": 1, "to": 2, "score": 0.5}\n{"from": 2, "to": 3, "score": 2}\n'),
    ],
)
def test_further_formats(tmp_path, name, text):
    path = csv(tmp_path / name, text)
    assert weights_of(path) == {("1", "2"): 0.5, ("2", "3"): 2}
    plain = gt.read_graph(path)
    assert plain.weights is None
    assert f"--weight {plain.reading.ignored_weights} keeps" in plain.reading.describe()
    named = gt.read_graph(path, weight=plain.reading.ignored_weights)
    assert weights_in(named) == weights_of(path) and named.fingerprint == plain.fingerprint
    assert (named.reading.weights, named.reading.ignored_weights) == (plain.reading.ignored_weights, None)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.txt", "a b\nb c\n"),
        ("g.txt", "1 2 {'colour': 1, 'size': 2}\n2 3 {'colour': 3, 'size': 2}\n"),
        ("g.txt", "1 2 1700000000\n2 3 1700000001\n"),
        ("g.csv", "source,target,EdgeID,confidence\na,b,7,high\nb,c,9,low\n"),
        ("g.csv", "source,target,weight\na,b,\nb,c,\n"),
        ("g.net", "*Vertices 3\n*Edges\n1 2\n2 3\n"),
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n"),
        ("g.gml", 'graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 value "x" ] ]'),
    ],
)
def test_an_input_without_weights_is_no_error(tmp_path, name, text):
    graph = gt.read_graph(csv(tmp_path / name, text), keep_weights=True)
    assert graph.weights is graph.reading.weights is graph.reading.ignored_weights is None
    assert gt.read_graph(graph, keep_weights=True) is graph


def test_thresholds_choose_among_repeats():
    rows = pd.DataFrame({"source": list("abab"), "target": list("babc"), "p": [1, -5, 3, 2]})
    for options, kept in [
        ({"min_weight": 0}, 3),
        ({"max_weight": 4}, -5),
        ({"min_weight": 0, "max_weight": 2}, 1),
        ({"absolute": True}, 5),
        ({"absolute": True, "max_weight": 9}, 1),
    ]:
        for order in (rows, rows[::-1]):
            assert weights_of(order, **options) == {("a", "b"): kept, ("b", "c"): 2}
    assert gt.read_graph(rows, weight="p", min_weight=0).weights is None
    assert weights_of(rows.rename(columns={"p": "year"}), min_weight=0) is None
    assert weights_of(
        np.array([[0, 2, 0, 0], [3, 0, 0, 0], [0] * 4, [0] * 4]), max_weight=5, directed=True
    ) == {("0", "1"): 2, ("1", "0"): 3}


@pytest.mark.parametrize("kind", ["csv", "untidy", "parquet", "frame", "networkx"])
def test_a_blank_weight_is_missing_and_not_lighter(tmp_path, kind):
    source = frame = pd.DataFrame(
        {"source": list("abcd"), "target": list("bcde"), "weight": [1, None, 5, None]}
    )
    if kind == "networkx":
        source = nx.from_pandas_edgelist(frame, edge_attr=True)
    elif kind == "parquet":
        frame.to_parquet(source := tmp_path / "g.parquet")
    elif kind != "frame":
        source = csv(tmp_path / "g.csv", frame.to_csv(index=False) + "# a note\n" * (kind == "untidy"))
    assert (
        gt.read_graph(source, min_weight=2)
        .reading.describe()
        .endswith("dropped 1 lighter edge, 2 edges with a missing weight")
    )
    kept = gt.read_graph(source, weight="weight")
    assert list(weights_in(kept).values()) == [1, None, 5, None]
    assert kept.reading.describe().endswith("weights from weight, 2 missing")


def test_parts_follow_the_first(tmp_path):
    csv(tmp_path / "part-0.csv", "source,target,n,score\n1,2,7,\n")
    csv(tmp_path / "part-1.csv", "source,target,n,score\n2,3,8,0.5\n")
    csv(tmp_path / "part-2.csv", "source,target,n,score\n3,1,9,\n")
    assert weights_of(tmp_path) == {("1", "2"): None, ("1", "3"): None, ("2", "3"): 0.5}


@may_warn("hubs? shared by more than")
def test_a_projection_weighs_the_shared_items():
    random = np.random.default_rng(3)
    for min_shared, max_hub in [(1, 99), (2, 99), (2, 6)]:
        rows = pd.DataFrame(random.integers(14, size=(150, 3)), columns=["user", "item", "score"])
        options = {
            "source": "user",
            "target": "item",
            "project": "user",
            "min_shared": min_shared,
            "max_hub": max_hub,
        }
        holders = [set(users) for _, users in rows[rows.score >= 4].groupby("item").user]
        shared = {
            (str(u), str(v)): sum({u, v} <= users for users in holders if len(users) <= max_hub)
            for u in range(14)
            for v in range(u + 1, 14)
        }
        expected = {pair: count for pair, count in shared.items() if count >= min_shared}
        assert expected and weights_of(rows, min_weight=4, **options) == expected
    assert weights_in(gt.read_graph(rows, weight="score", **options)) == weights_of(rows, **options)


def test_a_graph_that_keeps_weights_is_not_partitioned(tmp_path):
    weighted, plain = csv(tmp_path / "w.csv", "1,2,0.5\n2,3,0.7\n"), csv(tmp_path / "p.csv", "1,2\n2,3\n")
    assert suits_partitioning(weighted, Choices(min_weight=0.6), forced=True)
    assert suits_partitioning(plain, Choices(keep_weights=True), forced=True)
    with pytest.raises(gt.InputError, match="cannot keep its weights"):
        suits_partitioning(weighted, Choices(keep_weights=True), forced=True)


def test_the_command_line_says_what_became_of_the_weights(gthinker):
    text = "source,target,score\na,b,0.5\nb,c,1\n"
    assert "ignored the weights, which --weight score keeps" in gthinker("info", "-", input=text).stdout
    assert "weights from score" in gthinker("info", "-", "--keep-weights", input=text).stdout


@pytest.mark.parametrize("stray", ["#DIV/0!", "about 3", '"1,250.5"'])
def test_a_stray_word_among_weights_is_not_passed_over(tmp_path, stray):
    rows = f"a,b,{stray}\nb,c,2\nc,a,3\n"
    with pytest.raises(gt.InputError, match="line 2 has a weight that is not a number"):
        weights_of(csv(tmp_path / "named.csv", f"source,target,score\n{rows}"))
    with pytest.warns(gt.InputWarning, match="which column holds them: calls"):
        assert weights_of(csv(tmp_path / "other.csv", f"source,target,calls\n{rows}")) is None
    with pytest.raises(gt.InputError, match="not a number"):
        weights_of([("a", "b", {"weight": stray}), ("b", "c", {"weight": 2})])
