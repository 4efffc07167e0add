"""The path on which workers write and count their own sets, with the one worker in this process."""

import pickle
import random

import networkx as nx
import pyarrow.dataset
import pytest
from gthinker_py.cluster.transport.pools import LocalPool
from oracle import in_order

import gthinker_py as gt
from gthinker_py.questions import listing
from gthinker_py.results import part_writer, staging
from gthinker_py.runs import limits
from gthinker_py.runs.run import Run

GRAPH = nx.relabel_nodes(nx.gnp_random_graph(60, 0.5, seed=3), "v{}".format)
PROBLEM = GRAPH, 0.8, 6


@pytest.fixture(autouse=True)
def remote_workers(monkeypatch):
    start = LocalPool.start
    monkeypatch.setattr(Run, "has_remote_workers", True)
    monkeypatch.setattr(
        LocalPool, "start", lambda pool, job, *more: start(pool, pickle.loads(pickle.dumps(job)), *more)
    )
    monkeypatch.setattr(listing, "_EARLY_SHARE_ON_RAY", 0)
    monkeypatch.setattr(listing, "_EARLY_SECONDS", 1000)
    monkeypatch.setattr(part_writer, "_PART_BYTES", 20_000)


def holds_exactly(folder, expected):
    """For other readers too."""
    rows = pyarrow.dataset.dataset(folder).to_table().to_pylist()
    is_clean = all(path.name.startswith(("size-", "_SUCCESS", "_gthinker")) for path in folder.iterdir())
    ordered = sorted(rows, key=lambda row: (-row["size"], row["vertices"]))
    return is_clean and ordered == expected.to_arrow().to_pylist() and gt.read_result(folder).complete


def written(result):
    return sum(worker["parts_written"] for worker in result.workers)


@pytest.mark.parametrize(
    "model", [{"gamma": 0.8}, {"gamma": 1}, {"density": 0.9}, {"plex": 2}, {"defect": 1}]
)
def test_folders_and_counts_equal_the_single_file(tmp_path, model):
    expected = gt.mine(GRAPH, min_size=6, **model)
    result = gt.mine(GRAPH, min_size=6, **model, output=f"{tmp_path}/sets/")
    assert written(result) and holds_exactly(tmp_path / "sets", expected)
    assert gt.count(GRAPH, min_size=6, **model).total == len(result) == len(expected)


@pytest.mark.parametrize("fault", ["unreached", "failing"])
def test_a_worker_that_cannot_write_sends_its_sets(tmp_path, monkeypatch, fault):
    write, rng = staging.Staging.write, random.Random(1)

    def write_or_fail(folder, name, *more, **keywords):
        write(folder, name, *more, **keywords)
        if name.startswith("size-") and rng.random() < 0.3:
            raise OSError("a passing fault")

    if fault == "unreached":
        monkeypatch.setattr(staging.Staging, "is_reached", lambda _: False)
    monkeypatch.setattr(staging.Staging, "write", write_or_fail)
    result = gt.mine(*PROBLEM, output=f"{tmp_path}/sets/")
    assert bool(written(result)) == (fault == "failing") and holds_exactly(
        tmp_path / "sets", gt.mine(*PROBLEM)
    )


@pytest.mark.parametrize("seed", range(3))
def test_stopping_again_and_again_writes_each_set_once(tmp_path, monkeypatch, caplog, seed):
    folder, rng, counts = tmp_path / "sets", random.Random(seed), []
    if seed:
        gt.mine(GRAPH, 0.9, 7, output=f"{folder}/")  # it stays until the new one is complete
    gt.mine(*PROBLEM, output=f"{folder}/", run_dir=tmp_path / "run", time_limit=0)
    with monkeypatch.context() as patch:
        patch.setattr(limits.Budget, "stop_at", lambda *_: rng.random() < 0.12 and limits.AT_TIME)
        for _ in range(8):
            stopped = gt.resume(tmp_path / "run", split_time=0.001)
            counts.append(len(stopped))
            assert len(set(map(tuple, stopped))) == len(stopped)
    gt.resume(tmp_path / "run")
    assert not gt.resume(tmp_path / "run").workers and "redone" not in caplog.text
    assert any(counts) and holds_exactly(folder, gt.mine(*PROBLEM))


@pytest.mark.parametrize("change", ["missing part", "torn part", "unrecorded part", "another output"])
def test_a_resumed_run_checks_the_parts_on_record(tmp_path, caplog, change):
    folder, expected = tmp_path / "sets", gt.mine(*PROBLEM)
    gt.mine(*PROBLEM, output=f"{folder}/", run_dir=tmp_path / "run")
    part = next(folder.glob("size-6-part-????????????????.parquet"))
    if change == "another output":
        assert in_order(gt.resume(tmp_path / "run", output=tmp_path / "one.parquet")) == list(expected)
    else:
        (folder / "_gthinker.json").write_text('{"format_version": 1, "complete": false}')
        if change == "unrecorded part":
            (folder / f"size-6-part-{'0' * 16}.parquet").write_bytes(part.read_bytes())
        else:
            part.unlink() if change == "missing part" else part.write_bytes(part.read_bytes()[:-9])
        gt.resume(tmp_path / "run")
    assert holds_exactly(folder, expected) and ("redone" in caplog.text) == (change != "unrecorded part")
