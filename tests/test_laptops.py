"""Machines without Ray, containers, and what Windows does differently, as far as Linux can stand in for it."""

import math
import os
import subprocess
import sys

import pytest
from gthinker_py.cluster import container, process
from gthinker_py.cluster.transport import private_ray

import gthinker_py as gt
from gthinker_py.locations import shell_line
from gthinker_py.results import pending_files
from gthinker_py.runs import options
from gthinker_py.runs.checkpoints import folder

WITHOUT_RAY = """
import sys
class Absent:
    def __init__(self, finder): self.finder = finder
    def find_spec(self, name, *rest): return None if name == "ray" else self.finder.find_spec(name, *rest)
sys.meta_path[:] = map(Absent, sys.meta_path)
from gthinker_py.cli import main
main()
"""


@pytest.mark.parametrize("option", [(), ("--workers", "2"), ("--address", "auto")])
def test_without_ray_only_workers_are_missing(option, tmp_path):
    command = [sys.executable, "-c", WITHOUT_RAY, "groups", "example:karate", "--run-dir", "run", *option]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "need Ray" in done.stderr) == ((2, True) if option else (0, False)), done.stderr


@pytest.fixture
def control_groups(tmp_path, monkeypatch):
    def lay_out(own, files):
        for name, text in (files | {"own": own}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")

    monkeypatch.setattr(container, "_GROUPS", tmp_path)
    monkeypatch.setattr(container, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(process, "_cpu_quota", container.cpu_quota)
    monkeypatch.setattr(options, "_usual_memory", options._usual_memory.__wrapped__)
    return lay_out


VERSION_1 = "4:memory:/docker/x\n3:cpu,cpuacct:/docker/x"


@pytest.mark.parametrize(
    ("own", "files", "cores", "limit"),
    [
        ("0::/", {"cpu.max": "150000 100000", "memory.max": "1000"}, 1.5, 1000),
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, math.inf, math.inf),
        (
            "0::/a/b",
            {"a/cpu.max": "1 2", "a/b/cpu.max": "4 1", "a/memory.max": "7", "a/b/memory.max": "9"},
            0.5,
            7,
        ),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": "3", "cpu/cpu.cfs_period_us": "1"}, 3, math.inf),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "1"}, math.inf, math.inf),
        (VERSION_1, {"memory/memory.limit_in_bytes": str(2**63 - 4096)}, math.inf, math.inf),
        (VERSION_1, {"memory/docker/x/memory.limit_in_bytes": "5"}, math.inf, 5),
        ("", {}, math.inf, math.inf),
    ],
)
def test_the_limits_of_control_groups_are_read(control_groups, own, files, cores, limit):
    control_groups(own, files)
    assert (container.cpu_quota(), container.memory_limit()) == (cores, limit)


def test_the_defaults_follow_a_containers_limits(control_groups):
    control_groups("0::/", {"cpu.max": "50000 100000", "memory.max": str(400 << 20)})
    assert process.usable_cores() == 1 and options.memory_of({}) == 100 << 20
    assert options.engine_settings({}).queue_bytes < 100 << 20
    assert options.memory_of({"memory": "2G"}) == 2 << 30


def test_a_run_folder_syncs_only_writable_files_on_windows(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.write(descriptor, b"")))
    monkeypatch.setattr(sys, "platform", "win32")
    (tmp_path / "part").touch()
    folder.sync(tmp_path / "part")
    folder.sync(tmp_path)
    assert len(synced) == 1


def test_ray_stays_in_the_users_temporary_folder_on_windows(monkeypatch):
    monkeypatch.setattr(private_ray.tempfile, "gettempdir", lambda: r"C:\Users\someone\AppData\Local\Temp")
    monkeypatch.setattr(sys, "platform", "win32")
    assert private_ray.temporary_parent().startswith("C:")


def test_an_output_that_another_program_holds_is_not_lost(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    result = gt.mine("example:karate", 1, 5)
    monkeypatch.setattr(os, "replace", refuse)
    for name in ("sets.new.parquet", "sets.new1.parquet"):
        with pytest.raises(gt.InputError, match=f"the output is in '{name}'"):
            result.write(tmp_path / "sets.parquet")
        assert list(gt.read_result(tmp_path / name)) == list(result)


def test_a_pending_on_an_object_store_keeps_its_slashes(monkeypatch):
    import ntpath

    monkeypatch.setattr(pending_files.os, "path", ntpath)
    pending = pending_files.pending_beside("bucket/sets/a.parquet")
    monkeypatch.undo()
    assert pending.startswith("bucket/sets/.gthinker-")


def test_suggested_commands_suit_powershell(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    words = ["gthinker", r"C:\data\edges.csv", "it's $x; a.csv", "a’b"]
    assert shell_line(words) == r"gthinker C:\data\edges.csv 'it''s $x; a.csv' 'a’’b'"
