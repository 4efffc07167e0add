import gzip

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from expecting import may_warn

import gthinker_py as gt
from gthinker_py.readers.options import Choices
from gthinker_py.readers.weights import edge_weights, readable_twice


def weights_of(source, directed=False, **options):
    """Every edge's weight, by the text of its labels."""
    plain = {name: value for name, value in options.items() if name != "weight" or "min_weight" in options}
    with readable_twice(source) as source:
        graph = gt.read_graph(source, directed=directed, **plain)
        ends = np.stack(
            [np.repeat(np.arange(graph.num_vertices), np.diff(graph.offsets)), graph.neighbors], 1
        )
        ends = ends[graph.directions & 1 > 0 if directed else ends[:, 0] < ends[:, 1]]
        weights = edge_weights(source, Choices(**options), graph, graph.labels, ends)
    names = list(map(str, graph.labels.to_pylist()))
    if weights is None:
        return None
    return {(names[u], names[v]): None if w != w else w for (u, v), w in zip(ends, weights, strict=True)}


def csv(path, text):
    path.write_text(text)
    return path


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "kind",
    [
        *("networkx", "pandas", "triples", "sparse", "dense"),
        *("csv", "gz", "parquet", "xlsx", "graphml", "gexf", "gml", "net", "mtx"),
    ],
)
def test_every_kind_of_source_gives_its_weights(tmp_path, kind, directed):
    network = nx.gnp_random_graph(9, 0.6, seed=2, directed=directed)
    for number, (u, v) in enumerate(network.edges):
        network[u][v]["weight"] = number - 4.5
    frame, path = nx.to_pandas_edgelist(network), tmp_path / f"graph.{kind}"
    source = {
        "networkx": lambda: network,
        "pandas": lambda: frame,
        "triples": lambda: iter(network.edges(data="weight")),
        "sparse": lambda: nx.to_scipy_sparse_array(network),
        "dense": lambda: nx.to_numpy_array(network),
        "csv": lambda: frame.to_csv(path, index=False),
        "gz": lambda: (
            path.write_bytes(gzip.compress(frame.to_csv(index=False, header=False).encode())) and None
        ),
        "parquet": lambda: frame.to_parquet(path),
        "xlsx": lambda: frame.to_excel(path, index=False),
        "graphml": lambda: nx.write_graphml(network, path),
        "gexf": lambda: nx.write_gexf(network, path),
        "gml": lambda: nx.write_gml(network, path),
        "net": lambda: nx.write_pajek(network, path),
        "mtx": lambda: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(network)),
    }[kind]()
    first = int(kind == "mtx")
    expected = {(str(u + first), str(v + first)): weight for u, v, weight in network.edges(data="weight")}
    with pytest.warns(gt.InputWarning, match="Some weights are negative"):
        assert weights_of(path if source is None else source, directed) == expected


@may_warn("If #x is a label", "Some weights are negative")
def test_untidy_rows_keep_their_own_weights(tmp_path):
    rows = "source,target,weight\n# a note\na,b,1\nb,c,\n#x,a,7\nb,#x,0\nb,a,3\nsource,target,weight\nc,a,-9\na,c,2\n"
    path = csv(tmp_path / "graph.csv", rows)
    assert weights_of(path) == {
        ("#x", "a"): 7,
        ("#x", "b"): 0,
        ("a", "b"): 3,
        ("a", "c"): 2,
        ("b", "c"): None,
    }
    assert weights_of(path, min_weight=2, absolute=True) == {("a", "b"): 3, ("a", "c"): -9}


def test_the_column_is_never_a_silent_guess(tmp_path):
    assert weights_of(csv(tmp_path / "plain.csv", "a,b\nb,c\n")) is None
    assert weights_of(csv(tmp_path / "timed.csv", "source,target,timestamp\na,b,1700000000\n")) is None
    two = pd.DataFrame({"source": ["a"], "target": ["b"], "calls": [2], "texts": [5]})
    with pytest.warns(gt.InputWarning, match="'calls', 'texts'"):
        assert weights_of(two) is None
    assert weights_of(two, weight="texts") == {("a", "b"): 5}
    for source in (two, nx.path_graph(3)):
        with pytest.raises(gt.InputError, match="'mails'"):
            weights_of(source, weight="mails")
