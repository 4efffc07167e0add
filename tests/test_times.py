"""Times as people have them."""

import datetime
import decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import gthinker_py as gt
from gthinker_py.readers.options import Choices

MOMENT = datetime.datetime(2024, 1, 31, 15, 4, 5)
SECONDS = 1_706_713_445
MIDNIGHT = SECONDS - SECONDS % 86_400


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr("gthinker_py.readers.events.sources._BATCH_ROWS", 2)


def seconds_of(times, **options):
    """In the order of the rows."""
    times = pa.concat_arrays([pa.array(times)] * 2)
    table = pa.table({"user": range(len(times)), "item": [1] * len(times), "at": times})
    events = gt.read_graph(table, project="user", shared="item", time="at", **options).events
    return (events.times[np.argsort(events.accounts)][: len(events.times) // 2] / 1e6).tolist()


@pytest.mark.parametrize(
    "time",
    [
        *(SECONDS * 10**power for power in (0, 3, 6, 9)),
        *(float(SECONDS), f"{SECONDS}.0", f" {SECONDS}000 ", decimal.Decimal(SECONDS), 20240131150405),
        *("2024-01-31T15:04:05", "2024-01-31 15:04:05Z", "2024-01-31T17:04:05+02:00", "20240131T150405Z"),
        *("2024-01-31 15:04:05 UTC", "2024-01-31 09:34:05 -0530", "2024-01-31T15:04:05.000000001"),
        *("31/01/2024 15:04:05", "1/31/2024 3:04:05 PM", "31.01.2024, 15:04:05", "2024/1/31 15:04:05"),
        *("Wed Jan 31 15:04:05 +0000 2024", "31/Jan/2024:16:04:05 +0100", "January 31, 2024 3:04:05 pm"),
        MOMENT,
        pd.Timestamp(MOMENT, tz="UTC").tz_convert("Asia/Tokyo"),
    ],
    ids=str,
)
def test_one_moment_in_many_forms(time):
    assert seconds_of([time, None]) == [SECONDS]


@pytest.mark.parametrize("day", ["2024-01-31", "20240131", 20240131, "31-Jan-2024", MOMENT.date()], ids=str)
def test_a_date_is_its_midnight(day):
    assert seconds_of([day]) == [MIDNIGHT]


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_arrows_units(unit):
    assert seconds_of(pa.array([MOMENT], pa.timestamp(unit))) == [SECONDS]


def test_fractions_small_numbers_and_blanks():
    assert seconds_of([f"{SECONDS}.25", "", "NaN", f"{SECONDS},5"]) == [SECONDS + 0.25, SECONDS + 0.5]
    assert seconds_of([0, 7, 20240131]) == [0, 7, 20240131]
    assert seconds_of(["45322.5"], time_format="excel") == [MIDNIGHT + 43_200]
    assert seconds_of([1500], time_format="ms") == [1.5]


def test_the_whole_column_settles_the_unit_and_the_order():
    assert seconds_of([1000, 2000, SECONDS * 1000]) == [1, 2, SECONDS]
    second = MIDNIGHT - 29 * 86_400
    assert seconds_of(["02/01/2024", "02/01/2024", "31/01/2024"]) == [second, second, MIDNIGHT]
    assert seconds_of(["01/02/2024", "01/02/2024", "01/31/2024"]) == [second, second, MIDNIGHT]
    assert seconds_of(["01/02/24"], time_format="%m/%d/%y") == [second]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["2024-01-31 15:04:05", "2024-01-31 15:04:05", "2024-01-31 15:04:05Z"], "Some times have a zone"),
        ([45322.5, 45323.25], "look like a spreadsheet's days"),
        ([SECONDS, SECONDS * 1000], "read as milliseconds, but some look like seconds"),
    ],
)
def test_a_mixture_gets_a_notice(times, message):
    with pytest.warns(gt.InputWarning, match=message):
        seconds_of(times)


@pytest.mark.parametrize(
    ("times", "pattern", "message"),
    [
        (
            ["01/02/2024", "03/04/2024"],
            None,
            "'01/02/2024' could have its day or its month first.*time_format",
        ),
        (["31/01/2024", "01/01/2024", "01/31/2024"], None, "has its day first, and '01/31/2024' its month"),
        (["01/02/24"], None, "unclear form"),
        (["2024-01-31", "", "2024-02-30"], None, "row 3 has '2024-02-30'"),
        (["2024-01-31 25:00"], None, "no time"),
        (["2024-01-31 10:00 EST"], None, "no time"),
        ([20240131, 20240201, 20240230], None, "20240230 is no date"),
        (["30/02/2024"], "%d/%m/%Y", "does not fit"),
        ([1.0, float("inf")], None, "out of range"),
        ([True], None, "holds bool values"),
    ],
)
def test_a_bad_or_unclear_time_is_refused(times, pattern, message):
    with pytest.raises(gt.InputError, match=message):
        seconds_of(times, time_format=pattern)


def test_a_window_has_one_spelling():
    forms = ["1.5h", "90 min", "5400", 5400.0, datetime.timedelta(minutes=90), np.timedelta64(90, "m")]
    assert {Choices(project=1, time=2, window=form).checked().window for form in forms} == {"90m"}
    assert Choices(project=1, time=2, window="250ms").checked().window == "0.25s"
