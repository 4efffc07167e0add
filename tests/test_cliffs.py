"""Every question on the shapes that need colouring, dominance and a witness, with each shortcut taken at once."""

import importlib
import random

import pytest
from oracle import Subsets, graph_of, in_order
from shapes import shaped

import gthinker_py as gt
from gthinker_py.models.pseudo_cliques import by_regions
from gthinker_py.questions import first_sets
from gthinker_py.runs import receivers

MODELS = [
    *({"gamma": gamma} for gamma in ("0.4", "0.5", "0.6", "0.75", "0.9", "1")),
    *({"plex": plex} for plex in (1, 2, 3)),
    *({"defect": defect} for defect in (0, 1, 4)),
    *({"density": density} for density in ("0.6", "0.8", "0.9", "1")),
    {"gamma_out": "0.6", "gamma_in": "0.8"},
]


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    """Most rounds give way before they have begun, and any vertex counts as a hub."""
    rng, equip = random.Random(0), receivers.Patient.equip

    def equip_and_give_way(self, *arguments):
        equipped = equip(self, *arguments)
        self._started -= 1e6 * (rng.random() < 0.75)
        return equipped

    monkeypatch.setattr(receivers.Patient, "equip", equip_and_give_way)
    monkeypatch.setattr(by_regions, "_LEAST_BUDGET", 2)
    monkeypatch.setattr(first_sets, "_SECONDS", 0.002)
    for module in ("runs.reducers", "questions.per_vertex"):
        monkeypatch.setattr(importlib.import_module(f"gthinker_py.{module}"), "HUB_DEGREE", 0)


def qualifying(subsets, model):
    if "plex" in model:
        return subsets.plexes(model["plex"])
    if "defect" in model:
        return subsets.defective_cliques(model["defect"])
    return (
        subsets.pseudo_cliques(model["density"])
        if "density" in model
        else subsets.quasi_cliques(*model.values())
    )


def packed(first_of, n, min_size):
    """`first_of` gives the first set in a result's order among some vertices."""
    left, groups = set(range(n)), []
    while (group := first_of(left)) and len(group) >= min_size:
        groups.append(group)
        left -= set(group)
    return groups


def check_questions(rng, graph, model, maximal, first_of, min_size):
    """`maximal` are the maximal sets from `min_size` on."""
    n, top = graph.num_vertices, rng.choice([1, 2, 5, 40])
    options = model | {"threads": rng.randint(1, 2), "split_time": rng.choice([0, 1])}
    assert list(gt.groups(graph, min_size=min_size, **options)) == packed(first_of, n, min_size)
    assert list(gt.mine(graph, min_size=min_size, top=top, **options)) == maximal[:top]
    assert gt.maximum(graph, **options).largest == len(maximal[0])
    sizes = gt.per_vertex(graph, **options)
    for vertex in range(n):
        expected = next((len(each) for each in maximal if vertex in each), None)
        assert sizes[vertex] == expected or (expected is None and sizes[vertex] < min_size)
    held = rng.choice(rng.choice(maximal))
    around = [each for each in maximal if held in each]
    assert list(gt.groups(graph, min_size=min_size, containing=held, **options)) == around[:1]
    assert list(gt.mine(graph, min_size=min_size, top=top, containing=held, **options)) == around[:top]


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_against_exhaustive_search(model, trial):
    for number in range(8):
        rng, directed = random.Random(f"{model} {trial} {number}"), len(model) == 2
        n = rng.randint(6, 14)
        edges, graph = shaped(rng, n, directed)
        subsets = Subsets(n, edges, directed)
        good = qualifying(subsets, model)
        sets = in_order(row.nonzero()[0].tolist() for row in subsets.inside[good])
        maximal = subsets.maximal(good, min_size := min(rng.randint(1, 3), len(sets[0])))
        assert list(gt.mine(graph, min_size=min_size, **model)) == maximal
        first_of = lambda left: next((each for each in sets if left.issuperset(each)), None)  # noqa: B023, E731
        check_questions(rng, graph, model, maximal, first_of, min_size)


@pytest.mark.parametrize("model", [each for each in MODELS[1:] if each != {"density": "0.6"}], ids=str)
def test_larger_graphs_against_the_listing(model, trial):
    """A listing uses no dominance, no witness and no local search. These graphs are too large for the endgame alone."""
    checked = 0
    for number in range(5):
        rng, directed = random.Random(f"larger {model} {trial} {number}"), len(model) == 2
        is_clique = str(next(iter(model.values()))) == "1" or model == {"defect": 0}
        n = rng.randint(20, 90 if is_clique else 20 if "density" in model else 32)
        edges, graph = shaped(rng, n, directed)
        min_size = max(3, gt.maximum(graph, **model).largest - 2)
        if not (listing := gt.mine(graph, min_size=min_size, max_results=3000, **model)).complete or not len(
            listing
        ):
            continue

        def first_of(left):
            inside = [edge for edge in edges if left.issuperset(edge)]  # noqa: B023
            return next(iter(gt.mine(graph_of(n, inside, directed), min_size=min_size, **model)), None)  # noqa: B023

        check_questions(rng, graph, model, list(listing), first_of, min_size)
        checked += 1
    assert checked
