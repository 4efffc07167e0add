"""Tables of two kinds of thing."""

import itertools
import pickle
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from expecting import may_warn
from made_up import edges_of

import gthinker_py as gt

LOGINS = pd.DataFrame({"account_id": [1, 1, 2, 2, 3, 3, 4, 4, 5], "device_id": [1, 2, 1, 2, 1, 2, 2, 3, 7]})


@pytest.mark.parametrize(
    "names", [("account_id", "device_id"), ("AccountID", "DeviceID"), ("buyer", "address")]
)
def test_a_header_above_text_labels_is_found(tmp_path, names):
    (path := tmp_path / "logins.csv").write_text(",".join(names) + "\nann,phone\nbob,phone\nbob,laptop\n")
    assert gt.read_graph(path, project=names[0]).labels.to_pylist() == ["ann", "bob"]
    with pytest.warns(gt.InputWarning, match="no value in common|If it is a header"):
        assert gt.read_graph(path).num_edges == 3 + (names[0] == "buyer")  # those could be labels


def test_labels_that_end_in_id_are_no_header(tmp_path):
    (path := tmp_path / "keys.csv").write_text("order_id,user_id\nuser_id,item_id\nitem_id,shop_id\n")
    assert gt.read_graph(path).num_edges == 3


@may_warn("hubs? shared by more than", "The graph has no edges")
def test_a_projection_equals_that_of_networkx(tmp_path):
    for seed in range(60):
        rng = random.Random(seed)
        label = rng.choice([int, "n{}".format])
        rows = [(label(rng.randrange(25)), label(rng.randrange(12))) for _ in range(rng.randint(1, 90))]
        kept, min_shared, max_hub = rng.randrange(2), rng.randint(1, 3), rng.choice([2, 4, 7, 1000])
        both = nx.Graph(((0, left), (1, right)) for left, right in rows)
        both.remove_nodes_from([node for node, degree in both.degree if node[0] != kept and degree > max_hub])
        nodes = [node for node in both if node[0] == kept]
        pairs = itertools.combinations(nodes, 2)
        expected = {
            frozenset((u[1], v[1])) for u, v in pairs if len(nx.common_neighbors(both, u, v)) >= min_shared
        }
        frame = pd.DataFrame(rows, columns=["source", "target"])
        frame.to_csv(tmp_path / "t.csv", index=False)
        frame.to_parquet(tmp_path / "t.parquet")
        options = {"min_shared": min_shared, "max_hub": max_hub, "threads": rng.randint(1, 3)}
        for source in (frame, rows, tmp_path / "t.csv", tmp_path / "t.parquet"):
            graph = gt.read_graph(
                source, project=kept + 1 if source is rows else frame.columns[kept], **options
            )
            assert edges_of(graph) == expected and graph.labels.to_pylist() == sorted(
                node[1] for node in nodes
            )


def test_two_mode_keeps_equal_ids_apart(tmp_path):
    LOGINS.to_csv(tmp_path / "named.csv", index=False)
    LOGINS.to_csv(tmp_path / "bare.csv", index=False, header=False)
    for source, left, right in [
        (LOGINS, "account_id:", "device_id:"),
        (tmp_path / "named.csv", "account_id:", "device_id:"),
        (tmp_path / "bare.csv", "L", "R"),
        (LOGINS.to_numpy(), "L", "R"),
    ]:
        expected = {frozenset((f"{left}{u}", f"{right}{v}")) for u, v in LOGINS.to_numpy()}
        assert edges_of(gt.read_graph(source, two_mode=True)) == expected
    with pytest.warns(gt.InputWarning, match="project=COL"):
        assert not gt.groups(LOGINS, two_mode=True)
    assert gt.maximum(LOGINS, 0.5, two_mode=True).largest == 5


def test_a_matrix_is_projected_onto_its_rows_or_columns():
    table = pd.crosstab(LOGINS.account_id.map("a{}".format), LOGINS.device_id.map("d{}".format))
    assert edges_of(gt.read_graph(table, project="device_id")) == {
        frozenset(("d1", "d2")),
        frozenset(("d2", "d3")),
    }
    assert gt.read_graph(table.to_numpy(), project="rows", min_shared=2).num_edges == 3


def test_a_huge_hub_is_left_out_with_a_notice():
    rows = np.stack([np.arange(100_003) % 100_000, np.arange(100_003) // 100_000], axis=1)
    with pytest.warns(gt.InputWarning, match="The largest is 0, with 100,000. max_hub=N"):
        assert gt.read_graph(rows, project=1).num_edges == 3


def test_a_projection_that_does_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr("gthinker_py.readers.events.projection.memory_limit", lambda: 100)
    with pytest.raises(gt.InputError, match=r"has 6 edges.*min_shared"):
        gt.read_graph(LOGINS, project="account_id")


def test_the_whole_way_from_logins_to_a_ring(gthinker, tmp_path):
    LOGINS.assign(when="2024-05-01", amount=2.5)[["when", "device_id", "amount", "account_id"]].to_csv(
        tmp_path / "t.csv"
    )
    options = "--project", "account_id", "--min-shared", "2", "--min-size", "3", "--run-dir", "run"
    gthinker("groups", "t.csv", *options, "--time-limit", "0", code=3)
    gthinker("resume", "run", "-o", "g.parquet")
    assert list(gt.read_result(tmp_path / "g.parquet")) == [[1, 2, 3]]
    gthinker("verify", "t.csv", "g.parquet")
    gthinker("export", "t.csv", "g.parquet", "-o", "g.graphml")


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (LOGINS, {"project": "phone"}, "'account_id' or 'device_id'"),
        (LOGINS, {"min_shared": 2}, "Add project=COL"),
        (LOGINS, {"project": 1, "min_shared": 0}, "min_shared must be"),
        (LOGINS, {"project": 1, "directed": True}, "no directions"),
        (nx.path_graph(3), {"two_mode": True}, "need two columns"),
        (LOGINS, {"min_weight": 2, "max_weight": 1}, "no edge would be left"),
    ],
)
def test_bad_options_are_named(source, options, message):
    with pytest.raises(gt.InputError, match=message):
        gt.read_graph(source, **options)


def test_a_projection_keeps_its_rows_also_in_a_pickle():
    graph = gt.read_graph([("x", "b"), ("y", "c"), ("x", "a"), ("x", "b")], project=2)
    for events in (graph.events, pickle.loads(pickle.dumps(graph)).events):
        assert (events.offsets.tolist(), events.accounts.tolist()) == ([0, 2, 3], [0, 1, 2])
        assert (events.item(1), events.times) == (("1", "y"), None)
        assert not events.accounts.flags.writeable
