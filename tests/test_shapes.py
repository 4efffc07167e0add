"""One graph in every shape that Python objects and other programs' files give it."""

import io
import json
import tarfile

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from expecting import warns_if
from made_up import edges_of
from scipy import sparse

import gthinker_py as gt

EDGES = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3), (3, 4), (4, 5)]
WEIGHTS = [0.9, 0.8, 0.7, 0.9, 0.6, 0.75, 2e-05, 0.25]
ROWS = [(*edge, weight) for edge, weight in zip(EDGES, WEIGHTS, strict=True)]
GRAPH = nx.Graph()
GRAPH.add_weighted_edges_from(ROWS)
NAMED = nx.relabel_nodes(GRAPH, "v{}".format)
FRAME, CELLS = pd.DataFrame(ROWS, columns=["source", "target", "weight"]), nx.to_numpy_array(GRAPH)
TEXT = nx.to_pandas_edgelist(NAMED)
MATRIX, BINARY, ORDER = nx.to_pandas_adjacency(NAMED), (CELLS > 0).astype(int), [3, 0, 5, 1, 4, 2]

WEIGHTED = {
    "edge view": GRAPH.edges,
    "edge data": GRAPH.edges(data=True),
    "edge weights": GRAPH.edges(data="weight"),
    "multigraph view": nx.MultiGraph(GRAPH).edges,
    "multigraph data": nx.MultiGraph(GRAPH).edges(keys=True, data=True),
    "adjacency view": GRAPH.adj,
    "records": FRAME.to_dict("records"),
    "dict of columns": FRAME.to_dict("list"),
    "dict of dicts": FRAME.to_dict(),
    "dict of series": dict(FRAME.items()),
    "named tuples": list(FRAME.itertuples()),
    "multi-index": FRAME.set_index(["source", "target"]),
    "unnamed multi-index": FRAME.set_index(["source", "target"]).rename_axis([None, None]),
    "one end in the index": FRAME.set_index("source"),
    "series": FRAME.groupby(["source", "target"]).weight.sum(),
    "mapping of edges": dict(zip(EDGES, WEIGHTS, strict=True)),
    "mapping of attributes": dict(GRAPH.edges),
    "node-link": nx.node_link_data(NAMED, edges="links"),
    "cytoscape": nx.cytoscape_data(GRAPH),
    "int beside str": FRAME.astype({"target": str}),
    "categoricals": pl.from_pandas(TEXT).cast({"source": pl.Categorical, "target": pl.Categorical}),
    "lists of cells": CELLS.tolist(),
    "polars matrix": pl.from_pandas(MATRIX),
    "unnamed polars matrix": pl.DataFrame(CELLS),
    "reordered matrix": MATRIX.iloc[:, ORDER],
    "matrix with text for numbers": pd.DataFrame(CELLS, columns=list("012345")).iloc[:, ORDER],
    "matrix with a column of names": MATRIX.iloc[ORDER].reset_index(),
    "polars matrix with names": pl.from_pandas(MATRIX.reset_index()),
    "sparse.find": sparse.find(sparse.csr_array(CELLS)),
}
UNWEIGHTED = {
    "two lists": [list(ends) for ends in zip(*EDGES, strict=True)],
    "nonzero": np.nonzero(CELLS),
    "group sizes": FRAME.groupby(["source", "target"]).size(),
    "bare tuples with an index": list(FRAME[["source", "target"]].itertuples(name=None)),
    "index alone": pd.MultiIndex.from_tuples(EDGES),
    "series of lists": FRAME.groupby("source").target.apply(list),
    "binary lists": BINARY.tolist(),
}


def numbers(graph):
    return sorted(tuple(sorted(int(str(end).lstrip("v")) for end in edge)) for edge in edges_of(graph))


def check(source, is_weighted=True):
    graph = gt.read_graph(source)
    assert numbers(graph) == EDGES and graph.num_vertices == 6
    if is_weighted:
        assert numbers(gt.read_graph(source, min_weight=0.5)) == EDGES[:6]
        assert numbers(gt.read_graph(source, max_weight=0.5)) == EDGES[6:]


@pytest.mark.parametrize("name", WEIGHTED | UNWEIGHTED)
def test_an_object(name):
    check((WEIGHTED | UNWEIGHTED)[name], name in WEIGHTED)


@pytest.mark.parametrize(
    "source",
    [
        GRAPH.nodes,
        GRAPH.degree,
        {"a": "b", "b": "c"},
        {"x": [1, 2, 3], "y": [4, 5, 6]},
        [[0, 1, 2], [1, 2, 0]],
        [1, 2, 3],
        ["ab", "bc"],
        [{"source": 1, "target": 2}, (2, 3)],
        pd.Series([1, 2, 3]),
        pl.Series([1, 2, 3]),
        {"nodes": [{"id": 1}], "links": [{"source": 1, "target": "z"}]},
        nx.adjacency_data(GRAPH),
        object(),
    ],
    ids=lambda source: type(source).__name__,
)
def test_an_unknown_or_ambiguous_object_is_refused(source):
    with pytest.raises(gt.InputError):
        gt.read_graph(source)


def test_integers_beside_names_come_back_as_they_were():
    frame = pd.DataFrame({"source": [1, 1, 2], "target": ["2", "x", "x"]})
    assert list(gt.maximum(frame, 1)) == [[1, 2, "x"]]


def as_tar(path):
    with tarfile.open(path, "w:xz") as tar:
        for name, text in [("d/README", "Hello there.\n"), ("d/citations.csv", FRAME.to_csv(index=False))]:
            member = tarfile.TarInfo(name)
            member.size = len(text)
            tar.addfile(member, io.BytesIO(text.encode()))


def as_folder(path):
    path.mkdir()
    (path / "README.txt").write_text("Some words about the data.\n")
    FRAME[:4].to_csv(path / "citations-1.csv", index=False)
    FRAME[4:].to_csv(path / "citations-2.csv", index=False)


def as_npz(layout):
    def write(path):
        with path.open("wb") as file:
            sparse.save_npz(file, layout(CELLS))

    return write


def text(head, line, tail=""):
    return lambda path: path.write_text(
        head + "".join(line.format(*row, *np.add(row[:2], 1)) for row in ROWS) + tail
    )


MITAB = (
    "{0}\t{1}"
    + "\t-" * 4
    + '\tpsi-mi:"MI:0018"(two hybrid)'
    + "\t-" * 7
    + "\tauthor score:7|intact-miscore:{2}\n"
)
WRITERS = {
    "igraph's GML": lambda path: igraph.Graph(EDGES, edge_attrs={"weight": WEIGHTS}).write_gml(str(path)),
    "LGL": lambda path: igraph.Graph.TupleList(TEXT.itertuples(index=False), weights=True).write_lgl(
        str(path)
    ),
    "NetworkX's edge list": lambda path: nx.write_edgelist(NAMED, path),
    "multiline lists": lambda path: nx.write_multiline_adjlist(NAMED, path),
    "node-link JSON": lambda path: path.write_text(
        json.dumps(nx.node_link_data(NAMED, edges="edges"), indent=1)
    ),
    "Cytoscape JSON": lambda path: path.write_text(json.dumps(nx.cytoscape_data(NAMED))),
    "JSON records": lambda path: FRAME.to_json(path, orient="records"),
    "JSON Lines": lambda path: TEXT.to_json(path, orient="records", lines=True),
    "printed tuples": text("", "({0}, {1}, {2})\n"),
    "MITAB without a header": text("", MITAB),
    "Neo4j": text(":START_ID(P),weight:float,:END_ID(P),:TYPE\n", "{0},{2},{1},KNOWS\n"),
    "tar": as_tar,
    "folder": as_folder,
    "CSR": as_npz(sparse.csr_array),
    "CSC": as_npz(sparse.csc_matrix),
    "COO": as_npz(sparse.coo_array),
    "matrix in another order": lambda path: MATRIX.iloc[:, ORDER].to_csv(path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_file(name, tmp_path):
    WRITERS[name](tmp_path / "graph")
    check(tmp_path / "graph")


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (
            'graph [ node [ id 1a size NaN ] node [ id "b &amp; c" x -Inf ] edge [ source 1a target "b &amp; c" ] ]',
            {},
            ["1a|b & c"],
        ),
        (
            '<gexf><graph><edges><edge source="a" target="b"/>'
            '<edge source="b" target="c" weight="0.1"/></edges></graph></gexf>',
            {"min_weight": 1},
            ["a|b"],
        ),
        (
            '<graphml><graph><node id="n0"><data key="d"><y:S><y:NodeLabel>A<y:M/></y:NodeLabel></y:S></data></node>'
            '<node id="n1"><data key="d"><y:NodeLabel>B</y:NodeLabel></data></node>'
            '<edge source="n0" target="n1"/></graph></graphml>',
            {},
            ["A|B"],
        ),
        (
            '*Vector v\n*Vertices 3\n1\n2\n3\n*Network n\n*Vertices 3\n*Arcs :1 "likes"\n1 2\n*Edges\n2: 2 3\n',
            {},
            ["1|2", "2|3"],
        ),
        (
            "*Vertices 5 2\n1 a\n2 b\n3 x\n4 y\n5 z\n*Matrix\n1 1 0\n0 1 1\n",
            {"project": "columns"},
            ["x|y", "y|z"],
        ),
        ("x,from:START_ID(User),to:END_ID\n5,1,1\n", {}, ["User:1|global:1"]),
        (":START_ID,:END_ID\n1,2\n", {}, ["1|2"]),
        (":START_ID(User),:END_ID(Film)\n1,1\n", {}, ["Film:1|User:1"]),
        ("_id,name,_start,_end\n1,a,,\n2,b,,\n,,1,2\n", {}, ["1|2"]),
        ("who,x,y,z\na,1,0,0\nb,0,1,1\n", {}, ["a|x", "b|y", "b|z"]),
        ("a: b, c\nb: c\n", {"format": "adjlist"}, ["a|b", "a|c", "b|c"]),
        ("%%MatrixMarket matrix coordinate real general\n% 3 3 2\n1 2 5\n2 3 1\n", {}, ["1|2", "2|3"]),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}', {}, ["a|b"]),
        (
            '[{"data": {"id": "1", "name": "a"}}, {"data": {"id": "2", "name": "b"}}, '
            '{"data": {"source": "1", "target": "2"}}]',
            {},
            ["a|b"],
        ),
    ],
)
def test_what_a_format_allows(content, options, expected, tmp_path):
    (tmp_path / "graph").write_text(content)
    with warns_if("*Arcs" in content or "general" in content, "read as undirected"):
        graph = gt.read_graph(tmp_path / "graph", **options)
    assert sorted("|".join(sorted(map(str, edge))) for edge in edges_of(graph)) == expected


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"/* made */\ngraph {\n a -- b;\n}\n", "Graphviz DOT"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"\x80\x04\x95abc", "pickle"),
    ],
)
def test_a_format_that_is_not_read_is_named(content, name, tmp_path):
    (tmp_path / "graph").write_bytes(content)
    with pytest.raises(gt.InputError, match=name):
        gt.read_graph(tmp_path / "graph")
