"""A real Ray cluster of several nodes on loopback, in a process of its own."""

import contextlib
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def quiet_ray_environment(home):
    # Without this file, a head node asks cloud metadata services where it is, even with usage reporting off.
    Path(home, "ray_bootstrap_config.yaml").write_text("{}")
    return {
        "HOME": str(home),
        "GTHINKER_CACHE_DIR": os.environ.get("GTHINKER_CACHE_DIR", os.path.expanduser("~/.cache")),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_TMPDIR": str(home),
    }


class RayCluster:
    """`env` is what a client needs. Nodes are numbered from 0, the head."""

    def __init__(self, nodes, dashboard=False, env=None):
        self.home = tempfile.mkdtemp(prefix="gt-", dir="/tmp")  # short, for Ray's socket paths
        self.env = quiet_ray_environment(self.home) | (env or {})
        port = free_port() if dashboard else 0
        self.env["RAY_API_SERVER_ADDRESS"] = f"http://127.0.0.1:{port}"
        self._process = subprocess.Popen(
            [sys.executable, __file__, str(port)],
            env=os.environ | self.env,
            cwd=self.home,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        for _ in range(nodes):
            self.address = self.ask("add")

    def ask(self, order):
        print(order, file=self._process.stdin, flush=True)
        return next(line.split()[1] for line in self._process.stdout if line.startswith("done "))

    def processes(self):
        return psutil.Process(self._process.pid).children(recursive=True)

    def close(self):
        for process in self.processes():
            with contextlib.suppress(psutil.Error):
                process.kill()
        self._process.kill()
        self._process.communicate()
        shutil.rmtree(self.home, ignore_errors=True)


def serve(dashboard_port):
    from ray.cluster_utils import Cluster

    cluster, nodes = Cluster(), []
    for order in sys.stdin:
        if order.startswith("add"):
            head = {"include_dashboard": bool(dashboard_port), "dashboard_port": dashboard_port or None}
            options = {"dashboard_agent_listen_port": free_port()} | ({} if nodes else head)
            nodes.append(cluster.add_node(node_ip_address="127.0.0.1", **options))
        else:
            cluster.remove_node(nodes[int(order.split()[1])], allow_graceful=False)
        print("done", cluster.address, flush=True)


if __name__ == "__main__":
    serve(int(sys.argv[1]))
