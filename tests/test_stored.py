"""Files that earlier releases wrote. Never write them anew: add a folder for each new format version."""

import importlib
import json
import logging
import pickle
import shutil
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from stored_runs import (
    CALLS,
    CALLS_SINCE_VERSION_2,
    CALLS_SINCE_VERSION_3,
    CALLS_SINCE_VERSION_4,
    PEELED_CALLS,
    graph,
)
from surface import returned_objects, surface

import gthinker_py as gt

FIRST, SECOND, THIRD, FOURTH, FIFTH = (Path(__file__).parent / "stored" / f"version-{n}" for n in range(1, 6))
VERSIONS = [FIRST]  # those that hold a whole release's names and pickles
RUNS = [(FIRST, name) for name in CALLS] + [(SECOND, name) for name in CALLS | CALLS_SINCE_VERSION_2]
RUNS += [(THIRD, name) for name in CALLS_SINCE_VERSION_3]
GRAPH = nx.relabel_nodes(nx.circulant_graph(40, [1, 2, 3, 5, 8, 13]), "v{}".format)


@pytest.mark.parametrize("stored", VERSIONS, ids=lambda path: path.name)
def test_a_stored_result_opens_whole(stored):
    result, expected = gt.read_result(stored / "sets.parquet"), gt.mine(GRAPH, 0.6, 6)
    assert len(result) and list(result) == list(expected)
    assert result.complete and result.parameters == expected.parameters
    assert result.metadata["graph"] == expected.metadata["graph"]


@pytest.mark.parametrize("stored", VERSIONS, ids=lambda path: path.name)
def test_a_stored_run_goes_on_where_it_stopped(stored, tmp_path, caplog):
    result = gt.resume(shutil.copytree(stored / "run", tmp_path / "run"), threads=1)
    fresh = gt.mine(GRAPH, 0.6, 6, threads=1)
    assert result.complete and list(result) == list(fresh)
    assert "damaged" not in caplog.text
    assert 0 < result.workers[0]["search_nodes"] < fresh.workers[0]["search_nodes"]


def answer(result):
    """An app's rows come in no order, and any largest set will do for a maximum."""
    if isinstance(result, gt.Counts | gt.VertexSizes):
        return result
    if result.metadata["problem"].startswith("maximum"):
        return result.largest, result.upper_bound
    if result.parameters.get("app") == "MaximumClique":
        return result.largest
    return result.value, sorted(map(repr, result)) if isinstance(result, gt.AppResult) else list(result)


def test_stored_groups_and_a_stored_folder_open_whole():
    groups, expected = gt.read_result(SECOND / "groups.parquet"), gt.groups(GRAPH, 0.6)
    assert groups.complete and groups.to_arrow().equals(expected.to_arrow())
    folder = gt.read_result(SECOND / "sets")
    assert folder.complete and sorted(folder) == sorted(gt.mine(GRAPH, 0.6, 8))


@pytest.mark.parametrize(("stored", "name"), RUNS, ids=lambda each: getattr(each, "name", each))
def test_every_problem_and_app_resumes(stored, name, tmp_path, caplog):
    """Each was stopped in mid-search, with open tasks, and with sets or an aggregate in hand."""
    with zipfile.ZipFile(stored / "runs.zip") as runs:
        runs.extractall(tmp_path, [each for each in runs.namelist() if each.startswith(f"{name}/")])
    parts = {path: path.read_bytes() for path in (tmp_path / name).glob("0*.part")}
    with caplog.at_level(logging.WARNING, "gthinker_py"):
        result = gt.resume(tmp_path / name, threads=2)
    assert not caplog.text
    assert len(parts) > 1 and all(path.read_bytes() == kept for path, kept in parts.items())
    assert result.complete and result.workers and len(result)
    assert answer(result) == answer((CALLS | CALLS_SINCE_VERSION_2 | CALLS_SINCE_VERSION_3)[name]())


def test_a_run_with_merged_parts_and_parts_of_workers_resumes(tmp_path, caplog):
    with zipfile.ZipFile(FOURTH / "runs.zip") as runs:
        runs.extractall(tmp_path)
    parts, earlier = set(tmp_path.glob("sets/size-*")), gt.read_result(tmp_path / "sets")
    assert len(earlier) == earlier.metadata["rows"] > 0
    result = gt.resume(tmp_path / "run", output=tmp_path / "sets")
    assert sorted(result) == sorted(gt.mine(graph(90, 55), plex=3, min_size=13))
    assert not caplog.text and parts < set(tmp_path.glob("sets/size-*"))


@pytest.mark.parametrize("stored", [FOURTH, FIFTH], ids=lambda path: path.name)
@pytest.mark.parametrize("name", CALLS_SINCE_VERSION_4)
def test_questions_of_many_steps_resume(stored, name, tmp_path):
    with zipfile.ZipFile(stored / "questions.zip") as runs:
        runs.extractall(tmp_path)
    result = gt.resume(tmp_path / name)
    assert result.complete and answer(result) == answer(CALLS_SINCE_VERSION_4[name]())


@pytest.mark.parametrize("name", PEELED_CALLS)
def test_a_largest_set_that_no_step_stored_keeps_its_size(name, tmp_path):
    with zipfile.ZipFile(FOURTH / "peeled.zip") as runs:
        runs.extractall(tmp_path)
    result = gt.resume(tmp_path / name)
    assert result.complete and result == PEELED_CALLS[name]()


def test_proven_groups_are_carried_over_without_a_search(tmp_path):
    with zipfile.ZipFile(FOURTH / "questions.zip") as runs:
        runs.extractall(tmp_path)
    assert gt.resume(tmp_path / "many-groups", time_limit=0).proven >= 5


def differences(old, new, where):
    """What a call that was right for the `old` parameters would trip over."""
    if new["positional"][: len(old["positional"])] != old["positional"]:
        yield f"{where} takes {new['positional']}"
    for name, default in old["keywords"].items():
        if name not in new["keywords"] and not new.get("any_keyword"):
            yield f"{where} lacks {name}"
        elif default is not None and new["keywords"].get(name) != default:
            yield f"{where} has another default for {name}"
    for name in set(new["required"]) - set(old["required"]):
        yield f"{where} needs {name}"


@pytest.mark.parametrize("stored", [FIRST, FOURTH], ids=lambda path: path.name)
def test_every_released_name_argument_and_flag_is_still_there(stored):
    old, new, broken = json.loads((stored / "surface.json").read_text()), surface(), []
    for name, module in old["modules"].items():
        assert name in gt.__all__ and getattr(importlib.import_module(module), name) is getattr(gt, name)
    for name, parameters in old["calls"].items():
        broken += differences(parameters, new["calls"][name], name)
    for kind, members in old["objects"].items():
        for name, parameters in members.items():
            if name not in new["objects"][kind]:
                broken.append(f"{kind} lacks {name}")
            elif parameters:
                broken += differences(parameters, new["objects"][kind][name], f"{kind}.{name}")
    for name, command in old["commands"].items():
        now = new["commands"][name]
        broken += (f"{name} {flag}" for flag in command["flags"].items() - now["flags"].items())
        broken += (f"{name} needs {flag}" for flag in set(now["required"]) - set(command["required"]))
        assert sum(now["arguments"]) <= sum(command["arguments"]), name
        assert len(now["arguments"]) >= len(command["arguments"]), name
    assert not broken


def test_the_graph_package_still_reads_and_builds():
    from gthinker_py.graph import from_edges, read_graph

    assert read_graph is gt.read_graph
    assert (
        from_edges(np.array([0]), np.array([1]), np.array([5, 7])).fingerprint
        == read_graph([(5, 7)]).fingerprint
    )


@pytest.mark.parametrize("stored", VERSIONS, ids=lambda path: path.name)
def test_pickles_load(stored):
    old, new = pickle.loads((stored / "objects.pickle").read_bytes()), returned_objects()
    assert old["read_graph"].fingerprint == new["read_graph"].fingerprint
    assert old["read_graph"].reading == new["read_graph"].reading
    assert list(old["mine"]) == list(new["mine"]) == list(gt.mine(old["read_graph"], 0.8, 4))
    assert old["mine"].complete and old["mine"].head(1).largest == 6
    assert [row["vertices"] for row in old["clusters"]] == [row["vertices"] for row in new["clusters"]]
    assert old["run"].value == 45 and old["verify"] and old["sweep"].points[0].speedup == 1
    assert old["explore"].suggestion.gamma == "1"
    assert old["directed"].directed and (0, 1) in old["directed"].objects.values()
    assert gt.run(old["Match"], [(1, 2), (2, 3), (3, 4)]).value == 2
