"""Where a run's time goes."""

import contextlib
import time
from collections.abc import Callable, Iterator

from ..kernels.compiler.loading import compilations


class Clock:
    """Charges each moment to the innermost phase, except that kernels compile on their own account."""

    def __init__(self) -> None:
        self._seconds = dict.fromkeys(("load", "compile", "search", "merge"), 0.0)
        self._phase: str | None = None
        self._started = self._charged = time.perf_counter()
        self._compiling = compilations.seconds

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        outer = self._switch(name)
        try:
            yield
        finally:
            self._switch(outer)

    def seconds(self) -> dict[str, float]:
        self._switch(self._phase)
        return self._seconds | {"total": self._charged - self._started}

    def working_seconds(self) -> float:
        """What a time limit counts."""
        seconds = self.seconds()
        return seconds["search"] + seconds["merge"]

    def _switch(self, name: str | None) -> str | None:
        now, compiling = time.perf_counter(), compilations.seconds
        elapsed = now - self._charged
        compiled = min(compiling - self._compiling, elapsed)
        self._seconds["compile"] += compiled
        if self._phase:
            self._seconds[self._phase] = self._seconds.get(self._phase, 0.0) + elapsed - compiled
        outer, self._phase, self._charged, self._compiling = self._phase, name, now, compiling
        return outer


class Stall:
    """For how long a plan has been at one step, which ends when its `progress` changes."""

    def __init__(self, clock: Clock, progress: Callable[[], object]) -> None:
        self._clock, self._progress = clock, progress
        self._last, self._since = progress(), clock.working_seconds()

    def seconds(self) -> float:
        now = self._clock.working_seconds()
        if (progress := self._progress()) != self._last:
            self._last, self._since = progress, now
        return now - self._since
