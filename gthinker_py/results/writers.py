"""The file formats that a result is written in."""

from collections.abc import Callable, Iterable
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError
from .destination import Destination
from .text_formats import write_csv, write_json_lines, write_text

Writer = Callable[[IO[bytes], pa.Schema, Iterable[pa.RecordBatch]], None]


def write_parquet(file: IO[bytes], schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> None:
    with pq.ParquetWriter(
        file,
        schema,
        write_statistics=[name for name in schema.names if name == "size"],
        write_page_checksum=True,
    ) as writer:
        for rows in batches:
            writer.write_batch(rows)


_WRITERS: dict[str, Writer] = {
    ".parquet": write_parquet,
    ".pq": write_parquet,
    ".csv": write_csv,
    ".jsonl": write_json_lines,
    ".ndjson": write_json_lines,
    ".txt": write_text,
}


def writer_for(destination: Destination) -> Writer:
    if destination.suffix not in _WRITERS:
        raise InputError(
            f"{destination.name}: the extension picks the format. Use .parquet, .csv, .jsonl or .txt."
        )
    return _WRITERS[destination.suffix]
