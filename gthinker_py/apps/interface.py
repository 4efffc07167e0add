"""The interface that users' apps and the built-in miners share."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .. import compute as pc
from ..arrays import text_array, to_arrow, to_numpy
from ..cluster import app as engine
from ..graph.graph import LoadedGraph
from ..kernels.graph.cores import Order


class Vertices(NamedTuple):
    """What an app learns of the graph before it starts. Tasks know vertices by their place in the order.

    Attributes
    ----------
    order : Order
        The vertices in peeling order, with `core_numbers`, `degeneracy` and `start_of(degree)`.
    graph : Graph
        If the graph is partitioned over a cluster, a stand-in that has its labels and counts but no edges.
    """

    order: Order  # with `core_numbers`, `degeneracy` and `start_of(degree)`
    graph: LoadedGraph

    @property
    def labels(self) -> pa.Array:
        """The input's own label of each vertex."""
        return self.graph.labels.take(to_arrow(self.order.vertices))

    def numbers_of(self, nodes: Iterable[Any]) -> NDArray[np.int32]:
        """The vertex behind each of the caller's nodes, or -1 for one that the reduced graph lacks."""
        label_of = {node: label for label, node in (self.graph.objects or {}).items()}
        texts = text_array(str(label_of.get(node, node)) for node in nodes)
        places = pc.index_in(texts, value_set=self.labels.cast(pa.large_string()))
        numbers = np.full(len(places), -1, np.int32)
        numbers[to_numpy(pc.is_valid(places))] = to_numpy(places.drop_null())
        return numbers


class BaseApp:
    """What an app has on the driver, whether it works on batches or on single vertices."""

    directed = False
    """Whether the graph is read as directed."""
    min_degree = 0
    """Only the core in which every vertex has this many neighbours is mined."""
    keeps_maximal = False
    """If set, rows have `vertices`, `edges` and `min_degree`, and those that lie inside another are dropped."""

    def setup(self, vertices: Vertices) -> None:
        """Runs once, before the app is sent to the workers. Keep here what the tasks need."""

    def finish(self, value: Any, emit: Callable[[Any], None]) -> Any:
        """Runs once at the end with the aggregate. It may emit last rows, and returns the result's `value`."""
        return value

    def parameters(self) -> dict[str, Any]:
        """What the result records and a resumed run must match: by default, the plain public attributes."""
        plain = bool | int | float | str
        return {
            name: value for name, value in vars(self).items() if isinstance(value, plain) and name[0] != "_"
        }


class App(BaseApp, engine.App):
    """An app that works on batches of vertices, as compiled code needs.

    Override `spawn` and `compute`. One instance serves all threads of a worker, so keep what changes in task
    states, `make_scratch` or the aggregate. A task may run twice if its worker dies, and only one run counts.

    Attributes
    ----------
    directed : bool
        Whether the graph is read as directed.
    min_degree : int
        Only the core in which every vertex has this many neighbours is mined.
    keeps_maximal : bool
        If set, rows have `vertices`, `edges` and `min_degree`, and those that lie inside another are dropped.

    Examples
    --------
    >>> import gthinker_py as gt
    >>> class DegreeSum(gt.App):
    ...     def spawn(self, roots, context):
    ...         context.add_task(roots, pull=roots)
    ...     def compute(self, state, frontier, context):
    ...         context.aggregate(sum(len(frontier.neighbors_of(root)) for root in state))
    >>> gt.run(DegreeSum, "example:karate").value
    156
    """
