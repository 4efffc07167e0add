"""The report in a real browser."""

import shutil

import networkx as nx
import pytest
from playwright.sync_api import sync_playwright

import gthinker_py as gt


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not program:
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )


@pytest.fixture
def opened(browser, tmp_path):
    """Opens the report of a result. Any message on the console or any other request fails the test."""
    page, path, trouble = browser.new_page(), tmp_path / "report.html", []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))

    def open_report(graph, result, **options):
        gt.report(graph, result, path, **options)
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert not trouble


def rows_of(page):
    return [int(text) - 1 for text in page.locator("#sets td:first-child").all_text_contents()]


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
    assert "no sets" in opened(graph, gt.mine(graph, 1, 50)).inner_text(".notice")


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
