"""Every format, written by other programs where there are any, and read back."""

import bz2
import csv
import io
import itertools
import random
import shlex
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from expecting import may_give_any_warning, may_warn
from made_up import edges_of
from oracle import in_order, maximal_quasi_cliques

import gthinker_py as gt

AWKWARD = [
    "007",
    "7",
    "NA",
    "a,b",
    "x;y",
    "C#",
    "é ü",
    "=1+1",
    "<b>&",
    "o'clock",
    "1e3",
    "名前",
    "-",
    "a|b",
    "New York",
]


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def frame(network):
    return nx.to_pandas_edgelist(network)


def workbook(network, path):
    book = openpyxl.Workbook()
    for row in [["My network"], [], ["From", "To", "Weight"], *network.edges(data="weight")]:
        book.active.append(row)
    for cell in itertools.chain(*book.active.rows):
        cell.data_type = "s" if isinstance(cell.value, str) else cell.data_type
    book.save(path)


def zipped(network, path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("readme.html", "<p>notes</p>")
        archive.writestr("data/net.csv.bz2", bz2.compress(frame(network).to_csv(index=False).encode()))


def market(network, path, dense=False):
    matrix = nx.to_scipy_sparse_array(network, sorted(network))
    with path.open("wb") as file:
        scipy.io.mmwrite(file, matrix.toarray() if dense else matrix)


def text(make):
    return lambda network, path: path.write_text(make(network))


def header(network, *more):
    return lines([(len(network), network.number_of_edges(), *more)])


# Each has its writer, its first integer label (None for any labels), whether it has weights, and its --format.
FORMATS = {
    "csv": (lambda g, path: frame(g).to_csv(path, sep=";", decimal=","), None, True, None),
    "parquet": (lambda g, path: frame(g).to_parquet(path), None, True, None),
    "xlsx": (workbook, None, True, None),
    "zip": (zipped, None, True, None),
    "gml": (nx.write_gml, None, True, None),
    "graphml": (nx.write_graphml, None, True, None),
    "gexf": (nx.write_gexf, None, True, None),
    "named matrix": (lambda g, path: nx.to_pandas_adjacency(g).to_csv(path), None, True, None),
    "sif": (text(lambda g: lines(((u, "pp", v) for u, v in g.edges), "\t")), None, False, "sif"),
    "adjlist": (lambda g, path: nx.write_adjlist(g, path, delimiter="\t"), None, False, "adjlist"),
    "pajek": (
        text(
            lambda g: (
                f"*Vertices {len(g)}\n"
                + lines((place, f'"{node}"') for place, node in enumerate(g, 1))
                + "*Edges\n"
                + lines(nx.convert_node_labels_to_integers(g, 1).edges(data="weight"))
            )
        ),
        None,
        True,
        None,
    ),
    "mtx": (market, 1, True, None),
    "mtx array": (lambda g, path: market(g, path, dense=True), 1, True, None),
    "bare matrix": (lambda g, path: np.savetxt(path, nx.to_numpy_array(g, sorted(g))), 0, True, None),
    "dimacs": (
        text(lambda g: "p edge " + header(g) + lines(("e", *e) for e in g.edges(data="weight"))),
        1,
        True,
        None,
    ),
    "metis": (
        text(
            lambda g: header(g, "001") + lines([f"{v} {g[u][v]['weight']}" for v in g[u]] for u in sorted(g))
        ),
        1,
        True,
        "metis",
    ),
    "fastqc": (text(lambda g: header(g) + lines((u, *g[u]) for u in sorted(g))), 0, False, None),
    "gthinker": (text(lambda g: lines((f"{u} {len(g[u])}\t", *g[u]) for u in g)), 0, False, "gthinker"),
    "rows": (text(lambda g: lines(g[u] for u in sorted(g))), 0, False, "rows"),
}


def sample(name, seed, path):
    write, first, _, option = FORMATS[name]
    rng, network = random.Random(seed), nx.gnm_random_graph(12, 20, seed=seed)
    labels = rng.sample(AWKWARD, 12) if first is None else range(first, first + 12)
    network = nx.relabel_nodes(network, dict(enumerate(labels)))
    nx.set_edge_attributes(network, {edge: rng.choice([-2.5, 0.5, 3]) for edge in network.edges}, "weight")
    write(network, path)
    return network, {"format": option}


@pytest.mark.parametrize("name", FORMATS)
@may_warn("If it is a missing value", "one number in two spellings", "Some weights are negative")
def test_random_graphs_come_back(name, tmp_path):
    for seed in range(8):
        network, options = sample(name, seed, tmp_path / "graph")
        assert edges_of(gt.read_graph(tmp_path / "graph", **options)) == set(map(frozenset, network.edges))
        for absolute in (False, True) if FORMATS[name][2] else ():
            heavy = (
                edge[:2]
                for edge in network.edges(data="weight")
                if edge[2] == 3 or (absolute and edge[2] < 0)
            )
            graph = gt.read_graph(tmp_path / "graph", min_weight=2.5, absolute=absolute, **options)
            assert edges_of(graph) == set(map(frozenset, heavy))


@pytest.mark.parametrize("name", FORMATS)
@may_give_any_warning
def test_damaged_files_are_read_or_refused(name, tmp_path):
    path, rng = tmp_path / "graph", random.Random(name)
    options, whole = sample(name, 1, path)[1], path.read_bytes()
    for _ in range(80):
        data = bytearray(whole[: rng.choice([None, None, None, rng.randrange(len(whole))])])
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.randrange(3)] = rng.choices(b'\n\t ,;"#%*-099999a\xe9<[', k=rng.randrange(3))
        path.write_bytes(data)
        try:
            assert gt.read_graph(path, **options, min_weight=rng.choice([None, 1])).num_vertices > 0
        except gt.InputError as error:
            assert "\n" not in str(error).partition(" It begins:")[0]


def test_columns_by_name_and_number(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text(
        "Exported on Monday\nwhen,Payer,amount,fee,Payee\n1,a,10,1,b\n2,b,NA,2,c\n3,c,30,3,a\n4,d,5,4,a\n"
    )
    for source, target in (("payer", "Payee"), (2, "5")):
        graph = gt.read_graph(path, source=source, target=target, weight="amount", min_weight=10)
        assert edges_of(graph) == {frozenset("ab"), frozenset("ca")}
        assert (graph.reading.too_light, graph.reading.missing_weights) == (1, 1)
    with pytest.raises(gt.InputError, match=r"with weight which column.*'amount', 'fee'"):
        gt.read_graph(path, source="Payer", target="Payee", min_weight=1)
    with pytest.raises(gt.InputError, match=r"no column 'Buyer' for source.*'Payer'"):
        gt.read_graph(path, source="Buyer", target="Payee")


def test_an_archive_that_expands_without_bound_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("gthinker_py.readers.limits.FREE_BYTES", 1000)
    (tmp_path / "a.bz2").write_bytes(bz2.compress(b"1 2\n" * 1_000_000))
    with zipfile.ZipFile(tmp_path / "b.zip", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("edges.txt", b"1 2\n" * 1_000_000)
    for name in ("a.bz2", "b.zip"):
        with pytest.raises(gt.InputError, match=r"expands more than.*any_size=True"):
            gt.read_graph(tmp_path / name)
        assert gt.read_graph(tmp_path / name, any_size=True).reading.repeats_dropped == 999_999


def keywords(options):
    words = shlex.split(options.replace("--directed", "--directed yes"))
    pairs = {name[2:].replace("-", "_"): value for name, value in zip(words[::2], words[1::2], strict=True)}
    return {
        name: {"min_weight": float, "directed": bool}.get(name, str)(value) for name, value in pairs.items()
    }


@may_warn("If it is a missing value", "one number in two spellings", "read as undirected")
def test_the_sample_files(shared):
    clean = [(0, 2), (0, 3), (0, 4), (1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4), (4, 5), (5, 6)]
    for row in csv.DictReader(io.StringIO((shared / "files" / "expected.tsv").read_text()), delimiter="\t"):
        path = shared / "files" / row["file"]
        graph = gt.read_graph(path, **keywords(row["options"]))
        assert graph.num_edges == int(row["edges"]) and row["vertices"] in ("", str(graph.num_vertices)), row
        if row["file"].startswith("typed"):
            # The labels must be the file's own, and the sets those of the clean graph under these labels.
            written = path.read_bytes().decode("utf-16" if "unicode" in path.name else "cp1252")
            assert all(str(label) in written for label in graph.labels.to_pylist())
            names = nx.vf2pp_isomorphism(nx.Graph(clean), nx.Graph(list(map(tuple, edges_of(graph)))))
            sets = (
                [names[vertex] for vertex in each] for each in maximal_quasi_cliques(7, clean, ["0.6"], 2)
            )
            assert list(gt.mine(graph, 0.6, 2)) == in_order(sets)
    for name, option in {
        "typed/row-adjacency.txt": "format=",
        "published/gene_correlation_matrix.csv": "min_weight",
    }.items():
        with pytest.raises(gt.InputError, match=option):
            gt.read_graph(shared / "files" / name)


def test_a_correlation_matrix_from_the_command_line(gthinker, tmp_path):
    signal = np.random.default_rng(1).normal(size=(2, 50))
    table = pd.DataFrame({"a": signal[0], "b": -signal[0], "c": 2 * signal[0], "d": signal[1]})
    table.corr().to_csv(tmp_path / "r.csv")
    done = gthinker("mine", "r.csv", "--gamma", 1, "--min-size", 2, "--min-weight", 0.9, "--absolute")
    assert "a, b, c" in done.stdout and "adjacency matrix, |weight| ≥ 0.9" in done.stderr


def test_respelled_column_names_are_the_same_vertices(tmp_path):
    (tmp_path / "r.csv").write_text('"","HLA.A","X7","GAPDH"\n"HLA-A",0,1,0\n"7",1,0,1\n"Gapdh",0,1,0\n')
    assert edges_of(gt.read_graph(tmp_path / "r.csv")) == {
        frozenset(("HLA-A", "7")),
        frozenset(("7", "Gapdh")),
    }
