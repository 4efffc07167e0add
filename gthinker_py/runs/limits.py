"""When a search should stop: --time-limit, --max-results and a full disk. And when to warn that it may have to."""

import logging
import math
from collections.abc import Callable
from typing import Any

from ..results.merge.candidates import Candidates
from ..thresholds import whole_number
from .options import duration

_GRACE_SECONDS = 3  # what merging and saving may take past the time limit
_TRIAL_BYTES = 16 << 20
_FIRST_WARNING_BYTES, _FIRST_WARNING_SECONDS = 64 << 20, 1
_RECOUNT_GROWTH = 1.25

_log = logging.getLogger("gthinker_py")


class Limits:
    def __init__(self, options: dict[str, Any]) -> None:
        self._seconds = duration(options.get("time_limit", math.inf), "--time-limit")
        self.results = whole_number(options.get("max_results", 2**62), "--max-results", most=2**62)
        self.advice = "--top K or a higher --min-size gives fewer."
        self.cause: str | None = None  # of the stop
        self._recount_at = self.results + 1
        self._warn_at = _FIRST_WARNING_BYTES
        self._seconds_per_byte: float | None = None

    def reached(
        self,
        seconds: float,
        candidates: Candidates,
        count: Callable[[], int],
        time_saving: Callable[[], float],
    ) -> bool:
        """`count` merges the candidates, and `time_saving` tries how long saving takes, per byte."""
        if self._seconds_per_byte is None and self._seconds < math.inf and candidates.nbytes > _TRIAL_BYTES:
            self._seconds_per_byte = time_saving()
        saving = candidates.nbytes * (self._seconds_per_byte or 0)
        if candidates.failure:
            self.cause = f"because the temporary folder is full ({candidates.failure.strerror})"
        elif seconds >= self._seconds:
            self.cause = "at the time limit"
        elif seconds + saving >= self._seconds + _GRACE_SECONDS:
            self.cause = "in time to save so many sets near the time limit"
        elif len(candidates) >= self._recount_at:
            # Many candidates lie inside others, so only a merge can count the results.
            if (results := count()) > self.results:
                self.stop_at_results()
            self._recount_at = math.ceil(
                len(candidates) * max(_RECOUNT_GROWTH, self.results / max(results, 1))
            )
        return self.cause is not None

    def stop_at_results(self) -> None:
        self.cause = self.cause or f"at --max-results {self.results}"

    def watch_growth(self, seconds: float, share: float, candidates: Candidates) -> None:
        if candidates.nbytes >= self._warn_at and seconds > _FIRST_WARNING_SECONDS:
            self._warn_at = 10 * candidates.nbytes
            _log.warning(
                f"The output is growing fast: {len(candidates):,} sets so far, at {len(candidates) / seconds:,.0f} "
                f"a second ({candidates.nbytes / seconds / 1e6:,.0f} MB/s), with about {min(share, 0.99):.0%} of "
                f"the search done. {self.advice}"
            )
