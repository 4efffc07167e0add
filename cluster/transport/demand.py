"""Asking an autoscaler for nodes.

It sees only unmet demand, so each request is a placement group that is tied to no node. Unlike Ray's
`request_resources`, those end with the driver, so a killed run leaves no nodes to pay for.
"""

import contextlib
from typing import NamedTuple

import ray
from ray.util.placement_group import PlacementGroup

HEAD = "node:__internal_head__"  # a resource that only the head has


class Grant(NamedTuple):
    group: PlacementGroup
    node: str
    cpus: int


class Demand:
    def __init__(self) -> None:
        self._requests: list[tuple[PlacementGroup, int]] = []
        self._inquiry: ray.ObjectRef | None = None

    @property
    def least_cpus(self) -> float:
        """A node with that many free CPUs is about to be granted."""
        return min((cpus for _, cpus in self._requests), default=float("inf"))

    def has_autoscaler(self, wait: float = 0) -> bool:
        """False too while the head has not said."""

        def inquire() -> bool:  # nested, so that it travels by value to a head without this package
            import os

            import psutil

            port = ray.get_runtime_context().gcs_address.rpartition(":")[2]
            commands = (process.info["cmdline"] or () for process in psutil.process_iter(["cmdline"]))
            # KubeRay's autoscaler is out of sight, in a container of its own. With it, Ray's own is turned off.
            return "--no-monitor" in os.environ.get("KUBERAY_GEN_RAY_START_CMD", "") or any(
                any(word.startswith("--autoscaling-config=") for word in words)
                and any(word.startswith("--gcs-address=") and word.endswith(f":{port}") for word in words)
                for words in commands
            )

        if self._inquiry is None:
            self._inquiry = ray.remote(inquire).options(num_cpus=0, resources={HEAD: 0.001}).remote()
        with contextlib.suppress(ray.exceptions.RayError):
            return bool(ray.wait([self._inquiry], timeout=wait)[0] and ray.get(self._inquiry))
        return False

    def ask(self, count: int, cpus: int = 1) -> None:
        """From now on, that many workers of `cpus` each are wanted."""
        kept = [request for request in self._requests if request[1] == cpus][:count]
        for group, _ in (request for request in self._requests if request not in kept):
            ray.util.remove_placement_group(group)
        self._requests = kept + [
            (ray.util.placement_group([{"CPU": cpus}]), cpus) for _ in range(count - len(kept))
        ]

    def take_grants(self) -> list[Grant]:
        grants = []
        for group, cpus in list(self._requests):
            if (table := ray.util.placement_group_table(group))["state"] == "CREATED":
                self._requests.remove((group, cpus))
                grants.append(Grant(group, table["bundles_to_node_id"][0], cpus))
        return grants
