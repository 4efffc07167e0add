"""Zip files, and the limit on how far any archive may expand."""

import io
import re
import zipfile
from typing import Any

from ..errors import InputError

MAX_EXPANSION = 500  # edge lists shrink about tenfold, and the sparsest matrices some hundredfold
_FREE_BYTES = 128 << 20
_NOT_DATA = re.compile(r"(?i)(^|/)([._]|readme|licen[cs]e|citation|meta\.)|\.(html?|md|pdf|png|bib)$|/$")


def check_expansion(unpacked: int, packed: int) -> None:
    if unpacked > _FREE_BYTES + MAX_EXPANSION * packed:
        raise InputError(
            f"the archive expands more than {MAX_EXPANSION}-fold. If that is right, unpack it first."
        )


class Counted(io.RawIOBase):
    """A stream that counts its bytes. With `packed`, the stream that it unpacks, it holds them to the limit."""

    def __init__(self, file: Any, packed: "Counted | None" = None) -> None:
        self._file, self._packed, self.count = file, packed, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size: int = self._file.readinto(buffer)
        self.count += size
        if self._packed is not None:
            check_expansion(self.count, self._packed.count)
        return size


def open_zip(file: Any) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(file)
    members = archive.infolist()
    check_expansion(sum(member.file_size for member in members), file.seek(0, io.SEEK_END))
    if any(member.flag_bits & 1 for member in members):
        raise InputError("the zip file is encrypted.")
    return archive


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "[Content_Types].xml" in archive.namelist()


def data_member(archive: zipfile.ZipFile) -> str:
    """The one file that is not a note beside the data."""
    names = [name for name in archive.namelist() if not _NOT_DATA.search(name)]
    if len(names) > 1:
        names = [name for name in names if re.search(r"(?i)edge|(^|/)out\.", name)] or names
    if len(names) != 1:
        held = ", ".join(map(repr, names[:5])) or "no data file"
        raise InputError(f"the zip file holds {held}. Unpack it and give the one with the edges.")
    return names[0]
