"""The projection of a table of events."""

import csv
import datetime
import itertools
import random
from collections import Counter, defaultdict
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from expecting import may_warn

import gthinker_py as gt
from gthinker_py.arrays import text_array
from gthinker_py.readers.events.vocabulary import Vocabulary

START = 1_700_000_000
LOGINS = pd.DataFrame(
    [
        ("ann", 7, "x", 0),
        ("bob", 7, "x", 60),
        ("cy", 7, None, 121),
        ("cy", None, "7", 30),
        ("cy", 8, "x", 90),
        (None, 7, "x", 0),
        ("dan", 7, "x", None),
    ],
    columns=["user", "device", "card", "at"],
).assign(at=lambda frame: pd.to_datetime(frame["at"] + START, unit="s"))
OPTIONS = {"project": "user", "shared": ["device", "card"], "time": "at", "window": "1m"}
WORDS = "--project", "user", "--shared", "device", "--shared", "card", "--time", "at", "--window", "1m"
LINKS = {("ann", "bob"): 2, ("bob", "cy"): 1}


def weighted(graph):
    labels, owners = graph.labels.to_pylist(), np.repeat(range(graph.num_vertices), np.diff(graph.offsets))
    entries = zip(owners, graph.neighbors, graph.weights, strict=True)
    return {(labels[v], labels[w]): weight for v, w, weight in entries if v < w}


def plain_projection(rows, window, max_hub, min_shared):
    of_item, counts = defaultdict(list), Counter()
    for account, *items, time in rows:
        for item in enumerate(items):
            if item[1] is not None:
                of_item[item].append((time, account))
    for events in of_item.values():
        windows = [[each for each in events if first <= each[0] <= first + window] for first, _ in events]
        crowded = {each for inside in windows if len({who for _, who in inside}) > max_hub for each in inside}
        pairs = itertools.permutations(set(events) - crowded, 2)
        counts.update({(u, v) for (s, u), (t, v) in pairs if u < v and abs(s - t) <= window})
    return {pair: count for pair, count in counts.items() if count >= min_shared}


@may_warn("hubs? shared by more than", "The graph has no edges")
def test_a_projection_equals_a_plain_loop(monkeypatch):
    monkeypatch.setattr("gthinker_py.readers.events.ordering._STEP", 20)
    monkeypatch.setattr("gthinker_py.readers.events.sources._BATCH_ROWS", 50)
    monkeypatch.setattr("gthinker_py.kernels.parallel.LEAST_SHARE", 8)
    for seed in range(150):
        rng = random.Random(seed)
        accounts, items, span = rng.choice([3, 8, 25]), rng.choice([1, 3, 12]), rng.choice([5, 60, 600])
        values = [None, *range(1, items + 1)]
        rows = [
            (rng.randrange(accounts), rng.choice(values), rng.choice([None, *"abc"]), rng.randrange(span))
            for _ in range(rng.randint(1, 160))
        ]
        window, max_hub = rng.choice([None, 0, 1, 4, 15, 100]), rng.choice([2, 4, 7, 1000])
        time = "t" if window is not None or seed % 2 else None
        options = {"time": time, "window": window, "max_hub": max_hub, "min_shared": rng.randint(1, 3)}
        table = pa.table(dict(zip("uabt", zip(*rows, strict=True), strict=True)))
        graph = gt.read_graph(table, project="u", shared=["a", "b"], threads=rng.randint(1, 3), **options)
        expected = plain_projection(rows, span if window is None else window, max_hub, options["min_shared"])
        assert weighted(graph) == expected, seed
        events, labels = graph.events, graph.labels.to_pylist()
        times = events.times // 10**6 if time else 0 * events.accounts
        kept = [
            (*events.item(item), times[row], labels[events.accounts[row]])
            for item in range(events.num_items)
            for row in range(*events.offsets[item : item + 2])
        ]
        cells = [("ab"[k], row[1 + k], row[3] if time else 0, row[0]) for row in rows for k in (0, 1)]
        cells = [cell for cell in cells if cell[1] is not None]
        assert kept == sorted(cells if time else set(cells)), seed


@may_warn("hubs? shared by more than")
def test_the_real_tables_give_the_expected_edges_and_groups(shared):
    with open(shared / "events" / "expected.tsv") as file:
        rows = list(csv.reader(file, delimiter="\t"))[1:]
    assert rows
    for name, words, edges, groups in rows:
        pairs = list(zip(words.split()[::2], words.split()[1::2], strict=True))
        options = {
            flag[2:].replace("-", "_"): int(value) if value.isdigit() else value for flag, value in pairs
        }
        options["shared"] = [value for flag, value in pairs if flag == "--shared"]
        found = gt.groups(shared / "events" / name, **options)
        assert (found.metadata["graph"]["edges"], len(found)) == (int(edges), int(groups)), words


def test_texts_are_numbered_in_their_order():
    rng = random.Random(0)
    for prefix in ("", "user-"):
        words = [prefix + "".join(rng.choices("aé0", k=rng.randint(1, 14))) for _ in range(3000)]
        vocabulary = Vocabulary()
        numbers = [
            vocabulary.numbers_of(text_array(words)[start:][:70]) for start in range(0, len(words), 70)
        ]
        ranks, texts = vocabulary.ranked()
        assert texts.to_pylist() == sorted(set(words))
        assert texts.take(ranks[np.concatenate(numbers)]).to_pylist() == words


def test_busy_accounts_are_not_quadratic():
    """Their rows make 10¹¹ pairs within the window."""
    rows = np.arange(600_000)
    table = pa.table({"user": rows % 3, "item": np.ones_like(rows), "at": rows})
    graph = gt.read_graph(table, project="user", shared="item", time="at", window="3d")
    assert weighted(graph) == {(0, 1): 1, (0, 2): 1, (1, 2): 1}


def test_a_popular_item_links_those_who_act_together_outside_its_crowds():
    rows = [(user, "hit", 0) for user in range(5)] + [(1, "hit", 500), (7, "hit", 505)]
    with pytest.warns(gt.InputWarning, match="3 vertices within 10s links nobody at those times.*with 5"):
        graph = gt.read_graph(rows, project=1, time=3, window=10, max_hub=3)
    assert weighted(graph) == {(1, 7): 1}


def written(frame, folder, form):
    path, whole = folder / f"logins.{form}", frame.astype({"device": "Int64"})
    if form in ("csv", "csv.gz", "tsv"):
        frame.to_csv(path, sep="\t" if form == "tsv" else ",", index=False)
    elif form == "parquet":
        whole.to_parquet(path)
    elif form == "xlsx":
        frame.to_excel(path, index=False)
    elif form == "jsonl":
        frame.to_json(path, orient="records", lines=True, date_format="iso")
    elif form == "untidy":
        lines = whole.to_csv(index=False, sep=";", quoting=csv.QUOTE_ALL).splitlines()
        path.write_text("\r\n".join(["Logins", "", *lines[:3], "# more", lines[0], ";;;", *lines[3:]]))
    elif form == "days":  # their types and their order differ, and one is empty
        for day in range(4):
            (path / f"day={day}").mkdir(parents=True)
        whole[:1].assign(device="\xa07", card=" x").to_parquet(path / "day=0" / "part.parquet")
        frame[1:2].assign(at=START + 60).iloc[:, ::-1].to_parquet(path / "day=1" / "part.parquet")
        frame[2:].to_csv(path / "day=2" / "part.csv", index=False)
        frame[:0].to_parquet(path / "day=3" / "part.parquet")
    return path


IN_MEMORY = {
    "pandas": lambda frame: frame,
    "objects": lambda frame: frame.astype(object),
    "categories": lambda frame: frame.astype({"user": "category", "card": "category"}).set_index("at"),
    "polars": lambda frame: pl.from_pandas(frame).with_columns(pl.col("card").cast(pl.Categorical)).lazy(),
    "arrow": pa.Table.from_pandas,
    "records": lambda frame: frame.to_dict("records"),
}


@pytest.mark.parametrize(
    "form", [*IN_MEMORY, "csv", "csv.gz", "tsv", "parquet", "xlsx", "jsonl", "untidy", "days"]
)
def test_every_kind_of_table_gives_the_same_events(tmp_path, form):
    source = IN_MEMORY[form](LOGINS) if form in IN_MEMORY else written(LOGINS, tmp_path, form)
    graph = gt.read_graph(source, **OPTIONS)
    assert weighted(graph) == LINKS
    assert [values.to_pylist() for values in graph.events.values] == [[7, 8], ["7", "x"]]
    assert graph.events.times[0] == START * 10**6
    assert "1 row without an account, 1 row without a time, 2 blank cells" in graph.reading.describe()


def test_the_key_of_a_folder_is_a_column(tmp_path):
    table = pa.table({"user": [1, 2, 3], "item": [5] * 3, "day": ["2024-01-01", "2024-01-02", "2024-01-04"]})
    pq.write_to_dataset(table, tmp_path, partition_cols=["day"])
    graph = gt.read_graph(tmp_path, project="user", shared="item", time="day", window=datetime.timedelta(1))
    assert weighted(graph) == {(1, 2): 1}


def test_a_threshold_applies_to_the_rows(tmp_path):
    (path := tmp_path / "stars.csv").write_text("tag,user,at,stars\n#a,1,5,5\n#a,2,6,4\n#a,3,7,1\n#a,4,8,\n")
    graph = gt.read_graph(path, project="user", shared="tag", time="at", min_weight=4)
    assert weighted(graph) == {(1, 2): 1}
    assert (graph.reading.too_light, graph.reading.missing_weights) == (1, 1)


def test_accounts_come_back_as_the_callers_objects():
    frame = pd.DataFrame({"user": [(1, "a"), (2, "b"), (3, "c"), None], "item": ["x"] * 4})
    assert sorted(gt.maximum(frame, gamma=1, project="user", shared="item")[0]) == list(frame["user"][:3])


@pytest.mark.parametrize(
    "value", ["unknown", "NULL", "n/a", "0.0.0.0", "127.0.0.1", "0000-0000", "(not set)", -1]
)
def test_a_placeholder_is_named_and_can_be_left_out(value):
    table = pa.table(
        {"user": [1, 2, 3, 4], "ip": [value, value, None, None], "card": [None, None, value, value]}
    )
    options = {"project": "user", "shared": ["ip", "card"]}
    with pytest.warns(gt.InputWarning, match="in column 'card' looks like a placeholder.*ignore='card="):
        assert weighted(gt.read_graph(table, ignore=f"IP={value}", **options)) == {(3, 4): 1}
    with pytest.warns(gt.InputWarning, match="no edges"):
        assert gt.read_graph(table, ignore=[value], **options).reading.ignored_cells == 4


def test_a_placeholder_of_one_account_and_ids_from_zero_get_no_notice():
    rows = [(1, "unknown", 0), (1, "unknown", 1), (2, "x", 0)]
    for table in (rows, pd.DataFrame(rows)):  # unnamed columns count from 1
        assert weighted(gt.read_graph(table, project=1, shared=[2, 3])) == {(1, 2): 1}


def test_an_account_is_left_out_only_by_its_column():
    frame = pd.DataFrame({"user": ["guest", "ann", "bob"], "item": ["x"] * 3})
    assert gt.read_graph(frame, project="user", ignore="guest").num_edges == 3
    assert gt.read_graph(frame, project="user", ignore="user=guest").labels.to_pylist() == ["ann", "bob"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": None}, "window needs the column of times"),
        ({"project": None}, "shared is for a projection"),
        ({"window": "soon"}, "such as 90s"),
        ({"window": -1}, "such as 90s"),
        ({"shared": "phone"}, "no column 'phone' for shared"),
        ({"shared": "user"}, "a column of its own"),
        ({"shared": [1.5]}, "text or an integer"),
        ({"source": 1, "target": 2}, "Leave out source and target"),
        ({"time_format": "dmy"}, "must be a pattern"),
    ],
)
def test_bad_options_name_their_cause(options, message):
    with pytest.raises(gt.InputError, match=message):
        gt.read_graph(LOGINS, **OPTIONS | options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ann,7,x,5\nbob,7,x,y,6\n", "line 3 has 5 fields instead of 4"),
        ("ann,7,x,5\n\nbob,7,x,soon\n", "line 4 has 'soon', which is no time"),
        ("ann,7,x,\n", "no row has an account and a time"),
        ("", "no rows"),
    ],
)
def test_bad_rows_name_their_cause(tmp_path, text, message):
    (path := tmp_path / "logins.csv").write_text("user,device,card,at\n" + text)
    with pytest.raises(gt.InputError, match=message):
        gt.read_graph(path, **OPTIONS)


def test_a_result_and_a_run_remember_how_the_events_were_read(gthinker, tmp_path):
    ring = [(f"u{user}", device, "unknown", START + user) for user in range(5) for device in (1, 2)]
    pd.DataFrame(ring, columns=LOGINS.columns).to_csv(path := tmp_path / "ring.csv", index=False)
    gthinker("groups", path, *WORDS, "--ignore", "unknown", "-o", "ring.parquet", "--run-dir", "run")
    result = gt.read_result(tmp_path / "ring.parquet")
    assert result.metadata["graph"]["read_with"] == OPTIONS | {"ignore": ["unknown"]}
    assert list(gt.resume(tmp_path / "run")) == list(result) != []
    gthinker("verify", path, "ring.parquet")
    gthinker("export", path, "ring.parquet", "-o", "ring.graphml")
    gthinker("report", path, "ring.parquet", "-o", "ring.html")
    assert "--shared device --shared card" in (tmp_path / "ring.html").read_text()


def test_a_repeated_target_names_shared(gthinker, tmp_path):
    (tmp_path / "t.csv").write_text("user,device,card\na,1,x\nb,2,x\n")
    done = gthinker(
        "info", "t.csv", "--source", "user", "--target", "device", "--target", "card", "--project", "user"
    )
    assert "only the last, 'card', counts" in done.stderr and "--shared" in done.stderr


@pytest.mark.parametrize(
    ("first", "second", "value"),
    [
        ([b"\xff\x01", b"ab"], [b"\xff\x01", b"\xfe"], "ff01"),
        ([b"ab", b"\xff"], [b"ab", b"cd"], "ab"),
        ([70, 7], [Decimal("70.00"), Decimal("7.50")], 70),
        ([0, 7], [Decimal("0E-10"), Decimal(70)], 0),
        ([7.5, 1], [Decimal("7.50"), Decimal(75)], "7.5"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*placeholder")
def test_bytes_and_decimals_are_spelled_alike_in_all_parts(tmp_path, first, second, value):
    for day, items in enumerate([first, second]):
        pq.write_table(pa.table({"user": [day, 10 + day], "item": items}), tmp_path / f"{day}.parquet")
    found = gt.groups(tmp_path, min_size=2, project="user", shared="item")
    assert list(found) == [[0, 1]] and found.evidence()["item"].to_pylist() == [str(value)]


def test_a_value_is_left_out_as_the_file_spells_it(tmp_path):
    (path := tmp_path / "acts.csv").write_text("user,item\na,5.0\nb,5.0\nb,7.0\nc,7.0\n")
    assert gt.read_graph(path, project="user", shared="item", ignore="5.0").num_edges == 1


@pytest.mark.parametrize(
    ("column", "message"),
    [({"item": [[1, 2], [2]]}, "a row of its own"), ({"time": np.float32([1.7e9] * 2)}, "lost digits")],
)
def test_cells_that_would_give_a_wrong_graph_are_refused(column, message):
    rows = pd.DataFrame({"user": [1, 2], "item": [3, 3], "time": [4, 5]} | column)
    with pytest.raises(gt.InputError, match=message):
        gt.read_graph(rows, project="user", shared="item", time="time", window=60)
