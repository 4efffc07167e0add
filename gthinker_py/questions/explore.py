"""Result counts over γ and size, within a time budget."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from ..errors import Interrupted
from ..graph import Graph
from ..kernels.compiler.jit import compilations
from ..models.quasi_cliques.apps import LayerSearch
from ..models.quasi_cliques.layers import Degrees
from ..models.quasi_cliques.maximum import Largest
from ..models.quasi_cliques.model import Cores
from ..readers.load import read_graph
from ..runs.checkpoints.manifest import Call
from ..runs.interrupts import interruptible
from ..runs.mining import Mining
from ..runs.options import Options, duration, several
from ..thresholds import Threshold, exact_threshold, show_threshold, whole_number

GAMMAS = ("1", "0.9", "0.8", "0.7", "0.6", "0.5")
_SMALLEST_SIZE = 3
_SPENT = 0.93  # of the budget; the rest is for starting, stopping and counting
_TOO_FEW, _TOO_MANY = 10, 2000  # sets, for a first look


class Cell(NamedTuple):
    """`mine` at this γ and minimum size gives `count` sets, or at least that many if the cell is not exact."""

    gamma: str
    min_size: int
    count: int  # type: ignore[assignment]
    exact: bool


@dataclass
class Exploration:
    """`largest` has, for each γ, the size of the largest set found and a proven bound on it."""

    cells: list[Cell] = field(default_factory=list)
    largest: dict[str, tuple[int, int]] = field(default_factory=dict)

    @property
    def suggestion(self) -> Cell | None:
        """An exact cell with enough sets to be telling and few enough to read, as near γ = 0.9 as there is one."""

        def drawback(cell: Cell) -> tuple[Any, ...]:
            distance = abs(Fraction(cell.gamma) - Fraction(87, 100))  # a tie goes to the lower γ
            return cell.count > _TOO_MANY, cell.min_size < 5, cell.count < _TOO_FEW, distance, -cell.count

        return min((cell for cell in self.cells if cell.exact), key=drawback, default=None)


def explore(
    graph: Any,
    gamma: Threshold | Iterable[Threshold] | None = None,
    *,
    time_limit: float | None = None,
    max_results: int | None = None,
    threads: int | None = None,
    progress: bool = False,
    **reading: Any,
) -> Exploration:
    """Count the maximal quasi-cliques at each γ, from the largest size down.

    A γ ends where its count passes `max_results` (100,000), or with its share of `time_limit` (30 s). The budget
    covers reading the graph, but not compiling. `reading` takes the keywords of `read_graph`.

    >>> explore("example:karate", gamma=1).cells[0]
    Cell(gamma='1', min_size=5, count=2, exact=True)
    """
    gammas = sorted({exact_threshold(each, "--gamma") for each in several(gamma) or GAMMAS}, reverse=True)
    budget = _SPENT * duration(30 if time_limit is None else time_limit, "--time-limit")
    most = whole_number(100_000 if max_results is None else max_results, "--max-results")
    deadline = time.perf_counter() - compilations.seconds + budget
    loaded, table = interruptible(read_graph, graph, **reading), Exploration()
    for done, threshold in enumerate(gammas):  # the dense ones are quick, and leave their time to the others
        share = max(0, deadline + compilations.seconds - time.perf_counter()) / (len(gammas) - done)
        _count_down(
            table,
            loaded,
            threshold,
            {"time_limit": share, "max_results": most, "threads": threads, "progress": progress},
        )
    return table


def _count_down(table: Exploration, graph: Graph, gamma: Fraction, options: Options) -> None:
    name, degrees = show_threshold(gamma), Degrees((gamma,) * (1 + graph.directed))
    with Mining(graph, options, Call("explore", {}), graph.directed) as run:
        largest = Largest(cores := Cores(run, degrees))
        largest.bound()
        largest.prove_by_layers()
        table.largest[name] = largest.lower, largest.upper
        if largest.best:
            run.keep(largest.best.vertices, largest.best.edges, largest.best.min_degree)
        count = searched = 0
        for size in range(largest.lower, min(largest.lower, _SMALLEST_SIZE) - 1, -1) if largest.best else ():
            if run.complete:
                cores.cover(size)
                cores.search(LayerSearch(degrees.layers(range(size, size + 1))), f"γ = {name}, size {size}")
            # All larger sets are known, so even after a stop every set that lies in no other is maximal.
            if len(run.candidates) > searched:
                count, searched = run.count(), len(run.candidates)
            table.cells.append(Cell(name, size, count, run.complete))
            if not run.complete or count > (options["max_results"] or 0):
                break
        if run.interrupted:
            raise Interrupted(table)
