"""NumPy arrays and sparse matrices."""

from typing import Any

import numpy as np

from ...errors import InputError
from ..formats.document import Document, name_unless_ones, serial_labels
from ..formats.matrices import from_cells, with_names
from ..options import Choices
from .columns import column_of, from_columns
from .nodes import Read


def from_sparse(matrix: Any, choices: Choices) -> Document:
    if matrix.ndim != 2:
        raise InputError("a sparse matrix needs two dimensions.")
    cells = matrix.tocoo(copy=True)
    cells.sum_duplicates()
    return from_entries(cells.row, cells.col, cells.data, cells.shape, choices)


def from_entries(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray, shape: tuple[int, int], choices: Choices
) -> Document:
    present = (values != 0) & (values == values)
    linked = present & choices.passes(values) if choices.weighs else present
    document = Document(
        "sparse matrix", serial_labels(shape[0], 0), rows[linked], columns[linked], values[linked], arcs=None
    )
    document.weight_name = name_unless_ones(values[linked])
    document.too_light = int(present.sum() - linked.sum())
    return with_names(document, None, None, shape[1])


def from_array(array: np.ndarray, choices: Choices) -> Read:
    if array.dtype.names:
        return from_columns(
            "array", array.dtype.names, [column_of(array[name]) for name in array.dtype.names], choices
        )
    if array.ndim != 2:
        raise InputError("an array needs two dimensions: a row per edge, or an adjacency matrix.")
    height, width = array.shape
    is_open = array.dtype.kind in "biuf" and choices.format is None and not choices.names_columns
    is_matrix = is_open and height == width
    if is_matrix and height <= 3 and array.dtype != bool:
        if len(set(array.diagonal().tolist())) == 1 and array[0, 0] in (0, 1):
            raise InputError('this array could be edges or a matrix. Give format="edges" or format="matrix".')
        is_matrix = False
    is_incidence = is_open and min(height, width) > 2 and height != width and np.isin(array, (0, 1)).all()
    if is_matrix or is_incidence or choices.format == "matrix":
        return with_names(from_cells([array], choices), None, None, width), None
    return from_columns("array", (), list(map(column_of, array if height == 2 < width else array.T)), choices)
