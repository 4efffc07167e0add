"""A result as a folder of Parquet parts, each with sets of one size in no promised order.

`_gthinker.json` holds the result's metadata, and says that it is complete only once every part is there. Then
there is also Hadoop's marker, `_SUCCESS`. Readers of Parquet folders skip both, by their underscore.
"""

import contextlib
import functools
import json
import os
import re
from collections.abc import Callable, Iterator
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import fs

from ..errors import InputError
from ..locations import display_name, resolve
from ..notices import verbatim
from ..readers.files import blaming
from .destination import Destination, Location
from .schema import METADATA_KEY, metadata_of, open_parquet, with_metadata

_MANIFEST, _SUCCESS, STAGING = "_gthinker.json", "_SUCCESS", "_staging"
_PART = re.compile(
    r"size-(\d+)-part-([0-9a-f]+)\.parquet"
)  # the driver numbers its parts, and workers draw names


def names_a_folder(location: Location) -> bool:
    """A path object loses its last slash, so a folder that exists counts too, unless it is named like a file."""
    path = os.fsdecode(location).partition("?")[0] if "://" in str(location) else os.fsdecode(location)
    is_folder = os.path.isdir(os.path.expanduser(path)) and not os.path.splitext(path)[1]
    return path.endswith(("/", os.sep)) or is_folder


class Folder:
    """A folder on this machine or in an object store."""

    def __init__(self, location: Location) -> None:
        self._location, self.name = os.fsdecode(location), display_name(os.fsdecode(location))
        filesystem, path = resolve(self._location)
        self.filesystem = filesystem or fs.LocalFileSystem()
        self.path = (path if filesystem else os.path.abspath(path)).rstrip("/")
        self.is_local = filesystem is None

    def names(self) -> list[str]:
        selector = fs.FileSelector(self.path or "/", allow_not_found=True)
        return [info.base_name for info in self.filesystem.get_file_info(selector)]

    def parts(self) -> list[str]:
        """By falling size."""
        found = filter(None, map(_PART.fullmatch, self.names()))
        return [name[0] for name in sorted(found, key=lambda name: (-int(name[1]), len(name[2]), name[2]))]

    def metadata(self) -> bytes | None:
        if self.filesystem.get_file_info(f"{self.path}/{_MANIFEST}").type != fs.FileType.File:
            return None
        with self.filesystem.open_input_stream(f"{self.path}/{_MANIFEST}") as file:
            return bytes(file.read())

    def is_complete(self) -> bool:
        stored = self.metadata()
        return bool(stored and metadata_of(pa.schema([], {METADATA_KEY: stored}))["complete"])

    def beside(self, suffix: str) -> "Folder":
        return Folder(self._extended(suffix + "/"))

    def file(self, name: str) -> Destination:
        return Destination(self._extended("/" + name))

    def check(self) -> None:
        """Make the folder, which must hold nothing but an earlier result."""
        with blaming(self.name):
            if self.is_local and not os.path.isdir(os.path.dirname(self.path)):
                raise InputError("cannot be written (the folder above it does not exist).")
            if self.filesystem.get_file_info(self.path or "/").type == fs.FileType.File:
                raise InputError("cannot be written (it is a file).")
            names, ours = (
                self.names(),
                {_MANIFEST, _SUCCESS, STAGING, *self.parts()} if self.metadata() else (),
            )
            if foreign := [name for name in names if name not in ours and not name.startswith(".")]:
                raise InputError(
                    f"it holds other files, such as {min(foreign)!r}. Name a new or empty folder."
                )
            self.filesystem.create_dir(self.path)
        self.file(_MANIFEST).check()

    def begin(self, metadata: dict[str, Any]) -> None:
        """Mark the folder as incomplete. Only then may parts come and go."""
        if _SUCCESS in self.names():
            self.filesystem.delete_file(f"{self.path}/{_SUCCESS}")
        self.describe(metadata | {"complete": False})

    def remove(self) -> None:
        """For a folder that has no parts left."""
        self.filesystem.delete_file(f"{self.path}/{_MANIFEST}")
        if not self.names():
            with contextlib.suppress(OSError):  # an object store's folder goes with its last file
                self.filesystem.delete_dir(self.path)

    def describe(self, metadata: dict[str, Any]) -> None:
        with self.file(_MANIFEST).writing() as file:
            file.write(with_metadata(pa.schema([]), metadata).metadata[METADATA_KEY])
        if metadata["complete"]:
            with self.file(_SUCCESS).writing():
                pass

    def _extended(self, text: str) -> str:
        path, mark, query = self._location.partition("?") if "://" in self._location else (self.path, "", "")
        return path.rstrip("/") + text + mark + query


class PartReader:
    """The parts of a folder as one table. They are opened one at a time, since there may be thousands."""

    def __init__(self, folder: Folder) -> None:
        if not (stored := folder.metadata()):
            raise InputError(f"this folder is not a gthinker result: it has no {verbatim(_MANIFEST)}.")
        self._openers: list[Callable[[], pq.ParquetFile]] = [
            functools.partial(
                lambda path: open_parquet(folder.filesystem.open_input_file(path)), f"{folder.path}/{name}"
            )
            for name in folder.parts()
        ]
        try:
            about = json.loads(stored)
        except ValueError:
            raise InputError(f"its {verbatim(_MANIFEST)} is damaged.") from None
        if not self._openers:
            raise InputError("the run that began this folder wrote no part.")
        self.num_rows = sum(opener().metadata.num_rows for opener in self._openers)
        self.schema = self._openers[0]().schema_arrow.with_metadata({METADATA_KEY: json.dumps(about)})

    def files(self) -> Iterator[pq.ParquetFile]:
        return (opener() for opener in self._openers)
