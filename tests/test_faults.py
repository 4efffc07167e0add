"""Real processes die at seeded moments, and the answer stays exact. `--trials N` tries more seeds."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import psutil
import pyarrow.dataset
import pytest
from conftest import PROGRAM, write_edges
from ray_cluster import RayCluster

import gthinker_py as gt

pytestmark = pytest.mark.faults

PROBLEM = ("--gamma", "0.8", "--min-size", "13", "-o", "out.parquet", "--json")
PRESSURE = ("--cache-size", "16K", "--queue-size", "8K", "--split-time", "0.002")
SABOTEUR = [sys.executable, Path(__file__).with_name("saboteur.py")]


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """About two seconds of search in one dense block, among many easy roots."""
    dense, sparse = nx.gnp_random_graph(134, 0.5, seed=2), nx.powerlaw_cluster_graph(3000, 12, 0.5, seed=2)
    path = write_edges(
        tmp_path_factory.mktemp("faults") / "edges.txt", nx.disjoint_union(dense, sparse).edges
    )
    return path, gt.mine(path, 0.8, 13).to_arrow()


@pytest.fixture(scope="module")
def cluster():
    with contextlib.closing(RayCluster(3)) as running:
        yield running


def sabotaged(tmp_path, fault, seed, *arguments, env=None):
    command = [*SABOTEUR, fault, str(seed), *map(str, arguments)]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | (env or {}), capture_output=True, text=True, timeout=900
    )
    assert (tmp_path / "killed").exists(), done.stderr
    return done


def is_exact(tmp_path, case):
    return gt.read_result(tmp_path / "out.parquet").to_arrow().equals(case[1], check_metadata=True)


@pytest.mark.parametrize("fault", ["worker", "table", "frozen table", "steal", "node"])
def test_a_lost_process_changes_nothing(cluster, case, tmp_path, fault, trial):
    how = ("--partitioned",) if (trial + len(fault)) % 2 else ()
    arguments = ("mine", case[0], *PROBLEM, *PRESSURE, *how, "--address", cluster.address)
    done = sabotaged(tmp_path, fault, trial, *arguments, env=cluster.env)
    if fault == "node":
        cluster.ask("add")
    assert done.returncode == 0, done.stderr
    assert is_exact(tmp_path, case) and "was lost" in done.stderr and json.loads(done.stdout)["complete"]
    assert_only_our_words(done.stderr)
    assert ("The others go on" in done.stderr) or fault not in ("worker", "steal")


def assert_only_our_words(stderr):
    assert not re.search(r"raylet|Traceback|\.cc:|Unhandled|RPC|GCS|ray\.", stderr), stderr


def folder_is_exact(tmp_path, case):
    """As another program reads it."""
    rows = pyarrow.dataset.dataset(tmp_path / "out").to_table()
    ordered = sorted(rows.to_pylist(), key=lambda row: (-row["size"], row["vertices"]))
    return ordered == case[1].to_pylist() and gt.read_result(tmp_path / "out").complete


@pytest.mark.parametrize("fault", ["part", "steal", "node", "frozen"])
def test_the_parts_of_workers_count_once(cluster, case, tmp_path, fault, trial):
    arguments = (
        "mine",
        case[0],
        *PROBLEM,
        "-o",
        "out/",
        "--split-time",
        0.002,
        "--memory",
        "1M",
        "--cache-size",
        "64M",
    )
    done = sabotaged(tmp_path, fault, trial, *arguments, "--address", cluster.address, env=cluster.env)
    if fault == "node":
        cluster.ask("add")
    assert done.returncode == 0, done.stderr
    assert folder_is_exact(tmp_path, case) and "The others go on" in done.stderr
    assert sum(worker["parts_written"] for worker in json.loads(done.stdout)["workers"])
    assert_only_our_words(done.stderr)


def test_the_parts_of_a_killed_driver_count_once(cluster, gthinker, case, tmp_path, trial):
    arguments = ("mine", case[0], *PROBLEM, "-o", "out/", "--run-dir", "run", "--address", cluster.address)
    assert sabotaged(tmp_path, "receipt", trial, *arguments, env=cluster.env).returncode == -signal.SIGKILL
    gthinker("resume", "run", *(("--address", cluster.address) if trial % 2 else ()), env=cluster.env)
    assert folder_is_exact(tmp_path, case)


HOLDS_THE_GIL = """
import ctypes, gthinker_py as gt

class HoldsTheGil(gt.App):
    def spawn(self, roots, context):
        if 0 in roots:
            ctypes.PyDLL(None).sleep(9)
            context.aggregate(1)
"""


def test_a_silent_worker_that_still_runs_is_kept(cluster, tmp_path):
    (tmp_path / "silent.py").write_text(HOLDS_THE_GIL)
    script = "from gthinker_py import cli; from gthinker_py.cluster.transport import watchdog as w; "
    script += "w.SILENT_SECONDS = 7; cli.main()"
    command = [
        sys.executable,
        "-c",
        script,
        "app",
        "silent:HoldsTheGil",
        "example:karate",
        "--json",
        "--workers",
        "1",
    ]
    printed = subprocess.check_output(
        [*command, "--address", cluster.address], cwd=tmp_path, env=os.environ | cluster.env
    )
    assert [
        (worker["losses"], json.loads(printed)["value"]) for worker in json.loads(printed)["workers"]
    ] == [(0, 1)]


@pytest.mark.parametrize("ray", ["cluster", "cluster that ends at once", "private"])
def test_sigterm_to_every_process_saves_what_was_found(tmp_path, ray, trial):
    write_edges(tmp_path / "edges.txt", nx.gnp_random_graph(300, 0.6, seed=1).edges)
    command = [
        *PROGRAM,
        "mine",
        "edges.txt",
        "--gamma",
        "0.8",
        "--min-size",
        "12",
        "-o",
        "out.parquet",
        "--run-dir",
        "run",
    ]
    with contextlib.ExitStack() as stack:
        cluster = ray != "private" and stack.enter_context(contextlib.closing(RayCluster(1)))
        command += ["--address", cluster.address] if cluster else ["--workers", "1"]
        env = os.environ | (cluster.env if cluster else {})
        driver = stack.enter_context(
            psutil.Popen(command, cwd=tmp_path, env=env, stderr=subprocess.PIPE, text=True)
        )
        while (
            sum(path.stat().st_size for path in tmp_path.glob("run/*.part")) < 1e5 and driver.poll() is None
        ):
            time.sleep(0.05)
        time.sleep(1 + trial / 7)  # past the start of the stage, which needs Ray's object store
        others = cluster.processes() if cluster else driver.children(recursive=True)
        folders = {
            word.partition("=")[2] for each in others for word in each.cmdline() if "--temp_dir=" in word
        }
        for process in (*others, driver, driver):
            with contextlib.suppress(psutil.Error):
                process.kill() if "at once" in ray and process is not driver else process.terminate()
        stderr = driver.communicate()[1]
    assert driver.returncode == 130 and len(gt.read_result(tmp_path / "out.parquet")), stderr
    assert folders and not any(map(os.path.exists, folders))
    assert_only_our_words(stderr)


@pytest.mark.parametrize("fault", ["search", "merge"])
def test_a_killed_driver_is_resumed(gthinker, case, tmp_path, fault, trial):
    (tmp_path / "temp").mkdir()
    env, memory = {"TMPDIR": str(tmp_path / "temp")}, ("--memory", "1M")
    done = sabotaged(
        tmp_path, fault, trial, "mine", case[0], *PROBLEM, *PRESSURE, *memory, "--run-dir", "run", env=env
    )
    assert done.returncode == -signal.SIGKILL and not (tmp_path / "out.parquet").exists()
    workers = gthinker("resume", "run", "--json", "--threads", 1 + trial % 3, env=env).facts["workers"]
    assert is_exact(tmp_path, case) and bool(workers) == (fault == "search")
    assert not os.listdir(tmp_path / "temp") and not list(tmp_path.rglob("*.tmp"))


def test_a_run_moves_between_modes(cluster, gthinker, case, tmp_path):
    on_ray, limit = ("--address", cluster.address, "--partitioned"), ("--time-limit", 0.15, "--threads", 1)
    gthinker("mine", case[0], *PROBLEM, *limit, "--run-dir", "run", code=3)
    sabotaged(tmp_path, "search", 0, "resume", "run", *on_ray, "--workers", 2, env=cluster.env)
    gthinker("resume", "run", *on_ray, env=cluster.env)
    assert is_exact(tmp_path, case)
    gthinker("resume", "run", *on_ray, "--memory", "1M", env=cluster.env)  # the workers merge
    assert is_exact(tmp_path, case)


def run_with_a_joining_node(tmp_path, command, started):
    """Adds a second node once a file matches `started`. Returns the exit code and the facts."""
    with contextlib.closing(RayCluster(1)) as cluster:
        command = [*command, "--json", "--address", cluster.address, "--time-limit", "200"]
        with subprocess.Popen(
            command, cwd=tmp_path, env=os.environ | cluster.env, stdout=subprocess.PIPE
        ) as driver:
            while not any(tmp_path.glob(started)) and driver.poll() is None:
                time.sleep(0.1)
            cluster.ask("add")
            facts = json.load(driver.stdout)
    return driver.returncode, facts


NEEDS_TWO_WORKERS = """
import os, pathlib, time, gthinker_py as gt

class NeedsTwoWorkers(gt.VertexApp):
    marks = pathlib.Path("marks").absolute()

    def spawn(self, vertex, neighbors, context):
        context.add_task(len(neighbors))

    def compute(self, degree, frontier, context):
        (self.marks / str(os.getpid())).touch()
        if len(os.listdir(self.marks)) > 1:
            context.aggregate(degree)
        else:
            time.sleep(0.02)
            context.add_task(degree)
"""


def test_a_node_that_joins_is_put_to_work(tmp_path):
    """The job cannot end until a second worker has run a task, however long that one takes to start."""
    (tmp_path / "waiting.py").write_text(NEEDS_TWO_WORKERS)
    (tmp_path / "marks").mkdir()
    command = [*PROGRAM, "app", "waiting:NeedsTwoWorkers", "example:karate"]
    code, facts = run_with_a_joining_node(tmp_path, command, "marks/*")
    assert code == 0 and facts["value"] == 2 * nx.karate_club_graph().number_of_edges()
    assert len(facts["workers"]) == 2 and facts["workers"][1]["tasks_run"] > 0


def test_a_node_that_joins_mines_until_sigterm(tmp_path):
    write_edges(tmp_path / "edges.txt", nx.gnp_random_graph(400, 0.5, seed=1).edges)
    command = [*SABOTEUR, "newcomer", "0", "mine", "edges.txt", "--gamma", "0.8", "--min-size", "24"]
    command += ["--run-dir", "run", "--split-time", "0.1"]
    code, facts = run_with_a_joining_node(tmp_path, command, "started")
    assert code == 130 and len(facts["workers"]) == 2 and facts["workers"][1]["search_nodes"] > 0
