"""Says what a Ray node lacks to install a wheel of gthinker-py. `submit.sh` runs it there, under any Python 3."""

from __future__ import annotations

import importlib.util
import platform
import subprocess
import sys

import ray

OLDEST_RAY = 2, 52


def lack(wheel: str) -> str | None:
    if platform.python_version_tuple()[0] != "3" or int(platform.python_version_tuple()[1]) < 11:
        return f"The cluster has Python {platform.python_version()}, and needs 3.11 or later."
    if tuple(map(int, ray.__version__.split(".")[:2])) < OLDEST_RAY:
        return f"The cluster has Ray {ray.__version__}, and needs {OLDEST_RAY[0]}.{OLDEST_RAY[1]} or later."
    for module in ("pip", "virtualenv"):
        if not importlib.util.find_spec(module):
            return f"The cluster needs the package {module}, with which Ray installs a job's wheel."
    command = [sys.executable, "-m", "pip", "install", "--dry-run", "--quiet", "--retries", "1", wheel]
    trial = subprocess.run(command, capture_output=True, text=True)
    if trial.returncode:
        return f"The cluster cannot install the dependencies: {trial.stderr.strip().splitlines()[-1]}"
    return None


if __name__ == "__main__" and (cause := lack(sys.argv[1])):
    sys.exit(f"unfit: {cause}")
