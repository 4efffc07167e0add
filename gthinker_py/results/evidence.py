"""The items that tie each group of a projection together, and how surprising that is."""

import itertools
from typing import NamedTuple, cast

import numpy as np
import pyarrow as pa

from ..arrays import text_array, to_arrow
from ..errors import InputError
from ..graph import Graph
from ..graph.events import Events
from ..kernels.sets import holdings
from ..kernels.sets.family import Sets
from . import figures
from .tabular import described

STRONGEST_ITEMS = 10  # that add up to a group's surprise
NO_EVENTS = "Surprise and evidence are about the items that accounts share. Add --project COL."


class Evidence(NamedTuple):
    """A row for each group and item that links two of its members, by group and then by falling surprise."""

    tallies: np.ndarray
    expected: np.ndarray
    surprises: np.ndarray

    @classmethod
    def of(cls, graph: Graph, groups: Sets) -> "Evidence":
        if not (events := graph.events):
            raise InputError(NO_EVENTS)
        times = np.empty(0, np.int64) if events.times is None else events.times
        acts = holdings.Acts(
            events.offsets, events.accounts, times, -1 if events.window is None else events.window
        )
        kinds = (range(*ends) for ends in itertools.pairwise(events.kind_starts.tolist()))
        parts = (holdings.common_items(acts, items, groups, graph.num_vertices) for items in kinds)
        tallies, expected = map(np.concatenate, zip(*parts, strict=True))
        seen = tallies[:, holdings.TOGETHER]
        surprises = np.where(seen > expected, seen * np.log(seen / expected) - (seen - expected), 0).round(9)
        order = np.lexsort((-seen, -surprises, tallies[:, holdings.GROUP]))
        return cls(tallies[order], expected[order], surprises[order])

    def of_groups(self, sizes: np.ndarray) -> np.ndarray:
        """Each group's surprise: that of its strongest items among those that link half of it."""
        is_wide = 2 * self.tallies[:, holdings.TOGETHER] >= sizes[self.tallies[:, holdings.GROUP]]
        owners = self.tallies[is_wide, holdings.GROUP]
        counts = np.arange(len(owners)) - owners.searchsorted(owners) < STRONGEST_ITEMS
        return np.bincount(owners[counts], self.surprises[is_wide][counts], len(sizes)).astype(float).round(9)

    def reordered(self, places: np.ndarray) -> "Evidence":
        """For the groups in another order: the new group i is the old `places[i]`."""
        numbers = np.argsort(places)[self.tallies[:, holdings.GROUP]]
        tallies = self.tallies[order := np.argsort(numbers, kind="stable")]
        tallies[:, holdings.GROUP] = numbers[order]
        return Evidence(tallies, self.expected[order], self.surprises[order])

    def table(self, graph: Graph) -> pa.Table:
        events = cast(Events, graph.events)
        items, tallies = self.tallies[:, holdings.ITEM], self.tallies.T
        kinds = events.kind_starts.searchsorted(items, "right") - 1
        values = [
            own.take(to_arrow(items[kinds == kind] - events.kind_starts[kind])).cast(pa.large_string())
            for kind, own in enumerate(events.values)
        ]
        columns = {
            "group": to_arrow(tallies[holdings.GROUP] + 1),
            "kind": text_array(events.kinds).take(to_arrow(kinds)).cast(pa.string()),
            "item": pa.concat_arrays(values)
            .take(to_arrow(np.argsort(np.argsort(kinds, kind="stable"))))
            .cast(pa.string()),
            "members": to_arrow(tallies[holdings.MEMBERS]),
            "holders": to_arrow(tallies[holdings.HOLDERS]),
            "expected": to_arrow(self.expected),
        }
        if events.times is not None:
            for name, column in (("first", holdings.FIRST), ("last", holdings.LAST)):
                columns[name] = to_arrow(tallies[column]).view(pa.timestamp("us", "UTC"))
        if events.window is not None:
            columns["together"] = to_arrow(tallies[holdings.TOGETHER])
        columns["surprise"] = to_arrow(self.surprises)
        table = pa.Table.from_batches([pa.RecordBatch.from_arrays(list(columns.values()), list(columns))])
        return described(table, figures.METADATA_KEY, figures.FORMAT_VERSION, {"problem": "evidence"})


def with_ids(table: pa.Table, groups: pa.Table) -> pa.Table:
    """A table with the column `group`, and each group's lasting `id` if the groups have one."""
    if "id" not in groups.column_names:
        return table
    ids = pa.concat_arrays([pa.nulls(1, pa.int64()), *groups["id"].chunks])  # groups count from 1
    return table.append_column("id", ids.take(table["group"]))
