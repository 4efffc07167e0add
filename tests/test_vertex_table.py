import csv
import random
import subprocess
import sys

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

import gthinker_py as gt
from gthinker_py.results import vertex_table as tables
from gthinker_py.results.flat_tables import check_table, write_table

ORDINARY = [
    "a b",
    "x,y",
    'say "hi"',
    "a;b",
    "a\tb",
    "two\nlines",
    "SEPT2",
    "é",
    "-5",
    "+1.5",
    "a-b",
    "'t Hooft",
]
FORMULAS = ["=1+1", "@SUM(A1)", "-2+3", "+cmd|x", "\t=A1", "'=1+1", "a;=A1"]


@pytest.mark.parametrize("entries", [1, 20, 1 << 20])
def test_fringes_and_rows_equal_the_definition(monkeypatch, entries):
    monkeypatch.setattr(tables, "_ENTRIES_AT_ONCE", entries)
    monkeypatch.setattr(tables, "_FIRST_MEMBERS", min(entries, 64))
    for seed in range(80):
        rng = random.Random(seed)
        arcs = nx.gnp_random_graph(25, rng.choice([0.02, 0.2, 0.5]), seed=seed, directed=True)
        graph, network, free = (
            gt.read_graph(arcs, directed=True),
            arcs.to_undirected(),
            rng.sample(range(25), 25),
        )
        groups = [[free.pop() for _ in range(rng.randint(1, 5))] for _ in range(rng.randint(0, 5))]
        offsets, members = (
            np.cumsum([0, *map(len, groups)]),
            np.array([v for g in groups for v in g], np.int32),
        )
        links = tables.count_links(offsets, members, tables.lists_in(graph))
        rows = {v: {"vertex": v, "group": None, "role": None, "links": None, "size": None} for v in network}
        for number, group in enumerate(groups):
            counts = {v: len(set(network[v]) & set(group)) for v in sorted(network)}
            fringe = [v for v, count in counts.items() if v not in group and count >= max(2, len(group) / 2)]
            assert links.fringe[slice(*links.fringe_offsets[number : number + 2])].tolist() == fringe
            for v in group + [v for v in fringe if v in free and counts[v] > (rows[v]["links"] or 0)]:
                role = "member" if v in group else "fringe"
                rows[v] |= {"group": number + 1, "role": role, "links": counts[v], "size": len(group)}
        assert tables.vertex_table(links, graph.labels).to_pylist() == [rows[v] for v in range(25)]


@pytest.mark.filterwarnings("ignore:.*apostrophe")
@pytest.mark.parametrize(("suffix", "separator"), [("csv", ","), ("tsv", "\t")])
def test_ordinary_labels_join_and_formulas_stay_text(tmp_path, suffix, separator):
    labels, path = ORDINARY + FORMULAS, tmp_path / f"vertices.{suffix}"
    write_table(pa.table({"vertex": labels, "group": [None, *range(-1, len(labels) - 2)]}), path)
    read = pd.read_csv(path, sep=separator)
    assert read["vertex"].tolist() == [*ORDINARY, *("'" + label for label in FORMULAS[:-1]), "a;'=A1"]
    assert read["group"].isna().tolist() == [True] + [False] * (len(labels) - 1) and read["group"][1] == -1
    with path.open(newline="") as file:
        assert not any(cell.startswith("=") for row in csv.reader(file, delimiter=";") for cell in row)


def test_typed_formats_keep_every_label(tmp_path):
    table = pa.table({"vertex": ORDINARY + FORMULAS, "id": [2**62 + 1] * 19})
    for suffix in ("parquet", "jsonl", "xlsx"):
        write_table(table, tmp_path / f"vertices.{suffix}")
    assert pd.read_parquet(tmp_path / "vertices.parquet").equals(table.to_pandas())
    assert pd.read_json(tmp_path / "vertices.jsonl", lines=True)["vertex"].tolist() == ORDINARY + FORMULAS
    _, *rows = openpyxl.load_workbook(tmp_path / "vertices.xlsx").active
    assert [(row[0].value, row[0].data_type) for row in rows] == [(each, "s") for each in ORDINARY + FORMULAS]
    assert rows[0][1].value == str(2**62 + 1)


def test_a_bad_place_is_refused_early(tmp_path):
    (graph := tmp_path / "graph.csv").write_text("a,b\n")
    for name, cause in [("v.txt", "extension"), ("no/v.csv", "folder"), ("graph.csv", "also the input")]:
        with pytest.raises(gt.InputError, match=cause):
            check_table(tmp_path / name, graph)


def test_the_table_is_written_without_importing_pandas(tmp_path):
    code = f"""
import sys, numpy as np, gthinker_py as gt
from gthinker_py.results.vertex_table import *
from gthinker_py.results.flat_tables import write_table
open({str(tmp_path / "g.txt")!r}, "w").write("a b\\nb c\\na c\\nc d\\n")
graph = gt.read_graph({str(tmp_path / "g.txt")!r})
table = vertex_table(count_links(np.array([0, 2]), np.array([0, 1]), lists_in(graph)), graph.labels)
write_table(table, {str(tmp_path / "v.csv")!r})
assert "pandas" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)
    rows = ["vertex,group,role,links,size", "a,1,member,1,2", "b,1,member,1,2", "c,1,fringe,2,2", "d,,,,"]
    assert (tmp_path / "v.csv").read_text().splitlines() == rows
