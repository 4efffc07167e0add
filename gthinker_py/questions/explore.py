"""The groups and the counts of maximal sets at several γ, within a time budget."""

import functools
import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import pyarrow as pa

from ..errors import Interrupted
from ..kernels.compiler.loading import compilations
from ..kernels.sets.family import members_of
from ..models.model import Bounds, Model
from ..models.quasi_cliques.layers import Degrees
from ..models.quasi_cliques.model import QuasiCliques
from ..readers.load import read_graph
from ..results.figures import figures_table
from ..results.tabular import Tabular
from ..runs.checkpoints.manifest import Call
from ..runs.interrupts import interruptible
from ..runs.limits import Budget
from ..runs.maximal_sets import MaximalSets
from ..runs.options import Options, duration, several
from ..runs.run import Run
from ..runs.sinks import Sink
from ..thresholds import Threshold, exact_threshold, show_threshold, whole_number
from .groups import DEFAULT_GAMMA, DEFAULT_MIN_SIZE
from .packing import Packing
from .provisional import Start, Time, find_provisional

GAMMAS = ("1", "0.9", "0.8", "0.7", "0.6", "0.5")
_SMALLEST_SIZE = 3
_USUAL_SECONDS = 10
_SPENT = 0.8  # of the budget; the rest is for starting and stopping
_FOR_GROUPS = 0.65  # of the budget
_FOR_PROOFS, _FOR_QUICK_GROUPS = 0.6, 0.8  # of one γ's time; an excess comes out of the time for counts
_TOO_FEW, _TOO_MANY = 10, 2000  # sets, for a first look
_OVERSHOOT = 3  # a size is counted to its end unless it has this many times --max-results
_GOOD_COVERAGE = 0.6  # of the best


class Cell(NamedTuple):
    """`mine` at this γ and minimum size gives `count` sets, or at least that many if the cell is not exact."""

    gamma: str
    min_size: int
    count: int  # type: ignore[assignment]
    exact: bool


class GroupFigures(NamedTuple):
    """What `groups` gives at one γ. Unless the figures are exact, some of the groups are unproven or missing."""

    gamma: str
    groups: int
    covered: int  # vertices in a group
    coverage: float
    exact: bool


@dataclass
class Exploration(Tabular):
    """What `explore` found.

    Attributes
    ----------
    groups : dict
        For each γ, the number of groups and their coverage.
    cells : list of Cell
        The counts of maximal sets.
    largest : dict
        For each γ, the size of the largest set found and a proven bound on it.
    """

    cells: list[Cell] = field(default_factory=list)
    largest: dict[str, tuple[int, int]] = field(default_factory=dict)
    groups: dict[str, GroupFigures] = field(default_factory=dict)

    def to_arrow(self) -> pa.Table:
        """A row for the groups at each γ, and then one for each count."""
        rows = [row._asdict() for row in self.groups.values()] + [cell._asdict() for cell in self.cells]
        return figures_table("explore", dict.fromkeys(GroupFigures._fields + Cell._fields), rows)

    @property
    def suggested_groups(self) -> GroupFigures | None:
        """The γ nearest the default whose groups cover a good part of the best. Proven ones come first."""
        rows = [row for row in self.groups.values() if row.groups]
        rows = [row for row in rows if row.exact] or rows
        best = max((row.covered for row in rows), default=0)

        def drawback(row: GroupFigures) -> tuple[Fraction, int]:
            return abs(Fraction(row.gamma) - Fraction(DEFAULT_GAMMA)), -row.covered

        return min((row for row in rows if row.covered >= _GOOD_COVERAGE * best), key=drawback, default=None)

    @property
    def suggestion(self) -> Cell | None:
        """For `mine`: an exact cell near γ = 0.9, with enough sets to be telling and few enough to read."""

        def drawback(cell: Cell) -> tuple[Any, ...]:
            distance = abs(Fraction(cell.gamma) - Fraction(87, 100))  # a tie goes to the lower γ
            return cell.count > _TOO_MANY, cell.min_size < 5, cell.count < _TOO_FEW, distance, -cell.count

        return min((cell for cell in self.cells if cell.exact), key=drawback, default=None)


def explore(
    graph: object,
    gamma: Threshold | Iterable[Threshold] | None = None,
    *,
    time_limit: float | None = None,
    max_results: int | None = None,
    threads: int | None = None,
    progress: bool = False,
    **reading: Any,
) -> Exploration:
    """Find the groups at each γ, and count the maximal quasi-cliques from the largest size down.

    Parameters
    ----------
    graph
        Anything that `read_graph` takes.
    gamma : optional
        One γ or several. By default 1, 0.9, 0.8, 0.7, 0.6 and 0.5.
    time_limit : float, default 10
        The budget in seconds. It covers reading the graph, but not compiling.
    max_results : int, default 100,000
        A γ's counts end with the size at which they pass this.
    threads : int, optional
    progress : bool, default False
    **reading
        The keywords of `read_graph`.

    Returns
    -------
    Exploration

    Examples
    --------
    >>> table = explore("example:karate", gamma=1)
    >>> table.groups["1"].groups, table.cells[0]
    (2, Cell(gamma='1', min_size=5, count=2, exact=True))
    """
    gammas = sorted({exact_threshold(each, "--gamma") for each in several(gamma) or GAMMAS}, reverse=True)
    budget = _SPENT * duration(_USUAL_SECONDS if time_limit is None else time_limit, "--time-limit")
    most = whole_number(100_000 if max_results is None else max_results, "--max-results")
    deadline = time.perf_counter() - compilations.seconds + budget
    loaded, table = interruptible(read_graph, graph, **reading), Exploration()

    def left() -> float:
        return max(0, deadline + compilations.seconds - time.perf_counter())

    for find, reserved in (
        (_find_groups, (1 - _FOR_GROUPS) * left()),
        (functools.partial(_count_down, most), 0),
    ):
        # The dense ones are quick, and leave their time to the others.
        for done, threshold in enumerate(gammas):
            share = max(0, left() - reserved) / (len(gammas) - done) if budget < math.inf else math.inf
            options: Options = {"time_limit": share, "threads": threads, "progress": progress}
            with Run(loaded, options, Call("explore", {}), loaded.directed) as run:
                run.bar.remark(f"γ = {(name := show_threshold(threshold))}")
                find(table, name, QuasiCliques(Degrees((threshold,) * (1 + loaded.directed))), run)
                if run.interrupted:
                    raise Interrupted(table)
    return table


def _find_groups(table: Exploration, gamma: str, model: Model, run: Run) -> None:
    packing = Packing(model.solver(run), DEFAULT_MIN_SIZE, f"γ = {gamma}")
    seconds, everything = run.limits.seconds, run.graph.num_vertices
    stop = packing.prove(everything, Budget(seconds * _FOR_PROOFS))
    blocks = packing.found
    if stop and not run.interrupted:
        end = run.clock.working_seconds() + seconds * _FOR_QUICK_GROUPS

        def left() -> float:
            return 0 if run.interrupted else end - run.clock.working_seconds()

        # No time is planned for polishing or for exact steps, since only the coverage counts here.
        sizes, time_left = range(DEFAULT_MIN_SIZE, packing.upper + 1), Time(lambda: 0, left)
        rest = find_provisional(
            lambda: model.solver(run), packing.is_taken, sizes, everything, time_left, Start()
        )
        blocks = blocks + rest.groups
    if run.interrupted:  # these figures would look like an estimate
        return
    count, covered = sum(map(len, blocks)), sum(members_of(block).size for block in blocks)
    table.groups[gamma] = GroupFigures(gamma, count, covered, covered / max(1, everything), not stop)


def _count_down(most: int, table: Exploration, gamma: str, model: Model, run: Run) -> None:
    solver = model.solver(run)
    sets = MaximalSets(run, Sink(run))
    best, upper, stop = solver.bounds(1, run.budget, Bounds())
    table.largest[gamma] = best.size if best else 0, upper
    for size in range(best.size, min(best.size, _SMALLEST_SIZE) - 1, -1) if best else ():
        exact = not stop and all(
            sets.finalize(search, False, run.budget, lambda: sets.found > _OVERSHOOT * most).complete
            for search in solver.searches(range(size, size + 1))
        )
        # All larger sets are known, so even after a stop every set that lies in no other is maximal.
        table.cells.append(Cell(gamma, size, max(sets.found, 1), exact))
        if not exact or sets.found > most:
            break
