import csv
import random
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from conftest import write_edges
from gthinker_py.cluster.process import usable_cores
from gthinker_py.cluster.settings import Settings
from gthinker_py.cluster.simulation.replay import Costs, replay
from gthinker_py.cluster.tasks import Span

import gthinker_py as gt
from gthinker_py.experiments.designs import Design, Hardware
from gthinker_py.experiments.points import Point

FREE = Costs(1e-9, 1e-9, 1e-9, 1e-9, 0)
SLOW_NETWORK = FREE._replace(send=0.0005, receive=0.0005, latency=0.001)
PROBLEM = ("--gamma", 0.75, "--min-size", 15)


def tree_of(slices, seed=0):
    """One seed whose only child is a random tree of `slices` nodes of 10 ms."""
    rng, tree = random.Random(seed), {}

    def grow(size):
        number, rest = len(tree), size - 1
        tree[number] = None
        cuts = sorted([0, rest, *(rng.randint(0, rest) for _ in range(3))])
        children = tuple(grow(part) for part in np.diff(cuts) if part)
        tree[number] = Span(number, 0, 0.01, 0.01, 0.01, children, bool(children), 500, True, False, 0)
        return number

    seed_task = Span(-1, 0, 0, 0, 0, (grow(slices),), False, 0, True, False, 0)
    return tree | {-1: seed_task}


@pytest.mark.parametrize(("workers", "threads"), [(None, 1), (None, 8), (3, 1), (4, 8)])
def test_a_replay_does_all_work_once_and_spreads_it(workers, threads):
    done, cores = replay(tree_of(6000), Settings(threads, workers), FREE), (workers or 1) * threads
    assert sum(end - start for _, start, end in done.busy) == pytest.approx(60, rel=1e-4)
    assert 60 / cores <= done.seconds < 1.15 * 60 / cores
    assert len({machine for machine, *_ in done.busy}) == (workers or 1)


def test_a_replay_follows_the_strategy_and_pays_its_costs():
    tree, cluster = tree_of(2000), Settings(8, 4)
    assert replay(tree, Settings(8, 4, strategy="base"), FREE).seconds == pytest.approx(20, rel=0.01)
    assert replay(tree, cluster, SLOW_NETWORK).seconds > replay(tree, cluster, FREE).seconds
    assert replay(tree, Settings(32), FREE._replace(slice=0.005, task=0.005)).seconds > 5  # one GIL


def test_an_idle_worker_is_not_tied_to_a_task_that_cannot_split():
    """Machine 0 has one long task. Machine 1 has many short ones under a smaller share, and machine 2 none."""

    def span(number, seconds, children=()):
        return Span(number, 0, seconds, seconds, seconds, tuple(children), False, 0, True, False, 0)

    spans = [
        span(-1, 0, [0, 1]),
        span(0, 6),
        span(1, 0, range(2, 102)),
        *(span(n, 0.1) for n in range(2, 102)),
    ]
    assert replay({each.task: each for each in spans}, Settings(1, 3), FREE).seconds < 6.1


def test_the_default_designs():
    design, cluster = Design.checked(*[None] * 5), Hardware([48] * 20, 960, "head:1")
    assert [(at.workers, at.threads) for at in design.settings("threads", cluster)] == [
        (16, threads) for threads in (1, 2, 4, 8, 16, 32)
    ]
    assert [(at.workers, at.threads) for at in design.settings("workers", cluster)] == [
        (workers, 32) for workers in (1, 2, 4, 8, 16)
    ]
    laptop = Hardware([6], 6, None)
    assert [(at.workers, at.threads) for at in design.settings("threads", laptop)][-2:] == [
        (None, 4),
        (None, 6),
    ]
    grid = design.settings("grid", laptop)
    assert len(set(grid)) == 1 + 5 + 5 * 6
    assert (grid[-1].split_size, grid[-1].split_time) == (1000, 20)


def test_activity_is_the_share_of_busy_threads():
    point = Point("threads", 2, 2, "time", 50, 1)
    point.trace([(0, 10, 14), (0, 12, 14), (1, 10, 11)])
    assert point.activity.reshape(2, 4, -1).mean(axis=2) == pytest.approx(
        np.array([[0.5, 0.5, 1, 1], [0.5, 0, 0, 0]]), abs=1e-3
    )


@pytest.fixture
def dense(tmp_path):
    return write_edges(tmp_path / "dense.txt", nx.gnp_random_graph(100, 0.5, seed=1).edges)


def test_a_sweep_without_ray_leaves_out_workers_or_refuses_at_once(monkeypatch):
    monkeypatch.setattr("gthinker_py.experiments.sweep.has_ray", lambda: False)
    done = gt.sweep("example:karate", 0.9, 4, threads=1, strategy="base")
    assert list(done.by_experiment()) == ["threads", "grid"]
    for asked in {"workers": 2}, {"experiment": ["threads", "simulated"]}:
        with pytest.raises(gt.InputError, match="needs Ray"):
            gt.sweep("no such file", 0.9, 4, **asked)


@pytest.mark.cluster
def test_a_sweep_writes_its_table_and_plots(gthinker, tmp_path, dense):
    many = usable_cores() + 1
    more = ("--threads", f"1,{many}", "--workers", 2, "--split-size", "50,100", "--split-time", "0.01,1")
    names = ("--experiment", "threads,workers,grid", "--experiment", "simulated", "--no-check")
    facts = gthinker("sweep", dense, *PROBLEM, *more, *names, "--json", "-o", "out").facts
    assert facts["count"] == len(gt.mine(dense, 0.75, 15)) > 0
    assert min(facts["costs"].values()) > 0
    with (tmp_path / "out" / "sweep.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert [row["experiment"] for row in rows] == ["threads"] * 2 + ["workers"] + ["grid"] * 7 + [
        "simulated"
    ] * 3
    assert [row["oversubscribed"] for row in rows[:2]] == ["False", "True"]
    assert all((row["simulated"] == "True") == (row["experiment"] == "simulated") for row in rows)
    first, second = facts["points"][:2]
    assert second["efficiency"] == pytest.approx(first["search_seconds"] / second["search_seconds"] / many)
    pictures = {path.stem for path in (tmp_path / "out").glob("*.png") if path.read_bytes()[1:4] == b"PNG"}
    assert pictures == {"speedup", "activity", "grid", "simulated-speedup", "simulated-activity"}


def test_a_run_that_hits_the_limit_gets_no_speedup(gthinker, dense):
    shown = gthinker("sweep", dense, *PROBLEM, "--experiment", "threads", "--time-limit", 0).stdout
    assert "stopped at the limit" in shown and "%" not in shown


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (("--threads", "1,x"), "commas"),
        (("--threads", "0"), "--threads"),
        (("--experiment", "all"), "--experiment"),
        (("-o", "dense.txt"), "folder"),
    ],
)
def test_bad_sweeps(gthinker, dense, more, cause):
    assert cause in gthinker("sweep", dense, *PROBLEM, *more, code=2).stderr


@pytest.mark.skipif(sys.platform != "linux", reason="it needs affinity masks")
def test_the_check_of_one_thread_keeps_even_older_threads_on_one_core():
    from gthinker_py.cluster.process import on_one_core, usable_cores

    with ThreadPoolExecutor(1) as pool:
        before = pool.submit(usable_cores).result()
        with on_one_core():
            assert pool.submit(usable_cores).result() == 1
        assert pool.submit(usable_cores).result() == usable_cores() == before
