"""A result's model, as plain tests on the vertex sets of one graph."""

import functools
from collections import Counter
from collections.abc import Container
from typing import Any

import numpy as np

from ..catalogue import CLIQUES, models_in
from ..errors import InputError
from ..graph import Graph


class Definition:
    def __init__(self, graph: Graph, metadata: dict[str, Any]) -> None:
        self.graph, parameters = graph, metadata["parameters"]
        if parameters.get("app", "MaximumClique") != "MaximumClique":
            raise InputError(f"The sets of the app {parameters['app']} have no definition to check.")
        self._parameters = CLIQUES if "app" in parameters else parameters
        if len(models := models_in(self._parameters)) != 1:
            raise InputError("The result names no model that this release knows, so it cannot be checked.")
        self._model = models[0]
        self.ways = (1, 2) if graph.directed else (3,)
        self.linked = functools.cache(self._linked)
        self.needs = functools.cache(self._needs)

    def _linked(self, vertex: int, way: int) -> frozenset[int]:
        """Out-neighbours for way 1, in-neighbours for 2, and both for 3."""
        span = slice(*self.graph.offsets[vertex : vertex + 2])
        neighbors = self.graph.neighbors[span]
        return frozenset(
            (neighbors[self.graph.directions[span] & way > 0] if self.graph.directed else neighbors).tolist()
        )

    def _needs(self, size: int) -> tuple[list[int], int]:
        """The out- and in-degree of each member, and the edges of the set."""
        needs = self._model.needs(self._parameters, size)
        return [needs.out_degree, needs.in_degree], needs.edges

    def measure(self, members: frozenset[int]) -> tuple[int, list[int]]:
        """The edges, and the least out- and in-degree."""
        degrees = [[len(self.linked(vertex, way) & members) for vertex in members] for way in self.ways]
        return sum(degrees[0]) // (1 if self.graph.directed else 2), list(map(min, degrees))

    def shortfall(self, size: int, edges: int, degrees: list[int]) -> str | None:
        needed_degrees, needed_edges = self.needs(size)
        for degree, needed in zip(degrees, needed_degrees, strict=False):
            if degree < needed:
                return f"has a member of degree {degree}, where {needed} is needed"
        return f"has {edges} edges, where {needed_edges} are needed" if edges < needed_edges else None

    def is_connected(self, members: frozenset[int]) -> bool:
        waiting, unreached = [min(members)], members - {min(members)}
        while waiting and unreached:
            found = self.linked(waiting.pop(), 3) & unreached
            waiting, unreached = waiting + list(found), unreached - found
        return not unreached

    def extension(self, members: frozenset[int], edges: int, taken: Container[int] = ()) -> int | None:
        """A vertex that could join, and is not `taken`. Only one with enough neighbours in the set is tried."""
        offsets, (needed_degrees, needed_edges) = self.graph.offsets, self.needs(len(members) + 1)
        touched = np.concatenate(
            [self.graph.neighbors[offsets[vertex] : offsets[vertex + 1]] for vertex in members]
        )
        vertices, counts = np.unique(touched, return_counts=True)
        tried = set(vertices[counts >= max(*needed_degrees, needed_edges - edges)].tolist()) - members
        for way, needed in zip(self.ways, needed_degrees, strict=False):
            for member in members if tried else ():  # one that falls short needs the newcomer as a neighbour
                if len(self.linked(member, way) & members) < needed:
                    tried &= self.linked(member, way)
        for vertex in sorted(tried):
            if vertex not in taken and not self.shortfall(
                len(members) + 1, *self.measure(members | {vertex})
            ):
                return vertex
        return None

    def fringe(self, members: frozenset[int]) -> list[int]:
        links = Counter(vertex for member in members for vertex in self.linked(member, 3) - members)
        return sorted(vertex for vertex, count in links.items() if count >= 2 and 2 * count >= len(members))
