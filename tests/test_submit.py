"""`deploy/submit.sh`, with stand-ins for Ray's job client and for the build."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs Bash")

STAND_INS = {
    # As Ray 2.52 does, it joins the command's words and gives them to a shell.
    "ray": """while (($#)); do case $1 in
        --working-dir) folder=$2 ;;
        --runtime-env-json) echo "$2" >sent.json ;;
        --) shift; cd "$folder" && exec sh -c "$*" ;;
        esac; shift; done""",
    "python": """[[ $2 != gthinker_py ]] || printf '%s\\0' "${@:3}"
        while (($#)); do
        [[ $1 != --wheel-dir ]] || (mkdir "$2" && head -c 9000 /dev/zero >"$2/a.whl"); shift; done""",
}


@pytest.fixture
def submit(tmp_path):
    for name, script in STAND_INS.items():
        (tmp_path / name).write_text(f"#!/usr/bin/env bash\n{script}\n")
        (tmp_path / name).chmod(0o755)
    env = os.environ | {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "RAY_API_SERVER_ADDRESS": "http://127.0.0.1:9",
    }
    command = [Path(__file__).parents[1] / "deploy" / "submit.sh", "groups", "edges.txt"]
    return lambda *words, **more: subprocess.run(
        [*command, *words], cwd=tmp_path, env=env | more, capture_output=True, text=True
    )


@pytest.mark.parametrize("size", [101 << 20, (100 << 20) - 5000], ids=["alone", "with the wheel"])
def test_too_much_data_is_refused_before_it_is_sent(submit, tmp_path, size):
    (tmp_path / "my data").mkdir()
    with (tmp_path / "my data" / "edges.txt").open("wb") as file:
        file.truncate(size)
    done = submit(DATA="my data")
    assert done.returncode == 2 and "100 MiB" in done.stderr and not (tmp_path / "sent.json").exists()


@pytest.mark.parametrize(("env", "seconds"), [({}, "120"), ({"RAY_JOB_STOP_WAIT_TIME_S": "900"}, "900")])
def test_a_stopped_job_gets_time_to_save(submit, tmp_path, env, seconds):
    (tmp_path / "edges.txt").write_text("1 2\n")
    assert submit(DATA="edges.txt", **env).returncode == 0
    assert json.loads((tmp_path / "sent.json").read_text())["env_vars"] == {
        "RAY_JOB_STOP_WAIT_TIME_S": seconds
    }


def test_the_arguments_reach_the_job_as_they_are(submit):
    words = ["-o", "s3://data/my sets/?region=x&scheme=http", "--ignore", "$HOME", "*", "it's (é)", ""]
    assert submit(*words).stdout.split("\0")[:-1] == ["groups", "edges.txt", *words, "--address", "auto"]
