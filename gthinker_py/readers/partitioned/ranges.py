"""Each partition reads its own range of one large file. Functions whose first argument is `table` run on one."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ...errors import InputError
from ...kernels.parallel import on_threads
from ..files import InputFile, blaming, open_part
from ..tables.blocks import MAX_LINE_BYTES, Block, cut_blocks, wide_encoding
from ..tables.layout import Layout
from ..tables.parquet import PARQUET, open_parquet, parquet_edges

if TYPE_CHECKING:  # Ray may be imported only once its environment is set
    from ...cluster.transport.actors import TableActor
    from ...cluster.transport.ray_pool import RayPool

_SEARCHED_BYTES = 1 << 16


def read_in_ranges(pool: RayPool, part: InputFile, size: int, layout: Layout) -> bool:
    """False if the file must be read from its start, and the partitions may then hold some of its rows.

    That is so for a compressed file, and for one with a fault, since a range does not know the numbers of its lines.
    """
    with blaming(part.name), open_part(part) as stream:
        if stream.compression or wide_encoding(stream.head):
            return False
        count = len(pool.tables)
        if layout.format == PARQUET:
            groups = open_parquet(stream).num_row_groups
            cuts = [groups * number // count for number in range(count + 1)]
        else:
            cuts = [
                0,
                *(_line_start(stream.file, size * number // count, size) for number in range(1, count)),
                size,
            ]
    return all(pool.on_tables(_read_range, part, layout, cuts))


def _line_start(file: Any, offset: int, size: int) -> int:
    """The first from `offset` on, or the end of the file."""
    file.seek(offset)
    for start in range(offset, min(size, offset + MAX_LINE_BYTES), _SEARCHED_BYTES):
        if (end := file.read(_SEARCHED_BYTES).find(b"\n")) >= 0:
            return start + end + 1
    return size


class _Range(io.RawIOBase):
    def __init__(self, file: Any, start: int, stop: int) -> None:
        self._file, self._left = file, stop - file.seek(start)

    def read(self, size: int = -1) -> bytes:
        data = bytes(self._file.read(self._left if size < 0 else min(size, self._left)))
        self._left -= len(data)
        return data


def _read_range(table: TableActor, part: InputFile, layout: Layout, cuts: list[int]) -> bool:
    start, stop = cuts[table.number : table.number + 2]
    if start >= stop:
        return start == stop
    try:
        with blaming(part.name), open_part(part) as stream:
            if layout.format == PARQUET:
                for parsed in parquet_edges(open_parquet(stream), layout, list(range(start, stop))):
                    table.state.add_parsed(parsed)
                return True
            blocks = cut_blocks(stream._replace(file=_Range(stream.file, start, stop)))
            on_threads(
                table.threads,
                table.state.add_blocks,
                layout,
                _checked(blocks, layout, start, stop < cuts[-1]),
                None,
            )
    except InputError:
        return False
    return True


def _checked(blocks: Iterator[Block], layout: Layout, start: int, has_next: bool) -> Iterator[Block]:
    """The next range must begin below the header, and outside quotes."""
    quotes, block = 0, Block(b"")
    for block in blocks:
        quotes += block.data.count(b'"')
        yield block._replace(first_line=block.first_line + layout.first_line) if start else block
    ends_in_header = not start and block.first_line + block.data.count(b"\n") < layout.first_line
    if has_next and (quotes % 2 or ends_in_header):
        raise InputError("a range does not end with a row.")
