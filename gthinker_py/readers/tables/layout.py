"""What a parser has to know about a text file, beyond the block in its hands."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from ..options import Choices
from .names import id_space, prefixes_of

SEPARATOR_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
COMMENT_MARKS = ("#", "%")
EDGE_LIST = "edge list"
DENSE_MATRIX = "adjacency matrix"
MATRIX_MARKET = "Matrix Market"


class Shape(NamedTuple):
    """The size line of a Matrix Market file."""

    rows: int
    columns: int
    entries: int


def attribute_names(header: Sequence[str], columns: Sequence[int]) -> list[str]:
    """A column without a name of its own goes by its number."""
    return [
        header[each]
        if each < len(header) and header[each] and header[each] not in header[:each]
        else f"column_{each + 1}"
        for each in columns
    ]


@dataclasses.dataclass(frozen=True)
class Layout:
    """Small and picklable, so that any process can parse any block of the file."""

    format: str = EDGE_LIST
    first_line: int = 1  # comments, titles and the header stand above it
    separator: str = " "  # the one between the fields of a tidy line
    runs: bool = True  # any run of spaces and tabs separates
    width: int = 2  # fields in a tidy line
    min_fields: int = 2  # these two do not count empty fields at the end of a line
    max_fields: int | None = 2
    source: int = 0
    target: int = 1
    weight: int | None = None  # the column that is parsed as weights
    inner_weight: tuple[str, str] | None = None  # the name and the pattern of a weight inside that column
    keepable: str | None = None  # the name of the weights that a graph can keep, parsed or not
    further: tuple[int, ...] = ()  # the columns that are read as attributes
    dropped_attributes: tuple[str, ...] = ()
    has_negative_weights: bool = False  # in the sample
    point_zero: bool = False  # in the sample, one end is written as 2.0
    count_line: int | None = None  # the lone number above the rows
    choices: Choices = dataclasses.field(default_factory=Choices)
    header: tuple[str, ...] = ()
    titles: int = 0
    numeric: bool = False  # the first labels are all integers
    declares_directed: bool = False
    symmetric: bool = False  # the file declares that an entry stands for both arcs
    skew: bool = False  # each entry also stands for its mirror, with the other sign
    imaginary: int | None = None  # the column of the weights' imaginary parts
    negation: int | None = None  # the column in which MITAB says that a pair does not interact
    bipartite: bool = False
    shape: Shape | None = None
    notices: tuple[str, ...] = ()

    @property
    def prefixes(self) -> tuple[str, str]:
        """What the labels of each end begin with."""
        if not (self.bipartite or self.choices.two_mode):
            return "", ""
        is_named = self.header and (self.choices.two_mode or id_space(self.columns[0]))
        return prefixes_of(self.columns) if is_named else ("L", "R")

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(map(self.name_of, (self.source, self.target)))

    @property
    def weight_name(self) -> str | None:
        if self.inner_weight:
            return self.inner_weight[0]
        return None if self.weight is None else self.name_of(self.weight)

    @property
    def keeps_weights(self) -> bool:
        is_parsed = self.weight is not None and self.keepable is not None
        return is_parsed and self.choices.keeps and self.choices.project is None

    def with_further(self, width: int) -> "Layout":
        """With the other columns as attributes, if those are wanted."""
        if not self.choices.is_verbatim:
            return self
        used = self.source, self.target, self.weight if self.keeps_weights and not self.inner_weight else None
        others = [
            each
            for each in range(width)
            if each not in used and not self.name_of(each).startswith("__index_level_")
        ]
        if self.choices.project is not None:
            return dataclasses.replace(self, dropped_attributes=tuple(attribute_names(self.header, others)))
        return dataclasses.replace(self, further=tuple(others))

    def like(self, first: "Layout") -> "Layout":
        """A later part carries what the first does, whatever its own few rows suggest."""
        own = self if self.choices.weighs else first
        return dataclasses.replace(
            self,
            weight=own.weight,
            inner_weight=own.inner_weight,
            keepable=first.keepable,
            further=first.further,
        )

    def name_of(self, column: int) -> str:
        return self.header[column] if column < len(self.header) else str(column + 1)
