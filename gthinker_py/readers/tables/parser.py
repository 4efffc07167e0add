"""From a block of lines to the endpoints of its edges.

A tidy block goes straight through Arrow's CSV reader. One with comments, padding, uneven rows or a fault
is split by Arrow's string functions instead, which are slower but know the line that each field came from.
"""

import dataclasses
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

from ... import compute as pc
from ...arrays import one_chunk, text_from_buffers, to_arrow, to_numpy
from ...errors import InputError
from ...kernels.graph.labels import parse_integer_rows
from ..labels import Edges, as_integers, compact, is_plain_integer
from ..options import Choices, as_weights
from .blocks import QUOTED_BREAK, Block, bad_line, join_quoted_lines, lines_of, skipped_edge, to_utf8
from .carried import NOTHING, Carried
from .columns import is_integer, loose_words
from .layout import Layout, Shape
from .weighing import escaped

MOST_NOTICES = 10
_FIELD_END = "\r"  # blocks hold none
_SPREADSHEET_ERROR = r"^#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL)!)"


class Parsed(NamedTuple):
    """The rows of one block."""

    edges: Edges
    # Rows such as `#python,go`: edges if labels start with that mark, else comments. One block cannot tell.
    marked: Edges | None = None
    dropped: int = 0  # repeats of the header, and notes in rows that have neither endpoint
    too_light: int = 0  # rows whose weight is below the threshold, or missing
    encoding: str | None = None  # None for plain ASCII
    missing_weights: int = 0  # of those that are too light
    carried: Carried = NOTHING
    carried_by_marked: Carried = NOTHING
    negated: int = 0  # rows which say that there is no edge
    skipped_edges: tuple[str, ...] = ()  # notices of the first dropped rows that look like edges


def weighed(
    layout: Layout, edges: Edges, weights: np.ndarray | None, further: tuple[pa.Array, ...]
) -> Parsed:
    """The rows that pass the thresholds."""
    carried = Carried(weights if layout.keeps_weights else None, further)
    if weights is None or not layout.choices.weighs:
        return Parsed(edges, carried=carried)
    keep = layout.choices.passes(weights)
    return Parsed(
        edges.where(keep),
        too_light=int((~keep).sum()),
        missing_weights=int(np.isnan(weights).sum()),
        carried=carried.where(keep),
    )


def parse_block(layout: Layout, block: Block) -> Parsed:
    """The endpoints in a block: integer arrays where all are plainly written integers, else text."""
    block, encoding = below_header(layout, block)
    block, negated = _without_negated(layout, block)
    parse = _parse_entries if layout.skew or layout.imaginary else _parse_rows
    return parse(layout, block)._replace(encoding=encoding, negated=negated)


def _parse_rows(layout: Layout, block: Block) -> Parsed:
    return _parse_tidy(layout, block.data) or _parse_untidy(layout, block)


def _parse_entries(layout: Layout, block: Block) -> Parsed:
    """Those of a complex or skew-symmetric matrix, whose weights are not as they are written."""

    def values_in(column: int | None) -> tuple[Edges, np.ndarray]:
        plain = dataclasses.replace(layout, weight=column, choices=Choices(keep_weights=True))
        parsed = _parse_rows(plain, block)
        assert parsed.carried.weights is not None
        return parsed.edges, parsed.carried.weights

    edges, weights = values_in(layout.weight)
    if layout.imaginary:
        return weighed(layout, edges, np.hypot(weights, values_in(layout.imaginary)[1]), ())
    both = Edges(pa.concat_arrays(list(edges)), pa.concat_arrays(list(edges[::-1])))
    return weighed(layout, both, np.concatenate([weights, -weights]), ())


def _without_negated(layout: Layout, block: Block) -> tuple[Block, int]:
    """Blank lines take their place, and keep the numbering."""
    if layout.negation is None:
        return block, 0
    lines = lines_of(block.data)
    negated = matches(lines, rf'^(?:[^\t]*\t){{{layout.negation}}}[ "]*(?i:true|yes)[ "]*[\t\n]')
    if not negated.any():
        return block, 0
    kept = (
        b"\n" if drop else line + b"\n" for line, drop in zip(block.data.split(b"\n"), negated, strict=False)
    )
    return block._replace(data=b"".join(kept)), int(negated.sum())


def below_header(layout: Layout, block: Block) -> tuple[Block, str | None]:
    """The block's rows in UTF-8, and the encoding that it had."""
    data, encoding = to_utf8(block)
    start = 0
    for _ in range(layout.first_line - block.first_line):
        start = data.find(b"\n", start) + 1 or len(data)
    return Block(data[start:], max(block.first_line, layout.first_line)), encoding


def _plain_integers(layout: Layout, data: bytes) -> Edges | None:
    """The usual large file, which a kernel reads several times as fast as Arrow can through text."""
    if not data.endswith(b"\n") or layout.source == layout.target:
        return None
    sources, targets = np.empty((2, len(data) // 4 + 1), np.int32)
    columns = layout.width, layout.source, layout.target
    rows = parse_integer_rows(
        np.frombuffer(data, np.uint8), ord(layout.separator), *columns, sources, targets
    )
    # Copied into Arrow's pool, which can give the memory back.
    return (
        Edges(*(pa.concat_arrays([to_arrow(ends[:rows])]) for ends in (sources, targets)))
        if rows > 0
        else None
    )


def _parse_tidy(layout: Layout, data: bytes) -> Parsed | None:
    """None unless the block is sure to come out as it would from `_parse_untidy`."""
    if (b"#" in data or b"%" in data) and re.search(rb"\n[ \t]*[#%]|[ \t]#[ \t]", b"\n" + data):
        return None
    if layout.inner_weight:
        return None
    used = [layout.source, layout.target] + ([] if layout.weight is None else [layout.weight])
    used += [column for column in layout.further if column not in used]
    if layout.width > (layout.max_fields or layout.width) or layout.width <= max(used):
        return None
    separator = layout.separator.encode()
    if layout.runs:
        if data[: data.find(b"\n")].endswith(separator):
            data = data.replace(separator + b"\n", b"\n")
        other = b"\t" if separator == b" " else b" "
        if other in data or (layout.width > 2 and (separator * 2 in data or separator + b"\n" in data)):
            return None
    if len(used) == 2 and (plain := _plain_integers(layout, data)):
        return None if layout.shape and _outside(layout.shape, plain).any() else Parsed(plain)
    quoted = b'"' in data
    if quoted and not quotes_are_tidy(data, layout.separator):
        return None
    if not (columns := tidy_columns(layout, data, used)):
        return None
    texts = Edges(*columns[:2])
    edges = Edges(*map(as_integers, texts))
    if not all(pa.types.is_integer(end.type) for end in edges):
        texts = Edges(*map(pc.utf8_trim_whitespace, texts))
        if layout.shape or _lacks_label(texts).any() or _repeats_header(layout, texts).any():
            return None
        edges = Edges(*map(as_integers, texts))
    elif layout.shape and _outside(layout.shape, edges).any():
        return None
    further = tuple(_packed(pc.utf8_trim_whitespace(columns[used.index(each)])) for each in layout.further)
    if layout.weight is None:
        return weighed(layout, edges, None, further)
    weights, faulty = as_weights(columns[2])
    return None if faulty.any() else weighed(layout, edges, weights, further)


def tidy_columns(layout: Layout, data: bytes, used: Sequence[int]) -> list[pa.Array] | None:
    """As text, or None if a row has another width."""
    names = [str(index) for index in range(layout.width)]
    ends = [names[column] for column in used]
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(delimiter=layout.separator),
            csv.ConvertOptions(
                include_columns=ends, column_types=dict.fromkeys(ends, pa.large_string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    return [one_chunk(table[end]) for end in ends]


def _packed(texts: pa.Array) -> pa.Array:
    return compact(as_integers(texts))


def quotes_are_tidy(data: bytes, separator: str) -> bool:
    """Arrow's CSV reader lets a quote that is never closed swallow the rows below it."""
    field = rf'(?:"(?:[^"\n]|"")*"|[^"\n{separator}]*)'
    whole = text_from_buffers(np.array([0, len(data)], np.int64), data)
    return bool(matches(whole, rf"\A(?:{field}[\n{separator}])*\z")[0])


def _parse_untidy(layout: Layout, block: Block) -> Parsed:
    separators = " \t" if layout.runs else layout.separator
    data, quoted = block.data, b'"' in block.data
    lines = lines_of(data)
    if quoted and (to_numpy(pc.count_substring(lines, '"')) % 2).any():
        data = join_quoted_lines(data.decode(), separators).encode()
        lines = lines_of(data)

    def reject(faulty: np.ndarray, problem: str, advice: str = "") -> None:
        if faulty.any():
            line = int(numbers[faulty.argmax()])
            raise bad_line(block.first_line + line, lines[line].as_py(), problem, advice)

    rows = lines
    if (layout.runs or layout.numeric) and b"#" in data:
        rows = pc.replace_substring_regex(rows, r'[ \t]#[ \t][^"]*$', "")
    rows = pc.utf8_ltrim(pc.utf8_rtrim(rows, f" \t\n\f\xa0{separators}"), " \t" if layout.runs else " ")
    numbers = np.arange(len(rows))
    reject(matches(rows, _SPREADSHEET_ERROR), "starts with a spreadsheet's error value")
    # No integer starts with a mark, so among integers it always opens a comment.
    comment = r"^\s*[#%]" if layout.numeric else r"^\s*[#%]+(\s|$)"
    numbers = np.flatnonzero(~matches(rows, rf'{comment}|^(?:""|[{separators}])*$'))
    rows = rows.take(to_arrow(numbers))
    marked = matches(rows, r"^\s*[#%]")

    fields, unclosed = split_rows(rows, layout, quoted)
    reject(unclosed & ~marked, "has a quote that is not closed at the end of its field")
    offsets = to_numpy(fields.offsets)
    counts = np.diff(offsets)
    short, long = counts < layout.min_fields, counts > (layout.max_fields or counts.max(initial=0))
    # Under a header, a row with neither endpoint is a note or a vertex.
    is_other = short & (counts <= min(layout.source, layout.target)) & bool(layout.header) & (not layout.runs)
    if (misfits := (short | long) & ~(marked | is_other)).any():
        line = lines[int(numbers[misfits.argmax()])].as_py()
        if (
            short[misfits.argmax()]
            and not layout.runs
            and line.count(layout.separator) >= layout.min_fields - 1
        ):
            reject(
                misfits,
                f"lacks an endpoint: its {'target' if layout.target > layout.source else 'source'} is empty",
            )
        count = counts[misfits.argmax()]
        expected = layout.min_fields if count < layout.min_fields else layout.max_fields
        reject(misfits, f"has {count} field{'s' * int(count > 1)} instead of {expected}")
    others = numbers[is_other & ~marked]
    skipped = (
        skipped_edge(block.first_line + number, line)
        for number, line in zip(others.tolist(), lines.take(to_arrow(others)).to_pylist(), strict=True)
        if _fits_otherwise(layout, line)
    )
    fitting = ~(short | long | unclosed)
    numbers, marked, starts, counts = (
        numbers[fitting],
        marked[fitting],
        offsets[:-1][fitting],
        counts[fitting],
    )

    texts = Edges(*(unquoted(fields.values, starts + end, quoted) for end in (layout.source, layout.target)))
    lacking = _lacks_label(texts)
    dropped = _repeats_header(layout, texts)
    if layout.header:
        dropped = dropped | (_is_empty(texts.sources) & _is_empty(texts.targets))
    reject(lacking & ~(marked | dropped), "lacks an endpoint")
    if quoted:
        broken = np.logical_or(*(to_numpy(pc.match_substring(end, QUOTED_BREAK)) for end in texts))
        reject(broken & ~marked, "has a line break inside a label", "Is a quote missing?")
    if layout.shape:
        reject(~np.logical_and(*map(is_plain_integer, texts)), "has an index that is not a plain integer")
    light, weights, missing = np.zeros(len(starts), bool), None, 0
    if layout.weight is not None:
        present = counts > layout.weight
        weights, faulty = as_weights(
            _inner_weights(lines.take(to_arrow(numbers)), layout.inner_weight[1])
            if layout.inner_weight
            else unquoted(fields.values, starts + layout.weight * present, quoted)
        )
        reject(faulty & present & ~(marked | dropped), "has a weight that is not a number")
        weights = np.where(present, weights, np.nan)
        if layout.choices.weighs:
            light = ~layout.choices.passes(weights) & ~dropped
            missing = int((light & ~marked & np.isnan(weights)).sum())
        numbers = numbers[~(marked | dropped | light)]
    edges = Edges(*map(as_integers, texts.where(~(marked | dropped | light))))
    if layout.shape:
        if not all(pa.types.is_integer(end.type) for end in edges):
            raise InputError("an index is beyond 64 bits.")
        rows_by_columns = f"{layout.shape.rows} by {layout.shape.columns}"
        reject(_outside(layout.shape, edges), f"has an index outside the {rows_by_columns} matrix")
    plain = ~(marked | dropped | light)
    too_light, marked = int((light & ~marked).sum()), marked & ~(lacking | dropped | light)
    further = (
        pc.dictionary_encode(cells_at(fields.values, starts, counts, column, quoted))
        for column in layout.further
    )
    carried = Carried(weights if layout.keeps_weights else None, tuple(further))
    doubtful = texts.where(marked) if marked.any() else None
    return Parsed(
        edges,
        doubtful,
        int(dropped.sum()) + len(others),
        too_light,
        None,
        missing,
        carried.where(plain),
        carried.where(marked),
        skipped_edges=tuple(itertools.islice(skipped, MOST_NOTICES + 1)),
    )


def _fits_otherwise(layout: Layout, line: str) -> bool:
    """Whether a row would be whole with another separator."""
    words = loose_words(line)
    if len(words) != layout.width or len(words) < layout.min_fields:
        return False
    return not layout.numeric or all(is_integer(words[end]) for end in (layout.source, layout.target))


def cells_at(fields: pa.Array, starts: np.ndarray, counts: np.ndarray, column: int, quoted: bool) -> pa.Array:
    """Null where a row is too short."""
    present = counts > column
    texts = pc.replace_substring(unquoted(fields, starts + column * present, quoted), QUOTED_BREAK, "\n")
    return pc.if_else(to_arrow(present), texts, pa.nulls(len(texts), texts.type))


def _inner_weights(lines: pa.Array, pattern: str) -> pa.Array:
    """Empty where a line has none."""
    return pc.replace_substring_regex(lines, rf"(?s)^(?:.*?{pattern}.*|.*)$", r"\1", max_replacements=1)


def matches(texts: pa.Array, pattern: str) -> np.ndarray:
    return to_numpy(pc.match_substring_regex(texts, pattern))


def split_rows(rows: pa.Array, layout: Layout, quoted: bool) -> tuple[pa.Array, np.ndarray]:
    if quoted:
        return _split_quoted(rows, " \t" if layout.runs else layout.separator, layout.runs)
    fields = pc.ascii_split_whitespace(rows) if layout.runs else pc.split_pattern(rows, layout.separator)
    return fields, np.zeros(len(rows), bool)


def _split_quoted(rows: pa.Array, separators: str, runs: bool) -> tuple[pa.Array, np.ndarray]:
    """The fields of each row, still in their quotes, and whether the row's quotes are malformed."""
    quoted, bare = '"(?:[^"]|"")*"', f'[^" {separators}][^{separators}]*'
    field = f"(?:{quoted}|{bare})" if runs else f" *(?:{quoted} *|{bare}|)"
    gap = f"[{separators}]" + "+" * runs
    unclosed = ~matches(rows, f"^{field}(?:{gap}{field})*$")
    ended = pc.replace_substring_regex(rows, f"({field})(?:{gap}|$)", rf"\1{_FIELD_END}")
    return pc.split_pattern(pc.utf8_rtrim(ended, _FIELD_END), _FIELD_END), unclosed


def unquoted(fields: pa.Array, positions: np.ndarray, quoted: bool) -> pa.Array:
    labels = pc.utf8_trim_whitespace(fields.take(to_arrow(positions)))
    if not quoted:
        return labels
    inner = pc.replace_substring(pc.utf8_slice_codeunits(labels, 1, -1), '""', '"')
    return pc.if_else(pc.starts_with(labels, '"'), pc.utf8_trim_whitespace(inner), labels)


def _lacks_label(texts: Edges) -> np.ndarray:
    return _is_empty(texts.sources) | _is_empty(texts.targets)


def _is_empty(labels: pa.Array) -> np.ndarray:
    return to_numpy(pc.binary_length(labels)) == 0


def _repeats_header(layout: Layout, texts: Edges) -> np.ndarray:
    """Files that were joined end to end have their headers among the rows."""
    if not layout.header or any(name.isdigit() for name in layout.columns):
        return np.zeros(len(texts.sources), bool)
    source, target = map(escaped, layout.columns)
    return matches(texts.sources, f"^[#%]?{source}$") & matches(texts.targets, f"^{target}$")


def _outside(shape: Shape, edges: Edges) -> np.ndarray:
    rows, columns = map(to_numpy, edges)
    return (rows < 1) | (rows > shape.rows) | (columns < 1) | (columns > shape.columns)
