"""How well predicted sets match known groups, by the measures of the FPCE paper (Brohée and van Helden's)."""

import math
from collections.abc import Hashable, Iterable

import numpy as np
import pyarrow as pa

from ..cluster.tables.lists import lists_of
from ..kernels.graph.renumbering import offsets_of
from ..kernels.sets.family import Sets
from ..notices import warn

_SETS_AT_ONCE = 1 << 16


class Truth:
    """Known groups, indexed by the vertices in `labels`. Their other members count, and are never found."""

    def __init__(self, groups: Iterable[Iterable[Hashable]], labels: pa.Array) -> None:
        distinct = [set(map(str, group)) for group in groups]
        place_of = {str(label): place for place, label in enumerate(labels.to_pylist())}
        found = [
            (place_of[name], number)
            for number, group in enumerate(distinct)
            for name in group
            if name in place_of
        ]
        pairs = np.array(sorted(found), np.int64).reshape(-1, 2)
        self._offsets, self._groups = offsets_of(np.bincount(pairs[:, 0], minlength=len(labels))), pairs[:, 1]
        self.count, self._members = len(distinct), sum(map(len, distinct))

    def warn_if_foreign(self) -> None:
        if len(self._offsets) > 1 and not len(self._groups):
            warn("No vertex of the known groups is in any set. Are they named alike?")

    def score(self, sets: Sets) -> dict[str, float]:
        best_of_group, best_of_sets, shared = np.zeros(self.count, np.int64), 0, 0
        for first in range(0, len(sets.offsets) - 1, _SETS_AT_ONCE):
            offsets = sets.offsets[first : first + _SETS_AT_ONCE + 1]
            vertices = sets.vertices[offsets[0] : offsets[-1]]
            groups = lists_of(vertices, vertices, self._offsets, self._groups, np.empty(0))
            owners = np.repeat(np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)), groups.lengths)
            cells, counts = np.unique(owners * self.count + groups.neighbors, return_counts=True)
            best_of_set = np.zeros(len(offsets), np.int64)
            np.maximum.at(best_of_set, cells // max(1, self.count), counts)
            np.maximum.at(best_of_group, cells % max(1, self.count), counts)
            best_of_sets, shared = best_of_sets + int(best_of_set.sum()), shared + int(counts.sum())
        sensitivity, ppv = int(best_of_group.sum()) / max(1, self._members), best_of_sets / max(1, shared)
        return {"sensitivity": sensitivity, "ppv": ppv, "accuracy": math.sqrt(sensitivity * ppv)}
