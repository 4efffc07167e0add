"""When a run must stop: at --time-limit, at --max-results, at a signal or at a full disk."""

import math
from collections.abc import Callable
from typing import Any

from ..thresholds import whole_number
from .options import duration

GRACE_SECONDS = 3  # what merging and saving may take past the time limit, or past a signal
_RECOUNT_GROWTH = 1.25


class Limits:
    """`cause` says why the run was stopped, and `remedy` what would let it go further."""

    def __init__(self, options: dict[str, Any]) -> None:
        self.seconds = duration(options.get("time_limit", math.inf), "--time-limit")
        self.results = whole_number(options.get("max_results", 2**62), "--max-results", most=2**62)
        self.caps_results = "max_results" in options
        self.cause: str | None = None
        self.remedy = ""
        self._recount_at = self.results + 1
        self._signalled_at = math.inf

    def reached(self, seconds: float, saving_seconds: float, found: int, count: Callable[[], int]) -> bool:
        """`found` includes candidates that may lie in others, and `count` merges to count the results."""
        if seconds >= self.seconds:
            self.stop_at_time("at the time limit")
        elif seconds + saving_seconds >= self.seconds + GRACE_SECONDS / 2:
            self.stop_at_time("in time to save so many sets near the time limit")
        elif found >= self._recount_at:
            if (results := count()) > self.results:
                self.stop_at_results()
            self._recount_at = math.ceil(found * max(_RECOUNT_GROWTH, self.results / max(results, 1)))
        return self.cause is not None

    def grace_left(self, seconds: float, is_signalled: bool) -> float:
        """The time that is left for merging and saving."""
        if is_signalled:
            self._signalled_at = min(self._signalled_at, seconds)
        return min(self.seconds, self._signalled_at) + GRACE_SECONDS - seconds

    def stop_at_time(self, cause: str = "at the time limit") -> None:
        self._stop(cause, "A higher --time-limit goes further.")

    def stop_at_results(self) -> None:
        self._stop(f"at --max-results {self.results}", "A higher --max-results goes further.")

    def stop_at_full_disk(self, failure: OSError) -> None:
        self._stop(
            f"because the temporary folder is full ({failure.strerror})", "Free some room, or set TMPDIR."
        )

    def stop_without_cluster(self) -> None:
        self._stop("because the cluster's head no longer answers", "")

    def _stop(self, cause: str, remedy: str) -> None:
        if self.cause is None:
            self.cause, self.remedy = cause, remedy
