"""A deliberately plain check of a result. It is written from the definitions, and uses no search kernel."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Unpack

import pyarrow as pa

from ..errors import InputError
from ..graph.graph import Graph
from ..results.destination import Location
from ..results.result import Result
from ..results.source_graph import ReadingOptions, is_source_of, weighted_graph_of
from .definition import Definition
from .leftovers import OutOfTime, leftover_set
from .plain_evidence import PlainEvidence, SavedEvidence, surprise_of
from .plain_scores import PlainCohesion, PlainModuleScore
from .sources import is_groups, result_of

Label = int | str
Row = dict[str, Any]

_MOST_LISTED = 100
_BLOCK = 1 << 14
_LOOK_SECONDS = 3
_SCORE_TOLERANCE = 1e-3  # the search rounds each weight to about six digits of the unit
_CORES = {"parameters": {"gamma": "1/2"}}
NOT_PROVEN = (
    "This does not prove that no set is missing, that none is larger, or that no set could take several "
    "vertices at once."
)
NOT_PROVEN_OF_GROUPS = (
    "This does not prove that each group was the largest of what was left, or that no further group exists."
)
_NOT_PROVEN_OF_MODULES = "This does not prove that no other set has a higher score."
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
    modules: bool = False  # the rows were checked as modules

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
    row: Row,
    members: frozenset[int],
    definition: Definition,
    parameters: dict[str, Any],
    is_dense: bool = True,
) -> Iterator[str]:
    size, (edges, degrees) = len(members), definition.measure(members)
    if size < len(row["vertices"]):
        yield "lists a vertex twice"
    if size < parameters.get("min_size", 1):
        yield f"has {size} vertices, fewer than the minimum size"
    if not set(parameters.get("containing", ())) <= set(row["vertices"]):
        yield "lacks a vertex that every set must hold"
    if is_dense and (shortfall := definition.shortfall(size, edges, degrees)):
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
    yield from _wrong_figures(row, true)


def _wrong_figures(row: Row, true: Mapping[str, float], tolerance: float = 1e-9) -> Iterator[str]:
    """The first among those that the row has."""
    for name in filter(row.__contains__, true):
        if row[name] is None and not math.isfinite(true[name]):
            continue
        if row[name] is None or not math.isclose(
            row[name], true[name], rel_tol=tolerance, abs_tol=tolerance / 100
        ):
            yield f"says that its {name} is {row[name]}, but it is {true[name]}"
            return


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


def _check_modules(result: Result, definition: Definition, labels: list[Label], verdict: Verdict) -> None:
    score_of = PlainModuleScore(definition.graph, result.metadata.get("weighted", True))
    parameters, sizes, rows_of = result.parameters, dict[int, int](), defaultdict[int, list[int]](list)
    vertex_of = {label: vertex for vertex, label in enumerate(labels)}
    for number, row, members in _known_rows(result, labels, verdict):
        faults = list(_row_faults(row, members, definition, parameters, is_dense=False))
        faults += _wrong_figures(row, {"score": score_of(members)}, _SCORE_TOLERANCE)
        if (row["score"] or 0) < parameters.get("min_score", 0):
            faults.append("scores less than the minimum")
        core = frozenset(vertex_of.get(label, -1) for label in row["core"] or ())
        if not (core <= members and 3 <= len(core) == len(row["core"])):
            faults.append("has a core that is not three or more of its members")
        elif shortfall := definition.shortfall(len(core), *definition.measure(core)):
            faults.append(f"has a core that {shortfall}")
        shared = Counter(other for vertex in members for other in rows_of[vertex])
        if copied := [other for other, count in shared.items() if 2 * count**2 > len(members) * sizes[other]]:
            faults.append(f"is a near-copy of row {min(copied) + 1}")
        if faults:
            verdict.add_fault(number, "; it ".join(faults))
        sizes[number] = len(members)
        for vertex in members:
            rows_of[vertex].append(number)


def _check_evidence(
    result: Result, graph: Graph, evidence: Location | pa.Table | None, verdict: Verdict
) -> None:
    """And each group's surprise."""
    if not graph.events and evidence is None:
        verdict.notices.append("The surprise was not checked, since this graph is no projection of a table.")
        return
    if not (graph.events and verdict.groups):
        raise InputError(
            "Evidence and surprise are checked on groups, and against the table that was projected."
        )
    plain, saved = (
        PlainEvidence(graph.events, graph.num_vertices),
        None if evidence is None else SavedEvidence(evidence),
    )
    for number, row, members in _known_rows(result, graph.labels.to_pylist(), Verdict(0)):
        true_rows = plain.rows(members)
        faults = list(_wrong_figures(row, {"surprise": surprise_of(true_rows, len(members))}, 1e-6))
        faults += saved.faults(number + 1, row.get("id"), true_rows) if saved else ()
        if faults:
            verdict.add_fault(number, "; it ".join(faults[:3]))
    if saved and saved.stray_groups:
        verdict.num_faults += 1
        verdict.faults.append(f"The evidence has a group {saved.stray_groups[0]!r}, which the result lacks.")


def _check_order(result: Result, column: str, verdict: Verdict) -> None:
    table = result.to_arrow()
    if column not in table.column_names:
        raise InputError(f"The result lacks the column {column!r}, by which it is ordered.")
    for number, (before, own) in enumerate(itertools.pairwise(table[column].to_pylist()), 1):
        if (own or 0) > (before or 0):
            verdict.add_fault(number, f"has a higher {column} than the row before it")


@dataclass
class _AsLarge:
    """The members of the groups of some size or more."""

    size_at: dict[int, int]
    size: int

    def __contains__(self, vertex: Any) -> bool:
        return self.size_at.get(vertex, 0) >= self.size


def _check_groups(result: Result, definition: Definition, labels: list[Label], verdict: Verdict) -> None:
    row_of: dict[int, int] = {}  # of each vertex that an earlier group took
    parameters, last_size, unproven = result.parameters, math.inf, False
    # In a slice, a vertex that looks free may belong to a group that was cut away.
    is_slice = not result.metadata.get("ordered", True) or result.metadata.get("sliced", False)
    ordered = result.metadata.get("ordered", True) and "order" not in result.metadata
    rows, figures_of = (
        _known_rows(result, labels, verdict),
        PlainCohesion(definition.graph, result.metadata.get("weighted", False)),
    )
    size_at: dict[int, int] = {}  # of each member's group, where the rows do not say which was found first
    if "order" in result.metadata:
        rows = iter(listed := list(rows))
        size_at = {vertex: len(members) for _, _, members in listed for vertex in members}
    for number, row, members in rows:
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
        if "cohesion" in row:
            faults += _wrong_figures(row, figures_of(members))
        taken = _AsLarge(size_at, len(members)) if size_at else row_of
        if faults:
            verdict.add_fault(number, "; it ".join(faults))
        elif row["proven"] and (vertex := definition.extension(members, row["edges"], taken)) is not None:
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


def verify(
    graph: object,
    result: Result | Location,
    *,
    evidence: Location | pa.Table | None = None,
    **reading: Unpack[ReadingOptions],
) -> Verdict:
    """Check a result against the definitions, with plain code that shares only the reader with the miners.

    Each set must meet the definition, be connected, lie in no other, and be unable to take one more vertex. In an
    incomplete or heuristic result, a set that can grow is only a notice.

    Each group must meet the definition, be connected, share no vertex with another, be no larger than the one
    before, and have the right fringe. A proven group must be unable to take a vertex that earlier groups left.
    Complete groups must leave no qualifying set, unless `top` or `containing` cut them, and so must stopped ones
    that say so. The look for one takes about three seconds at most, and the verdict's `leftover` says how it
    ended.

    Each module must be connected, have a core that is a 0.5-quasi-clique, have the score that the weights give, and
    be no near-copy of another. Rows that are ordered by a score must fall in it.

    Parameters
    ----------
    graph : path, Graph or another library's graph
        The graph that was mined.
    result : Result or path
        The sets or groups, or a Parquet file of them.
    evidence : path or pyarrow.Table, optional
        The evidence table of the groups, to check row by row against the table of events.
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
    weights = mined.metadata["graph"].get("weights")
    whole = weighted_graph_of(graph, mined, reading, strict=False)
    verdict = Verdict(len(mined), groups=is_groups(mined), modules=mined.metadata["problem"] == "modules")
    if not is_source_of(whole, mined):
        verdict.notices.append("The result was mined from a graph with other labels or edges than this one.")
    elif weights and whole.weights_fingerprint != weights:
        verdict.notices.append("The result was mined from a graph with other weights than this one.")
    if evidence is not None or "surprise" in mined.head(0).to_arrow().column_names:
        _check_evidence(mined, whole, evidence, verdict)
    check, definition = _check_sets, Definition(whole, _CORES if verdict.modules else mined.metadata)
    if verdict.groups:
        check, verdict.not_proven = _check_groups, NOT_PROVEN_OF_GROUPS
    elif verdict.modules:
        check, verdict.not_proven = _check_modules, _NOT_PROVEN_OF_MODULES
    check(mined, definition, whole.labels.to_pylist(), verdict)
    if "order" in mined.metadata and mined.metadata.get("ordered", True):  # false once it has been reversed
        _check_order(mined, mined.metadata["order"], verdict)
    return verdict
