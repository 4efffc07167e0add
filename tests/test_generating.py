import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import gthinker_py as gt
from gthinker_py.experiments import generate


@pytest.mark.parametrize("model", ["erdos-renyi", "power-law"])
@pytest.mark.parametrize("suffix", [".txt", ".csv", ".parquet"])
def test_a_seed_gives_one_graph_with_the_edges_asked_for(tmp_path, monkeypatch, model, suffix):
    monkeypatch.setattr(generate, "_CHUNK_EDGES", 3000)
    paths = [tmp_path / f"{name}{suffix}" for name in "abc"]
    for path, seed in zip(paths, (1, 1, 2), strict=True):
        gt.generate(path, model, 5000, 20_000, seed=seed)
    assert paths[0].read_bytes() == paths[1].read_bytes() != paths[2].read_bytes()
    graph = gt.read_graph(paths[0])
    assert graph.num_edges == pytest.approx(20_000, abs=5)
    assert (np.diff(graph.offsets).max() > 100) == (model == "power-law")


@pytest.mark.parametrize("gamma", ["0.5", "2/3", "0.9", "1"])
def test_planted_sets_meet_gamma_on_their_own(gamma):
    for size in range(2, 30):
        network = nx.Graph(generate.planted_edges(np.arange(size), Fraction(gamma)).T.tolist())
        assert len(network) == size and nx.is_connected(network)
        assert min(degree for _, degree in network.degree) >= math.ceil(Fraction(gamma) * (size - 1))


def test_planted_sets_are_found(gthinker, tmp_path):
    size = ("--vertices", 3000, "--edges", 30_000)
    gthinker("generate", "power-law", *size, "--plant", 6, "-o", "graph.txt", "--truth", "truth.txt")
    planted = [set(map(int, line.split())) for line in (tmp_path / "truth.txt").read_text().splitlines()]
    found = list(map(set, gt.mine(tmp_path / "graph.txt", 0.9, 10)))
    assert len(planted) == 6 and all(any(members <= each for each in found) for members in planted)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (("--edges", 46), "--edges"),
        (("--plant", 1), "--plant"),
        (("--exponent", "nan"), "--exponent"),
        (("-o", "graph.gml"), "extension"),
        (("--truth", "./graph.txt"), "same file"),
    ],
)
def test_bad_arguments_write_nothing(gthinker, tmp_path, more, cause):
    done = gthinker(
        "generate", "erdos-renyi", "--vertices", 10, "--edges", 5, "-o", "graph.txt", *more, code=2
    )
    assert cause in done.stderr and not list(tmp_path.iterdir())
