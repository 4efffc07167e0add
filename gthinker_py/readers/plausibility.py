"""Signs that the graph which was read is not the one that was meant. Each notice says what would settle it."""

import itertools
import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import text_array, to_arrow, to_numpy
from ..graph.graph import Graph, LoadedGraph, degrees_in
from ..kernels.graph.labels import mark_present
from ..notices import warn
from .labels import Numbered
from .tables.names import are_two_kinds

NEGATIVE_WEIGHTS = (
    "Some weights are negative, and their edges count as links, except in modules. --min-weight 0 leaves them out, "
    "and --min-weight W --absolute keeps the strong ones of both signs."
)
_MISSING = r"(?i)^(na|nan|n/a|#n/a|<na>|null|none|nil|-|\?|\\N)$"
_ODD_NUMBER = r"^(\+\d+|-?0\d+|[-+]?\d+\.\d*|[-+]?\d+(\.\d*)?[eE][-+]?\d{1,2})$"
_FIRST_ROWS = 1 << 12


def about_graph(graph: LoadedGraph) -> Iterator[str]:
    reading = graph.reading
    rows = graph.num_edges + reading.repeats_dropped + reading.loops_dropped
    if not graph.num_edges:
        cause = ", since every row is a self-loop" if reading.loops_dropped and not reading.too_light else ""
        yield f"The graph has no edges{cause}."
    elif 2 * reading.loops_dropped > rows and reading.columns:
        yield (
            f"{reading.loops_dropped:,} of the {rows:,} rows are self-loops. "
            "If the endpoints are in other columns, give --source and --target."
        )
    if not pa.types.is_integer(graph.labels.type):
        yield from missing_values(graph.labels, degrees_in(graph))
        yield from _spellings(graph.labels)


def missing_values(labels: pa.Array, degrees: np.ndarray | None) -> Iterator[str]:
    for vertex in np.flatnonzero(to_numpy(pc.match_substring_regex(labels, _MISSING))).tolist():
        if degrees is None or degrees[vertex] > 1:
            links = "" if degrees is None else f" with {degrees[vertex]:,} neighbours"
            yield f"{labels[vertex].as_py()!r} was read as a vertex{links}. If it is a missing value, drop its rows."


def check_columns(edges: Numbered, names: tuple[str, ...]) -> None:
    """Warn of a table whose two columns may be different kinds of thing."""
    sources, targets, labels = edges
    parts = (slice(_FIRST_ROWS), slice(None))
    if any(_share_a_value(sources[part], targets[part], len(labels)) for part in parts):
        for notice in about_names(names):
            warn(notice)
        return
    if len(sources) < 3 or sources.min() == sources.max() or targets.min() == targets.max():
        return
    warn(
        f"The columns {' and '.join(map(repr, names)) or 'of endpoints'} have no value in common, so the graph has no "
        "triangle. If they are different kinds of thing, give --project COL or --two-mode. If not, give --source and "
        "--target."
    )


def about_names(names: tuple[str, ...]) -> Iterator[str]:
    if names and are_two_kinds(*names):
        yield (
            f"The columns {names[0]!r} and {names[1]!r} seem to hold different kinds of thing, but equal ids in them "
            "are read as one vertex. Give --two-mode to keep them apart, or --project COL to link those of one column."
        )


def _share_a_value(sources: np.ndarray, targets: np.ndarray, vertices: int) -> bool:
    present = np.zeros((2, vertices), np.uint8)
    for ends, marks in zip((sources, targets), present, strict=True):
        mark_present(np.ascontiguousarray(ends, np.int32), 0, marks)
    return bool((present[0] & present[1]).any())


def about_first_row(edges: Numbered, graph: Graph) -> Iterator[str]:
    """For a file without a header. pandas calls unnamed columns 0 and 1."""
    ends = [int(side[0]) for side in edges[:2]]
    if [str(edges.labels[end].as_py()) for end in ends] != ["0", "1"] or graph.num_edges < 3:
        return
    if all(graph.offsets[end + 1] - graph.offsets[end] == 1 for end in ends):
        yield "The first row (0, 1) was read as an edge, and neither label recurs. If it is a header, give --header."


def _spellings(labels: pa.Array) -> Iterator[str]:
    def chosen(mask: np.ndarray) -> list[str]:
        return list(pc.take(labels, to_arrow(np.flatnonzero(mask))).to_pylist())

    numbers = chosen(to_numpy(pc.match_substring_regex(labels, _ODD_NUMBER)))[: 1 << 16]
    if pair := _clash({label: _plain_number(label) for label in numbers}, labels):
        yield f"{pair[0]!r} and {pair[1]!r} are one number in two spellings, and were read as two vertices."
    # No-break spaces, full-width digits, or accents that are composed in another way.
    unusual = chosen(~to_numpy(pc.string_is_ascii(labels)))
    if pair := _clash({label: unicodedata.normalize("NFKC", label) for label in unusual}, labels):
        yield f"{pair[0]!a} and a label that differs only in its Unicode form were read as two vertices."


def _plain_number(text: str) -> str:
    return re.sub(r"\.0*$|(\.\d*[1-9])0+$", r"\1", f"{Decimal(text):f}")


def _clash(plain: dict[str, str], labels: pa.Array) -> tuple[str, str] | None:
    """Two labels with one plain form."""
    plain = {label: form for label, form in plain.items() if form != label}
    first: dict[str, str] = {}
    if not plain:
        return None
    for label, form in plain.items():
        if first.setdefault(form, label) != label:
            return first[form], label
    is_label = to_numpy(pc.is_in(text_array(plain.values()), value_set=labels))
    return next(itertools.compress(plain.items(), is_label), None)
