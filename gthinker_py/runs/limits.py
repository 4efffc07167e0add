"""--time-limit and --max-results."""

import math
from typing import Any

from ..results.candidates import Candidates
from .clock import Clock
from .options import duration


class Limits:
    def __init__(self, options: dict[str, Any]) -> None:
        self._seconds = duration(options.get("time_limit", math.inf), "--time-limit")

    def reached(self, clock: Clock, candidates: Candidates) -> bool:
        return clock.seconds()["search"] >= self._seconds
