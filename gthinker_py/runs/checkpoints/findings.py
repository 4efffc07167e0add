"""What the steps of formats 1 to 4 have proven: the best set and its bound, groups, and the sizes of vertices.

It follows the plans of the releases that wrote them, so nothing here changes with today's plans.
"""

import itertools
import math
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...apps.best import Best
from ...catalogue import models_in
from ...graph.graph import LoadedGraph
from ...graph.lookup import vertices_of
from ...kernels.graph.cores import Order
from ...kernels.sets.family import Block, blocks_of, figures_of, members_of, size_of, take_disjoint
from ...kernels.sets.sorting import sorted_block
from ...results.merge.batches import as_block, as_found, is_block
from ...results.vertex_table import Lists, count_links
from . import parts
from .earlier import EarlierSteps, is_order

_NAME = re.compile(r"(?P<app>\w+) 1: (?:Size (?P<low>\d+)(?: to (?P<high>\d+))?|.*)")
_FEWEST_ASKED = 256  # by a round of groups, unless it wanted only one more


class Findings(NamedTuple):
    """In the whole graph's numbers."""

    best: Best | None = None  # of the sets that are left
    upper: int = 2**31 - 1  # none of those is larger
    sets: tuple[Block, ...] = ()  # the first groups, or the sets that give vertices their sizes


class _Job(NamedTuple):
    app: str
    low: int | None  # the size of a round, or the best size before a step of a proof
    high: int | None  # the bound before that step
    order: Order
    follows_its_kind: bool  # with no other step between
    is_complete: bool
    aggregates: list[Any]
    rows: list[pa.RecordBatch]

    @property
    def is_round(self) -> bool:
        return self.low is not None and self.high is None


def findings_in(earlier: EarlierSteps, graph: LoadedGraph, lists: Lists, phase: int) -> Findings:
    """`expand` has two phases: it mines its seeds, and grows them."""
    jobs = (job for job in _jobs(earlier) if ("Expansion" in job.app) == phase)
    proof = _Proof(earlier, vertices_of(graph, earlier.parameters.get("containing")), lists)
    if earlier.problem == "groups":
        return _groups(jobs, proof, graph.num_vertices)
    if earlier.problem == "per-vertex":
        return _sizes_of_vertices(jobs, proof, earlier, graph, lists)
    for job in jobs:
        proof.take(job)
        if job.is_round:
            break
    return Findings(proof.best, proof.upper)


def _jobs(earlier: EarlierSteps) -> Iterator[_Job]:
    order, before = None, ""
    for step in earlier.steps:
        name = _NAME.fullmatch(step.name)
        if is_order(step):
            order = earlier.order(step)
        elif name and order:
            stored = [earlier.chain.read(link) for link in step.links]
            commits = [parts.as_commit(part, False, checks_tasks=False) for part in stored if part]
            if len(commits) < len(stored):
                return
            low, high = (int(size) if size else None for size in (name["low"], name["high"]))
            yield _Job(
                name["app"],
                low,
                high,
                order,
                before == name["app"],
                not sum(len(commit.born) - len(commit.finished) for commit in commits),
                [commit.aggregate for commit in commits if commit.aggregate is not None],
                [rows for commit in commits for rows in commit.rows],
            )
        before = name["app"] if name else ""


class _Proof:
    """The best set and the bound, as the jobs of a search for the maximum left them."""

    def __init__(self, earlier: EarlierSteps, required: tuple[int, ...], lists: Lists) -> None:
        self._earlier, self.required, self._lists = earlier, set(required), lists
        self.best, self.upper = Findings()[:2]

    def take(self, job: _Job) -> None:
        if job.is_round:
            self.upper = min(self.upper, job.low or 0)
            return
        for found in filter(self._qualifies, self._finds(job)):
            self.best = max(found, self.best or found)
        if job.low is None or job.high is None:
            return
        self.upper = min(self.upper, job.high)
        if job.is_complete and job.app in ("MaximumPlex", "LargestExpansion") and not self._iterates:
            # It searched the upper half of the open sizes, or from format 3 on four fifths after the first time.
            pieces = 5 if job.follows_its_kind and self._earlier.format_version > 2 else 2
            self.upper = max(job.low + (job.high - job.low) // pieces, self.best.size if self.best else 0)

    def close_size(self, job: _Job) -> None:
        self.upper = min(self.upper, (job.low or 0) - 1)

    def _finds(self, job: _Job) -> Iterator[Best]:
        """Those of the search, and of a local search beside it. Ties were broken in the job's own numbers."""
        pairs = [(each, None) if isinstance(each, Best) else each for each in job.aggregates]
        searched, met = (max(filter(None, (pair[side] for pair in pairs)), default=None) for side in (0, 1))
        if searched:
            yield searched.renumbered(job.order)
        if met:  # the reduction was for another size, and may have taken some of its edges
            met = met.renumbered(job.order)
            members = np.sort(np.array(met.vertices, np.int32))
            links = count_links(np.array([0, met.size]), members, self._lists).member_links
            yield met._replace(edges=int(links.sum()) // 2, min_degree=int(links.min()))

    @property
    def _iterates(self) -> bool:
        return bool(self._earlier.parameters.get("algorithm") == "iterqc")

    def _qualifies(self, found: Best) -> bool:
        """IterQC also finds k-plexes that are no quasi-cliques, and a ladder sets without the required vertices."""
        gamma = Fraction(self._earlier.parameters["gamma"]) if self._iterates else 0
        return found.min_degree >= math.ceil(gamma * (found.size - 1)) and self.required <= set(
            found.vertices
        )


def _blocks(job: _Job, numbers: np.ndarray, num_vertices: int) -> list[Block]:
    """The sets of the round's size."""
    raw = [as_found(rows) for rows in job.rows if len(rows) and not is_block(rows)]
    blocks = [as_block(rows) for rows in job.rows if len(rows) and is_block(rows)]
    blocks += blocks_of(raw, numbers, num_vertices) if raw else []
    return [block for block in blocks if size_of(block) == job.low]


def _groups(jobs: Iterator[_Job], proof: _Proof, num_vertices: int) -> Findings:
    """A round has all its size's sets up to its bound, and so gives the groups among those.

    A round that asked for one set could be replayed as if it had asked for many. No step after one is trusted.
    """
    is_taken, groups = np.zeros(num_vertices, bool), []
    for job in jobs:
        proof.take(job)
        if not job.is_round:
            continue
        if not job.is_complete:
            break
        blocks, proof.best = _blocks(job, job.order.vertices, num_vertices), None
        sets = sorted_block(np.concatenate(blocks)) if blocks else None
        if sets is not None and job.aggregates:
            steps = members_of(sets) - np.array(min(job.aggregates), np.int32)
            sets = sets[steps[np.arange(len(sets)), (steps != 0).argmax(axis=1)] <= 0]
        if sets is not None:
            groups.append(take_disjoint(sets, is_taken))
        if not job.aggregates:
            proof.close_size(job)
        elif sets is None or len(sets) < _FEWEST_ASKED:
            break
    is_left = proof.best and not is_taken[list(proof.best.vertices)].any()
    return Findings(proof.best if is_left else None, proof.upper, tuple(filter(len, groups)))


def _sizes_of_vertices(
    jobs: Iterator[_Job], proof: _Proof, earlier: EarlierSteps, graph: LoadedGraph, lists: Lists
) -> Findings:
    """A round numbered the open vertices first, and did not store that order. So its sets are checked.

    The best set closed the first vertices, and no round covers them. It must be the very set that the run had.
    """
    is_first, sizes, sets = True, np.zeros(graph.num_vertices, np.int64), []
    for job in jobs:
        if job.is_round and proof.required and _counts_edges(earlier.parameters):
            break  # only some of the jobs gave it its best set, and their names do not tell which
        proof.take(job)
        if not job.is_round:
            continue
        finds = (proof.best, _peeled(earlier, graph.directed)) if is_first else ()
        if best := max(filter(None, finds), default=None):
            proof.best, sizes[list(best.vertices)] = best, best.size
        is_first, is_closed = False, sizes[job.order.vertices] >= (job.low or 0)
        numbers = job.order.vertices[np.argsort(is_closed, kind="stable")]
        blocks = _blocks(job, numbers, graph.num_vertices)
        if not all(_has_its_edges(block, lists, graph.directed) for block in blocks):
            break
        for block in blocks:
            sizes[members_of(block)] = np.maximum(sizes[members_of(block)], size_of(block))
        sets += blocks
        if not job.is_complete:
            break
        proof.close_size(job)
    return Findings(proof.best, proof.upper, tuple(sets))


def _counts_edges(parameters: dict[str, Any]) -> bool:
    return "density" in parameters or "defect" in parameters


def _peeled(earlier: EarlierSteps, directed: bool) -> Best | None:
    """The set that peeling left of the first core that was not empty. No step stored it, or even its size."""
    orders = (earlier.order(step) for step in earlier.steps if is_order(step))
    order = next((order for order in orders if order and len(order.vertices)), None)
    if not order or order.degrees is None or directed:
        return None
    given, degrees = earlier.parameters, order.degrees[::-1]
    [model], edges, sizes = models_in(given), degrees.cumsum(dtype=np.int64), range(2, len(degrees) + 1)
    if _counts_edges(given) and not degrees[1:].all():  # each vertex must lead to a later one
        sizes = sizes[: np.argmin(degrees[1:])]

    def meets(size: int, degree: int, edges: int) -> bool:
        needs = model.needs(given, size)
        return bool(degree >= needs.out_degree and edges >= needs.edges)

    # Needs grow with the size, so the whole core's figures rule out nearly all sizes.
    possible = itertools.takewhile(lambda size: meets(size, order.degeneracy, edges[-1]), sizes)
    fits = [size for size in possible if meets(size, degrees[size - 1], edges[size - 1])]
    return Best.peeled(order, fits[-1]) if fits and _connects(given, fits[-1]) else None


def _connects(parameters: dict[str, Any], size: int) -> bool:
    """Whether the members' degrees were taken as proof that a peeled set is connected."""
    if "plex" in parameters:
        return bool(size >= 2 * parameters["plex"] - 1)
    return _counts_edges(parameters) or 2 * Fraction(parameters["gamma"]) >= 1


def _has_its_edges(block: Block, lists: Lists, directed: bool) -> bool:
    members, (edges, min_degrees) = members_of(block), figures_of(block)
    offsets = np.arange(len(block) + 1) * size_of(block)
    links = count_links(offsets, members.ravel(), lists).member_links.reshape(members.shape)
    ends, fewest = links.sum(axis=1), links.min(axis=1)
    return bool(((fewest >= min_degrees) & (ends >= edges if directed else ends == 2 * edges)).all())
