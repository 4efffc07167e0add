"""The semidefinite bound and the search by regions, against exhaustive search and the counting of edges."""

import itertools
import math
import random

import numpy as np
import pytest
from gthinker_py.kernels.pseudo_cliques.relaxation import Relaxation
from gthinker_py.kernels.pseudo_cliques.sweeps import RANK
from oracle import Subsets, graph_of, in_order
from shapes import shaped, shaped_edges

import gthinker_py as gt
from gthinker_py.models.pseudo_cliques import by_regions, ladder, regions, solver


@pytest.mark.parametrize("sweeps", [1, 10, 200])
def test_the_bound_holds_for_every_choice_however_poor_the_sweeps(sweeps):
    gaps = []
    for number in range(40):
        rng, numbers = random.Random(number), np.random.default_rng(number)
        n, loose = rng.randint(3, 10), rng.randint(0, 2)
        matrix, size = np.zeros((n + loose, n + loose), np.uint8), n + loose
        for u, v in shaped_edges(rng, n):
            matrix[u, v] = matrix[v, u] = 1
        gains, picks = numbers.integers(0, 4, size).astype(float), rng.randint(1, size)
        start = (
            numbers.random((RANK, size), np.float32) / 10,
            np.zeros((size, size), np.float32),
            np.zeros(RANK),
        )
        relaxation = Relaxation(matrix.ravel(), gains, picks, *start)
        relaxation.sweep(sweeps, 0.1)
        choices = np.array(
            [np.isin(range(size), each) for each in itertools.combinations(range(size), picks)]
        )
        edges = choices @ gains + ((choices @ matrix.astype(int)) * choices).sum(axis=1) / 2
        bound = relaxation.bound(int(edges.max()), loose)
        assert (edges[:, None] <= np.where(choices, bound.if_in, bound.if_out)).all()
        assert (edges <= bound.if_loose[choices[:, n:].sum(axis=1)]).all()
        assert relaxation.rounded()[1] <= edges.max()
        gaps.append(bound.edges - edges.max())
    assert sweeps < 200 or np.median(gaps) < 0.5


def by_regions_alone(monkeypatch, rng, most_variables):
    """Wherever they apply, and with their other ways to branch."""
    climb = ladder.Ladder.climb
    monkeypatch.setattr(
        ladder.Ladder, "climb", lambda self, seconds=math.inf, _=0: seconds == math.inf and climb(self)
    )
    monkeypatch.setattr(solver, "_LARGE_BUDGET", -1)
    monkeypatch.setattr(solver, "_SMALL_CLIQUES", -1)  # a reverse search would give them no turn
    monkeypatch.setattr(by_regions, "_LEAST_BUDGET", 1)
    monkeypatch.setattr(regions, "_FEW_PICKS", rng.choice([2, 5, 12]))
    monkeypatch.setattr(regions, "_TAIL_WORK", rng.choice([50, 200_000]))
    monkeypatch.setattr(regions, "_MOST_VARIABLES", rng.choice([most_variables, 100]))
    return {"threads": rng.randint(1, 2), "split_time": rng.choice([0, 1])}


@pytest.mark.parametrize("density", ["0.7", "0.8", "0.9"])
def test_against_exhaustive_search(density, monkeypatch, trial):
    for number in range(30):
        rng = random.Random(f"{density} {trial} {number}")
        edges, graph = shaped(rng, n := rng.randint(8, 15))
        subsets, groups, taken = Subsets(n, edges), [], set()
        for each in in_order(
            row.nonzero()[0].tolist() for row in subsets.inside[subsets.pseudo_cliques(density)]
        ):
            if len(each) >= 4 and taken.isdisjoint(each):
                groups.append(each)
                taken.update(each)
        with monkeypatch.context() as patch:
            assert list(gt.groups(graph, density=density, **by_regions_alone(patch, rng, 8))) == groups


@pytest.mark.parametrize("model", [{"density": "0.8"}, {"density": "0.9"}, {"defect": 14}], ids=str)
def test_against_counting_on_larger_graphs(model, monkeypatch, trial, tmp_path):
    for number in range(8):
        rng = random.Random(f"larger {model} {trial} {number}")
        graph = shaped(rng, rng.randint(18, 24))[1]
        with monkeypatch.context() as patch:
            patch.setattr(by_regions, "_LEAST_BUDGET", math.inf)
            expected = gt.groups(graph, min_size=8, **model).to_arrow()
        with monkeypatch.context() as patch:
            folder, options = tmp_path / str(number), by_regions_alone(patch, rng, 100)
            gt.groups(graph, min_size=8, run_dir=folder, time_limit=rng.random() / 50, **model, **options)
            assert gt.resume(folder, **options).to_arrow().equals(expected)


def test_a_vertex_that_leaves_the_core_with_an_earlier_group_can_still_join_a_later_one(monkeypatch):
    pairs = "01 08 09 0a 13 15 16 27 29 2b 3b 45 47 49 4b 5a 68 6a 79 7b 8a 9b"
    graph = graph_of(12, [[int(end, 16) for end in pair] for pair in pairs.split()])
    expected = list(gt.groups(graph, defect=6))
    assert list(map(len, expected)) == [6, 6]
    assert list(gt.groups(graph, defect=6, **by_regions_alone(monkeypatch, random.Random(0), 12))) == expected
