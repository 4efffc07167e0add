"""One set as a picture, for notebooks."""

import html
import math
from typing import Any

import numpy as np

from ..graph import Graph
from ..graph.lookup import vertex_of
from .source_graph import adjacency_matrix

_LONGEST_LABEL = 18


class Picture(str):
    """SVG text, which a notebook shows as an image."""

    def _repr_svg_(self) -> str:
        return str(self)


def draw(graph: Graph, labels: list[Any]) -> Picture:
    """The members on a circle. A missing edge is dashed red, and so is a missing arc of a pair."""
    matrix = adjacency_matrix(graph, np.array([vertex_of(graph.labels, label) for label in labels]))
    radius, angles = max(110, 2.4 * len(labels)), np.linspace(0, 2 * math.pi, len(labels), endpoint=False)
    xs, ys, half = radius * np.sin(angles), -radius * np.cos(angles), radius + 130
    lines: dict[bool, list[str]] = {True: [], False: []}
    for u, v in zip(*np.triu_indices(len(labels), 1), strict=True):
        lines[bool(matrix[u, v] and matrix[v, u])].append(f"M{xs[u]:.1f} {ys[u]:.1f}L{xs[v]:.1f} {ys[v]:.1f}")
    shapes = [
        f'<rect x="{-half}" y="{-half}" width="100%" height="100%" fill="white"/>',
        f'<path class="present" d="{"".join(lines[True])}" stroke="#2b6f8a" opacity="0.35"/>',
        f'<path class="missing" d="{"".join(lines[False])}" stroke="#d1432f" stroke-dasharray="5 3"/>',
    ]
    for label, x, y, degrees in zip(map(str, labels), xs, ys, np.degrees(angles), strict=True):
        text = "".join(char if char.isprintable() else "?" for char in label)
        shown, side = (
            html.escape(text[:_LONGEST_LABEL] + "…" * (len(text) > _LONGEST_LABEL)),
            1 if degrees <= 180 else -1,
        )
        shapes.append(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="5" fill="#17465a"/>'
            f'<text transform="rotate({degrees - 90 * side:.1f})" x="{side * (radius + 10)}" dy="4" '
            f'text-anchor="{"start" if side > 0 else "end"}">{shown}</text>'
        )
    return Picture(
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{-half} {-half} {2 * half} {2 * half}" width="{2 * half}" '
        f'font-family="sans-serif" font-size="12">{"".join(shapes)}</svg>'
    )
