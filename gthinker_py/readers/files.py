"""From a path, a URI or `-` to streams of decompressed bytes, with a limit on how far an archive may expand."""

import bz2
import contextlib
import gzip
import io
import lzma
import os
import re
import shutil
import struct
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import pyarrow as pa

from ..errors import InputError
from ..locations import display_name, is_remote_folder, resolve
from ..notices import verbatim
from .limits import check_expansion

if TYPE_CHECKING:
    from pyarrow.fs import FileSystem

HEAD_BYTES = 4096
_MOST_LAYERS = 2  # such as gzip inside zip

_COMPRESSIONS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", lambda raw: pa.CompressedInputStream(raw, "zstd")),
}
_NOT_DATA = re.compile(
    r"(?i)(^|/)([._]|readme|(licen[cs]e|citation)(\.(txt|cff))?$)|\.(html?|md|pdf|png|bib)$|/$"
)


class InputFile(NamedTuple):
    """One file of a source. It pickles, so another process can open it."""

    name: str  # for messages
    path: str
    filesystem: "FileSystem | None" = None  # None for this machine's files and standard input
    any_size: bool = False


class Stream(NamedTuple):
    """An open part."""

    file: Any  # decompressed, at its first byte
    head: bytes  # its first bytes
    compression: str | None
    suffix: str  # of its name, without that of the compression
    any_size: bool = False
    packed_bytes: Callable[[], int] | None = None  # if it is compressed: how many were read so far


@contextlib.contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put the input's name on errors, and turn those of the system into InputError."""
    name = verbatim(name)
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error.written}") from None
    except EOFError:
        raise InputError(f"{name}: the compressed file is truncated.") from None
    except (
        gzip.BadGzipFile,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
        tarfile.TarError,
        NotImplementedError,
    ) as error:
        raise InputError(f"{name}: the compressed file is damaged ({error}).") from None
    except FileNotFoundError:
        raise InputError(f"{name}: no such file or folder.") from None
    except MemoryError:
        raise  # some of Arrow's are also ArrowException
    except (OSError, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or str(error).strip().partition("\n")[0]
        raise InputError(f"{name}: cannot be read ({cause.rstrip('.')}).") from None


def list_parts(source: str, any_size: bool = False) -> list[InputFile]:
    """The file itself, or the files under a folder, without notes and those whose names start with `.` or `_`."""
    name = display_name(source)
    with blaming(name):
        filesystem, path = resolve(source)
        files = _local_files(path) if filesystem is None else _remote_files(filesystem, path)
        if files is None:
            return [InputFile(name, path, filesystem, any_size)]
        inner = {file: file[len(path) :].replace(os.sep, "/").lstrip("/") for file in sorted(files)}
        wanted = [relative for relative in inner.values() if not _NOT_DATA.search(relative)]
        wanted = [each for each in wanted if _is_konect(each, inner.values())] or wanted
        files_of = {relative: file for file, relative in inner.items()}
        parts = [
            InputFile(f"{name.rstrip('/')}/{relative}", files_of[relative], filesystem, any_size)
            for relative in wanted
        ]
        if not parts:
            raise InputError("the folder holds no files to read.")
        return parts


def _is_konect(name: str, beside: Iterable[str]) -> bool:
    """Its edges are in `out.NAME`, beside `meta.NAME` and tables of vertices."""
    return name.rpartition("/")[2].startswith("out.") and name.replace("out.", "meta.") in beside


def _local_files(path: str) -> list[str] | None:
    if path == "-" or not os.path.isdir(path):
        return None

    def fail(error: OSError) -> None:
        raise error

    walk = os.walk(path, onerror=fail, followlinks=True)
    return [os.path.join(folder, file) for folder, _, files in walk for file in files]


def _remote_files(filesystem: "FileSystem", path: str) -> list[str] | None:
    from pyarrow import fs

    if not is_remote_folder(filesystem, path):
        return None
    return [
        file.path for file in filesystem.get_file_info(fs.FileSelector(path, recursive=True)) if file.is_file
    ]


@contextlib.contextmanager
def open_part(part: InputFile) -> Iterator[Stream]:
    """Open a part, and decompress it if its first bytes call for that."""
    with contextlib.ExitStack() as stack:
        if part.filesystem is not None:
            file = stack.enter_context(part.filesystem.open_input_file(part.path))
        elif part.path == "-":
            file = sys.stdin.buffer
        else:
            file = stack.enter_context(open(part.path, "rb"))
        stream = Stream(file, b"", None, "", part.any_size)
        yield _unpacked(stream, part.path != "-" and file.seekable(), part.path, [], stack)


def _unpacked(
    outer: Stream, seekable: bool, name: str, layers: list[str], stack: contextlib.ExitStack
) -> Stream:
    def inner(member: Any, layer: str, packed_bytes: Callable[[], int] | None) -> Stream:
        stream = outer._replace(file=member, packed_bytes=outer.packed_bytes or packed_bytes)
        return _unpacked(stream, False, name, [*layers, layer], stack)

    file = outer.file
    head = file.read(HEAD_BYTES)
    if seekable:
        file.seek(0)
    else:
        file = io.BufferedReader(_Rewound(head, file))
    if len(layers) < _MOST_LAYERS:
        for compression, (magic, decompress) in _COMPRESSIONS.items():
            if re.match(magic, head):
                packed = Counted(file)
                unpacked = Counted(
                    stack.enter_context(decompress(packed)), None if outer.any_size else packed
                )
                return inner(io.BufferedReader(unpacked), compression, packed.counted)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        file = file if seekable else io.BytesIO(file.read())
        try:
            archive = _open_zip(file, outer.any_size)
            if not is_workbook(archive) and not _is_npz(archive) and len(layers) < _MOST_LAYERS:
                name = data_member(archive.namelist(), "zip")
                size = file.seek(0, io.SEEK_END)
                return inner(stack.enter_context(archive.open(name)), f"zip ({name})", lambda: size)
        except (UnicodeError, OverflowError, struct.error) as error:
            raise zipfile.BadZipFile(error) from None
        file.seek(0)
    if re.match(rb"(?s).{257}ustar(\0|  \0)", head) and len(layers) < _MOST_LAYERS:
        if not seekable:  # the names are spread all over it
            copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            shutil.copyfileobj(file, copy)
            file = copy
            file.seek(0)
        tar = stack.enter_context(tarfile.open(fileobj=file, mode="r:"))  # noqa: SIM115
        members = {
            each.name.removeprefix("./"): each for each in tar if each.isfile() and not each.issparse()
        }
        name = data_member(list(members), "tar")
        return inner(tar.extractfile(members[name]), f"tar ({name})", None)
    suffix = os.path.splitext(re.sub(r"\.(gz|bz2|xz|zstd?)$", "", name.lower()))[1]
    return outer._replace(file=file, head=head, compression=" and ".join(layers) or None, suffix=suffix)


class _Rewound(io.RawIOBase):
    """A stream that cannot seek, with the bytes already read from it put back."""

    def __init__(self, head: bytes, rest: Any) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._head.readinto(buffer) or self._rest.readinto(buffer)


class Counted(io.RawIOBase):
    """A stream that counts its bytes. Given the `packed` stream that it comes from, it limits the expansion."""

    def __init__(self, file: Any, packed: "Counted | None" = None) -> None:
        self._file, self._packed, self.count = file, packed, 0

    def readable(self) -> bool:
        return True

    def counted(self) -> int:
        return self.count

    def readinto(self, buffer: Any) -> int:
        size: int = self._file.readinto(buffer)
        self.count += size
        if self._packed is not None:
            check_expansion(self.count, self._packed.count)
        return size


def _open_zip(file: Any, any_size: bool) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(file)
    members = archive.infolist()
    if not any_size:
        check_expansion(sum(member.file_size for member in members), file.seek(0, io.SEEK_END))
    if any(member.flag_bits & 1 for member in members):
        raise InputError("the zip file is encrypted.")
    return archive


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "[Content_Types].xml" in archive.namelist()


def _is_npz(archive: zipfile.ZipFile) -> bool:
    return all(name.endswith(".npy") for name in archive.namelist() or [""])


def data_member(members: list[str], kind: str) -> str:
    """The one file that is not a note beside the data."""
    names = [name for name in members if not (_NOT_DATA.search(name) or re.search(r"(^|/)meta\.", name))]
    if len(names) > 1:
        names = [name for name in names if re.search(r"(?i)edge|(^|/)out\.", name)] or names
    if len(names) != 1:
        held = ", ".join(map(repr, names[:5])) or "no data file"
        raise InputError(f"the {kind} file holds {held}. Unpack it and give the one with the edges.")
    return names[0]
