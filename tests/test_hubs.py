"""The rules that apply only to long lists and beside hubs, against the same sets in a graph that has neither."""

import itertools
import random

import numpy as np
import pytest
from oracle import graph_of, in_order

import gthinker_py as gt


def padded(n, edges, hubs, each, degree):
    """Each hub gets neighbours that stay in the core of that degree, but lie in no triangle."""
    pads = np.arange(hubs * each) + n + degree - 1
    ends = [np.arange(hubs * each) % hubs, *(np.full_like(pads, n + other) for other in range(degree - 1))]
    padding = [np.column_stack([end, pads]) for end in ends]
    return graph_of(pads[-1] + 1, np.concatenate([np.array(edges), *padding]))


@pytest.mark.parametrize(
    ("hubs", "linked", "share", "model"),
    [(14, 0.35, 0.7, {"plex": 2}), (16, 0.4, 0.7, {"plex": 3}), (16, 0.5, 0.7, {"gamma": "0.8"})],
    ids=str,
)
def test_thinning_beside_hubs_loses_no_set(hubs, linked, share, model, trial):
    rng, n = random.Random(f"{model} {trial}"), 330
    edges = [
        (u, v) for u in range(hubs) for v in range(u + 1, n) if rng.random() < (linked if v < hubs else share)
    ]
    graph = graph_of(n, edges)
    size = gt.maximum(graph, **model).largest
    expected = list(gt.mine(graph, min_size=size, **model))
    assert list(gt.mine(padded(n, edges, hubs, 2000, size - 1), min_size=size, **model)) == expected


def test_thinning_with_a_neighbour_in_every_bit():
    """The only cycle among the 63 hubs is peeled last. Any two leaves make a 2-plex with it."""
    edges = [(u, u + 1) for u in range(62)] + [(59, 62), *itertools.product(range(63), range(63, 363))]
    assert len(gt.mine(graph_of(363, edges), plex=2, min_size=6)) == 300 * 299 // 2


@pytest.mark.parametrize("model", [{"gamma": 1}, {"plex": 2}, {"defect": 1}], ids=str)
def test_roots_with_nested_long_lists(model, trial):
    """Two leaves and the hubs that they have are a small graph of their own, in which no list is long."""
    rng, hubs, leaves = random.Random(f"{model} {trial}"), 40, 60
    inner = [(u, v) for u in range(20) for v in range(20, 36) if rng.random() < 0.1]
    inner += itertools.combinations(range(35, 40), 2)
    edges = inner + [(u, hubs + leaf) for leaf in range(leaves) for u in range(33 + leaf % 8)]
    size = 6 if "gamma" in model else 7
    expected = set()
    for few in itertools.combinations(range(hubs, hubs + leaves), 1 if "gamma" in model else 2):
        few_edges = [edge for edge in edges if edge[1] < hubs or edge[1] in few]
        if all((leaf - hubs) % 8 > 5 for leaf in few):  # the others have too little of the clique
            expected.update(map(tuple, gt.mine(graph_of(hubs + leaves, few_edges), min_size=size, **model)))
    graph = graph_of(hubs + leaves, edges)
    assert list(gt.mine(graph, min_size=size, **model)) == in_order(map(list, expected))
    assert gt.maximum(graph, **model).largest == size


@pytest.mark.parametrize("density", ["0.4", "0.5"])
def test_groups_end_when_a_hub_leaves_nothing_to_search(density):
    star = graph_of(31, [(0, leaf) for leaf in range(1, 31)])
    assert [list(each) for each in gt.groups(star, density=density, min_size=3)] == [
        list(range(5 if density == "0.4" else 4))
    ]
