"""The record of how an input was read."""

import dataclasses
from typing import Any

from ..notices import in_words


@dataclasses.dataclass(frozen=True)
class Reading:
    """What the reader found and what it left out."""

    format: str = "arrays"
    compression: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header: bool = False
    columns: tuple[str, ...] = ()  # the endpoints' names, or their numbers from 1 if there is no header
    threshold: str | None = None  # such as "|score| ≥ 0.7"
    sheet: str | None = None
    parts: int = 1
    declares_directed: bool = False
    bipartite: bool = False
    projection: str | None = None
    loops_dropped: int = 0
    repeats_dropped: int = 0
    too_light: int = 0  # edges whose weight fails a threshold
    rows_dropped: int = 0  # titles, notes, repeated headers and commented-out rows; not blank lines
    weights: str | None = None  # the column or attribute whose weights the graph keeps
    # The one that seems to hold weights, and was not used. It is advice, and does not make two readings differ.
    ignored_weights: str | None = dataclasses.field(default=None, compare=False)
    missing_weights: int = 0  # edges without one: a threshold drops them, and else they stay
    times: str | None = None  # their column, and how they were read
    blank_accounts: int = 0  # rows of events
    blank_times: int = 0
    blank_cells: int = 0  # in the columns of items
    ignored_cells: int = 0

    def describe(self) -> str:
        """One line, such as `edge list, tab-separated, no header, columns 1 and 2; dropped 3 self-loops`."""
        lacking = 0 if self.threshold else self.missing_weights
        facts = [
            self.format,
            self.parts > 1 and f"{self.parts:,} parts",
            self.compression,
            self.sheet and f"xlsx sheet {self.sheet!r}",
            self.encoding != "UTF-8" and self.encoding,
            self.separator and not self.sheet and f"{self.separator}-separated",
            self.separator and self.columns and ("header" if self.header else "no header"),
            self.columns and "columns " + in_words(self.columns),
            self.threshold,
            self.times and f"times from {self.times}",
            self.bipartite and "bipartite",
            self.projection,
            self.weights and f"weights from {'column ' * self.weights.isdigit()}{self.weights}",
            lacking and f"{lacking:,} missing",
            self.declares_directed and "declares itself directed",
        ]
        counts = {
            "self-loop{}": self.loops_dropped,
            "repeated edge{}": self.repeats_dropped,
            "lighter edge{}" if "≤" not in (self.threshold or "") else "other edge{}": self.too_light,
            "edge{} with a missing weight": self.missing_weights - lacking,
            "row{} without an account": self.blank_accounts,
            "row{} without a time": self.blank_times,
            "blank cell{}": self.blank_cells,
            "ignored cell{}": self.ignored_cells,
            "other row{}": self.rows_dropped,
        }
        dropped = ", ".join(
            f"{count:,} {noun.format('s' * (count > 1))}" for noun, count in counts.items() if count
        )
        clauses = [
            ", ".join(str(fact) for fact in facts if fact),
            dropped and f"dropped {dropped}",
            self.ignored_weights and f"ignored the weights, which --weight {self.ignored_weights} keeps",
        ]
        return "; ".join(filter(None, clauses))

    def as_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self) | {"columns": list(self.columns)}
