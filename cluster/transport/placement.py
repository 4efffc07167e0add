"""Which node runs how many workers."""

from collections import Counter
from typing import NamedTuple

from ..errors import SetupError


class Slot(NamedTuple):
    """Room for one worker and its vertex table."""

    node: str
    threads: int
    cpus: int  # what Ray reserves


def place(cpus: dict[str, int], workers: int | None, threads: int | None) -> list[Slot]:
    """Spread workers over nodes with free CPUs: by default one per node, with a thread per CPU."""
    needed = threads or 1
    nodes = sorted(node for node, free in cpus.items() if free >= needed)
    room = sum(cpus[node] // needed for node in nodes)
    if room < (workers or 1):
        raise SetupError(
            f"The cluster cannot place {workers or 1} workers of {needed} threads: its {len(cpus)} nodes have "
            f"{sum(cpus.values())} free CPUs, enough for {room}. Lower --workers or --threads."
        )
    counts: Counter[str] = Counter()
    for _ in range(workers or len(nodes)):
        with_room = (node for node in nodes if cpus[node] >= (counts[node] + 1) * needed)
        counts[min(with_room, key=lambda node: (counts[node], -cpus[node]))] += 1
    sizes = {node: threads or cpus[node] // count for node, count in counts.items()}
    return [Slot(node, sizes[node], sizes[node]) for node in counts.elements()]
