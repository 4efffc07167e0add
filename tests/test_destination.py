"""An output appears whole or not at all, and a killed writer leaves nothing for good."""

import contextlib
import os
import stat
import subprocess
import sys
import time

import pytest

from gthinker_py.results import pending_files
from gthinker_py.results.destination import Destination

WRITER = """
import os, sys
from gthinker_py.results.destination import Destination
if sys.argv[2] == "named":
    vars(os).pop("O_TMPFILE", None)
with Destination(sys.argv[1]).writing() as file:
    file.write(b"new")
    file.flush()
    print(flush=True)
    sys.stdin.read()
"""


@contextlib.contextmanager
def in_mid_write(path, pending):
    command = [sys.executable, "-c", WRITER, path, pending]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline()
        yield writer


def write(path):
    with Destination(path).writing() as file:
        file.write(b"new")


def test_a_kill_leaves_nothing_where_files_can_be_unnamed(tmp_path):
    with pending_files.open_unnamed(str(tmp_path)) or pytest.skip("needs O_TMPFILE"):
        (tmp_path / "out.txt").write_text("old")
    with in_mid_write(tmp_path / "out.txt", "unnamed") as writer:
        writer.kill()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out.txt": "old"}


@pytest.mark.parametrize("step", [write, lambda path: Destination(path).check()], ids=["write", "check"])
def test_a_named_pending_goes_once_its_writer_is_dead(tmp_path, step):
    with in_mid_write(tmp_path / "out.txt", "named") as writer:
        step(tmp_path / "other.txt")
        assert len(list(tmp_path.glob(".gthinker-*.tmp"))) == 1
        writer.kill()
    step(tmp_path / "other.txt")
    assert set(os.listdir(tmp_path)) <= {"other.txt"}


def test_an_unknown_writers_pending_goes_after_a_day(tmp_path):
    stale = [".gthinker-0123456789ab.tmp", ".gthinker-00000000-1-0123456789ab.tmp"]
    recent, foreign = ".gthinker-00000000-999999999-0123456789ab.tmp", ".gthinker-notes.tmp"
    for name in (*stale, recent, foreign):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (time.time() - 3600 * (1 if name == recent else 25),) * 2)
    write(tmp_path / "out.txt")
    assert set(os.listdir(tmp_path)) == {"out.txt", recent, foreign}


@pytest.mark.parametrize("lacking", [None, "O_TMPFILE", "links"])
def test_a_file_is_replaced_whole_and_keeps_its_mode(tmp_path, monkeypatch, lacking):
    def refuse(*_, **__):
        raise PermissionError

    if lacking == "links":
        monkeypatch.setattr(os, "link", refuse)
    elif lacking:
        monkeypatch.delattr(os, lacking, raising=False)
    old, new, plain = (tmp_path / name for name in ("old", "new", "plain"))
    old.write_text("old")
    old.chmod(0o640)
    plain.touch()
    with pytest.raises(ZeroDivisionError), Destination(old).writing() as file:
        file.write(b"half")
        raise ZeroDivisionError
    assert old.read_text() == "old"
    write(old)
    write(new)
    assert old.read_text() == new.read_text() == "new" and len(os.listdir(tmp_path)) == 3
    assert stat.S_IMODE(old.stat().st_mode) == 0o640 and new.stat().st_mode == plain.stat().st_mode
