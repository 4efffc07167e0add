"""Paths and URIs."""

import functools
import os
import re
import shlex
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING
from urllib.parse import parse_qs, quote, urlsplit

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

    uri = _escaped(location)
    filesystem, path = fs.FileSystem.from_uri(_with_region(uri) if uri.startswith("s3://") else uri)
    return (None if isinstance(filesystem, fs.LocalFileSystem) else filesystem), path


def is_object_store(filesystem: "FileSystem") -> bool:
    """There a folder is only the start of keys, and a file appears only once it is whole. HDFS is none."""
    return filesystem.type_name in ("s3", "gcs")


def is_remote_folder(filesystem: "FileSystem", path: str) -> bool:
    from pyarrow import fs

    try:
        return bool(filesystem.get_file_info(path).type == fs.FileType.Directory)
    except OSError:  # credentials for `path/*` may not ask about `path`
        if filesystem.get_file_info(fs.FileSelector(path, allow_not_found=True)):
            return True
        raise


def _escaped(uri: str) -> str:
    """A path is taken as consoles show it, with its spaces and `#`. Escapes such as `%20` stay escapes."""

    def escape(parts: re.Match[str]) -> str:
        path = re.sub("%(?![0-9A-Fa-f]{2})", "%25", parts[2])
        return parts[1] + quote(os.fsencode(path), safe="/%:=@")

    return re.sub(r"^(.*?://[^/?]*)([^?]*)", escape, uri)


def _with_region(uri: str) -> str:
    """A region in the URI is final, since Arrow follows no redirect. Without one, it looks up the bucket's."""
    parts = urlsplit(uri)
    options = parse_qs(parts.query)
    region = os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION")
    if not region or "region" in options:
        return uri
    has_endpoint = os.environ.get("AWS_ENDPOINT_URL") or os.environ.get("AWS_ENDPOINT_URL_S3")
    if not has_endpoint and "endpoint_override" not in options:
        region = _region_at_amazon(parts.netloc.rpartition("@")[2]) or region
    return f"{uri}{'&' if parts.query else '?'}region={quote(region)}"


@functools.cache
def _region_at_amazon(bucket: str) -> str | None:
    """None where the look-up does not reach, as in GovCloud or a closed network."""
    from pyarrow import fs

    try:
        return str(fs.resolve_s3_region(bucket))
    except OSError:
        return None
