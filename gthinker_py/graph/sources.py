"""From a path, a URI or `-` to streams of decompressed bytes."""

import bz2
import contextlib
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import pyarrow as pa

from ..errors import InputError
from ..locations import display_name, resolve

HEAD_BYTES = 4096

_COMPRESSIONS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", lambda raw: pa.CompressedInputStream(raw, "zstd")),
}


class Part(NamedTuple):
    """One file of a source. It pickles, so another process can open it."""

    name: str  # for messages
    path: str
    filesystem: Any = None  # one of Arrow's, or None for this machine's files and standard input

    @property
    def suffix(self) -> str:
        """The extension, without that of the compression."""
        return os.path.splitext(re.sub(r"\.(gz|bz2|xz|zstd?)$", "", self.path.lower()))[1]


class Stream(NamedTuple):
    """An open part."""

    file: Any  # decompressed, at its first byte
    head: bytes  # its first bytes
    compression: str | None


@contextlib.contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put the input's name on errors, and turn those of the system into InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except EOFError:
        raise InputError(f"{name}: the compressed file is truncated.") from None
    except (gzip.BadGzipFile, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name}: the compressed file is damaged ({error}).") from None
    except FileNotFoundError:
        raise InputError(f"{name}: no such file or folder.") from None
    except MemoryError:
        raise  # some of Arrow's are also ArrowException
    except (OSError, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or str(error).strip().partition("\n")[0]
        raise InputError(f"{name}: cannot be read ({cause.rstrip('.')}).") from None


def list_parts(source: str) -> list[Part]:
    """The file itself, or the files under a folder, without those whose names start with `.` or `_`."""
    name = display_name(source)
    with blaming(name):
        filesystem, path = resolve(source)
        files = _local_files(path) if filesystem is None else _remote_files(filesystem, path)
        if files is None:
            return [Part(name, path, filesystem)]
        inner = {file: file[len(path) :].replace(os.sep, "/").lstrip("/") for file in sorted(files)}
        parts = [
            Part(f"{name.rstrip('/')}/{relative}", file, filesystem)
            for file, relative in inner.items()
            if not any(step.startswith((".", "_")) for step in relative.split("/"))
        ]
        if not parts:
            raise InputError("the folder holds no files to read.")
        return parts


def _local_files(path: str) -> list[str] | None:
    if path == "-" or not os.path.isdir(path):
        return None

    def fail(error: OSError) -> None:
        raise error

    walk = os.walk(path, onerror=fail, followlinks=True)
    return [os.path.join(folder, file) for folder, _, files in walk for file in files]


def _remote_files(filesystem: Any, path: str) -> list[str] | None:
    from pyarrow import fs

    if filesystem.get_file_info(path).type != fs.FileType.Directory:
        return None
    return [
        file.path for file in filesystem.get_file_info(fs.FileSelector(path, recursive=True)) if file.is_file
    ]


@contextlib.contextmanager
def open_part(part: Part) -> Iterator[Stream]:
    """Open a part, and decompress it if its first bytes call for that."""
    with contextlib.ExitStack() as stack:
        if part.filesystem is not None:
            file = stack.enter_context(part.filesystem.open_input_file(part.path))
        elif part.path == "-":
            file = sys.stdin.buffer
        else:
            file = stack.enter_context(open(part.path, "rb"))
        head = file.read(HEAD_BYTES)
        if part.path != "-" and file.seekable():
            file.seek(0)
        else:
            file = io.BufferedReader(_Rewound(head, file))
        for compression, (magic, decompress) in _COMPRESSIONS.items():
            if re.match(magic, head):
                file = stack.enter_context(decompress(file))
                head = file.read(HEAD_BYTES)
                yield Stream(io.BufferedReader(_Rewound(head, file)), head, compression)
                return
        yield Stream(file, head, None)


class _Rewound(io.RawIOBase):
    """A stream that cannot seek, with the bytes already read from it put back."""

    def __init__(self, head: bytes, rest: Any) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._head.readinto(buffer) or self._rest.readinto(buffer)
