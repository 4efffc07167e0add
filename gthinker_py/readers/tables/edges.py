"""The rows of an edge list between parsing and numbering. Several processes can each hold a share."""

import contextlib
import dataclasses
import functools
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from ... import compute as pc
from ...arrays import to_arrow, to_numpy
from ...errors import InputError
from ...kernels.parallel import allowed_threads, ordered_map
from ...notices import verbatim, warn
from ..attributes import Attribute, Attributes
from ..folding import are_repetitive, fold
from ..kept_weights import preference_of
from ..labels import (
    Edges,
    Numbered,
    Side,
    compact,
    distinct,
    number_vertices,
    with_prefix,
    without_point_zero,
)
from ..options import Choices
from .blocks import WINDOWS_1252, Block
from .carried import NOTHING, Carried
from .layout import COMMENT_MARKS, EDGE_LIST, Layout, attribute_names
from .parser import MOST_NOTICES, Parsed, parse_block

FIRST_FOLD = 1 << 21  # rows


@dataclasses.dataclass
class Tally:
    """What has been learned of a source. The tallies of its shares add up."""

    layout: Layout | None = None  # of the first part that has rows
    encodings: set[str] = dataclasses.field(default_factory=set)
    compression: str | None = None
    edges: int = 0
    dropped: int = 0
    too_light: int = 0
    missing_weights: int = 0  # of those that are too light
    folded: int = 0  # of the edges: repeats that are no longer held
    folded_loops: int = 0
    negated: int = 0
    skipped_edges: list[str] = dataclasses.field(default_factory=list)  # notices
    sheet: str | None = None
    # Rows that open with a comment mark, by mark; an example of each; and the marks that open a target.
    marked: Counter[str] = dataclasses.field(default_factory=Counter)
    examples: dict[str, str] = dataclasses.field(default_factory=dict)
    target_marks: set[str] = dataclasses.field(default_factory=set)

    def agree(self, layout: Layout) -> Layout:
        """Parts must be alike, or a table of vertices or a README in the folder would be read as edges."""
        first = self.layout
        if first is None:
            self.layout = layout
            return layout
        if first.shape or layout.shape:
            raise InputError("a Matrix Market file cannot be one of several parts. Give one file.")
        forms = [
            (part.format, part.separator, part.source, part.target, part.max_fields and part.width)
            for part in (first, layout)
        ]
        if forms[0] != forms[1] or layout.header not in (first.header, ()):
            raise InputError("its format or columns differ from those of the folder's first part.")
        return layout.like(first)

    def add(self, other: "Tally") -> None:
        self.encodings |= other.encodings
        self.compression = self.compression or other.compression
        self.edges += other.edges
        self.dropped += other.dropped
        self.too_light += other.too_light
        self.missing_weights += other.missing_weights
        self.folded += other.folded
        self.folded_loops += other.folded_loops
        self.negated += other.negated
        self.skipped_edges += other.skipped_edges
        self.marked += other.marked
        self.examples = other.examples | self.examples
        self.target_marks |= other.target_marks

    def settle(self) -> list[str]:
        """Check the whole source, and return the comment marks that turned out to start labels.

        A mark starts labels if it also starts some target, or most rows.
        """
        total, marks = self.edges + self.marked.total(), []
        for mark, count in self.marked.items():
            if (count > 2 and 2 * count > total) or mark in self.target_marks:
                marks.append(mark)
                self.edges += count
            else:
                self.dropped += count
                example = self.examples[mark]
                warn(
                    f"Lines that start with {mark} were read as comments. If {verbatim(example)} is a label, quote it."
                )
        for notice in self.skipped_edges[:MOST_NOTICES]:
            warn(notice)
        if len(self.skipped_edges) > MOST_NOTICES:
            warn("More lines that look like edges were skipped.")
        if self.negated:
            self.dropped += self.negated
            warn(f"Negative interactions are no edges, so {self.negated:,} of the rows were left out.")
        if self.layout is None or not (self.edges or self.layout.shape):
            raise InputError(
                too_strict(self.layout.choices)
                if self.layout and self.too_light
                else "there are no edges in it."
            )
        self.check_encodings()
        return marks

    def check_encodings(self) -> None:
        if {"UTF-8", WINDOWS_1252} <= self.encodings:
            raise InputError(
                f"it mixes UTF-8 with another encoding, such as {WINDOWS_1252}. Save it as UTF-8."
            )


class EdgeCollector:
    """The edges that one process has parsed, by their labels, until all can be numbered."""

    def __init__(self) -> None:
        self.tally = Tally()
        self._batches: list[Edges] = []
        self._marked: list[tuple[str, Edges]] = []
        self._carried: list[Carried] = []
        self._carried_by_marked: list[tuple[str, Carried]] = []
        self._next_fold = FIRST_FOLD

    def add(self, edges: Edges, carried: Carried = NOTHING) -> None:
        if len(edges.sources):
            self._carried.append(carried)
            self._batches.append(Edges(*map(compact, edges)))
            self.tally.edges += len(edges.sources)
            self._note_targets(self._batches[-1])
            if self.tally.edges - self.tally.folded >= self._next_fold and not carried.further:
                self._fold()

    def _fold(self) -> None:
        """The first batch stays as it is, for the notices about the first row."""
        tally, batches = self.tally, self._batches[1:]
        held, growth = tally.edges - tally.folded, 2
        if batches and are_repetitive(batches):
            layout = tally.layout or Layout()
            parsed = [each.weights for each in self._carried[1:] if each.weights is not None]
            weights = np.concatenate(parsed, dtype=np.float64) if parsed else None
            folded = fold(batches, weights, preference_of(layout.choices), layout.point_zero)
            self._batches[1:], self._carried[1:] = [folded.edges], [Carried(folded.weights)]
            gone = sum(len(batch.sources) for batch in batches) - len(folded.edges.sources)
            tally.folded += gone
            tally.folded_loops += folded.loops
            held, growth = held - gone, 4
        self._next_fold = max(FIRST_FOLD, growth * held)

    def add_blocks(self, layout: Layout, blocks: Iterable[Block], wide_encoding: str | None) -> None:
        for block in blocks:
            self.add_block(layout, block, wide_encoding)

    def add_block(self, layout: Layout, block: Block, wide_encoding: str | None) -> None:
        self.add_parsed(parse_block(layout, block), wide_encoding)

    def add_parsed(self, parsed: Parsed, wide_encoding: str | None = None) -> None:
        tally = self.tally
        self.add(parsed.edges, parsed.carried)
        tally.dropped += parsed.dropped
        tally.negated += parsed.negated
        tally.skipped_edges += parsed.skipped_edges
        tally.too_light += parsed.too_light
        tally.missing_weights += parsed.missing_weights
        if encoding := wide_encoding or parsed.encoding:
            tally.encodings.add(encoding)
        if parsed.marked is None:
            return
        self._note_targets(parsed.marked)
        unclaimed = np.ones(len(parsed.marked.sources), bool)
        for mark in COMMENT_MARKS:
            # The mark opens the line, which is the source unless the header says otherwise.
            opened = unclaimed & np.logical_or(*(_opens(end, mark) for end in parsed.marked))
            if opened.any():
                unclaimed &= ~opened
                self._marked.append((mark, parsed.marked.where(opened)))
                self._carried_by_marked.append((mark, parsed.carried_by_marked.where(opened)))
                tally.marked[mark] += int(opened.sum())
                tally.examples.setdefault(mark, self._marked[-1][1].sources[0].as_py())
        tally.dropped += int(unclaimed.sum())

    def flush(self) -> None:
        """Wait until the rows that were added are in the tally."""

    def numbered(self, layout: Layout, marks: list[str]) -> Numbered:
        """The numbered edges, including the rows that start with one of `marks`. It empties the collector."""
        batches, declared = self._take(layout, marks)
        if not any(layout.prefixes):
            return number_vertices(batches, declared[:1])
        batches = [Edges(*map(with_prefix, batch, layout.prefixes)) for batch in batches]
        return number_vertices(batches, list(map(with_prefix, declared, layout.prefixes)))

    def carried(self, layout: Layout, marks: list[str]) -> tuple[np.ndarray | None, Attributes | None]:
        """The weights and the attributes of the numbered edges, as far as they are kept."""
        batches = self._carried + [carried for mark, carried in self._carried_by_marked if mark in marks]
        self._carried, self._carried_by_marked = [], []
        parsed = [each.weights for each in batches if each.weights is not None]
        weights = np.concatenate([np.empty(0), *parsed]) if layout.keeps_weights else None
        if not layout.choices.is_verbatim:
            return weights, None
        columns = {
            name: Attribute([each.further[place] for each in batches], layout.format == EDGE_LIST)
            for place, name in enumerate(attribute_names(layout.header, layout.further))
        }
        return weights, Attributes(edges=columns, dropped=layout.dropped_attributes)

    def sides(self, layout: Layout, marks: list[str]) -> list[Side]:
        """Like `numbered`, with each column numbered apart."""
        batches, declared = self._take(layout, marks)
        return [Side.of([batch[end] for batch in batches], declared[end : end + 1]) for end in range(2)]

    def _take(self, layout: Layout, marks: list[str]) -> tuple[list[Edges], list[pa.Array]]:
        """The edges, and the labels that the file declares for each end."""
        batches = self._batches + [
            Edges(*map(compact, edges)) for mark, edges in self._marked if mark in marks
        ]
        self._batches, self._marked = [], []
        for end, name in enumerate(Edges._fields if layout.point_zero else ()):
            numbers = [without_point_zero(batch[end]) for batch in batches]
            is_plain = all(pa.types.is_integer(batch[1 - end].type) for batch in batches)
            if is_plain and all(each is not None for each in numbers):
                batches = [
                    batch._replace(**{name: each}) for batch, each in zip(batches, numbers, strict=True)
                ]
        sizes = layout.shape[:2] if layout.shape else ()
        return batches, [to_arrow(np.arange(1, size + 1, dtype=np.int32)) for size in sizes]

    def _note_targets(self, edges: Edges) -> None:
        labels = distinct(edges.targets)
        if not pa.types.is_integer(labels.type):
            self.tally.target_marks.update(mark for mark in COMMENT_MARKS if _opens(labels, mark).any())


class ThreadedCollector(EdgeCollector):
    """It parses several blocks at once, and adds them in their order."""

    def add_blocks(self, layout: Layout, blocks: Iterable[Block], wide_encoding: str | None) -> None:
        parse = functools.partial(parse_block, layout)
        with contextlib.closing(ordered_map(parse, blocks, allowed_threads())) as results:
            for parsed in results:
                self.add_parsed(parsed, wide_encoding)


def too_strict(choices: Choices) -> str:
    if choices.max_weight is not None:
        return f"no edge has a {choices.threshold(None)}."
    return "no edge reaches --min-weight."


def _opens(texts: pa.Array, mark: str) -> np.ndarray:
    return to_numpy(pc.starts_with(texts, mark))
