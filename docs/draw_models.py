"""Draw docs/models.png: for each model, a set of seven vertices that it accepts."""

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

figure = Figure((11.5, 3.9), layout="constrained")
for axes, (title, model, missing) in zip(figure.subplots(1, len(PANELS)), PANELS, strict=True):
    graph = nx.complete_graph(SIZE)
    graph.remove_edges_from(missing)
    assert gt.maximum(graph, **model).largest == SIZE
    places = nx.circular_layout(graph)
    nx.draw_networkx_edges(graph, places, missing, edge_color="#d98a1f", style="dashed", width=1.6, ax=axes)
    nx.draw(graph, places, axes, node_color="#2b6f8a", node_size=160, edge_color="#7d8b92")
    [(option, value)] = model.items()
    axes.set(title=f"{title}\n--{option} {value}", aspect="equal")
figure.savefig(Path(__file__).with_name("models.png"), dpi=90, metadata={"Software": None})
