"""A result as a folder of Parquet parts, each with sets of one size in no promised order.

`_gthinker.json` holds the result's metadata, and says that it is complete only once every part is there. Then
there is also Hadoop's marker, `_SUCCESS`. Arrow skips both, by their underscore. Polars does not,
and needs the pattern `DIR/*.parquet`.
"""

import contextlib
import functools
import json
import os
import re
import secrets
from collections.abc import Callable, Iterator
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import fs

from ..errors import InputError
from ..locations import display_name, is_object_store, resolve
from ..notices import verbatim
from ..readers.files import blaming
from .destination import Destination, Location, blaming_output
from .folder_lock import Taken, locked
from .metadata import check_fields, parsed
from .schema import FORMAT_VERSION, METADATA_KEY, open_parquet, with_metadata

_MANIFEST, _SUCCESS, STAGING = "_gthinker.json", "_SUCCESS", "_staging"
_WRITER = "writer"  # in the metadata, until the run that began the folder has ended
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
        self.is_locked, self.token = False, secrets.token_hex(4)

    def names(self, inner: str = "") -> list[str]:
        selector = fs.FileSelector(self.path + inner or "/", allow_not_found=True)
        return [info.base_name for info in self.filesystem.get_file_info(selector)]

    def parts(self) -> list[str]:
        """By falling size."""
        found = filter(None, map(_PART.fullmatch, self.names()))
        return [name[0] for name in sorted(found, key=lambda name: (-int(name[1]), len(name[2]), name[2]))]

    def metadata(self) -> bytes | None:
        if not self._has_manifest():
            return None
        with self.filesystem.open_input_stream(f"{self.path}/{_MANIFEST}") as file:
            return bytes(file.read())

    def about(self) -> dict[str, Any] | None:
        """The metadata, if the folder has any."""
        if (stored := self.metadata()) is None:
            return None
        with blaming(_MANIFEST):
            about = parsed(stored, FORMAT_VERSION)
            check_fields(about, {"complete": bool})
        return about

    def is_complete(self) -> bool:
        with blaming(self.name):
            return bool((about := self.about()) and about["complete"])

    @functools.cached_property
    def partial(self) -> "Folder":
        """Where a run writes while this folder holds a complete result."""
        return Folder(self._extended(".partial/"))

    def file(self, name: str) -> Destination:
        return Destination(self._extended("/" + name))

    def check(self) -> None:
        """Make the folder, which must hold nothing but an earlier result."""
        self._make()
        with blaming(self.name):
            names = self.names()
            ours = {_MANIFEST, _SUCCESS, STAGING, *self.parts()} if self.about() else set()
            if STAGING in names and is_object_store(self.filesystem) and not self.names(f"/{STAGING}"):
                ours.add(STAGING)
            if foreign := [name for name in names if name not in ours and not name.startswith(".")]:
                raise InputError(
                    f"it holds other files, such as {min(foreign)!r}. Name a new or empty folder."
                )
        self.file(_MANIFEST).check()

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """Check the folder, and keep it for one run, together with `partial` if the run will write there."""
        with contextlib.ExitStack() as stack:
            self._hold(stack)
            if self.is_complete():
                stack.callback(self.partial._remove_if_empty)
                self.partial._hold(stack)
            yield

    def begin(self, metadata: dict[str, Any]) -> None:
        """Mark the folder as incomplete, and as this run's. Only then may parts come and go."""
        if _SUCCESS in self.names():
            self.filesystem.delete_file(f"{self.path}/{_SUCCESS}")
        self.describe(metadata | {"complete": False, _WRITER: self.token})

    def is_ours(self) -> bool:
        """False once another run has begun here, which only a lock can prevent."""
        return (self.about() or {}).get(_WRITER) == self.token

    def remove(self) -> None:
        """For a folder that has no parts left."""
        self.filesystem.delete_file(f"{self.path}/{_MANIFEST}")
        self._remove_if_empty()

    def describe(self, metadata: dict[str, Any]) -> None:
        with self.file(_MANIFEST).writing() as file:
            file.write(with_metadata(pa.schema([]), metadata).metadata[METADATA_KEY])
        if metadata["complete"]:
            with self.file(_SUCCESS).writing():
                pass

    def _has_manifest(self) -> bool:
        try:
            return bool(self.filesystem.get_file_info(f"{self.path}/{_MANIFEST}").is_file)
        except (
            OSError
        ):  # to credentials that may not list the whole bucket, S3 can call a missing key forbidden
            if _MANIFEST in self.names():
                raise
            return False

    def _make(self) -> None:
        if is_object_store(
            self.filesystem
        ):  # Arrow would touch the bucket and every parent, which may be barred
            return
        with blaming(self.name):
            if self.is_local and not os.path.isdir(os.path.dirname(self.path)):
                raise InputError("cannot be written (the folder above it does not exist).")
            if self.filesystem.get_file_info(self.path or "/").type == fs.FileType.File:
                raise InputError("cannot be written (it is a file).")
            self.filesystem.create_dir(self.path)

    def _hold(self, stack: contextlib.ExitStack) -> None:
        if self.is_local:
            self._make()
            try:
                with blaming_output(self.name):
                    self.is_locked = stack.enter_context(locked(self.path))
            except Taken:
                raise InputError(
                    f"{verbatim(self.name)} is in use by another run. Wait for its end, or name another folder."
                ) from None
        self.check()

    def _remove_if_empty(self) -> None:
        with contextlib.suppress(OSError):  # an object store's folder goes with its last file
            if self.is_local:
                os.rmdir(self.path)
            elif not self.names():
                self.filesystem.delete_dir(self.path)

    def _extended(self, text: str) -> str:
        path, mark, query = self._location.partition("?") if "://" in self._location else (self.path, "", "")
        return path.rstrip("/") + text + mark + query


class PartReader:
    """The parts of a folder as one table. They are opened one at a time, since there may be thousands."""

    def __init__(self, folder: Folder) -> None:
        if not (about := folder.about()):
            raise InputError(f"this folder is not a gthinker result: it has no {verbatim(_MANIFEST)}.")
        self._openers: list[Callable[[], pq.ParquetFile]] = [
            functools.partial(
                lambda path: open_parquet(folder.filesystem.open_input_file(path)), f"{folder.path}/{name}"
            )
            for name in folder.parts()
        ]
        about.pop(_WRITER, None)
        if not self._openers:
            raise InputError("the run that began this folder wrote no part.")
        self.num_rows = sum(opener().metadata.num_rows for opener in self._openers)
        self.schema = self._openers[0]().schema_arrow.with_metadata({METADATA_KEY: json.dumps(about)})

    def files(self) -> Iterator[pq.ParquetFile]:
        return (opener() for opener in self._openers)
