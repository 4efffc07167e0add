"""What every whole-file reader returns, and the pieces that they share."""

import dataclasses
import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ... import compute as pc
from ...arrays import from_lists, text_array, to_arrow, to_numpy
from ...errors import InputError
from ...graph.build import MAX_VERTICES
from ...notices import warn
from ..attributes import Attributes
from ..labels import as_integers, is_plain_integer
from ..options import Choices, as_weights
from ..tables.blocks import Block, bad_line, lines_of, to_utf8
from ..tables.columns import is_cell, is_missing

WEIGHT_NAMES = ("weight", "value", "score")


@dataclasses.dataclass
class Document:
    """Edges as places in `labels`, which need be neither sorted nor distinct."""

    format: str
    labels: pa.Array
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None = None
    arcs: np.ndarray | bool | None = False  # which edges have a direction; None if the format does not say
    at_both_ends: bool = False  # an edge that is listed twice is then no repeat
    too_light: int | None = None  # set if the reader has applied the threshold itself
    columns: tuple[str, ...] = ()  # if it comes from a table: the endpoints' names, or else their numbers
    column_numbers: tuple[int, int] = (1, 2)
    takes_columns: bool = False  # it is no table, but --source and --target have a meaning
    bipartite: bool = False  # it declares the sources and the targets to be two kinds of thing
    sides: tuple[np.ndarray, np.ndarray] | None = None  # the places of all rows and columns of a matrix
    has_negative_weights: bool = False  # even if `weights` is not set
    weight_name: str | None = (
        None  # if the input has weights that a graph can keep, even if `weights` is not set
    )
    missing_weights: int = 0  # edges that a threshold dropped for lack of one
    # The names and the columns of a table of events, which stand in for the edges.
    table: tuple[Sequence[str], Sequence[Any]] | None = None
    attributes: Attributes | None = None
    copies: np.ndarray | None = None  # how many rows each edge stands for, if repeats were folded


def serial_labels(count: int, first: int = 1) -> pa.Array:
    return to_arrow(np.arange(first, first + count, dtype=np.int64))


def names_or_ids(ids: Sequence[str], names: Sequence[str | None]) -> pa.Array:
    """The nodes' names, if the ids are mere serial numbers and the names tell all nodes apart."""
    names = [name and name.strip() for name in names]
    if any(names) and all(re.fullmatch(r"n?-?\d+(\.0)?", each) for each in ids):
        if all(names) and len(set(names)) == len(names):
            return as_integers(text_array(map(str, names)))
        warn("Some node labels are missing or repeated, so the vertices go by their ids.")
    return as_integers(text_array(ids))


def several_graphs(count: int) -> str:
    return f"It holds {count:,} graphs, and only the first was read. To read another, save it on its own."


def weight_keys(choices: Choices) -> Sequence[str]:
    return WEIGHT_NAMES if choices.weight is None else [str(choices.weight)]


def first_key(records: Iterable[Mapping[str, Any]], keys: Sequence[str]) -> str | None:
    return next((key for record in records for key in keys if key in record), None)


def seem_weights(texts: Iterable[str | None]) -> bool:
    """Going by the first few that are given."""
    given = (text.strip() for text in texts if text and not is_missing(text.strip()))
    return any(map(is_cell, itertools.islice(given, 20)))


def name_unless_ones(values: np.ndarray) -> str | None:
    """A matrix of 0 and 1 has no weights to speak of."""
    return "weight" if (values != 1).any() else None


def weights_from(texts: Sequence[str | None], choices: Choices) -> np.ndarray | None:
    """None if no edge has one. Where they are not wanted they serve only a notice, which needs only negative ones."""
    is_wanted = choices.needs_weights or (choices.reads_weights and seem_weights(texts))
    if not is_wanted and not any(text and "-" in text[:2] for text in texts):
        return None
    if all(text is None for text in texts):
        return None
    weights, faulty = as_weights(text_array((text or "").strip() for text in texts))
    if faulty.any() and is_wanted:
        raise InputError(f"the weight {texts[int(faulty.argmax())]!r} is not a number.")
    return weights


class Words(NamedTuple):
    """The fields of some lines, end to end."""

    fields: pa.Array
    offsets: np.ndarray
    numbers: np.ndarray  # of the lines in the file
    lines: pa.Array

    @classmethod
    def of(cls, data: bytes, skipped: str, separator: str | None = None) -> "Words":
        """Without the lines that match `skipped`. Runs of white space separate, unless `separator` does."""
        lines = pc.utf8_trim_whitespace(lines_of(to_utf8(Block(data))[0]))
        numbers = np.flatnonzero(~to_numpy(pc.match_substring_regex(lines, skipped)))
        lines = lines.take(to_arrow(numbers))
        split = pc.split_pattern(lines, separator) if separator else pc.ascii_split_whitespace(lines)
        offsets, fields = from_lists(split)
        fields = pc.utf8_trim_whitespace(fields)
        filled = to_numpy(pc.binary_length(fields)) > 0
        offsets = np.concatenate([[0], np.cumsum(filled)])[offsets]
        return cls(fields.filter(to_arrow(filled)), offsets, numbers + 1, lines)

    @property
    def counts(self) -> np.ndarray:
        return np.diff(self.offsets)

    @property
    def rows(self) -> np.ndarray:
        """The line, counted from 0 among these, of each field."""
        return np.repeat(np.arange(len(self.numbers)), self.counts)

    @property
    def places(self) -> np.ndarray:
        """The place of each field in its line."""
        return np.arange(self.offsets[-1]) - np.repeat(self.offsets[:-1], self.counts)

    def part(self, start: int, stop: int | None = None) -> "Words":
        offsets = self.offsets[min(start, len(self.numbers)) : None if stop is None else stop + 1]
        fields = self.fields[offsets[0] : offsets[-1]]
        return Words(fields, offsets - offsets[0], self.numbers[start:stop], self.lines[start:stop])

    def reject(self, rows: np.ndarray, problem: str) -> None:
        if len(rows):
            raise bad_line(int(self.numbers[rows[0]]), self.lines[int(rows[0])].as_py(), problem)

    def integers(self, chosen: np.ndarray, low: int = 0, high: int = MAX_VERTICES - 1) -> np.ndarray:
        texts = self.fields.filter(to_arrow(chosen))
        if not pa.types.is_integer((parsed := as_integers(texts)).type):
            faulty = ~is_plain_integer(texts) | (to_numpy(pc.binary_length(texts)) > 18)
            self.reject(self.rows[chosen][faulty], "has a field that is not a plain integer")
        values = to_numpy(parsed)
        if (outside := (values < low) | (values > high)).any():
            self.reject(self.rows[chosen][outside], f"has a number outside {low} to {high}")
        return values

    def weights(self, chosen: np.ndarray) -> np.ndarray:
        weights, faulty = as_weights(self.fields.filter(to_arrow(chosen)))
        self.reject(self.rows[chosen][faulty], "has a weight that is not a number")
        return weights

    def counts_line(self, fewest: int, most: int, meaning: str) -> list[int]:
        """The first line, which holds a few counts."""
        first = self.lines[0].as_py() if len(self.lines) else ""
        if not re.fullmatch(rf"[0-9]{{1,18}}(\s+[0-9]{{1,18}}){{{fewest - 1},{most - 1}}}", first):
            raise bad_line(int(self.numbers[0]) if len(self.lines) else 1, first, f"should hold {meaning}")
        return [int(word) for word in first.split()]
