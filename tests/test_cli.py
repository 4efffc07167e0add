import gzip
import os
import pty
import signal
import subprocess
from pathlib import Path

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import PROGRAM, write_edges

import gthinker_py as gt

KARATE = ("mine", "example:karate", "--gamma", "0.75", "--min-size", "5")


def test_mine_writes_the_documented_file(gthinker, tmp_path):
    facts = gthinker(
        "mine", "example:les-miserables", "--gamma", "2/3", "--min-size", 12, "-o", "a.parquet", "--json"
    ).facts
    table = pq.read_table(tmp_path / "a.parquet")
    assert table.column_names == ["size", "vertices", "edges", "density", "min_degree"]
    assert (facts["count"], facts["largest"], facts["complete"]) == (
        len(table),
        table["size"][0].as_py(),
        True,
    )
    assert facts["seconds"].keys() == {"load", "compile", "search", "merge", "total"}
    result = gt.read_result(tmp_path / "a.parquet")
    assert "Gavroche" in result[0] and result[-1] == table["vertices"][-1].as_py()
    assert result.parameters == {"gamma": "2/3", "min_size": 12}
    assert result.metadata["graph"]["fingerprint"] == gt.read_graph("example:les-miserables").fingerprint
    assert list(result) == list(gt.mine("example:les-miserables", 2 / 3, 12))
    assert os.listdir(tmp_path) == ["a.parquet"]


def test_summary_shows_labels_as_text(gthinker, tmp_path):
    (tmp_path / "g.csv").write_text("source,target\n[red]a,b\x1b[2J\nb\x1b[2J,c\nc,[red]a\n")
    shown = gthinker("mine", "g.csv", "--gamma", 1, "--min-size", 3).stdout
    assert "[red]a, b\\x1b[2J, c" in shown


def test_no_results_names_the_bound(gthinker, tmp_path):
    shown = gthinker("mine", "example:karate", "--gamma", 0.9, "--min-size", 20, "-o", "none.parquet").stdout
    assert "No maximal quasi-cliques" in shown and "degeneracy is 4" in shown and "more than 5" in shown
    assert len(gt.read_result(tmp_path / "none.parquet")) == 0


def test_info(gthinker):
    facts = gthinker("info", "-", "--json", input="1 2\n2 1\n2 2\n2 3\n").facts
    assert (facts["vertices"], facts["edges"], facts["degeneracy"]) == (3, 2, 1)


@pytest.mark.parametrize(
    ("graph", "more", "cause"),
    [
        ("missing.txt", [], "no such file"),
        ("empty.txt", [], "empty"),
        ("cut.txt.gz", [], "truncated"),
        ("bad.txt", [], "line 3"),
        ("good.txt", ["--gamma", "1.2"], "--gamma"),
        ("good.txt", ["--gamma", "nan"], "--gamma"),
        ("good.txt", ["--min-size", "0"], "--min-size"),
        ("good.txt", ["--threads", "0"], "--threads"),
        ("missing.txt", ["-o", "nowhere/out.parquet"], "cannot be written"),
        ("missing.txt", ["-o", "out.exe"], "extension"),
        ("old.parquet", [], "also the input"),
    ],
)
def test_bad_input_exits_with_2_and_keeps_the_old_output(gthinker, tmp_path, graph, more, cause):
    files = {"empty.txt": b"", "bad.txt": b"1 2\n2 3\n4\n", "good.txt": b"1 2\n", "old.parquet": b"old"}
    files["cut.txt.gz"] = gzip.compress(b"".join(b"%d %d\n" % (v, v * v) for v in range(999)))[:-30]
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    done = gthinker("mine", graph, "--gamma", 0.9, "--min-size", 2, "-o", "old.parquet", *more, code=2)
    assert cause in done.stderr and len(done.stderr.splitlines()) == 1 and not done.stdout
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == files


def test_read_result_refuses_other_files(tmp_path):
    table = gt.mine("example:karate", 0.75, 5).to_arrow()
    pq.write_table(table.replace_schema_metadata({"gthinker": '{"format_version": 99}'}), tmp_path / "new")
    pq.write_table(pa.table({"a": [1]}), tmp_path / "other")
    (tmp_path / "text").write_text("1 2 3\n")
    for name, cause in {
        "new": "Upgrade",
        "other": "not a gthinker",
        "text": "no Parquet",
        "x": "no such",
    }.items():
        with pytest.raises(gt.InputError, match=cause):
            gt.read_result(tmp_path / name)


def test_ctrl_c_saves_an_incomplete_result_beside_a_complete_one(gthinker, tmp_path):
    gthinker(*KARATE, "-o", "out.parquet")
    before = (tmp_path / "out.parquet").read_bytes()
    write_edges(tmp_path / "hard.txt", nx.gnp_random_graph(400, 0.5, seed=1).edges)
    terminal, child_end = pty.openpty()
    command = [*PROGRAM, "mine", "hard.txt", "--gamma", "0.7", "--min-size", "24", "-o", "out.parquet"]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=child_end, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(child_end)
        shown = b""
        while b"tasks open" not in shown:  # the progress bar
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    os.close(terminal)
    assert (tmp_path / "out.parquet").read_bytes() == before
    assert not gt.read_result(tmp_path / "out.partial.parquet").complete


def test_the_package_works_from_the_top_of_a_checkout():
    """There it has no machine code, so the command is one that needs few kernels."""
    command = [*PROGRAM, "info", "example:karate"]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
