"""Working out a text file's layout from its head."""

import collections
import dataclasses
import io
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..attributes import dictionary_keys
from ..detection import NotAnEdgeList
from ..options import Choices
from . import columns, doubts, weighing
from .blocks import Block, bad_line, join_quoted_lines, to_utf8
from .endpoints import choose_endpoints
from .layout import COMMENT_MARKS, DENSE_MATRIX, SEPARATOR_NAMES, Layout
from .matrix_market import matrix_market_layout
from .names import id_space, names_roles

_HEAD_BYTES = 1 << 16
_MAX_HEAD_BYTES = 16 << 20
_SAMPLE_ROWS, _SPREAD_ROWS = 200, 400
_MAX_TITLES = 10
_MARKED_LABEL = re.compile(r"\s*[#%][^\s#%]")
# NetworkX's attribute dictionaries, and decimal commas, in a file that spaces separate.
_COMMA_IN_EXTRAS = re.compile(r"\s*[^\s,;]+\s+[^\s,;]+\s+(\{.*\}|-?\d+,\d+)\s*")


class _Row(NamedTuple):
    number: int
    text: str
    fields: list[str]

    @property
    def filled(self) -> int:
        """The number of fields, without empty ones at the end."""
        return max((index + 1 for index, field in enumerate(self.fields) if field), default=0)


def take_head(blocks: Iterator[Block]) -> Block:
    """The first blocks as one, enough of them to get past the comments."""
    data = b""
    for block in blocks:
        data += block.data
        enough = len(data) >= _HEAD_BYTES and re.search(
            rb"(?m)^[^#%\n]", data[-_HEAD_BYTES:].partition(b"\n")[2]
        )
        if enough or len(data) > _MAX_HEAD_BYTES:
            break
    return Block(data)


def sniff_layout(head: Block, suffix: str, choices: Choices) -> Layout | None:
    """The layout of the file that starts with `head`, or None if that holds no rows."""
    text = to_utf8(head)[0].decode()
    lines = _first_lines(text)
    if not lines:
        return None
    if choices.format in (None, "mtx") and (layout := matrix_market_layout(lines, suffix, choices)):
        return layout
    if (
        suffix == ".graph"
        and not choices.format
        and re.fullmatch(r"[\d\s]+", next((line for _, line in lines if line[0] != "%"), ""))
    ):
        raise NotAnEdgeList("it is no whole METIS file. For an edge list, give --format edges.", "metis")
    plain = [line for _, line in lines if not _is_comment(line)]
    marked = [line for _, line in lines if _MARKED_LABEL.match(line)]
    if not plain and len(marked) < 2:
        return None
    known = "\t" if suffix == ".xlsx" else {"csv": ",", "tsv": "\t"}.get(choices.format or "")
    separator, runs = (
        (known, False)
        if known and any(known in line for line in plain)
        else _choose_separator(plain or marked)
    )
    rows = [_Row(number, line, _split(line, separator, runs)) for number, line in lines]
    rows = [row for row in rows if row.filled]
    layout = Layout(separator=separator, runs=runs, choices=choices)
    layout = _matrix_layout(rows, layout, len(lines) < _SAMPLE_ROWS) or _table_layout(
        rows, layout, text, _spread_lines(text, lines[-1][0])
    )
    comments = itertools.takewhile(_is_comment, (line for _, line in lines))
    return layout and _with_declarations(layout, "\n".join(comments))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS)


def _first_lines(text: str) -> list[tuple[int, str]]:
    """Numbered lines that are not blank, until the sample has enough rows."""
    lines, rows = [], 0
    if '"' in text[:_HEAD_BYTES]:
        text = join_quoted_lines(text[:_HEAD_BYTES], "".join(SEPARATOR_NAMES)) + text[_HEAD_BYTES:]
    for number, line in enumerate(io.StringIO(text), 1):
        if line.strip():
            lines.append((number, line.rstrip("\n")))
            rows += not _is_comment(line) or (len(lines) > _SAMPLE_ROWS and bool(_MARKED_LABEL.match(line)))
            if rows == _SAMPLE_ROWS:
                break
    return lines


def _spread_lines(text: str, after: int) -> Iterator[str]:
    """Lines from all over the head. In a sorted file, the first ones show only a few sources."""
    start = 0
    for _ in range(after):
        start = text.find("\n", start) + 1 or len(text)
    step = (len(text) - start) // _SPREAD_ROWS
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        yield text[start:end].rstrip("\n")
        start = text.find("\n", max(end - 1, start + step)) + 1 or len(text)


def _split(line: str, separator: str, runs: bool) -> list[str]:
    if runs:
        fields = re.findall(r'"(?:[^"]|"")*"(?!\S)|[^ \t]+', re.sub(r'[ \t]#[ \t][^"]*$', "", line))
    elif '"' in line:
        fields = re.findall(rf'( *"(?:[^"]|"")*" *|[^{separator}]*)[{separator}]', line + separator)
    else:
        fields = line.split(separator)
    fields = [field.strip() for field in fields]
    return [
        field[1:-1].replace('""', '"').strip() if field[:1] == '"' == field[-1] else field for field in fields
    ]


def _choose_separator(lines: list[str]) -> tuple[str, bool]:
    """The separator, and whether any run of spaces and tabs counts as one."""

    def merit(separator: str) -> tuple[bool, bool, bool]:
        rows = [_split(line, separator, False) for line in lines]
        width, count = collections.Counter(map(len, rows)).most_common(1)[0]
        regular = width > 1 and count >= 0.9 * len(rows)
        linked = any(columns.share_labels(rows, first, first + 1) for first in (0, 1))
        return any(map(names_roles, rows[:_MAX_TITLES])), regular, linked

    def splits_most(separator: str) -> bool:
        split = sum(separator in line.strip() and len(_split(line, separator, False)) > 1 for line in lines)
        return 2 * split >= len(lines) or (split > 0 and merit(separator)[0])

    if splits_most("\t"):
        return "\t", _tabs_are_just_space(lines)
    candidates = [separator for separator in ";,|" if splits_most(separator)]
    if not candidates or 2 * sum(bool(_COMMA_IN_EXTRAS.fullmatch(line)) for line in lines) > len(lines):
        return " ", True
    best = max(candidates, key=merit)
    if not any(merit(best)[::2]):
        # `sp|P1|A sp|P2|B`: the mark is part of the labels if only spaces give a graph.
        rows = [_split(line, " ", True) for line in lines]
        if (
            columns.share_labels(rows, 0, 1)
            and len(set(map(len, rows[1:]))) == 1
            and best in "".join(rows[-1][1:])
        ):
            return " ", True
    return best, False


def _tabs_are_just_space(lines: list[str]) -> bool:
    """Whether tabs align columns or alternate with spaces, rather than end fields that may be empty."""
    words = [line.split() for line in lines]
    is_edge = [all(map(columns.is_integer, row[:2])) for row in words]  # the first may be a header
    if all(is_edge[1:] or is_edge) and any(
        re.match(r"\s*\S+ +\S", line) for line in itertools.compress(lines, is_edge)
    ):
        return True
    uneven = len({line.count("\t") for line in lines}) > 1
    return uneven and len(set(map(len, words))) == 1 and not any(" " in line.strip() for line in lines)


def _matrix_layout(rows: list[_Row], layout: Layout, whole: bool) -> Layout | None:
    """`source` counts the columns of row names."""
    rows = [row for row in rows if not _is_comment(row.text)]
    rows = list(
        itertools.dropwhile(lambda row: row.filled == 1 and not columns.is_number(row.fields[0]), rows)
    )
    if not rows or layout.choices.format not in (None, "matrix") or layout.choices.source is not None:
        return None
    width = max(row.filled for row in rows)
    shape = columns.matrix_shape(
        [row.fields[:width] for row in rows], whole, layout.choices.format == "matrix"
    )
    if shape is None:
        return None
    header, first_line = tuple(shape[0]), rows[0].number + bool(shape[0])
    return dataclasses.replace(
        layout,
        format=DENSE_MATRIX,
        first_line=first_line,
        width=max(width, len(header)),
        header=header,
        source=int(shape[1]),
    )


def _table_layout(rows: list[_Row], layout: Layout, text: str, spread: Iterator[str]) -> Layout | None:
    def is_event(row: _Row) -> bool:
        """It may start with a hashtag."""
        is_whole = len(row.fields) == len(rows[-1].fields)
        return layout.choices.reads_events and is_whole and bool(_MARKED_LABEL.match(row.text))

    plain = [row for row in rows if not _is_comment(row.text) or is_event(row)]
    plain = plain or [row for row in rows if _MARKED_LABEL.match(row.text)]
    if not plain:
        return None
    header, titles = _find_header(rows, plain, layout)
    start = header.number if header else plain[titles - 1].number if titles else 0
    body = [row for row in plain if row.number > start and not (header and row.fields == header.fields)]
    if not body:
        return None
    table = [row.fields for row in body]
    width = collections.Counter(map(len, table)).most_common(1)[0][0]
    names = header.fields if header else []
    if header and len(names) == width - 1 and all(row.filled == width for row in body) and len(names) > 1:
        row_names = columns.column(table, 0)
        if len(set(row_names)) == len(row_names):
            names = ["", *names]  # R's write.table does not name its row names
    if layout.runs and len(names) > width and not names_roles(names):
        names, titles = [], titles + 1  # names with spaces in them cannot be matched to columns

    if width < 2:
        lone = next(row for row in body if row.filled < 2)
        fault = bad_line(
            lone.number, lone.text, "has one field, but an edge needs two", "Adjacency lists need --format."
        )
        raise NotAnEdgeList(str(fault), *columns.SELF_CHECKING)
    if not names and not layout.choices.format and layout.choices.source is None:
        _refuse_adjacency_lists(body, layout.runs)
    later = (_split(line, layout.separator, layout.runs) for line in spread if not _is_comment(line))
    sample = table + [row for row in later if len(row) == width and row != names] if width > 2 else table
    source, target = choose_endpoints(names, sample, layout.choices)
    if not (names or layout.choices.given().keys() & {"format", "source"}) and layout.separator in " \t":
        _pass_on_sif(table, (source, target))
    ends = columns.column(table, source) + columns.column(table, target)
    numeric = bool(ends) and all(map(columns.is_integer, ends))
    needed = max(source, target) + 1
    dictionaries = any(field.startswith("{") for field in columns.column(table, needed))
    filled = [row.filled for row in body]
    # Under a header that gives them no name, more fields are the sign of a separator inside a label.
    most = len(names) if names and not numeric else max(width, len(names), *filled)
    choices = layout.choices
    skipped = [
        (row.number, row.text)
        for row in plain
        if row.number <= start and row.number != (header and header.number)
    ]
    notices = list(doubts.about_titles(skipped, set(ends), numeric))
    if not (header or numeric) and choices.header is None:
        notices += doubts.about_first_edge(body[0].number, table, (source, target), text)
    if not (numeric or choices.format or choices.reads_events):
        notices += doubts.about_lists(table, (source, target), may_refuse=width == 2 and not choices.columns)
    spaces = {id_space(names[end]) for end in (source, target) if end < len(names)}
    weights = weighing.weighing_of_text(names, table, sample, (source, target), layout.choices)
    is_counted = titles == 1 and not header and columns.is_integer(plain[0].fields[0])
    marked = (row.number for row in rows if row.number > start and _MARKED_LABEL.match(row.text))
    layout = dataclasses.replace(
        layout,
        first_line=body[0].number if numeric else min(body[0].number, next(marked, body[0].number)),
        width=width,
        min_fields=max(needed, min(filled)) if layout.runs and not dictionaries else needed,
        max_fields=None if dictionaries else most,
        source=source,
        target=target,
        weight=weights.column,
        inner_weight=weights.inner,
        keepable=weights.name,
        has_negative_weights=weighing.has_negative_weights(names, sample, (source, target)),
        point_zero=columns.is_point_zero(table, (source, target)),
        negation=weighing.negation_column(names, table) if layout.separator == "\t" else None,
        count_line=int(plain[0].fields[0]) if is_counted else None,
        bipartite=len(spaces - {None}) == 2,
        header=tuple(names),
        titles=titles,
        numeric=numeric,
        notices=tuple(notices),
    )
    if not dictionaries:
        return layout.with_further(most)
    keys = dictionary_keys(map(" ".join, sample)) if layout.choices.is_verbatim else ()
    return dataclasses.replace(
        layout, dropped_attributes=tuple(key for key in keys if key != layout.weight_name)
    )


def _find_header(rows: list[_Row], plain: list[_Row], layout: Layout) -> tuple[_Row | None, int]:
    """The header, if any, and the number of title rows above it."""
    table = [row.fields for row in plain]
    width, choices = collections.Counter(map(len, table)).most_common(1)[0][0], layout.choices
    if choices.header is False:
        return None, 0
    if wanted := {
        name.casefold() for name in choices.columns if isinstance(name, str) and not name.isdigit()
    }:
        for row in rows[: _MAX_TITLES * 5]:
            names = _split(row.text.lstrip("#% "), layout.separator, layout.runs)
            if wanted <= {spelling.casefold() for spelling in names + row.fields}:
                return row._replace(fields=names), sum(other.number < row.number for other in plain)
    for index, row in enumerate(plain[:_MAX_TITLES]):
        above, below = table[:index], table[index + 1 :]
        if any(all(map(columns.is_number, title[:2])) for title in above):
            break
        labels = {field for other in below for field in other[:2] if field}
        if any(len(title) == width and labels.intersection(title[:2]) for title in above):
            break
        # A row of sections may stand above the names, as in NodeXL. The first spans both endpoints.
        is_under_sections = index and all(len(title) > 1 and title[1] in ("", title[0]) for title in above)
        is_named = columns.is_header(row.fields, below) if is_under_sections else names_roles(row.fields)
        if is_named and not _is_comment(row.text):
            return row, index
    for index, row in enumerate(plain[:_MAX_TITLES]):
        if row.filled > 1 and (choices.header or columns.is_header(row.fields, table[index + 1 :])):
            return row._replace(fields=[row.fields[0].lstrip("#%"), *row.fields[1:]]), index
        if (row.filled > 1 and len(row.fields) == width) or columns.is_number(row.fields[0]):
            break
    # A header may be commented out, as in SNAP's, STRING's and BioGRID's files.
    for row in reversed([row for row in rows if row.number < plain[0].number][-_MAX_TITLES:]):
        names = _split(row.text.lstrip("#% "), layout.separator, layout.runs)
        if len(names) == width and columns.names_endpoints(names, table):
            return row._replace(fields=names), 0
    return None, int(_is_title(plain[0], plain[1:]))


def _is_title(row: _Row, below: list[_Row]) -> bool:
    """With no header below it, a lone field could as well be a broken edge, so it takes more of a sign."""
    if row.filled != 1 or not below:
        return False
    set_apart = below[0].number > row.number + 1
    above_numbers = all(columns.is_integer(field) for other in below for field in other.fields[:2])
    if columns.is_number(row.fields[0]):  # a count of the vertices or edges, unless these are adjacency lists
        is_count = len(row.fields) == 1 and re.fullmatch(r"[1-9][0-9]{0,17}", row.fields[0]) is not None
        return (
            is_count and above_numbers and len(below) > 1 and {other.filled for other in below} in ({2}, {3})
        )
    return set_apart or above_numbers or row.text.lower().startswith("sep=")


def _refuse_adjacency_lists(body: list[_Row], runs: bool) -> None:
    """Rows of differing lengths are edges only if what follows the first two fields cannot be labels."""
    usual = collections.Counter(row.filled for row in body).most_common(1)[0][0]
    odd = next((row for row in body if row.filled != usual), None)
    if odd is None or any(field.startswith("{") for row in body for field in row.fields[2:3]):
        return
    ends = {field for row in body for field in row.fields[:2] if field}
    extras = {field for row in body for field in row.fields[2:] if field}
    if all(map(columns.is_integer, ends)):
        like_labels = all(map(columns.is_integer, extras))
    else:
        delimited = not runs and len({len(row.fields) for row in body}) == 1
        like_labels = not ends.isdisjoint(extras) if delimited else not all(map(columns.is_number, extras))
    if like_labels and extras:
        fault = bad_line(
            odd.number,
            odd.text,
            f"has {odd.filled} field{'s' * (odd.filled > 1)} where others have {usual}",
            "For adjacency lists, give --format adjlist, rows, gthinker, fastqc, metis or sif. "
            "A separator in a label needs quotes.",
        )
        raise NotAnEdgeList(str(fault), *columns.SELF_CHECKING)


def _pass_on_sif(table: list[list[str]], ends: tuple[int, int]) -> None:
    """A few kinds of edge between the endpoints. Later rows of such a file may have several targets, or none."""
    kinds = set(columns.column(table, 1))
    is_kind = 2 * len(kinds) <= len(table) and not any(map(columns.is_number, kinds))
    if ends == (0, 2) and is_kind and max(map(len, table)) == 3:
        raise NotAnEdgeList("it looks like SIF, but is not. Give --source and --target.", "sif")


def _with_declarations(layout: Layout, comments: str) -> Layout:
    """Take in what the comments at the top say of the graph."""
    if konect := re.match(r"%\s*(sym|asym|bip)\b", comments):
        kind = konect[1]
        return dataclasses.replace(
            layout, declares_directed=kind == "asym", symmetric=kind == "sym", bipartite=kind == "bip"
        )
    said = re.search(r"(?i)\b(un|not |non-)?directed\b", comments)
    return dataclasses.replace(layout, declares_directed=bool(said and not said[1]))
