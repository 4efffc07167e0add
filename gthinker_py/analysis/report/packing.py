"""Figures and arrays in the compact forms that a page holds."""

import base64
import gzip
import io
import itertools
from typing import Any

import numpy as np
import pyarrow as pa

from ...arrays import to_arrow
from ...graph import Graph
from ...results.flat_tables import write_delimited
from ...results.source_graph import directions_between
from ...results.vertex_table import entries_of

_BARS, _CELLS_AT_ONCE, _MOST_TABLE_ROWS = 24, 1 << 19, 1_000_000


def names_of(labels: pa.Array, places: np.ndarray) -> list[str]:
    """As text, since JavaScript rounds large integers."""
    return list(map(str, labels.take(to_arrow(places)).to_pylist()))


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


def packed_rows(graph: Graph, offsets: np.ndarray, vertices: np.ndarray, sizes: np.ndarray) -> dict[str, Any]:
    """Row i is `vertices[offsets[i]:offsets[i + 1]]`: its `sizes[i]` members, and then any fringe.

    `bits` has each row's matrix in turn, with a line per member and a column per vertex of the row. A bit is an
    arc to a member, or a link either way to the fringe.
    """
    widths, used = np.diff(offsets), np.unique(vertices)
    owners = np.repeat(np.arange(len(sizes)), widths)
    is_member = np.arange(len(vertices)) - offsets[owners] < sizes[owners]
    lines, bits = np.flatnonzero(is_member), []
    ends = np.cumsum(widths[owners[lines]])
    for chunk in np.split(
        lines, ends.searchsorted(np.arange(0, int((sizes * widths).sum()), _CELLS_AT_ONCE))
    ):
        lengths, columns = entries_of(offsets, owners[chunk])
        directions = directions_between(graph, np.repeat(vertices[chunk], lengths), vertices[columns])
        bits.append(directions & np.where(is_member[columns], 1, 3) > 0)
    return {
        "labels": names_of(graph.labels, used),
        "vertices": used.searchsorted(vertices).tolist(),
        "widths": widths.tolist(),
        "sizes": sizes.tolist(),
        "bits": base64.b64encode(np.packbits(np.concatenate(bits)).tobytes()).decode(),
        "directed": graph.directed,
    }


def packed_table(table: pa.Table) -> dict[str, Any] | None:
    """The vertex table as gzipped CSV. A long one loses the vertices of no group; None if it is still too long."""
    whole = len(table) <= _MOST_TABLE_ROWS
    table = table if whole else table.filter(table["role"].is_valid())
    if len(table) > _MOST_TABLE_ROWS:
        return None
    write_delimited(text := io.BytesIO(), table)
    data = base64.b64encode(gzip.compress(text.getvalue(), 6, mtime=0)).decode()
    return {"data": data, "rows": len(table), "whole": whole}
