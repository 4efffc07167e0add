"""What a user can say about how an input is to be read."""

import dataclasses
import math
import numbers
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import to_numpy
from ..errors import InputError

TABLE_FORMATS = ("edges", "csv", "tsv", "mtx", "matrix", "xlsx", "parquet")
DOCUMENT_FORMATS = (
    *("dimacs", "metis", "pajek", "gml", "graphml", "gexf", "sif"),
    *("adjlist", "gthinker", "fastqc", "rows", "iterqc"),
)
_ALIASES = {
    **dict.fromkeys(
        ("edgelist", "edge-list", "txt", "snap", "konect", "gephi", "string", "biogrid"), "edges"
    ),
    **{"matrix-market": "mtx", "excel": "xlsx", "net": "pajek"},
}
_NUMBER = r"(?i)^[-+]?((\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|inf(inity)?)$"
_MISSING = r"(?i)^(|na|nan|n/a|#n/a|null|none|-|\?|\.)$"

Column = str | int


@dataclasses.dataclass(frozen=True)
class Choices:
    format: str | None = None
    source: Column | None = None
    target: Column | None = None
    weight: Column | None = None
    min_weight: float | None = None
    absolute: bool = False
    header: bool | None = None
    sheet: str | None = None

    def checked(self) -> "Choices":
        name = self.format and _ALIASES.get(str(self.format).lower(), str(self.format).lower())
        if name not in (None, "auto", *TABLE_FORMATS, *DOCUMENT_FORMATS):
            raise InputError(
                f"--format must be one of {', '.join(TABLE_FORMATS + DOCUMENT_FORMATS)}; got {name!r}."
            )
        if (self.source is None) != (self.target is None):
            raise InputError("Give both --source and --target.")
        if self.min_weight is None:
            if self.weight is not None or self.absolute:
                raise InputError("Weights only choose which rows are edges. Add --min-weight.")
        elif not isinstance(self.min_weight, numbers.Real) or math.isnan(self.min_weight):
            raise InputError(f"--min-weight must be a number; got {self.min_weight!r}.")
        threshold = None if self.min_weight is None else float(self.min_weight)
        return dataclasses.replace(self, format=None if name == "auto" else name, min_weight=threshold)

    def given(self) -> dict[str, Any]:
        fields = dataclasses.fields(self)
        return {
            each.name: getattr(self, each.name)
            for each in fields
            if getattr(self, each.name) is not each.default
        }

    def passes(self, weights: np.ndarray) -> np.ndarray:
        """A missing weight, NaN, never does."""
        assert self.min_weight is not None
        weights = weights if weights.dtype.kind == "f" else weights.astype(np.float64)
        return (np.abs(weights) if self.absolute else weights) >= self.min_weight

    def refuse_columns(self, format_name: str) -> None:
        if self.source is not None:
            raise InputError(f"--source and --target name columns, and {format_name} has none.")


def column_index(column: Column, names: Sequence[str], width: int, option: str) -> int:
    """A column by its name in any case, or by its number from 1."""
    text = str(column).strip()
    for spell in (str, lambda name: name.lstrip("#% ").casefold()):
        if spell(text) in (spelled := [spell(name) for name in names]):
            if spelled.count(spell(text)) > 1:
                raise InputError(f"two columns are called {text!r}. Give {option} a number.")
            return spelled.index(spell(text))
    if re.fullmatch(r"[0-9]{1,9}", text) and 1 <= int(text) <= width:
        return int(text) - 1
    known = (
        f"The columns are {', '.join(map(repr, names[:40]))}" if names else f"Give a number from 1 to {width}"
    )
    raise InputError(f"there is no column {text!r} for {option}. {known}.")


def as_weights(texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Numbers with a decimal point or comma, NaN where one is missing, and which texts are neither."""
    try:
        return to_numpy(texts.cast(pa.float64())), np.zeros(len(texts), bool)
    except pa.ArrowInvalid:
        texts = pc.replace_substring(pc.utf8_trim(texts, ' \t"\xa0'), "−", "-")
    is_number = pc.match_substring_regex(texts, _NUMBER)
    weights = np.full(len(texts), np.nan)
    weights[to_numpy(is_number)] = to_numpy(
        pc.replace_substring(texts.filter(is_number), ",", ".").cast(pa.float64())
    )
    return weights, ~(to_numpy(is_number) | to_numpy(pc.match_substring_regex(texts, _MISSING)))
