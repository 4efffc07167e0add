"""The figures of each worker, over all jobs of a run."""

from collections import Counter
from typing import Any

from ..cluster.driver.coordinator import Outcome
from ..cluster.process import peak_memory
from ..cluster.tasks import Span

DRIVER = 2**31  # its number where it searches beside a cluster's workers, so that it comes last
_ALWAYS_SHOWN = (
    *("threads", "busy_seconds", "idle_seconds"),
    *("tasks_run", "tasks_split", "tasks_stolen", "tasks_stolen_from_threads", "tasks_spilled"),
    *("pulls", "bytes_pulled", "cache_hits", "cache_misses", "cache_evictions", "peak_memory_bytes"),
    *("losses", "parts_written", "bytes_reported", "bytes_received"),
)
_GAUGES = ("threads", "peak_memory_bytes")


class WorkerFigures:
    def __init__(self) -> None:
        self._totals: dict[int, Counter[str]] = {}
        self.spans: list[tuple[int, Span]] = []
        self.traced_jobs: list[Outcome] = []

    def add(self, outcome: Outcome) -> None:
        self.spans += outcome.spans
        self.traced_jobs += [outcome] * bool(outcome.spans)
        for worker, counters in outcome.workers.items():
            total = self._totals.setdefault(worker, Counter())
            gauges = {name: max(total[name], counters[name]) for name in _GAUGES}
            total.update(counters)
            idle = max(0.0, counters["threads"] * outcome.seconds - counters["busy_seconds"])
            total.update({"idle_seconds": idle})
            for name, value in gauges.items():
                total[name] = value

    def total(self, name: str) -> float:
        return sum(figures[name] for figures in self._totals.values())

    def as_list(self, table_memory: dict[int, int]) -> list[dict[str, Any]]:
        for total in self._totals.values():
            if not total["peak_memory_bytes"]:  # the worker is in this process
                total["peak_memory_bytes"] = peak_memory()
        return [
            {name: round(total[name], 6) for name in (*_ALWAYS_SHOWN, *total)}
            | ({"table_peak_memory_bytes": table_memory[worker]} if worker in table_memory else {})
            for worker, total in sorted(self._totals.items())
        ]
