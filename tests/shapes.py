"""Random graphs of the kinds that stall a search: twins, hubs, parts without edges, and cliques with loose ends."""

import itertools

from oracle import graph_of, random_edges


def _blown_up(rng, n):
    """Each vertex of a small graph becomes a class of twins, linked or not."""
    classes = rng.randint(2, max(2, min(n // 2, 16)))
    owner, linked = [rng.randrange(classes) for _ in range(n)], set(random_edges(rng, classes))
    linked |= {(each, each) for each in range(classes) if rng.random() < 0.4}
    return [
        (u, v)
        for u, v in itertools.combinations(range(n), 2)
        if tuple(sorted((owner[u], owner[v]))) in linked
    ]


def _multipartite(rng, n):
    parts = [rng.randrange(rng.randint(2, max(2, n // 3))) for _ in range(n)]
    return [(u, v) for u, v in itertools.combinations(range(n), 2) if parts[u] != parts[v]]


def _hubs(rng, n):
    hubs, share = rng.randint(1, 4), rng.choice([0.6, 1])
    return [(u, v) for u in range(hubs) for v in range(u + 1, n) if rng.random() < share]


def _nested(rng, n):
    """A threshold graph, in which of any two vertices one dominates."""
    weights = [rng.random() for _ in range(n)]
    return [(u, v) for u, v in itertools.combinations(range(n), 2) if weights[u] + weights[v] > 1]


def _cliques_with_tails(rng, n):
    edges = [(rng.randrange(v), v) for v in range(1, n) if rng.random() < 0.9]
    for _ in range(rng.randint(1, 3)):
        edges += itertools.combinations(sorted(rng.sample(range(n), rng.randint(1, max(1, 2 * n // 3)))), 2)
    return edges


KINDS = _blown_up, _multipartite, _hubs, _nested, _cliques_with_tails, random_edges


def shaped_edges(rng, n, directed=False):
    edges = set(rng.choice(KINDS)(rng, n))
    for _ in range(rng.choice([0, 0, 2, n // 2]) * (n > 1)):
        edges ^= {tuple(sorted(rng.sample(range(n), 2)))}
    names = rng.sample(range(n), n)
    if directed:
        edges |= {(v, u) for u, v in edges if (u + v) % 7 or rng.random() < 0.5}
    return sorted((names[u], names[v]) for u, v in edges)


def shaped(rng, n, directed=False):
    edges = shaped_edges(rng, n, directed)
    return edges, graph_of(n, edges, directed)
