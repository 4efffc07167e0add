"""Standard streams that may be closed. A command still does its work, and exits with its own code."""

import contextlib
import errno
import io
import os
import sys
from typing import Any, TextIO


class _Outlet(io.FileIO):
    """It drops what is written once the reader has gone."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            # Windows reports a broken pipe as EINVAL.
            if error.errno not in (errno.EPIPE, errno.ECONNRESET, errno.EBADF, errno.EINVAL):
                raise
            return memoryview(data).nbytes


def set_up_streams() -> None:
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            setattr(sys, name, _stand_in(number))
    sys.stdout, sys.stderr = _forgiving(sys.stdout), _forgiving(sys.stderr)


def _stand_in(number: int) -> TextIO:
    """It takes the lowest free descriptor, which an output file would get otherwise, and stray prints with it."""
    descriptor = os.open(os.devnull, os.O_RDWR)
    os.set_inheritable(descriptor, True)
    return open(descriptor, "w" if number else "r", closefd=False)


def _forgiving(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="backslashreplace")
    with contextlib.suppress(OSError):  # it has no descriptor
        if not stream.isatty():
            buffer = io.BufferedWriter(_Outlet(stream.fileno(), "w", closefd=False))
            by_line = stream.line_buffering or stream.write_through
            return io.TextIOWrapper(buffer, stream.encoding, stream.errors, line_buffering=by_line)
    return stream
