"""Finding one's way in a page, with a pointer and with the keyboard."""

import itertools

import networkx as nx
import pytest
from browsing import rows_of
from made_up import with_groups

import gthinker_py as gt


@pytest.fixture
def many(opened):
    """One group of 60, and 300 of three to five, in a chain."""
    sizes = [60, *[5] * 100, *[4] * 100, *[3] * 100]
    groups = [range(*ends) for ends in itertools.pairwise([0, *itertools.accumulate(sizes)])]
    network = nx.Graph(pair for group in groups for pair in itertools.combinations(group, 2))
    network.add_edges_from((one[0], other[1]) for one, other in itertools.pairwise(groups))
    return opened(network, with_groups(network, groups))


def go_to(page, number):
    page.fill("#number", str(number))
    page.press("#number", "Enter")


def test_sorting_going_to_a_number_and_reaching_every_row(many):
    many.click("[data-sort='Size']")
    many.click("[data-sort='Size']")
    assert rows_of(many) == list(range(201, 301))
    many.click("[data-sort='Group']")
    assert rows_of(many)[0] == 300
    many.click("[data-sort='Group']")
    go_to(many, 250)
    assert many.inner_text("#title") == "Group 250: 3 vertices" and 0 not in rows_of(many)
    while many.is_visible("#earlier"):
        many.click("#earlier")
    assert rows_of(many)[:250] == list(range(250))
    go_to(many, 999)
    assert "1 to 301" in many.inner_text("#status")


def test_reload_and_back_keep_the_search_and_the_choice(many):
    many.type("#search", "61, 66")
    many.locator("#sets tbody tr").last.click()
    many.reload()
    assert (many.input_value("#search"), many.inner_text("#title")) == ("61, 66", "Group 3: 5 vertices")
    many.click("#closest [data-number='4']")
    assert not many.input_value("#search")
    many.go_back()
    assert (many.input_value("#search"), many.inner_text("#title")) == ("61, 66", "Group 3: 5 vertices")


def test_a_large_group_opens_as_a_matrix_that_can_be_read_and_zoomed(many):
    height = lambda: many.locator("#matrix text").first.bounding_box()["height"]  # noqa: E731
    assert many.locator("#matrix text").count() == 120 and (first := height()) >= 10
    many.click("#larger")
    assert height() > 1.3 * first
    many.click("#fit")
    assert many.evaluate("frame.scrollWidth <= frame.clientWidth && frame.scrollHeight <= frame.clientHeight")
    many.click("#enlarge")
    assert many.locator("#frame").bounding_box()["width"] > 1200
    row, column = (many.locator("#matrix text").nth(place).bounding_box() for place in (2, 67))
    many.mouse.move(column["x"] + column["width"] / 2, row["y"] + row["height"] / 2)
    assert many.inner_text("#cell") == "2 and 7: linked"
    many.keyboard.press("Escape")
    assert many.inner_text("#enlarge") == "Enlarge"


def test_names_are_cut_only_if_very_long_and_then_stay_distinct(opened):
    names = [f"customer_100{n}_retail" for n in range(3)] + [f"{'x' * 40}{n}{'y' * 40}" for n in range(3)]
    page = opened(network := nx.complete_graph(names), gt.groups(network))
    shown = page.evaluate(
        "[...document.querySelectorAll('#network text')].map((text) => text.firstChild.data)"
    )
    assert shown[:3] == names[:3] and len(set(shown)) == 6 and max(map(len, shown)) <= 32


def test_the_map_zooms_where_it_is_and_cannot_be_lost(many):
    for _ in range(2):
        many.click("#closer")
    box = many.locator("#map").bounding_box()
    for _ in range(8):
        many.mouse.move(box["x"] + 20, box["y"] + 20)
        many.mouse.down()
        many.mouse.move(box["x"] + box["width"] - 20, box["y"] + 300, steps=4)
        many.mouse.up()
    nearest = """Math.min(...rows.map((row) => map.projection()(row.index))
        .map(([x, y, r]) => Math.max(x - r - map.canvas.clientWidth, y - r - map.canvas.clientHeight)))"""
    assert many.evaluate(nearest) < 0
    center = many.evaluate("map.center")
    many.click("#closer")
    assert many.evaluate("map.center") == center
    many.click("#whole")
    assert many.evaluate("rows.every((row) => map.isInView(row.index))")


def test_a_narrow_window_shows_the_chosen_group(many):
    many.set_viewport_size({"width": 380, "height": 700})
    many.locator("#sets tbody tr").nth(1).click()
    box = many.locator("#frame").bounding_box()
    assert box["y"] >= 0 and box["y"] + box["height"] <= 700


def test_the_keyboard_has_few_stops_and_keeps_its_focus(many):
    focused = lambda: many.evaluate("document.activeElement.id || document.activeElement.tagName")  # noqa: E731
    stops = 0
    while focused() != "download" and stops < 100:
        many.keyboard.press("Tab")
        stops += 1
    assert stops <= 25
    many.focus("#sets .selected")
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        many.keyboard.press(key)
    assert (many.inner_text("#title"), focused()) == ("Group 3: 5 vertices", "TR")
    for selector, then in (
        ("#closest button", "title"),
        ("#members button", "search"),
        ("#clear", "search"),
        ("#more", "TR"),
    ):
        many.locator(selector).first.press("Enter")
        assert focused() == then


def test_vertices_are_named_and_coloured_by_attributes(opened):
    network = nx.complete_graph(4)
    attributes = {"id": range(4), "gene": ["TP53", "MYC", "", "EGFR"], "side": "aabb"}
    page = opened(network, gt.groups(network), attributes=attributes)
    page.select_option("#name", "gene")
    page.select_option("#color", "side")
    page.reload()
    assert page.locator("#members button").all_text_contents() == ["TP53", "MYC", "2", "EGFR"]
    colors = page.evaluate(
        "[...document.querySelectorAll('.member circle')].map((dot) => getComputedStyle(dot).fill)"
    )
    assert colors[0] == colors[1] != colors[2] == colors[3]
    page.fill("#search", "myc")
    assert page.inner_text("#status") == "“myc” matches 1. 1 is a member of group 1."


def test_colours_have_a_key_and_a_value_may_have_a_comma(opened):
    attributes = {"id": range(4), "": ["Doe, J", "Doe, J", "Roe, J", ""]}
    page = opened(network := nx.complete_graph(4), gt.groups(network), attributes=attributes)
    assert page.locator("#members button").all_text_contents() == list("0123")
    page.select_option("#color", "column 2")
    assert page.locator("#colors .value").all_text_contents() == ["Doe, J", "Roe, J", "(blank)"]
    page.fill("#search", "column 2=Doe, J")
    assert "matches 2 vertices" in page.inner_text("#status")


def test_a_complaint_goes_and_a_zoom_stays(many):
    go_to(many, 999)
    go_to(many, 1)
    assert "no such" not in many.inner_text("#status")
    many.click("#larger")
    scale = many.evaluate("picture.scale")
    assert many.evaluate("dispatchEvent(new Event('resize')), picture.scale") == scale
