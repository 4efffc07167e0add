"""The progress bar."""

import time
from typing import Any

from ..cluster.driver.coordinator import Outcome

_QUIET_SECONDS = 0.3  # most searches are over before a bar could be read


class ProgressBar:
    def __init__(self, wanted: bool) -> None:
        self._due = time.perf_counter() + _QUIET_SECONDS if wanted else float("inf")
        self._bar: Any = None

    def show(self, outcome: Outcome, title: str) -> None:
        if time.perf_counter() < self._due:
            return
        if self._bar is None:
            from rich import progress
            from rich.console import Console

            self._bar = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.TaskProgressColumn(),
                progress.TextColumn("{task.fields[counts]}"),
                progress.TimeElapsedColumn(),
                console=Console(stderr=True),
                transient=True,
                refresh_per_second=4,
                redirect_stdout=False,
            )
            self._task = self._bar.add_task(title, total=1, counts="")
            self._bar.start()
        counts = f"{outcome.rows:,} found, {outcome.open_tasks:,} tasks open"
        self._bar.update(self._task, completed=min(outcome.share, 0.99), description=title, counts=counts)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
        self._bar = None
