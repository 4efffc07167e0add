"""Where a job runs and how its tasks are split."""

import math
from dataclasses import dataclass

STRATEGIES = ("base", "split", "time")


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
    report_bytes: int = 8 << 20  # results and new tasks that make a report due
    checkpoint_time: float = math.inf  # a task that runs longer splits under any strategy
    trace: bool = False

    @property
    def on_ray(self) -> bool:
        return bool(self.workers or self.address)
