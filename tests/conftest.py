import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytest_plugins = ["browsing"]

SHARED = Path(__file__).resolve().parents[2] / "shared"
PROGRAM = [sys.executable, "-m", "gthinker_py"]


def pytest_addoption(parser):
    parser.addoption("--trials", type=int, default=1, help="seeds for each kind of fault in test_faults.py")


def pytest_generate_tests(metafunc):
    if "trial" in metafunc.fixturenames:
        metafunc.parametrize("trial", range(metafunc.config.getoption("trials")))


def pytest_itemcollected(item):
    """A test that asks for the fixture `cluster` or `browser` has that marker."""
    for name in {"cluster", "browser"}.intersection(getattr(item, "fixturenames", ())):
        item.add_marker(name)


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the reference data in ../shared")
    return SHARED


@pytest.fixture
def gthinker(tmp_path):
    """Runs the command line in a scratch folder and checks its exit code."""

    def run(*arguments, code=0, env=None, **more):
        command = [*PROGRAM, *map(str, arguments)]
        env = os.environ | (env or {})
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, env=env, timeout=900, **more
        )
        assert done.returncode == code, done.stderr
        assert code == 1 or "Traceback" not in done.stderr
        if "--json" in arguments and done.stdout:
            done.facts = json.loads(done.stdout)
        return done

    return run


def write_edges(path, edges):
    path.write_text("".join(f"{u} {v}\n" for u, v in edges))
    return path
