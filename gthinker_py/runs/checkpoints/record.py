"""The commits of one search, as parts of the chain.

Most tasks of a long search are finished soon after they are recorded. So its last parts are now and then merged.
"""

import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import pyarrow as pa

from ...cluster.app import App
from ...cluster.tasks import Commit
from . import parts
from .chain import Chain, Link
from .parts import Part
from .steps import Step

CHECKPOINT_SECONDS = 2
MOST_UNMERGED, _FEWEST_MERGED = 32, 8  # parts

_log = logging.getLogger("gthinker_py")


class Syncing:
    """Syncing is slow, so a series of short searches shares one."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._synced = chain, time.monotonic()

    @property
    def is_due(self) -> bool:
        return time.monotonic() > self._synced + CHECKPOINT_SECONDS

    def sync(self) -> None:
        self._chain.sync()
        self._synced = time.monotonic()


@dataclass
class Record:
    step: Step
    chain: Chain
    syncing: Syncing
    app: App
    can_replay: Callable[[pa.RecordBatch], bool]
    is_trusted: bool
    part_bytes: int
    gave_way: bool  # so that the plan went on without the rest of it
    _pending: Commit | None = None
    _tail: list[tuple[Link, int]] = field(
        default_factory=list
    )  # that may still be merged, with their bytes of rows

    def replay(self) -> Iterator[Commit]:
        for link in self.step.links:
            if link.head.get("gave_way") and self.chain.holds(link):
                self.gave_way = True
                return
            commit = parts.as_commit(part, self.is_trusted) if (part := self.chain.read(link)) else None
            if commit is None or not all(map(self.can_replay, commit.rows)):
                if commit:
                    _log.warning(
                        "The sets that workers wrote earlier are not in this output. That work is redone."
                    )
                self.chain.cut(link)
                self.gave_way = False
                return
            self._extend_tail(link, commit, may_merge=False)
            yield commit

    def append(self, commit: Commit) -> None:
        self._pending = self._pending or Commit()
        self._pending.absorb(commit, self.app)
        if self.syncing.is_due or self._pending.nbytes > self.part_bytes:
            self._flush()

    def close(self, is_complete: bool, gave_way: bool) -> None:
        self._flush()
        if gave_way and not (is_complete or self.gave_way):
            self.chain.append(Part(self.step.head | {"gave_way": True}, []))
        if not is_complete:
            self.syncing.sync()

    def _flush(self) -> None:
        pending, self._pending = self._pending, None
        # A search that began and ended since the last part has neither new nor finished tasks, but all its share.
        if pending and (pending.born or pending.finished or pending.share):
            self._extend_tail(self.chain.append(self._part(pending)), pending, may_merge=True)
        if self.syncing.is_due:
            self.syncing.sync()

    def _part(self, commit: Commit) -> Part:
        part = parts.of_commit(commit)
        return part._replace(head=part.head | self.step.head)

    def _extend_tail(self, link: Link, commit: Commit, may_merge: bool) -> None:
        """Results are copied by each merge, so a tail with many of them is closed."""
        if self._tail and self._tail[-1][0].place + 1 != link.place:  # other steps lie between
            self._tail = []
        self._tail.append((link, sum(rows.nbytes for rows in commit.rows)))
        is_full = sum(nbytes for _, nbytes in self._tail) > self.part_bytes
        if may_merge and len(self._tail) >= (_FEWEST_MERGED if is_full else MOST_UNMERGED):
            is_full |= self._merge_tail() > 4 * self.part_bytes
        if is_full:
            self._tail = []

    def _merge_tail(self) -> int:
        """Gives the bytes of the merged part. If a part is damaged, they stay as they are for a resume to find."""
        merged, tail, self._tail = Commit(), self._tail, []
        for link, _ in tail:
            if not (stored := self.chain.read(link)):
                return 0
            merged.absorb(parts.as_commit(stored, self.is_trusted, checks_tasks=False), self.app)
        part = self._part(merged)
        self._tail = [(self.chain.merge_from(tail[0][0], part), sum(nbytes for _, nbytes in tail))]
        return sum(map(len, part.blobs))
