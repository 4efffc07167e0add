"""A column of accounts or items: its blank cells, and its values as numbers."""

import numbers
from typing import Any

import numpy as np
import pyarrow as pa

from ... import compute as pc
from ...arrays import one_chunk, text_buffers, to_arrow, to_numpy
from ...errors import InputError
from ...kernels.graph.labels import look_up
from ..labels import Side, as_integers, compact, number_labels
from ..tables.parquet import decoded
from .vocabulary import Vocabulary

_TEXTS = ("string", "large_string", "string_view", "binary", "large_binary", "binary_view")
_WHOLE = r"^(0|-?[1-9][0-9]*)(\.0)?$"


def is_blank(value: Any) -> bool:
    return (
        value is None
        or type(value).__name__ in ("NAType", "NaTType")
        or (isinstance(value, numbers.Real) and value != value)
    )


def text_of(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.hex() if isinstance(value, bytes) else str(value).encode(errors="backslashreplace").decode()


def as_array(column: Any) -> pa.Array:
    """A list or an Arrow column without its encoding, and with one type for all text."""
    if isinstance(column, list):
        return pa.array([None if is_blank(value) else text_of(value) for value in column], pa.large_string())
    values = decoded(one_chunk(column))
    if pa.types.is_fixed_size_binary(values.type) or "uuid" in str(values.type):
        return as_array(values.to_pylist())
    if str(values.type) in _TEXTS:
        try:
            values = pc.cast(values, pa.large_string())
        except pa.ArrowInvalid:  # bytes, such as hashes
            return as_array([None if each is None else _spelled(each) for each in values.to_pylist()])
        values.validate(full=True)
    return values


def _spelled(value: bytes) -> str:
    """Each by itself, so that it has one spelling in all batches."""
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.hex()


def trimmed(texts: pa.Array) -> pa.Array:
    """With empty texts for nulls. Trimming copies, so it first looks whether any byte could be part of a space."""
    texts = texts.fill_null("") if texts.null_count else texts
    offsets, data = text_buffers(texts)
    is_plain = data[offsets[0] : offsets[-1]].view(np.int8).min(initial=127) > ord(" ")
    return texts if is_plain else pc.utf8_trim_whitespace(texts)


def labels_in(values: pa.Array, name: str, keeps_text: bool) -> tuple[np.ndarray, pa.Array]:
    """Which cells are not blank, and their values as int64 or large_string."""
    kind = values.type
    if pa.types.is_nested(kind):
        raise InputError(f"column {name!r} holds {kind} values. Give each value a row of its own.")
    if kind == pa.large_string():
        values = trimmed(values)
        is_given = to_numpy(pc.binary_length(values)) > 0
    else:
        is_given = ~to_numpy(pc.is_null(values, nan_is_null=True))
    values = values if is_given.all() else values.filter(to_arrow(is_given))
    if pa.types.is_signed_integer(kind) or not len(values):
        return is_given, pc.cast(values, pa.int64())
    if pa.types.is_floating(kind):  # as pandas turns a column of integers with a gap into
        floats = to_numpy(values)
        if (largest := np.abs(floats).max()) > 2.0 ** (np.finfo(floats.dtype).nmant + 1):
            raise InputError(
                f"column {name!r} holds floats as large as {largest:g}, which have lost digits. Store ids as text."
            )
        if (floats == np.floor(floats)).all():
            return is_given, pc.cast(values, pa.int64())
        return is_given, as_array(floats.tolist())
    texts = pc.cast(values, pa.large_string())
    if pa.types.is_decimal(kind):  # databases export ids as such, with any scale
        texts = pc.replace_substring_regex(texts, r"\.0*$|^(0)E-\d+$|(\.\d*[1-9])0+$", r"\1\2")
    return is_given, texts if keeps_text and kind == pa.large_string() else as_integers(texts)


class Gathered:
    """The batches of one column, until all can be numbered."""

    def __init__(self, keeps_text: bool) -> None:
        self._keeps_text = keeps_text
        self._given: list[np.ndarray] = []
        self._integers: list[pa.Array] = []  # until the first text
        self._vocabulary, self._numbers = Vocabulary(), list[np.ndarray]()

    def add(self, is_given: np.ndarray, labels: pa.Array) -> None:
        self._given.append(np.broadcast_to(True, len(is_given)) if len(labels) == len(is_given) else is_given)
        if pa.types.is_integer(labels.type) and not self._numbers:
            self._integers.append(compact(labels))
        elif len(labels):
            batches, self._integers = [*self._integers, labels], []
            self._numbers += [
                self._vocabulary.numbers_of(pc.cast(each, pa.large_string())) for each in batches
            ]

    def numbered(self) -> Side:
        """With -1 for a blank cell. It empties the column."""
        if self._numbers:
            ranks, labels = self._vocabulary.ranked()
            seen = np.concatenate(self._numbers)
            look_up(seen, 0, ranks, places := np.empty_like(seen))
        else:
            places, labels = number_labels(self._integers)
        is_given = np.concatenate(self._given)
        self._vocabulary, self._numbers, self._integers, self._given = Vocabulary(), [], [], []
        if not (self._keeps_text or pa.types.is_integer(labels.type)) and _are_whole(labels):
            merged, labels = number_labels([as_integers(pc.replace_substring(labels, ".0", ""))])
            places = merged[places]
        if len(places) == len(is_given):
            return Side(places, labels)
        spread = np.full(len(is_given), -1, np.int32)
        spread[is_given] = places
        return Side(spread, labels)


def _are_whole(texts: pa.Array) -> bool:
    """pandas writes 7 as 7.0 on the days on which its column has a gap."""
    return not any(pc.match_substring_regex(some, _WHOLE).false_count for some in (texts[-50:], texts))
