"""Compiling ahead of use."""

import tempfile
from pathlib import Path

from ..analysis.communities import clusters
from ..apps.clique import MaximumClique
from ..apps.matching import Match
from ..questions.groups import groups
from ..questions.maximum import maximum
from ..questions.mine import mine, pseudo_cliques
from ..questions.run_app import run
from ..results.merge.index import load_merge


def warm_up() -> None:
    """Run small jobs that reach every kernel."""
    load_merge()
    with tempfile.TemporaryDirectory(prefix="gthinker-") as folder:
        for text in ("1 2\n2 3\n3 1\n", "source,target\na,b\nb,c\nc,a\n"):
            path = Path(folder, "edges.txt")
            path.write_text(text)
            mine(path, 0.5, 2)
    graph = "example:karate"
    for directed in (False, True):
        maximum(graph, 0.6, directed=directed)
        groups(graph, directed=directed)
        groups(graph, directed=directed, time_limit=0)
        mine(graph, 0.9, 4, algorithm="quickplus", directed=directed)
    mine(graph, 0.9, 4, algorithm="fastqc", containing=0)
    for algorithm in ("layers", "fpce"):
        pseudo_cliques(graph, 0.9, 5, algorithm=algorithm, split_time=0)
    for app in ("triangles", "clique", Match([(1, 2)])):
        run(app, graph)
    MaximumClique().prepare()  # peeling alone finds that graph's largest clique
    for overlap in (None, 0.5):
        clusters(mine(graph, 1, 3), overlap)
