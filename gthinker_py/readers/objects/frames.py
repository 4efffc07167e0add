"""pandas objects, whose endpoints may be in the index."""

from typing import Any

import numpy as np

from ...errors import InputError
from ..options import Choices
from .columns import column_of, from_columns, from_table, labelled_matrix, same_names
from .nodes import Read


def from_frame(frame: Any, choices: Choices) -> Read:
    index, is_numeric = frame.index, all(kind.kind in "biuf" for kind in frame.dtypes)
    if is_numeric and not choices.names_columns and choices.format in (None, "matrix"):
        is_square = len(frame) == len(frame.columns) > 2 and same_names(list(index), list(frame.columns))
        is_crosstab = index.nlevels == 1 and index.name is not None and frame.columns.name is not None
        is_incidence = index.dtype.kind == "O" and index.nlevels == 1 and len(frame.columns) > 2
        if choices.format or is_square or is_crosstab or (is_incidence and frame.isin((0, 1)).all(axis=None)):
            cells = frame.to_numpy(np.float64, na_value=np.nan)
            document, objects = labelled_matrix(cells, list(index), list(frame.columns), choices)
            document.columns = (
                (str(index.name), str(frame.columns.name)) if is_crosstab and not is_square else ()
            )
            return document, objects
    names, values = list(frame.columns), [column_of(each) for _, each in frame.items()]
    holds_labels = (
        index.nlevels > 1 or index.name is not None or (len(names) == 1 and index.dtype.kind == "O")
    )
    is_by_number = (
        any(
            str(choice).isdigit()
            for choice in (choices.source, choices.weight, choices.time, *(choices.shared or ()))
        )
        and len(names) > 1
    )
    if not holds_labels or is_by_number or set(index.names) & set(names):
        return from_table("DataFrame", names, values, choices)
    levels = index.to_frame(index=False)
    titles = [f"level_{number}" if name is None else name for number, name in enumerate(index.names)]
    return from_table(
        "DataFrame", titles + names, [column_of(each) for _, each in levels.items()] + values, choices
    )


def from_series(series: Any, choices: Choices) -> Read:
    """One whose index has two levels, as from `groupby().size()` or `stack()`."""
    if series.index.nlevels != 2:
        raise InputError(
            "it needs an index of two levels for the endpoints, or pairs or lists of neighbours as values."
        )
    names = [
        f"level_{number}" if name is None else str(name) for number, name in enumerate(series.index.names)
    ]
    values = [column_of(each) for _, each in series.index.to_frame(index=False).items()] + [column_of(series)]
    return from_columns("Series", [*names, "weight"], values, choices.with_ends(1, 2))
