"""The calls that made the run folders in stored/*/runs.zip. Those name this module and its app, so both must stay."""

import networkx as nx

import gthinker_py as gt


def graph(vertices, share, directed=False):
    """A fixed graph that looks random, whatever the version of NetworkX."""
    made = nx.DiGraph() if directed else nx.Graph()
    pairs = ((u, v) for u in range(vertices) for v in range(vertices) if u < v or (directed and u != v))
    made.add_edges_from((u, v) for u, v in pairs if pow(u * vertices + v + 2, 65537, 1_000_003) % 100 < share)
    return made


class Wedges(gt.VertexApp):
    """Counts the paths of two edges, and lists those from every tenth vertex."""

    def spawn(self, vertex, neighbors, context):
        for middle in neighbors:
            context.add_task((vertex, middle), pull=[middle])

    def compute(self, state, frontier, context):
        ends = [end for end in frontier[state[1]] if end > state[0]]
        context.aggregate(len(ends))
        if ends and state[0] % 10 == 0:
            context.emit([*state, ends[0]])


PLAIN, DENSE, ARCS = graph(44, 55), graph(90, 75), graph(40, 72, directed=True)
CALLS = {
    "mine-layers": lambda **more: gt.mine(PLAIN, 0.7, 14, algorithm="layers", **more),
    "mine-fastqc": lambda **more: gt.mine(PLAIN, 0.7, 14, algorithm="fastqc", **more),
    "mine-quickplus": lambda **more: gt.mine(PLAIN, 0.7, 14, algorithm="quickplus", **more),
    "mine-below-half": lambda **more: gt.mine(graph(30, 30), 0.4, 13, **more),
    "directed-layers": lambda **more: gt.mine(ARCS, gamma_out=0.8, gamma_in=0.75, min_size=13, **more),
    "directed-quickplus": lambda **more: gt.mine(ARCS, 0.8, 12, directed=True, algorithm="quickplus", **more),
    "containing": lambda **more: gt.mine(PLAIN, 0.7, 14, containing=[3], **more),
    "top": lambda **more: gt.mine(PLAIN, 0.7, top=40, **more),
    "maximum-iterqc": lambda **more: gt.maximum(graph(70, 55), 0.75, algorithm="iterqc", **more),
    "maximum-layers": lambda **more: gt.maximum(graph(70, 55), 0.75, algorithm="layers", **more),
    "maximum-first-set": lambda **more: gt.maximum(graph(70, 55), 0.75, **more),
    "pseudo-layers": lambda **more: gt.pseudo_cliques(PLAIN, 0.88, 10, algorithm="layers", **more),
    "pseudo-fpce": lambda **more: gt.pseudo_cliques(PLAIN, 0.88, 10, algorithm="fpce", **more),
    "pseudo-top": lambda **more: gt.pseudo_cliques(PLAIN, 0.88, top=30, **more),
    "expand-kernels": lambda **more: gt.expand(PLAIN, 0.7, 0.9, 6, 5, **more),
    "expand-seeds": lambda **more: gt.expand(PLAIN, 0.7, seeds=[[1, 2], [5]], top=5, **more),
    "triangles": lambda **more: gt.run("triangles", DENSE, **more),
    "clique": lambda **more: gt.run("clique", DENSE, **more),
    "match": lambda **more: gt.run(gt.Match(nx.complete_graph(6)), PLAIN, **more),
    "vertex-app": lambda **more: gt.run(Wedges, PLAIN, **more),
}
CALLS_SINCE_VERSION_2 = {
    "groups": lambda **more: gt.groups(graph(70, 55), 0.75, **more),
    "count": lambda **more: gt.count(PLAIN, 0.7, 14, **more),
    "one-layer": lambda **more: gt.mine(graph(40, 70), 1, 7, **more),
    "maximum-pseudo": lambda **more: gt.maximum(PLAIN, density=0.88, **more),
}
CALLS_SINCE_VERSION_3 = {
    "maximum-scouted": lambda **more: gt.maximum(graph(70, 55), 0.75, **more),
    "maximum-ladder": lambda **more: gt.maximum(graph(70, 55), density=0.88, **more),
    "plexes": lambda **more: gt.mine(PLAIN, plex=3, min_size=10, **more),
    "defective-cliques": lambda **more: gt.mine(PLAIN, defect=3, min_size=8, **more),
    "groups-of-plexes": lambda **more: gt.groups(graph(70, 55), plex=2, **more),
    "per-vertex": lambda **more: gt.per_vertex(graph(70, 55), 0.8, **more),
}


def cliques(*sizes):
    return nx.disjoint_union_all(map(nx.complete_graph, sizes))


CALLS_SINCE_VERSION_4 = {
    # The first was stopped at one group. So was the second, and release b5b902f then resumed it to a wrong answer.
    "one-group": lambda **more: gt.groups(cliques(8, *[5] * 200), **more),
    "one-group-resumed": lambda **more: gt.groups(cliques(8, *[5] * 200), **more),
    "many-groups": lambda **more: gt.groups(cliques(*range(4, 12), *range(4, 12)), **more),
    "groups": CALLS_SINCE_VERSION_2["groups"],
    "per-vertex": CALLS_SINCE_VERSION_3["per-vertex"],
}
# Peeling alone found the largest set, which left no vertex of its size open. So no step has that size.
PEELED_CALLS = {
    "gamma": lambda **more: gt.per_vertex(cliques(8, 5, 5, 4), 1, **more),
    "plex": lambda **more: gt.per_vertex(cliques(12, 5, 5, 4), plex=2, **more),
    "density": lambda **more: gt.per_vertex(cliques(8, 5, 5, 4), density=1, **more),
    "defect": lambda **more: gt.per_vertex(cliques(8, 5, 5, 4), defect=1, **more),
}
