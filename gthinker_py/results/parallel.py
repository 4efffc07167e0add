"""Threads for sorting and writing. Each helper holds few pieces of work at once, which bounds the memory."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


def ordered_map(
    function: Callable[[Item], Value], items: Iterable[Item], threads: int
) -> Generator[Value, None, None]:
    """`map`, on that many threads. Closing it drops the work that has not begun."""
    if threads == 1:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads, "gthinker-merge")
    running: deque[Future[Value]] = deque()
    try:
        for item in items:
            running.append(pool.submit(function, item))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


class Background:
    """Calls that run beside the search. With one thread, they run at once in the caller."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._pool = ThreadPoolExecutor(threads, "gthinker-merge")
        self._running: deque[Future[None]] = deque()

    def submit(self, call: Callable[[], None]) -> None:
        """Waits while all threads are busy, and raises the error of an earlier call."""
        if self._threads == 1:
            call()
            return
        while len(self._running) >= self._threads:
            self._running.popleft().result()
        self._running.append(self._pool.submit(call))

    def wait(self) -> None:
        while self._running:
            self._running.popleft().result()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
