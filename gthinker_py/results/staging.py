"""How a worker's part gets into a result folder exactly once.

The worker writes it under a name of its own into `_staging`, which readers skip, and reports a *receipt*. The driver
moves the part into the folder when it commits that report. So of all attempts at a task, only the parts of the one
that counts are ever seen.
"""

import contextlib
import json
import os
import secrets
from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa
from pyarrow import fs

from ..arrays import text_array
from ..kernels.parallel import ordered_map
from ..locations import is_object_store
from .merge.batches import SHARD_SCHEMA, Shard, shards_in
from .part_folder import STAGING, Folder

REQUESTS_AT_ONCE = 16  # to an object store
_RECEIPT_COLUMN = "receipts"


class Receipt(NamedTuple):
    """A part that a worker has staged."""

    name: str
    size: int
    sets: int
    nbytes: int


def receipt_rows(receipts: list[Receipt]) -> pa.RecordBatch:
    return pa.RecordBatch.from_arrays([text_array([json.dumps(receipts)])], [_RECEIPT_COLUMN])


def receipts_in(rows: pa.RecordBatch) -> list[Receipt]:
    """None if the rows are of another kind."""
    texts = rows.column(0).to_pylist() if rows.schema.names == [_RECEIPT_COLUMN] else []
    return [Receipt(*each) for text in texts for each in json.loads(text)]


class Staging:
    """The hidden folder into which workers write. It pickles."""

    def __init__(self, folder: Folder) -> None:
        self._filesystem, self._is_local = folder.filesystem, folder.is_local
        self.path, self._token = f"{folder.path}/{STAGING}", f"token-{secrets.token_hex(8)}"

    def make(self) -> None:
        if not is_object_store(self._filesystem):
            self._filesystem.create_dir(self.path)
        self.write(self._token, b"")

    def is_reached(self) -> bool:
        """Another machine may have another folder under the same name, or may only read this one."""
        with contextlib.suppress(OSError):
            if self._filesystem.get_file_info(self.path_of(self._token)).is_file:
                self.write(f"{self._token}-{secrets.token_hex(8)}", b"", durably=False)
                return True
        return False

    def path_of(self, name: str) -> str:
        """No reader of `*.parquet` takes it for a part."""
        return f"{self.path}/{name}.staged"

    def write(self, name: str, data: bytes | pa.Buffer, durably: bool = True) -> None:
        path = self.path_of(name)
        with open(path, "wb") if self._is_local else self._filesystem.open_output_stream(path, None) as file:
            file.write(data)
            if self._is_local and durably:
                file.flush()
                os.fsync(file.fileno())

    def write_shard(self, part: str, rows: pa.RecordBatch) -> None:
        """A resumed run does not use it, so it need not survive a power cut."""
        self.write(f"{part}.shard", rows.serialize(), durably=False)

    def read_shards(self, parts: list[str]) -> Iterator[Shard]:
        def read(part: str) -> Shard:
            with self._filesystem.open_input_file(self.path_of(f"{part}.shard")) as file:
                return next(shards_in(pa.ipc.read_record_batch(file.read_buffer(), SHARD_SCHEMA)))

        return ordered_map(read, parts, 1 if self._is_local else REQUESTS_AT_ONCE)

    def remove(self) -> None:
        with contextlib.suppress(OSError):  # it is not there, or a worker that was given up still writes
            try:
                self._filesystem.delete_dir(self.path)
            except (
                OSError
            ):  # limited credentials cannot show Arrow that it is no file. An empty folder then stays.
                paths = [file.path for file in self._filesystem.get_file_info(fs.FileSelector(self.path))]
                list(ordered_map(self._filesystem.delete_file, paths, REQUESTS_AT_ONCE))
