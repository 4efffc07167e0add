"""The errors that a user can act on."""

from typing import Any


class InputError(ValueError):
    """A bad argument or input file. The message names the cause; the command line exits with 2."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended a search. `result` holds what was found, already saved to any output."""

    def __init__(self, result: Any = None) -> None:
        super().__init__()
        self.result = result
