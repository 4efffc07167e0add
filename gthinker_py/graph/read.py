"""From a source to a Graph: list its parts, parse their blocks, number the labels, build the lists."""

import itertools
import logging
import os
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..arrays import text_array, to_numpy
from ..errors import InputError
from ..locations import display_name
from .blocks import WINDOWS_1252, cut_blocks, wide_encoding
from .build import from_edges, with_both_arcs
from .examples import read_example
from .formats import refuse_foreign_bytes
from .graph import Graph
from .labels import Numbered, is_plain_integer
from .layout import EDGE_LIST, SEPARATOR_NAMES, Layout
from .matrix_market import check_entry_count
from .parquet import PARQUET, is_parquet, open_parquet, parquet_edges, parquet_layout
from .reading import Reading
from .rows import Rows, Tally
from .sniff import sniff_layout, take_head
from .sources import Part, Stream, blaming, list_parts, open_part

_log = logging.getLogger("gthinker_py")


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
    parts, rows = list_parts(source), Rows()
    for part in parts:
        read_part(part, rows, alone=len(parts) == 1)
    with blaming(display_name(source)):
        marks, layout = rows.tally.settle(), rows.tally.layout
        assert layout
        reading = reading_of(rows.tally, len(parts))
        numbered = rows.numbered(layout, marks)
    pa.default_memory_pool().release_unused()  # before the adjacency lists take their memory
    for notice in _miscount(layout, numbered) + notices(layout, reading, numbered.labels, directed):
        _log.info(notice)
    graph = from_edges(*numbered, directed and not layout.symmetric, reading=reading)
    return with_both_arcs(graph) if directed and layout.symmetric else graph


def read_part(part: Part, rows: Rows, alone: bool) -> None:
    with blaming(part.name), open_part(part) as stream:
        if not stream.head and alone:
            raise InputError("the file is empty.")
        rows.tally.compression = rows.tally.compression or stream.compression
        if is_parquet(stream.head):
            _read_parquet(stream, rows)
        else:
            _read_text(stream, part.suffix, rows)


def _read_parquet(stream: Stream, rows: Rows) -> None:
    file = open_parquet(stream)
    if layout := parquet_layout(file):
        rows.tally.agree(layout)
        for edges in parquet_edges(file, layout):
            rows.add(edges)
        rows.flush()


def _read_text(stream: Stream, suffix: str, rows: Rows) -> None:
    refuse_foreign_bytes(stream.head, suffix)
    blocks = cut_blocks(stream)
    head = take_head(blocks)
    layout = sniff_layout(head, suffix)
    if layout is None:
        if next(blocks, None):
            raise InputError("there are no edges near the start of the file.")
        return
    rows.tally.agree(layout)
    rows.tally.dropped += layout.titles
    for block in itertools.chain([head], blocks):
        rows.add_block(layout, block, wide_encoding(stream.head))
    rows.flush()
    if layout.shape:
        check_entry_count(layout.shape, rows.tally.edges)


def reading_of(tally: Tally, parts: int) -> Reading:
    layout = tally.layout
    assert layout
    return Reading(
        format=layout.format,
        compression=tally.compression,
        encoding=None if layout.format == PARQUET else max(tally.encodings, default="UTF-8"),
        separator=SEPARATOR_NAMES[layout.separator] if layout.format == EDGE_LIST else None,
        header=bool(layout.header),
        columns=() if layout.shape else layout.columns,
        parts=parts,
        declares_directed=layout.declares_directed,
        bipartite=layout.bipartite,
        rows_dropped=tally.dropped,
    )


def _miscount(layout: Layout, numbered: Numbered) -> list[str]:
    sources, targets, labels = numbered
    if layout.format != EDGE_LIST or layout.header or not pa.types.is_integer(labels.type):
        return []
    vertices, edges = labels[int(sources[0])].as_py(), labels[int(targets[0])].as_py()
    if edges != len(sources) - 1 or not edges > vertices >= max(3, len(labels) - 2):
        return []
    return [
        f"The first row ({vertices} {edges}) was read as an edge. "
        "If it counts the vertices and edges, remove it or give the file the extension .mtx."
    ]


def notices(layout: Layout, reading: Reading, labels: pa.Array, directed: bool) -> list[str]:
    """The guesses that were made, and signs that the file means something else than was read."""
    notices = list(layout.notices)
    if layout.declares_directed and not directed:
        notices.append("The file declares itself directed, and was read as undirected.")
    if reading.encoding == WINDOWS_1252:
        notices.append(f"The file is not UTF-8, and was read as {WINDOWS_1252}.")
    if layout.format != EDGE_LIST or layout.bipartite:
        return notices
    if pa.types.is_integer(labels.type):
        return notices
    if 0 < len(odd := np.flatnonzero(~is_plain_integer(labels))) <= len(labels) // 4:
        notices.append(
            f"Labels were read as text, because {labels[int(odd[0])].as_py()!r} is no plain integer."
        )
    if twin := _look_alike(labels):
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
