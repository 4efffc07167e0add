"""Namespaces in which a test may run what stops every Ray in sight, or listens on every address."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from ray_cluster import quiet_ray_environment

_UNSHARE = ["unshare", "--pid", "--net", "--mount", "--uts", "--fork", "--kill-child", "--mount-proc"]


def isolated(script, folder, home, timeout=900):
    """Run a Bash script as the first process of its own namespaces, which have no route out. All ends with it."""
    if not shutil.which("ip") or subprocess.run([*_UNSHARE, "true"], capture_output=True).returncode:
        pytest.skip("needs root, unshare and iproute2")
    env = os.environ | quiet_ray_environment(home)
    env["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), env["PATH"], "/usr/sbin"])
    command = [*_UNSHARE, "bash", "-euc", f"ip link set lo up\n{script}"]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=timeout)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done
