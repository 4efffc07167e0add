"""The steps of a run as a chain of parts: its vertex orders, and the commits of its jobs.

A problem's plan follows from the outcomes of its steps, so a resumed run walks the same plan and is handed each
outcome until the chain ends. A part builds on all before it, so the chain ends at the first that is damaged.
"""

import logging
import re
import time
import zlib
from collections.abc import Callable, Iterator

from ...cluster.app import App
from ...cluster.tasks import Commit
from ...kernels.graph.cores import Order
from . import parts
from .folder import RunFolder
from .parts import Part

# Raise it when a built-in app's stored tasks change their meaning. Steps with another number are then redone.
TASK_FORMAT = 1
CHECKPOINT_SECONDS = 2
_PART_NAME = re.compile(r"(\d{8})\.(part|tmp)")

_log = logging.getLogger("gthinker_py")


class Journal:
    def __init__(self, folder: RunFolder, part_bytes: int) -> None:
        self._folder, self._part_bytes = folder, part_bytes
        self._number, self._seed = 0, zlib.crc32(folder.manifest["id"].encode())
        self._step, self._name = 0, ""
        self._pending: Commit | None = None
        self._saved = time.monotonic()
        self._replaying = True
        self._ahead = self._read()

    def order(self, name: str, compute: Callable[[], Order]) -> Order:
        self._begin(name)
        if part := self._take():
            return parts.as_order(part)
        self._write(parts.of_order(order := compute()))
        return order

    def number(self, name: str, compute: Callable[[], int]) -> int:
        self._begin(name)
        if part := self._take():
            return int(part.head["value"])
        self._write(Part({"value": (value := compute())}, []))
        return value

    def job(self, app: App, title: str) -> "Journal":
        """The record of the next job."""
        self._begin(f"{type(app).__name__} {TASK_FORMAT}: {title}")
        self._app = app
        return self

    @property
    def has_moved_on(self) -> bool:
        """Whether the step after this job is on record."""
        return bool(self._ahead and self._ahead[0].head["step"][0] == self._step + 1)

    def replay(self) -> Iterator[Commit]:
        while part := self._take():
            yield parts.as_commit(part)

    def append(self, commit: Commit) -> None:
        self._pending = self._pending or Commit()
        self._pending.absorb(commit, self._app)
        if time.monotonic() > self._saved + CHECKPOINT_SECONDS or self._pending.nbytes > self._part_bytes:
            self.flush()

    def flush(self, durably: bool = False) -> None:
        """Write what the job has committed. Syncing is slow, so a series of short jobs shares one."""
        # A job that began and ended since the last part has neither new nor finished tasks, but all its share.
        if self._pending and (self._pending.born or self._pending.finished or self._pending.share):
            self._write(parts.of_commit(self._pending))
        self._pending = None
        if durably or time.monotonic() > self._saved + CHECKPOINT_SECONDS:
            self._folder.sync()
            self._saved = time.monotonic()

    def _begin(self, name: str) -> None:
        self.flush()
        self._step, self._name = self._step + 1, name

    def _read(self) -> tuple[Part, int] | None:
        return parts.read_part(self._folder.path / f"{self._number:08}.part", self._seed)

    def _take(self) -> Part | None:
        if not self._ahead or self._ahead[0].head["step"] != [self._step, self._name]:
            return None
        (part, self._seed), self._number = self._ahead, self._number + 1
        self._ahead = self._read()
        return part

    def _write(self, part: Part) -> None:
        if self._replaying:
            self._drop_the_rest()
        pieces, seed = parts.encoded(
            Part(part.head | {"step": [self._step, self._name]}, part.blobs), self._seed
        )
        self._folder.write(f"{self._number:08}.part", pieces)
        self._number, self._seed = self._number + 1, seed

    def _drop_the_rest(self) -> None:
        names = filter(None, (_PART_NAME.fullmatch(path.name) for path in self._folder.path.iterdir()))
        rest = [name for name in names if int(name[1]) >= self._number]
        if any(name[2] == "part" for name in rest):
            fault = "is of a plan that has changed" if self._ahead else "is missing or damaged"
            _log.warning(f"Part {self._number} of the run folder {fault}. The work from there on is redone.")
        for name in rest:
            (self._folder.path / name[0]).unlink()
        self._replaying, self._ahead = False, None
