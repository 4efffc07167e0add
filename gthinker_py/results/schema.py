"""The columns and the metadata of a result, as they are stored."""

import json
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from .. import compute as pc
from ..arrays import to_arrow, to_lists
from ..errors import InputError
from ..kernels.sets.family import Block, figures_of, members_of, size_of
from .metadata import parsed

FORMAT_VERSION = 1
METADATA_KEY = b"gthinker"


def label_type(of_graph: pa.DataType) -> pa.DataType:
    return pa.int64() if pa.types.is_integer(of_graph) else pa.string()


def with_metadata(schema: pa.Schema, metadata: dict[str, Any]) -> pa.Schema:
    return schema.with_metadata({METADATA_KEY: json.dumps({"format_version": FORMAT_VERSION} | metadata)})


def metadata_of(schema: pa.Schema) -> dict[str, Any]:
    if METADATA_KEY not in (schema.metadata or {}):
        raise InputError("this Parquet file is not a gthinker result.")
    return parsed(schema.metadata[METADATA_KEY], FORMAT_VERSION)


def open_parquet(file: IO[bytes] | pa.NativeFile) -> pq.ParquetFile:
    try:
        return pq.ParquetFile(file, page_checksum_verification=True)
    except (pa.ArrowInvalid, UnicodeDecodeError):
        raise InputError(
            "this is no Parquet file, or a damaged one. Only a result saved as .parquet can be read back."
        ) from None


class Labeller:
    """Turns blocks into a result's rows, under the graph's own labels."""

    def __init__(self, labels: pa.Array, directed: bool) -> None:
        self._labels, self._directed = labels, directed
        self.list_type = pa.list_(pa.field("element", label_type(labels.type)))

    def schema(self, metadata: dict[str, Any]) -> pa.Schema:
        columns = {
            "size": pa.int64(),
            "vertices": self.list_type,
            "edges": pa.int64(),
            "density": pa.float64(),
            "min_degree": pa.int64(),
        }
        return with_metadata(pa.schema(columns), metadata)

    def lists(self, offsets: np.ndarray, vertices: np.ndarray) -> pa.Array:
        labels = pc.take(self._labels, to_arrow(vertices), boundscheck=False)
        return pc.cast(to_lists(offsets, labels), self.list_type)

    def rows(self, block: Block, schema: pa.Schema) -> pa.RecordBatch:
        size, (edges, min_degrees) = size_of(block), figures_of(block)
        pairs = size * (size - 1) // (1 if self._directed else 2)
        columns = [
            to_arrow(np.full(len(block), size, np.int64)),
            self.lists(size * np.arange(len(block) + 1), members_of(block).ravel()),
            to_arrow(edges),
            to_arrow(edges / pairs if pairs else np.ones(len(block))),
            to_arrow(min_degrees),
        ]
        return pa.RecordBatch.from_arrays(columns, schema=schema)
