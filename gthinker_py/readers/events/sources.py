"""Events from Parquet, from text and from columns in memory."""

import dataclasses
import functools
import re
import urllib.parse
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ...errors import InputError
from ...graph.graph import Graph
from ...graph.reading import Reading
from ..files import InputFile, Stream
from ..options import Choices
from ..tables.blocks import Block
from ..tables.columns import Sample
from ..tables.layout import EDGE_LIST, SEPARATOR_NAMES
from ..tables.parquet import PARQUET, open_parquet, sample_rows
from ..tables.sniff import sniff_layout
from .cells import cells_of
from .collector import Batch, EventRows
from .values import as_array, is_blank, text_of

_BATCH_ROWS, _SAMPLED_ROWS = 1 << 18, 1 << 15


class EventFiles(EventRows):
    """The parts of one table. A folder such as `day=2024-01-31` adds a column to the parts in it."""

    def add_parquet(self, part: InputFile, stream: Stream) -> None:
        file = open_parquet(stream)
        if not file.metadata.num_rows:
            return
        names = file.schema_arrow.names
        self.reading = self.reading if self.names else Reading(PARQUET, header=True)
        own, completed = self._places(
            part,
            names,
            len(names),
            lambda: sample_rows(names, next(file.iter_batches(_SAMPLED_ROWS)).columns),
        )
        if any(names.count(names[place]) > 1 for place in own):
            raise InputError("two columns have the same name.")

        def batches() -> Iterator[Batch]:
            first, used = 1, [names[place] for place in own]
            for batch in file.iter_batches(_BATCH_ROWS, columns=used, use_threads=False):
                yield Batch([batch[name] for name in used], range(first, first + len(batch)))
                first += len(batch)

        self.add(batches(), completed)

    def add_text(
        self, part: InputFile, head: Block, blocks: Iterator[Block], suffix: str, wide_encoding: str | None
    ) -> None:
        """`blocks` starts with `head`."""
        if not (layout := sniff_layout(head, suffix, self._for_sniffing())):
            return
        if layout.shape:
            raise InputError("--shared and --time need a table, and this is a matrix.")
        if not self.names:
            separator = SEPARATOR_NAMES[layout.separator]
            self.reading = Reading(
                EDGE_LIST, encoding="UTF-8", separator=separator, header=bool(layout.header)
            )
        width = max(len(layout.header), layout.width)
        own, completed = self._places(
            part,
            layout.header,
            width,
            lambda: sample_rows([""] * width, cells_of(layout, range(width), head).columns),
        )
        self.tally.dropped += layout.titles
        self.add(
            blocks,
            lambda block: completed(
                (batch := cells_of(layout, own, block))._replace(encoding=wide_encoding or batch.encoding)
            ),
        )

    def finish(self, parts: int) -> Graph:
        tally = self.tally
        encoding = max(tally.encodings, default=self.reading.encoding)
        self.reading = dataclasses.replace(
            self.reading, compression=tally.compression, sheet=tally.sheet, parts=parts, encoding=encoding
        )
        return self.graph()

    def _for_sniffing(self) -> Choices:
        """Only the separator and the header are wanted, so any two ends will do."""
        choices = dataclasses.replace(self.choices.with_ends(1, 2), min_weight=None, max_weight=None)
        has_names = self.reading.header or not all(str(each).isdigit() for each in choices.columns)
        return dataclasses.replace(choices, header=True) if has_names and choices.header is None else choices

    def _places(
        self, part: InputFile, names: Sequence[str], width: int, sample: Callable[[], Sample]
    ) -> tuple[list[int], Callable[[Batch], Batch]]:
        """The wanted columns of the file itself, and a function that adds those of its folders to a batch."""
        keys = {
            key: value
            for key, value in _folder_keys(part).items()
            if key not in names and len(names) == width
        }
        places, values = self.places_in([*names, *keys], width + len(keys), sample), list(keys.values())

        def completed(batch: Batch) -> Batch:
            own, height = iter(batch.columns), len(batch.numbers)
            columns = [
                next(own) if each < width else pa.repeat(values[each - width], height) for each in places
            ]
            return batch._replace(columns=columns)

        return [place for place in places if place < width], completed


def _folder_keys(part: InputFile) -> dict[str, str]:
    keys = re.findall(r"(?<![^/\\])([^/\\=]+)=([^/\\]*)(?=[/\\])", part.path)
    return {key: urllib.parse.unquote(value).replace("__HIVE_DEFAULT_PARTITION__", "") for key, value in keys}


def graph_of_columns(
    names: Sequence[str], values: Sequence[Any], choices: Choices, reading: Reading
) -> Graph:
    """Each column is an Arrow array or a list."""
    rows = EventRows(choices, keeps_text=not reading.format.endswith(("JSON", "JSON Lines")))
    sample = functools.partial(sample_rows, names or [""] * len(values), values)
    columns = [values[place] for place in rows.places_in(names, len(values), sample)]
    for name, column in zip(rows.names, columns, strict=True):
        if isinstance(column, list) and (kinds := set(map(type, column)) & {list, set, dict, np.ndarray}):
            kind = min(each.__name__ for each in kinds)
            raise InputError(f"column {name!r} holds {kind} values. Give each value a row of its own.")
    nodes, columns = columns[0], list(map(_typed, columns))

    def batch_at(start: int) -> Batch:
        stop = start + _BATCH_ROWS
        return Batch([column[start:stop] for column in columns], range(start + 1, stop + 1))

    rows.reading = reading
    rows.add(range(0, len(nodes), _BATCH_ROWS), batch_at)
    graph = rows.graph()
    if (
        isinstance(nodes, list)
        and not pa.types.is_integer(graph.labels.type)
        and not all(isinstance(node, str) or is_blank(node) for node in nodes)
    ):
        objects = {text_of(node).strip(): node for node in nodes}
        graph.objects = {label: objects[label] for label in graph.labels.to_pylist()}
    return graph


def _typed(column: Any) -> Any:
    """A list as integers if it holds only those, and else as text."""
    if not isinstance(column, list):
        return column
    texts = as_array(column)
    if not any(isinstance(value, str | bytes) for value in column):
        try:
            return texts.cast(pa.int64())
        except pa.ArrowInvalid:
            pass
    return texts
