"""What a stopped run of groups saves and says, and the pause in which it prepares that."""

import itertools
import logging
import random
import signal
import subprocess

import networkx as nx
import pytest
from conftest import PROGRAM, write_edges
from oracle import Subsets, cases
from test_groups import TOWN, exhaustive_groups
from test_models import every_model, problems

import gthinker_py as gt
from gthinker_py.questions import provisional, standby
from gthinker_py.runs import limits


def stop_proof_at(patch, look, kind="time"):
    """The searches for provisional groups go on as usual."""
    looks, stop_at = itertools.count(-look), limits.Budget.stop_at

    def stop_proof(budget, *seconds):
        if not budget.pause:
            return stop_at(budget, *seconds)
        if (now := next(looks)) == 0 and kind != "time":
            signal.raise_signal(kind)
        return limits.AT_TIME if kind == "time" and now >= 0 else None

    patch.setattr(limits.Budget, "stop_at", stop_proof)


def stopped(call):
    try:
        return call()
    except gt.Interrupted as interrupt:
        return interrupt.result


@pytest.fixture(params=["easy", "hard"])
def steps(request, monkeypatch):
    """Every step of a small graph is easy, unless it gets no time."""
    if request.param == "hard":
        monkeypatch.setattr(provisional, "_FOR_A_STEP", 1e-4)
        monkeypatch.setattr(provisional._Search, "_is_step_over", lambda *_: True)


@every_model
def test_exhaustive_search_confirms_what_a_stopped_result_says(model, steps, monkeypatch):
    stops = 0
    for rng, graph, arguments, subsets, good in problems(model, "stopped", 30):
        arguments |= {"min_size": rng.randint(2, 4), "ties": rng.choice(["label", "structure"])}
        whole = list(gt.groups(graph, **arguments))
        with monkeypatch.context() as patch:
            patch.setattr(standby, "STALL_SECONDS", rng.choice([0, 100]))
            stop_proof_at(patch, rng.randint(0, 8), rng.choice(["time", signal.SIGINT, signal.SIGTERM]))
            result = stopped(lambda: gt.groups(graph, **arguments))  # noqa: B023
        assert list(result)[: result.proven] == whole[: result.proven] and gt.verify(graph, result)
        if result.complete:
            continue
        stops, outside = stops + 1, ~subsets.inside[:, list(result.membership())].any(axis=1)
        assert max(map(len, whole[result.proven :]), default=0) <= result.upper_bound
        assert not (good & outside & (subsets.sizes >= arguments["min_size"])).any()
        assert result.sets_left is (None if arguments["containing"] else False)
    assert stops > 5


def test_a_directed_graph_is_left_without_a_set(steps):
    for _, n, edges, graph in cases("stopped arcs", 25, 12, directed=True):
        result, subsets = gt.groups(graph, 0.6, 3, directed=True, time_limit=0), Subsets(n, edges, True)
        good = subsets.quasi_cliques("0.6", "0.6") & (subsets.sizes >= 3)
        assert (
            gt.verify(graph, result)
            and not (good & ~subsets.inside[:, list(result.membership())].any(1)).any()
        )


@pytest.mark.parametrize("threads", [1, 2])
def test_pauses_change_no_group_and_tell_the_user_once(threads, monkeypatch, caplog, tmp_path):
    expected = gt.groups(TOWN, 0.7).to_dict()
    monkeypatch.setattr(standby, "STALL_SECONDS", 0)
    monkeypatch.setattr(standby, "_PROOF_PER_UPDATE", 0)
    monkeypatch.setattr(standby, "_SECONDS_PER_EDGE", 0)
    monkeypatch.setattr(standby, "_USUAL_SECONDS", 1)
    with caplog.at_level(logging.INFO, "gthinker_py"):
        assert gt.groups(TOWN, 0.7, threads=threads, split_time=0, run_dir=tmp_path).to_dict() == expected
    [notice] = [text for text in caplog.messages if "answer" in text]
    assert all(words in notice for words in ("A full answer is ready", "prove group 1 ", "Ctrl-C"))
    assert gt.resume(tmp_path).to_dict() == expected


def test_a_search_goes_on_from_a_pause_in_its_midst(monkeypatch):
    looks = itertools.count()
    monkeypatch.setattr(standby.Standby, "is_due", lambda _: next(looks) % 5 == 4)
    monkeypatch.setattr(standby.Standby, "take", lambda _: None)
    for _, n, edges, graph in cases("paused", 40, 13):
        found = gt.groups(graph, "0.6", 3, threads=2, split_time=0, strategy="split")
        assert list(found) == exhaustive_groups(n, edges, ["0.6"], 3)


def test_an_easy_graph_pays_nothing(monkeypatch):
    monkeypatch.setattr(standby, "find_provisional", None)
    monkeypatch.setattr(standby, "STALL_SECONDS", 300)
    result = gt.groups(TOWN, time_limit=1000)
    assert result.complete and result.sets_left is False and result.upper_bound is None


def test_polishing_finds_planted_sets_that_no_step_has_time_for(monkeypatch):
    rng, network = random.Random(1), nx.gnp_random_graph(500, 0.05, seed=1)
    for start, size in ((0, 41), (100, 31), (200, 21)):
        pairs = itertools.combinations(range(start, start + size), 2)
        network.add_edges_from((u, v) for u, v in pairs if 2 < (v - u) < size - 2 or rng.random() < 0.2)
    monkeypatch.setattr(provisional._Search, "_is_step_over", lambda *_: True)
    stop_proof_at(monkeypatch, 0)
    assert list(map(len, gt.groups(network)))[:3] == [41, 31, 21]


@pytest.mark.parametrize("model", [{"gamma": 0.6}, {"density": 0.8}, {"plex": 3}], ids=str)
def test_a_provisional_group_keeps_its_required_vertex_beside_a_larger_set(model, steps, monkeypatch):
    network = nx.gnp_random_graph(100, 0.3, seed=1)
    network.add_edges_from(itertools.combinations(range(20), 2))
    monkeypatch.setattr(standby, "_USUAL_SECONDS", 1)
    stop_proof_at(monkeypatch, 0)
    result = gt.groups(network, containing=70, **model)
    assert len(result) == 1 and 70 in result[0] and gt.verify(network, result)


def test_without_any_time_the_rough_pass_still_covers_the_graph(monkeypatch):
    monkeypatch.setattr(standby.Standby, "_time", lambda _: provisional.Time(lambda: 0, lambda: 0))
    result = gt.groups(TOWN, time_limit=0)
    assert (
        result.covered > 0.8 * gt.groups(TOWN).covered
        and result.sets_left is None
        and gt.verify(TOWN, result)
    )


def test_cut_results_say_what_is_left():
    whole = list(gt.groups(TOWN))
    cut = gt.groups(TOWN, max_results=5)
    assert cut.sets_left is True and cut.upper_bound == len(whole[5])
    assert gt.groups(TOWN, top=5).sets_left is None and gt.groups(TOWN)[:3].sets_left is True
    stopped_too = gt.groups(TOWN, max_results=5, time_limit=0)
    assert len(stopped_too) == 5 and stopped_too.sets_left is True and stopped_too[:2].upper_bound is None


def test_verify_tests_the_claim_that_no_set_is_left():
    result = gt.groups(TOWN, max_results=5)
    assert gt.verify(TOWN, result)
    result.metadata["sets_left"] = False
    assert "as leaving no set" in gt.verify(TOWN, result).faults[0]


@pytest.mark.faults
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_the_answer_that_was_announced(number, tmp_path):
    network = nx.gnp_random_graph(500, 0.4, seed=1)
    command = [
        *PROGRAM,
        "groups",
        write_edges(tmp_path / "edges.txt", network.edges),
        "-o",
        tmp_path / "g.parquet",
    ]
    with subprocess.Popen([*command, "--gamma", "0.6"], stderr=subprocess.PIPE, text=True) as run:
        assert any("answer is ready" in line for line in run.stderr)
        run.send_signal(number)
        assert "Group 1 can have at most" in run.stderr.read() and run.wait() == 130
    result = gt.read_result(tmp_path / "g.parquet")
    assert (
        result.proven == 0
        and result.covered > 450
        and result.sets_left is False
        and gt.verify(network, result)
    )
