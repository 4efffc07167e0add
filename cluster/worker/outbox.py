"""The commits of a worker whose rows go to a Storage. Like the scheduler, it has no clock and no threads.

A commit may be reported only once its rows are stored, and after every commit before it. A stolen task may leave only
once the driver knows of it, so a transfer waits behind the commits too.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import pyarrow as pa

from ..app import App
from ..tasks import Commit, Transfer


def hold_seconds(age: float) -> float:
    """How long rows wait for more to share their file, in a job of that age. A loss repeats that much work."""
    return min(max(age / 4, 0.5), 20)


@dataclass
class Batch:
    """Commits whose rows are stored in one go."""

    commit: Commit = field(default_factory=Commit)
    row_bytes: int = 0
    transfers: list[Transfer] = field(default_factory=list)
    is_wanted: bool = False  # by the driver, as soon as it is stored


class Outbox:
    """Not thread-safe. Stored commits gather until a `flush`, so that the driver never hears of most tasks."""

    def __init__(
        self, app: App, batch_bytes: int, held_bytes: int, release: Callable[[Commit, list[Transfer]], None]
    ) -> None:
        self._app, self._batch_bytes, self._held_bytes, self._release = app, batch_bytes, held_bytes, release
        self._open, self._stored = Batch(), Commit()
        self._closed: deque[Batch] = deque()
        self._unclaimed: deque[Batch] = deque()

    @property
    def is_storing(self) -> bool:
        return bool(self._closed)

    def add(self, commit: Commit, row_bytes: int) -> None:
        self._open.commit.absorb(commit, self._app)
        self._open.row_bytes += row_bytes
        if self._open.row_bytes >= self._batch_bytes:
            self._close()

    def flush(self, *transfers: Transfer) -> None:
        """Have all commits so far released as soon as can be, and these transfers with them."""
        self._open.transfers, self._open.is_wanted = list(transfers), True
        self._close()

    def claim(self) -> Batch | None:
        """A batch whose rows the caller must store."""
        return self._unclaimed.popleft() if self._unclaimed else None

    def settle(self, batch: Batch, receipts: list[pa.RecordBatch]) -> None:
        batch.commit.nbytes += sum(rows.nbytes for rows in receipts) - batch.row_bytes
        batch.commit.rows, batch.row_bytes = receipts, 0
        self._advance()

    def _close(self) -> None:
        batch, self._open = self._open, Batch()
        self._closed.append(batch)
        if batch.row_bytes:
            self._unclaimed.append(batch)
        self._advance()

    def _advance(self) -> None:
        while self._closed and not self._closed[0].row_bytes:
            batch = self._closed.popleft()
            self._stored.absorb(batch.commit, self._app)
            if batch.is_wanted or self._stored.nbytes > self._held_bytes:
                stored, self._stored = self._stored, Commit()
                self._release(stored, batch.transfers)
