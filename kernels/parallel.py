"""Threads for the work around a search: reading, reducing, sorting and writing.

Each helper holds few pieces of work at once, which bounds the memory.
"""

import contextvars
import functools
import itertools
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numpy as np

Item = TypeVar("Item")
Value = TypeVar("Value")

LEAST_SHARE = 1 << 16  # entries; with fewer, a thread costs more than it saves
_MOST_HELPERS = 256
_threads = contextvars.ContextVar("threads", default=1)
_unwanted = contextvars.ContextVar("unwanted", default=threading.Event())  # noqa: B039


class Unwanted(Exception):
    """Nobody waits for the call any more."""


def until(unwanted: threading.Event, function: Callable[[], Value]) -> Value:
    """Call a function, which ends with `Unwanted` at its next step once the event is set."""
    token = _unwanted.set(unwanted)
    try:
        return function()
    finally:
        _unwanted.reset(token)


def on_threads(threads: int, function: Callable[..., Value], *arguments: Any) -> Value:
    """Call a function, and let the steps in it share their work among that many threads."""
    token = _threads.set(threads)
    try:
        return function(*arguments)
    finally:
        _threads.reset(token)


def allowed_threads() -> int:
    return _threads.get()


def threads_for(entries: int) -> int:
    _check_wanted()
    return max(1, min(allowed_threads(), entries // LEAST_SHARE))


def for_each(function: Callable[[Item], Value], items: Iterable[Item], threads: int) -> list[Value]:
    """The caller takes part, and the helpers are kept between calls. So a millisecond of work is worth sharing."""
    waiting, unwanted = deque(enumerate(items)), _unwanted.get()
    values: list[Any] = [None] * len(waiting)

    def work() -> None:
        try:
            while not unwanted.is_set():
                try:
                    place, item = waiting.popleft()
                except IndexError:
                    return
                values[place] = function(item)
        finally:
            waiting.clear()

    helpers = [_helpers(os.getpid()).submit(work) for _ in range(min(threads, len(waiting)) - 1)]
    try:
        work()
    finally:  # no helper may outlive the call
        begun = [helper for helper in helpers if not helper.cancel()]
        wait(begun)
    for helper in begun:
        helper.result()
    _check_wanted()
    return values


@functools.cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """A forked process has none of its parent's threads. It starts one only when none is idle."""
    return ThreadPoolExecutor(_MOST_HELPERS, "gthinker-part")


def _check_wanted() -> None:
    if _unwanted.get().is_set():
        raise Unwanted


def in_ranges(function: Callable[[int, int], Value], offsets: np.ndarray) -> list[Value]:
    """Call `function(start, stop)` on ranges of CSR rows that have about equally many entries."""
    threads = threads_for(int(offsets[-1]))
    if threads == 1:
        return [function(0, len(offsets) - 1)]
    cuts = offsets.searchsorted(np.arange(1, threads) * offsets[-1] // threads).tolist()
    return for_each(lambda ends: function(*ends), itertools.pairwise([0, *cuts, len(offsets) - 1]), threads)


def sort(values: np.ndarray) -> None:
    """In place. Files are often sorted already."""
    if len(values) >= LEAST_SHARE and all(
        (part[1:] >= part[:-1]).all() for part in (values[:LEAST_SHARE], values)
    ):
        return
    threads, parts = threads_for(len(values)), [values]
    while len(parts) < threads:
        for_each(lambda part: part.partition(len(part) // 2), parts, threads)
        parts = [half for part in parts for half in np.split(part, [len(part) // 2])]
    for_each(np.ndarray.sort, parts, threads)


def ordered_map(
    function: Callable[[Item], Value], items: Iterable[Item], threads: int
) -> Generator[Value, None, None]:
    """`map`, on that many threads. Closing it drops the work that has not begun."""
    if threads == 1:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads, "gthinker-part")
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
        self._pool = ThreadPoolExecutor(threads, "gthinker-part")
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
