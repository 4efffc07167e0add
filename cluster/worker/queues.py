"""A worker's task queues, bounded in bytes."""

import pickle
import tempfile
from collections import Counter, deque
from typing import IO

from ..tasks import Task


class SpillQueue:
    """A stack of tasks whose oldest part moves to disk when it outgrows its bytes.

    Newest first keeps the search depth-first, which keeps the queue short. The spill file has no name,
    so it cannot outlive the process.
    """

    def __init__(self, limit: int, counters: Counter[str]) -> None:
        self._limit, self._counters = limit, counters
        self._tasks: deque[Task] = deque()
        self._bytes = self._on_disk = 0
        self._file: IO[bytes] | None = None
        self._batch_starts: list[int] = []

    def __len__(self) -> int:
        return len(self._tasks) + self._on_disk

    def push(self, task: Task) -> None:
        self._tasks.append(task)
        self._bytes += task.nbytes
        if self._bytes > self._limit:
            self._spill()

    def pop(self, oldest: bool = False) -> Task:
        if not self._tasks:
            self._refill()
        task = self._tasks.popleft() if oldest else self._tasks.pop()
        self._bytes -= task.nbytes
        return task

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _spill(self) -> None:
        batch = []
        while self._bytes > self._limit // 2:
            batch.append(self.pop(oldest=True))
        self._file = self._file or tempfile.TemporaryFile(prefix="gthinker-tasks-")  # noqa: SIM115
        self._batch_starts.append(self._file.seek(0, 2))
        pickle.dump(batch, self._file, pickle.HIGHEST_PROTOCOL)
        self._on_disk += len(batch)
        self._counters["tasks_spilled"] += len(batch)

    def _refill(self) -> None:
        assert self._file
        start = self._file.seek(self._batch_starts.pop())
        self._tasks.extend(pickle.load(self._file))
        self._file.truncate(start)
        self._on_disk -= len(self._tasks)
        self._bytes = sum(task.nbytes for task in self._tasks)


class Queues:
    """One shared queue of big tasks, a queue of small ones per thread, and the seeds. Not thread-safe."""

    def __init__(self, threads: int, limit: int, counters: Counter[str]) -> None:
        self._counters = counters
        self._big = SpillQueue(limit // 2, counters)
        self._small = [SpillQueue(limit // 2 // threads, counters) for _ in range(threads)]
        self._seeds: deque[Task] = deque()
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def push(self, task: Task, thread: int) -> None:
        self._length += 1
        if task.is_seed:
            self._seeds.append(task)
        else:
            (self._big if task.big else self._small[thread]).push(task)

    def pop(self, thread: int) -> Task:
        """Big tasks come first so that stragglers start early, and seeds last so that queues stay short."""
        self._length -= 1
        if self._big:
            return self._big.pop()
        if self._small[thread]:
            return self._small[thread].pop()
        if self._seeds:
            return self._seeds.popleft()
        self._counters["tasks_stolen_from_threads"] += 1
        return max(self._small, key=len).pop(oldest=True)

    def give(self, count: int) -> list[Task]:
        """Take out tasks for another worker: big ones, else seeds, else small ones."""
        given: list[Task] = []
        kept: list[Task] = []
        sources: list[SpillQueue | deque[Task]] = [self._big, self._seeds, *self._small]
        for source in sources:
            # Neighbours in a queue cost alike, so they are dealt in turn as long as enough are left.
            while source and len(given) < count:
                given.append(source.pop())
                if source and len(given) + len(source) > count:
                    kept.append(source.pop())
        self._length -= len(given) + len(kept)
        for task in reversed(kept):
            self.push(task, 0)
        return given

    def close(self) -> None:
        for queue in (self._big, *self._small):
            queue.close()
