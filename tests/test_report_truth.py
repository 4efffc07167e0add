"""What a page says, against its result, in Chromium and in Firefox."""

import datetime
import random
from collections import Counter, defaultdict

import networkx as nx
import pytest
from made_up import two_cliques, with_groups
from test_evidence import OPTIONS, table
from test_modules import patches

import gthinker_py as gt

SEARCH = """(queries) => queries.map((query) => {
    show({ ...NOTHING_CHOSEN, query });
    return byId("status").textContent;
})"""
VISIT = """([numbers, picture]) => numbers.map((number) => {
    show({ ...NOTHING_CHOSEN, row: String(number), picture });
    const texts = (selector) => [...document.querySelectorAll(selector)].map((each) => each.textContent);
    const [facts] = texts("#facts");
    return { facts, members: texts("#members > *"), closest: texts("#closest > *"), changes: texts("#changes p"),
             evidence: texts("#evidence td"), acts: texts(".act title"), shares: texts("#shares .value") };
})"""


def counted(number, noun):
    return f"{number:,} {noun}{'s' * (number != 1)}"


def whereabouts(label, home, fringes):
    roles = [f"a member of group {home}"] * bool(home)
    if fringes:
        roles.append(
            f"in the fringe of {f'group {fringes[0]}' if len(fringes) == 1 else counted(len(fringes), 'group')}"
        )
    return f"{label} is {', and '.join(roles) or 'in no group'}."


def closest(counts, text):
    ranked = sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))
    return [text(*pair) for pair in ranked[:8]] + [f"and {len(ranked) - 8:,} more"] * (len(ranked) > 8)


def check_groups(call, graph, groups, labels, numbers):
    homes, fringes, rows = groups.membership(), defaultdict(list), groups.to_arrow().to_pylist()
    for number, row in enumerate(rows, 1):
        for label in row["fringe"]:
            fringes[label].append(number)
    assert call(SEARCH, list(map(str, labels))) == [
        whereabouts(each, homes.get(each), fringes[each]) for each in labels
    ]
    names = graph.labels.to_pylist()
    places = {label: vertex for vertex, label in enumerate(names)}
    for number, shown in zip(numbers, call(VISIT, [numbers, ""]), strict=True):
        row = rows[number - 1]
        lists = (graph.neighbors[slice(*graph.offsets[places[label] :][:2])] for label in row["vertices"])
        edges = Counter(homes.get(names[other], number) for own in lists for other in own)
        del edges[number]
        assert shown["members"] == list(map(str, row["vertices"]))
        assert shown["facts"].startswith(counted(row["edges"], "edge"))
        assert shown["closest"] == closest(
            edges, lambda other, count: f"Group {other} {counted(count, 'edge')}"
        )


def town():
    network = nx.relaxed_caveman_graph(30, 6, 0.3, seed=1)
    network.add_edges_from((0, vertex) for vertex in range(3, 180, 7))
    return gt.read_graph(network)


def test_every_vertex_and_group_of_a_small_graph(scripted):
    groups = gt.groups(graph := town())
    check_groups(scripted(graph, groups), graph, groups, range(180), list(range(1, len(groups) + 1)))


def test_a_sample_of_dblp(scripted, shared):
    graph, rng = gt.read_graph(shared / "graphs" / "com-dblp.csv.gz"), random.Random(0)
    groups = gt.groups(graph)
    labels, numbers = rng.sample(graph.labels.to_pylist(), 25), [17, *rng.sample(range(1, 2000), 25)]
    check_groups(scripted(graph, groups), graph, groups, labels, numbers)


def test_typos_lists_and_groups_that_the_page_leaves_out(scripted):
    groups = gt.groups(graph := town())
    call, last = scripted(graph, groups, top=2), groups[-1][0]
    alone = next(row["vertex"] for row in groups.vertex_table().to_pylist() if not row["role"])
    beyond, listed, pasted = call(SEARCH, [str(last), f"{alone}, 1x", f"{alone} 1x"])
    assert (
        beyond.startswith(f"{last} is a member of group {len(groups)}")
        and "only the first 2 groups" in beyond
    )
    assert listed == pasted == f"{alone} is in no group. No vertex is called “1x”."


def test_every_vertex_and_module(scripted):
    edges = patches(random.Random(4))
    found, labels = gt.modules(edges, 0.05), gt.read_graph(edges).labels.to_pylist()
    call, holders = scripted(edges, found), found.membership()
    assert call(SEARCH, list(map(str, labels))) == [
        f"{each} is in {counted(len(holders[each]), 'module') if each in holders else 'no module'}."
        for each in labels
    ]
    for number, shown in enumerate(call(VISIT, [list(range(1, len(found) + 1)), ""]), 1):
        common = Counter(other for label in found[number - 1] for other in holders[label] if other != number)
        assert shown["closest"] == closest(common, lambda other, count: f"Module {other} shares {count}")
    weights = call(
        "() => rows.flatMap((row) => row.members.map((v, place) => [row.members[0], v, row.weigher()(0, place) || 0]))"
    )
    true = {frozenset((u, v)): weight for u, v, weight in edges}
    assert [each[2] for each in weights] == pytest.approx(
        [true.get(frozenset((labels[u], labels[v])), 0) for u, v, _ in weights]
    )


def test_every_ring_with_its_evidence_acts_and_changes(scripted):
    frame, options = table(random.Random(1)), OPTIONS | {"gamma": 0.5, "min_size": 3}
    earlier = gt.groups(frame[frame.user != gt.groups(frame, **options)[0][0]], **options)
    groups = gt.groups(frame, order="surprise", previous=earlier, **options)
    rows, evidence = groups.to_arrow().to_pylist(), groups.evidence().to_pylist()
    assert any(row["status"] == "changed" for row in rows)
    for number, shown in enumerate(
        scripted(frame, groups)(VISIT, [list(range(1, len(rows) + 1)), "times"]), 1
    ):
        row, items = rows[number - 1], [each for each in evidence if each["group"] == number]
        assert (
            f"Surprise {row['surprise']:.1f}." in shown["facts"] and f"id {row['id']} " in shown["changes"][0]
        )
        if row["status"] == "changed" and row["joined"]:
            assert shown["changes"][1] == f"Joined: {', '.join(map(str, row['joined']))}"
        assert shown["evidence"][::5] == [f"{each['kind']} {each['item']}" for each in items]
        assert shown["evidence"][3::5] == [str(each["holders"]) for each in items]
        own = frame[frame.user.isin(row["vertices"])]
        acts = {
            (
                each["kind"],
                each["item"],
                f"{user}, {datetime.datetime.fromtimestamp(ts, datetime.UTC):%Y-%m-%d %H:%M:%S}",
            )
            for each in items
            for user, ts in own[own[each["kind"]].astype(str) == each["item"]][["user", "ts"]].itertuples(
                False
            )
        }
        assert set(shown["acts"]) == {act for *_, act in acts}


def test_attributes_are_searched_and_shared_as_text(scripted):
    network, members = two_cliques()
    attributes = {
        "age": [9, 9, 9, 9, 9, 9],
        "id": [0, 1, 2, 3, 5, 77],
        "<i>city": ["<b>Oslo"] * 3 + ["Lima", "Lima", "x"],
    }
    call = scripted(network, with_groups(network, members), attributes=attributes)
    assert call(VISIT, [[1], ""])[0]["shares"] == [
        "9 80%",
        "(blank) 20%",
        "<b>Oslo 60%",
        "(blank) 20%",
        "Lima 20%",
    ]
    assert call(SEARCH, ["<i>city=lima", "age=9"]) == [
        "“<i>city=lima” matches 2 vertices, with 2 in a group.",
        "“age=9” matches 5 vertices, with 5 in a group.",
    ]
    assert call("() => document.querySelectorAll('b, i').length") == 0


def page_text(graph, result, tmp_path, **options):
    gt.report(graph, result, tmp_path / "page.html", **options)
    return (tmp_path / "page.html").read_text("utf-8")


def test_claims_are_made_only_where_they_hold(tmp_path):
    source, (network, members) = "example:les-miserables", two_cliques()
    whole = gt.groups(source)
    assert "Group 1 is a largest" in page_text(source, whole, tmp_path)
    assert "at least 80% of the others" in page_text(source, whole, tmp_path)
    for graph, result in [
        (source, gt.groups(source, containing="Cosette")),
        (source, gt.groups(source, order="cohesion")),
        (source, whole[1:]),
        (network, with_groups(network, members, unproven={0, 1})),
    ]:
        assert "Group 1 is a largest" not in page_text(graph, result, tmp_path)
    assert "variants of one" not in page_text(source, gt.mine(source, 0.7, 5, top=5), tmp_path)
    assert "variants of one" in page_text("example:karate", gt.mine("example:karate", 1, 5), tmp_path)


@pytest.mark.parametrize("suffix", ["csv", "csv.gz", "tsv", "xlsx", "parquet", "jsonl"])
def test_attributes_in_every_format(suffix, tmp_path):
    import pandas as pd

    from gthinker_py.analysis.report.attributes import joined_attributes

    frame, path = (
        pd.DataFrame({"kind": ["a,b", None, "é"], "id": ["007", "8", "9"]}),
        tmp_path / f"table.{suffix}",
    )
    write = {
        "xlsx": frame.to_excel,
        "parquet": frame.to_parquet,
        "jsonl": lambda path, index: frame.to_json(path, orient="records", lines=True),
        "tsv": lambda path, index: frame.to_csv(path, sep="\t", index=index, encoding="utf-16"),
    }
    write.get(suffix, frame.to_csv)(path, index=False)
    for source in (path, frame.set_index("id")):
        (column,) = joined_attributes(source, None, ["007", "7", "8", "9"], [3])
        assert (column["name"], column["values"], column["codes"]) == ("kind", ["é", "a,b"], [1, -1, -1, 0])
    with pytest.raises(gt.InputError, match="named alike"):
        joined_attributes(path, "kind", ["007"], [])


def test_claims_about_sets_are_made_only_where_they_hold(tmp_path):
    sets = gt.mine(source := "example:karate", 1, 3)
    assert "lists the largest 2" in page_text(source, sets, tmp_path, top=2)
    assert "lists the first 2" in page_text(source, sets[::-1], tmp_path, top=2)
    assert "None lies in" not in page_text(source, gt.run(gt.MaximumClique(), source), tmp_path)
    assert "sets that hold 33 were" in page_text(source, gt.mine(source, 1, 3, containing=33), tmp_path)


def test_a_part_of_the_answer_does_not_speak_for_the_graph(opened):
    for result, noun in (
        (gt.groups("example:karate", top=1), "group"),
        (gt.maximum("example:karate", 1), "set"),
    ):
        assert opened("example:karate", result).evaluate(SEARCH, ["33"]) == [
            f"33 is in no {noun} of this result."
        ]
