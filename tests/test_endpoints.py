"""Choosing the endpoints by evidence, and the notices about an implausible graph."""

import csv
import datetime
import random
import warnings

import networkx as nx
import openpyxl
import pandas as pd
import pytest
from expecting import warns_if
from made_up import edges_of

import gthinker_py as gt

EDGES = [(1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4), (4, 5), (5, 6), (5, 7), (6, 7)]
ROWS = "".join(f"{u},{v}\n" for u, v in EDGES)


def extra_columns(rng, count):
    start, day = rng.choice([0, 1, 5000]), datetime.datetime(2020, 1, 1)
    epoch = sorted(rng.randrange(1_600_000_000, 1_600_000_000 + 3 * count) for _ in range(count))
    dates = [(day + datetime.timedelta(hours=rng.randrange(999))).isoformat() for _ in range(count)]
    batches = [100 + row // 3 for row in range(count)]
    whole = range(1, rng.choice([3, 6, 11, 101]))
    return {
        "time": rng.choice([epoch, dates, [20 * (row // 3) + 31220 for row in range(count)]]),
        "id": rng.choice([rng.sample(range(10**6), count), [f"e{row:04x}" for row in range(count)], batches]),
        "index": list(range(start, start + count)),
        "weight": rng.choice([[round(rng.random(), 3) for _ in range(count)], rng.choices(whole, k=count)]),
    }


def tables(count):
    """Yields (rng, edges, the columns by name, in their order)."""
    for seed in range(count):
        rng, n = random.Random(seed), random.Random(seed).choice([8, 15, 40, 400])
        label = rng.choice([int, lambda vertex: vertex + 1000, "gene{}".format])
        edges = [
            (label(u), label(v)) for u, v in nx.powerlaw_cluster_graph(n, rng.randint(2, 4), 0.5, seed).edges
        ]
        if rng.random() < 0.5:
            rng.shuffle(edges)
        columns = rng.sample(list(extra_columns(rng, len(edges)).items()), rng.randint(1, 4))
        columns += zip(("u", "v"), zip(*edges, strict=True), strict=True)
        rng.shuffle(columns)
        yield rng, edges, dict(columns)


def test_other_columns_give_the_right_graph_or_a_refusal(tmp_path):
    refused = 0
    for rng, edges, columns in tables(400):
        frame, kind = (
            pd.DataFrame(columns),
            rng.choice(["bare", "bare", "named", "parquet", "frame", "tuples"]),
        )
        if rng.random() < 0.6 or kind == "bare":  # names that say nothing
            frame.columns = rng.sample(["alpha", "beta", "gamma", "delta", "kappa", "omega"], len(columns))
        source = {"frame": frame, "tuples": list(frame.itertuples(index=False, name=None))}.get(
            kind, tmp_path / "t"
        )
        if kind == "parquet":
            frame.to_parquet(source)
        elif kind in ("bare", "named"):
            frame.to_csv(source, index=False, header=kind == "named", sep=rng.choice(", \t"))
        try:
            graph = gt.read_graph(source, header=True if kind == "named" else None)
        except gt.InputError as error:
            assert "source=" in str(error)
            refused += 1
        else:
            assert edges_of(graph) == set(map(frozenset, edges)), (kind, list(columns), frame.head())
    assert refused < 60


@pytest.mark.parametrize("weights", [[1], [1, 2, 3], range(1, 30), range(500), [0.5, 2.0], [-1, 1]])
def test_two_ends_and_a_weight_need_no_header(weights, tmp_path):
    for seed, network in enumerate(
        [nx.karate_club_graph(), nx.star_graph(300), nx.gnm_random_graph(9000, 900, 1)]
    ):
        rng = random.Random(seed)
        (tmp_path / "edges").write_text("".join(f"{u} {v} {rng.choice(weights)}\n" for u, v in network.edges))
        with warns_if(-1 in weights, "Some weights are negative"):
            assert edges_of(gt.read_graph(tmp_path / "edges")) == set(map(frozenset, network.edges))


def test_a_sorted_file_may_begin_with_its_hubs(tmp_path):
    rng = random.Random(1)
    edges = [(u, v) for u in range(60) for v in sorted(rng.sample(range(u + 1, 9000), 300))]
    (tmp_path / "edges").write_text("".join(f"{u} {v} {1 + int(rng.expovariate(0.2))}\n" for u, v in edges))
    assert edges_of(gt.read_graph(tmp_path / "edges")) == set(map(frozenset, edges))


def test_a_short_part_takes_the_columns_of_the_first(tmp_path):
    (tmp_path / "1.txt").write_text(
        "".join(f"{5000 + row // 3} {u} {v}\n" for row, (u, v) in enumerate(nx.karate_club_graph().edges))
    )
    (tmp_path / "2.txt").write_text("6000 40 41\n6001 42 43\n")
    assert edges_of(gt.read_graph(tmp_path)) == set(
        map(frozenset, [*nx.karate_club_graph().edges, (40, 41), (42, 43)])
    )


def test_a_refusal_shows_the_rows_and_options_that_work(gthinker, tmp_path):
    rows = "".join(f"{u}.5,a{u},x{x},a{v},x{y}\n" for (u, v), (x, y) in zip(EDGES, EDGES[::-1], strict=True))
    (tmp_path / "t.csv").write_text("size,buyer,shop,seller,depot\n" + rows)
    error = gthinker("info", "t.csv", code=2).stderr
    assert "size  buyer  shop" in error and "1.5  a1  x6" in error
    assert "--source 'buyer' --target 'seller'" in error and "--source 'shop' --target 'depot'" in error
    gthinker("info", "t.csv", "--source", "buyer", "--target", "seller")


def test_a_workbook_follows_the_same_rule(tmp_path):
    book = openpyxl.Workbook()
    for row in [("day", "giver", "taker"), *((datetime.date(2021, 1, u), u, v) for u, v in EDGES)]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    with warnings.catch_warnings(action="error"):
        assert edges_of(gt.read_graph(tmp_path / "t.xlsx")) == set(map(frozenset, EDGES))


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("1,1\n2,2\n", "no edges"),
        ("1,1\n2,2\n3,3\n1,2\n", "3 of the 4 rows are self-loops"),
        ("a,x\nb,x\nb,y\n", "no value in common"),
        ("account_id,device_id\n" + ROWS, "two_mode=True"),
        ("a,b\nb,c\na,NA\nc,NA\n", "'NA' was read as a vertex with 2 neighbours"),
        ("a,b\nb,c\na,-\nc,-\n", "'-' was read as a vertex"),
        (ROWS + "007,1\n", "'007' and '7' are one number"),
        (ROWS + "1,7.0\n", "'7.0' and '7' are one number"),
        ("0,1\n5,6\n6,7\n5,7\n", r"first row \(0, 1\)"),
        (ROWS.replace("\n", ",0.5\n") + "1,7,-0.5\n", "negative"),
        ("a b {'weight': -1}\nb c {}\n", "negative"),
        ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 weight -2 ] ]", "negative"),
        ("*Vertices 3\n*Edges\n1 2 -1\n2 3\n", "negative"),
        ("99\n1 2\n2 3\n1 3\n", "taken for a count"),
    ],
)
def test_an_implausible_graph_gets_a_notice(text, notice, tmp_path):
    (tmp_path / "t").write_text(text)
    with pytest.warns(gt.InputWarning) as caught:
        gt.read_graph(tmp_path / "t")
    assert any(pd.Series([str(each.message)]).str.contains(notice).item() for each in caught)


@pytest.mark.parametrize("header", ["", "user_id,friend_id\n", "from_account,to_account\n", "node1,node2\n"])
def test_a_plain_graph_gets_none(header, tmp_path):
    (tmp_path / "t").write_text(header + "0,1\n" + ROWS)
    with warnings.catch_warnings(action="error"):
        assert gt.read_graph(tmp_path / "t").num_edges == len(EDGES) + 1


def test_only_a_whole_column_of_floats_becomes_integers(tmp_path):
    (tmp_path / "t").write_text(ROWS.replace("\n", ".0\n"))
    assert edges_of(gt.read_graph(tmp_path / "t")) == set(map(frozenset, EDGES))
    (tmp_path / "t").write_text(ROWS.replace("\n", ".0\n") * 30 + "1,9\n")
    with pytest.warns(gt.InputWarning, match="two spellings|no value in common"):
        assert {"2", "2.0"} <= set(gt.read_graph(tmp_path / "t").labels.to_pylist())


SAID = {
    "empty_endpoint_column.tsv": "'gene1' is empty",
    "two_mode_same_numbers.csv": "--two-mode",
    "r_unquoted_na.csv": "'NA'",
    "mitab_dash.txt": "'-'",
    "empty_target.csv": "line 16 lacks an endpoint: its target is empty",
    "gml_undeclared_direction.gml": "two arcs",
    "two_graphs.graphml": "2 graphs",
}


@pytest.mark.parametrize("table", ["expected.tsv", "unmet.tsv"])
def test_the_awkward_samples(shared, monkeypatch, table):
    monkeypatch.setattr("gthinker_py.notices._command_line", True)
    said = []
    monkeypatch.setattr("gthinker_py.notices._log.info", said.append)
    for row in csv.DictReader((shared / "awkward" / table).read_text().splitlines(), delimiter="\t"):
        words, options = row["options"].split(), {}
        while words:
            name = words.pop(0)[2:].replace("-", "_")
            value = True if name in ("directed", "two_mode") else words.pop(0)
            options[name] = float(value) if name == "min_weight" else value
        said.clear()
        try:
            graph = gt.read_graph(shared / "awkward" / row["file"], **options)
        except gt.InputError as error:
            said.append(str(error))
            assert row["outcome"] != "read", (row, said)
            assert row["outcome"] == "say" or "--source" in said[-1] or "DOT" in said[-1], (row, said)
        else:
            counts = str(graph.num_vertices), str(graph.num_edges)
            assert row["outcome"] == "say" or counts == (row["vertices"], row["edges"]), row
        assert row["outcome"] != "say" or any(SAID[row["file"]] in line for line in said), (row, said)
