"""From a stream of rows or sets to a result, and to the output file."""

import contextlib
import itertools
import shutil
import tempfile
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import IO, Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from ..errors import InputError
from ..kernels.parallel import ordered_map
from ..kernels.sets.family import Block
from .destination import Destination
from .flat_tables import write_table
from .merge.store import Range, SetStore
from .opening import open_rows
from .result import Result, Rows
from .row_groups import JoinedFile, encode
from .schema import Labeller, metadata_of, open_parquet
from .writers import write_parquet, writer_for

Kind = TypeVar("Kind", bound=Rows)

_FEW_BYTES = 4 << 20  # of blocks: so few are written in a moment, and their result stays in memory
_ROW_GROUP_BYTES = 4 << 20


def save(
    kind: type[Kind],
    schema: pa.Schema,
    batches: Iterator[pa.RecordBatch],
    destination: Destination | None,
    memory: int,
) -> Kind:
    """Rows of any columns. The result holds them in memory if they fit, and else reads them from disk."""
    if destination and not metadata_of(schema)["complete"] and _holds_better(destination):
        destination.mark_name("partial")
    first, size = [], 0
    for rows in batches:
        first.append(rows)
        size += rows.nbytes
        if size > memory:
            break
    batches = itertools.chain(first, batches)
    if size <= memory:
        result = kind(pa.Table.from_batches(first, schema))
    elif destination and _is_local_parquet(destination):
        with destination.writing() as file:
            write_parquet(file, schema, batches)
        result = kind(open_parquet(destination.open()))
        result.output = destination.name
        return result
    else:
        spool = _spool()
        write_parquet(spool, schema, batches)
        result = kind(open_parquet(spool))
    if destination:
        with destination.writing() as file:
            writer_for(destination)(file, schema, result.batches())
        result.output = destination.name
    return result


def save_with_tables(
    kind: type[Kind],
    rows: pa.Table,
    destination: Destination | None,
    tables: Iterable[tuple[Destination | None, Callable[[], pa.Table]]],
) -> Kind:
    """A flat table cannot say that it is incomplete, so it replaces another only if its result does."""
    earlier = destination.name if destination and destination.size() else None
    result = save(kind, rows.schema, iter(rows.to_batches()), destination, 1 << 62)
    for place, make in tables:
        if not place:
            continue
        if not result.complete and place.size() and not (earlier and earlier == result.output):
            place.mark_name("partial")
        write_table(make(), place)
    return result


def first_blocks(blocks: Iterator[Block], count: int) -> Iterator[Block]:
    while count > 0 and (block := next(blocks, None)) is not None:
        yield block[:count]
        count -= len(block)


class Overdue(Exception):
    """Time ran out on a file that cannot be ended as an incomplete result. Its destination is untouched."""


class SetWriter(NamedTuple):
    """Saves the first `wanted` sets of a store, in the result's order, or as many as there is time for."""

    store: SetStore
    wanted: int
    labeller: Labeller
    threads: int
    is_late: Callable[[], bool]
    on_progress: Callable[[int], None]

    def save(self, metadata: dict[str, Any], destination: Destination | None) -> Result:
        if self.store.nbytes * self.wanted <= _FEW_BYTES * len(self.store):
            schema = self.labeller.schema(metadata | {"rows": self.wanted})
            rows = (
                self.labeller.rows(block, schema) for block in first_blocks(self.store.blocks(), self.wanted)
            )
            return save(Result, schema, rows, destination, 1 << 62)
        if destination and not metadata["complete"] and _holds_better(destination):
            destination.mark_name("partial")
        with destination.writing() if destination else contextlib.nullcontext() as file:
            is_text = destination is not None and writer_for(destination) is not write_parquet
            # Text has said in every row that it is complete, and a complete result may not be replaced.
            must_end = metadata["complete"] and destination and (is_text or _holds_better(destination))
            is_direct = destination is not None and _is_local_parquet(destination)
            spool = file if file and is_direct else _spool()
            joined, schema = JoinedFile(spool), self.labeller.schema(metadata)
            batches = self._append_to(joined, schema, keeps_rows=is_text)
            if destination and file and is_text:
                writer_for(destination)(file, schema, batches)
            for _ in batches:
                pass
            if must_end and joined.rows < self.wanted:
                raise Overdue
            complete = metadata["complete"] and joined.rows == self.wanted
            joined.finish(self.labeller.schema(metadata | {"complete": complete, "rows": joined.rows}))
            if file and not (is_text or is_direct):
                spool.seek(0)
                shutil.copyfileobj(spool, file, 8 << 20)
        result = Result(open_parquet(destination.open() if destination and is_direct else spool))
        result.output = destination.name if destination else None
        return result

    def _append_to(self, joined: JoinedFile, schema: pa.Schema, keeps_rows: bool) -> Iterator[pa.RecordBatch]:
        """Merge, label and encode ranges on all threads. The rows pass by only if the caller keeps them."""

        def prepare(read: Range) -> list[tuple[Block, pa.Buffer]]:
            block = read()
            count = min(len(block), max(1, round(block.nbytes / _ROW_GROUP_BYTES)))
            return [
                (group, encode(schema, [self.labeller.rows(group, schema)]))
                for group in (np.array_split(block, count) if count else ())
            ]

        ranges = (read for size in self.store.sizes for read in self.store.ranges(size, self.is_late))
        prepared: Generator[list[tuple[Block, pa.Buffer]], None, None]
        with contextlib.closing(ordered_map(prepare, ranges, self.threads)) as prepared:
            for block, encoded in itertools.chain.from_iterable(prepared):
                if len(block) > (room := self.wanted - joined.rows):
                    block, encoded = (
                        block[:room],
                        encode(schema, [self.labeller.rows(block[:room], schema)]),
                    )
                joined.append(encoded)
                if keeps_rows:
                    yield self.labeller.rows(block, schema)
                self.on_progress(joined.rows)
                if joined.rows == self.wanted or self.is_late():
                    return


def _spool() -> IO[bytes]:
    """The result owns it, and reads its rows from it."""
    return tempfile.TemporaryFile(prefix="gthinker-result-")


def _is_local_parquet(destination: Destination) -> bool:
    return not destination.filesystem and writer_for(destination) is write_parquet


def _holds_better(destination: Destination) -> bool:
    """An incomplete result may replace only another incomplete one."""
    if not destination.size():
        return False
    with contextlib.suppress(InputError, OSError), destination.open() as file:
        return open_rows(open_parquet(file)).complete
    return True
