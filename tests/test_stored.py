"""Files that earlier releases wrote. Never write them anew: add a folder for each new format version."""

import shutil
from pathlib import Path

import networkx as nx
import pytest

import gthinker_py as gt

VERSIONS = sorted((Path(__file__).parent / "stored").iterdir())
GRAPH = nx.relabel_nodes(nx.circulant_graph(40, [1, 2, 3, 5, 8, 13]), "v{}".format)


@pytest.mark.parametrize("stored", VERSIONS, ids=lambda path: path.name)
def test_a_stored_result_opens_whole(stored):
    result, expected = gt.read_result(stored / "sets.parquet"), gt.mine(GRAPH, 0.6, 6)
    assert len(result) and list(result) == list(expected)
    assert result.complete and result.parameters == expected.parameters
    assert result.metadata["graph"] == expected.metadata["graph"]


@pytest.mark.parametrize("stored", VERSIONS, ids=lambda path: path.name)
def test_a_stored_run_goes_on_where_it_stopped(stored, tmp_path, caplog):
    result = gt.resume(shutil.copytree(stored / "run", tmp_path / "run"), threads=1)
    fresh = gt.mine(GRAPH, 0.6, 6, threads=1)
    assert result.complete and list(result) == list(fresh)
    assert "damaged" not in caplog.text
    assert 0 < result.workers[0]["search_nodes"] < fresh.workers[0]["search_nodes"]
