"""Figures and arrays in the compact forms that a page holds."""

import base64
import gzip
import io
import itertools
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...arrays import to_arrow
from ...graph import Graph
from ...kernels.sets.family import Sets
from ...results.flat_tables import write_delimited
from ...results.source_graph import directions_between, entries_between
from ...results.vertex_table import chunks_by_cost, entries_of, owners_of

_BARS, _CELLS_AT_ONCE, _MOST_TABLE_ROWS = 24, 1 << 19, 1_000_000
_MOST_WEIGHTS = 1 << 22
_DIGITS = {"id": 0, "status": 0, "score": 3, "surprise": 1, "cohesion": 3}


class Page(NamedTuple):
    kind: str  # the plural of what it lists
    title: str  # before a row's number
    listed: int
    named: np.ndarray  # the vertices whose labels it holds, ascending
    data: dict[str, Any]  # for its scripts
    facts: dict[str, Any]  # for its template


def vertices_to_name(graph: Graph, needed: np.ndarray) -> np.ndarray:
    """All, unless they are too many, so that a search can tell a vertex from a typo."""
    return np.arange(graph.num_vertices) if graph.num_vertices <= _MOST_TABLE_ROWS else np.unique(needed)


def packed_figures(rows: pa.Table) -> dict[str, tuple[int, list[Any]]]:
    """The further columns of a result, by their heading, with the digits to show."""
    columns = {name: rows[name].to_pylist() for name in _DIGITS if name in rows.column_names}
    return {
        name.title(): (
            _DIGITS[name],
            [round(each, 6) if isinstance(each, float) else each for each in values],
        )
        for name, values in columns.items()
    }


def histogram(sizes: np.ndarray) -> list[tuple[str, int]]:
    """Bars of one size each, or, if there would be too many, ones that widen as the sizes grow."""
    if not len(sizes):
        return []
    low, high = int(sizes.min()), int(sizes.max()) + 1
    growth, starts = (high / low) ** (2 / _BARS) - 1 if high - low > _BARS else 0, [low]
    while starts[-1] < high:
        starts.append(min(high, starts[-1] + max(1, round(starts[-1] * growth))))
    counts = np.diff(np.sort(sizes).searchsorted(starts)).tolist()
    return [
        (f"{start}–{end - 1}" if end - start > 1 else str(start), count)
        for (start, end), count in zip(itertools.pairwise(starts), counts, strict=True)
    ]


def packed_rows(graph: Graph, named: np.ndarray, rows: Sets, sizes: np.ndarray) -> dict[str, Any]:
    """Row i has its `sizes[i]` members, and then any fringe. Labels are text, since JavaScript rounds large integers.

    `bits` has each row's matrix in turn, with a line per member and a column per vertex of the row. A bit is an
    arc to a member, or a link either way to the fringe. `weights` has one for each arc to a member.
    """
    (offsets, vertices), widths = rows, np.diff(rows.offsets)
    owners = owners_of(offsets)
    is_member = np.arange(len(vertices)) - offsets[owners] < sizes[owners]
    lines, bits, weights, arcs = np.flatnonzero(is_member), [], [], np.zeros(len(sizes), np.int64)
    for chunk in chunks_by_cost(lines, widths[owners[lines]], _CELLS_AT_ONCE):
        lengths, columns = entries_of(offsets, owners[chunk])
        sources = np.repeat(vertices[chunk], lengths)
        bits.append(
            directions_between(graph, sources, vertices[columns]) & np.where(is_member[columns], 1, 3) > 0
        )
        if graph.weights is not None:
            is_inside = bits[-1] & is_member[columns]
            weights.append(
                graph.weights[entries_between(graph, sources[is_inside], vertices[columns[is_inside]])]
            )
            arcs += np.bincount(owners[columns[is_inside]], minlength=len(sizes))
    return {
        "labels": list(map(str, graph.labels.take(to_arrow(named)).to_pylist())),
        "hasAllLabels": len(named) == graph.num_vertices,
        "vertices": named.searchsorted(vertices).tolist(),
        "widths": widths.tolist(),
        "sizes": sizes.tolist(),
        "bits": _as_text(np.packbits(np.concatenate(bits))),
        "directed": graph.directed,
    } | (_packed_weights(np.concatenate(weights), arcs) if 0 < arcs.sum() <= _MOST_WEIGHTS else {})


def _packed_weights(weights: np.ndarray, arcs: np.ndarray) -> dict[str, Any]:
    with np.errstate(over="ignore"):
        weights = weights.astype("<f4")
    finite = weights[np.isfinite(weights)]
    if not len(finite):
        return {}
    # Equal weights are all drawn at medium strength.
    quartiles = (
        np.quantile(finite, [0.25, 0.5, 0.75])
        if finite.min() < finite.max()
        else finite[0] + abs(finite[0]) * np.array([-1, -1, 1])
    )
    return {
        "weights": _as_text(weights),
        "firstWeights": (np.cumsum(arcs) - arcs).tolist(),
        "quartiles": quartiles.tolist(),
    }


def _as_text(values: np.ndarray) -> str:
    return base64.b64encode(values.tobytes()).decode()


def packed_table(table: pa.Table) -> dict[str, Any] | None:
    """The vertex table as gzipped CSV. A long one loses the vertices of no group; None if it is still too long."""
    whole = len(table) <= _MOST_TABLE_ROWS
    table = table if whole else table.filter(table["role"].is_valid())
    if len(table) > _MOST_TABLE_ROWS:
        return None
    write_delimited(text := io.BytesIO(), table)
    data = base64.b64encode(gzip.compress(text.getvalue(), 6, mtime=0)).decode()
    return {"data": data, "rows": len(table), "whole": whole}
