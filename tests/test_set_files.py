"""Seeds, known groups and vertex labels, from a file or from every file of a folder."""

import gzip

import networkx as nx
import pytest

import gthinker_py as gt
from gthinker_py.results.set_files import read_groups

TRIANGLES = [(1, 2), (2, 3), (1, 3), (4, 5), (5, 6), (4, 6)]


def folder_of(path, **files):
    path.mkdir()
    for name, content in files.items():
        (path / name).write_bytes(content)
    return path


def test_seeds_and_truth_come_from_all_files(tmp_path):
    folder = folder_of(tmp_path / "sets", a=b"", b=b"1,2,3\n", c=gzip.compress(b"4 5 6\n"), _SUCCESS=b"x y")
    result = gt.expand(TRIANGLES, 1, seeds=folder)
    assert list(result) == [[1, 2, 3], [4, 5, 6]]
    assert gt.clusters(result, truth=folder).scores == gt.clusters(result, truth=list(result)).scores


def test_results_in_a_folder_are_read_one_by_one(tmp_path):
    gt.mine(TRIANGLES[:3], 1, 3).write(tmp_path / "a.parquet")
    gt.mine(TRIANGLES[3:], 1, 3).write(tmp_path / "b.parquet")
    assert read_groups(tmp_path) == [[1, 2, 3], [4, 5, 6]]
    (tmp_path / "c.txt").write_text("7 8\n")
    assert read_groups(tmp_path) == [[1, 2, 3], [4, 5, 6], ["7", "8"]]


def test_labels_come_from_all_files_and_each_may_have_a_header(tmp_path):
    labels = folder_of(tmp_path / "labels", a=b"1,x\n2,y\n", b=b"4,x\n5,y\n")
    wanted = folder_of(tmp_path / "wanted", a=b"id,kind\n1,x\n", b=b"id,kind\n2,y\n")
    assert gt.run(gt.Match([(1, 2)], labels, wanted), TRIANGLES).value == 2


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a": b"", "b": b"\n"}, "sets: there are no sets in it"),
        ({"a": b"1 2\n", "b": b'"3 4\n'}, "sets/b: line . is malformed"),
        ({"a": b"1 2\n", "b": b"PAR1\x15 torn"}, "sets/b: this is no Parquet file"),
    ],
)
def test_a_fault_names_its_file(tmp_path, files, cause):
    with pytest.raises(gt.InputError, match=cause):
        read_groups(folder_of(tmp_path / "sets", **files))


@pytest.mark.parametrize("suffix", ["csv", "jsonl"])
@pytest.mark.parametrize("labels", [[1, 2, 3], ["", '"a""', "[b];\n\u2028,"]])
def test_a_result_in_text_gives_its_sets(suffix, labels, tmp_path):
    found, path = gt.modules(nx.complete_graph(labels)), tmp_path / f"sets.{suffix}"
    for result in (found, gt.clusters(found)):
        result.write(path)
        assert read_groups(path) == [labels]
    path.write_bytes(path.read_bytes() + b"3,4\n")
    with pytest.raises(gt.InputError, match="no list of vertices"):
        read_groups(path)
