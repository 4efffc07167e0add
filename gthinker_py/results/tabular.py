"""The shape that every answer has."""

import json
from typing import Any

import pyarrow as pa

from .destination import Location
from .flat_tables import write_table


class Tabular:
    """From `to_arrow`, the other three ways to take an answer."""

    def to_arrow(self) -> pa.Table:
        """The whole table, in memory."""
        raise NotImplementedError

    def to_pandas(self) -> Any:
        """The table as a pandas DataFrame."""
        return self.to_arrow().to_pandas()

    def to_dict(self) -> dict[Any, Any]:
        """From each column's name to a list of its values."""
        return dict(self.to_arrow().to_pydict())

    def write(self, path: Location) -> None:
        """Save to a .parquet, .csv, .tsv, .xlsx or .jsonl file. `read_result` opens the first kind."""
        write_table(self.to_arrow(), path)


def described(table: pa.Table, key: bytes, version: int, metadata: dict[str, Any]) -> pa.Table:
    """The table with the metadata that its Parquet file keeps."""
    return table.replace_schema_metadata({key: json.dumps(metadata | {"format_version": version})})
