"""Properties of the readers, on graphs and bytes that Hypothesis makes up."""

import contextlib
import csv
import gzip
import io
from unittest import mock

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from expecting import may_give_any_warning, may_warn
from hypothesis import given, settings
from hypothesis import strategies as st

import gthinker_py as gt
from gthinker_py.readers.options import DOCUMENT_FORMATS, TABLE_FORMATS
from gthinker_py.readers.tables import blocks

repeatable = settings(derandomize=True, database=None, deadline=None, max_examples=80)

integers = st.integers(-3, 30) | st.integers(-(2**63), 2**63 - 1)
# Separators, quotes and comment marks inside labels. The first letter keeps them from being integers.
texts = st.text("ab01 ,;|\"'#%<&é漢", max_size=5).map(lambda text: f"n{text}".strip())


@st.composite
def edge_lists(draw):
    labels = draw(st.lists(draw(st.sampled_from([integers, texts])), min_size=1, max_size=8))
    return draw(
        st.lists(st.tuples(st.sampled_from(labels), st.sampled_from(labels)), min_size=1, max_size=20)
    )


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "graph"


def arcs_of(graph):
    labels = graph.labels.to_pylist()
    assert labels == sorted(set(labels))
    return {
        (labels[vertex], labels[graph.neighbors[entry]])
        for vertex in range(graph.num_vertices)
        for entry in range(*graph.offsets[vertex : vertex + 2])
        if not graph.directed or graph.directions[entry] & 1
    }


def check(graph, edges):
    arcs = {(u, v) for u, v in edges if u != v}
    assert arcs_of(graph) == (arcs if graph.directed else arcs | {(v, u) for u, v in arcs})
    assert set(graph.labels.to_pylist()) == {label for edge in edges for label in edge}


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


@repeatable
@given(
    edges=edge_lists(),
    directed=st.booleans(),
    delimiter=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    pack=st.sampled_from([bytes, gzip.compress]),
    block_bytes=st.sampled_from([16, 50, 1 << 20]),
)
@may_warn("no value in common", "rows are self-loops", "The graph has no edges", "a missing value")
def test_a_saved_table_reads_back(
    path, edges, directed, delimiter, quoting, line_end, encoding, pack, block_bytes
):
    text = as_csv(
        [("source", "target"), *edges], delimiter=delimiter, quoting=quoting, lineterminator=line_end
    )
    path.write_bytes(pack(text.encode(encoding)))
    with mock.patch.object(blocks, "BLOCK_BYTES", block_bytes):
        graph = gt.read_graph(path, directed=directed)
    check(graph, edges)
    assert graph.num_edges + graph.reading.loops_dropped + graph.reading.repeats_dropped == len(edges)


@repeatable
@given(edges=edge_lists(), directed=st.booleans(), data=st.data())
@may_warn("no value in common", "rows are self-loops", "The graph has no edges", "a missing value")
def test_format_and_row_order_leave_the_fingerprint_alone(path, edges, directed, data):
    expected = gt.read_graph(edges, directed=directed)
    check(expected, edges)
    shuffled = data.draw(st.permutations(edges))
    table = pa.table(list(zip(*shuffled, strict=True)), names=["source", "target"])
    network = (nx.DiGraph if directed else nx.Graph)(shuffled)
    for write, graph in ((pq.write_table, table), (nx.write_graphml, network), (nx.write_gexf, network)):
        write(graph, str(path))
        for source in (graph, path):
            assert gt.read_graph(source, directed=directed).fingerprint == expected.fingerprint


@repeatable
@given(edges=edge_lists(), least=st.floats(-2, 2), absolute=st.booleans(), data=st.data())
@may_warn("no value in common", "rows are self-loops", "The graph has no edges", "a missing value")
def test_a_threshold_keeps_exactly_the_heavy_edges(path, edges, least, absolute, data):
    weights = st.floats(-2, 2) | st.sampled_from([least, None])
    rows = [(*edges[0], 2.0), *((*edge, data.draw(weights)) for edge in edges[1:])]
    path.write_text(as_csv([("source", "target", "weight"), *rows]), encoding="utf-8")
    heavy = [
        (u, v)
        for u, v, weight in rows
        if weight is not None and (abs(weight) if absolute else weight) >= least
    ]
    graph = gt.read_graph(path, min_weight=least, absolute=absolute)
    check(graph, heavy)
    assert graph.reading.too_light + graph.reading.missing_weights == len(rows) - len(heavy)


FRAGMENTS = [
    *(
        b"0",
        b"1",
        b"2",
        b"3",
        b"-1",
        b"1.5",
        b"a",
        b"source",
        b"target",
        b"9" * 20,
        b"\xe9",
        b"\0",
        b"\xff\xfe",
    ),
    *(b" ", b" ", b"\n", b"\n", b"\t", b",", b";", b'"', b"#", b"%", b"1 2\n", b"3 2\n", b"e 1 2\n"),
    *(b"%%MatrixMarket matrix coordinate real general\n", b"p edge 3 1\n", b"*Vertices 3\n", b"*Edges\n"),
]


@settings(repeatable, max_examples=400)
@given(
    content=st.lists(st.sampled_from(FRAGMENTS), max_size=25).map(b"".join) | st.binary(max_size=40),
    name=st.none() | st.sampled_from(TABLE_FORMATS + DOCUMENT_FORMATS),
)
@may_give_any_warning
def test_any_bytes_give_a_sound_graph_or_an_input_error(path, content, name):
    path.write_bytes(content)
    with contextlib.suppress(gt.InputError):
        arcs = arcs_of(gt.read_graph(path, format=name))
        assert all(u != v and (v, u) in arcs for u, v in arcs)
