"""Two runs with one result folder."""

import subprocess
import sys
import types
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pyarrow.parquet as pq
import pytest
from oracle import in_order

import gthinker_py as gt
from gthinker_py.results import folder_lock, part_writer
from gthinker_py.results.part_folder import Folder

GRAPH = nx.gnp_random_graph(40, 0.5, seed=3)
FIRST, SECOND = (GRAPH, 0.8, 6), (GRAPH, 0.9, 5)
HOLDER = """
import sys
from gthinker_py.results.part_folder import Folder
with Folder(sys.argv[1]).held():
    print(flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(part_writer, "_PART_BYTES", 5_000)
    return tmp_path / "sets"


@pytest.fixture
def no_locks(monkeypatch):
    monkeypatch.setattr(folder_lock, "_take", lambda _: False)


def interpose(monkeypatch, method, action):
    """Do it once, on another thread, when a run first comes to that method of its writer."""
    original, waiting = getattr(part_writer.PartWriter, method), [action]

    def after_action(*arguments):
        if waiting:
            with ThreadPoolExecutor(1) as thread:
                thread.submit(waiting.pop()).result()
        return original(*arguments)

    monkeypatch.setattr(part_writer.PartWriter, method, after_action)
    return waiting


def holds(folder, problem):
    rows = pq.read_table(folder)["vertices"].to_pylist()
    return in_order(rows) == list(gt.mine(*problem)) and (folder / "_SUCCESS").exists()


@pytest.mark.parametrize(("replaces", "other"), [(False, "sets"), (True, "sets"), (True, "sets.partial")])
def test_the_second_run_is_refused(folder, tmp_path, monkeypatch, replaces, other):
    def second():
        with pytest.raises(gt.InputError, match="in use by another run"):
            gt.mine(*SECOND, output=f"{tmp_path / other}/")

    if replaces:
        gt.mine(*SECOND, output=f"{folder}/")
    waiting = interpose(monkeypatch, "finish", second)
    assert gt.mine(*FIRST, output=f"{folder}/", threads=1).complete and not waiting
    assert holds(folder, FIRST) and list(tmp_path.iterdir()) == [folder] and not list(folder.glob(".*"))


def test_a_run_in_the_partial_folder_keeps_out_one_that_would_use_it(folder):
    gt.mine(*FIRST, output=f"{folder}/")
    with Folder(f"{folder}.partial/").held(), pytest.raises(gt.InputError, match=r"partial.* in use"):
        gt.mine(*SECOND, output=f"{folder}/")
    assert holds(folder, FIRST)


def test_the_lock_ends_with_its_process(folder, gthinker):
    gt.mine(*FIRST, output=f"{folder}/")
    command = "mine", "example:karate", "--gamma", 1, "--min-size", 4, "-o", "sets/"
    with subprocess.Popen(
        [sys.executable, "-c", HOLDER, folder], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        holder.stdout.readline()
        assert "in use" in gthinker(*command, code=2).stderr and holds(folder, FIRST)
        holder.kill()
    gthinker(*command)
    assert holds(folder, ("example:karate", 1, 4))


def test_a_failed_run_leaves_no_partial_folder(folder, tmp_path):
    gt.mine(*FIRST, output=f"{folder}/")
    with pytest.raises(gt.InputError, match="no such"):
        gt.mine(tmp_path / "missing.txt", 1, 3, output=f"{folder}/")
    assert list(tmp_path.iterdir()) == [folder]


@pytest.mark.parametrize("moment", ["_write", "finish", "_seal"])
def test_without_locks_the_first_run_gives_way(folder, monkeypatch, no_locks, moment):
    interpose(monkeypatch, moment, lambda: gt.mine(*SECOND, output=f"{folder}/"))
    with pytest.raises(gt.InputError, match="another run has begun"):
        gt.mine(*FIRST, output=f"{folder}/", threads=1)
    assert holds(folder, SECOND)


def test_without_locks_a_stopped_run_resumes(folder, tmp_path, no_locks):
    gt.mine(*SECOND, output=f"{folder}/")
    gt.mine(*FIRST, output=f"{folder}/", time_limit=0, run_dir=tmp_path / "run")
    assert gt.resume(tmp_path / "run").complete and holds(folder, FIRST)


def test_no_success_is_claimed_if_a_part_vanished(folder, monkeypatch):
    interpose(monkeypatch, "_seal", lambda: next(folder.glob("size-*")).unlink())
    with pytest.raises(gt.InputError, match="parts were removed"):
        gt.mine(*FIRST, output=f"{folder}/")
    assert not (folder / "_SUCCESS").exists()


def test_windows_locks_through_its_runtime(tmp_path, monkeypatch):
    fcntl = pytest.importorskip("fcntl")
    runtime = types.SimpleNamespace(
        LK_NBLCK=fcntl.LOCK_EX | fcntl.LOCK_NB, locking=lambda file, mode, _: fcntl.flock(file, mode)
    )
    monkeypatch.setattr(folder_lock, "sys", types.SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", runtime)
    with folder_lock.locked(tmp_path), pytest.raises(folder_lock.Taken), folder_lock.locked(tmp_path):
        pass
    assert not list(tmp_path.iterdir())
