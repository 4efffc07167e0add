"""The errors that a user can act on."""

import errno
from typing import Any


class InputError(ValueError):
    """A bad argument or input file. The message names the cause; the command line exits with 2."""


class StorageError(OSError):
    """A disk is full. The message says how to go on; the command line exits with 1."""


def is_full_disk(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended a search. `result` holds what was found, already saved to any output."""

    def __init__(self, result: Any = None) -> None:
        super().__init__()
        self.result = result
