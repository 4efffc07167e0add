"""What commands say, and what they do if nobody listens."""

import os
import subprocess
import sys

import pytest
from conftest import PROGRAM

import gthinker_py as gt

KARATE = "example:karate"
GROUPS = ["groups", KARATE, "-o", "groups.parquet"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
@pytest.mark.parametrize("closing", [">&-", ">&- 2>&- <&-"])
def test_closed_streams_change_nothing(tmp_path, closing):
    command = ["sh", "-c", f'"$@" {closing}', "sh", *PROGRAM, *GROUPS]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"") and len(
        gt.read_result(tmp_path / "groups.parquet")
    ) == 2


@pytest.mark.parametrize(
    ("words", "code"), [(["--help"], 0), ([*GROUPS, "--json"], 0), ([*GROUPS, "--max-results", "1"], 3)]
)
def test_a_pipe_without_a_reader_keeps_the_exit_code(tmp_path, words, code):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        env = os.environ | {"PYTHONUNBUFFERED": "1"}
        done = subprocess.run([*PROGRAM, *words], cwd=tmp_path, stdout=pipe, stderr=pipe, env=env)
    assert done.returncode == code and (tmp_path / "groups.parquet").exists() == ("-o" in words)


def test_an_app_says_what_its_file_holds(gthinker, tmp_path):
    assert "Saved only this value to t.txt" in gthinker("app", "triangles", KARATE, "-o", "t.txt").stdout
    assert (tmp_path / "t.txt").read_text() == "45\n"
    (tmp_path / "pattern.txt").write_text("1 2\n2 3\n3 1\n")
    printed = gthinker("app", "match", KARATE, "--pattern", "pattern.txt", "-o", "m.csv").stdout
    assert "Saved the rows to m.csv, without the value." in printed
