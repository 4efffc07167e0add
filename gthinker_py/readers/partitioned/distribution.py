"""Spreading a source's rows over the partitions. Functions whose first argument is `table` run on one."""

from __future__ import annotations

import hashlib
import itertools
import os
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ...errors import InputError
from ...kernels.parallel import on_threads
from ..dispatch import read_part
from ..files import InputFile, blaming, open_part
from ..labels import Edges
from ..options import Choices
from ..tables.blocks import Block
from ..tables.carried import NOTHING, Carried
from ..tables.edges import EdgeCollector, Tally, ThreadedCollector
from ..tables.layout import EDGE_LIST, Layout
from ..tables.parquet import PARQUET
from .ranges import read_in_ranges

if TYPE_CHECKING:  # Ray may be imported only once its environment is set
    from ...cluster.transport.actors import TableActor
    from ...cluster.transport.ray_pool import RayPool

_CALLS_PER_TABLE = 2


def layout_of_edges(part: InputFile, choices: Choices) -> Layout | None:
    """None unless the part is an edge list or Parquet, going by its head."""

    class Sniffed(Exception):
        pass

    class Head(EdgeCollector):
        def add(self, *_: Any) -> None:
            raise Sniffed

        def add_block(self, *_: Any) -> None:
            raise Sniffed

    rows = Head()
    try:
        read_part(part, rows, choices, alone=True)
    except InputError:
        return None  # reading it whole reports that
    except Sniffed:
        layout = rows.tally.layout  # whether a whole column is written as 2.0 is not for one share to say
        return layout if layout and layout.format in (EDGE_LIST, PARQUET) and not layout.point_zero else None
    return None


def size_of(part: InputFile) -> int:
    with blaming(part.name):
        return (
            (part.filesystem.get_file_info(part.path).size or 0)
            if part.filesystem
            else os.path.getsize(part.path)
        )


def spread_rows(pool: RayPool, parts: list[InputFile], choices: Choices) -> Tally:
    """Partitions that see the files read whole parts, or ranges of one. Otherwise the driver sends blocks."""
    pool.on_tables(_begin)
    distributor = _Distributor(pool)
    parts = [part if part.filesystem else part._replace(path=os.path.abspath(part.path)) for part in parts]
    are_seen = (len(parts) == 1 or len(parts) >= len(pool.tables) > 1) and _all_see(pool, parts)
    layout = layout_of_edges(parts[0], choices) if are_seen and len(parts) == 1 else None
    if layout and read_in_ranges(pool, parts[0], size_of(parts[0]), layout):
        distributor.tally.agree(layout)
        distributor.tally.dropped += layout.titles
    elif are_seen and len(parts) > 1:
        numbers = itertools.cycle(range(len(pool.tables)))
        for part, pending in [
            (part, pool.on_table(next(numbers), _read_whole, part, choices)) for part in parts
        ]:
            if layout := pending():
                with blaming(part.name):
                    distributor.tally.agree(layout)
    else:
        pool.on_tables(_begin)
        for part in parts:
            read_part(part, distributor, choices, alone=len(parts) == 1)
    for tally in pool.on_tables(_tally):
        distributor.tally.add(tally)
    return distributor.tally


class _Distributor(EdgeCollector):
    """Hands blocks to the partitions in turn, and holds only those under way."""

    def __init__(self, pool: RayPool) -> None:
        super().__init__()
        self._pool, self._turns = pool, itertools.cycle(range(len(pool.tables)))
        self._pending: deque[Callable[[], Any]] = deque()

    def add(self, edges: Edges, carried: Carried = NOTHING) -> None:
        self._send(EdgeCollector.add, edges)

    def add_block(self, layout: Layout, block: Block, wide_encoding: str | None) -> None:
        self._send(EdgeCollector.add_block, layout, block, wide_encoding)

    def flush(self) -> None:
        while self._pending:
            self._pending.popleft()()

    def _send(self, *call: Any) -> None:
        if len(self._pending) >= _CALLS_PER_TABLE * len(self._pool.tables):
            self._pending.popleft()()
        self._pending.append(self._pool.on_table(next(self._turns), _on_rows, *call))


def _all_see(pool: RayPool, parts: list[InputFile]) -> bool:
    ours = _signature(None, parts)
    return ours is not None and all(theirs == ours for theirs in pool.on_tables(_signature, parts))


def _signature(table: TableActor | None, parts: list[InputFile]) -> bytes | None:
    """Another machine may have another file under the same name."""
    digest = hashlib.sha256()
    try:
        for part in parts if not parts[0].filesystem else parts[:1]:
            with blaming(part.name), open_part(part) as stream:
                changed = 0 if part.filesystem else int(os.path.getmtime(part.path))
                digest.update(b"%d %d %b" % (size_of(part), changed, stream.head))
    except InputError:
        return None
    return digest.digest()


def _begin(table: TableActor) -> None:
    table.state = ThreadedCollector()


def _on_rows(table: TableActor, method: Callable[..., None], *arguments: Any) -> None:
    method(table.state, *arguments)


def _read_whole(table: TableActor, part: InputFile, choices: Choices) -> Layout | None:
    table.state.tally.layout = None
    on_threads(table.threads, read_part, part, table.state, choices, False)
    return table.state.tally.layout


def _tally(table: TableActor) -> Tally:
    return table.state.tally
