"""From a source to a Graph: list its parts, parse their blocks, number the labels, build the lists."""

import dataclasses
import itertools
import logging
import os
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..arrays import text_array, to_arrow, to_numpy
from ..errors import InputError
from ..locations import display_name
from .blocks import WINDOWS_1252, cut_blocks, wide_encoding
from .build import from_edges, with_both_arcs
from .examples import read_example
from .formats import refuse_foreign_bytes
from .graph import Graph
from .labels import Edges, Numbered, compact, distinct, is_plain_integer, number_vertices, with_prefix
from .layout import COMMENT_MARKS, EDGE_LIST, SEPARATOR_NAMES, Layout
from .matrix_market import check_entry_count
from .parquet import PARQUET, is_parquet, open_parquet, parquet_edges, parquet_layout
from .parse import parse_block
from .reading import Reading
from .sniff import sniff_layout, take_head
from .sources import Part, Stream, blaming, list_parts, open_part

_log = logging.getLogger("gthinker_py")


@dataclasses.dataclass
class _Rows:
    """What the parts of a source have given so far."""

    layout: Layout | None = None  # of the first part that has rows
    batches: list[Edges] = dataclasses.field(default_factory=list)
    marked: list[Edges] = dataclasses.field(default_factory=list)
    encodings: set[str] = dataclasses.field(default_factory=set)
    compression: str | None = None
    dropped: int = 0

    def add(self, edges: Edges) -> None:
        if len(edges.sources):
            self.batches.append(Edges(*map(compact, edges)))

    def __len__(self) -> int:
        return sum(len(batch.sources) for batch in self.batches)


def read_graph(source: str | os.PathLike[str] | Graph, *, directed: bool = False) -> Graph:
    """Read an edge list, a Matrix Market file, a Parquet table, or a folder of parts.

    `source` is a path, a URI that `pyarrow.fs` knows, `-` for standard input, or `example:NAME`.
    Compression, encoding, separator and header are told from the content, and `graph.reading` says what
    was found. Input that is faulty, ambiguous or in another format raises `InputError`.

    >>> read_graph("example:karate")
    <Graph: 34 vertices, 78 edges>
    """
    if isinstance(source, Graph):
        return source.undirected() if not directed else source if source.directed else with_both_arcs(source)
    source = os.fsdecode(source)
    if source.startswith("example:"):
        return read_example(source.removeprefix("example:"), directed)
    if not source or "\0" in source:
        raise InputError(f"{source!r} is not a path.")
    parts, rows = list_parts(source), _Rows()
    for part in parts:
        with blaming(part.name), open_part(part) as stream:
            _read_part(part, stream, rows, alone=len(parts) == 1)
    with blaming(display_name(source)):
        _settle_marked(rows)
        layout = rows.layout
        if layout is None or not (len(rows) or layout.shape):
            raise InputError("there are no edges in it.")
        if {"UTF-8", WINDOWS_1252} <= rows.encodings:
            raise InputError(
                f"it mixes UTF-8 with another encoding, such as {WINDOWS_1252}. Save it as UTF-8."
            )
        reading = _reading(layout, rows, len(parts))
        numbered = _number(layout, rows.batches)
    del rows  # before the adjacency lists take their memory
    pa.default_memory_pool().release_unused()
    for notice in _notices(layout, reading, numbered, directed):
        _log.info(notice)
    graph = from_edges(*numbered, directed and not layout.symmetric, reading=reading)
    return with_both_arcs(graph) if directed and layout.symmetric else graph


def _read_part(part: Part, stream: Stream, rows: _Rows, alone: bool) -> None:
    if not stream.head and alone:
        raise InputError("the file is empty.")
    rows.compression = rows.compression or stream.compression
    if is_parquet(stream.head):
        file = open_parquet(stream)
        if layout := parquet_layout(file):
            _agree(rows, layout)
            for edges in parquet_edges(file, layout):
                rows.add(edges)
        return
    refuse_foreign_bytes(stream.head, part.suffix)
    blocks = cut_blocks(stream)
    head = take_head(blocks)
    layout = sniff_layout(head, part.suffix)
    if layout is None:
        if next(blocks, None):
            raise InputError("there are no edges near the start of the file.")
        return
    _agree(rows, layout)
    rows.dropped += layout.titles
    wide = wide_encoding(stream.head)
    for block in itertools.chain([head], blocks):
        parsed = parse_block(layout, block)
        rows.add(parsed.edges)
        rows.dropped += parsed.dropped
        if parsed.marked:
            rows.marked.append(parsed.marked)
        if encoding := wide or parsed.encoding:
            rows.encodings.add(encoding)
    if layout.shape:
        check_entry_count(layout.shape, len(rows))


def _agree(rows: _Rows, layout: Layout) -> None:
    """Parts must be alike, or a table of vertices or a README in the folder would be read as edges."""
    first = rows.layout
    if first is None:
        rows.layout = layout
        return
    if first.shape or layout.shape:
        raise InputError("a Matrix Market file cannot be one of several parts. Give one file.")
    forms = [
        (part.format, part.separator, part.source, part.target, part.max_fields and part.width)
        for part in (first, layout)
    ]
    if forms[0] != forms[1] or layout.header not in (first.header, ()):
        raise InputError("its format or columns differ from those of the folder's first part.")


def _settle_marked(rows: _Rows) -> None:
    """Rows that open with # or % are edges if the mark also opens a target, or opens most rows."""
    total = len(rows) + sum(len(batch.sources) for batch in rows.marked)
    targets = [distinct(batch.targets) for batch in rows.batches + rows.marked]
    texts = [labels for labels in targets if not pa.types.is_integer(labels.type)]
    for mark in COMMENT_MARKS if rows.marked else ():
        # The mark opens the line, which is the source unless the header says otherwise.
        batches = [batch.where(np.logical_or(*(_opens(end, mark) for end in batch))) for batch in rows.marked]
        count = sum(len(batch.sources) for batch in batches)
        if (count > 2 and 2 * count > total) or any(_opens(labels, mark).any() for labels in texts):
            for batch in batches:
                rows.add(batch)
        elif count:
            example = next(batch.sources[0].as_py() for batch in batches if len(batch.sources))
            _log.info(
                f"Lines that start with {mark} were read as comments. If {example} is a label, quote it."
            )
    rows.dropped += total - len(rows)


def _opens(texts: pa.Array, mark: str) -> np.ndarray:
    return to_numpy(pc.starts_with(texts, mark))


def _number(layout: Layout, batches: list[Edges]) -> Numbered:
    declared = []
    if layout.shape:
        declared = [to_arrow(np.arange(1, size + 1, dtype=np.int32)) for size in layout.shape[:2]]
    if not layout.bipartite:
        return number_vertices(batches, declared[:1])
    batches = [Edges(*map(with_prefix, batch, "LR")) for batch in batches]
    return number_vertices(batches, list(map(with_prefix, declared, "LR")))


def _reading(layout: Layout, rows: _Rows, parts: int) -> Reading:
    table = layout.format == EDGE_LIST
    return Reading(
        format=layout.format,
        compression=rows.compression,
        encoding=None if layout.format == PARQUET else max(rows.encodings, default="UTF-8"),
        separator=SEPARATOR_NAMES[layout.separator] if table else None,
        header=bool(layout.header),
        columns=() if layout.shape else layout.columns,
        parts=parts,
        declares_directed=layout.declares_directed,
        bipartite=layout.bipartite,
        rows_dropped=rows.dropped,
    )


def _notices(layout: Layout, reading: Reading, numbered: Numbered, directed: bool) -> list[str]:
    """The guesses that were made, and signs that the file means something else than was read."""
    notices = list(layout.notices)
    if layout.declares_directed and not directed:
        notices.append("The file declares itself directed, and was read as undirected.")
    if reading.encoding == WINDOWS_1252:
        notices.append(f"The file is not UTF-8, and was read as {WINDOWS_1252}.")
    if layout.format != EDGE_LIST or layout.bipartite:
        return notices
    sources, targets, labels = numbered
    if pa.types.is_integer(labels.type):
        vertices, edges = labels[int(sources[0])].as_py(), labels[int(targets[0])].as_py()
        if not layout.header and edges == len(sources) - 1 and edges > vertices >= len(labels) - 2:
            notices.append(
                f"The first row ({vertices} {edges}) was read as an edge. "
                "If it counts the vertices and edges, remove it or give the file the extension .mtx."
            )
    elif 0 < len(odd := np.flatnonzero(~is_plain_integer(labels))) <= len(labels) // 4:
        notices.append(
            f"Labels were read as text, because {labels[int(odd[0])].as_py()!r} is no plain integer."
        )
    if not pa.types.is_integer(labels.type) and (twin := _look_alike(labels)):
        notices.append(
            f"{twin!a} and a label that differs only in its Unicode form were read as two vertices."
        )
    return notices


def _look_alike(labels: pa.Array) -> str | None:
    """A label that is another one but for no-break spaces, full-width digits or how accents are composed."""
    unusual = labels.filter(pc.invert(pc.string_is_ascii(labels))).to_pylist()
    changed = {label: plain for label in unusual if (plain := unicodedata.normalize("NFKC", label)) != label}
    if not changed:
        return None
    clashes = to_numpy(pc.is_in(text_array(changed.values()), value_set=labels))
    return next(itertools.compress(changed, clashes), None)
