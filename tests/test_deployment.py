"""Clusters as people have them: a real autoscaler, and Debian's Slurm."""

import json
import shutil
import tempfile
from pathlib import Path

import networkx as nx
import pytest
from conftest import write_edges
from isolation import isolated

import gthinker_py as gt

pytestmark = pytest.mark.cluster

RECIPE = Path(__file__).parents[1] / "deploy" / "slurm.sbatch"


@pytest.fixture
def home():
    with tempfile.TemporaryDirectory(
        prefix="gt-", dir="/tmp", ignore_cleanup_errors=True
    ) as folder:  # short, for sockets
        yield folder


@pytest.fixture
def dense(tmp_path):
    return write_edges(tmp_path / "edges.txt", nx.gnp_random_graph(90, 0.5, seed=3).edges)


HEAD_ID = "fffffffffffffffffffffffffffffffffffffffffffffffffff00000"
SMALL_STORE = {"object_store_memory": 1 << 27}
# Ray's own provider for tests starts nodes as processes. It is named as external, since the wheel lacks its defaults.
CLUSTER = {
    "cluster_name": "test",
    "max_workers": 2,
    "provider": {
        "type": "external",
        "module": "ray.autoscaler._private.fake_multi_node.node_provider.FakeMultiNodeProvider",
        "head_node_id": HEAD_ID,
        **dict.fromkeys(
            ("use_node_id_as_ip", "disable_node_updaters", "disable_launch_config_check", "launch_multiple"),
            True,
        ),
    },
    "available_node_types": {
        "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
        "miner": {
            "resources": {"CPU": 2} | SMALL_STORE,
            "node_config": {},
            "min_workers": 0,
            "max_workers": 2,
        },
    },
    "head_node_type": "ray.head.default",
    "upscaling_speed": 1.0,
    "idle_timeout_minutes": 5,
    **{name: {} for name in ("auth", "docker", "file_mounts")},
    **{name: [] for name in ("cluster_synced_files", "initialization_commands", "setup_commands")},
    **{f"{role}_{kind}_commands": [] for role in ("head", "worker") for kind in ("setup", "start_ray")},
}
AUTOSCALED = f"""
export AUTOSCALER_UPDATE_INTERVAL_S=1 RAY_FAKE_CLUSTER=1 RAY_enable_autoscaler_v2=${{AUTOSCALER_V2:-1}}
export GRPC_ENABLE_FORK_SUPPORT=0  # or Ray's server for a ray:// client fails to start now and then
RAY_CLOUD_INSTANCE_ID={HEAD_ID} RAY_OVERRIDE_NODE_ID_FOR_TESTING={HEAD_ID} ray start --head --num-cpus=0 \\
    --include-dashboard=false --object-store-memory={1 << 27} --autoscaling-config="$PWD/cluster.json"
mine() {{
    gthinker mine edges.txt --gamma 0.8 --min-size 9 --json -o "$1/" "${{@:2}}" >"$1.json" 2>"$1.txt" ||
        (cat "$1.txt"; false)
}}
mine first --address auto
mine second --address auto --workers 2 --threads 2 --partitioned
mine remote --address ray://127.0.0.1:10001 --partitioned
"""


def test_a_cluster_without_workers_is_asked_for_them(dense, tmp_path, home):
    (tmp_path / "cluster.json").write_text(json.dumps(CLUSTER))
    isolated(AUTOSCALED, tmp_path, home)
    expected = sorted(gt.mine(dense, 0.8, 9))
    for name, workers in (("first", 1), ("second", 2), ("remote", 2)):
        facts = json.loads((tmp_path / f"{name}.json").read_text())
        assert [worker["threads"] for worker in facts["workers"]][:workers] == [2] * workers
        assert ("has been asked for more" in (tmp_path / f"{name}.txt").read_text()) == (name != "remote")
        assert facts["complete"] and sorted(gt.read_result(tmp_path / name)) == expected


SLURM = """
mount -t tmpfs none /run && mkdir -p /run/munge /run/netns
printf '127.0.0.1 localhost\\n10.77.0.1 one\\n10.77.0.2 two\\n' >hosts && mount --bind hosts /etc/hosts
hostname one
ip netns add two
ip link add near type veth peer name far netns two
ip addr add 10.77.0.1/24 dev near && ip link set near up
ip -n two addr add 10.77.0.2/24 dev far && ip -n two link set far up && ip -n two link set lo up
cat >slurm.conf <<END
ClusterName=test
SlurmctldHost=one
SlurmUser=root
AuthType=auth/munge
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
KillWait=15
StateSaveLocation=$HOME/state
SlurmdSpoolDir=$HOME/spool-%n
SlurmdPidFile=/run/slurmd-%n.pid
NodeName=first,second NodeHostname=one,two CPUs=1
PartitionName=all Nodes=ALL Default=YES State=UP
END
export SLURM_CONF=$PWD/slurm.conf
head -c 128 /dev/urandom >/run/munge/key && chmod 600 /run/munge/key
munged --force --key-file /run/munge/key --log-file /run/munge/log --seed-file /run/munge/seed
slurmctld -D >slurm.log 2>&1 &
slurmd -D >>slurm.log 2>&1 &
nsenter --net=/run/netns/two unshare --uts sh -c 'hostname two && exec slurmd -D' >>slurm.log 2>&1 &
until [[ $(sinfo -h -t idle -o %D 2>/dev/null) == 2 ]]; do ((SECONDS < 30)) || (cat slurm.log; false); sleep 0.3; done
unset RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER
submit() { sbatch --nodes=2 --cpus-per-task=1 --output=job-%j.txt "$RECIPE" "$@"; }
code_of() {
    until scontrol show job "$1" | grep -Eq 'JobState=(COMPLETED|FAILED|CANCELLED)'; do sleep 0.3; done
    scontrol show job "$1" | grep -Po 'ExitCode=\\K[0-9]+' >"code-$1"
}

# As at a time limit, every process of the job gets SIGTERM.
submit mine endless.txt --plex 2 --min-size 15 -o stopped/
until ls stopped/size-* >/dev/null 2>&1; do squeue -h -j 1 | grep -q . || (cat job-1.txt; false); sleep 0.3; done
scancel 1
code_of 1
submit mine edges.txt --gamma 0.8 --min-size 9 -o sets/ --json
code_of 2
mkdir broken && printf '#!/bin/sh\\nexit 1\\n' >broken/ray && chmod +x broken/ray
PATH=$PWD/broken:$PATH submit mine edges.txt --gamma 0.8 --min-size 9 -o never/
code_of 3
"""


def test_the_slurm_recipe(dense, tmp_path, home, monkeypatch):
    if not shutil.which("sbatch"):
        pytest.skip("needs Slurm and MUNGE")
    write_edges(tmp_path / "endless.txt", nx.gnp_random_graph(300, 0.6, seed=1).edges)
    monkeypatch.setenv("RECIPE", str(RECIPE))
    isolated(SLURM, tmp_path, home)
    logs = [(tmp_path / f"job-{job}.txt").read_text() for job in (1, 2, 3)]
    stopped = gt.read_result(tmp_path / "stopped")
    assert len(stopped) == stopped.metadata["rows"] > 0 and not stopped.complete
    assert "gthinker resume" in logs[0] and (tmp_path / "gthinker-run-1" / "run.json").exists()
    assert [(tmp_path / f"code-{job}").read_text().strip() for job in (2, 3)] == ["0", "1"], logs
    facts = json.loads(next(line for line in logs[1].splitlines() if line.startswith("{")))
    assert len(facts["workers"]) == 2 and sorted(gt.read_result(tmp_path / "sets")) == sorted(
        gt.mine(dense, 0.8, 9)
    )
    assert "Ray did not start" in logs[2] and not (tmp_path / "never").exists()
