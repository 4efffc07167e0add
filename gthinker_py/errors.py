"""The errors that a user can act on."""

import errno
from typing import Any

from .notices import spell


class InputError(ValueError):
    """A bad argument or input file. The message names the cause; the command line exits with 2.

    Examples
    --------
    >>> import gthinker_py as gt
    >>> gt.read_graph("example:karate", min_weight="high")
    Traceback (most recent call last):
    gthinker_py.errors.InputError: min_weight must be a number; got 'high'.
    """

    def __init__(self, *args: object) -> None:
        super().__init__(*(spell(each) if isinstance(each, str) else each for each in args))
        # With its flags, for a message that quotes this one, and for the process that a worker sends it to.
        self.written = str(ValueError(*args))

    def __str__(self) -> str:
        return spell(self.written)


class StorageError(OSError):
    """A disk is full. The message says how to go on; the command line exits with 1."""


def is_full_disk(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended a search. `result` holds what was found, already saved to any output."""

    def __init__(self, result: Any = None) -> None:
        super().__init__()
        self.result = result
