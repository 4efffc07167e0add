"""One job on three Ray nodes in separate network namespaces, with a delay and no shared folder.

    sudo python benchmarks/namespaces.py GRAPH --gamma 0.9 --min-size 23

It needs iproute2, vde-switch and vde-wirefilter. The namespaces have no route out.
"""

import argparse
import contextlib
import json
import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from measuring import GTHINKER, run_ours

import gthinker_py as gt

RAY = str(Path(sys.executable).with_name("ray"))
HEAD = "10.77.0.1:6379"


def ip(*words: str) -> None:
    subprocess.run(["ip", *" ".join(words).split()], check=True)


class Host(contextlib.ExitStack):
    """A network namespace. Its commands see a private folder in place of `shared`."""

    def __init__(self, name: str, shared: Path, env: dict[str, str]) -> None:
        super().__init__()
        self.name, self.folder, self._shared, self._env = f"gt{os.getpid()}{name}", shared / name, shared, env
        self.folder.mkdir()
        # Without this file, a head node looks for cloud metadata services.
        (self.folder / "ray_bootstrap_config.yaml").write_text("{}")
        ip("netns add", self.name)
        self.callback(self._remove)
        ip("-n", self.name, "link set lo up")

    def start(self, *command: Any, **options: Any) -> subprocess.Popen[bytes]:
        hide = [
            "sh",
            "-c",
            'mount --bind "$1" "$2" && cd "$2" && shift 2 && exec "$@"',
            "-",
            self.folder,
            self._shared,
        ]
        inside = ["ip", "netns", "exec", self.name, *hide, *command]
        return subprocess.Popen(
            list(map(str, inside)), env=self._env, **{"stdout": subprocess.DEVNULL} | options
        )

    def run(self, *command: Any) -> bytes:
        process = self.start(*command, stdout=subprocess.PIPE)
        printed = process.communicate()[0]
        if process.returncode:
            raise SystemExit(f"{command} failed")
        return printed

    def _remove(self) -> None:
        for pid in subprocess.check_output(["ip", "netns", "pids", self.name]).split():
            with contextlib.suppress(ProcessLookupError):
                os.kill(int(pid), signal.SIGKILL)
        ip("netns delete", self.name)


def wire(switch: Host, node: Host, number: int, delay: float) -> None:
    """node — bridge — tap — delay — tap — the network's bridge."""
    ip(f"-n {switch.name} link add v{number} type veth peer name eth0 netns {node.name}")
    ip(f"-n {node.name} addr add 10.77.0.{number}/24 dev eth0")
    ip(f"-n {node.name} link set eth0 up")
    ip(f"-n {switch.name} link add near{number} up type bridge")
    for tap in "ab":
        ip(f"-n {switch.name} tuntap add {tap}{number} mode tap")
    for link, bridge in (("v", f"near{number}"), ("a", f"near{number}"), ("b", "network")):
        ip(f"-n {switch.name} link set {link}{number} master {bridge} up")
    hub = switch.folder.parent / f"hub{number}"
    switch.start("vde_switch", "--daemon", "--hub", "--tap", f"a{number}", "--sock", hub).wait()
    time.sleep(0.5)
    switch.start(
        "sh", "-c", 'sleep infinity | wirefilter -v "$1" -d "$2"', "-", f"{hub}:tap://b{number}", delay
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("graph", type=Path)
    parser.add_argument("--delay", type=float, default=5, help="milliseconds from one node to another")
    arguments, problem = parser.parse_known_args()
    with contextlib.ExitStack() as stack:
        shared = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gt-", dir="/tmp")))
        env = os.environ | dict.fromkeys(("HOME", "TMPDIR", "RAY_TMPDIR", "GTHINKER_CACHE_DIR"), str(shared))
        env |= {
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
        }
        switch, *nodes = (stack.enter_context(Host(name, shared, env)) for name in ("s", "a", "b", "c"))
        ip(f"-n {switch.name} link add network up type bridge")
        for number, node in enumerate(nodes, 1):
            wire(switch, node, number, arguments.delay / 2)
            role = ["--address", HEAD] if number > 1 else ["--head", "--include-dashboard=false"]
            sizes = ["--num-cpus=1", "--object-store-memory=200000000"]
            node.start(RAY, "start", *role, f"--node-ip-address=10.77.0.{number}", *sizes).wait()
        connect = "import socket, time; t = time.time(); socket.create_connection(('10.77.0.1', 6379))"
        print(
            "round trip, s:", float(nodes[1].run(sys.executable, "-c", f"{connect}; print(time.time() - t)"))
        )
        name = Path(shutil.copy(arguments.graph, nodes[0].folder)).name
        options = ("--address", HEAD, "--partitioned", "-o", "out.parquet", "--json")
        facts = json.loads(nodes[0].run(*GTHINKER, "mine", name, *problem, *options))
        run_ours("mine", arguments.graph, *problem, "-o", shared / "alone.parquet")
        spread, alone = map(gt.read_result, (nodes[0].folder / "out.parquet", shared / "alone.parquet"))
        print(facts["seconds"], f"{len(facts['workers'])} workers, {len(spread):,} sets", sep="\n")
        if not spread.to_arrow().equals(alone.to_arrow(), check_metadata=True):
            raise SystemExit("The answers differ.")
        print("The same rows as in one process.")


if __name__ == "__main__":
    main()
