"""A deliberately plain check of a result. It is written from the definitions, and uses no search kernel."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, Unpack

from ..results.destination import Location
from ..results.result import Result
from ..results.source_graph import ReadingOptions, graph_of, is_source_of
from .definition import Definition
from .leftovers import OutOfTime, leftover_set
from .sources import is_groups, result_of

Label = int | str
Row = dict[str, Any]

_MOST_LISTED = 100
_BLOCK = 1 << 14
_LOOK_SECONDS = 3
NOT_PROVEN = (
    "This does not prove that no set is missing, that none is larger, or that no set could take several "
    "vertices at once."
)
NOT_PROVEN_OF_GROUPS = (
    "This does not prove that each group was the largest of what was left, or that no further group exists."
)
_NOT_PROVEN_LARGEST = "This does not prove that each group was the largest of what was left."


@dataclass
class Verdict:
    """True if there is no fault. The lists hold the first hundred findings; rows count from 1.

    Attributes
    ----------
    leftover : str
        How the look for a further group ended: "none" if it was exhaustive and there is none, "found",
        "out of time", or "not sought".
    """

    checked: int
    num_faults: int = 0
    faults: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    not_proven: str = NOT_PROVEN
    groups: bool = False  # the rows were checked as groups
    leftover: Literal["none", "found", "out of time", "not sought"] = "not sought"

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
    row: Row, members: frozenset[int], definition: Definition, parameters: dict[str, Any]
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


def _check_sets(result: Result, definition: Definition, labels: list[Label], verdict: Verdict) -> None:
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


def _check_groups(result: Result, definition: Definition, labels: list[Label], verdict: Verdict) -> None:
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
    is_cut = "containing" in parameters or len(result) >= parameters.get("top", math.inf)
    leaves_none = result.complete or result.metadata.get("sets_left") is False
    if leaves_none and not is_cut and not result.metadata.get("sliced"):
        claim = "complete" if result.complete else "as leaving no set"
        _look_for_leftover(definition, list(row_of), parameters.get("min_size", 1), labels, verdict, claim)


def _look_for_leftover(
    definition: Definition,
    covered: list[int],
    min_size: int,
    labels: list[Label],
    verdict: Verdict,
    claim: str,
) -> None:
    try:
        members = leftover_set(definition, covered, min_size, _LOOK_SECONDS)
    except OutOfTime:
        verdict.leftover = "out of time"
        return
    verdict.leftover, verdict.not_proven = "found" if members else "none", _NOT_PROVEN_LARGEST
    if members:
        verdict.num_faults += 1
        named = [labels[vertex] for vertex in sorted(members)]
        # First, so that no number of faulty rows hides it.
        verdict.faults.insert(0, f"The groups are marked {claim}, but leave out the qualifying set {named}.")
        del verdict.faults[_MOST_LISTED:]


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
    Complete groups must leave no qualifying set, unless `top` or `containing` cut them, and so must stopped ones
    that say so. The look for one takes about three seconds at most, and the verdict's `leftover` says how it
    ended.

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
    definition, verdict = Definition(whole, mined.metadata), Verdict(len(mined), groups=is_groups(mined))
    if not is_source_of(whole, mined):
        verdict.notices.append("The result was mined from a graph with other labels or edges than this one.")
    if verdict.groups:
        verdict.not_proven = NOT_PROVEN_OF_GROUPS
    (_check_groups if verdict.groups else _check_sets)(mined, definition, whole.labels.to_pylist(), verdict)
    return verdict
