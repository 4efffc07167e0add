"""How a small pattern graph is searched: the order of its vertices, and conditions that break its symmetry."""

from typing import Any

import numpy as np

from ..graph import Graph


def link_bits(pattern: Graph) -> np.ndarray:
    """[i, j] holds the direction bits of i in the list of j."""
    links = np.zeros((pattern.num_vertices,) * 2, np.int64)
    owners = np.repeat(np.arange(pattern.num_vertices), np.diff(pattern.offsets))
    links[pattern.neighbors, owners] = pattern.directions if pattern.directed else 3
    return links


def search_order(links: np.ndarray, labels: np.ndarray) -> list[int]:
    """Next comes the vertex that is tied most to those before it, so that wrong choices fail early."""
    order: list[int] = []

    def ties(vertex: int) -> tuple[Any, ...]:
        return np.count_nonzero(links[vertex, order]), labels[vertex] >= 0, np.count_nonzero(links[vertex])

    while rest := [vertex for vertex in range(len(links)) if vertex not in order]:
        order.append(max(rest, key=ties))
    return order


def symmetry_conditions(links: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """[j, i] is 1 if the image of j must be above that of i (Grochow and Kellis).

    With the vertices before i held fixed, i must have the least image of its orbit. Of the embeddings that differ
    by an automorphism, exactly one does so for every i.
    """
    from networkx import DiGraph, is_isomorphic

    def marked(fixed: int, moved: int) -> Any:
        graph = DiGraph(links & 1)
        for vertex in graph:
            graph.nodes[vertex]["mark"] = labels[vertex], min(vertex, fixed), vertex == moved
        return graph

    above = np.zeros_like(links)
    for first in range(len(links)):
        for other in range(first + 1, len(links)):
            alike = sorted(links[first]) == sorted(links[other]) and labels[first] == labels[other]
            if alike and np.array_equal(links[first, :first], links[other, :first]):
                above[other, first] = is_isomorphic(marked(first, first), marked(first, other), dict.__eq__)
    return above
