"""Every answer is written, read back and converted under the same names."""

import json
import tracemalloc

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import gthinker_py as gt
from gthinker_py.results import flat_tables
from gthinker_py.results.figures import figures_table
from gthinker_py.results.set_files import read_groups

KARATE = "example:karate"
ANSWERS = {
    gt.Result: lambda: gt.mine(KARATE, 1, 4),
    gt.Groups: lambda: gt.groups(KARATE),
    gt.AppResult: lambda: gt.run("triangles", KARATE),
    gt.Counts: lambda: gt.count(KARATE, 1, 3),
    gt.VertexSizes: lambda: gt.per_vertex(KARATE, 0.75),
    gt.Communities: lambda: gt.clusters(gt.mine(KARATE, 1, 4)),
    gt.Figures: lambda: gt.Figures(
        figures_table("explore", "ab", [{"a": 1}, {"b": "x"}]), {"problem": "explore"}
    ),
}


@pytest.mark.parametrize("kind", ANSWERS)
def test_it_comes_back_as_it_was_written(tmp_path, kind):
    answer = ANSWERS[kind]()
    answer.write(path=tmp_path / "answer.parquet")
    answer.write(tmp_path / "answer.csv")
    back = gt.read_result(tmp_path / "answer.parquet")
    assert type(answer) is type(back) is kind and back.metadata.items() >= answer.metadata.items()
    assert back.to_arrow().equals(answer.to_arrow()) and back.to_dict() == answer.to_dict() != {}
    assert list(back.to_pandas().columns) == answer.to_arrow().column_names
    assert len((tmp_path / "answer.csv").read_text().splitlines()) == len(answer) + 1


@pytest.mark.parametrize("kind", [gt.Counts, gt.VertexSizes])
def test_a_flat_answer_is_checked_and_is_no_set_of_sets(tmp_path, kind):
    table, path = ANSWERS[kind]().to_arrow(), tmp_path / "answer.parquet"
    pq.write_table(table.slice(1), path)
    assert not gt.read_result(path).complete
    for use in (gt.clusters, read_groups):
        with pytest.raises(gt.InputError, match=r"not a.* result"):
            use(path)
    ((key, text),) = table.schema.metadata.items()
    for change, cause in (({"format_version": 2}, "Upgrade"), ({"graph": 1}, "damaged")):
        pq.write_table(table.replace_schema_metadata({key: json.dumps(json.loads(text) | change)}), path)
        with pytest.raises(gt.InputError, match=cause):
            gt.read_result(path)


def test_explorations_and_sweeps_come_back_as_figures(tmp_path):
    explored, swept = gt.explore(KARATE), gt.sweep(KARATE, 0.9, 4, experiment="threads", threads=[1])
    explored.write(tmp_path / "explore.parquet")
    swept.write(tmp_path)
    for answer, name in ((explored, "explore"), (swept, "sweep")):
        back = gt.read_result(tmp_path / f"{name}.parquet")
        assert len(back) and back.to_dict() == answer.to_dict() and back.metadata["problem"] == name


def test_stopped_counts_say_so_in_text(tmp_path):
    gt.Counts({4: 2}, gt.count(KARATE, 1, 3).metadata | {"complete": False}).write(tmp_path / "counts.csv")
    assert (tmp_path / "counts.csv").read_text() == "size,sets,complete\n4,2,false\n"


def test_a_dict_has_the_callers_nodes():
    groups = gt.groups(nx.relabel_nodes(nx.karate_club_graph(), lambda node: (node, "x")))
    assert groups.to_dict()["vertices"] == list(groups) and groups.to_dict()["fringe"] == groups.fringes()


@pytest.mark.parametrize("on_disk", [False, True])
def test_figures_of_many_groups_make_no_object_for_each(tmp_path, on_disk):
    count = 200_000
    table = gt.groups(KARATE).to_arrow().take(np.zeros(count, np.int64))
    groups = gt.Groups(table)
    if on_disk:
        groups.write(tmp_path / "groups.parquet")
        groups = gt.read_result(tmp_path / "groups.parquet")
    tracemalloc.start()
    try:
        figures = (
            groups.largest,
            groups.covered,
            groups.proven,
            groups.head(1).covered,
            "200,000" in repr(groups),
        )
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert figures == (6, 6 * count, count, 6, True) and peak < 8 * count
    assert pa.Table.from_batches(groups.batches(70_000)).equals(table)


def test_clusters_refuses_a_sheet_that_is_too_short_before_it_reads_the_graph(tmp_path, monkeypatch):
    monkeypatch.setattr(flat_tables, "_SHEET_ROWS", 33)
    with pytest.raises(gt.InputError, match="would have 34"):
        gt.clusters(gt.mine(KARATE, 1, 4), graph=tmp_path / "missing.txt", vertices=tmp_path / "v.xlsx")
