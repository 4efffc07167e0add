"""A result as a folder of Parquet parts."""

import networkx as nx
import pyarrow.dataset
import pytest
from oracle import in_order

import gthinker_py as gt
from gthinker_py.results import part_writer
from gthinker_py.results.set_files import read_groups

GRAPH = nx.relabel_nodes(nx.gnp_random_graph(70, 0.5, seed=3), "v{}".format)
PROBLEM = GRAPH, 0.8, 9


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(part_writer, "_PART_BYTES", 20_000)
    return tmp_path / "sets"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "options", [{}, {"top": 50}, {"algorithm": "fastqc"}, {"threads": 1, "memory": "1M"}]
)
def test_it_has_the_rows_of_the_single_file(folder, options):
    expected, result = gt.mine(*PROBLEM, **options), gt.mine(*PROBLEM, output=f"{folder}/", **options)
    assert result.complete and (folder / "_SUCCESS").exists() and result.largest == expected.largest
    for sets in (result, gt.read_result(folder), read_groups(folder)):
        assert in_order(sets) == list(expected)
    rows = pyarrow.dataset.dataset(folder).to_table().to_pylist()
    assert sorted(rows, key=lambda row: (-row["size"], row["vertices"])) == expected.to_arrow().to_pylist()
    assert gt.verify(GRAPH, folder) and len(gt.clusters(folder)) == len(gt.clusters(expected))


def test_an_empty_result_has_its_columns(folder):
    assert gt.mine(GRAPH, 1, 30, output=f"{folder}/").complete and not len(gt.read_result(folder))
    assert "vertices" in pyarrow.dataset.dataset(folder).schema.names


def test_it_is_complete_only_at_the_end(folder, monkeypatch):
    write, seen = part_writer.PartWriter._write, []

    def write_and_look(writer, *arguments):
        write(writer, *arguments)
        seen.append((folder / "_SUCCESS").exists() or gt.read_result(folder).complete)

    monkeypatch.setattr(part_writer.PartWriter, "_write", write_and_look)
    assert gt.mine(*PROBLEM, output=f"{folder}/", threads=1).complete
    assert len(seen) > 3 and not any(seen)
    assert not gt.read_result(next(folder.glob("size-*"))).complete


def test_a_missing_part_makes_it_incomplete(folder):
    gt.mine(*PROBLEM, output=f"{folder}/")
    next(folder.glob("size-*")).unlink()
    assert not gt.read_result(folder).complete


def test_a_stopped_run_spares_a_complete_folder_and_replaces_it_when_resumed(folder, tmp_path):
    gt.mine(GRAPH, 0.9, 8, output=f"{folder}/")
    before = contents(folder)
    stopped = gt.mine(*PROBLEM, output=f"{folder}/", time_limit=0, run_dir=tmp_path / "run")
    assert not stopped.complete and "sets.partial" in stopped.output and contents(folder) == before
    assert gt.resume(tmp_path / "run").complete and not (tmp_path / "sets.partial").exists()
    assert in_order(gt.read_result(folder)) == list(gt.mine(*PROBLEM))


def test_max_results_holds(folder):
    result = gt.mine(*PROBLEM, output=f"{folder}/", max_results=100)
    assert len(result) == 100 and not result.complete and not (folder / "_SUCCESS").exists()


def test_other_files_are_never_touched(folder):
    folder.mkdir()
    (folder / "size-9-part-00000.parquet").write_text("mine")
    with pytest.raises(gt.InputError, match="holds other files"):
        gt.mine(*PROBLEM, output=folder)
    assert contents(folder) == {"size-9-part-00000.parquet": b"mine"}
    with pytest.raises(gt.InputError, match="not a gthinker result"):
        gt.read_result(folder)
