"""What the page shows of a projection's groups: their strongest items, the acts on those, and what has changed."""

from typing import Any, cast

import numpy as np
import pyarrow as pa

from ...graph import Graph
from ...graph.events import Events
from ...kernels.sets import holdings
from ...kernels.sets.family import Sets
from ...results.evidence import Evidence
from ...results.vertex_table import entries_of, owners_of

_ITEMS_OF_EACH, _ACTS_OF_A_MEMBER, _MOST_HOLDINGS = 20, 20, 500_000
_ITEM_COLUMNS = "kind", "item", "members", "holders", "expected", "surprise"


def about_rings(graph: Graph, groups: Sets) -> dict[str, Any]:
    events, evidence, count = cast(Events, graph.events), Evidence.of(graph, groups), len(groups.offsets) - 1
    owners = evidence.tallies[:, holdings.GROUP]
    kept = np.flatnonzero(np.arange(len(owners)) - owners.searchsorted(owners) < _ITEMS_OF_EACH)
    kept = kept[np.cumsum(evidence.tallies[kept, holdings.MEMBERS]) <= _MOST_HOLDINGS]
    shown = Evidence(*(each[kept] for each in evidence))
    (starts, places, times), is_thinned = _acts(events, groups, shown.tallies, graph.num_vertices)
    items: list[list[dict[str, Any]]] = [[] for _ in range(count)]
    for number, row in enumerate(shown.table(graph).select(_ITEM_COLUMNS).to_pylist()):
        own, tally = slice(starts[number], starts[number + 1]), shown.tallies[number].tolist()
        row |= {"together": tally[holdings.TOGETHER], "places": places[own]}
        row |= {"expected": float(f"{row['expected']:.3g}"), "surprise": round(row["surprise"], 2)}
        items[tally[holdings.GROUP]].append(row | ({} if events.times is None else {"times": times[own]}))
    return {"items": items, "counts": np.bincount(owners, minlength=count).tolist(), "isThinned": is_thinned}


def _acts(
    events: Events, groups: Sets, tallies: np.ndarray, num_accounts: int
) -> tuple[list[list[Any]], bool]:
    """For the tallies in turn, where their acts start, the acting member's place, and the seconds since 1970.

    Also tells whether any were left out. A member keeps its first acts on an item, and its last.
    """
    sizes, (group_of, place_of) = np.diff(groups.offsets), np.full((2, num_accounts), -1)
    group_of[groups.vertices] = owners_of(groups.offsets)
    place_of[groups.vertices] = np.arange(len(groups.vertices)) - np.repeat(groups.offsets[:-1], sizes)
    wanted, items = (
        tallies[:, holdings.GROUP] << 32 | tallies[:, holdings.ITEM],
        np.unique(tallies[:, holdings.ITEM]),
    )
    lengths, rows = entries_of(events.offsets, items)
    keys = group_of[events.accounts[rows]] << 32 | np.repeat(items, lengths)
    is_wanted, by_key = np.isin(keys, wanted), np.argsort(wanted)
    rows, owners = rows[is_wanted], by_key[wanted[by_key].searchsorted(keys[is_wanted])]
    order = np.argsort(pairs := owners << 32 | events.accounts[rows], kind="stable")
    pairs, turns = pairs[order], np.arange(len(order))
    is_kept = (turns - pairs.searchsorted(pairs) < _ACTS_OF_A_MEMBER) | (
        turns + 1 == pairs.searchsorted(pairs, "right")
    )
    rows, owners = rows[order[is_kept]], owners[order[is_kept]]
    rows, starts = rows[np.lexsort((rows, owners))], owners.searchsorted(np.arange(len(wanted) + 1))
    times = np.empty(0) if events.times is None else events.times[rows] // 1000 / 1000
    return [each.tolist() for each in (starts, place_of[events.accounts[rows]], times)], not is_kept.all()


def about_changes(groups: pa.Table) -> list[dict[str, Any]]:
    """With labels as text, since JavaScript rounds large integers."""
    rows = groups.select(["id", "status", "joined", "left"]).to_pylist()
    return [row | {name: list(map(str, row[name] or ())) for name in ("joined", "left")} for row in rows]
