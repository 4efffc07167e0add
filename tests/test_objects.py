"""Graphs from other libraries, and results as text."""

import csv
import json
import shlex

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from expecting import warns_if

import gthinker_py as gt
from gthinker_py.results.set_files import read_groups

KARATE = nx.karate_club_graph()
SOURCES = {
    "networkx": lambda: nx.MultiDiGraph(list(KARATE.edges(data=True))),
    "igraph": lambda: igraph.Graph.from_networkx(KARATE),
    "scipy": lambda: nx.to_scipy_sparse_array(KARATE),
    "dense": lambda: nx.to_numpy_array(KARATE),
    "edge array": lambda: np.array(list(KARATE.edges(data="weight")), float),
    "transposed": lambda: np.array(KARATE.edges).T,
    "pandas": lambda: nx.to_pandas_edgelist(KARATE),
    "pandas matrix": lambda: nx.to_pandas_adjacency(KARATE),
    "polars": lambda: pl.from_pandas(nx.to_pandas_edgelist(KARATE)),
    "arrow": lambda: pa.Table.from_pandas(nx.to_pandas_edgelist(KARATE)),
    "generator": lambda: (edge for edge in KARATE.edges(data="weight")),
}


@pytest.mark.parametrize("name", SOURCES)
def test_every_source_gives_the_same_graph(name):
    def read(**options):
        with warns_if(name == "networkx", "read as undirected"):
            return gt.read_graph(SOURCES[name](), **options)

    assert read().fingerprint == gt.read_graph(list(KARATE.edges)).fingerprint
    if name != "transposed":
        heavy = sum(weight >= 4 for *_, weight in KARATE.edges(data="weight"))
        assert read(min_weight=4).num_edges == heavy


def test_results_are_the_callers_own_nodes():
    nodes = [(1, 2), "1", 1, frozenset("a"), object()]
    network = nx.complete_graph(nodes)
    network.add_edge(1, 2.5)
    for source in (network, list(network.edges), pd.DataFrame(list(network.edges), dtype=object)):
        assert [set(members) for members in gt.mine(source, 1, 2)] == [set(nodes), {1, 2.5}]
    assert (
        len(gt.mine(network, 1, 2, containing=(1, 2))) == 1
        and len(gt.mine(network, 1, 2, containing=[1])) == 2
    )
    assert list(gt.mine(pl.DataFrame({"from": ["1"], "to": ["2"]}), 1, 2)) == [["1", "2"]]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (5, "no graph"),
        ([], "no vertices"),
        (["ab"], "edge 1 is not a pair"),
        ([(1, None)], "lacks an endpoint"),
        (pd.DataFrame({"source": [1, 2], "target": [2, None]}), "row 2 lacks"),
        (np.array([[0, 1], [1, 0]]), "edges or a matrix"),
        (np.random.default_rng(0).random((5, 5)), "min_weight"),
    ],
)
def test_bad_objects(source, cause):
    with pytest.raises(gt.InputError, match=cause):
        gt.read_graph(source)


def test_text_outputs_keep_labels_whole_and_inert(tmp_path):
    labels = sorted(["=1+1", "+x", "@a", "-b", 'say "hi"', "a,=b", "c;=d", "o'clock", "two words", "é"])
    result = gt.mine(nx.complete_graph(labels), 1, 2)
    for name in ("sets.csv", "sets.jsonl", "sets.txt"):
        result.write(tmp_path / name)
    [row] = csv.DictReader((tmp_path / "sets.csv").read_text().splitlines())
    assert json.loads(row["vertices"]) == labels and row["size"] == "10"
    assert json.loads((tmp_path / "sets.jsonl").read_text()) == result.to_arrow().to_pylist()[0]
    assert shlex.split((tmp_path / "sets.txt").read_text()) == labels == read_groups(tmp_path / "sets.txt")[0]
    for name, separator in (("sets.csv", ","), ("sets.csv", ";"), ("sets.txt", "\t")):
        rows = csv.reader((tmp_path / name).read_text().splitlines(), delimiter=separator)
        assert not [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))]
