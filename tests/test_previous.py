"""Lasting ids, and what has changed since a previous result."""

import itertools
import random

import networkx as nx
import pytest

import gthinker_py as gt


def cliques(*groups):
    return [pair for group in groups for pair in itertools.combinations(group, 2)]


def changes(result):
    return [(row["id"], row["status"], row["joined"], row["left"]) for row in result.to_arrow().to_pylist()]


def test_ids_last_and_are_never_given_twice(tmp_path):
    path = tmp_path / "groups.parquet"
    gt.groups(cliques(range(6), range(10, 15), range(20, 24)), 1, output=path)
    second = gt.groups(
        cliques([*range(5), 6, 7], range(10, 15), range(30, 34)), 1, previous=path, output=path
    )
    assert changes(second) == [
        (1, "changed", [6, 7], [5]),
        (2, "same", [], []),
        (4, "new", [30, 31, 32, 33], []),
    ]
    assert second.gone == {3: ["20", "21", "22", "23"]}
    third = gt.groups(cliques(range(10, 15)), 1, previous=path, output=path)
    assert third.metadata["gone"] == [1, 4]
    fourth = gt.groups(cliques(range(10, 15), range(40, 49)), 1, previous=path)
    assert fourth.to_dict()["id"] == [5, 2]
    assert {row["vertex"]: row["id"] for row in fourth.vertex_table().to_pylist()}[40] == 5


def test_a_split_and_a_merger_match_one_to_one():
    first = gt.groups(cliques(range(10), range(20, 25), range(30, 34)), 1)
    second = gt.groups(cliques(range(4), range(4, 10), [*range(20, 25), *range(30, 34)]), 1, previous=first)
    assert [each[:2] for each in changes(second)] == [(2, "changed"), (1, "changed"), (4, "new")]
    assert list(second.gone) == [3]


def test_labels_may_turn_into_text_and_back():
    first = gt.groups(cliques(range(4)), 1)
    second = gt.groups(cliques(["0", "1", "2", "3", "x"]), 1, previous=first)
    assert changes(second) == [(1, "changed", ["x"], [])]
    assert changes(gt.groups(cliques(range(4)), 1, previous=second)) == [(1, "changed", [], ["x"])]


@pytest.mark.parametrize("seed", range(10))
def test_ties_keep_the_earlier_groups_and_each_is_still_a_largest(seed):
    rng = random.Random(seed)
    network, names = nx.gnp_random_graph(30, 0.3, seed=seed), rng.sample(range(30), 30)
    model = rng.choice([{"gamma": 0.6}, {"gamma": 1}, {"plex": 2}, {"defect": 1}, {"density": 0.8}])
    earlier = gt.groups(network, min_size=3, ties="structure", **model)
    again = gt.groups(network, min_size=3, previous=earlier, **model)
    assert list(again) == list(earlier) and set(again.to_dict()["status"]) == {"same"}
    network.add_edges_from(zip(names[:6], names[6:12], strict=True))
    later = gt.groups(network, min_size=3, previous=earlier, **model)
    assert gt.verify(network, later)
    for group in later:
        assert len(group) == gt.maximum(network, **model).largest
        network.remove_nodes_from(group)
        if not network.number_of_edges():
            break


def test_a_run_resumes_after_its_previous_result_is_replaced(tmp_path):
    path, edges = tmp_path / "groups.parquet", cliques(range(5), range(10, 16))
    gt.groups(cliques(range(4), range(20, 24)), 1, output=path)
    whole = gt.groups(edges, 1, previous=path)
    gt.groups(edges, 1, previous=path, run_dir=tmp_path / "run", time_limit=0)
    path.unlink()
    assert changes(gt.resume(tmp_path / "run")) == changes(whole)
    with pytest.raises(gt.InputError, match="previous"):
        gt.groups(edges, 1, previous=whole, run_dir=tmp_path / "run")


def test_the_command_names_what_is_gone(gthinker, tmp_path):
    (tmp_path / "acts.csv").write_text("user,item\n" + "".join(f"u{user},{user // 4}\n" for user in range(8)))
    gt.groups(cliques(["a", "b", "c", "d"], ["u4", "u5", "u6", "u7"]), output=tmp_path / "old.parquet")
    outputs = "--vertices", "v.csv", "--evidence", "e.csv"
    shown = gthinker("groups", "acts.csv", "--project", "user", "--previous", "old.parquet", *outputs).stdout
    assert "1 the same, 0 changed, 1 new and 1 gone" in shown and "id 1, with a, b, c, d" in shown
    assert "u4,1,member,3,4,2" in (tmp_path / "v.csv").read_text()
    assert [line.split(",")[-1] for line in (tmp_path / "e.csv").read_text().split()] == ["id", "2", "3"]
    gt.mine("example:karate", 1, 5, output=tmp_path / "sets.parquet")
    assert (
        "not a result of groups"
        in gthinker("groups", "example:karate", "--previous", "sets.parquet", code=2).stderr
    )


@pytest.mark.parametrize("output", ["groups.parquet", "today.parquet"])
@pytest.mark.parametrize("resumes", [False, True])
def test_the_ids_of_a_stopped_run_go_to_no_other_groups(tmp_path, output, resumes):
    options = {"previous": tmp_path / "groups.parquet", "output": tmp_path / output, "order": "cohesion"}
    gt.groups(cliques(range(7)), 1, output=options["previous"])
    edges = [*cliques(range(7), range(10, 16), range(20, 24)), (10, 99)]
    stopped = gt.groups(edges, 1, max_results=2, run_dir=tmp_path / "run", **options)
    assert not stopped.complete and stopped.to_dict()["id"] == [1, 2]
    whole = gt.resume(tmp_path / "run") if resumes else gt.groups(edges, 1, **options)
    assert [(row["id"], row["size"]) for row in whole.to_arrow().to_pylist()] == [(1, 7), (3, 4), (2, 6)]
    assert whole.metadata["last_id"] == 3


def test_an_id_of_a_stopped_run_stays_used_when_its_group_is_gone(tmp_path):
    options = dict.fromkeys(("previous", "output"), tmp_path / "groups.parquet")
    gt.groups(cliques(range(4)), 1, output=options["output"])
    assert gt.groups(cliques(range(4), range(10, 16)), 1, max_results=1, **options).to_dict()["id"] == [2]
    assert gt.groups(cliques(range(4)), 1, **options).metadata["last_id"] == 2
    assert gt.groups(cliques(range(4), range(10, 16)), 1, **options).to_dict()["id"] == [3, 1]
