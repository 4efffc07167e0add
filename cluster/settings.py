"""Where a job runs and how its tasks are split."""

import os
from dataclasses import dataclass

STRATEGIES = ("base", "split", "time")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Settings:
    threads: int | None = None  # per worker; by default a share of the cores
    workers: int | None = None
    address: str | None = None
    strategy: str = "time"
    split_size: int = 50
    split_time: float = 1.0
    queue_bytes: int = 256 << 20  # per worker, like the cache
    cache_bytes: int = 256 << 20
