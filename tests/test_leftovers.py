"""`verify` looks for a qualifying set that complete groups have left."""

from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from made_up import with_groups
from oracle import Subsets, cases

import gthinker_py as gt
from gthinker_py.analysis import verification
from gthinker_py.analysis.definition import Definition
from gthinker_py.analysis.leftovers import leftover_set

SHARES = ("1/5", "1/3", "1/2", "0.6", "2/3", "0.75", "0.9", "1")
MODELS = {
    ("gamma",): (Subsets.quasi_cliques, SHARES),
    ("gamma_out", "gamma_in"): (Subsets.quasi_cliques, SHARES),
    ("density",): (Subsets.pseudo_cliques, SHARES),
    ("plex",): (Subsets.plexes, (1, 2, 3, 4, 20)),
    ("defect",): (Subsets.defective_cliques, (0, 1, 2, 4, 9)),
}
CLIQUES = nx.disjoint_union_all([nx.complete_graph(8)] + [nx.complete_graph(5)] * 200)
FIRST_THREE = [range(8), range(8, 13), range(13, 18)]


@pytest.mark.parametrize("names", MODELS, ids=lambda names: names[0])
def test_the_look_agrees_with_exhaustive_search(names):
    (qualifying, choices), directed, outcomes = MODELS[names], len(names) == 2, Counter()
    for rng, n, edges, graph in cases("leftovers", 300, directed=directed):
        values, subsets = [rng.choice(choices) for _ in names], Subsets(n, edges, directed)
        covered = rng.sample(range(n), rng.randint(0, n // 3))
        good = qualifying(subsets, *values) & ~subsets.inside[:, covered].any(axis=1)
        definition = Definition(graph, {"parameters": dict(zip(names, values, strict=True))})
        for min_size in range(1, n + 2):
            sizes = subsets.sizes[good & (subsets.sizes >= min_size)]
            found = leftover_set(definition, covered, min_size, np.inf)
            assert len(found or ()) == min(sizes, default=0), (edges, values, covered, min_size)
            assert not found or good[sum(1 << vertex for vertex in found)]
            outcomes[bool(found)] += 1
    assert min(outcomes[True], outcomes[False]) > 50


@pytest.mark.parametrize("model", [{"gamma": 0.7}, {"density": 0.8}, {"plex": 2}, {"defect": 2}])
def test_mined_groups_leave_nothing_and_their_last_is_missed(model):
    groups = gt.groups("example:les-miserables", min_size=5, **model)
    verdict = gt.verify("example:les-miserables", groups)
    assert verdict and verdict.leftover == "none" and "further" not in verdict.not_proven
    short = groups[:-1]
    assert gt.verify("example:les-miserables", short).leftover == "not sought"
    short.metadata |= {"complete": True, "sliced": False}
    verdict = gt.verify("example:les-miserables", short)
    assert not verdict and verdict.leftover == "found"


def test_three_of_201_groups_are_not_complete(gthinker, tmp_path):
    nx.write_edgelist(CLIQUES, tmp_path / "graph.txt", data=False)
    with_groups(CLIQUES, FIRST_THREE, parameters={"gamma": "0.8", "min_size": 5}).write(
        tmp_path / "few.parquet"
    )
    assert (
        "the qualifying set [18, 19, 20, 21, 22]"
        in gthinker("verify", "graph.txt", "few.parquet", code=1).stdout
    )


def test_a_larger_set_counts_where_none_has_the_minimum_size():
    ring = nx.cycle_graph(5)
    result = with_groups(ring, [], parameters={"gamma": str(Fraction(1, 2)), "min_size": 4})
    assert "[0, 1, 2, 3, 4]" in gt.verify(ring, result).faults[0]


@pytest.mark.parametrize(("top", "leftover"), [(3, "not sought"), (4, "found")])
def test_top_excuses_only_groups_that_it_cut(top, leftover):
    result = with_groups(CLIQUES, FIRST_THREE, parameters={"gamma": "1", "min_size": 4, "top": top})
    assert gt.verify(CLIQUES, result).leftover == leftover


def test_containing_excuses_the_others():
    verdict = gt.verify(CLIQUES, gt.groups(CLIQUES, containing=0))
    assert verdict and verdict.leftover == "not sought"


def test_running_out_of_time_is_said_and_is_no_fault(monkeypatch):
    monkeypatch.setattr(verification, "_LOOK_SECONDS", 0)
    verdict = gt.verify(CLIQUES, with_groups(CLIQUES, FIRST_THREE))
    assert verdict and verdict.leftover == "out of time" and "no further group" in verdict.not_proven
