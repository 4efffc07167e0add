"""What a user can say about how an input is to be read."""

import contextlib
import dataclasses
import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import to_arrow, to_numpy
from ..errors import InputError
from ..thresholds import whole_number
from .durations import microseconds, spelled

TABLE_FORMATS = ("edges", "csv", "tsv", "mtx", "matrix", "xlsx", "parquet")
DOCUMENT_FORMATS = (
    *("dimacs", "metis", "pajek", "gml", "graphml", "gexf", "sif"),
    *("adjlist", "gthinker", "fastqc", "rows", "iterqc", "lgl", "multiline", "tgf", "json", "npz"),
)
_ALIASES = {
    **dict.fromkeys(
        ("edgelist", "edge-list", "txt", "snap", "konect", "gephi", "string", "biogrid"), "edges"
    ),
    **{"matrix-market": "mtx", "excel": "xlsx", "net": "pajek"},
    **dict.fromkeys(("jsonl", "cyjs", "cx", "cx2", "jgf", "vosviewer"), "json"),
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
    max_weight: float | None = None
    two_mode: bool = False
    project: Column | None = None
    min_shared: int | None = None
    max_hub: int | None = None
    keep_weights: bool = False
    shared: Sequence[Column] | None = None
    time: Column | None = None
    window: Any = None  # once checked, text such as 90s
    time_format: str | None = None
    ignore: Sequence[str] | None = None
    any_size: bool = False

    is_verbatim: ClassVar[bool] = False

    @property
    def weighs(self) -> bool:
        """Whether there is a threshold."""
        return self.min_weight is not None or self.max_weight is not None

    @property
    def keeps(self) -> bool:
        """Whether the graph is to have weights. Those of a projection are not the rows'."""
        counts_items = bool(self.shared) or self.window is not None
        return self.keep_weights or counts_items or (self.weight is not None and not self.weighs)

    @property
    def reads_events(self) -> bool:
        return bool(self.shared) or self.time is not None

    @property
    def names_columns(self) -> bool:
        """Whether the input must be a table, and so is no matrix."""
        return self.source is not None or self.reads_events

    @property
    def columns(self) -> list[Column]:
        """Those that the user names. A matrix is projected onto its `rows` or `columns`, which are none."""
        projected = None if self.project in ("rows", "columns") and not self.reads_events else self.project
        named = self.source, self.target, self.weight, projected, *(self.shared or ()), self.time
        return [column for column in named if column is not None]

    @property
    def reads_weights(self) -> bool:
        return self.weighs or (self.keeps and self.project is None)

    @property
    def needs_weights(self) -> bool:
        """Whether an input without any is an error."""
        return self.weighs or (self.weight is not None and self.project is None)

    def ignored(self, weights: str | None) -> str | None:
        """The name of weights that are not kept, if --weight would keep them and no threshold used them."""
        return None if self.weighs or self.project is not None else weights

    @property
    def threshold_option(self) -> str:
        if not self.weighs:
            return "--weight"
        return "--max-weight" if self.min_weight is None else "--min-weight"

    def with_ends(self, source: Column, target: Column) -> "Choices":
        """For a source whose shape says which columns they are, unless the user does."""
        return self if self.source is not None else dataclasses.replace(self, source=source, target=target)

    def checked(self) -> "Choices":
        name = self.format and _ALIASES.get(str(self.format).lower(), str(self.format).lower())
        if name not in (None, "auto", *TABLE_FORMATS, *DOCUMENT_FORMATS):
            raise InputError(
                f"--format must be one of {', '.join(TABLE_FORMATS + DOCUMENT_FORMATS)}; got {name!r}."
            )
        events = self._of_events()
        if (self.source is None) != (self.target is None):
            raise InputError("Give both --source and --target.")
        if self.absolute and not (self.weighs or self.keeps):
            raise InputError("--absolute is for weights. Add --min-weight, --max-weight or --keep-weights.")
        if self.project is None and (self.min_shared is not None or self.max_hub is not None):
            raise InputError("--min-shared and --max-hub are for a projection. Add --project COL.")
        low, high = _threshold(self.min_weight, "--min-weight"), _threshold(self.max_weight, "--max-weight")
        if low is not None and high is not None and low > high:
            raise InputError("--min-weight is above --max-weight, so no edge would be left.")
        return dataclasses.replace(
            self,
            format=None if name == "auto" else name,
            keep_weights=bool(self.keep_weights),
            any_size=bool(self.any_size),
            min_weight=low,
            max_weight=high,
            min_shared=None if self.min_shared is None else whole_number(self.min_shared, "--min-shared"),
            max_hub=None if self.max_hub is None else whole_number(self.max_hub, "--max-hub", least=2),
            **events,
        )

    def _of_events(self) -> dict[str, Any]:
        """Those choices, checked, and in the types of JSON."""
        shared, ignore = _listed(self.shared, "--shared"), _listed(self.ignore, "--ignore")
        if self.project is None and (shared or ignore or self.time is not None):
            option = "--shared" if shared else "--ignore" if ignore else "--time"
            raise InputError(f"{option} is for a projection. Add --project COL to name the accounts.")
        if shared and (self.source is not None or self.target is not None):
            raise InputError("--project and --shared name the columns. Leave out --source and --target.")
        if self.time is None and (self.window is not None or self.time_format is not None):
            option = "--time-format" if self.window is None else "--window"
            raise InputError(f"{option} needs the column of times. Add --time COL.")
        if self.time_format not in (None, "s", "ms", "us", "ns", "excel") and "%" not in str(
            self.time_format
        ):
            raise InputError(
                f"--time-format must be a pattern like '%d/%m/%y', s, ms, us, ns or excel; got {self.time_format!r}."
            )
        return {
            "shared": list(dict.fromkeys(shared)) or None,
            "ignore": list(map(str, ignore)) or None,
            "window": None if self.window is None else spelled(microseconds(self.window)),
        }

    def given(self) -> dict[str, Any]:
        fields = dataclasses.fields(self)
        return {
            each.name: getattr(self, each.name)
            for each in fields
            if getattr(self, each.name) is not each.default
        }

    def passes(self, weights: np.ndarray) -> np.ndarray:
        """A missing weight, NaN, never does."""
        weights = weights if weights.dtype.kind == "f" else weights.astype(np.float64)
        weights = np.abs(weights) if self.absolute else weights
        kept = weights >= (-math.inf if self.min_weight is None else self.min_weight)
        return kept if self.max_weight is None else kept & (weights <= self.max_weight)

    def threshold(self, column: Column | None) -> str | None:
        """In words, for the weights of that column."""
        name = "weight" if column is None else f"column {column}" if str(column).isdigit() else column
        limits = [
            f"{sign} {limit:g}"
            for sign, limit in zip("≥≤", (self.min_weight, self.max_weight), strict=True)
            if limit is not None
        ]
        return f"{f'|{name}|' if self.absolute else name} {' and '.join(limits)}" if limits else None

    def refuse_columns(self, format_name: str) -> None:
        if self.source is not None:
            raise InputError(f"--source and --target name columns, and {format_name} has none.")


class VerbatimChoices(Choices):
    """For writing a graph out again: with its attributes, and with weights as written, even under --absolute."""

    is_verbatim = True


def _listed(given: Any, option: str) -> list[Column]:
    """One text or integer, or several."""
    if given is None:
        return []
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]
    if not all(isinstance(value, str | numbers.Integral) for value in values):
        raise InputError(f"{option} must be a text or an integer, or a list of those; got {given!r:.60}.")
    return [value if isinstance(value, str) else int(value) for value in values]


def _threshold(value: Any, option: str) -> float | None:
    if value is not None and (not isinstance(value, numbers.Real) or math.isnan(value)):
        raise InputError(f"{option} must be a number; got {value!r}.")
    return None if value is None else float(value)


def column_index(column: Column, names: Sequence[str], width: int, option: str) -> int:
    """A column by its name in any case, or by its number from 1."""
    text = str(column).strip()
    for spell in (str, lambda name: name.lstrip("#% ").casefold()):
        if spell(text) in (keys := [spell(name) for name in names]):
            if keys.count(spell(text)) > 1:
                raise InputError(f"two columns are called {text!r}. Give {option} a number.")
            return keys.index(spell(text))
    if re.fullmatch(r"[0-9]{1,9}", text) and 1 <= int(text) <= width:
        return int(text) - 1
    known = (
        f"The columns are {', '.join(map(repr, names[:40]))}" if names else f"Give a number from 1 to {width}"
    )
    raise InputError(f"there is no column {text!r} for {option}. {known}.")


def as_weights(texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Numbers with a decimal point or comma, NaN where one is missing, and which texts are neither."""
    is_given = to_numpy(pc.binary_length(texts)) > 0
    with contextlib.suppress(pa.ArrowInvalid):
        weights = np.full(len(texts), np.nan)
        weights[is_given] = to_numpy(
            (texts if is_given.all() else texts.filter(to_arrow(is_given))).cast(pa.float64())
        )
        return weights, np.zeros(len(texts), bool)
    texts = pc.replace_substring(pc.utf8_trim(texts, ' \t"\xa0'), "−", "-")
    for word, number in (("true", "1"), ("false", "0")):
        texts = pc.replace_substring_regex(texts, f"(?i)^{word}$", number)
    is_number = pc.match_substring_regex(texts, _NUMBER)
    weights = np.full(len(texts), np.nan)
    weights[to_numpy(is_number)] = to_numpy(
        pc.replace_substring(texts.filter(is_number), ",", ".").cast(pa.float64())
    )
    return weights, ~(to_numpy(is_number) | to_numpy(pc.match_substring_regex(texts, _MISSING)))
