"""Small files of very many rows: the limits on them, and the folding of repeats below those."""

import gzip
import json
import random

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from expecting import may_give_any_warning

import gthinker_py as gt
from gthinker_py.readers import limits
from gthinker_py.readers.objects import json_repeats
from gthinker_py.readers.tables import blocks, edges, parquet

OPTIONS = [
    {},
    {"directed": True, "keep_weights": True},
    {"min_weight": 1, "absolute": True, "keep_weights": True},
    {"max_weight": 1, "keep_weights": True},
    {"two_mode": True},
    {"project": "source", "keep_weights": True},
]


def write(path, rows):
    if path.suffix == ".parquet":
        pq.write_table(pa.Table.from_pylist(rows), path)
    elif path.suffix == ".csv":
        lines = [rows[0], *(row.values() for row in rows)]
        path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
    elif path.suffix == ".jsonl":
        path.write_text("\n".join(map(json.dumps, rows)))
    else:
        path.write_text(json.dumps({"links": rows, "more": [[1], [2]]} if path.stem == "links" else rows))


@may_give_any_warning
@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("a.csv", int),
        ("a.csv", "v{}".format),
        ("a.parquet", lambda number: number << 40),
        ("a.json", "v}},{{{}".format),  # it looks like the gap between two rows
        ("a.jsonl", int),
        ("links.json", int),
    ],
)
def test_folding_changes_nothing_but_the_rows_held(tmp_path, monkeypatch, name, label):
    rng, path = random.Random(0), tmp_path / name
    ends = list(map(label, range(5)))
    rows = [
        {"source": rng.choice(ends), "target": rng.choice(ends), "weight": rng.choice([-3, 0.5, 2, None])}
        for _ in range(4000)
    ]
    # Other edges and weights come late, where they are folded.
    write(path, [rows[0] | {"weight": 1.0}] * 1000 + rows)
    options = OPTIONS[:-1] if name == "links.json" else OPTIONS
    expected = [gt.read_graph(path, **each) for each in options]
    for module, constant in [(edges, "FIRST_FOLD"), (blocks, "BLOCK_BYTES"), (parquet, "_BATCH_ROWS")]:
        monkeypatch.setattr(module, constant, 3000 if module is blocks else 500)
    monkeypatch.setattr("gthinker_py.readers.tables.sniff._HEAD_BYTES", 5000)
    monkeypatch.setattr(json_repeats, "LEAST_CHARACTERS", 0)
    monkeypatch.setattr(json_repeats, "PIECE", 5003)
    gone = []
    for module in ("load", "building"):
        count = gt.readers.folding.count_folded
        monkeypatch.setattr(
            f"gthinker_py.readers.{module}.count_folded",
            lambda *given, count=count: gone.append(given[1]) or count(*given),
        )
    for whole, each in zip(expected, options, strict=True):
        graph = gt.read_graph(path, **each)
        assert (graph.fingerprint, graph.reading) == (whole.fingerprint, whole.reading)
        np.testing.assert_equal(graph.weights, whole.weights)
        assert gone.pop() > 500


def test_a_document_that_expands_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREE_DOCUMENT_BYTES", 1000)
    path = tmp_path / "a.json.gz"
    path.write_bytes(gzip.compress(json.dumps([[1, 2]] * 50_000).encode()))
    with pytest.raises(gt.InputError, match=r"read whole.*any_size=True"):
        gt.read_graph(path)
    result = gt.mine(path, 1, 2, any_size=True)
    assert len(result) == 1 and gt.export(path, result, tmp_path / "out.csv") == (2, 1)
    matrix = np.zeros((600, 600), int)
    matrix[0, 1] = 1
    path.write_bytes(gzip.compress(json.dumps(matrix.tolist()).encode()))
    assert gt.read_graph(path).num_vertices == 600


def test_parquet_with_too_many_rows_for_its_size_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREE_ROWS", 1000)
    pq.write_table(pa.table({"a": np.ones(100_000, int), "b": np.zeros(100_000, int)}), tmp_path / "a")
    with pytest.raises(gt.InputError, match=r"100,000 rows.*any_size=True"):
        gt.read_graph(tmp_path / "a")
    assert gt.read_graph(tmp_path / "a", any_size=True).num_edges == 1
