"""A deliberately plain check of a result. It is written from the definitions, and uses no search kernel."""

import functools
import math
from collections import Counter
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Unpack

import numpy as np

from ..errors import InputError
from ..graph import Graph
from ..results.destination import Location
from ..results.result import Result
from ..results.source_graph import ReadingOptions, graph_of, is_source_of
from .sources import is_groups, result_of

Label = int | str
Row = dict[str, Any]

_MOST_LISTED = 100
_BLOCK = 1 << 14
NOT_PROVEN = (
    "This does not prove that no set is missing, that none is larger, or that no set could take several "
    "vertices at once."
)
NOT_PROVEN_OF_GROUPS = (
    "This does not prove that each group was the largest of what was left, or that no further group exists."
)


@dataclass
class Verdict:
    """True if there is no fault. The lists hold the first hundred findings; rows count from 1."""

    checked: int
    num_faults: int = 0
    faults: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    not_proven: str = NOT_PROVEN
    groups: bool = False  # the rows were checked as groups

    def __bool__(self) -> bool:
        return not self.num_faults

    def add_fault(self, row: int, text: str) -> None:
        self.num_faults += 1
        if len(self.faults) < _MOST_LISTED:
            self.faults.append(f"Row {row + 1} {text}.")

    def add_growth(self, row: int, label: Label, allowed: bool) -> None:
        if not allowed:
            self.add_fault(row, f"can take {label!r}")
        elif len(self.notices) < _MOST_LISTED:
            self.notices.append(f"Row {row + 1} can take {label!r}, as this result allows.")


class _Definition:
    def __init__(self, graph: Graph, metadata: dict[str, Any]) -> None:
        self.graph, parameters = graph, metadata["parameters"]
        if parameters.get("app", "MaximumClique") != "MaximumClique":
            raise InputError(f"The sets of the app {parameters['app']} have no definition to check.")
        gamma = parameters.get("gamma", 0 if parameters.keys() & {"density", "plex", "defect"} else 1)
        self.plex, self.defect = (parameters.get(name, math.inf) for name in ("plex", "defect"))
        self.gammas = [Fraction(parameters.get(name, gamma)) for name in ("gamma_out", "gamma_in")]
        self.density = Fraction(parameters.get("density", 0))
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
        pairs = math.comb(size, 2)
        degrees = [max(math.ceil(gamma * (size - 1)), size - self.plex) for gamma in self.gammas]
        return degrees, max(math.ceil(self.density * pairs), pairs - self.defect)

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


def _containments(sets: dict[tuple[int, ...], int]) -> Iterator[tuple[int, int]]:
    """Pairs of a row and a row that holds it. Bit i of a vertex's mask says that set i of a block has it."""
    by_size, reported = sorted(sets, key=len, reverse=True), set()
    for start in range(0, len(by_size), _BLOCK):
        block, masks = by_size[start : start + _BLOCK], Counter[int]()
        if len(block[0]) == len(by_size[-1]):
            return
        for place, members in enumerate(block):
            for vertex in members:
                masks[vertex] |= 1 << place
        for place, members in enumerate(by_size[start:]):
            holders = (1 << min(place, _BLOCK)) - 1 if len(members) < len(block[0]) else 0
            for vertex in members:
                if not (holders := holders & masks.get(vertex, 0)):
                    break
            if holders and members not in reported:
                reported.add(members)
                yield sets[members], sets[block[holders.bit_length() - 1]]


def _row_faults(
    row: Row, members: frozenset[int], definition: _Definition, parameters: dict[str, Any]
) -> Iterator[str]:
    size, (edges, degrees) = len(members), definition.measure(members)
    if size < len(row["vertices"]):
        yield "lists a vertex twice"
    if size < parameters.get("min_size", 1):
        yield f"has {size} vertices, fewer than the minimum size"
    if not set(parameters.get("containing", ())) <= set(row["vertices"]):
        yield "lacks a vertex that every set must hold"
    if shortfall := definition.shortfall(size, edges, degrees):
        yield shortfall
    if not definition.is_connected(members):
        yield "is not connected"
    pairs = size * (size - 1) // (1 if definition.graph.directed else 2)
    true = {
        "size": size,
        "edges": edges,
        "density": edges / pairs if pairs else 1,
        "min_degree": min(degrees),
    }
    if wrong := [
        name for name, value in true.items() if row[name] is None or not math.isclose(row[name], value)
    ]:
        yield f"says that its {wrong[0]} is {row[wrong[0]]}, but it is {true[wrong[0]]}"


def _known_rows(
    result: Result, labels: list[Label], verdict: Verdict
) -> Iterator[tuple[int, Row, frozenset[int]]]:
    """Each row's number, fields and members. A row that is no set of the graph's vertices is a fault."""
    vertex_of = {label: vertex for vertex, label in enumerate(labels)}
    for number, row in enumerate(row for rows in result.batches() for row in rows.to_pylist()):
        if not row["vertices"]:
            verdict.add_fault(number, "is empty")
        elif unknown := [label for label in row["vertices"] if label not in vertex_of]:
            verdict.add_fault(number, f"has {unknown[0]!r}, which the graph lacks")
        else:
            yield number, row, frozenset(map(vertex_of.__getitem__, row["vertices"]))


def _check_sets(result: Result, definition: _Definition, labels: list[Label], verdict: Verdict) -> None:
    seen: dict[tuple[int, ...], int] = {}
    parameters = result.parameters
    for number, row, members in _known_rows(result, labels, verdict):
        if (first := seen.setdefault(tuple(sorted(members)), number)) != number:
            verdict.add_fault(number, f"repeats row {first + 1}")
        elif faults := list(_row_faults(row, members, definition, parameters)):
            verdict.add_fault(number, "; it ".join(faults))
        elif (vertex := definition.extension(members, row["edges"])) is not None:
            verdict.add_growth(number, labels[vertex], allowed=not result.complete or result.heuristic)
    for inner, outer in _containments(seen):
        verdict.add_fault(inner, f"lies inside row {outer + 1}")


def _check_groups(result: Result, definition: _Definition, labels: list[Label], verdict: Verdict) -> None:
    row_of: dict[int, int] = {}  # of each vertex that an earlier group took
    parameters, last_size, unproven = result.parameters, math.inf, False
    # In a slice, a vertex that looks free may belong to a group that was cut away.
    ordered = result.metadata.get("ordered", True)  # false once it has been reversed
    is_slice = not ordered or result.metadata.get("sliced", False)
    for number, row, members in _known_rows(result, labels, verdict):
        faults = list(_row_faults(row, members, definition, parameters))
        if shared := [vertex for vertex in sorted(members) if vertex in row_of]:
            faults.append(f"shares {labels[shared[0]]!r} with row {row_of[shared[0]] + 1}")
        if ordered and len(members) > last_size:
            faults.append("is larger than the group before it")
        if ordered and row["proven"] and unproven:
            faults.append("is proven, but follows a group that is not")
        if not row["proven"] and result.complete:
            faults.append("is not proven, although the result is complete")
        if fault := _fringe_fault(row["fringe"], [labels[vertex] for vertex in definition.fringe(members)]):
            faults.append(fault)
        if faults:
            verdict.add_fault(number, "; it ".join(faults))
        elif row["proven"] and (vertex := definition.extension(members, row["edges"], row_of)) is not None:
            verdict.add_growth(number, labels[vertex], allowed=is_slice)
        row_of |= dict.fromkeys(members - set(shared), number)
        last_size, unproven = len(members), unproven or not row["proven"]
    if unproven:
        verdict.notices.append(
            "Some groups are not proven, and those were not tested for a vertex that could join."
        )


def _fringe_fault(listed: list[Label] | None, true: list[Label]) -> str | None:
    if listed == true:
        return None
    if lacking := set(true).difference(listed or ()):
        return f"lacks {min(lacking)!r} in its fringe"
    if extra := set(listed or ()).difference(true):
        return f"has {min(extra, key=str)!r} in its fringe, which does not belong there"
    return "does not list its fringe once each, in ascending order"


def verify(graph: object, result: Result | Location, **reading: Unpack[ReadingOptions]) -> Verdict:
    """Check a result against the definitions, with plain code that shares only the reader with the miners.

    Each set must meet the definition, be connected, lie in no other, and be unable to take one more vertex. In an
    incomplete or heuristic result, a set that can grow is only a notice.

    Each group must meet the definition, be connected, share no vertex with another, be no larger than the one
    before, and have the right fringe. A proven group must be unable to take a vertex that earlier groups left.

    Parameters
    ----------
    graph : path, Graph or another library's graph
        The graph that was mined.
    result : Result or path
        The sets or groups, or a Parquet file of them.
    **reading
        The options of `read_graph`, such as `source`, `min_weight` or `project`.
        By default the graph is read as it was for mining.

    Returns
    -------
    Verdict
        True if there is no fault. It lists the first `faults` and `notices`.

    Raises
    ------
    InputError
        If an input cannot be read, or the result is of an app whose sets have no definition.

    Examples
    --------
    >>> import gthinker_py as gt
    >>> bool(gt.verify("example:karate", gt.mine("example:karate", 0.75, 5)))
    True
    """
    mined = result_of(result)
    whole = graph_of(graph, mined, reading, strict=False)
    definition, verdict = _Definition(whole, mined.metadata), Verdict(len(mined), groups=is_groups(mined))
    if not is_source_of(whole, mined):
        verdict.notices.append("The result was mined from a graph with other labels or edges than this one.")
    if verdict.groups:
        verdict.not_proven = NOT_PROVEN_OF_GROUPS
    (_check_groups if verdict.groups else _check_sets)(mined, definition, whole.labels.to_pylist(), verdict)
    return verdict
