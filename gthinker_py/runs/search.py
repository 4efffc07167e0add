"""A search as a value, and what comes of executing one."""

import copy
import dataclasses
import functools
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..apps.interface import App
from ..apps.kernel_app import KernelApp, Miner
from ..apps.outputs import AllSets, CoveringSets, Numbering, Output
from .limits import Stop
from .reduction import ReducedGraph


@dataclasses.dataclass(frozen=True, eq=False)
class Search:
    """Everything that decides an outcome. Executing it changes none of it, not even its app."""

    graph: ReducedGraph
    app: App
    # Its sizes, from the top. No set that it emits lies in another of the same layer.
    layers: tuple[range, ...] = ()
    title: str = "Searching"  # for the progress bar only
    output: Output = dataclasses.field(default_factory=AllSets)
    is_distinct: bool = True  # it emits no set twice
    is_divisible: bool = False  # each of its layers can be searched alone, at no greater cost

    @functools.cached_property
    def sizes(self) -> range:
        return range(self.layers[-1].start, self.layers[0].stop) if self.layers else range(0)

    @property
    def heeds_output(self) -> bool:
        """Any other app emits all its sets, which include those that an output asks for."""
        return isinstance(self.app, KernelApp)

    @property
    def content(self) -> tuple[Any, ...]:
        """What a run folder knows it by. The folder's manifest vouches for the settings of a user's own app."""
        settings = self.app.settings() if isinstance(self.app, Miner) else {}
        return self.graph.content, type(self.app).__name__, settings, self.sizes, self.output.content

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    def covering(self, is_open: NDArray[np.bool_]) -> Self | None:
        """Only for sets that hold every open vertex that any set holds. None if the graph has no open vertex."""
        if not (opens := is_open[self.graph.order.vertices]).any():
            return None
        if not self.heeds_output:
            return self
        graph = self.graph.with_first(opens)  # so no other vertex is the root of a wanted set
        return self.replace(graph=graph, output=CoveringSets(is_open[graph.order.vertices]))

    def placed_app(self) -> App:
        """The app as the workers get it. A miner is copied, and told its graph and its output."""
        if not isinstance(self.app, Miner):
            return self.app
        graph, app = self.graph, copy.copy(self.app)
        app.within(graph.order, graph.required)
        app.send_to(self.output, Numbering(graph.order.vertices, graph.whole_vertices))
        return app


def each_size(sizes: range) -> tuple[range, ...]:
    """The layers of a search whose sets may lie in any larger one."""
    return tuple(range(size, size + 1) for size in reversed(sizes))


class Outcome(NamedTuple):
    aggregate: Any  # in the numbers of the search's graph
    stop: Stop | None = None  # the plan cannot go on
    gave_way: bool = False  # it was ended early because it had found enough

    @property
    def complete(self) -> bool:
        return not (self.stop or self.gave_way)
