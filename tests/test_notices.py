"""Errors and notices: keywords and warnings in Python, flags and plain lines on the command line."""

import logging
import pickle
import subprocess
import sys

import networkx as nx
import pytest

import gthinker_py as gt
from gthinker_py import notices
from gthinker_py.readers.options import DOCUMENT_FORMATS, TABLE_FORMATS

DIRECTED = "# Directed graph\n1 2\n2 3\n"


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("Give --min-size, --top or --run-dir.", "Give min_size, top or run_dir."),
        ("--directed keeps the arcs (or --no-header).", "directed=True keeps the arcs (or header=False)."),
        ("--truth and -o name the same file.", "truth and output name the same file."),
        ("Use --algorithm layers or quickplus.", 'Use algorithm="layers" or "quickplus".'),
        ("--format must be, or give --format for a matrix", "format must be, or give format for a matrix"),
        (
            "--branching is FastQC's. Add --algorithm fastqc.",
            'branching is FastQC\'s. Add algorithm="fastqc".',
        ),
        ("--top K, at --max-results 50 or --gamma 0.9.", "top=K, at max_results=50 or gamma=0.9."),
        ("--memory 2G and --gamma 2/3", 'memory="2G" and gamma="2/3"'),
        *((f"--format {name}", f'format="{name}"') for name in TABLE_FORMATS + DOCUMENT_FORMATS),
    ],
)
def test_flags_become_keywords(written, shown, monkeypatch):
    assert notices.spell(written) == shown
    monkeypatch.setattr(notices, "_command_line", True)
    assert notices.spell(written) == written


@pytest.mark.parametrize("name", ["--top", "-o", "my --min-size 5 run.txt", "it's --directed '"])
def test_a_users_text_is_never_rewritten(name, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(f"source,target\n{name},b\n")
    with caplog.at_level(logging.INFO, "gthinker_py"):
        graph = gt.read_graph(name)
    assert f"Read {name}: " in caplog.text
    with pytest.raises(gt.InputError) as raised:
        gt.read_graph(name, source=f"{name} x", target=2)
    assert str(raised.value).startswith(f"{name}: there is no column {name + ' x'!r} for source.")
    with pytest.raises(gt.InputError) as raised:
        gt.mine(graph, 1, 2, containing=f"{name} x")
    assert f"{name} x" in str(raised.value)


def test_an_error_is_spelled_by_the_process_that_shows_it(monkeypatch):
    sent = pickle.dumps(gt.InputError(f"{notices.verbatim('--top')}: give --min-weight."))
    assert str(pickle.loads(sent)) == "--top: give min_weight."
    monkeypatch.setattr(notices, "_command_line", True)
    assert str(pickle.loads(sent)) == "--top: give --min-weight."


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(gt.InputWarning, match="read as undirected. directed=True") as caught:
        gt.mine(nx.DiGraph([(1, 2)]), 1, 2)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    "listening",
    ["", "logging.basicConfig(level='INFO')", "logging.basicConfig(level='INFO', filename='log')"],
)
def test_a_warning_is_seen_once_and_still_logged(tmp_path, listening):
    (tmp_path / "arcs.txt").write_text(DIRECTED)
    script = f"import logging, gthinker_py as gt\n{listening}\ngt.read_graph('arcs.txt')"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stderr.count("read as undirected") == 1 and "<string>:3: InputWarning" in done.stderr
    if "filename" in listening:
        assert (tmp_path / "log").read_text().count("read as undirected") == 1


def test_the_command_line_gives_a_plain_line(gthinker, tmp_path):
    (tmp_path / "arcs.txt").write_text(DIRECTED)
    line = "The file declares itself directed, and was read as undirected. "
    line += "--directed keeps the arcs, for quasi-cliques."
    stderr = gthinker("info", "arcs.txt").stderr
    assert stderr.splitlines().count(line) == 1 and "Warning" not in stderr
    assert not gthinker("info", "arcs.txt", "--quiet").stderr
