"""Reading graphs as people save them, and refusing what cannot be read."""

import bz2
import csv
import gzip
import io
import logging
import lzma
import pickle
import random
import re
import subprocess
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from expecting import may_give_any_warning, may_warn, warns_if

import gthinker_py as gt
from gthinker_py.errors import InputError
from gthinker_py.readers.load import read_graph
from gthinker_py.readers.options import Choices
from gthinker_py.readers.tables import blocks, sniff
from gthinker_py.readers.tables.blocks import Block
from gthinker_py.readers.tables.parser import parse_block

NUMBERS = {(1, 2), (2, 3), (1, 3), (3, 10)}
NAMES = {("Ann", "Bob"), ("Bob", "Zoë"), ("Ann", "Zoë")}
PLAIN = b"1 2\n2 3\n1 3\n3 10\n"
BANNER = "%%MatrixMarket matrix coordinate pattern "
COMPRESSORS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
}


def arcs(graph):
    """The arcs by label; an undirected edge goes from the smaller label to the larger."""
    labels = graph.labels.to_pylist()
    assert labels == sorted(set(labels))
    return {
        (labels[v], labels[graph.neighbors[at]])
        for v in range(graph.num_vertices)
        for at in range(*graph.offsets[v : v + 2])
        if (graph.directions[at] & 1 if graph.directed else v < graph.neighbors[at])
    }


@pytest.fixture
def read(tmp_path):
    def read(content, name="edges.txt", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_graph(tmp_path / name, **options)

    return read


@pytest.fixture
def tiny_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 61)
    monkeypatch.setattr(sniff, "_HEAD_BYTES", 300)


def parquet(**columns):
    sink = io.BytesIO()
    pq.write_table(pa.table(columns), sink)
    return sink.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3\n1 3\n3 10",
        "1\t2\r\n2\t3\r1\t3\n\n3\t10\r\n\x1a",
        "  1    2 \n  2 \t 3\n1\t3\n  3   10  \n",
        "1\t\t2\n2\t\t3\n1\t\t3\n3\t10\n",
        "# one\n% two\n1 2\n#4 5\n2 3 # note\n  % three\n1 3\n3 10\n#",
        "1, 2, 0.5\n2, 3, 1\n,,\n1, 3,\n3, 10, 2\n",
        "1 2 0,5\n2 3 0,5\n1 3 1\n3 10 0,5\n",
        "1 2 {}\n2 3 {'a': 1, 'b': 2}\n1 3 {}\n3 10 {'a': 1}\n",
        "1 2\n2 3 0.5\n1 3\n3 10\n",
        '\ufeff"a";"b"\n"1";"2"\n"2";"3"\n"1";"3"\n"3";"10"\n',
        "sep=|\nx|y\n1|2\n2|3\n1|3\n3|10\n",
        "sep=,\n1,2\n2,3\n1,3\n3,10\n",
        "from,to,note\n1,2,\n2,3,\n1,3,\n3,10,\n,,checked\n",
        "Node A Node B\n1 2\n2 3\n1 3\n3 10\n",
        ",0,1\n0,1,2\n1,2,3\n2,1,3\n3,3,10\n",
        '"from" "to"\n"1" 1 2\n"2" 2 3\n"3" 1 3\n"4" 3 10\n',
        "w,Target,x,y,Source\n5,2,0,0,1\n5,3,0,0,2\n5,3,0,0,1\n5,10,0,0,3\n",
        "from,to\n1,2\n2,3\n\ufefffrom,to\n1,3\n3,10\n",
        'from,to,note\n1,2,"two\n7,8,lines"\n2,3,5" disk\n1,3,\n3,10,"a ""b"""\n',
    ],
)
def test_integer_edge_lists(read, text):
    graph = read(text, directed=True)
    assert arcs(graph) == NUMBERS
    assert graph.labels.type == pa.int64()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "Ann Bob\nBob Zoë\nAnn Zoë\n",
        'My contacts, 2020\n\nSource,Target\nAnn, Bob\n Bob ,Zoë\nAnn,  "Zoë"\n',
        "who;whom;score\nAnn;Bob;0,5\nBob;Zoë;1\nAnn;Zoë;2\n",
        "#node1\tnode2\nAnn\tBob\n# a note\nBob\tZoë\n#Ann\tEve\nAnn\tZoë\n",
    ],
)
def test_named_edge_lists(read, text, encoding):
    with warns_if("#Ann" in text, "If #Ann is a label"):
        assert arcs(read(text.encode(encoding), directed=True)) == NAMES


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("007 7\n7 +7\n0x10 1e3\n", {("007", "7"), ("7", "+7"), ("0x10", "1e3")}),
        ("NA,null\nnull,NaN\n", {("NA", "null"), ("null", "NaN")}),
        (f"{2**63 - 1} -5\n-5 {-(2**63)}\n", {(2**63 - 1, -5), (-5, -(2**63))}),
        (f"{2**63} 1\n", {(str(2**63), "1")}),
        ("#a\t#b\n#b\tC#\n", {("#a", "#b"), ("#b", "C#")}),
        ("#a,x\n#b,x\n#b,y\n", {("#a", "x"), ("#b", "x"), ("#b", "y")}),
        ("node1 node2\nnode3 node4\n", {("node1", "node2"), ("node3", "node4")}),
        ("a|1 b|2\nb|2 c|3\n", {("a|1", "b|2"), ("b|2", "c|3")}),
        ('"New York" Rome\nRome "Le Mans"\n', {("New York", "Rome"), ("Rome", "Le Mans")}),
        ("Li, J;Wu, K\nWu, K;Ng, A\n", {("Li, J", "Wu, K"), ("Wu, K", "Ng, A")}),
        ("PAR1\tF2\n", {("PAR1", "F2")}),
        ("% bip unweighted\n1 1\n2 1\n", {("L1", "R1"), ("L2", "R1")}),
        ("% sym unweighted\n1 2\n", {(1, 2), (2, 1)}),
    ],
)
@may_warn(
    "one number in two spellings",
    "'null' was read as a vertex",
    "no value in common",
    "declares no direction",
)
def test_labels_are_kept(read, text, expected):
    assert arcs(read(text, directed=True)) == expected


@may_warn("one number in two spellings", "'NA' was read as a vertex", "Labels were read as text")
def test_random_tables_survive_any_cut_into_blocks(read, tiny_blocks):
    chance = random.Random(3)
    awkward = ["a b", "x,y", "p;q", 'say "hi"', "C#", "é", "李", "007", "NA", "a\tb", "'", "\\"]
    for _ in range(60):
        labels = [*map(str, range(9)), *chance.sample(awkward, chance.choice([0, 1, 6]))]
        pairs = [chance.sample(labels, 2) for _ in range(80)]
        text = io.StringIO()
        writer = csv.writer(
            text,
            delimiter=chance.choice(",;\t"),
            lineterminator=chance.choice(["\n", "\r\n"]),
            quoting=chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        )
        writer.writerow(["source", "target", "note"])
        writer.writerows([*pair, chance.choice(["", "ok", "two\nlines"])] for pair in pairs)
        graph = read(text.getvalue().encode(chance.choice(["utf-8", "utf-16"])), directed=True)
        assert {(str(v), str(w)) for v, w in arcs(graph)} == set(map(tuple, pairs))


def test_a_block_is_parsed_from_the_layout_alone():
    layout = pickle.loads(pickle.dumps(sniff.sniff_layout(Block(b"to,from\n1,2\n"), "", Choices())))
    edges = parse_block(layout, Block(b"5,6\n7,x\n", first_line=90)).edges
    assert (edges.sources.to_pylist(), edges.targets.to_pylist()) == (["6", "x"], [5, 7])


def test_late_faults_have_their_line_number(read, tiny_blocks):
    good = "".join(f"{v} {v + 1}\r\n" for v in range(500))
    with pytest.raises(InputError, match="line 501 has 1 field instead of 2: '77'"):
        read(good + "77\r\n" + good)
    with pytest.raises(InputError, match="mixes UTF-8"):
        read(good.encode() + "é 1\n".encode() + good.encode() + "é 1\n".encode("cp1252"))


@pytest.mark.parametrize("compression", COMPRESSORS)
def test_compression_is_told_by_content(read, compression):
    compress = COMPRESSORS[compression]
    graph = read(compress(PLAIN[:8]) + compress(PLAIN[8:]))
    assert arcs(graph) == NUMBERS and graph.reading.compression == compression
    with pytest.raises(InputError, match=r"(?i)truncated"):
        read(compress(PLAIN * 99)[:-6])


def test_matrix_market(read):
    general = read(BANNER + "general\n% note\n4 4 3\n1 2\n2 1\n3 3\n", directed=True)
    assert arcs(general) == {(1, 2), (2, 1)} and general.labels.to_pylist() == [1, 2, 3, 4]
    with pytest.warns(gt.InputWarning, match="declares no direction"):
        assert arcs(read(BANNER[1:] + "symmetric\n3 3 1\n3 1\n", directed=True)) == {(1, 3), (3, 1)}
    assert arcs(read("3 2\n2 1\n3 1\n", "bare.mtx")) == {(1, 2), (1, 3)}
    assert arcs(read(BANNER + "general\n1 2 1\n1 1 0.5\n")) == {("L1", "R1")}
    with (
        pytest.warns(gt.InputWarning, match="has no edges"),
        pytest.warns(gt.InputWarning, match="read as undirected"),
    ):
        assert read(BANNER + "general\n2 2 0\n").num_vertices == 2


def test_parquet(read):
    sources, targets = map(list, zip(*sorted(NUMBERS), strict=True))
    for kind in (pa.int16(), pa.uint64(), pa.float64(), pa.string()):
        table = parquet(w=[0.5] * 4, dst=pa.array(targets).cast(kind), src=sources)
        assert arcs(read(table, directed=True)) == NUMBERS
    table = parquet(a=pa.array(["x", "y"]).dictionary_encode(), b=[7, 7])
    assert arcs(read(gzip.compress(table), directed=True)) == {("x", "7"), ("y", "7")}


def test_folders_and_uris(tmp_path):
    files = {
        "a.csv": b"u,v\n1,2\n2,3\n",
        "b/c.gz": gzip.compress(b"u,v\n1,3\n3,10\n"),
        "d.csv": b"u,v\n",
        "e": b"",
    }
    for name, content in (files | {"_SUCCESS": b"8,9", ".a.crc": b"\0"}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    assert arcs(read_graph(tmp_path)) == arcs(read_graph(tmp_path.as_uri())) == NUMBERS
    (tmp_path / "nodes.csv").write_text("id,name\n1,Ann\n")
    with pytest.raises(InputError, match=r"nodes\.csv: its format or columns differ"):
        read_graph(tmp_path)


def test_examples():
    assert repr(read_graph("example:karate", directed=True)) == "<Graph: 34 vertices, 156 arcs>"
    assert ("Javert", "Valjean") in arcs(read_graph("example:les-miserables"))


def test_standard_input_and_no_pandas(tmp_path):
    (tmp_path / "a").write_bytes(parquet(source=["a"], target=[1.0]))
    (tmp_path / "b").write_text('% bip\n"a" 1\n#b  2\n')
    code = "import sys; from gthinker_py.graph import read_graph as r\n"
    code += "print([r(s).num_edges for s in sys.argv[1:]], 'pandas' in sys.modules)"
    command = [sys.executable, "-c", code, "-", tmp_path / "a", tmp_path / "b"]
    done = subprocess.run(command, input=gzip.compress(PLAIN), capture_output=True, check=True)
    assert done.stdout.strip() == b"[4, 1, 1] False"


def test_the_reading_is_reported(read):
    reading = read("Title\nfrom,to\n1,2\n2,1\n1,2\n3,3\n").reading
    assert reading.describe() == (
        "edge list, comma-separated, header, columns from and to; "
        "dropped 1 self-loop, 2 repeated edges, 1 other row"
    )
    assert reading.as_dict()["columns"] == ["from", "to"]


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ("# Directed graph\n1 2\n", "declares itself directed"),
        ("who,whom\na,b\nb,c\nc,a\n", "Line 1 (who, whom) was read as an edge"),
        ("a b,c\nc,a\xa0b\n", "Unicode form"),
        ("a b\n#b c\nc a\n", "read as comments"),
        ("3 4\n1 2\n2 3\n1 3\n3 1\n", "counts the vertices and edges"),
        (PLAIN + b"4 0x5\n", "'0x5' is no plain integer"),
    ],
)
def test_guesses_come_with_a_notice(read, caplog, content, notice):
    with caplog.at_level(logging.INFO, "gthinker_py"), pytest.warns(gt.InputWarning, match=re.escape(notice)):
        read(content)
    assert notice in caplog.text


@pytest.mark.filterwarnings("error")
def test_what_leaves_the_answer_alone_is_only_logged(read, caplog):
    with caplog.at_level(logging.INFO, "gthinker_py"):
        read("é a\né a\n".encode("cp1252"))
    assert "Windows-1252" in caplog.text and "dropped 1 repeated edge" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# only\n\n", "no edges"),
        ("source,target\n", "no edges"),
        (bytes(range(256)), "binary"),
        ("1\n2\n", "line 1 has one field"),
        ("1 2\n3\n4 5\n", "line 2 has 1 field instead of 2: '3'"),
        ("1,2\n#N/A,3\n", "line 2 starts with a spreadsheet's error"),
        ("a,b\nb,c\n,a\n", "line 3 lacks an endpoint"),
        ('from,to\na,"b\nb,c\n', "line 2 has a quote that is not closed"),
        ('from,to,x\na,b,"c\nb,c,d\n', "line 2 has a quote that is not closed"),
        ("from,to\na,b\nLi, J,b\nb,c\n", "line 3 has 3 fields instead of 2"),
        ("Rome Oslo\nNew York Rome\nOslo Bern\n", "line 2 has 3 fields"),
        ("0 1 2\n1 0\n2 0\n", 'format="adjlist"'),
        ("0 1 2 3 4 5 6\n1 0\n2 0\n3 0\n4 0\n5 0\n6 0\n", 'format="adjlist"'),
        ("x,a,b\na,1,0.4\nb,0.4,1\n", "min_weight"),
        ("a\tpp\tb\nb\tpd\tc\n", "not evident"),
        ("day,city,x,y,z\nMon,Rome,1,2,3\nTue,Oslo,1,2,3\n", "which of the 5 columns"),
        ("graph [\n node [ id 1 ]\n", "GML is malformed"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3 has a number outside 1 to 2"),
        ("c note\np edge 9 5\ne 1 2\n", "truncated"),
        ("p edge 2000000000 1\ne 1 2\n", "too many vertices"),
        ('<?xml version="1.0"?>\n<graphml>\n', "XML is malformed"),
        ('<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>', "XML entities"),
        pytest.param("a " + "b" * 70_000, "over the limit", id="long label"),
        ('{"nodes": [1, 2]}', "JSON"),
        (b"PK\x03\x04 [Content_Types].xml", "damaged"),
        (BANNER + "general\n3 3 2\n1 2\n", "declares 2 entries, but there are 1"),
        (BANNER + "general\n3 3 2\n1 2\n4 1\n", "line 4 has an index outside"),
        (BANNER + "general\n3 3 1\n0 2\n", "line 3 has an index outside"),
        (BANNER + "general\n3 3 1\n1 x\n", "line 3 has an index that is not"),
        (BANNER + "general\n2000000000 2000000000 1\n1 2\n", "too many vertices"),
        ("%%MatrixMarket matrix array real general\n2 2\n1\n", "do not fill"),
        (parquet(a=[1, None], b=[2, 3]), "row 2 has no value in column 'a'"),
        (parquet(a=[1.5], b=[2]), "labels are integers or text"),
        (parquet(a=[1], b=[2])[:-9], "truncated"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isprintable() else "",
)
def test_bad_content(read, content, message):
    with pytest.raises(InputError, match=rf"edges\.txt: .*{message}"):
        read(content)


def test_bad_sources(tmp_path):
    for source, message in [
        (tmp_path / "absent", "no such file"),
        ((tmp_path / "absent").as_uri(), "no such file"),
        (tmp_path, "holds no files"),
        ("example:absent", "example:karate"),
        ("nowhere://edges", "cannot be read"),
    ]:
        with pytest.raises(InputError, match=message):
            read_graph(source)


@may_give_any_warning
def test_damaged_files_are_read_or_refused(read):
    chance = random.Random(5)
    samples = [
        PLAIN,
        b'Title\n"",from,to\n1,"a b",c\n2,#c,"d"\n',
        (BANNER + "general\n3 3 2\n1 2\n2 3\n").encode(),
    ]
    samples += [
        b"a\tb\t1\nb\tc\t2\n",
        parquet(a=["x"], b=[2]),
        *(pack(PLAIN) for pack in COMPRESSORS.values()),
    ]
    for _ in range(600):
        data = bytearray(chance.choice(samples))
        for _ in range(chance.randint(1, 5)):
            at = chance.randrange(len(data) + 1)
            data[at : at + chance.randrange(3)] = bytes(
                chance.choices(b'\n\t ,;"#%09a\xe9', k=chance.randrange(3))
            )
        try:
            assert read(bytes(data)).num_vertices > 0
        except InputError as error:
            assert "\n" not in str(error).partition(" It begins:")[0]


def test_weighted_edges_that_resemble_a_named_matrix(read):
    assert read("0 1 2\n1 2 5\n2 0 3\n").num_edges == 3
