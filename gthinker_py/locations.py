"""Paths and URIs."""

import os
import re
import shlex
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING
from urllib.parse import quote

from .errors import InputError

if TYPE_CHECKING:
    from pyarrow.fs import FileSystem

_URI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")


def is_uri(location: str) -> bool:
    return bool(_URI.match(location))


def display_name(location: str) -> str:
    """The location without the password or token that a URI may hold."""
    if is_uri(location):
        return re.sub(r"(?<=://)[^/]*@", "", location, count=1).partition("?")[0]
    return "standard input" if location == "-" else location


def shell_line(words: Iterable[str]) -> str:
    """A command for the user to paste: into a POSIX shell, or on Windows into PowerShell."""
    if sys.platform != "win32":
        return shlex.join(words)
    plain, quote_marks = r"[\w\\/:.=-]+", "(['\u2018-\u201b])"
    quoted = (
        word if re.fullmatch(plain, word) else "'" + re.sub(quote_marks, r"\1\1", word) + "'"
        for word in words
    )
    return " ".join(quoted)


def resolve(location: str) -> tuple["FileSystem | None", str]:
    """One of Arrow's file systems, or None for this machine's, and the path in it."""
    if not location or "\0" in location:
        raise InputError("this is not a path.")
    if not is_uri(location):
        return None, os.path.expanduser(location)
    if location.lower().startswith(("http://", "https://")):
        raise InputError("web addresses are not read. Download the file, or pipe it to standard input.")
    from pyarrow import fs

    region = os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION")
    if location.startswith("s3://") and region and "region=" not in location:
        # Without one, Arrow asks Amazon where the bucket is, even if the endpoint is another.
        location += ("&" if "?" in location else "?") + "region=" + quote(region)
    filesystem, path = fs.FileSystem.from_uri(location)
    return (None if isinstance(filesystem, fs.LocalFileSystem) else filesystem), path
