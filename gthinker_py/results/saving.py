"""From a stream of result rows to a Result, and to the output file."""

import contextlib
import itertools
import tempfile
from collections.abc import Iterator
from typing import TypeVar

import pyarrow as pa

from ..errors import InputError
from .destination import Destination
from .result import Rows, open_parquet
from .schema import metadata_of
from .writers import write_parquet, writer_for

Kind = TypeVar("Kind", bound=Rows)


def save(
    kind: type[Kind],
    schema: pa.Schema,
    batches: Iterator[pa.RecordBatch],
    destination: Destination | None,
    memory: int,
) -> Kind:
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
    elif destination and not destination.filesystem and writer_for(destination) is write_parquet:
        with destination.writing() as file:
            write_parquet(file, schema, batches)
        result = kind(open_parquet(destination.open()))
        result.output = destination.name
        return result
    else:
        spool = tempfile.TemporaryFile(prefix="gthinker-result-")  # noqa: SIM115
        write_parquet(spool, schema, batches)
        result = kind(open_parquet(spool))
    if destination:
        with destination.writing() as file:
            writer_for(destination)(file, schema, result.batches())
        result.output = destination.name
    return result


def _holds_better(destination: Destination) -> bool:
    """An incomplete result may replace only another incomplete one."""
    if not destination.size():
        return False
    with contextlib.suppress(InputError, OSError), destination.open() as file:
        return Rows(open_parquet(file)).complete
    return True
