"""Ctrl-C and SIGTERM, which compiled code and the compiler do not see."""

import contextlib
import functools
import logging
import math
import queue
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from ..kernels.parallel import Unwanted, until
from ..notices import relayed_warnings

Value = TypeVar("Value")

_log = logging.getLogger("gthinker_py")

_NOTICE_SECONDS = 2  # a log handler may want a lock of the thread that waits for it


def interruptible(function: Callable[..., Value], *arguments: Any, **keywords: Any) -> Value:
    """Call a function on another thread, so that this one can answer a signal. That abandons the call."""
    return within(math.inf, functools.partial(function, *arguments, **keywords))


def within(seconds: float, function: Callable[[], Value]) -> Value:
    """Like `interruptible`. It also abandons the call after so many seconds, and raises `Unwanted`."""
    outcome: list[Any] = []
    done, unwanted, deadline = threading.Event(), threading.Event(), time.monotonic() + seconds

    def call() -> None:
        try:
            outcome.extend((until(unwanted, function), None))
        except BaseException as error:
            outcome.extend((None, error))
        done.set()

    with relayed_warnings() as context:
        threading.Thread(target=context.run, args=(call,), name="gthinker-helper", daemon=True).start()
        try:
            while not done.wait(0.1):
                if time.monotonic() > deadline:
                    raise Unwanted
        finally:
            unwanted.set()
    if outcome[1]:
        raise outcome[1]
    return outcome[0]


class _Herald(threading.Thread):
    """Logs the notice of a signal. The handler must not: it may have interrupted a write, or a lock's holder."""

    def __init__(self) -> None:
        super().__init__(name="gthinker-signals", daemon=True)
        self._orders: queue.SimpleQueue[bool] = queue.SimpleQueue()  # whose `put` is reentrant
        self._is_due = False

    def announce(self) -> None:
        self._is_due = True
        self._orders.put(True)

    def run(self) -> None:
        if self._orders.get():
            _log.warning("Interrupted. Keeping what was found; press Ctrl-C again to drop it.")

    def filter(self, _: logging.LogRecord) -> bool:
        """Hold later messages back until the notice is out."""
        if self._is_due and threading.current_thread() is not self:
            self.join(_NOTICE_SECONDS)
            self._is_due = False
        return True

    @contextlib.contextmanager
    def ready(self) -> Iterator[None]:
        self.start()
        try:
            _log.addFilter(self)
            yield
        finally:
            self._orders.put(False)
            _log.removeFilter(self)
            self.join(_NOTICE_SECONDS)


class Interrupts:
    """While there is work to save, the first signal only asks for a stop. A Ctrl-C after it raises at once."""

    def __init__(self) -> None:
        self.asked = False
        self.deferring = self._abandoning = False
        self._herald = _Herald()

    @contextlib.contextmanager
    def installed(self) -> Iterator[None]:
        defaults = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
        on_main_thread = threading.current_thread() is threading.main_thread()
        # A handler that the calling program has set stays in charge.
        ours = [
            number for number in defaults if on_main_thread and signal.getsignal(number) == defaults[number]
        ]
        with self._herald.ready() if ours else contextlib.nullcontext():
            try:
                for number in ours:
                    signal.signal(number, self._handle)
                yield
            finally:
                for number in ours:
                    signal.signal(number, defaults[number])  # type: ignore[arg-type]

    @contextlib.contextmanager
    def at_once(self) -> Iterator[None]:
        """Let the first signal abandon a long wait. The block then ends with `asked` set."""
        self._abandoning = True
        try:
            yield
        except KeyboardInterrupt:
            if not self.asked:
                raise
        finally:
            self._abandoning = False

    def _handle(self, number: int, _: Any) -> None:
        if self.asked and number == signal.SIGTERM:  # a batch system and a parent process may each send one
            return
        if self.asked or not self.deferring:
            raise KeyboardInterrupt
        self.asked = True
        self._herald.announce()
        if self._abandoning:
            raise KeyboardInterrupt
