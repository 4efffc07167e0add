"""Overlapping sets merged into a few communities."""

import os
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ..arrays import to_arrow, to_lists
from ..errors import InputError
from ..kernels.graph.renumbering import offsets_of
from ..kernels.sets.overlap import components_by_sharing, components_by_similarity
from ..kernels.sets.trie import Sets
from ..results.result import Result, Rows
from ..results.schema import with_metadata
from ..results.set_files import read_groups
from ..thresholds import Threshold, exact_threshold, show_threshold
from .scores import Truth
from .sources import Family, result_of

_FINEST = 10**9  # so that the kernel's products fit 64 bits


class Grouping(NamedTuple):
    """Communities by falling size. Each lists its vertices by how many of its sets hold them."""

    of_set: np.ndarray
    members: Sets
    holders: np.ndarray  # parallel to the members
    num_sets: np.ndarray

    @classmethod
    def of(cls, family: Family, overlap: Fraction | None) -> "Grouping":
        count = len(family.labels)
        if overlap and count:
            components = components_by_similarity(
                family.sets, count, overlap.limit_denominator(_FINEST) or Fraction(1, _FINEST)
            )
        else:
            components = components_by_sharing(family.sets, count)
        _, firsts, of_set, num_sets = np.unique(components, True, True, True)
        cells, holders = np.unique(
            np.repeat(of_set * count, family.sizes) + family.sets.vertices, return_counts=True
        )
        owners, vertices = np.divmod(cells, max(1, count))
        sizes = np.bincount(owners, minlength=len(firsts))
        order = np.lexsort((firsts, -num_sets, -sizes))
        ranks = np.argsort(order)
        listed = np.lexsort((vertices, -holders, ranks[owners]))
        members = Sets(offsets_of(sizes[order]), vertices[listed].astype(np.int32))
        return cls(ranks[of_set], members, holders[listed], num_sets[order])

    def span(self, community: int) -> slice:
        return slice(*self.members.offsets[community : community + 2])


class Communities(Rows):
    """A row per community: its `community` number from 1, `size`, `sets`, `vertices`, and their `shares`.

    A vertex's share is the part of the community's sets that hold it. `of_set[i]` is the community of the
    result's set i. With known groups, `scores` has the `sets` and the `communities`.
    """

    of_set: np.ndarray

    @property
    def scores(self) -> dict[str, dict[str, float]] | None:
        return self.metadata.get("scores")

    def __repr__(self) -> str:
        return f"<Communities: {len(self):,}>"


def overlap_of(overlap: Threshold | None) -> Fraction | None:
    return None if overlap is None or str(overlap) in ("0", "0.0") else exact_threshold(overlap, "--overlap")


def clusters(
    result: Result | str | os.PathLike[str],
    overlap: Threshold | None = None,
    truth: str | os.PathLike[str] | Iterable[Iterable[Any]] | None = None,
) -> Communities:
    """Merge the sets that share a vertex, or whose intersection is at least `overlap` of their union.

    `truth` is known groups, or a file with one per line, to score against.

    >>> import gthinker_py as gt
    >>> [row["size"] for row in gt.clusters(gt.mine("example:karate", 1, 4))]
    [6, 6]
    """
    threshold, source = overlap_of(overlap), result_of(result)
    groups = read_groups(truth) if isinstance(truth, str | os.PathLike) else truth
    family = Family.of(source)
    grouping = Grouping.of(family, threshold)
    offsets = grouping.members.offsets
    metadata: dict[str, Any] = {
        name: source.metadata[name] for name in ("graph", "complete", "heuristic") if name in source.metadata
    }
    parameters = source.parameters | ({"overlap": show_threshold(threshold)} if threshold else {})
    metadata |= {
        "problem": "communities",
        "parameters": parameters,
        "sets": len(source),
        "count": len(offsets) - 1,
    }
    if groups is not None:
        label_of = {node: label for label, node in (source.objects or {}).items()}
        known = Truth(([label_of.get(node, node) for node in group] for group in groups), family.labels)
        if not known.count:
            raise InputError("There are no known groups to score against.")
        scores = {"sets": known.score(family.sets), "communities": known.score(grouping.members)}
        metadata |= {"known_groups": known.count, "scores": scores}
    columns = {
        "community": to_arrow(np.arange(1, len(offsets))),
        "size": to_arrow(np.diff(offsets)),
        "sets": to_arrow(grouping.num_sets),
        "vertices": to_lists(offsets, family.labels.take(to_arrow(grouping.members.vertices))),
        "shares": to_lists(
            offsets, to_arrow(grouping.holders / np.repeat(grouping.num_sets, np.diff(offsets)))
        ),
    }
    rows = pa.RecordBatch.from_arrays(list(columns.values()), list(columns))
    communities = Communities(pa.Table.from_batches([rows], with_metadata(rows.schema, metadata)))
    communities.of_set, communities.objects = grouping.of_set + 1, source.objects
    return communities
