"""How well predicted sets match known groups.

Sensitivity, PPV and accuracy are Brohée and van Helden's, as in the FPCE paper, and take the known groups as they are.
The other measures are those by which predicted protein complexes are compared, and take them cut to the network.
"""

import math
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa

from ..arrays import to_arrow
from ..cluster.tables.lists import lists_of
from ..errors import InputError
from ..graph import Graph
from ..kernels.graph.renumbering import offsets_of
from ..kernels.sets.family import Sets
from ..kernels.sets.matching import heaviest_matching
from ..notices import warn
from ..results.destination import Location
from ..results.result import Result
from ..results.set_files import read_groups
from ..results.vertex_table import owners_of
from .sources import Family, is_groups

Known: TypeAlias = Iterable[Iterable[Hashable]]

SMALLEST, LARGEST = 3, 100  # of a known group in the network; the first also of a predicted set
_SETS_AT_ONCE = 1 << 16
_PAIRED, _MATCHED = 1 / 5, 1 / 4  # overlap scores


class _Overlaps(NamedTuple):
    """Pairs of a set and a known group, with the number of vertices that they share."""

    sets: np.ndarray
    groups: np.ndarray
    shared: np.ndarray


class Truth:
    """Known groups, indexed by the vertices in `labels`. Their other members count, and are never found."""

    def __init__(self, groups: Iterable[frozenset[str]], labels: pa.Array) -> None:
        groups = list(groups)
        place_of = {str(label): place for place, label in enumerate(labels.to_pylist())}
        found = [
            (place_of[name], number)
            for number, group in enumerate(groups)
            for name in group
            if name in place_of
        ]
        pairs = np.array(sorted(found), np.int64).reshape(-1, 2)
        self._offsets, self._groups = offsets_of(np.bincount(pairs[:, 0], minlength=len(labels))), pairs[:, 1]
        self._sizes = np.array(list(map(len, groups)), np.int64)

    def warn_if_foreign(self) -> None:
        if len(self._offsets) > 1 and not len(self._groups):
            warn("No vertex of the known groups is in any set. Are they named alike?")

    def accuracy(self, sets: Sets) -> dict[str, float]:
        best_of_group, best_of_set = np.zeros_like(self._sizes), np.zeros_like(sets.offsets)
        shared = 0
        for overlaps in self._overlaps(sets):
            np.maximum.at(best_of_set, overlaps.sets, overlaps.shared)
            np.maximum.at(best_of_group, overlaps.groups, overlaps.shared)
            shared += int(overlaps.shared.sum())
        sensitivity = int(best_of_group.sum()) / max(1, int(self._sizes.sum()))
        ppv = int(best_of_set.sum()) / max(1, shared)
        return {"sensitivity": sensitivity, "ppv": ppv, "accuracy": math.sqrt(sensitivity * ppv)}

    def matches(self, sets: Sets) -> dict[str, float]:
        """By the overlap score of two sets, which is |A ∩ B|² / (|A| |B|)."""
        sizes, close = np.diff(sets.offsets), [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        for owners, groups, shared in self._overlaps(sets):
            scores = shared**2 / (sizes[owners] * self._sizes[groups])
            is_close = scores > _PAIRED
            close.append((owners[is_close], groups[is_close], scores[is_close]))
        owners, groups, scores = map(np.concatenate, zip(*close, strict=True))
        ratio = math.fsum(scores[heaviest_matching(groups, owners, scores)]) / len(self._sizes)
        matched = len(np.unique(groups[scores > _MATCHED])) / len(self._sizes)
        precision = len(np.unique(owners[scores >= _MATCHED])) / max(1, len(sizes))
        recall = len(np.unique(groups[scores >= _MATCHED])) / len(self._sizes)
        accuracy = self.accuracy(sets)["accuracy"]
        return {
            "matching_ratio": ratio,
            "matched": matched,
            "cut_accuracy": accuracy,
            "composite": ratio + matched + accuracy,
            "precision": precision,
            "recall": recall,
            "f1": 2 * precision * recall / (precision + recall or 1),
        }

    def _overlaps(self, sets: Sets) -> Iterator[_Overlaps]:
        count = len(self._sizes)
        for first in range(0, len(sets.offsets) - 1, _SETS_AT_ONCE):
            offsets = sets.offsets[first : first + _SETS_AT_ONCE + 1]
            vertices = sets.vertices[offsets[0] : offsets[-1]]
            groups = lists_of(vertices, vertices, self._offsets, self._groups, np.empty(0))
            owners = np.repeat(owners_of(offsets), groups.lengths)
            cells, shared = np.unique(owners * count + groups.neighbors, return_counts=True)
            yield _Overlaps(first + cells // count, cells % count, shared)


def known_groups(truth: Location | Known) -> list[list[Hashable]]:
    """What `--truth` names. Read it before the long work, so that a bad file fails at once."""
    known = list(map(list, read_groups(truth) if isinstance(truth, str | os.PathLike) else truth))
    if not known:
        raise InputError("There are no known groups to score against.")
    return known


def scores_against(
    known: Known, result: Result, graph: Graph | None, families: Mapping[str, Family] | None = None
) -> dict[str, Any]:
    """The metadata `known_groups`, `known_in_network` and `scores`, the last for each of the `families`.

    By default that is the result's sets, which may overlap and come in any order. Groups add `with_fringe`. Without
    the graph, or a known group in it, only the measures that need no cut are given.
    """
    label_of = {node: label for label, node in (result.objects or {}).items()}
    named = [frozenset(str(label_of.get(node, node)) for node in group) for group in known]
    cut = None if graph is None else _cut_to(graph, named)
    families = dict(families or {"sets": Family.of(result)})
    if is_groups(result):
        families["with_fringe"] = Family.of(result, with_fringe=True)
    scores = {}
    for name, family in families.items():
        truth = Truth(named, family.labels)
        scores[name] = truth.accuracy(family.sets)
        if cut:
            scores[name] |= Truth(cut, family.labels).matches(_predictions(family))
    truth.warn_if_foreign()
    return {
        "known_groups": len(named),
        "known_in_network": cut if cut is None else len(cut),
        "scores": scores,
    }


def _cut_to(graph: Graph, groups: list[frozenset[str]]) -> list[frozenset[str]]:
    """The distinct parts that the vertices with an edge hold, if they are half a group or more and of a fair size."""
    linked = graph.labels.take(to_arrow(np.flatnonzero(np.diff(graph.offsets))))
    present = frozenset[str]().union(*groups).intersection(map(str, linked.to_pylist()))
    parts = ((group & present, len(group)) for group in groups)
    return list(
        dict.fromkeys(part for part, whole in parts if max(SMALLEST, whole / 2) <= len(part) <= LARGEST)
    )


def _predictions(family: Family) -> Sets:
    """The distinct sets that are large enough. Only those with the same hash are compared."""
    (offsets, vertices), sizes = family.sets, family.sizes
    codes = np.random.default_rng(0).integers(2**63, size=len(family.labels))
    _, of_set, counts = np.unique(
        np.add.reduceat(codes[vertices], offsets[:-1]), return_inverse=True, return_counts=True
    )
    is_kept, firsts = sizes >= SMALLEST, dict[bytes, int]()
    for index in np.flatnonzero(is_kept & (counts[of_set] > 1)).tolist():
        is_kept[index] = firsts.setdefault(np.sort(family.members(index)).tobytes(), index) == index
    return Sets(offsets_of(sizes[is_kept]), vertices[np.repeat(is_kept, sizes)])
