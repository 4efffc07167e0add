"""Draw the pictures of the manual that are neither timings nor the output of an example."""

from pathlib import Path

import networkx as nx
from matplotlib.figure import Figure

import gthinker_py as gt

SIZE = 7
PANELS = [  # the title, the model, and the links that are missing
    (
        "Quasi-clique: each member has\n2/3 of its links",
        {"gamma": "2/3"},
        [(i, (i + 3) % SIZE) for i in range(SIZE)],
    ),
    ("Pseudo-clique: the set has\n80% of its links", {"density": 0.8}, [(0, 2), (0, 3), (0, 4), (0, 5)]),
    ("k-plex: each member misses\nitself and at most one more", {"plex": 2}, [(0, 3), (1, 5), (2, 6)]),
    ("Defective clique: the set\nmisses at most two links", {"defect": 2}, [(0, 3), (0, 4)]),
]

COLORS = ["#2b6f8a", "#d98a1f", "#7a4fa3", "#3d8f52", "#c2453a"]


def draw_models() -> Figure:
    """For each model, a set that it accepts."""
    figure = Figure((11.5, 3.9), layout="constrained")
    for axes, (title, model, missing) in zip(figure.subplots(1, len(PANELS)), PANELS, strict=True):
        graph = nx.complete_graph(SIZE)
        graph.remove_edges_from(missing)
        assert gt.maximum(graph, **model).largest == SIZE
        places = nx.circular_layout(graph)
        nx.draw_networkx_edges(
            graph, places, missing, edge_color="#d98a1f", style="dashed", width=1.6, ax=axes
        )
        nx.draw(graph, places, axes, node_color="#2b6f8a", node_size=160, edge_color="#7d8b92")
        [(option, value)] = model.items()
        axes.set(title=f"{title}\n--{option} {value}", aspect="equal")
    return figure


def draw_groups() -> Figure:
    """The README's first command: each group on a circle of its own, with the links between groups in grey."""
    graph = nx.les_miserables_graph()
    groups, figure, places, left = gt.groups(graph), Figure((12.5, 2.2), layout="constrained"), {}, 0.0
    axes = figure.subplots()
    for members, color in zip(groups, COLORS, strict=True):
        radius = 0.45 + len(members) / 22
        ring = nx.circular_layout(members, radius, (center := left + radius + 0.95, 0)).values()
        # The shortest names go to the sides, where the next group is near.
        own = dict(zip(sorted(members, key=len), sorted(ring, key=lambda place: abs(place[1])), strict=True))
        places, left = places | own, center + radius + 0.95
        nx.draw(
            graph.subgraph(members), own, axes, node_color=color, node_size=45, edge_color=color, width=0.8
        )
        for name, (x, y) in own.items():
            side = "left" if x > center + 0.05 else "right" if x < center - 0.05 else "center"
            axes.text(center + 1.1 * (x - center), 1.17 * y, name, ha=side, va="center", size=8)
    group_of = groups.membership()
    between = [(u, v) for u, v in graph.subgraph(places).edges if group_of[u] != group_of[v]]
    nx.draw_networkx_edges(
        graph, places, between, edge_color="#999999", width=0.4, alpha=0.35, ax=axes
    ).set_zorder(0)
    axes.set(aspect="equal", xlim=(-0.2, left + 0.5), ylim=(-1.35, 1.35))
    return figure


for name, draw in {"models.png": draw_models, "groups.png": draw_groups}.items():
    draw().savefig(Path(__file__).with_name(name), dpi=90, metadata={"Software": None})
