"""Which settings each experiment tries. They follow the G-thinker paper's."""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..cluster.settings import STRATEGIES, Settings
from ..runs.options import duration, one_of, several
from ..thresholds import whole_number

EXPERIMENTS = ("threads", "workers", "grid", "simulated")
_MOST_THREADS, _MOST_WORKERS = 32, 16
_SPLIT_SIZES, _SPLIT_TIMES = (50, 100, 200, 500, 1000), (0.01, 0.1, 1.0, 5.0, 10.0, 20.0)


class Hardware(NamedTuple):
    cpus: list[int]  # of each node
    cores: int
    address: str | None


class Design(NamedTuple):
    """An empty list stands for the default."""

    threads: list[int]
    workers: list[int]
    strategies: list[str]
    split_sizes: list[int]
    split_times: list[float]

    @classmethod
    def checked(cls, threads: Any, workers: Any, strategy: Any, split_size: Any, split_time: Any) -> "Design":
        return cls(
            sorted({whole_number(each, "--threads", most=4096) for each in several(threads)}),
            sorted({whole_number(each, "--workers", most=4096) for each in several(workers)}),
            sorted({one_of(each, "--strategy", STRATEGIES) for each in several(strategy)}),
            sorted({whole_number(each, "--split-size", least=0) for each in several(split_size)}),
            sorted({duration(each, "--split-time") for each in several(split_time)}),
        )

    def settings(self, experiment: str, hardware: Hardware) -> list[Settings]:
        """The thread sweep uses all nodes, and the worker sweep all threads that its last point can have."""
        usual, nodes = self._usual(hardware.address), len(hardware.cpus)
        threads = self.threads or _doubling(min(*hardware.cpus, _MOST_THREADS))
        workers = self.workers or _doubling(min(nodes if nodes > 1 else hardware.cpus[0], _MOST_WORKERS))
        if experiment == "workers":
            each = max(1, min(threads[-1], min(hardware.cpus) // -(-workers[-1] // nodes)))
            return [dataclasses.replace(usual, workers=count, threads=each) for count in workers]
        usual = dataclasses.replace(usual, workers=min(workers[-1], nodes) if hardware.address else None)
        if experiment == "threads":
            return [dataclasses.replace(usual, threads=count) for count in threads]
        return list(self._grid(dataclasses.replace(usual, threads=threads[-1])))

    def simulated(self) -> list[Settings]:
        """Threads inside one process, and then whole machines."""
        threads, usual = self.threads or _doubling(_MOST_THREADS), self._usual(None)
        places = [(None, count) for count in sorted({1, *threads})]
        machines = [(count, threads[-1]) for count in self.workers or _doubling(_MOST_WORKERS)]
        return [dataclasses.replace(usual, workers=at[0], threads=at[1]) for at in [*places, *machines]]

    def checks(self, cores: int) -> list[Settings]:
        """Where a replay can be held against a real run."""
        places = [(None, 1), (None, 2), (2, 1)][: 1 if cores < 2 else None]
        return [dataclasses.replace(self._usual(None), workers=at[0], threads=at[1]) for at in places]

    def _usual(self, address: str | None) -> Settings:
        """A single value holds in every experiment."""
        lists: dict[str, list[Any]] = {
            "strategy": self.strategies,
            "split_size": self.split_sizes,
            "split_time": self.split_times,
        }
        single = {name: values[0] for name, values in lists.items() if len(values) == 1}
        return Settings(address=address, **single)

    def _grid(self, usual: Settings) -> Iterator[Settings]:
        for strategy in self.strategies or STRATEGIES:
            sizes = [usual.split_size] if strategy == "base" else self.split_sizes or _SPLIT_SIZES
            times = self.split_times or _SPLIT_TIMES if strategy == "time" else [usual.split_time]
            for size, seconds in itertools.product(sizes, times):
                yield dataclasses.replace(usual, strategy=strategy, split_size=size, split_time=seconds)


def _doubling(most: int) -> list[int]:
    return sorted({most, *(1 << power for power in range(most.bit_length()))})
