"""Calls to a Ray that may be dying. Without its head, they block for a minute, and then Ray ends the process."""

import contextvars
import math
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from ..errors import Abandoned

Value = TypeVar("Value")

_TICK_SECONDS, _SECONDS_AFTER_SIGNAL = 0.1, 5


class Patience:
    """Makes each call on another thread. Once one is given up, so are all later ones."""

    def __init__(self, is_signalled: Callable[[], bool] = lambda: False) -> None:
        self._is_signalled, self.is_spent = is_signalled, False

    def call(self, function: Callable[..., Value], *arguments: Any, limit: float = math.inf) -> Value:
        if self.is_spent:
            raise Abandoned
        outcome: list[Any] = []
        done = threading.Event()

        def work() -> None:
            try:
                outcome.extend((function(*arguments), None))
            except BaseException as error:
                outcome.extend((None, error))
            done.set()

        context = contextvars.copy_context()
        threading.Thread(target=context.run, args=(work,), name="gthinker-ray", daemon=True).start()
        while not done.wait(_TICK_SECONDS):  # counted in ticks, so that a paused driver blames nobody
            limit = min(limit, _SECONDS_AFTER_SIGNAL if self._is_signalled() else math.inf) - _TICK_SECONDS
            if limit < 0:
                self.is_spent = True
                raise Abandoned
        if outcome[1]:
            raise outcome[1]
        return outcome[0]

    def clean_up(self, function: Callable[[], None]) -> None:
        """It is tried even on a cluster that was given up, since that may only be slow."""
        try:
            Patience().call(function, limit=1 if self.is_spent else _SECONDS_AFTER_SIGNAL)
        except Abandoned:
            self.is_spent = True
