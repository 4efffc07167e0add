"""Releases of Ray other than the installed one, by stand-ins."""

import re
import runpy
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from gthinker_py.cluster.errors import SetupError
from gthinker_py.cluster.transport import connection, ray_internals

ray = pytest.importorskip("ray")

ROOT = Path(__file__).parents[1]
DEPENDENCIES = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]


def test_only_one_file_names_private_parts():
    sources = [path for top in ("cluster", "gthinker_py", "deploy") for path in (ROOT / top).rglob("*.py")]
    naming = [path.name for path in sources if re.search(r"\bray\._[a-z]", path.read_text("utf-8"))]
    assert naming == ["ray_internals.py"]


@pytest.mark.parametrize(
    "part",
    [
        "ray._private.node.Node.start_api_server",
        "ray._private.ray_constants.ENABLE_RAY_CLUSTER",
        "ray._private.authentication_test_utils.reset_auth_token_state",
    ],
)
def test_a_private_ray_names_the_part_that_has_changed(monkeypatch, part):
    ray_internals.require()
    monkeypatch.delattr(part)
    with pytest.raises(SetupError, match=f"has changed its internal {part}.*--address"):
        ray_internals.require()


def test_a_cluster_is_joined_without_private_parts(monkeypatch):
    from gthinker_py.cluster.transport import actor_manager

    for name in ("worker", "state", "ray_constants", "node", "authentication_test_utils"):
        monkeypatch.setitem(sys.modules, f"ray._private.{name}", None)
    calls, node = [], {"NodeID": "a", "Alive": True, "Resources": {"CPU": 4.0}}
    monkeypatch.setattr(ray, "init", lambda address, **_: calls.append(address))
    monkeypatch.setattr(ray, "shutdown", lambda: calls.append("shutdown"))
    monkeypatch.setattr(ray, "nodes", lambda: [node])
    with connection.connected(
        SimpleNamespace(address="auto"), SimpleNamespace(clean_up=lambda end: end(), is_spent=False)
    ):
        assert actor_manager._free_cpus() == {"a": 4}
    assert calls == ["auto", "shutdown"]


@pytest.mark.parametrize(
    ("command", "grows"),
    [("ray start --head --block", False), ("ray start --head --no-monitor --block", True)],
)
def test_only_some_kuberay_clusters_grow(monkeypatch, command, grows):
    from gthinker_py.cluster.transport.demand import Demand

    monkeypatch.setenv("RAY_NODE_TYPE_NAME", "headgroup")
    monkeypatch.setenv("KUBERAY_GEN_RAY_START_CMD", command)
    monkeypatch.setattr(ray, "get_runtime_context", lambda: SimpleNamespace(gcs_address="127.0.0.1:9"))
    monkeypatch.setattr(
        ray, "remote", lambda call: SimpleNamespace(options=lambda **_: SimpleNamespace(remote=call))
    )
    monkeypatch.setattr(ray, "wait", lambda calls, timeout: (calls, []))
    monkeypatch.setattr(ray, "get", lambda value: value)
    assert Demand().has_autoscaler() == grows


def test_the_job_recipe_takes_the_versions_that_the_package_does(monkeypatch):
    major, minor = map(
        int, next(filter(None, map(re.compile(r"ray>=(\d+)\.(\d+);").match, DEPENDENCIES))).groups()
    )
    monkeypatch.setattr("importlib.util.find_spec", lambda name: True)
    monkeypatch.setattr("subprocess.run", lambda *_, **__: SimpleNamespace(returncode=0))
    lack = runpy.run_path(ROOT / "deploy" / "check_cluster.py")["lack"]
    for version, fits in {
        f"{major}.{minor - 1}.2": False,
        f"{major}.{minor}.0": True,
        "3.0.0.dev0": True,
    }.items():
        monkeypatch.setattr(ray, "__version__", version)
        assert (lack("a.whl") is None) == fits


def test_the_manual_installs_all_but_ray():
    line = re.search(r"pip install (click.*)", (ROOT / "docs" / "installing.md").read_text("utf-8"))[1]
    wanted = {
        each if "<" in each else re.match(r"\w+", each)[0]
        for each in DEPENDENCIES
        if not each.startswith("ray")
    }
    assert set(line.replace("'", "").split()) == wanted
