"""Lasting ids: which group of an earlier result each group is, and how it has changed."""

import contextlib
import hashlib
import json
import os
from typing import Any, NamedTuple, cast

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..analysis.sources import result_of
from ..arrays import from_lists, text_array, to_arrow, to_lists, to_numpy
from ..errors import InputError
from ..kernels.graph.renumbering import offsets_of
from ..kernels.sets.family import Sets
from ..notices import verbatim, warn
from ..results.destination import Destination, Location
from ..results.opening import open_rows
from ..results.result import Groups
from ..results.schema import Labeller, open_parquet
from ..results.vertex_table import entries_of, owners_of


class Previous(NamedTuple):
    """The earlier groups, end to end. Labels are compared as text, since one new label can turn all into text."""

    offsets: np.ndarray
    labels: pa.Array
    ids: np.ndarray
    last_id: int  # of all that were ever given
    stopped: "Previous | None" = None  # a stopped run since then, which has given further ids

    @classmethod
    def of(cls, source: "Previous | Groups | Location") -> "Previous":
        """It holds all that is needed, so the output may replace the source."""
        if isinstance(source, Previous):
            return source
        name = verbatim((result := result_of(source)).output or "--previous")
        if not isinstance(result, Groups):
            raise InputError(f"{name} is not a result of groups.")
        table = result.to_arrow()
        offsets, labels = from_lists(table["vertices"])
        ids = table["id"] if "id" in table.column_names else to_arrow(np.arange(1, len(table) + 1))
        if not pa.types.is_integer(ids.type) or ids.null_count or len(pc.unique(ids)) < len(ids):
            raise InputError(f"{name}: its ids are not distinct whole numbers.")
        if labels.null_count or len(pc.unique(labels)) < len(labels):
            raise InputError(f"{name}: its groups are not disjoint sets.")
        numbers = to_numpy(ids).astype(np.int64)
        last_id = max(result.metadata.get("last_id", 0), int(numbers.max(initial=0)))
        return cls(offsets, labels.cast(pa.large_string()), numbers, last_id)

    def with_stopped_runs(self, *locations: object) -> "Previous":
        """Look where a stopped run leaves its result: at an output, or beside it."""
        latest = self
        for location in (each for each in locations if isinstance(each, str | os.PathLike)):
            for is_beside in (False, True):
                with contextlib.suppress(InputError, OSError):
                    place = Destination(location)
                    if is_beside:
                        place.mark_name("partial")
                    if place.size():
                        with place.open() as file:
                            rows = open_rows(open_parquet(file))
                            if not rows.complete and rows.metadata.get("last_id", 0) > latest.last_id:
                                latest = Previous.of(cast(Groups, rows))
        return self if latest is self else self._replace(stopped=latest)

    @classmethod
    def unpacked(cls, data: bytes) -> "Previous":
        sizes, labels, ids, last_id = json.loads(data)
        return cls(
            offsets_of(np.array(sizes, np.int64)), text_array(labels), np.array(ids, np.int64), last_id
        )

    def packed(self) -> tuple[bytes, str]:
        """For a run folder, with a hash."""
        parts = np.diff(self.offsets).tolist(), self.labels.to_pylist(), self.ids.tolist(), self.last_id
        return (data := json.dumps(parts).encode()), hashlib.sha256(data).hexdigest()[:16]

    def vertices_in(self, labels: pa.Array) -> np.ndarray:
        """The vertex of each earlier member, or -1."""
        places = pc.index_in(self.labels, value_set=labels.cast(pa.large_string()))
        vertices = np.full(len(places), -1, np.int64)
        vertices[to_numpy(places.is_valid())] = to_numpy(places.drop_null())
        return vertices

    def leading(self, labels: pa.Array) -> np.ndarray:
        """Their members, group by group from the largest. In that numbering, each is the first set among its ties."""
        vertices = self.vertices_in(labels)
        if len(vertices) and vertices.max() < 0:
            warn("No member of the previous groups is in this graph. Are they named alike?")
        vertices = vertices[entries_of(self.offsets, np.lexsort((self.ids, -np.diff(self.offsets))))[1]]
        return vertices[vertices >= 0]

    def compare(self, groups: Sets, labels: pa.Array) -> tuple[dict[str, pa.Array], dict[str, Any]]:
        """The groups' further columns, and the result's further metadata."""
        vertices, earlier = self.vertices_in(labels), owners_of(self.offsets)
        owners, group_of = owners_of(groups.offsets), np.full(len(labels) + 1, -1)
        group_of[groups.vertices] = owners
        matches = _matches(
            earlier, group_of[vertices], np.diff(self.offsets), np.diff(groups.offsets), self.ids
        )
        is_new = matches < 0
        ids = np.append(self.ids, 0)[matches]
        ids[is_new], last_id = self._new_ids(is_new, group_of, np.diff(groups.offsets), labels)
        earlier_of = np.full(len(labels) + 1, -1)
        earlier_of[vertices] = earlier
        has_joined = is_new[owners] | (earlier_of[groups.vertices] != matches[owners])
        joined = np.bincount(owners[has_joined], minlength=len(ids))
        sizes, entries = entries_of(self.offsets, matches[~is_new])
        heirs = np.repeat(np.flatnonzero(~is_new), sizes)
        has_left = group_of[vertices[entries]] != heirs
        left, labeller = np.bincount(heirs[has_left], minlength=len(ids)), Labeller(labels, False)
        states = np.where(is_new, 0, np.where(joined + left, 2, 1))
        columns = {
            "id": to_arrow(ids),
            "status": text_array(["new", "same", "changed"]).cast(pa.string()).take(to_arrow(states)),
            "joined": labeller.lists(offsets_of(joined), groups.vertices[has_joined]),
            "left": _as_labels(offsets_of(left), self.labels.take(to_arrow(entries[has_left])), labeller),
        }
        gone = np.setdiff1d(self.ids, ids).tolist()
        return columns, {"last_id": last_id, "gone": gone}

    def _new_ids(
        self, is_new: np.ndarray, group_of: np.ndarray, sizes: np.ndarray, labels: pa.Array
    ) -> tuple[np.ndarray, int]:
        """With the last id. A new group that a stopped run has numbered keeps that id, and no other gets it."""
        if not (stopped := self.stopped):
            return self.last_id + np.cumsum(is_new[is_new]), self.last_id + int(is_new.sum())
        earlier, now = owners_of(stopped.offsets), group_of[stopped.vertices_in(labels)]
        now[(stopped.ids[earlier] <= self.last_id) | ~np.append(is_new, False)[now]] = -1
        matches = _matches(earlier, now, np.diff(stopped.offsets), sizes, stopped.ids)[is_new]
        unused = stopped.last_id + np.cumsum(matches < 0)
        ids = np.where(matches < 0, unused, np.append(stopped.ids, 0)[matches])
        return ids, int(unused.max(initial=stopped.last_id))

    def members_of(self, ids: list[int]) -> dict[int, list[str]]:
        place_of = {each: place for place, each in enumerate(self.ids.tolist())}
        return {
            each: self.labels[self.offsets[place_of[each]] : self.offsets[place_of[each] + 1]].to_pylist()
            for each in ids
        }


def _matches(
    earlier: np.ndarray, now: np.ndarray, earlier_sizes: np.ndarray, sizes: np.ndarray, ids: np.ndarray
) -> np.ndarray:
    """Each group's earlier one, or -1. Two can match if they share half of the smaller. The most alike go first."""
    pairs, shared = np.unique((earlier << 32 | now)[now >= 0], return_counts=True)
    earlier, now = pairs >> 32, pairs & 0xFFFFFFFF
    order = np.lexsort((now, ids[earlier], -shared / (earlier_sizes[earlier] + sizes[now] - shared)))
    order = order[(2 * shared >= np.minimum(earlier_sizes[earlier], sizes[now]))[order]]
    matches, matched = np.full(len(sizes), -1), set()
    for old, new in zip(earlier[order].tolist(), now[order].tolist(), strict=True):
        if old not in matched and matches[new] < 0:
            matches[new] = old
            matched.add(old)
    return matches


def _as_labels(offsets: np.ndarray, texts: pa.Array, labeller: Labeller) -> pa.Array:
    """Lists of the graph's type of label, or of text if one would not come back as it was."""
    try:
        labels = texts.cast(labeller.list_type.value_type)
    except pa.ArrowInvalid:
        labels = texts.cast(pa.string())
    labels = labels if labels.cast(texts.type).equals(texts) else texts.cast(pa.string())
    return to_lists(offsets, labels).cast(pa.list_(pa.field("element", labels.type)))
