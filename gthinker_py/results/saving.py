"""From a stream of result rows to a Result, and to the output file."""

import contextlib
import itertools
import tempfile
from collections.abc import Iterator

import pyarrow as pa

from ..errors import InputError
from .destination import Destination
from .formats import write_parquet, writer_for
from .result import Result, open_result
from .rows import metadata_of

_MOST_BYTES_IN_MEMORY = 64 << 20


def save(schema: pa.Schema, batches: Iterator[pa.RecordBatch], destination: Destination | None) -> Result:
    if destination and not metadata_of(schema)["complete"] and _holds_better(destination):
        destination.mark_name("partial")
    first, size = [], 0
    for rows in batches:
        first.append(rows)
        size += rows.nbytes
        if size > _MOST_BYTES_IN_MEMORY:
            break
    batches = itertools.chain(first, batches)
    if size <= _MOST_BYTES_IN_MEMORY:
        result = Result(pa.Table.from_batches(first, schema))
    elif destination and not destination.filesystem and writer_for(destination) is write_parquet:
        with destination.writing() as file:
            write_parquet(file, schema, batches)
        result = open_result(destination.open())
        result.output = destination.name
        return result
    else:
        spool = tempfile.TemporaryFile(prefix="gthinker-result-")  # noqa: SIM115
        write_parquet(spool, schema, batches)
        result = open_result(spool)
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
        return open_result(file).complete
    return True
