"""Dense adjacency and correlation matrices, a few rows at a time."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from ... import compute as pc
from ...arrays import from_lists, text_array, to_arrow, to_numpy
from ...errors import InputError
from ...notices import warn
from ..labels import as_integers
from ..options import Choices, as_weights
from ..tables.blocks import Block, bad_line, lines_of, to_utf8
from ..tables.columns import matrix_key
from ..tables.layout import DENSE_MATRIX, Layout
from ..tables.matrix_market import COMPLEX_VALUES
from ..tables.parser import split_rows, unquoted
from .document import Document, Words, name_unless_ones, serial_labels


def from_cells(rows: Iterable[np.ndarray], choices: Choices) -> Document:
    """A document without labels yet. Without a threshold, every cell that is not 0 is an edge."""
    ends, first, fractions, too_light, cells_seen = [np.empty((2, 0), np.int64)], 0, False, 0, 0
    weights = [np.empty(0, np.float32)]
    for cells in rows:
        present = (cells != 0) & (cells == cells)
        linked = choices.passes(cells) if choices.weighs else present
        linked = linked & present if choices.min_weight is None else linked
        ends.append(np.stack(np.nonzero(linked)) + np.array([[first], [0]]))
        weights.append(cells[linked])
        first, cells_seen = first + len(cells), cells_seen + int(np.count_nonzero(cells == cells))
        too_light += int(np.count_nonzero(present & ~linked))
        fractions = fractions or (cells.dtype.kind == "f" and bool((cells[present] % 1).any()))
        if (
            not choices.weighs
            and fractions
            and sum(each.shape[1] for each in ends) > 0.9 * cells_seen - first
        ):
            raise InputError(
                "it is a dense matrix of real numbers, such as correlations. Give --min-weight, "
                "and --absolute if negative values count too."
            )
    sources, targets = np.hstack(ends)
    values = np.concatenate(weights)
    return Document(
        DENSE_MATRIX,
        serial_labels(first, 0),
        sources,
        targets,
        values,
        arcs=None,
        too_light=too_light,
        weight_name=name_unless_ones(values),
    )


def with_names(document: Document, rows: pa.Array | None, columns: pa.Array | None, width: int) -> Document:
    """Name the vertices. Without names, the rows and columns of a matrix that is not square are two sides."""
    height = len(document.labels)
    if height == width and (rows is None or columns is None):
        document.labels = document.labels if rows is columns else columns if rows is None else rows
        return document
    if rows is None or columns is None:
        rows = text_array(f"L{number + 1}" for number in range(height)) if rows is None else rows
        columns = text_array(f"R{number + 1}" for number in range(width)) if columns is None else columns
    document.labels, document.targets = pa.concat_arrays([rows, columns]), document.targets + height
    document.sides = np.arange(height), np.arange(height, len(document.labels))
    document.bipartite = len(pc.unique(document.labels)) == len(document.labels)
    return document


def read_matrix(blocks: Iterator[Block], layout: Layout, choices: Choices) -> Document:
    """`layout.source` is 1 if the rows have names, and `layout.header` names the columns."""
    names: list[pa.Array] = []
    document = from_cells((_cells(block, layout, names) for block in blocks), choices)
    rows = pa.concat_arrays(names) if layout.source else None
    columns = text_array(layout.header[layout.source :]) if layout.header else None
    if rows is not None and columns is not None and len(rows) == len(columns):
        keys = [[matrix_key(name) for name in side.to_pylist()] for side in (rows, columns)]
        place = {key: number for number, key in enumerate(keys[0])}
        if (
            keys[0] != keys[1] and len(place) == len(rows) and place.keys() == set(keys[1])
        ):  # in another order
            document.targets, keys[1] = np.array([place[key] for key in keys[1]])[document.targets], keys[0]
        columns = None if keys[0] == keys[1] else columns
    if (
        rows is not None
        and columns is not None
        and len(rows) < len(columns)
        and rows.equals(columns[: len(rows)])
    ):
        raise InputError(f"the matrix has {len(columns):,} columns but {len(rows):,} rows. Is it truncated?")
    document = with_names(document, rows, columns, layout.width - layout.source)
    if not pa.types.is_integer(document.labels.type):
        document.labels = as_integers(document.labels)
    return document


def _cells(block: Block, layout: Layout, names: list[pa.Array]) -> np.ndarray:
    lines = pc.utf8_trim(lines_of(to_utf8(block)[0]), " \t\n" if layout.runs else "\n")
    numbers = np.arange(len(lines)) + block.first_line
    empty = to_numpy(pc.match_substring_regex(lines, rf"^([#%]\s|[\s{layout.separator}]*$)"))
    kept = ~empty & (numbers >= layout.first_line)
    lines, numbers = lines.filter(to_arrow(kept)), numbers[kept]
    offsets, fields = from_lists(split_rows(lines, layout, b'"' in block.data)[0])
    counts = np.diff(offsets)
    rows, places = (
        np.repeat(np.arange(len(counts)), counts),
        np.arange(len(fields)) - np.repeat(offsets[:-1], counts),
    )
    names.append(unquoted(fields, offsets[:-1], b'"' in block.data))
    is_cell = places >= layout.source
    values, faulty = as_weights(fields.filter(to_arrow(is_cell)))
    rows, places = rows[is_cell], places[is_cell] - layout.source
    cells = np.full((len(counts), layout.width - layout.source), np.nan)  # a triangle leaves cells out
    inside = places < cells.shape[1]
    for fault, problem in (
        (faulty, "is not a number"),
        (~inside & (values == values), "lies past the last column"),
    ):
        if fault.any():
            row = int(rows[fault.argmax()])
            raise bad_line(int(numbers[row]), lines[row].as_py(), f"has a cell that {problem}")
    cells[rows[inside], places[inside]] = values[inside]
    return cells


def read_market_array(data: bytes, choices: Choices) -> Document:
    """Matrix Market's dense form: column by column, and only the lower triangle if symmetric."""
    words, banner = Words.of(data, "^(%|$)"), data.lstrip().partition(b"\n")[0].lower()
    height, width = words.counts_line(2, 2, "the counts of rows and columns")
    values = (body := words.part(1)).weights(body.places == 0)
    triangle, skew = b"symmetric" in banner or b"hermitian" in banner, b"skew" in banner
    if is_complex := b"complex" in banner:
        body.reject(np.flatnonzero(body.counts != 2), "is not a real and an imaginary part")
        values = np.hypot(values, body.weights(body.places == 1))
        if choices.reads_weights:
            warn(COMPLEX_VALUES)
    if not 0 < len(values) == (height * (height + 1 - 2 * skew) // 2 if triangle else height * width):
        raise InputError(f"its {len(values):,} values do not fill a matrix of {height:,} by {width:,}.")
    cells = np.zeros((height, height)) if triangle else values.reshape(width, height).T
    if triangle:
        cells[np.triu_indices(height, int(skew))] = values
        cells = np.where(cells.T, cells.T, -cells if skew and not is_complex else cells)
    document = from_cells([cells], choices)
    document.labels, document.format = serial_labels(height), "Matrix Market array"
    return with_names(document, None, None, cells.shape[1])
