"""The columns and the metadata of a result, as they are stored."""

import json
from typing import Any

import numpy as np
import pyarrow as pa

from ..arrays import from_lists, to_arrow, to_lists, to_numpy
from ..errors import InputError

FORMAT_VERSION = 1
METADATA_KEY = b"gthinker"


def label_type(of_graph: pa.DataType) -> pa.DataType:
    return pa.int64() if pa.types.is_integer(of_graph) else pa.string()


def with_metadata(schema: pa.Schema, metadata: dict[str, Any]) -> pa.Schema:
    return schema.with_metadata({METADATA_KEY: json.dumps({"format_version": FORMAT_VERSION} | metadata)})


def result_schema(labels: pa.DataType, metadata: dict[str, Any]) -> pa.Schema:
    columns = {
        "size": pa.int64(),
        "vertices": pa.list_(pa.field("element", label_type(labels))),
        "edges": pa.int64(),
        "density": pa.float64(),
        "min_degree": pa.int64(),
    }
    return with_metadata(pa.schema(columns), metadata)


def metadata_of(schema: pa.Schema) -> dict[str, Any]:
    try:
        metadata = json.loads((schema.metadata or {})[METADATA_KEY])
        newer = metadata["format_version"] > FORMAT_VERSION
    except (KeyError, TypeError, ValueError):
        raise InputError("this Parquet file is not a gthinker result.") from None
    if newer:
        raise InputError(
            f"its format version is {metadata['format_version']}. Upgrade gthinker-py to open it."
        )
    return metadata


def labelled(rows: pa.RecordBatch, labels: pa.Array, schema: pa.Schema, directed: bool) -> pa.RecordBatch:
    """Result rows from merged candidates."""
    offsets, vertices = from_lists(rows["vertices"])
    sizes = np.diff(offsets)
    pairs = sizes * (sizes - 1) // (1 if directed else 2)
    density = np.where(pairs > 0, to_numpy(rows["edges"]) / np.maximum(pairs, 1), 1.0)
    members = to_lists(offsets, labels.take(vertices))
    columns = [to_arrow(sizes), members, rows["edges"], to_arrow(density), rows["min_degree"]]
    return pa.RecordBatch.from_arrays(columns, schema=schema)
