"""The rows of a table of events, from batches of its columns to its graph."""

import contextlib
import contextvars
import dataclasses
import functools
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from ...arrays import to_arrow
from ...errors import InputError
from ...graph.events import Events
from ...graph.graph import Graph
from ...graph.reading import Reading
from ...kernels.parallel import allowed_threads, for_each, ordered_map
from ..options import Choices, column_index
from ..tables.columns import Sample
from ..tables.edges import Tally, too_strict
from ..tables.endpoints import choose_endpoints
from ..tables.parquet import numeric_weights
from ..tables.weighing import weighing_of
from .projection import Table, events_of, projection_of
from .times import Calendar, Times, parse_times
from .values import Gathered, as_array, labels_in

Piece = TypeVar("Piece")


class Batch(NamedTuple):
    """Some rows, with the columns in `EventRows.names`."""

    columns: Sequence[Any]
    numbers: Sequence[int] | np.ndarray  # of its rows or lines, for errors
    noun: str = "row"
    dropped: int = 0
    encoding: str | None = None


class _Parsed(NamedTuple):
    labels: list[tuple[np.ndarray, pa.Array]]
    times: tuple[Times, np.ndarray] | None  # and which of them stay
    counts: Counter[str]  # by the fields of `Reading`
    encoding: str | None


class EventRows:
    """`keeps_text` is for tables in memory, where "7" is no integer."""

    def __init__(self, choices: Choices, keeps_text: bool = False) -> None:
        self.choices, self._keeps_text = choices, keeps_text
        self.tally, self.reading = Tally(), Reading()
        self.names: list[str] = []  # of the accounts, each kind of item, the times and the weights
        self._columns: list[Gathered] = []
        self._times: list[tuple[Times, np.ndarray]] = []
        self._counts: Counter[str] = Counter()
        self._rows = 0

    def places_in(self, names: Sequence[str], width: int, sample: Callable[[], Sample]) -> list[int]:
        """Where a part has the columns. The first part settles their names, and the others may differ in order."""
        if self.names:
            return [column_index(name, names, width, "this table") for name in self.names]
        places = _chosen_columns(names, width, functools.cache(sample), self.choices)
        self.names = [
            names[each]
            if each < len(names) and names[each] and names.count(names[each]) == 1
            else str(each + 1)
            for each in places
        ]
        self._columns = [Gathered(self._keeps_text) for _ in range(1 + len(self.choices.shared or [0]))]
        return places

    def add(self, pieces: Iterable[Piece], batch_of: Callable[[Piece], Batch]) -> None:
        threads = allowed_threads()
        with contextlib.closing(
            ordered_map(lambda piece: self._parse(batch_of(piece)), pieces, threads)
        ) as batches:
            read_on = functools.partial(contextvars.copy_context().run, next, batches, None)
            following = read_on()
            while parsed := following:
                # A column is numbered by one thread, so the next batch is read meanwhile.
                columns = zip(self._columns, parsed.labels, strict=True)
                steps: list[Callable[[], Any]] = [
                    read_on,
                    *(functools.partial(column.add, *labels) for column, labels in columns),
                ]
                following = for_each(lambda step: step(), steps, threads)[0]
                self._times += [parsed.times] if parsed.times else []
                self._counts += parsed.counts
                self._rows += len(parsed.labels[0][0])
                self.tally.encodings.update(filter(None, [parsed.encoding]))

    def _parse(self, batch: Batch) -> _Parsed:
        choices, columns = self.choices, list(map(as_array, batch.columns))
        counts, stays, times = Counter(rows_dropped=batch.dropped), np.ones(len(columns[0]), bool), None

        def keep(passes: np.ndarray, cause: str) -> None:
            counts[cause] += int(np.count_nonzero(stays & ~passes))
            np.logical_and(stays, passes, out=stays)

        def place_of(index: int) -> str:
            return f"{batch.noun} {batch.numbers[index]}"

        if choices.weighs:
            weights = numeric_weights(columns[-1], place_of)
            keep(~np.isnan(weights), "missing_weights")
            keep(choices.passes(weights), "too_light")
        named = zip(columns[: len(self._columns)], self.names, strict=False)
        labels = [labels_in(column, name, self._keeps_text) for column, name in named]
        keep(labels[0][0], "blank_accounts")
        if choices.time is not None:
            parsed = parse_times(columns[len(labels)], choices.time_format, place_of)
            keep(parsed.is_given, "blank_times")
            times = parsed, stays[parsed.is_given]
        if not stays.all():
            labels = [(given[stays], values.filter(to_arrow(stays[given]))) for given, values in labels]
        counts["blank_cells"] = sum(len(given) - len(values) for given, values in labels)
        return _Parsed(labels, times, counts, batch.encoding)

    def graph(self) -> Graph:
        """It empties the collector."""
        events, labels, reading = self._events()
        pa.default_memory_pool().release_unused()
        return projection_of(events, labels, reading, self.choices)

    def _events(self) -> tuple[Events, pa.Array, Reading]:
        choices, counts, names = self.choices, self._counts, self.names[: len(self._columns)]
        if not self._rows:
            if counts["too_light"] or counts["missing_weights"]:
                raise InputError(too_strict(choices))
            lacking = "an account and a time" if counts["blank_times"] else "an account"
            raise InputError(f"no row has {lacking}." if counts.total() else "there are no rows in it.")
        self.tally.check_encodings()
        times, described = self._settled_times() if self._times else (None, None)
        sides = for_each(Gathered.numbered, self._columns, allowed_threads())
        pa.default_memory_pool().release_unused()
        facts: dict[str, Any] = dict(counts, rows_dropped=counts["rows_dropped"] + self.tally.dropped)
        threshold = choices.threshold(self.names[-1])
        reading = dataclasses.replace(
            self.reading, columns=tuple(names), threshold=threshold, times=described, **facts
        )
        return events_of(Table(names, sides, times), choices, reading)

    def _settled_times(self) -> tuple[np.ndarray, str]:
        calendar = Calendar([batch for batch, _ in self._times], self.choices.time_format)
        times, end = np.empty(self._rows, np.int64), self._rows
        while self._times:
            batch, stays = self._times.pop()
            own = calendar.microseconds(batch)[stays]
            times[end - len(own) : end], end = own, end - len(own)
        name = self.names[len(self._columns)]
        return times, f"{'column ' * name.isdigit()}{name} {calendar.description}".rstrip()


def _chosen_columns(
    names: Sequence[str], width: int, sample: Callable[[], Sample], choices: Choices
) -> list[int]:
    account = column_index(str(choices.project), names, width, "--project")
    time = [] if choices.time is None else [column_index(choices.time, names, width, "--time")]
    items = [column_index(column, names, width, "--shared") for column in choices.shared or ()]
    places = [
        account,
        *dict.fromkeys(items or [_other_end(account, time[0], names, sample(), choices)]),
        *time,
    ]
    if len(set(places)) < 1 + len(items or [0]) + len(time):
        raise InputError("--project, --shared and --time must each name a column of its own.")
    if not choices.weighs:
        return places
    weight = weighing_of(names, sample(), tuple(places), choices).column
    assert weight is not None
    return [*places, weight]


def _other_end(account: int, time: int, names: Sequence[str], rows: Sample, choices: Choices) -> int:
    """The items, if --shared does not name them."""
    if choices.source is not None:
        ends = choose_endpoints(names, rows, choices)
        if account not in ends:
            raise InputError("--project must name the column of --source or that of --target.")
        return sum(ends) - account
    others = [each for each in range(max(len(names), *map(len, rows), 0)) if each not in (account, time)]
    if len(others) == 1:
        return others[0]
    with contextlib.suppress(InputError):
        ends = choose_endpoints(names, rows, choices)
        if account in ends and time not in ends:
            return sum(ends) - account
    raise InputError("it is not evident which column holds the items. Name it with --shared COL.")
