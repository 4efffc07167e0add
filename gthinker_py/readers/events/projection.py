"""From events to the graph of their accounts."""

import dataclasses
import re
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...cluster.container import memory_limit
from ...errors import InputError
from ...graph.build import MAX_VERTICES, from_edges
from ...graph.events import Events
from ...graph.graph import Graph
from ...graph.reading import Reading
from ...kernels.graph.projection import link_accounts, list_spans
from ...kernels.graph.windows import mark_linking
from ...kernels.parallel import for_each, in_ranges, threads_for
from ...notices import warn
from ..durations import FOREVER, microseconds
from ..labels import Side
from ..options import Choices
from .ordering import distinct_rows, offsets_of, steps_of, timed_rows
from .placeholders import about_placeholders, without_ignored

DEFAULT_MAX_HUB = 1000
_BYTES_PER_EDGE = 32  # at the peak of building the graph
_BYTES_OF_WEIGHTS = 24
_NO_TIMES = np.empty(0, np.int64)


class Table(NamedTuple):
    """Numbered columns: the accounts, and then each kind of item, with -1 for a blank cell."""

    names: Sequence[str]
    sides: list[Side]
    times: np.ndarray | None = None


def events_of(table: Table, choices: Choices, reading: Reading) -> tuple[Events, pa.Array, Reading]:
    """With the labels of the accounts. The table's numbers are overwritten."""
    (accounts, *kinds), ignored = without_ignored(table.names, table.sides, choices.ignore or ())
    starts = np.cumsum([0, *(len(kind.labels) for kind in kinds)])
    if (count := int(starts[-1])) > MAX_VERTICES:
        raise InputError(f"there are {count:,} items; the limit is {MAX_VERTICES:,}.")
    columns = [kind.numbers for kind in kinds]
    for items, start in zip(columns[1:], starts[1:].tolist(), strict=False):
        np.add(items, start, out=items, where=items >= 0)
    repeats, times = 0, None
    if table.times is None:
        offsets, rows = distinct_rows(columns, count, accounts.numbers)
        repeats = sum(int(np.count_nonzero(items >= 0)) for items in columns) - len(rows)
    else:
        offsets, rows, times = timed_rows(columns, count, accounts.numbers, table.times)
    window = None if choices.window is None else microseconds(choices.window)
    of_items = tuple(table.names[1:]), starts, tuple(kind.labels for kind in kinds)
    events = Events(offsets, rows, times, *of_items, window, choices.max_hub or DEFAULT_MAX_HUB)
    onto = re.sub(r"^(?=[0-9]+$)", "column ", table.names[0])
    how = f"projected onto {onto}, {choices.min_shared or 1} or more shared"
    reading = dataclasses.replace(
        reading,
        projection=how if window is None else f"{how} within {choices.window}",
        bipartite=False,
        repeats_dropped=repeats,
        ignored_cells=ignored,
        weights="shared items" if choices.keeps else reading.weights,
    )
    return events, accounts.labels, reading


def projection_of(events: Events, labels: pa.Array, reading: Reading, choices: Choices) -> Graph:
    """Link two accounts if they share enough items."""
    sources, targets, weights = _edges(events, len(labels), choices)
    graph = from_edges(sources, targets, labels, weights=weights if choices.keeps else None)
    graph.reading, graph.events = reading, events
    return graph


def _edges(events: Events, count: int, choices: Choices) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    offsets, spans, accounts = _spans(events, count, choices)
    min_shared = min(choices.min_shared or 1, MAX_VERTICES + 1)
    scratch = _of_each_thread(lambda: (np.zeros(count, np.int64), np.empty(count + 1, np.int32)))

    def walk(is_wanted: np.ndarray, *outputs: Any) -> None:
        def link(step: tuple[int, int]) -> None:
            vertices = (step[0] + np.flatnonzero(is_wanted[slice(*step)])).astype(np.int32)
            link_accounts(vertices, offsets, spans, accounts, min_shared, *scratch(), *outputs)

        for_each(link, steps_of(offsets), threads_for(len(accounts)))

    later = np.zeros(count, np.int64)
    walk(np.diff(offsets) >= min_shared, later, np.empty(0, np.int32), np.empty(0))
    _check_room(edges := int(later.sum()), choices)
    targets, weights = np.empty(edges, np.int32), np.empty(edges * choices.keeps)
    walk(later > 0, np.cumsum(later) - later, targets, weights)
    return np.repeat(np.arange(count, dtype=np.int32), later), targets, weights


def _spans(events: Events, count: int, choices: Choices) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The offsets and the spans of the accounts, and the rows that the spans point into."""
    window = FOREVER if events.window is None else events.window
    links, sizes, crowds = _linking_rows(events, count, window)
    for notice in (*_about_hubs(events, crowds, choices), *about_placeholders(events, crowds)):
        warn(notice)
    rows = np.concatenate([[0], np.cumsum(sizes)]), events.accounts[links]
    times = _NO_TIMES if events.times is None else events.times[links]
    offsets = offsets_of([rows[1]], count)
    ends, spans = offsets[:-1].copy(), np.empty(2 * offsets[-1], np.int64)
    in_ranges(lambda start, stop: list_spans(*rows, times, window, start, stop, ends, spans), offsets)
    return offsets, spans, rows[1]


def _linking_rows(events: Events, count: int, window: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which rows link accounts. For each item, how many of them do, and its accounts if they make it a hub."""
    offsets, times, max_hub = events.offsets, events.times, min(events.max_hub, count)
    if times is None:
        holders = np.diff(offsets)
        is_shared = (holders > 1) & (holders <= max_hub)
        return np.repeat(is_shared, holders), holders * is_shared, holders * (holders > max_hub)
    links, (sizes, crowds) = np.empty(len(times), bool), np.empty((2, events.num_items), np.int64)
    scratch = _of_each_thread(lambda: (np.zeros(count, np.int64), np.full(2 * count, -1, np.int64)))

    def mark(step: tuple[int, int]) -> None:
        start, stop = step
        rows = offsets[start : stop + 1], events.accounts, times
        mark_linking(
            *rows, window, max_hub, *scratch(), links.view(np.uint8), sizes[start:stop], crowds[start:stop]
        )

    for_each(mark, steps_of(offsets), threads_for(len(times)))
    return links, sizes, crowds


def _of_each_thread(make: Callable[[], tuple[Any, Any]]) -> Callable[[], tuple[Any, Any]]:
    made: dict[int, tuple[Any, Any]] = {}
    return lambda: made.get(threading.get_ident()) or made.setdefault(threading.get_ident(), make())


def _about_hubs(events: Events, crowds: np.ndarray, choices: Choices) -> list[str]:
    if not (hubs := np.count_nonzero(crowds)):
        return []
    kind, value = events.item(int(crowds.argmax()))
    column = f" in column {kind!r}" * (len(events.kinds) > 1)
    within, then = ("", "") if events.window is None else (f" within {choices.window}", " at those times")
    return [
        f"{hubs:,} hub{'s' * int(hubs > 1)} shared by more than {events.max_hub:,} vertices{within} "
        f"link{'s' * int(hubs == 1)} nobody{then}. The largest is {value!r}{column}, "
        f"with {crowds.max():,}. --max-hub N changes that limit."
    ]


def _check_room(edges: int, choices: Choices) -> None:
    import psutil  # slow to load, and every run imports this module

    room = int(min(memory_limit(), psutil.virtual_memory().available)) // (
        _BYTES_PER_EDGE + _BYTES_OF_WEIGHTS * choices.keeps
    )
    if edges > room:
        raise InputError(
            f"its projection has {edges:,} edges, and the memory holds about {room:,}. "
            f"Raise --min-shared or lower --max-hub{' or --window' * (choices.window is not None)}."
        )
