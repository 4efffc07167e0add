import itertools
import json
import logging
import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import networkx as nx
import pytest
from conftest import PROGRAM, write_edges
from gthinker_py.cluster.errors import Abandoned
from gthinker_py.cluster.transport.pools import LocalPool

import gthinker_py as gt
from gthinker_py.runs import forecast, limits, options, receivers
from gthinker_py.runs.checkpoints import record
from gthinker_py.runs.checkpoints.folder import RunFolder

GRAPH = nx.gnp_random_graph(70, 0.5, seed=3)
PROBLEMS = {
    "mine": lambda **more: gt.mine(GRAPH, 0.75, 13, **more),
    "top": lambda **more: gt.mine(GRAPH, 0.75, top=50, containing=iter([3]), **more),
    "directed": lambda **more: gt.mine(GRAPH, 0.8, 9, directed=True, algorithm="quickplus", **more),
    "in turn": lambda **more: gt.mine(GRAPH, 0.8, 8, **more),
    "groups": lambda **more: gt.groups(GRAPH, 0.7, **more),
    "pseudo": lambda **more: gt.pseudo_cliques(GRAPH, 0.9, 10, **more),
    "expand": lambda **more: gt.expand(GRAPH, 0.7, 0.9, 6, 5, **more),
    "seeds": lambda **more: gt.expand(GRAPH, 0.7, seeds=[[1, 2], [5]], top=5, **more),
}


def same(result, expected):
    return result.to_arrow().equals(expected.to_arrow(), check_metadata=True)


@pytest.fixture
def many_parts(monkeypatch):
    monkeypatch.setattr(record, "CHECKPOINT_SECONDS", 0)
    return {"split_time": 0.001, "memory": "1M"}


@pytest.fixture
def endless(tmp_path):
    """Its search does not end, and finds many sets."""
    edges = write_edges(tmp_path / "edges.txt", nx.gnp_random_graph(300, 0.6, seed=1).edges)
    return "mine", edges, "--gamma", "0.8", "--min-size", "12", "-o", "out.parquet", "--json"


@pytest.mark.parametrize("problem", PROBLEMS)
def test_stopping_again_and_again_gives_the_same_rows(problem, tmp_path, monkeypatch, many_parts):
    expected, rng = PROBLEMS[problem](), random.Random(problem)
    result = PROBLEMS[problem](run_dir=tmp_path, time_limit=0, **many_parts)
    assert not result.complete and "gt.resume(" in result.notes[-1]
    with monkeypatch.context() as patch:
        patch.setattr(limits.Budget, "stop_at", lambda *_: rng.random() < 0.15 and limits.AT_TIME)
        for _ in range(8):
            gt.resume(tmp_path, threads=rng.randint(1, 3), split_time=0.001)
    result = gt.resume(tmp_path)
    assert len(expected) and same(result, expected)
    assert same(again := gt.resume(tmp_path), expected) and not again.workers


@pytest.mark.parametrize("problem", PROBLEMS)
def test_jobs_that_end_before_their_first_checkpoint_are_not_repeated(problem, tmp_path, monkeypatch):
    monkeypatch.setattr(record, "CHECKPOINT_SECONDS", 3600)
    expected = PROBLEMS[problem](run_dir=tmp_path)
    assert same(again := gt.resume(tmp_path), expected) and not again.workers


@pytest.mark.parametrize("model", [{"gamma": 0.7}, {"density": 0.9}])
@pytest.mark.parametrize("calls", [0, 1, 2])
def test_a_run_that_loses_its_cluster_claims_nothing_false(monkeypatch, model, calls):
    largest, publish, counter = gt.maximum(GRAPH, **model).largest, LocalPool.publish, itertools.count()

    def publish_or_fail(*arguments):
        if next(counter) >= calls:
            raise Abandoned
        publish(*arguments)

    monkeypatch.setattr(LocalPool, "publish", publish_or_fail)
    result = gt.maximum(GRAPH, **model)
    assert result.largest <= largest <= result.upper_bound and result.complete == (
        result.upper_bound == result.largest
    )
    counter = itertools.count()
    assert "no longer answers" in " ".join(gt.groups(GRAPH, **model).notes)


def test_the_maximum_is_resumed(tmp_path):
    assert not gt.maximum(GRAPH, 0.7, run_dir=tmp_path, time_limit=0).complete
    assert gt.resume(tmp_path).largest == gt.maximum(GRAPH, 0.7).largest


@pytest.mark.parametrize("damage", ["torn", "flipped", "missing", "swapped", "empty"])
def test_a_damaged_part_is_redone(damage, tmp_path, many_parts, caplog):
    expected = gt.mine(GRAPH, 0.85, 8, run_dir=tmp_path / "run", **many_parts)
    names = sorted(path.name for path in (tmp_path / "run").glob("0*.part"))
    assert len(names) > 5
    for name in [names[0], names[1], names[len(names) // 2], "run.json"]:
        copy = shutil.copytree(tmp_path / "run", tmp_path / f"without-{name}")
        data = (copy / name).read_bytes()
        middle = len(data) // 2 if name != "run.json" else 0
        spoilt = {
            "torn": data[:-1],
            "flipped": data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :],
            "swapped": (copy / names[-1]).read_bytes(),
        }
        (copy / name).write_bytes(spoilt.get(damage, b""))
        if damage == "missing":
            (copy / name).unlink()
        caplog.clear()
        assert same(gt.resume(copy), expected)
        assert ("missing or damaged" in caplog.text) == (name != "run.json")


@pytest.mark.parametrize("crashes", [False, True])
def test_the_journal_of_a_long_job_is_compacted(tmp_path, monkeypatch, many_parts, caplog, crashes):
    """A crash may come after the merged part is written, and before the others are removed."""
    problem, removed = (nx.gnp_random_graph(100, 0.5, seed=1), 0.75, 17), []
    expected, unlink = gt.mine(*problem), Path.unlink
    monkeypatch.setattr(record, "MOST_UNMERGED", 4)
    with monkeypatch.context() as patch:
        if crashes:
            patch.setattr(Path, "unlink", lambda path, missing_ok=False: missing_ok and unlink(path, True))
        patch.setattr(receivers.Receiver, "watch_seconds", 0.001)
        patch.setattr(
            limits.Budget, "stop_at", lambda *_: removed.append(0) or (len(removed) > 30 and limits.AT_TIME)
        )
        assert not gt.mine(*problem, run_dir=tmp_path, split_time=0.001, threads=1).complete
    numbers = sorted(int(path.stem) for path in tmp_path.glob("0*.part"))
    assert numbers[-1] > 8 if crashes else len(numbers) < 6
    assert same(gt.resume(tmp_path), expected) and not gt.resume(tmp_path).workers
    assert "redone" not in caplog.text and len(list(tmp_path.glob("0*.part"))) < 7


def test_what_resume_refuses(gthinker, tmp_path):
    edges = write_edges(tmp_path / "edges.txt", GRAPH.edges)
    first = ("mine", "edges.txt", "--min-size", 9, "--run-dir", "run")
    gthinker(*first, "--gamma", 0.8, "--time-limit", 0, code=3)
    assert "gamma was 0.8 and is 0.9" in gthinker(*first, "--gamma", 0.9, code=2).stderr
    held = RunFolder(tmp_path / "run")
    assert "in use by another run" in gthinker("resume", "run", code=2).stderr
    held.close()
    shutil.copy(edges, tmp_path / "moved.txt")
    write_edges(edges, list(GRAPH.edges)[1:])
    assert "graph has changed" in gthinker("resume", "run", code=2).stderr
    assert gthinker("resume", "run", "--graph", "moved.txt", "--json").facts["count"] == len(
        gt.mine(GRAPH, 0.8, 9)
    )
    manifest = tmp_path / "run" / "run.json"
    for change, cause in [('"0.8"', "was changed"), ('"format_version": 5', "Upgrade")]:
        manifest.write_text(manifest.read_text().replace(change, change.replace("8", "7").replace("5", "6")))
        assert cause in gthinker("resume", "run", code=2).stderr
    assert "holds no run" in gthinker("resume", "nowhere", code=2).stderr


def test_a_graph_from_a_pipe_is_kept(gthinker):
    problem = ("--gamma", 1, "--min-size", 3, "--run-dir", "run", "--time-limit", 0)
    gthinker("mine", "-", *problem, input="a b\nb c\nc a\n", code=3)
    assert "a, b, c" in gthinker("resume", "run").stdout


def test_one_huge_task_is_checkpointed(tmp_path, monkeypatch, many_parts):
    monkeypatch.setattr(options, "_FORCED_SPLIT_SECONDS", 0.02)
    graph = nx.gnp_random_graph(250, 0.5, seed=1)
    gt.mine(graph, 0.8, 24, strategy="base", threads=1, time_limit=1, run_dir=tmp_path)
    assert len(list(tmp_path.glob("0*.part"))) > 4


def test_max_results_counts_maximal_sets():
    count = len(PROBLEMS["mine"]())
    assert PROBLEMS["mine"](max_results=10 * count).complete
    cut = PROBLEMS["mine"](max_results=count - 1)
    assert (len(cut), cut.complete) == (count - 1, False)
    assert PROBLEMS["top"](max_results=50).complete


@pytest.mark.parametrize("limit", [("--max-results", 1000), ("--time-limit", 0.5)])
def test_a_limit_saves_valid_sets(gthinker, endless, tmp_path, limit):
    done = gthinker(*endless, *limit, code=3)
    result, graph = gt.read_result(tmp_path / "out.parquet"), nx.read_edgelist(endless[1], nodetype=int)
    assert not result.complete and len(result) == done.facts["count"] >= 1000
    assert "valid, but may not be maximal" in done.stderr and "--run-dir" in done.stderr
    for members in result.head(300):
        assert 5 * min(degree for _, degree in graph.subgraph(members).degree) >= 4 * (len(members) - 1)


def test_sigterm_saves_the_record_and_the_sets(gthinker, endless, tmp_path):
    with subprocess.Popen(
        [*PROGRAM, *endless, "--run-dir", "run"], cwd=tmp_path, stdout=subprocess.PIPE
    ) as run:
        while len(list(tmp_path.glob("run/*.part"))) < 2 and run.poll() is None:
            time.sleep(0.02)
        run.send_signal(signal.SIGTERM)
        count = json.load(run.stdout)["count"]
    assert run.returncode == 130 and len(gt.read_result(tmp_path / "out.parquet")) == count > 0
    assert gthinker("resume", "run", "--time-limit", 0, "--json", code=3).facts["count"] == count


def test_sets_come_before_the_proof_that_no_larger_ones_exist(endless):
    assert len(gt.mine(endless[1], 0.8, 12, max_results=100, time_limit=60, threads=1)) == 100


def test_growth_is_announced(endless, monkeypatch, caplog):
    monkeypatch.setattr(forecast, "_FIRST_WARNING_BYTES", 1000)
    monkeypatch.setattr(forecast, "_FIRST_SECONDS", 0)
    monkeypatch.setattr(logging.getLogger("gthinker_py"), "propagate", True)
    gt.pseudo_cliques(endless[1], 0.9, 5, algorithm="fpce", max_results=5000, threads=1, split_time=0.1)
    assert "a second" in caplog.text and "max_results" in caplog.text


@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
@pytest.mark.parametrize("room", [3000, 100_000])
def test_a_full_disk_is_resumed(gthinker, tmp_path, room):
    import resource

    write_edges(tmp_path / "edges.txt", GRAPH.edges)
    expected = gt.mine(tmp_path / "edges.txt", 0.75, 12)
    arguments = (
        "mine",
        "edges.txt",
        "--gamma",
        0.75,
        "--min-size",
        12,
        "--run-dir",
        "run",
        "-o",
        "out.parquet",
    )
    done = gthinker(
        *arguments, code=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert "No room" in done.stderr and "gthinker resume" in done.stderr and "Traceback" not in done.stderr
    assert not list(tmp_path.rglob("*.tmp"))
    gthinker("resume", "run")
    assert same(gt.read_result(tmp_path / "out.parquet"), expected)
