"""What the summary of groups adds: the items that tie them, and what has changed since a previous result."""

from typing import TYPE_CHECKING, Any

from .console import counted, listed, say, say_table, width_without

if TYPE_CHECKING:
    from ..results.result import Groups

_GROUPS, _ITEMS, _GONE, _LONGEST_ITEM = 5, 3, 10, 40


def say_evidence(result: "Groups") -> None:
    from ..arrays import to_numpy
    from ..results.flat_tables import with_times_as_text

    table = result.evidence()
    numbers, rows = to_numpy(table["group"]), list[list[str]]()
    for number in range(1, _GROUPS + 1):
        first, end = numbers.searchsorted([number, number + 1]).tolist()
        rows += map(_cells, with_times_as_text(table.slice(first, min(_ITEMS, end - first))).to_pylist())
    if rows:
        say("What ties the first groups together:\n")
        header = ["group", "item", "members", "by chance", "all holders", "when, in UTC"]
        say_table([header[: len(rows[0])], *rows], left=[1, 5])
        say("")


def _cells(row: dict[str, Any]) -> list[str]:
    item = row["item"].replace("\n", "\\n")
    item = item if len(item) <= _LONGEST_ITEM else f"{item[: _LONGEST_ITEM - 11]}…{item[-10:]}"
    members = f"{row.get('together', row['members']):,}"
    cells = [
        str(row["group"]),
        f"{row['kind']} {item}",
        members,
        f"{row['expected']:.2g}",
        f"{row['holders']:,}",
    ]
    if "first" in row:
        first, last = (row[name][:19].replace("T", " ") for name in ("first", "last"))
        cells.append(f"{first} to {last.removeprefix(first[:11])}")
    return cells


def say_changes(result: "Groups") -> None:
    *counts, gone = (result.changes or {}).values()
    say(
        "Against the previous result: {:,} the same, {:,} changed, {:,} new".format(*counts)
        + f" and {len(gone):,} gone."
    )
    for lasting_id in gone[:_GONE]:
        say(f"  Gone: id {lasting_id}, with {listed(result.gone[lasting_id], width_without(24))}")
    if rest := gone[_GONE:]:
        say(f"  Gone too: {counted(len(rest), 'more id')}, {listed(rest, width_without(30))}")
    if gone and (not result.complete or result.sets_left is not False):
        say("  This list of groups is cut short, so some of those may only be missing from it.")
    say("")
