"""The evidence of groups by a plain loop over the table's rows, and the check of a saved table against it."""

import csv
import datetime
import io
import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from ..arrays import text_array, to_numpy
from ..errors import InputError
from ..graph.events import Events
from ..readers.files import blaming
from ..results.destination import Destination, Location
from ..results.flat_tables import cell_text, without_formulas
from ..results.schema import open_parquet

Row = dict[str, Any]

_EPOCH, _MICROSECOND = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC), datetime.timedelta(microseconds=1)


class PlainEvidence:
    def __init__(self, events: Events, num_accounts: int) -> None:
        self._events = events
        self._items = np.repeat(np.arange(len(events.offsets) - 1), np.diff(events.offsets))
        self._by_account = np.argsort(events.accounts, kind="stable")
        self._starts = events.accounts[self._by_account].searchsorted(np.arange(num_accounts + 1))
        pairs = np.unique(self._items << 32 | events.accounts)
        self._holders = np.bincount(pairs >> 32, minlength=len(events.offsets) - 1)
        self._pairs = np.diff(pairs.searchsorted(events.kind_starts << 32)).tolist()  # of each kind

    def rows(self, members: frozenset[int]) -> list[Row]:
        events, acts = self._events, defaultdict[int, list[tuple[int, int]]](list)
        held = defaultdict[tuple[int, int], set[int]](set)  # by member and kind
        for member in members:
            for row in self._by_account[self._starts[member] : self._starts[member + 1]].tolist():
                acts[item := int(self._items[row])].append(
                    (0 if events.times is None else int(events.times[row]), member)
                )
                held[member, self._kind_of(item)].add(item)
        rows = []
        for item, own in acts.items():
            kind, (first, _), (last, _) = self._kind_of(item), min(own), max(own)
            if (together := self._together(own)) < 2:
                continue
            busy = holders = int(self._holders[item])
            if events.window is not None and events.times is not None:
                times = events.times[events.offsets[item] : events.offsets[item + 1]]
                busy = min(
                    holders, int(((first - events.window <= times) & (times <= last + events.window)).sum())
                )
            expected = sum(min(1, len(held[member, kind]) * busy / self._pairs[kind]) for member in members)
            row = {
                "kind": events.kinds[kind],
                "item": str(events.values[kind][item - int(events.kind_starts[kind])].as_py()),
                "members": len({member for _, member in own}),
                "holders": holders,
                "expected": expected,
                "together": together,
                "surprise": together * math.log(together / expected) - together + expected
                if together > expected
                else 0,
            }
            rows.append(row | ({} if events.times is None else {"first": first, "last": last}))
        return rows

    def _kind_of(self, item: int) -> int:
        return int(self._events.kind_starts.searchsorted(item, "right")) - 1

    def _together(self, acts: list[tuple[int, int]]) -> int:
        """The members that have another's row within the window."""
        window, linked = math.inf if self._events.window is None else self._events.window, set()
        for ordered in (sorted(acts), sorted(acts, reverse=True)):
            latest: dict[int, int] = {}  # of the last two members, in order
            for time, member in ordered:
                latest.pop(member, None)
                if latest and abs(time - list(latest.values())[-1]) <= window:
                    linked.add(member)
                latest = dict(list(latest.items())[-1:]) | {member: time}
        return len(linked)


def surprise_of(rows: list[Row], size: int) -> float:
    return float(sum(sorted(row["surprise"] for row in rows if 2 * row["together"] >= size)[-10:]))


class SavedEvidence:
    """The rows of an evidence table, in any of the formats that it is written in."""

    def __init__(self, source: Location | pa.Table) -> None:
        self._written: Callable[[str], str] = str
        rows = _rows_of(source) if isinstance(source, pa.Table) else self._read(Destination(source))
        self._by_group = defaultdict[str, list[Row]](list)
        for row in rows:
            if not row.keys() >= {"group", "kind", "item", "members", "holders", "expected"}:
                raise InputError(
                    "--evidence takes a table that `groups` wrote. This one lacks some of its columns."
                )
            self._by_group[str(row["group"])].append(row)

    def faults(self, number: int, lasting_id: int | None, true_rows: list[Row]) -> Iterator[str]:
        """Of the group with that number, from 1."""
        true = {
            (self._written(row["kind"]), self._written(row["item"])): row | {"id": lasting_id}
            for row in true_rows
        }
        for row in self._by_group.pop(str(number), ()):
            name = f"{row['kind']} {row['item']!r}"
            if not (own := true.pop((str(row["kind"]), str(row["item"])), None)):
                yield f"has evidence on {name}, which links none of its members or is repeated"
                continue
            for column in (row.keys() & own.keys()) - {"kind", "item"}:
                if not _agrees(row[column], own[column], column in ("first", "last")):
                    yield f"has the wrong `{column}` in its evidence on {name}"
        for kind, item in true:
            yield f"lacks its evidence on {kind} {item!r}"

    @property
    def stray_groups(self) -> list[str]:
        """Those that `faults` was not asked about."""
        return list(self._by_group)

    def _read(self, place: Destination) -> list[Row]:
        with blaming(place.name), place.open() as file:
            if place.suffix in (".parquet", ".pq"):
                return _rows_of(open_parquet(file).read())
            data = file.read()
            try:
                return self._parsed(data, place.suffix)
            except Exception:  # each library has errors of its own
                raise InputError(f"it is no table in the format {place.suffix!r}.") from None

    def _parsed(self, data: bytes, suffix: str) -> list[Row]:
        if suffix == ".xlsx":
            import openpyxl

            names, *rows = openpyxl.load_workbook(io.BytesIO(data), read_only=True).active.values
            self._written = cell_text
            return [dict(zip(names, row, strict=False)) for row in rows]
        if suffix in (".jsonl", ".ndjson"):
            return [dict(json.loads(line)) for line in data.splitlines()]
        self._written = lambda text: without_formulas(text_array([text]))[0].as_py()
        text = io.StringIO(data.decode("utf-8-sig"), newline="")
        limit = csv.field_size_limit(2**31 - 1)
        try:
            return list(csv.DictReader(text, delimiter={".csv": ",", ".tsv": "\t"}[suffix]))
        finally:
            csv.field_size_limit(limit)


def _rows_of(table: pa.Table) -> list[Row]:
    for place, field in enumerate(table.schema):
        if pa.types.is_timestamp(field.type) and not table[place].null_count:
            table = table.set_column(
                place, field.name, [to_numpy(table[place].cast(pa.timestamp("us", "UTC")).cast(pa.int64()))]
            )
    return list(table.to_pylist())


def _agrees(cell: Any, true: float | None, is_time: bool) -> bool:
    try:
        if not is_time:
            return true is not None and math.isclose(float(cell), true, rel_tol=1e-6, abs_tol=1e-8)
        if isinstance(cell, int):
            return cell == true
        moment = cell if isinstance(cell, datetime.datetime) else datetime.datetime.fromisoformat(cell)
        # A workbook keeps milliseconds.
        return (
            abs((moment.replace(tzinfo=moment.tzinfo or datetime.UTC) - _EPOCH) // _MICROSECOND - (true or 0))
            <= 1000
        )
    except (TypeError, ValueError):
        return False
