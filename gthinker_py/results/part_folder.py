"""A result as a folder of Parquet parts, each with sets of one size in no promised order.

`_gthinker.json` holds the result's metadata, and says that it is complete only once every part is there. Then
there is also Hadoop's marker, `_SUCCESS`. Readers of Parquet folders skip both, by their underscore.
"""

import contextlib
import functools
import itertools
import json
import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import fs

from ..errors import InputError
from ..kernels.parallel import Background
from ..kernels.sets.family import Block, size_of
from ..locations import display_name, resolve
from ..notices import verbatim
from ..readers.files import blaming
from .destination import Destination, Location
from .schema import METADATA_KEY, Labeller, metadata_of, open_parquet, with_metadata
from .writers import write_parquet

_MANIFEST, _SUCCESS = "_gthinker.json", "_SUCCESS"
_PART = re.compile(r"size-(\d+)-part-(\d+)\.parquet")
_PART_BYTES, _ROW_GROUP_BYTES = 32 << 20, 4 << 20  # of blocks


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
        return [name[0] for name in sorted(found, key=lambda name: (-int(name[1]), int(name[2])))]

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
            names, ours = self.names(), (_MANIFEST, _SUCCESS, *self.parts()) if self.metadata() else ()
            if foreign := [name for name in names if name not in ours and not name.startswith(".")]:
                raise InputError(
                    f"it holds other files, such as {min(foreign)!r}. Name a new or empty folder."
                )
            self.filesystem.create_dir(self.path)
        self.file(_MANIFEST).check()

    def begin(self, metadata: dict[str, Any]) -> None:
        """Mark the folder as incomplete first, and only then remove what it held."""
        if _SUCCESS in self.names():
            self.filesystem.delete_file(f"{self.path}/{_SUCCESS}")
        self.describe(metadata | {"complete": False})
        for name in self.parts():
            self.filesystem.delete_file(f"{self.path}/{name}")

    def describe(self, metadata: dict[str, Any]) -> None:
        with self.file(_MANIFEST).writing() as file:
            file.write(with_metadata(pa.schema([]), metadata).metadata[METADATA_KEY])
        if metadata["complete"]:
            with self.file(_SUCCESS).writing():
                pass

    def _extended(self, text: str) -> str:
        path, mark, query = self._location.partition("?") if "://" in self._location else (self.path, "", "")
        return path.rstrip("/") + text + mark + query


class PartWriter:
    """Streams sets to a folder. While that holds a complete result, they go to `DIR.partial/` until the end."""

    def __init__(
        self, target: Folder, labeller: Labeller, metadata: dict[str, Any], memory: int, threads: int
    ) -> None:
        self._target, self._labeller, self._background = target, labeller, Background(threads)
        self.folder = target.beside(".partial") if target.is_complete() else target
        if self.folder is not target:
            self.folder.check()
        self.folder.begin(metadata | {"ordered": False})
        self._schema = labeller.schema(metadata | {"complete": False, "ordered": False})  # of a part alone
        self._limit, self._numbers = min(_PART_BYTES, memory // (2 * threads + 2)), itertools.count()
        self._waiting: dict[int, list[Block]] = defaultdict(list)
        self._waiting_bytes: Counter[int] = Counter()
        self.counts: Counter[int] = Counter()
        self.block_bytes = self.file_bytes = 0  # of the last part

    def add(self, block: Block) -> None:
        if not len(block):
            return
        self._waiting[size := size_of(block)].append(block.copy() if block.base is not None else block)
        self._waiting_bytes[size] += block.nbytes
        self.counts[size] += len(block)
        while self._waiting_bytes[size] > self._limit or self._waiting_bytes.total() > 2 * self._limit:
            self._flush(self._waiting_bytes.most_common(1)[0][0])

    def __len__(self) -> int:
        return self.counts.total()

    def finish(self, metadata: dict[str, Any]) -> Folder:
        for size in list(self._waiting):
            self._flush(size)
        if not self.counts:  # readers need a part for the columns
            self._write(0, 0, [])
        self._background.wait()
        metadata = metadata | {"ordered": False, "rows": len(self)}
        if metadata["complete"] and self.folder is not self._target:
            draft, self.folder = self.folder, self._target
            self.folder.begin(metadata)
            for name in draft.parts():
                draft.filesystem.move(f"{draft.path}/{name}", f"{self.folder.path}/{name}")
            draft.filesystem.delete_file(f"{draft.path}/{_MANIFEST}")
            if not draft.names():
                with contextlib.suppress(OSError):  # an object store's folder goes with its last file
                    draft.filesystem.delete_dir(draft.path)
        self.folder.describe(metadata)
        return self.folder

    def close(self) -> None:
        self._background.close()

    def _flush(self, size: int) -> None:
        del self._waiting_bytes[size]
        self._background.submit(
            functools.partial(self._write, size, next(self._numbers), self._waiting.pop(size))
        )

    def _write(self, size: int, number: int, blocks: list[Block]) -> None:
        groups: list[Block] = []
        if blocks:
            whole = np.concatenate(blocks)
            blocks.clear()
            groups = np.array_split(whole, min(len(whole), whole.nbytes // _ROW_GROUP_BYTES + 1))
        with self.folder.file(f"size-{size}-part-{number:05}.parquet").writing() as file:
            write_parquet(file, self._schema, (self._labeller.rows(block, self._schema) for block in groups))
            self.file_bytes, self.block_bytes = file.tell(), sum(block.nbytes for block in groups)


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
