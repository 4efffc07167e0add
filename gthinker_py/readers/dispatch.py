"""Reading one file of a source, in whichever format it is."""

import contextlib
import dataclasses
import importlib
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pyarrow as pa

from ..arrays import to_numpy
from ..errors import InputError
from .detection import NotAnEdgeList, binary_format, text_format
from .events.sources import EventFiles
from .files import InputFile, Stream, blaming, open_part
from .formats.document import Document
from .limits import check_document
from .options import Choices
from .tables.blocks import Block, cut_blocks, wide_encoding
from .tables.edges import EdgeCollector
from .tables.layout import DENSE_MATRIX, Layout
from .tables.matrix_market import check_entry_count
from .tables.parquet import open_parquet, parquet_edges, parquet_layout
from .tables.sniff import sniff_layout, take_head

# In JSON, Matrix Market or Pajek.
_DENSE_MATRIX = re.compile(rb"(?i)\A\s*(?:\[\s*\[[-\d.,\s]{1000}|%+MatrixMarket matrix array)|\n\*matrix")

# The module and the function of each format. A run imports only the one that it needs.
_READERS = {
    "adjlist": ("formats.adjacency", "read_adjlist"),
    "dimacs": ("formats.dimacs", "read_dimacs"),
    "fastqc": ("formats.adjacency", "read_fastqc"),
    "gexf": ("formats.xml_graphs", "read_xml"),
    "gml": ("formats.gml", "read_gml"),
    "graphml": ("formats.xml_graphs", "read_xml"),
    "gthinker": ("formats.adjacency", "read_gthinker"),
    "iterqc": ("formats.adjacency", "read_iterqc"),
    "json": ("objects.json_files", "read_json"),
    "lgl": ("formats.multiline", "read_lgl"),
    "metis": ("formats.adjacency", "read_metis"),
    "mtx array": ("formats.matrices", "read_market_array"),
    "multiline": ("formats.multiline", "read_multiline"),
    "npz": ("objects.npz_files", "read_npz"),
    "pairs": ("objects.json_files", "read_printed_pairs"),
    "pajek": ("formats.pajek", "read_pajek"),
    "rows": ("formats.adjacency", "read_rows"),
    "sif": ("formats.adjacency", "read_sif"),
    "tgf": ("formats.tgf", "read_tgf"),
    "tuples": ("objects.json_files", "read_printed_pairs"),
}


def _reader(name: str) -> Callable[[bytes, Choices], Document]:
    module, function = _READERS[name]
    return getattr(importlib.import_module(f".{module}", __package__), function)


def read_part(
    part: InputFile, rows: EdgeCollector | EventFiles, choices: Choices, alone: bool
) -> Document | None:
    """Add a table's rows to `rows`, or return the document that the file is."""
    with blaming(part.name), open_part(part) as stream:
        if not stream.head and alone:
            raise InputError("the file is empty.")
        rows.tally.compression = rows.tally.compression or stream.compression
        name = (
            choices.format
            if choices.format in ("parquet", "xlsx", "iterqc", "npz")
            else binary_format(stream.head)
        )
        if name == "parquet":
            _read_parquet(part, stream, rows, choices)
            return None
        if name == "xlsx":
            from .tables.workbooks import sheet_text

            text, rows.tally.sheet = sheet_text(stream.file, choices.sheet)
            stream = Stream(io.BytesIO(text), text[:4096], None, ".xlsx", stream.any_size)
            choices = dataclasses.replace(choices, format=None) if choices.format == "xlsx" else choices
        if name in ("iterqc", "npz"):
            document: Document | None = _reader(name)(_read_all(stream), choices)
        else:
            document = _read_text(part, stream, rows, choices)
        if document and not alone:
            raise InputError(f"a {document.format} file cannot be one of several parts. Give one file.")
        if document and not (document.columns or document.takes_columns or document.table):
            choices.refuse_columns(document.format)
        return document


def _read_all(stream: Stream) -> bytes:
    return _whole(iter(lambda: stream.file.read(1 << 22), b""), stream)


def _whole(chunks: Iterable[bytes], stream: Stream) -> bytes:
    data, packed = io.BytesIO(), stream.packed_bytes
    for chunk in chunks:
        if packed and not data.tell() and _DENSE_MATRIX.search(chunk):
            packed = None  # its zeros do shrink that much
        data.write(chunk)
        if not stream.any_size:
            check_document(data.tell(), packed() if packed else None)
    return data.getvalue()


def _read_parquet(
    part: InputFile, stream: Stream, rows: EdgeCollector | EventFiles, choices: Choices
) -> None:
    if isinstance(rows, EventFiles):
        rows.add_parquet(part, stream)
        return
    file = open_parquet(stream)
    first = rows.tally.layout
    if (
        first
        and first.header == tuple(file.schema_arrow.names)
        and len(set(first.header)) == len(first.header)
    ):
        choices = choices.with_ends(*first.columns)
    if layout := parquet_layout(file, choices):
        for parsed in parquet_edges(file, rows.tally.agree(layout)):
            rows.add_parsed(parsed)
        rows.flush()


def _read_text(
    part: InputFile, stream: Stream, rows: EdgeCollector | EventFiles, choices: Choices
) -> Document | None:
    wide = wide_encoding(stream.head)
    start = stream.head.decode(wide, "ignore").encode() if wide else stream.head
    if (choices.format or (b"<" in start and text_format(start + b"<graphml", ""))) in ("graphml", "gexf"):
        # XML may be one long line, and declares its own encoding.
        return _reader("graphml")(_read_all(stream), choices)
    if (
        not wide
        and (choices.format or (start.lstrip()[:1] in (b"{", b"[") and text_format(start, ""))) == "json"
    ):
        return _reader("json")(_read_all(stream), choices)  # and so may JSON
    blocks = cut_blocks(stream)
    head = take_head(blocks)
    name = text_format(head.data, stream.suffix) if choices.format in (None, "mtx") else choices.format
    blocks = itertools.chain([head], blocks)
    if name in _READERS:
        return _reader(name)(_whole((block.data for block in blocks), stream), choices)
    if isinstance(rows, EventFiles):
        rows.add_text(part, head, blocks, stream.suffix, wide)
        return None
    first = rows.tally.layout
    if first and not first.header and first.width > 2 and not first.shape:
        choices = choices.with_ends(*first.columns)
    try:
        layout = sniff_layout(head, stream.suffix, choices)
    except NotAnEdgeList as doubt:
        if not (first and first.header):
            return _first_that_fits(doubt, blocks, stream, choices)
        # A short part may have too little evidence of its own.
        layout = sniff_layout(head, stream.suffix, choices.with_ends(*first.columns))
    if layout is None:
        if next(itertools.islice(blocks, 1, None), None):
            raise InputError("there are no edges near the start of the file.")
    elif layout.format == DENSE_MATRIX:
        from .formats.matrices import read_matrix

        return read_matrix(blocks, layout, choices)
    else:
        _read_table(layout, blocks, rows, wide)
    return None


def _first_that_fits(
    doubt: NotAnEdgeList, blocks: Iterator[Block], stream: Stream, choices: Choices
) -> Document:
    data = _whole((block.data for block in blocks), stream) if doubt.formats else b""
    for name in doubt.formats:
        with contextlib.suppress(InputError):
            document = _reader(name)(data, choices)
            # Counts can fit by chance. That every edge is also listed at both its ends cannot.
            labels = document.labels
            ends = (np.sort(to_numpy(labels)[each]) for each in (document.sources, document.targets))
            if name == "sif" or (pa.types.is_integer(labels.type) and np.array_equal(next(ends), next(ends))):
                return document
    raise doubt


def _read_table(layout: Layout, blocks: Iterator[Block], rows: EdgeCollector, wide: str | None) -> None:
    layout = rows.tally.agree(layout)
    rows.tally.dropped += layout.titles
    rows.add_blocks(layout, blocks, wide)
    rows.flush()
    if layout.shape:
        check_entry_count(layout.shape, (rows.tally.edges + rows.tally.too_light) // (1 + layout.skew))
