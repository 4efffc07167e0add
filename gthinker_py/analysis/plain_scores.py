"""The scores of modules and groups, straight from their definitions, for `verify`."""

import functools
import math
from collections.abc import Callable, Mapping

import numpy as np

from ..graph import Graph

Edges = Callable[[int], Mapping[int, float]]  # from a vertex to its neighbours and their weights

_CACHED_LISTS = 1 << 14
_STEPS = 1 << 18  # in a unit


def weighted_edges(graph: Graph, weights: np.ndarray | None) -> Edges:
    def edges(vertex: int) -> dict[int, float]:
        span = slice(*graph.offsets[vertex : vertex + 2])
        neighbors = graph.neighbors[span].tolist()
        own = [1.0] * len(neighbors) if weights is None else weights[span].tolist()
        return dict(zip(neighbors, own, strict=True))

    return functools.lru_cache(_CACHED_LISTS)(edges)


def _inside_and_boundary(edges: Edges, members: frozenset[int]) -> tuple[float, float]:
    """Of the weights above 0."""
    pairs = [(other in members, weight) for vertex in members for other, weight in edges(vertex).items()]
    inside, boundary = (
        math.fsum(weight for is_inside, weight in pairs if is_inside == side and weight > 0)
        for side in (True, False)
    )
    return inside / 2, boundary


class PlainCohesion:
    """Arcs count as edges, with the larger weight of two."""

    def __init__(self, graph: Graph, is_weighted: bool) -> None:
        whole = graph.undirected()
        self._edges = weighted_edges(whole, whole.weights if is_weighted else None)

    def __call__(self, members: frozenset[int]) -> dict[str, float]:
        inside, boundary = _inside_and_boundary(self._edges, members)
        weights = (weight for v in members for other, weight in self._edges(v).items() if other in members)
        return {
            "weight": sum(weight for weight in weights if weight == weight) / 2,
            "cohesion": inside / (inside + boundary) if 0 < inside + boundary < math.inf else 0,
        }


class PlainModuleScore:
    """Weights and strengths are rounded as in the search, since that adds up over a hub's faint edges."""

    def __init__(self, graph: Graph, is_weighted: bool) -> None:
        given = graph.weights if is_weighted else None
        self._graph, self._spread = graph, np.zeros(graph.num_vertices)
        self._weights = np.ones(len(graph.neighbors)) if given is None else _in_units(graph, given)
        self._norm = functools.cache(lambda vertex: math.hypot(1, *self._list(vertex)[1].tolist()))
        self._strengths = functools.lru_cache(_CACHED_LISTS)(self._strengths_at)

    def __call__(self, members: frozenset[int]) -> float:
        inside, boundary = _inside_and_boundary(self._strengths, members)
        return inside / (inside + boundary + len(members) / 2) * 2 * inside / len(members)

    def _list(self, vertex: int) -> tuple[np.ndarray, np.ndarray]:
        span = slice(self._graph.offsets[vertex], self._graph.offsets[vertex + 1])
        return self._graph.neighbors[span], self._weights[span]

    def _strengths_at(self, vertex: int) -> dict[int, float]:
        (neighbors, weights), strengths = self._list(vertex), {}
        self._spread[neighbors] = weights
        for other, weight in zip(neighbors.tolist(), weights.tolist(), strict=True):
            theirs, their_weights = self._list(other)
            product = 2 * weight + float(self._spread.take(theirs).dot(their_weights))
            strength = weight * math.sqrt(product / self._norm(vertex) / self._norm(other))
            strengths[other] = max(1, int(strength * _STEPS + 0.5)) / _STEPS if weight > 0 else 0
        self._spread[neighbors] = 0
        return strengths


def _in_units(graph: Graph, weights: np.ndarray) -> np.ndarray:
    def quantile(values: np.ndarray, share: float) -> float:
        values = np.sort(values[(values > 0) & (values < math.inf)])
        return float(values[int(share * len(values))]) if len(values) else 1

    weights = np.maximum(np.where(np.isnan(weights), quantile(weights, 0.5), weights), 0)
    heaviest = np.zeros(graph.num_vertices)
    np.maximum.at(heaviest, np.repeat(np.arange(graph.num_vertices), np.diff(graph.offsets)), weights)
    with np.errstate(over="ignore"):
        scaled = weights / quantile(heaviest, 0.9)
    steps = np.floor(np.where(scaled > 1, 2 - 1 / np.maximum(scaled, 1), scaled) * _STEPS + 1 / math.pi)
    return np.maximum(steps, weights > 0) / _STEPS
