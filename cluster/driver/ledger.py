"""The driver's copy of every open task and of who holds it, from which a job goes on after a loss."""

import errno
import pickle
import sqlite3
from collections.abc import Iterable, Iterator
from typing import Any

from ..tasks import Commit, Task

_BATCH_BYTES = 4 << 20


class OpenTasks:
    """A ledger for one worker that cannot fail, and a job whose tasks are few."""

    def __init__(self) -> None:
        self._tasks: dict[int, Task] = {}

    def apply(self, commit: Commit, owner: int | None = None) -> None:
        for task_id in commit.finished:
            del self._tasks[task_id]
        self._tasks |= commit.born

    def assign(self, ids: Iterable[int], owner: int) -> None:
        """There is only one owner."""

    def get(self, ids: Iterable[int]) -> list[Task]:
        return [self._tasks[each] for each in ids if each in self._tasks]

    def batches(self, owner: int | None = None) -> Iterator[list[Task]]:
        yield list(self._tasks.values())

    def close(self) -> None:
        self._tasks.clear()


class Ledger:
    """Open tasks can outgrow memory, so they live in a temporary SQLite file, which has no name."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("", check_same_thread=False)
        self._database.executescript(
            "PRAGMA journal_mode = OFF; PRAGMA cache_size = -16000;"
            "CREATE TABLE tasks (id INTEGER PRIMARY KEY, owner INTEGER, task BLOB)"
        )

    def apply(self, commit: Commit, owner: int | None = None) -> None:
        born = (
            (task.id, owner, pickle.dumps(task, pickle.HIGHEST_PROTOCOL)) for task in commit.born.values()
        )
        self._change("DELETE FROM tasks WHERE id = ?", zip(commit.finished))
        self._change("INSERT INTO tasks VALUES (?, ?, ?)", born)

    def assign(self, ids: Iterable[int], owner: int) -> None:
        self._change("UPDATE tasks SET owner = ? WHERE id = ?", ((owner, each) for each in ids))

    def get(self, ids: Iterable[int]) -> list[Task]:
        """Those of the tasks that are open."""
        query = "SELECT task FROM tasks WHERE id = ?"
        return [pickle.loads(stored) for each in ids for (stored,) in self._database.execute(query, (each,))]

    def batches(self, owner: int | None = None) -> Iterator[list[Task]]:
        """The tasks of one worker, or all. They may be assigned anew between two batches."""
        query, after = "SELECT task FROM tasks WHERE id > ? AND (? OR owner = ?) ORDER BY id", -(2**63)
        while True:
            batch, size = [], 0
            for (stored,) in (rows := self._database.execute(query, (after, owner is None, owner))):
                batch.append(pickle.loads(stored))
                if (size := size + len(stored)) > _BATCH_BYTES:
                    break
            rows.close()
            if not batch:
                return
            yield batch
            after = batch[-1].id

    def _change(self, statement: str, values: Iterable[tuple[Any, ...]]) -> None:
        try:
            self._database.executemany(statement, values)
        except sqlite3.OperationalError as error:
            raise OSError(errno.ENOSPC, f"the ledger cannot be written: {error}") from None

    def close(self) -> None:
        self._database.close()
