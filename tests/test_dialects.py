"""Graphs in JSON's dialects, and the rows and declarations of other formats that are easy to misread."""

import csv
import json
import random

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from expecting import may_warn, warns_if

import gthinker_py as gt

WEIGHTS = {("a", "b"): 0.5, ("a", "c"): 2.0, ("b", "c"): 3.0}
NAMES = "abcd"
LINKS = [{"source": u, "target": v, "weight": w} for (u, v), w in WEIGHTS.items()]
NUMBERED = [(NAMES.index(u), NAMES.index(v), w) for (u, v), w in WEIGHTS.items()]
NODE_LINK = {"nodes": [{"id": name} for name in NAMES], "edges": LINKS}
JGF = {
    "directed": False,
    "nodes": {str(number): {"label": name} for number, name in enumerate(NAMES)},
    "edges": [{"source": str(u), "target": str(v), "metadata": {"weight": w}} for u, v, w in NUMBERED],
}
DIALECTS = {
    "nested": {"status": "ok", "data": {"result": [NODE_LINK]}},
    "in a list": [NODE_LINK],
    "JGF": {"graph": JGF},
    "JGF of several": {"graphs": [JGF]},
    "Graphology": {
        "nodes": [{"key": name} for name in NAMES],
        "edges": [{"source": u, "target": v, "attributes": {"Weight": w}} for (u, v), w in WEIGHTS.items()],
    },
    "VOSviewer": {
        "config": {"parameters": {"scale": 1}},
        "network": {
            "items": [{"id": number, "label": name} for number, name in enumerate(NAMES)],
            "links": [{"source_id": u, "target_id": v, "strength": w} for u, v, w in NUMBERED],
        },
    },
    "CX": [
        {"numberVerification": [{"longNumber": 1}]},
        *({"nodes": [{"@id": number, "n": name}]} for number, name in enumerate(NAMES)),
        {"edges": [{"@id": 10 + u + v, "s": u, "t": v} for u, v, _ in NUMBERED]},
        {
            "edgeAttributes": [
                {"po": 10 + u + v, "n": "score", "v": str(w), "d": "double"} for u, v, w in NUMBERED
            ]
        },
    ],
    "CX2": [
        {"CXVersion": "2.0"},
        {"attributeDeclarations": [{"nodes": {"name": {"a": "n"}}, "edges": {"weight": {"a": "w", "v": 2}}}]},
        {"nodes": [{"id": number, "v": {"n": name}} for number, name in enumerate(NAMES)]},
        {"edges": [{"id": u + v, "s": u, "t": v, "v": {} if w == 2 else {"w": w}} for u, v, w in NUMBERED]},
    ],
}


@pytest.fixture
def read(tmp_path):
    def read(content, name="graph", **options):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return gt.read_graph(tmp_path / name, **options)

    return read


def weights_in(graph):
    """By the labels of each edge or arc."""
    labels, sources = graph.labels.to_pylist(), np.repeat(range(graph.num_vertices), np.diff(graph.offsets))
    is_listed = graph.directions & 1 > 0 if graph.directed else sources < graph.neighbors
    return {
        (labels[sources[at]], labels[graph.neighbors[at]]): None
        if graph.weights is None
        else graph.weights[at]
        for at in np.flatnonzero(is_listed)
    }


@pytest.mark.parametrize("name", DIALECTS)
def test_a_dialect_keeps_its_nodes_and_weights(read, name):
    graph = read(DIALECTS[name], keep_weights=True)
    assert graph.labels.to_pylist() == list(NAMES) and weights_in(graph) == WEIGHTS
    assert read(DIALECTS[name], min_weight=1).num_edges == 2
    assert weights_in(gt.read_graph(DIALECTS[name], keep_weights=True)) == WEIGHTS


def test_other_shapes_of_json(read):
    assert weights_in(read({"count": 3, "rows": LINKS}, keep_weights=True)) == WEIGHTS
    assert list(weights_in(read(nx.to_dict_of_lists(nx.path_graph(3))))) == [(0, 1), (1, 2)]
    with pytest.warns(gt.InputWarning, match="2 graphs"):
        assert read({"graphs": [JGF, NODE_LINK]}).num_edges == 3
    arcs = {key: value for key, value in JGF.items() if key != "directed"}
    assert read({"graph": arcs}, directed=True).num_edges == 3
    arcs["edges"] = [JGF["edges"][0] | {"directed": False}, *JGF["edges"][1:]]
    assert read({"graph": arcs}, directed=True).num_edges == 4
    assert read({"a": ["b", "c"]}, format="json").num_edges == 2


def test_records_inside_a_table_are_not_its_edges(read):
    assert (
        weights_in(read([link | {"links": [{"href": "x"}]} for link in LINKS], keep_weights=True)) == WEIGHTS
    )
    table = {"source": [1, 2], "target": [2, 3], "period": [{"from": 1990, "to": 2000}] * 2}
    assert list(weights_in(read(table))) == [(1, 2), (2, 3)]


PATH = [{"source": "a", "target": "b"}, {"source": "b", "target": "c"}]
WEB_LINKS, PERIOD = {"links": [{"href": "x"}]}, {"from": 1990, "to": 2000}


@pytest.mark.parametrize(
    "content",
    [
        {"nodes": [{"key": name, "attributes": {"id": ord(name)}} for name in "abc"], "edges": PATH},
        {
            "nodes": [
                {"name": name, "metadata": {"id": number}}
                for name, number in zip("abc", (1, 0, 2), strict=True)
            ],
            "links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}],
        },
        {"edges": [link | {"attributes": PERIOD} for link in PATH]},
        {"elements": [{"data": each} for each in [*({"id": name} for name in "abc"), *PATH]]} | WEB_LINKS,
        {"data": {"edges": PATH}} | WEB_LINKS,
        [{"u": link["source"], "v": link["target"]} | WEB_LINKS for link in PATH],
        {"a": {"b": {"periods": [PERIOD]}}, "b": {"c": {}}},
    ],
)
def test_attributes_do_not_change_the_graph(read, content):
    assert (
        list(weights_in(read(content)))
        == list(weights_in(gt.read_graph(content)))
        == [("a", "b"), ("b", "c")]
    )


def test_attributes_in_python_do_not_change_the_graph():
    assert gt.read_graph({1: {2: {"periods": [PERIOD]}}, 3: {4: {}}}).num_edges == 2
    assert gt.read_graph({(1, 2): {"links": [[1, 2]]}, (2, 3): {}}).num_edges == 2


@may_warn("hyperedges", "no value in common", "read as one label")
@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ({"ann": {"tea": 5, "jam": 1}, "bob": {"tea": 3, "egg": 2}, "cy": {"egg": 1}}, 5),
        ({"0": [1, 2, 3]}, 3),
        ({"edges": PATH, "hyperedges": [{"nodes": ["a", "b"]}]}, 2),
        ("1 2\n3 4\n#\n1 3\n", 3),
        ("ann\tParis, France\nbob\tFrance\ncy\tLyon, France\n", 3),
        ('<graphml><graph/><graph><edge source="a" target="b"/></graph></graphml>', 1),
    ],
)
def test_a_graph_that_resembles_something_else(read, content, edges):
    assert read(content).num_edges == edges


def test_a_header_above_lists_is_told_from_a_vertex(read):
    assert read("al\tbestfriends\nbo\tal,cy\n", format="adjlist").num_edges == 3
    assert read("# source\ttarget\nsource\ttarget\na\tb,c\n", format="adjlist").num_edges == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"train": {"loss": 0.1}, "test": {"loss": 0.2}}, "no graph"),
        ({"test": {"host": "a"}, "live": {"host": "b", "port": 1}}, "no graph"),
        ({"name": "tool", "version": "1.0"}, "no graph"),
        ({"scripts": {"test": "run"}, "dependencies": {"left": "1.0"}}, "no graph"),
        ({"colours": ["red"], "sizes": [1, 2]}, "no graph.*format="),
        ({"type": "FeatureCollection", "features": [{"geometry": None}]}, "no graph"),
        ({"network": {"items": [{"id": 1}]}}, "no graph"),
        ({"old": LINKS, "new": LINKS}, "2 lists of edges"),
        ({"graph": {"nodes": {"a": {}}, "hyperedges": [{"nodes": ["a"]}]}}, "hyperedges"),
        ([*DIALECTS["CX"], {"edges": [{"@id": 1, "s": 0}]}], "lacks 't'"),
        ([*DIALECTS["CX2"], {"nodes": [7]}], "malformed"),
        ([*DIALECTS["CX"], {"status": [{"success": False, "error": "cut off"}]}], "cut off"),
    ],
)
def test_json_that_is_no_graph(read, content, cause):
    with pytest.raises(gt.InputError, match=cause):
        read(content)


def test_graphml_keeps_its_graphs_apart(read):
    keys = (
        '<key id="s" for="graph" attr.name="score"><default>5</default></key><key id="w" attr.name="weight"/>'
    )
    inner = '<node id="g"><graph edgedefault="undirected"><edge source="x" target="y"/></graph></node>'
    edges = '<edge source="a" target="b"/><edge source="b" target="c"><data key="w">3</data></edge>'
    first = f'{keys}<graph edgedefault="directed">{inner}{edges}</graph>'
    assert read(f"<graphml>{first}</graphml>", directed=True).num_edges == 4
    assert list(weights_in(read(f"<graphml>{first}</graphml>", directed=True, min_weight=1))) == [("b", "c")]
    with pytest.warns(gt.InputWarning, match="2 graphs"):
        graph = read(
            f'<graphml>{first}<graph>{inner}<edge source="a" target="c"/></graph></graphml>', directed=True
        )
    assert graph.num_edges == 4


@may_warn("negative", "complex", "declares no direction")
@pytest.mark.parametrize("is_sparse", [True, False])
@pytest.mark.parametrize("symmetry", ["general", "skew-symmetric", "hermitian"])
def test_matrix_market_agrees_with_the_matrix(tmp_path, symmetry, is_sparse):
    rng = np.random.default_rng(1)
    real, imaginary = np.tril(rng.integers(-2, 3, (2, 7, 7)), -1).astype(float)
    cells = real + 1j * imaginary
    cells = {"general": cells, "skew-symmetric": real - real.T, "hermitian": cells + cells.conj().T}[symmetry]
    scipy.io.mmwrite(
        tmp_path / "a.mtx", scipy.sparse.coo_array(cells) if is_sparse else cells, symmetry=symmetry
    )
    weights = abs(cells) if np.iscomplexobj(cells) else cells
    expected = {(u + 1, v + 1): weights[u, v] for u, v in np.argwhere(weights >= 1)}
    graph = gt.read_graph(tmp_path / "a.mtx", directed=True, min_weight=1, keep_weights=True)
    assert weights_in(graph) == pytest.approx(expected)


@pytest.mark.parametrize("has_header", [True, False])
def test_negative_interactions_are_no_edges(read, has_header):
    names = [
        "#ID(s) interactor A",
        "ID(s) interactor B",
        *map("c{}".format, range(12)),
        "Confidence value(s)",
    ]
    rows = [[*names, *"-" * 20, "Negative"]] * has_header + [
        [u, v, 'psi-mi:"MI:0018"(x)', *"-" * 11, "intact-miscore:0.5", *"-" * 20, negative]
        for u, v, negative in [("a", "b", "false"), ("b", "c", "-"), ("a", "c", "TRUE")]
    ]
    with pytest.warns(gt.InputWarning, match="Negative interactions.* 1 of"):
        graph = read("".join("\t".join(row) + "\n" for row in rows), source=1, target=2, min_weight=0.1)
    assert list(weights_in(graph)) == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize("separator", "\t ,;|")
@pytest.mark.parametrize("other", ["\t", " ", "  ", ",", ";", "\xa0"])
def test_no_first_edge_goes_in_silence(read, separator, other, recwarn):
    rows = "".join(f"{u}{separator}{u + 1}\n" for u in range(2, 40))
    try:
        graph = read(f"1{other}2\n{rows}")
    except gt.InputError as error:
        assert other == "," and "line 1 " in str(error)  # it could be a decimal comma
    else:
        assert graph.num_edges == 39 or "Line 1 " in str(recwarn.pop(gt.InputWarning).message)


def test_a_row_that_looks_like_an_edge_is_not_taken_for_a_note(read):
    with pytest.warns(gt.InputWarning, match="Line 5 .*looks like an edge"):
        read("id,source,target\n1,a,b\n2,b,c\n3,c,a\n4 a d\n")
    with pytest.warns(gt.InputWarning, match="Line 1 .*looks like an edge"):
        read("a b\n\nb,c\nc,a\n")
    assert read("Karate club\n\n1\t2\n2\t3\n").num_edges == 2


@pytest.mark.parametrize("row", ["{}\t{}", '{},"{}"', "{} {}", "{};{}", '"{}","[{}]"', "{}\t{} "])
@pytest.mark.parametrize("comma", [",", ", "])
def test_a_column_of_neighbours(read, row, comma):
    lists = {"a": "bcd", "b": "ac", "c": "ab", "d": "a"}
    text = "".join(row.format(node, comma.join(others)) + "\n" for node, others in lists.items())
    for header in ("", row.format("node", "neighbors") + "\n"):
        assert list(weights_in(read(header + text, format="adjlist"))) == list(
            map(tuple, ("ab", "ac", "ad", "bc"))
        )
    if "\t" in row:
        with pytest.raises(gt.InputError, match="adjlist"):
            read(text)


def test_commas_in_labels_are_no_lists(read):
    text = "Roe, A\tDoe, B\nDoe, B\tPoe, C\n"
    assert read(text).num_vertices == read(text, format="adjlist").num_vertices == 3


@pytest.mark.parametrize(
    ("first", "last", "warns"),
    [("YDR143C\tYER068W", "", False), ("cat\tdog", "cat\tY1A", False), ("who\twhom", "who\twhom", True)],
)
def test_a_first_edge_is_not_taken_for_a_header(read, first, last, warns):
    rng = random.Random(0)
    rows = [f"YAL{rng.randrange(99)}W\tYBR{rng.randrange(99)}C\nYBR{row}C\tYAL1W" for row in range(200)]
    with warns_if(warns, "If it is a header"):
        read("\n".join([first, *rows, last]))


def test_tables_and_lists_of_other_programs(read):
    assert read("Genes\t\tValues\nleft\tright\tp\na\tb\t0.1\nb\tc\t0.9\n", min_weight=0.5).num_edges == 1
    graph = read("(0, 0) (0, 1) {'weight': 2}\n(0, 1) (1, 1) {'weight': 3}\n", keep_weights=True)
    assert weights_in(graph) == {("(0, 0)", "(0, 1)"): 2, ("(0, 1)", "(1, 1)"): 3}
    graph = read("1 Ann Lee\n2 Bob\n3 Cy\n#\n1 2 0.5\n", keep_weights=True)
    assert graph.num_vertices == 3 and weights_in(graph) == {("Ann Lee", "Bob"): 0.5}
    assert read("1 2\n2 3\n3 1\n#\n1 3\n").reading.format == "edge list"


@pytest.mark.parametrize("options", [{}, {"shared": "device"}])
def test_an_empty_column_to_project_is_named(read, options):
    with pytest.raises(gt.InputError, match=r"account.*empty|no row.*account"):
        read("account,device,ip\n,d1,x\n,d1,y\n,d2,x\n", project="account", **options)


def test_an_export_is_fit_for_gephi(read, tmp_path):
    graph = read("source,target,weight\nCORP\\tom,b,0\nb,c\\,2\nc\\,CORP\\tom,3\n", keep_weights=True)
    with pytest.warns(gt.InputWarning) as said:
        gt.export(graph, gt.mine(graph, 1, 3), tmp_path / "out.csv")
    assert [sum(word in str(each.message) for each in said) for word in ("weight 0", "doubled")] == [1, 2]
    with open(tmp_path / "out.edges.csv") as file:
        rows = list(csv.DictReader(file, escapechar="\\"))
    assert {(row["source"], row["target"]): float(row["exact_weight"]) for row in rows} == weights_in(graph)
    assert all(float(row["weight"]) > 0 for row in rows)
