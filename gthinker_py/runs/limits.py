"""When a search must stop: at --time-limit, at --max-results, at a signal or at a full disk."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from ..apps.best import Best
from ..kernels.search.loop import TooLarge
from ..thresholds import whole_number
from .options import duration

GRACE_SECONDS = 3  # what merging and saving may take past the time limit, or past a signal
_RECOUNT_GROWTH = 1.25


class Stop(NamedTuple):
    """Why work was left undone, and what would let it go further."""

    cause: str
    remedy: str = ""

    @property
    def is_of_time(self) -> bool:
        """If so, the same work may go on later."""
        return self == AT_TIME


AT_TIME = Stop("Stopped at the time limit.", "A higher --time-limit goes further.")
TO_SAVE = AT_TIME._replace(cause="Stopped in time to save so many sets near the time limit.")
AT_SIGNAL = Stop("Interrupted.")
OUT_OF_MEMORY = Stop("Stopped because memory ran out.", "More memory or fewer --threads may go further.")
WITHOUT_CLUSTER = Stop("Stopped because the cluster's head no longer answers.")


def out_of_memory(error: MemoryError) -> Stop:
    if not isinstance(error, TooLarge):
        return OUT_OF_MEMORY
    cause = f"Stopped because about {error.args[0]:,} vertices could share a set, too many for the memory."
    return Stop(cause, "A higher --memory or --min-size, or a stricter threshold, goes further.")


def at_full_disk(failure: OSError | None) -> Stop | None:
    if not failure:
        return None
    cause = f"Stopped because the temporary folder is full ({failure.strerror})."
    return Stop(cause, "Free some room, or set TMPDIR.")


class Pause(Protocol):
    """Other work, for which a search is put aside. It then goes on where it was."""

    def is_due(self) -> bool: ...

    def take(self) -> None: ...


class Budget(NamedTuple):
    """How long searches may go on, and what may come between."""

    until: float  # in the run's working seconds
    is_overtime: bool = False  # it follows a stop, so its searches are not put on record
    are_brief: bool = False  # most of them are, so the driver begins each before it troubles a cluster
    is_called_off: Callable[[], bool] = bool
    pause: Pause | None = None
    on_best: Callable[[Best], None] | None = None  # may hear of a proof's best set before the proof has ended

    def stop_at(self, seconds: float, saving_seconds: float) -> Stop | None:
        if seconds >= self.until or self.is_called_off():
            return AT_TIME
        return TO_SAVE if seconds + saving_seconds >= self.until + GRACE_SECONDS / 2 else None


class Limits(NamedTuple):
    """What the user allows."""

    seconds: float
    results: int
    caps_results: bool

    @classmethod
    def of(cls, options: dict[str, Any]) -> "Limits":
        return cls(
            duration(options.get("time_limit", math.inf), "--time-limit"),
            whole_number(options.get("max_results", 2**62), "--max-results", most=2**62),
            "max_results" in options,
        )

    @property
    def at_results(self) -> Stop:
        return Stop(f"Stopped at --max-results {self.results}.", "A higher --max-results goes further.")

    def cut(self, count: int, stop: Stop | None) -> tuple[int, Stop | None]:
        """How many of that many results are saved, and why the answer is then incomplete, if it is."""
        return (self.results, stop or self.at_results) if count > self.results else (count, stop)


class ResultCap:
    """Watches for --max-results. Counting the results takes a merge, so it is done only as the candidates grow."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._recount_at = limits, limits.results + 1

    def stop_at(self, found: int, count: Callable[[], int]) -> Stop | None:
        """`found` includes candidates that may lie in others, and `count` leaves those out."""
        if found < self._recount_at:
            return None
        if (results := count()) > self._limits.results:
            return self._limits.at_results
        self._recount_at = math.ceil(found * max(_RECOUNT_GROWTH, self._limits.results / max(results, 1)))
        return None
