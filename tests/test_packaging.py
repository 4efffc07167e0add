"""What the wheel holds, and the hashes that tell one version of the code from another."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = {"gthinker_py": "gthinker_py", "cluster": "gthinker_py.cluster", "kernels": "gthinker_py.kernels"}
HASHES = """
from gthinker_py.cluster.process import code_identity
from gthinker_py.kernels.compiler.cache import cache_folder
print(code_identity(), cache_folder().name, sep="\\n")
"""


def test_the_wheel_holds_every_package_and_data_file():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    packages = set()
    for top, name in FOLDERS.items():
        for path in (ROOT / top).rglob("*"):
            if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith("."):
                packages.add(package := ".".join([name, *path.relative_to(ROOT / top).parts[:-1]]))
                patterns = ["*.py", *settings["package-data"].get(package, ())]
                assert any(map(path.match, patterns)) and path.with_name("__init__.py").exists(), path
    assert packages == set(settings["packages"])


@pytest.mark.parametrize("installed", [False, True], ids=["checkout", "installed"])
def test_an_edit_in_a_subfolder_changes_the_hashes(tmp_path, installed):
    """Otherwise stale machine code would load, and nodes with different code would share tasks."""
    copies = {top: tmp_path / (name.replace(".", "/") if installed else top) for top, name in FOLDERS.items()}
    for top, copy in copies.items():
        shutil.copytree(ROOT / top, copy)
    env = os.environ | {"GTHINKER_CACHE_DIR": str(tmp_path / "cache")}

    def hashes():
        command = [sys.executable, "-c", HASHES]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).splitlines()

    before = hashes()
    for top, subfolder in {"kernels": "search", "cluster": "worker", "gthinker_py": "readers/tables"}.items():
        with (copies[top] / subfolder / "__init__.py").open("a") as file:
            file.write("# an edit\n")
        after = hashes()
        assert after[0] != before[0] and (after[1] != before[1]) == (top == "kernels"), top
        before = after
