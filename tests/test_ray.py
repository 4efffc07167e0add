import contextlib
import json
import os
import random
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import networkx as nx
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import PROGRAM, write_edges
from ray_cluster import RayCluster, free_port, quiet_ray_environment

import gthinker_py as gt

pytestmark = pytest.mark.cluster

PROBLEM = ("--gamma", "0.8", "--min-size", "13")


@pytest.fixture(scope="module")
def cluster():
    fixed_kuberay = {
        "RAY_NODE_TYPE_NAME": "headgroup",
        "KUBERAY_GEN_RAY_START_CMD": "ray start --head --block",
    }
    with contextlib.closing(RayCluster(3, env=fixed_kuberay)) as running:
        yield running


@pytest.fixture
def lopsided(tmp_path):
    """A dense block among many easy roots."""
    edges = [
        *nx.gnp_random_graph(110, 0.5, seed=2).edges,
        *nx.powerlaw_cluster_graph(3000, 10, 0.5, seed=2).edges,
    ]
    return write_edges(tmp_path / "edges.txt", edges[:2900] + [(u + 200, v + 200) for u, v in edges[3100:]])


def same_rows(path, expected):
    stored = gt.read_result(path)
    stored.metadata["graph"]["location"] = expected.metadata["graph"]["location"]  # a job has its own copy
    return stored.to_arrow().equals(expected.to_arrow()) and stored.metadata == expected.metadata


def in_python(script, env, tmp_path, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    done = subprocess.run(
        command, env=os.environ | env, cwd=tmp_path, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr


def test_three_nodes_under_pressure(cluster, gthinker, lopsided, tmp_path):
    tiny = ("--cache-size", "8K", "--queue-size", "8K", "--split-time", "0.0002", "--split-size", "10")
    arguments = (
        "mine",
        lopsided,
        *PROBLEM,
        "--address",
        cluster.address,
        *tiny,
        "-o",
        "out.parquet",
        "--json",
    )
    expected = gt.mine(lopsided, 0.8, 13)
    for _ in range(6):  # on a fast machine, the workers may end together before any of them steals
        workers = gthinker(*arguments, env=cluster.env).facts["workers"]
        assert len(expected) > 100 and same_rows(tmp_path / "out.parquet", expected)
        totals = sum(map(Counter, workers), Counter())
        assert len(workers) == 3 and all(
            worker["peak_memory_bytes"] and worker["busy_seconds"] for worker in workers
        )
        for name in ("bytes_pulled", "cache_hits", "cache_evictions", "tasks_split", "tasks_spilled"):
            assert totals[name] > 0, name
        if totals["tasks_stolen"]:
            break
    assert totals["tasks_stolen"] > 0


def test_groups_counts_and_folders_equal_one_process(cluster, tmp_path):
    write_edges(tmp_path / "town.txt", nx.relaxed_caveman_graph(25, 9, 0.25, seed=2).edges)
    write_edges(tmp_path / "dense.txt", nx.gnp_random_graph(90, 0.5, seed=3).edges)
    script = """
import sys, ray, gthinker_py as gt
from pathlib import Path
from gthinker_py.questions import listing
listing._EARLY_SHARE, listing._EARLY_SECONDS = 0, 1000
ray.init(sys.argv[1])
groups, sets = gt.groups("town.txt", 0.7, vertices="one.csv"), gt.mine("dense.txt", 0.8, 9)
for partitioned in (False, True):
    options = {"workers": 2, "partitioned": partitioned, "split_time": 0.01}
    ours = gt.groups("town.txt", 0.7, vertices="two.csv", **options)
    assert ours.to_arrow().equals(groups.to_arrow(), check_metadata=True)
    assert Path("one.csv").read_text() == Path("two.csv").read_text()
    assert gt.count("dense.txt", 0.8, 9, **options).total == len(sets)
    assert sorted(gt.mine("dense.txt", 0.8, 9, output="sets/", **options)) == sorted(sets)
    assert list(gt.mine("dense.txt", 0.8, top=70, **options)) == list(sets.head(70))
assert gt.modules("town.txt", workers=2).to_arrow().equals(gt.modules("town.txt").to_arrow())
"""
    in_python(script, cluster.env, tmp_path, cluster.address)


def test_a_partitioned_graph_gets_every_reduction(cluster, tmp_path):
    write_edges(tmp_path / "edges.txt", nx.powerlaw_cluster_graph(2000, 6, 0.7, seed=4).edges)
    write_edges(tmp_path / "arcs.txt", nx.gnp_random_graph(60, 0.4, seed=4, directed=True).edges)
    script = """
import sys, ray, gthinker_py as gt
from gthinker_py.readers.partitioned import gathering
from gthinker_py.runs import run
ray.init(sys.argv[1])
reduce, sizes, gathering._QUICK_ENTRIES = run.Run.reduce, [], 0
run.Run.reduce = lambda *arguments: sizes.append(len(graph := reduce(*arguments))) or graph
for ask in (
    lambda **more: gt.mine("edges.txt", 0.9, top=5, **more),
    lambda **more: gt.mine("edges.txt", 0.8, 4, containing=700, **more),
    lambda **more: gt.mine("arcs.txt", 0.6, 5, directed=True, **more),
):
    expected, alone = ask(threads=1), sizes[:]
    sizes.clear()
    ours = ask(workers=2, partitioned=True)
    assert len(expected) and list(ours) == list(expected)
    assert (sizes[0], sizes[-1]) == (alone[0], alone[-1]), (sizes, alone)
    assert not any(worker["pulls"] for worker in ours.workers)
    ours = ask(workers=2, partitioned=True, cache_size=200)
    assert list(ours) == list(expected) and any(worker["pulls"] for worker in ours.workers)
    sizes.clear()
"""
    in_python(script, cluster.env, tmp_path, cluster.address)


def test_workers_that_do_not_see_the_folder_send_their_sets(cluster, gthinker, lopsided, tmp_path):
    """Each process has another folder under this name."""
    done = gthinker(
        "mine",
        lopsided,
        "--gamma",
        1,
        "--min-size",
        4,
        "-o",
        "/proc/self/cwd/out/",
        "--address",
        cluster.address,
        "--json",
        env=cluster.env,
    )
    assert "go through the driver" in done.stderr and not any(
        each["parts_written"] for each in done.facts["workers"]
    )
    assert sorted(gt.read_result(tmp_path / "out")) == sorted(gt.mine(lopsided, 1, 4))


def test_partitioned_reading_equals_one_process(cluster, tmp_path):
    rng = random.Random(5)
    edges = [(rng.randrange(90), rng.randrange(90)) for _ in range(1200)] + [
        (v, v + 1) for v in range(99, 700)
    ]
    write_edges(tmp_path / "plain.txt", edges)
    write_edges(tmp_path / "mixed.txt", [*edges, (7, "x"), ("#y", "#z"), (3, "#y")])
    write_edges(tmp_path / "single.txt", [(5, 6)])
    rows = (f'a{u},a{v},"x\r\n1,2,\r\n3,4,y"\r\n' for u, v in edges)
    (tmp_path / "quoted.csv").write_bytes(("source,target,note\r\n" + "".join(rows)).encode())
    (tmp_path / "notes.csv").write_text("# a note\n" * 50 + "source,target\n" + "1,2\n2,3\n1,3\n")
    pq.write_table(
        pa.table(list(zip(*edges, strict=True)), ["u", "v"]), tmp_path / "groups.parquet", row_group_size=300
    )
    (tmp_path / "sym.txt").write_text("% sym unweighted\n" + (tmp_path / "plain.txt").read_text())
    for folder in ("text", "parquet"):
        (tmp_path / folder).mkdir()
    for part in range(4):
        write_edges(tmp_path / "text" / f"{part}.txt", [(u * 10**12, v * 10**12) for u, v in edges[part::4]])
        columns = {
            "source": [f"é{u}" for u, _ in edges[part::4]],
            "target": [f"é{v}" for _, v in edges[part::4]],
        }
        pq.write_table(pa.table(columns), tmp_path / "parquet" / f"{part}.parquet")
    script = """
import sys, pytest, ray, gthinker_py as gt
from gthinker_py.readers.tables import blocks
blocks.BLOCK_BYTES = 1000
ray.init(sys.argv[1])
for name in ("plain.txt", "mixed.txt", "single.txt", "sym.txt", "text", "parquet", "parquet/0.parquet",
             "quoted.csv", "notes.csv", "groups.parquet"):
    size, workers = (2, 3) if name in ("single.txt", "notes.csv") else (5, 1 + len(name) % 3)
    ours, expected = gt.mine(name, 0.8, size, workers=workers, partitioned=True), gt.mine(name, 0.8, size)
    assert ours.to_arrow().equals(expected.to_arrow(), check_metadata=True) and (len(ours) or "/" in name), name
open("plain.txt", "a").write("77\\n")
with pytest.raises(gt.InputError, match="^plain.txt: line 1802"):
    gt.mine("plain.txt", 0.8, 5, workers=2, partitioned=True)
from gthinker_py.readers.partitioned import distribution
distribution._Distributor._send = None  # so the driver can hand out no rows
for name in ("sym.txt", "groups.parquet"):
    assert list(gt.mine(name, 0.8, 5, workers=3, partitioned=True)) == list(gt.mine(name, 0.8, 5))
assert ray.is_initialized() and ray.get(ray.put(1)) == 1
"""
    in_python(script, cluster.env, tmp_path, cluster.address)


@pytest.fixture
def job_server():
    # One node, because nodes that share a disk would each install the job's wheel into the same folder.
    with contextlib.closing(RayCluster(1, dashboard=True)) as running:
        yield running


def test_the_documented_job_recipe(job_server, lopsided, tmp_path):
    recipe = Path(__file__).parents[1] / "deploy" / "submit.sh"
    output = tmp_path / "my sets; $x.parquet"
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | job_server.env | {"DATA": str(lopsided), "PATH": path}
    done = subprocess.run(
        [recipe, "mine", "edges.txt", *PROBLEM, "-o", output], env=env, capture_output=True, timeout=600
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert same_rows(output, gt.mine(lopsided, 0.8, 13))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("address", "No Ray cluster answers"),
        ("token", "token is missing or wrong"),
        ("no token", "RAY_AUTH_MODE=disabled"),
        ("workers", "cannot place 4"),
    ],
)
def test_a_cluster_that_cannot_be_used(cluster, gthinker, fault, cause, tmp_path):
    address = f"127.0.0.1:{free_port()}" if fault == "address" else cluster.address
    env = cluster.env | ({"RAY_AUTH_TOKEN": "0" * 64} if fault == "token" else {})
    if fault == "no token":
        env |= {"RAY_AUTH_TOKEN": "", "HOME": str(tmp_path)}
    arguments = (
        "mine",
        "example:karate",
        *PROBLEM,
        "--address",
        address,
        "--workers",
        3 + (fault == "workers"),
    )
    assert cause in gthinker(*arguments, env=env, code=2).stderr


def test_mismatched_versions(cluster, tmp_path):
    script = """
import sys, pytest, gthinker_py as gt
gt.__version__ = "0.0.1"
with pytest.raises(gt.InputError, match="Versions differ: gthinker-py is 0.0.1"):
    gt.mine("example:karate", 0.9, 3, address=sys.argv[1])
import ray
theirs, ray.__version__ = ray.__version__, "2.0.0"
with pytest.raises(gt.InputError, match=f"this is Ray 2.0.0 .* `pip install ray=={theirs}`"):
    gt.mine("example:karate", 0.9, 3, address=sys.argv[1])
"""
    in_python(script, cluster.env, tmp_path, cluster.address)


@pytest.mark.parametrize("ending", ["finished", "killed"])
def test_a_private_ray_is_on_loopback_and_leaves_nothing(lopsided, tmp_path, ending):
    home = tmp_path / "home"
    home.mkdir()
    env = os.environ | {
        "HOME": str(home),
        "GTHINKER_CACHE_DIR": quiet_ray_environment(tmp_path)["GTHINKER_CACHE_DIR"],
    }
    command = [*PROGRAM, "mine", lopsided, *PROBLEM, "--workers", "2", "-o", "out.parquet", "--json"]
    seen, listeners, folders = set(), set(), set()
    with psutil.Popen(command, cwd=tmp_path, env=env, stdout=subprocess.PIPE) as driver:
        while driver.poll() is None:
            with contextlib.suppress(psutil.Error):
                seen.update(driver.children(recursive=True))
                for process in (driver, *(each for each in seen if each.is_running())):
                    listeners.update(
                        each.laddr.ip for each in process.net_connections() if each.status == "LISTEN"
                    )
                    folders.update(
                        word.partition("=")[2] for word in process.cmdline() if "--temp_dir=" in word
                    )
                    if ending == "killed" and "WorkerActor" in " ".join(process.cmdline()):
                        driver.kill()
            time.sleep(0.05)
        printed = driver.stdout.read()
    psutil.wait_procs(seen, timeout=20 * (ending == "killed"))
    assert listeners and listeners <= {"127.0.0.1", "::ffff:127.0.0.1", "::1"}
    assert not [each for each in seen if each.is_running() and each.status() != psutil.STATUS_ZOMBIE]
    assert folders and not any(map(os.path.exists, folders)) and not os.listdir(home)
    if ending == "finished":
        assert len(json.loads(printed)["workers"]) == 2
        assert same_rows(tmp_path / "out.parquet", gt.mine(lopsided, 0.8, 13))


def test_private_rays_one_after_another_and_none_by_default(tmp_path):
    script = """
import os, sys, gthinker_py as gt
before, expected = dict(os.environ), list(gt.mine("example:karate", 0.6, 5))
assert "ray" not in sys.modules
for strategy in ("base", "split"):
    assert list(gt.mine("example:karate", 0.6, 5, workers=2, strategy=strategy, split_size=3)) == expected
assert not sys.modules["ray"].is_initialized() and os.environ.get("RAY_AUTH_TOKEN") == before.get("RAY_AUTH_TOKEN")
"""
    in_python(script, {}, tmp_path)


def test_a_sweep_runs_on_a_cluster(cluster, gthinker, lopsided):
    more = ("--experiment", "workers", "--workers", "1,3,99", "--address", cluster.address, "--json")
    facts = gthinker("sweep", lopsided, *PROBLEM, *more, env=cluster.env).facts
    one, three, too_many = facts["points"]
    assert facts["count"] == len(gt.mine(lopsided, 0.8, 13)) and facts["cores"] <= os.cpu_count()
    assert one["speedup"] == 1 and three["oversubscribed"] == (facts["cores"] < 3)
    assert too_many["oversubscribed"] and too_many["search_seconds"] is None


def test_a_workers_error_names_flags_or_keywords_as_the_driver_does(cluster, gthinker, tmp_path):
    (tmp_path / "--top").mkdir()
    (tmp_path / "--top" / "a.csv").write_text("from,to\n1,2\n2,3\n")
    (tmp_path / "--top" / "b.csv").write_text("u,v\n1,2\n")
    cause = "--top/b.csv: there is no column 'from' for {}."
    more = (
        "--source",
        "from",
        "--target",
        "to",
        "--address",
        cluster.address,
        "--workers",
        2,
        "--partitioned",
    )
    stderr = gthinker("mine", *PROBLEM, *more, "--", "--top", env=cluster.env, code=2).stderr
    assert cause.format("--source") in stderr
    script = """
import sys, pytest, gthinker_py as gt
with pytest.raises(gt.InputError) as raised:
    gt.mine("--top", 1, 2, source="from", target="to", address=sys.argv[1], workers=2, partitioned=True)
assert str(raised.value).startswith(sys.argv[2]) and "RayTaskError" in repr(raised.value.__cause__)
"""
    in_python(script, cluster.env, tmp_path, cluster.address, cause.format("source"))
