"""Large listings: layers in turn, counts, stops, the sorted file and the estimate."""

import logging
import shutil
import types
from collections import Counter

import networkx as nx
import pytest
from conftest import write_edges
from oracle import Subsets, cases, maximal_quasi_cliques

import gthinker_py as gt
from gthinker_py.questions import listing
from gthinker_py.results import saving
from gthinker_py.runs import forecast, maximal_sets, run, sinks
from gthinker_py.runs.estimate import Estimate
from gthinker_py.runs.limits import AT_TIME, Budget

GAMMAS = ["0.3", "1/2", "0.6", "2/3", "0.75", "0.9", "1"]
GRAPH = nx.gnp_random_graph(76, 0.5, seed=3)
PROBLEM = GRAPH, 0.8, 9


@pytest.fixture
def in_turn(monkeypatch):
    """The search of all layers together gives way at its first candidate. The list tells how often it did."""
    turns, gather, in_turn = [], maximal_sets.MaximalSets.gather, listing._Listing.search_in_turn

    def give_way(sets, search, budget, is_enough=None):
        outcome = gather(sets, search, budget, is_enough)
        is_cut = is_enough and len(sets.candidates) and not any(each is sets for each in turns)
        return outcome._replace(gave_way=True) if is_cut and not outcome.stop else outcome

    monkeypatch.setattr(maximal_sets.MaximalSets, "gather", give_way)
    monkeypatch.setattr(
        listing._Listing, "search_in_turn", lambda own, layers: turns.append(own.sets) or in_turn(own, layers)
    )
    return turns


@pytest.mark.parametrize("directed", [False, True])
def test_layers_in_turn_equal_exhaustive_search(directed, in_turn):
    for rng, n, edges, graph in cases("turns", 200, 11, directed):
        gamma, min_size = rng.choice(GAMMAS), rng.randint(1, 4)
        expected = maximal_quasi_cliques(n, edges, [gamma] * (1 + directed), min_size)
        options = {"directed": directed, "threads": rng.randint(1, 2), "split_time": rng.choice([0, 1])}
        assert list(gt.mine(graph, gamma, min_size, **options)) == expected
        assert gt.count(graph, gamma, min_size, **options) == Counter(map(len, expected))
    assert len(in_turn) > 20


def test_counts_of_every_kernel_equal_exhaustive_search():
    for rng, n, edges, graph in cases("counts", 150):
        gamma, min_size = rng.choice(GAMMAS[1:]), rng.randint(1, 4)
        expected = maximal_quasi_cliques(n, edges, [gamma], min_size)
        algorithm = rng.choice(["auto", "fastqc", "quickplus"])
        assert gt.count(graph, gamma, min_size, algorithm=algorithm) == Counter(map(len, expected))
        holding = gt.count(graph, gamma, min_size, containing=0)
        assert holding == Counter(len(members) for members in expected if 0 in members)
        subsets = Subsets(n, edges)
        dense = subsets.maximal(subsets.pseudo_cliques(gamma), min_size)
        counts = gt.count(graph, min_size=min_size, density=gamma, algorithm=rng.choice(["layers", "fpce"]))
        assert counts == Counter(map(len, dense))


@pytest.mark.parametrize("threads", [1, 3])
def test_little_memory_gives_the_same_file(threads, tmp_path, monkeypatch):
    expected = gt.mine(*PROBLEM)
    monkeypatch.setattr(run, "_LEAST_MEMORY", 0)
    monkeypatch.setattr(saving, "_FEW_BYTES", 0)
    for name in ("sets.parquet", "sets.csv"):
        result = gt.mine(*PROBLEM, memory="1M", threads=threads, output=tmp_path / name)
        assert len(expected) > 30_000 and result.to_arrow().equals(expected.to_arrow(), check_metadata=True)
    expected.write(tmp_path / "expected.csv")
    assert (tmp_path / "sets.csv").read_bytes() == (tmp_path / "expected.csv").read_bytes()
    assert gt.count(*PROBLEM, memory="1M", threads=threads) == Counter(map(len, expected))


def test_a_stop_between_layers_shows_the_provisional_sets(in_turn, monkeypatch):
    monkeypatch.setattr(Budget, "stop_at", lambda *_: AT_TIME if in_turn else None)
    result = gt.mine(GRAPH, 0.8, 10)
    assert in_turn and not result.complete and len(result) > 100 and gt.verify(GRAPH, result[::50])


@pytest.mark.parametrize("name", ["sets.parquet", "sets.csv"])
def test_saving_that_runs_out_of_time_keeps_the_first_rows(name, tmp_path, monkeypatch):
    whole = gt.mine(*PROBLEM, output=tmp_path / name)
    before, save = (tmp_path / name).read_bytes(), sinks.OrderedSink.save

    def save_late(sink, *arguments):
        sink._run.limits = sink._run.limits._replace(seconds=-100)
        return save(sink, *arguments)

    monkeypatch.setattr(saving, "_FEW_BYTES", 0)
    monkeypatch.setattr(sinks.OrderedSink, "save", save_late)
    for folder in (tmp_path, tmp_path / "new"):
        folder.mkdir(exist_ok=True)
        result = gt.mine(*PROBLEM, output=folder / name)
        assert not result.complete and len(result) and list(result) == list(whole.head(len(result)))
    assert (tmp_path / name).read_bytes() == before


def test_max_results_stops_a_long_count():
    counts = gt.count(nx.gnp_random_graph(400, 0.8, seed=1), 1, 2, max_results=1000, time_limit=60)
    assert not counts.complete and counts.total > 1000 and "max_results=1000" in counts.notes[0]


def test_a_count_on_the_command_line_is_resumed(gthinker, tmp_path):
    write_edges(tmp_path / "edges.txt", GRAPH.edges)
    problem = "mine", "edges.txt", "--gamma", 0.8, "--min-size", 11, "--count"
    assert "so far" in gthinker(*problem, "--run-dir", "run", "--time-limit", 0, code=3).stdout
    facts, expected = gthinker("resume", "run", "--json").facts, gt.mine(GRAPH, 0.8, 11)
    assert (facts["count"], facts["largest"], facts["complete"]) == (len(expected), expected.largest, True)
    assert "stores no set" in gthinker(*problem, "-o", "sets.parquet", code=2).stderr


@pytest.fixture
def early_forecast(monkeypatch, caplog):
    monkeypatch.setattr(forecast, "_FIRST_SECONDS", 0)
    monkeypatch.setattr(forecast, "_EARLY_SHARE", 1e9)
    monkeypatch.setattr(logging.getLogger("gthinker_py"), "propagate", True)


def test_the_estimate_is_of_the_right_order(early_forecast):
    counts = gt.count(nx.gnp_random_graph(260, 0.6, seed=1), 1, 2, threads=1, split_time=0.01)
    assert counts.total > 10**6 and 0.4 < counts.estimate["sets"] / counts.total < 2.5


def test_an_estimate_that_is_overtaken_is_not_shown():
    estimator = types.SimpleNamespace(
        passes=5, work=lambda _: None, estimate=Estimate(1000, Counter({5: 100}))
    )
    outlook = forecast.Forecast(lambda: estimator, lambda: None, 0, 0, 10)
    outlook.update(5, 500, Counter(), 1, 50)
    assert outlook.share == 0.5 and outlook.outlook == " of about 100, 5 s left"
    outlook.update(11, 1100, Counter(), 1, 110)
    assert (outlook.share, outlook.outlook) == (None, "")


def test_a_listing_that_cannot_fit_is_announced(early_forecast, monkeypatch, caplog):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: types.SimpleNamespace(free=10**6))
    gt.mine(nx.gnp_random_graph(300, 0.7, seed=1), 1, 2, threads=1, split_time=0.01, max_results=10**6)
    assert "unlikely to fit" in caplog.text and "1 MB free" in caplog.text


def test_advice_fits_the_case(gthinker, tmp_path):
    copies = gthinker("mine", "example:les-miserables", "--gamma", 0.6, "--top", 3)
    assert "near-copies" in copies.stdout and "groups example:les-miserables --gamma 0.6" in copies.stdout
    assert "--top" not in copies.stdout + copies.stderr
    write_edges(tmp_path / "apart.txt", nx.caveman_graph(5, 4).edges)
    assert "near-copies" not in gthinker("mine", "apart.txt", "--gamma", 1).stdout
    assert "gthinker groups apart.txt" in gthinker("mine", "apart.txt", code=2).stderr
    assert "resume" not in gt.mine(GRAPH, 0.8, 9, time_limit=0).notes[-1]


def test_advice_after_a_resume_reads_the_graph_as_the_run_did(gthinker, tmp_path):
    how = "example:les-miserables --gamma 0.6 --top 3 --min-weight 1 --run-dir run --time-limit 0"
    gthinker("mine", *how.split(), code=3)
    assert "groups example:les-miserables --min-weight 1.0 --gamma 0.6" in gthinker("resume", "run").stdout


def test_the_summary_names_required_vertices_in_words(gthinker):
    done = gthinker("groups", "example:les-miserables", "--containing", "Valjean", "--containing", "Javert")
    assert "containing Javert and Valjean)" in done.stdout


def test_a_part_of_a_result_is_stored_as_incomplete(tmp_path):
    result = gt.mine("example:les-miserables", 0.8, 6)
    for part, rows in ((result.head(2), slice(2)), (result[3:9:2], slice(3, 9, 2))):
        part.write(tmp_path / "part.parquet")
        stored = gt.read_result(tmp_path / "part.parquet")
        assert list(stored) == list(result)[rows] and not stored.complete
    assert result.head(len(result)).complete and result[:].complete
    groups = gt.groups("example:les-miserables")
    assert groups[:2].metadata["covered"] == sum(map(len, groups[:2])) < groups.covered
