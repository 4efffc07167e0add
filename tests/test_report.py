"""The report in a real browser."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from browsing import rows_of
from made_up import fringe_of, two_cliques, with_groups

import gthinker_py as gt
from gthinker_py.analysis.report.layout import Links, lay_out


def test_search_and_selection(opened):
    graph = nx.les_miserables_graph()
    result = gt.mine(graph, 0.7, 6)
    page, sets = opened(graph, result, overlap=0.5), list(result)
    assert page.inner_text("h1") == f"{len(sets)} maximal quasi-cliques"
    page.fill("#search", "valjean, Jav")
    assert rows_of(page) == [row for row, members in enumerate(sets) if {"Valjean", "Javert"} <= set(members)]
    members = sets[rows_of(page)[-1]]
    page.locator("#sets tbody tr").last.click()
    assert page.locator("#members button").all_text_contents() == members
    missing = len(nx.complement(graph.subgraph(members)).edges)
    assert page.get_attribute("#network .missing", "d").count("M") == missing > 0
    page.click("[data-picture='matrix']")
    assert page.get_attribute("#matrix .missing", "d").count("M") == 2 * missing
    page.click("[data-community='2']")
    assert rows_of(page) == (gt.clusters(result, 0.5).of_set == 2).nonzero()[0].tolist()
    page.fill("#search", "nobody")
    assert not rows_of(page)
    page.click("#clear")
    assert len(rows_of(page)) == len(sets)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_large_result_says_what_it_leaves_out(opened):
    graph = nx.gnp_random_graph(60, 0.6, seed=1, directed=True)
    result = gt.mine(graph, 0.7, 6, directed=True, max_results=500)
    page = opened(graph, result, top=150)
    assert "the largest 150 of 500 sets" in page.inner_text("#list") and "incomplete" in page.inner_text(
        ".notice"
    )
    page.click("#more")
    assert len(rows_of(page)) == 150
    assert "no sets" in opened(graph, gt.mine(graph, 1, 50, directed=True)).inner_text(".notice")


@pytest.mark.parametrize("source", ["own", "shared"])
def test_labels_stay_text(opened, request, source):
    hostile = ["<img src=x onerror=alert(1)>", "</script><!--", '"{{ 1 }}", &amp;', str(2**62 + 1)]
    graph = nx.complete_graph(hostile)
    if source == "shared":
        graph = request.getfixturevalue("shared") / "files" / "typed" / "markup-labels.csv"
    result = gt.mine(graph, 0.75, 2)
    page = opened(graph, result)
    assert set(page.locator("#frequent button").all_text_contents()) == set().union(*result)
    assert page.locator("#members button").all_text_contents() == result[0]
    assert page.locator("b, img").count() == 0
    for label in result[0]:
        page.fill("#search", label)
        assert label in page.locator("mark").all_text_contents()


def test_small_sets_are_reached_by_community_and_by_search(opened):
    network = nx.complete_multipartite_graph(*[2] * 5)
    network.add_edges_from(itertools.combinations(["x", "y", "z"], 2))
    network = nx.relabel_nodes(network, str)
    page = opened(network, gt.mine(network, 1, 3), top=5)
    assert rows_of(page) == [0, 1, 2, 3, 4]
    page.click("[data-community='2']")
    assert rows_of(page) == [32] and page.locator("#network text").count() == 3
    assert page.inner_text("#title") == "Row 33: 3 vertices"
    page.click("#clear")
    for label in network:
        page.fill("#search", label)
        assert label in page.locator("#members button").all_text_contents()
        assert f"is in {16 if label.isdigit() else 1} set" in page.inner_text("#status")
    page.fill("#search", "nobody")
    assert not page.is_visible("#network")


def click_on_map(page, group):
    x, y, _ = page.evaluate(f"map.projection()({group})")
    page.click("#map", position={"x": x, "y": y})


@pytest.mark.parametrize("directed", [False, True])
def test_groups_with_their_fringes(opened, directed):
    network, groups = two_cliques()
    network = network.to_directed() if directed else network
    network.remove_edges_from([(0, 8), (8, 1)] * directed)
    page = opened(network, with_groups(network, groups, unproven={1}))
    assert page.inner_text("h1") == "2 dense groups" and "not proven" in page.inner_text(".notice")
    assert page.locator("#fringe button").all_text_contents() == ["8"]
    assert page.get_attribute("#network path.fringe", "d").count("M") == 3
    assert page.inner_text("#closest").split() == [
        "Group",
        "2",
        *(["6", "arcs"] if directed else ["3", "edges"]),
    ]
    click_on_map(page, 1)
    assert page.inner_text("#title") == "Group 2: 3 vertices" and "Not proven" in page.inner_text("#facts")
    assert page.locator("#network .taken").get_attribute("data-vertex") == "4"
    page.click("[data-picture='matrix']")
    assert page.get_attribute("#matrix .fringe", "d").count("M") == 5 and not page.is_visible("#network")
    for query, found, status in [
        ("4", [0, 1], "4 is a member of group 1, and in the fringe of group 2."),
        ("8", [0, 1], "8 is in the fringe of 2 groups."),
        ("7, 3", [0, 1], "7 is a member of group 2. 3 is a member of group 1."),
        ("9", [], "9 is in no group of this result."),
    ]:
        page.fill("#search", query)
        assert (rows_of(page), page.inner_text("#status")) == (found, status)
    page.click("#clear")
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert "no groups" in opened(network, with_groups(network, [])).inner_text(".notice")


def test_the_table_downloads_and_labels_of_groups_stay_text(opened, tmp_path):
    network, groups = two_cliques()
    names = ["<img src=x onerror=alert(1)>", "</script><!--", "a,b", "=A1", *"efgh", "<b>fringe", "j"]
    network = nx.relabel_nodes(network, dict(enumerate(names)))
    result = with_groups(network, [[names[v] for v in group] for group in groups])
    result.metadata["graph"]["read_with"] = {"min_weight": 2.0, "sheet": "<b>it's", "header": False}
    page = opened(gt.read_graph(network), result)
    assert page.inner_text("#reading code") == """--min-weight 2 --sheet '<b>it'"'"'s' --no-header"""
    page.hover("#map", position=dict(zip("xy", page.evaluate("map.projection()(0)"), strict=False)))
    assert names[0] in page.inner_text("#tip") and page.locator("b, img").count() == 0
    with page.expect_download() as download:
        page.click("#download")
    table = pd.read_csv(download.value.path(), index_col="vertex")
    assert set(table.index) == set(names) - {"=A1"} | {"'=A1"}
    assert table.loc["<b>fringe"].tolist() == [1, "fringe", 3, 5]


def test_ten_thousand_groups_are_all_on_the_page(opened):
    network = nx.ring_of_cliques(10_000, 3)
    network.add_edges_from([(29_999, 0), (29_999, 2)])
    groups = [range(first, first + 3) for first in range(0, 30_000, 3)]
    page = opened(network, with_groups(network, groups))
    assert len(rows_of(page)) == 100
    page.fill("#search", "29999")
    assert rows_of(page) == [9999, 0] and 29_999 in fringe_of(network, groups[0])
    page.click("#clear")
    click_on_map(page, 7777)
    assert page.inner_text("#title") == "Group 7778: 3 vertices" and 7777 in rows_of(page)
    assert page.inner_text(".selected td") == "7778"


@pytest.mark.parametrize("count", [2, 60, 1500])
def test_no_disc_of_the_map_hides_another(count):
    rng = np.random.default_rng(count)
    sizes = np.sort(4 + rng.pareto(1.5, count).clip(0, 50) * 3).astype(int)[::-1]
    pairs = np.array(list(nx.barabasi_albert_graph(count, 1, seed=1).edges))
    places, radii, _ = lay_out(sizes, Links(*pairs.T, np.ones(len(pairs), int)))
    ones, others = np.triu_indices(count, 1)
    assert (np.abs(places[ones] - places[others]) >= 0.9 * (radii[ones] + radii[others])).all()


def test_modules_with_their_scores_and_cores(opened):
    found = gt.modules("example:les-miserables", 0)
    page, rows = opened("example:les-miserables", found), found.to_arrow().to_pylist()
    for number, row in enumerate(rows):
        page.locator("#sets tbody tr").nth(number).click()
        assert f"Score {row['score']:.3f}." in page.inner_text("#facts")
        assert page.locator("#members .chip").all_inner_texts() == row["core"]
        assert page.locator("#rest .chip").all_text_contents() == [
            v for v in row["vertices"] if v not in row["core"]
        ]
        assert page.locator("#network g.outer").count() == row["size"] - len(row["core"])
    page.fill("#search", "Valjean")
    assert f"Valjean is in {len(found.membership()['Valjean'])} module" in page.inner_text("#status")
