"""Arrow batches that wait in memory up to a limit, and past it on disk, as Parquet parts."""

import tempfile
import threading
from collections.abc import Iterator
from typing import IO, NamedTuple, TypeAlias

import pyarrow as pa
import pyarrow.parquet as pq

_PART_BYTES = 4 << 20


class _Part(NamedTuple):
    start: int
    nbytes: int


Handle: TypeAlias = pa.RecordBatch | _Part


def packed(rows: pa.RecordBatch) -> pa.Buffer:
    """A Parquet part in the encoding that is quickest to write and to read back."""
    sink, table = pa.BufferOutputStream(), pa.Table.from_batches([rows])
    pq.write_table(table, sink, use_dictionary=False, write_statistics=False, compression="lz4")
    return sink.getvalue()


class SpillFile:
    """Thread-safe. The parts follow each other in a file that has no name, so it cannot outlive the process."""

    def __init__(self, memory: int) -> None:
        self._room, self._end = memory, 0
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()
        self.failure: OSError | None = None  # of the disk; batches then stay in memory

    def reserve(self, nbytes: int) -> bool:
        """Whether that much more may stay in memory. If so, it counts from now on."""
        with self._lock:
            fits = nbytes <= self._room
            self._room -= nbytes * fits
            return fits

    def put(self, rows: pa.RecordBatch) -> Handle:
        if self.failure:
            return rows
        data = memoryview(packed(rows))
        with self._lock:
            try:
                self._file = self._file or tempfile.TemporaryFile(buffering=0, prefix="gthinker-")  # noqa: SIM115
                part = _Part(self._file.seek(self._end), len(data))
                while data:
                    data = data[self._file.write(data) :]
            except OSError as error:
                self.failure = error
                return rows
            self._end += part.nbytes
            return part

    def get(self, handle: Handle) -> pa.RecordBatch:
        if not isinstance(handle, _Part):
            return handle
        data = pa.allocate_buffer(handle.nbytes)
        with self._lock:
            assert self._file
            self._file.seek(handle.start)
            rest = memoryview(data)
            while rest:
                rest = rest[self._file.readinto(rest) :]  # type: ignore[attr-defined]
        table = pq.ParquetFile(pa.BufferReader(data), pre_buffer=False).read(use_threads=False)
        return table.combine_chunks().to_batches()[0]

    def close(self) -> None:
        with self._lock:
            if self._file:
                self._file.close()


class RowQueue:
    """An app's rows, of any columns, in the order in which they came."""

    def __init__(self, memory: int) -> None:
        self.spill, self._part_bytes = SpillFile(memory), min(_PART_BYTES, memory // 4)
        self._parts: list[Handle] = []
        self._waiting: list[pa.RecordBatch] = []
        self.nbytes = self._waiting_bytes = self._count = 0

    def add(self, rows: pa.RecordBatch) -> None:
        if not (len(rows) and rows.num_columns):
            return
        if self._waiting and (
            rows.schema != self._waiting[0].schema or self._waiting_bytes >= self._part_bytes
        ):
            part = pa.concat_batches(self._waiting)
            self._parts.append(part if self.spill.reserve(part.nbytes) else self.spill.put(part))
            self._waiting, self._waiting_bytes = [], 0
        size = rows.nbytes
        self._waiting.append(rows)
        self._waiting_bytes += size
        self.nbytes, self._count = self.nbytes + size, self._count + len(rows)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[pa.RecordBatch]:
        return map(self.spill.get, self._parts + self._waiting)
