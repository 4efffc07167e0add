"""A Ray for one run, on loopback. It lives in a supervisor process that ends when its input closes.

So neither Ctrl-C nor SIGTERM ends Ray's processes, and they and their files go away even if the driver is killed.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time

import psutil

from ..errors import ClusterError
from . import ray_internals

_LONGEST_TEMP_FOLDER = 24  # Ray's socket paths must fit in 107 bytes


class PrivateRay:
    """Starts in the background. The environment must hold the token and the loopback setting."""

    def __init__(self, processes: int) -> None:
        self._supervisor = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(processes)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same on Windows
        )

    def address(self) -> str:
        assert self._supervisor.stdout
        for line in self._supervisor.stdout:
            kind, _, text = line.decode(errors="replace").strip().partition(" ")
            if kind == "address":
                return text
            if kind == "error":
                raise ClusterError(f"Ray did not start: {text}")
        raise ClusterError("Ray did not start.")

    def close(self) -> None:
        assert self._supervisor.stdin
        self._supervisor.stdin.close()
        self._supervisor.wait()


def _start(folder: str, processes: int) -> None:
    import ray

    context = ray.init(
        address="local",
        num_cpus=processes,
        num_gpus=0,
        include_dashboard=False,
        object_store_memory=1 << 30,
        log_to_driver=False,
        _temp_dir=folder,
        _node_ip_address="127.0.0.1",
        _system_config={"enable_metrics_collection": False},
    )
    print("address", context.address_info["gcs_address"], flush=True)


def temporary_parent() -> str:
    """Windows has no /tmp, and Ray uses no socket files there."""
    usual = tempfile.gettempdir()
    return usual if sys.platform == "win32" or len(usual) <= _LONGEST_TEMP_FOLDER else "/tmp"


def _supervise(processes: int) -> None:
    if sys.platform != "win32":  # a batch system sends it to every process, and Ray's inherit the mask
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    folder = tempfile.mkdtemp(prefix="gt-", dir=temporary_parent())
    started: set[psutil.Process] = set()

    def start() -> None:
        try:
            ray_internals.require()
            with ray_internals.no_api_server():
                _start(folder, processes)
            threading.Event().wait()  # Ray's processes end with the thread that started them
        except Exception as error:
            print("error", str(error).strip().partition("\n")[0], flush=True)

    threading.Thread(target=start, daemon=True).start()
    os.read(0, 1)
    while children := set(psutil.Process().children(recursive=True)) - started:
        started |= children
        for child in children:
            with contextlib.suppress(psutil.Error):
                child.suspend()  # or it could start another
    for child in started:
        with contextlib.suppress(psutil.Error):
            child.kill()
    while any(_is_running(child) for child in started):
        time.sleep(0.01)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _is_running(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.Error):
        return bool(process.status() != psutil.STATUS_ZOMBIE)
    return False


if __name__ == "__main__":
    _supervise(int(sys.argv[1]))
