"""The steps of a run as a chain of parts: its vertex orders, and the commits of its jobs.

A problem's plan follows from the outcomes of its steps, so a resumed run walks the same plan and is handed each
outcome until the chain ends. A part builds on all before it, so the chain ends at the first that is damaged.

Most tasks of a long job are finished soon after they are recorded. So the last parts of a job are now and then merged
into one, which takes the place of the first of them and names the number that comes `next`.
"""

import logging
import re
import time
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from ...cluster.app import App
from ...cluster.tasks import Commit
from ...errors import InputError
from ...kernels.graph.cores import Order
from . import parts
from .folder import RunFolder
from .parts import Part

# Raise it when a built-in app's stored tasks change their meaning. Steps with another number are then redone.
TASK_FORMAT = 1
CHECKPOINT_SECONDS = 2
MOST_UNMERGED, _FEWEST_MERGED = 32, 8  # parts
_PART_NAME = re.compile(r"(\d{8})\.(part|tmp)")

_log = logging.getLogger("gthinker_py")


class _Link(NamedTuple):
    """A part of the present job that may still be merged."""

    number: int
    seed: int
    row_bytes: int


class Journal:
    def __init__(self, folder: RunFolder, part_bytes: int) -> None:
        self._folder, self._part_bytes = folder, part_bytes
        self._number, self._seed = 0, zlib.crc32(folder.manifest["id"].encode())
        self._step, self._name = 0, ""
        self._pending: Commit | None = None
        self._saved = time.monotonic()
        self._replaying, self._tail = True, list[_Link]()
        self._chain: set[int] = set()  # the numbers of the parts that were replayed
        self._ahead = self._read()

    @property
    def is_replaying(self) -> bool:
        return bool(self._ahead)

    def order(self, name: str, compute: Callable[[], Order], num_vertices: int) -> Order:
        self._begin(name)
        if part := self._take():
            order = parts.as_order(part)
            if len(order.vertices) and not 0 <= order.vertices.min() <= order.vertices.max() < num_vertices:
                raise InputError(
                    "The run folder names vertices that the graph lacks. Start anew in another folder."
                )
            return order
        self._write(parts.of_order(order := compute()))
        return order

    def number(self, name: str, compute: Callable[[], int]) -> int:
        self._begin(name)
        if part := self._take():
            return int(part.head["value"])
        self._write(Part({"value": (value := compute())}, []))
        return value

    def job(
        self, app: App, title: str, can_replay: Callable[[pa.RecordBatch], bool], is_trusted: bool
    ) -> "Journal":
        """The record of the next job. Unless it `is_trusted`, it may hold only plain data."""
        self._begin(f"{type(app).__name__} {TASK_FORMAT}: {title}")
        self._app, self._can_replay, self._is_trusted = app, can_replay, is_trusted
        return self

    @property
    def has_moved_on(self) -> bool:
        """Whether the step after this job is on record."""
        return bool(self._ahead and self._ahead[0].head["step"][0] == self._step + 1)

    def replay(self) -> Iterator[Commit]:
        while part := self._peek():
            commit = parts.as_commit(part, self._is_trusted)
            if not all(map(self._can_replay, commit.rows)):
                _log.warning(
                    "The sets that workers wrote earlier are not in this output. That work is redone."
                )
                self._drop_the_rest(quietly=True)
                return
            self._extend_tail(commit, self._number, self._seed, may_merge=False)
            self._take()
            yield commit

    def append(self, commit: Commit) -> None:
        self._pending = self._pending or Commit()
        self._pending.absorb(commit, self._app)
        if time.monotonic() > self._saved + CHECKPOINT_SECONDS or self._pending.nbytes > self._part_bytes:
            self.flush()

    def flush(self, durably: bool = False) -> None:
        """Write what the job has committed. Syncing is slow, so a series of short jobs shares one."""
        # A job that began and ended since the last part has neither new nor finished tasks, but all its share.
        if self._pending and (self._pending.born or self._pending.finished or self._pending.share):
            number, seed = self._number, self._seed
            self._write(parts.of_commit(self._pending))
            self._extend_tail(
                self._pending, number, seed, may_merge=self._folder.manifest["format_version"] > 3
            )
        self._pending = None
        if durably or time.monotonic() > self._saved + CHECKPOINT_SECONDS:
            self._folder.sync()
            self._saved = time.monotonic()

    def _begin(self, name: str) -> None:
        self.flush()
        self._step, self._name, self._tail = self._step + 1, name, []

    def _path(self, number: int) -> Path:
        return self._folder.path / f"{number:08}.part"

    def _read(self) -> tuple[Part, int] | None:
        return parts.read_part(self._path(self._number), self._seed)

    def _peek(self) -> Part | None:
        return (
            self._ahead[0]
            if self._ahead and self._ahead[0].head["step"] == [self._step, self._name]
            else None
        )

    def _take(self) -> Part | None:
        if part := self._peek():
            assert self._ahead
            self._chain.add(self._number)
            self._seed, self._number = self._ahead[1], max(self._number + 1, part.head.get("next", 0))
            self._ahead = self._read()
        return part

    def _write(self, part: Part) -> None:
        if self._replaying:
            self._drop_the_rest()
        self._seed = self._store(part, self._number, self._seed)
        self._number += 1

    def _store(self, part: Part, number: int, seed: int, durably: bool = False) -> int:
        pieces, seed = parts.encoded(Part(part.head | {"step": [self._step, self._name]}, part.blobs), seed)
        self._folder.write(self._path(number).name, pieces, durably)
        return seed

    def _extend_tail(self, commit: Commit, number: int, seed: int, may_merge: bool) -> None:
        """Results are copied by each merge, so a tail with many of them is closed."""
        tail = self._tail
        tail.append(_Link(number, seed, sum(rows.nbytes for rows in commit.rows)))
        is_full = sum(link.row_bytes for link in tail) > self._part_bytes
        if may_merge and len(tail) >= (_FEWEST_MERGED if is_full else MOST_UNMERGED):
            is_full |= self._merge_tail() > 4 * self._part_bytes
        if is_full:
            tail.clear()

    def _merge_tail(self) -> int:
        """Gives the bytes of the merged part. If a part is damaged, they stay as they are for a resume to find."""
        merged, tail = Commit(), self._tail[:]
        self._tail.clear()
        for link in tail:
            if not (stored := parts.read_part(self._path(link.number), link.seed)):
                return 0
            merged.absorb(parts.as_commit(stored[0], self._is_trusted, checks_tasks=False), self._app)
        self._folder.sync()
        part = parts.of_commit(merged)
        self._seed = self._store(
            part._replace(head=part.head | {"next": self._number}), *tail[0][:2], durably=True
        )
        for link in tail[1:]:
            self._path(link.number).unlink()
        self._tail.append(tail[0]._replace(row_bytes=sum(link.row_bytes for link in tail)))
        return sum(map(len, part.blobs))

    def _drop_the_rest(self, quietly: bool = False) -> None:
        """A crash during a merge may have left parts that the chain skips."""
        names = filter(None, (_PART_NAME.fullmatch(path.name) for path in self._folder.path.iterdir()))
        rest = [name for name in names if int(name[1]) not in self._chain or name[2] == "tmp"]
        if not quietly and any(name[2] == "part" and int(name[1]) >= self._number for name in rest):
            fault = "is of a plan that has changed" if self._ahead else "is missing or damaged"
            _log.warning(f"Part {self._number} of the run folder {fault}. The work from there on is redone.")
        for name in rest:
            (self._folder.path / name[0]).unlink()
        self._replaying, self._ahead = False, None
