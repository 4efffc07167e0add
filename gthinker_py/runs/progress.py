"""The progress bar."""

import threading
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 0.6  # most runs are over before a bar could be read


class ProgressBar:
    """One line for every phase. It shows a percentage only where the whole is known or estimated."""

    def __init__(self, wanted: bool) -> None:
        self._state: tuple[str, str, float | None] = ("Starting", "", None)
        self._bar: Progress | None = None
        self._remark = ""
        self._lock, self._closed = threading.Lock(), False
        self._timer = threading.Timer(_QUIET_SECONDS, self._open)
        self._timer.daemon = True
        if wanted:
            self._timer.start()

    def remark(self, text: str) -> None:
        """From now on, put this before every detail."""
        self._remark = text

    def show(self, title: str, detail: str = "", share: float | None = None) -> None:
        detail = ", ".join(filter(None, [self._remark, detail]))
        with self._lock:
            self._state = title, detail, share
            self._update()

    def close(self) -> None:
        self._timer.cancel()
        with self._lock:
            if self._bar:
                self._bar.stop()
            self._bar, self._closed = None, True

    def _open(self) -> None:
        from rich import progress
        from rich.console import Console

        with self._lock:
            if self._closed:
                return
            self._bar = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(16),
                progress.TaskProgressColumn(),
                progress.TextColumn("{task.fields[detail]}", markup=False),
                progress.TimeElapsedColumn(),
                console=Console(stderr=True),
                transient=True,
                refresh_per_second=4,
                redirect_stdout=False,
            )
            self._bar.add_task("", total=None, detail="")
            self._update()
            self._bar.start()

    def _update(self) -> None:
        if self._bar:
            (title, detail, share), [task] = self._state, self._bar.tasks
            task.total = None if share is None else 1  # `update` cannot take a total away
            self._bar.update(task.id, completed=min(share or 0, 0.99), description=title, detail=detail)
