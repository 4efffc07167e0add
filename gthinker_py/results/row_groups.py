"""One Parquet file from row groups that were encoded on several threads.

Arrow encodes a file on one thread. So each thread encodes a small file of its own, and their pages are laid end to
end under one footer. A footer is a struct in Thrift's compact protocol, and only its offsets have to change. The
field numbers are those of `parquet.thrift`.
"""

import io
from typing import IO, Any, TypeAlias

import pyarrow as pa

from .writers import write_parquet

_MAGIC = b"PAR1"
_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)
_FILE_ROWS, _FILE_GROUPS = 3, 4
_GROUP_COLUMNS, _GROUP_ROWS, _GROUP_OFFSET, _GROUP_ORDINAL = 1, 3, 5, 7
_CHUNK_OFFSET, _CHUNK_METADATA = 2, 3
_PAGE_OFFSETS = (9, 10, 11)  # of the first data page, the index page and the dictionary page

_Struct: TypeAlias = dict[int, list[Any]]  # the type and the value of each field


def _read_number(stream: IO[bytes]) -> int:
    number = shift = 0
    while (byte := stream.read(1)[0]) & 128:
        number, shift = number | (byte & 127) << shift, shift + 7
    return number | byte << shift


def _read(stream: IO[bytes], kind: int) -> Any:
    if kind in (_I16, _I32, _I64):
        return (number := _read_number(stream)) >> 1 ^ -(number & 1)
    if kind == _BINARY:
        return stream.read(_read_number(stream))
    if kind == _LIST:
        count, inner = divmod(stream.read(1)[0], 16)
        return inner, [_read(stream, inner) for _ in range(_read_number(stream) if count == 15 else count)]
    if kind != _STRUCT:
        return stream.read({_TRUE: 1, _FALSE: 1, _BYTE: 1, _DOUBLE: 8}[kind])
    fields: _Struct = {}
    number = 0
    while head := stream.read(1)[0]:
        step, inner = divmod(head, 16)
        number = number + step if step else _read(stream, _I16)
        fields[number] = [inner, None if inner in (_TRUE, _FALSE) else _read(stream, inner)]
    return fields


def _number(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _number(number >> 7)


def _encoded(kind: int, value: Any) -> bytes:
    if kind in (_I16, _I32, _I64):
        return _number(value << 1 ^ value >> 63)
    if kind == _BINARY:
        return _number(len(value)) + bytes(value)
    if kind == _LIST:
        inner, items = value
        head = bytes([min(len(items), 15) << 4 | inner]) + (_number(len(items)) if len(items) >= 15 else b"")
        return head + b"".join(_encoded(inner, item) for item in items)
    if kind != _STRUCT or isinstance(value, bytes):
        return bytes(value or b"")
    pieces, last = [], 0
    for number, (inner, field) in value.items():
        is_near = 0 < number - last < 16
        head = bytes([number - last << 4 | inner]) if is_near else bytes([inner]) + _encoded(_I16, number)
        pieces.append(head + _encoded(inner, field))
        last = number
    return b"".join(pieces) + b"\0"


def _split(file: pa.Buffer) -> tuple[memoryview, _Struct]:
    """The pages of a Parquet file, and its footer."""
    data = memoryview(file)
    start = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    return data[len(_MAGIC) : start], _read(io.BytesIO(data[start:]), _STRUCT)


def encode(schema: pa.Schema, batches: list[pa.RecordBatch]) -> pa.Buffer:
    """A whole Parquet file, with a row group for each batch."""
    sink = pa.BufferOutputStream()
    write_parquet(sink, schema, batches)
    return sink.getvalue()


class JoinedFile:
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._end, self.rows = file, file.write(_MAGIC), 0
        self._groups: list[bytes] = []

    def append(self, encoded: pa.Buffer) -> None:
        """Add the row groups of what `encode` gave."""
        pages, footer = _split(encoded)
        for group in footer[_FILE_GROUPS][1][1]:
            offsets = [group.get(_GROUP_OFFSET)]
            for chunk in group[_GROUP_COLUMNS][1][1]:
                offsets += [chunk.get(_CHUNK_OFFSET), *map(chunk[_CHUNK_METADATA][1].get, _PAGE_OFFSETS)]
            for offset in offsets:
                if offset and offset[1]:  # 0 stands for none
                    offset[1] += self._end - len(_MAGIC)
            group.pop(_GROUP_ORDINAL, None)
            self._groups.append(_encoded(_STRUCT, group))
            self.rows += group[_GROUP_ROWS][1]
        self._end += self._file.write(pages)

    def finish(self, schema: pa.Schema) -> None:
        """The metadata is that of this schema, so it can tell how the writing ended."""
        _, footer = _split(encode(schema, []))
        footer[_FILE_ROWS][1], footer[_FILE_GROUPS][1] = self.rows, (_STRUCT, self._groups)
        data = _encoded(_STRUCT, footer)
        self._file.write(data + len(data).to_bytes(4, "little") + _MAGIC)
        self._file.flush()
