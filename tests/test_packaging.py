"""What the wheel holds, and the hashes that tell one version of the code from another."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]
FOLDERS = {"gthinker_py": "gthinker_py", "cluster": "gthinker_py.cluster", "kernels": "gthinker_py.kernels"}
HASHES = """
from gthinker_py.cluster.process import code_identity
from gthinker_py.kernels.compiler.cache import cache_folder
print(code_identity(), cache_folder().name, sep="\\n")
"""


def test_the_wheel_holds_every_file_under_one_name(tmp_path, monkeypatch):
    monkeypatch.setenv("GTHINKER_TARGETS", "none")
    with zipfile.ZipFile(next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path)))) as wheel:
        names = {name for name in wheel.namelist() if "dist-info" not in name}
    expected = {
        f"{name.replace('.', '/')}/{path.relative_to(ROOT / top).as_posix()}"
        for top, name in FOLDERS.items()
        for path in (ROOT / top).rglob("*")
        if path.is_file() and not {"__pycache__", "machine_code"} & set(path.parts)
    }
    assert names == expected


def test_a_build_that_cannot_compile_gives_a_plain_wheel(tmp_path, monkeypatch):
    (tmp_path / "numba.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("GTHINKER_TARGETS", "host")
    assert next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path))).endswith("py3-none-any.whl")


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
