"""From a stored file or folder to the answer that it holds."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError
from ..locations import display_name, is_remote_folder, resolve
from ..readers.files import blaming
from . import counts, figures, vertex_sizes
from .communities import Communities
from .destination import Location
from .metadata import check_facts, check_fields, parsed
from .modules import Modules
from .part_folder import Folder, PartReader
from .result import AppResult, Groups, Result, Rows
from .schema import metadata_of, open_parquet


def _is_label(kind: pa.DataType) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_string(kind) or pa.types.is_large_string(kind))


def _is_list(kind: pa.DataType) -> bool:
    return bool(pa.types.is_list(kind) or pa.types.is_large_list(kind))


_Columns = Mapping[str, Callable[[pa.DataType], bool]]
_WHOLE = pa.types.is_integer
_OF_SETS: _Columns = {"size": _WHOLE, "vertices": _is_list, "edges": _WHOLE, "density": pa.types.is_floating}
_KINDS: dict[type[Rows], _Columns] = {
    AppResult: {},
    Result: {**_OF_SETS, "min_degree": _WHOLE},
    Groups: {**_OF_SETS, "min_degree": _WHOLE, "fringe": _is_list, "proven": pa.types.is_boolean},
    Modules: {**_OF_SETS, "min_degree": _WHOLE, "score": pa.types.is_floating, "core": _is_list},
    Communities: {**_OF_SETS, "community": _WHOLE, "sets": _WHOLE, "shares": _is_list},
}


def _check_columns(schema: pa.Schema, columns: _Columns) -> None:
    for name, fits in columns.items():
        if schema.names.count(name) != 1 or not fits(schema.field(name).type):
            raise InputError(f"the result lacks some of its columns: {name!r} is missing or of another type.")


def open_rows(rows: pq.ParquetFile | PartReader) -> Rows:
    schema = rows.schema if isinstance(rows, PartReader) else rows.schema_arrow
    check_facts(metadata := metadata_of(schema))
    kinds: dict[str, type[Rows]] = {"groups": Groups, "modules": Modules, "communities": Communities}
    kind = kinds.get(metadata["problem"], AppResult if "count" in metadata else Result)
    _check_columns(schema, _KINDS[kind])
    return kind(rows)


def _flat(
    file: pq.ParquetFile, key: bytes, version: int, columns: _Columns
) -> tuple[pa.Table, dict[str, Any]]:
    check_facts(metadata := parsed(file.schema_arrow.metadata[key], version))
    _check_columns(file.schema_arrow, columns)
    table = file.read()
    if any(table[name].null_count for name in columns):
        raise InputError("the result has empty cells.")
    return table, metadata


def _open_file(file: pq.ParquetFile) -> Rows | counts.Counts | vertex_sizes.VertexSizes | figures.Figures:
    """Another tool may have kept the metadata and not all rows. Such a copy is incomplete."""
    stored = file.schema_arrow.metadata or {}
    if counts.METADATA_KEY in stored:
        table, metadata = _flat(
            file, counts.METADATA_KEY, counts.FORMAT_VERSION, {"size": _WHOLE, "sets": _WHOLE}
        )
        metadata["complete"] &= metadata.pop("rows", None) == len(table)
        return counts.Counts(
            dict(zip(table["size"].to_pylist(), table["sets"].to_pylist(), strict=True)), metadata
        )
    if vertex_sizes.METADATA_KEY in stored:
        columns = {"vertex": _is_label, "size": _WHOLE}
        table, metadata = _flat(file, vertex_sizes.METADATA_KEY, vertex_sizes.FORMAT_VERSION, columns)
        metadata["complete"] &= metadata["graph"]["vertices"] == len(table)
        return vertex_sizes.VertexSizes(table, metadata, None)
    if figures.METADATA_KEY in stored:
        metadata = parsed(stored[figures.METADATA_KEY], figures.FORMAT_VERSION)
        check_fields(metadata, {"problem": str})
        return figures.Figures(file.read(), metadata)
    return open_rows(file)


def read_result(path: Location) -> Any:
    """Open any answer that was saved as Parquet, by this release or an earlier one.

    Parameters
    ----------
    path : str or path
        A result file or a folder of parts, as a path or a URI.

    Returns
    -------
    Result, Groups, Modules, AppResult, Communities, Counts, VertexSizes or Figures
        The kind that was saved. The rows of the first five stay on disk.

    Raises
    ------
    InputError
        If the file is missing, damaged, no result, or of a later format.
    """
    name = display_name(os.fsdecode(path))
    with blaming(name):
        filesystem, location = resolve(os.fsdecode(path))
        is_folder = is_remote_folder(filesystem, location) if filesystem else os.path.isdir(location)
        result = (
            open_rows(PartReader(Folder(path)))
            if is_folder
            else _open_file(
                open_parquet(filesystem.open_input_file(location) if filesystem else pa.OSFile(location))
            )
        )
    result.output = name
    return result
