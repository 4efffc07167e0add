"""The driver's copy of every open task, from which a job goes on after a loss."""

import errno
import pickle
import sqlite3
from collections.abc import Iterator

from ..tasks import Commit, Task

_BATCH_BYTES = 4 << 20


class Ledger:
    """Open tasks can outgrow memory, so they live in a temporary SQLite file, which has no name."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("", check_same_thread=False)
        self._database.executescript(
            "PRAGMA journal_mode = OFF; PRAGMA cache_size = -16000;"
            "CREATE TABLE tasks (id INTEGER PRIMARY KEY, task BLOB)"
        )

    def apply(self, commit: Commit) -> None:
        born = ((task.id, pickle.dumps(task, pickle.HIGHEST_PROTOCOL)) for task in commit.born.values())
        try:
            self._database.executemany("DELETE FROM tasks WHERE id = ?", zip(commit.finished))
            self._database.executemany("INSERT INTO tasks VALUES (?, ?)", born)
        except sqlite3.OperationalError as error:
            raise OSError(errno.ENOSPC, f"the ledger cannot be written: {error}") from None

    def get(self, task_id: int) -> Task:
        [(stored,)] = self._database.execute("SELECT task FROM tasks WHERE id = ?", (task_id,))
        return pickle.loads(stored)

    def batches(self) -> Iterator[list[Task]]:
        batch, size = [], 0
        for (stored,) in self._database.execute("SELECT task FROM tasks"):
            batch.append(pickle.loads(stored))
            size += len(stored)
            if size > _BATCH_BYTES:
                yield batch
                batch, size = [], 0
        yield batch

    def close(self) -> None:
        self._database.close()
