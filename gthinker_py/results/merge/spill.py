"""Arrow batches that wait in memory up to a limit, and past it on disk."""

import tempfile
import threading
from collections.abc import Iterator
from typing import IO, NamedTuple, TypeAlias

import pyarrow as pa


class _Stored(NamedTuple):
    start: int
    nbytes: int
    schema: pa.Schema


Ticket: TypeAlias = pa.RecordBatch | _Stored


class Shelf:
    """Thread-safe. Its file has no name, so it cannot outlive the process."""

    def __init__(self, limit: int) -> None:
        self._room, self._end = limit, 0
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def put(self, rows: pa.RecordBatch) -> Ticket:
        with self._lock:
            if (size := rows.nbytes) <= self._room:
                self._room -= size
                return rows
        data = memoryview(rows.serialize())
        with self._lock:
            self._file = self._file or tempfile.TemporaryFile(buffering=0, prefix="gthinker-")  # noqa: SIM115
            stored = _Stored(self._file.seek(self._end), len(data), rows.schema)
            while data:
                data = data[self._file.write(data) :]
            self._end += stored.nbytes
            return stored

    def get(self, ticket: Ticket) -> pa.RecordBatch:
        if not isinstance(ticket, _Stored):
            return ticket
        data = pa.allocate_buffer(ticket.nbytes)
        with self._lock:
            assert self._file
            self._file.seek(ticket.start)
            rest = memoryview(data)
            while rest:
                rest = rest[self._file.readinto(rest) :]  # type: ignore[attr-defined]
        return pa.ipc.read_record_batch(data, ticket.schema)

    def close(self) -> None:
        with self._lock:
            if self._file:
                self._file.close()


class Pile:
    """Some batches on a shelf. Several threads may add to it."""

    def __init__(self, shelf: Shelf, tickets: list[tuple[Ticket, int]] | None = None) -> None:
        self._shelf, self._tickets = shelf, tickets or []

    def add(self, rows: pa.RecordBatch, in_memory: bool = False) -> None:
        self._tickets.append((rows if in_memory else self._shelf.put(rows), rows.nbytes))

    @property
    def nbytes(self) -> int:
        return sum(size for _, size in self._tickets)

    def __iter__(self) -> Iterator[pa.RecordBatch]:
        return (self._shelf.get(ticket) for ticket, _ in self._tickets)

    def __add__(self, batches: list[pa.RecordBatch]) -> "Pile":
        return Pile(self._shelf, self._tickets + [(rows, rows.nbytes) for rows in batches])

    def split(self, most_bytes: int) -> list["Pile"]:
        piles, room = [], 0
        for ticket, size in self._tickets:
            if size > room:
                piles.append(Pile(self._shelf))
                room = most_bytes
            piles[-1]._tickets.append((ticket, size))
            room -= size
        return piles

    def whole(self) -> pa.RecordBatch:
        batches = list(self)
        return pa.concat_batches(batches) if len(batches) > 1 else batches[0]
