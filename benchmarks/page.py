"""Make the tables and plots of docs/performance.md, and the README's table, from the data file.

    python benchmarks/page.py [--check]

A table stands between `<!-- NAME -->` and `<!-- end -->`. A ratio of two printed times is taken from them as printed.
"""

import argparse
import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import geometric_mean, mean, median

from figures import Row, load

Table = Iterator[list[str]]  # the header first

ROOT = Path(__file__).parents[1]
PROBLEMS = {
    "listing": "All maximal quasi-cliques, FastQC",
    "quickplus": "All maximal quasi-cliques, Quick+",
    "directed": "Directed quasi-cliques, DQC",
    "maximum": "The maximum quasi-clique, IterQC",
    "pseudo": "All maximal pseudo-cliques, FPCE",
    "cliques": "Counting cliques, RMCE",
    "maximum-clique": "The maximum clique, MC-BRB",
    "plexes": "Counting k-plexes, Maximal-kPlex or ListPlex",
    "maximum-plex": "The maximum k-plex, kPEX",
    "defective": "Counting defective cliques, WODC",
    "maximum-defective": "The maximum defective clique, WODC",
    "maximum-pseudo": "The maximum pseudo-clique, a bisection over WODC",
}
_PAPERS, _NOTICEABLE = list(PROBLEMS)[:5], 1  # seconds
_SIDES = "ours", "theirs"


def rows_of(table: str) -> list[Row]:
    return [row for row in load() if row["table"] == table]


def shown(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def number(value: float, digits: int = 3) -> str:
    return f"{shown(value, digits):,g}" if value < 1e5 else f"{shown(value, digits):,.0f}"


def ratio(slower: float, faster: float) -> str:
    return f"{number(shown(slower) / shown(faster))}×"


def spread(seconds: list[float]) -> str:
    return f"{number(median(seconds))} ({number(min(seconds))} to {number(max(seconds))})"


def mean_ratio(rows: list[Row], figure: str) -> str:
    return (
        f"{number(geometric_mean(row['theirs'][figure] / row['ours'][figure] for row in rows), 2)}×"
        if rows
        else "no case"
    )


def beside_peers(groups: list[str], is_tuned: bool) -> Table:
    yield [
        "Problem and program",
        "Cases",
        "We finish",
        "It finishes",
        "Whole command",
        "Search",
        "Whole command, hard cases",
    ]
    for group in groups:
        if rows := [row for row in rows_of("peers") if row["group"] == group and row["tuned"] == is_tuned]:
            hard = [row for row in rows if max(row[side]["command"] for side in _SIDES) > _NOTICEABLE]
            ended = (str(sum(row[side]["ended"] for row in rows)) for side in _SIDES)
            means = mean_ratio(rows, "command"), mean_ratio(rows, "search")
            yield [
                PROBLEMS[group],
                str(len(rows)),
                *ended,
                *means,
                mean_ratio(hard, "command") + f" on {len(hard)}" * bool(hard),
            ]


def peer_totals() -> Table:
    yield ["Cases", "Finished by both", "With the same answer", "Hard cases that our command loses"]
    rows = rows_of("peers")
    both = [row for row in rows if all(row[side]["ended"] for side in _SIDES)]
    agreed = sum(row["ours"]["answer"] == row["theirs"]["answer"] for row in both)
    lost = Counter(
        row["peer"] for row in rows if row["ours"]["command"] > max(_NOTICEABLE, row["theirs"]["command"])
    )
    losses = ", ".join(f"{count} to {peer}" for peer, count in lost.most_common())
    yield [str(len(rows)), str(len(both)), str(agreed), losses or "none"]


def groups() -> Table:
    yield [
        "Graph",
        "Tuned on",
        "Edges",
        "Groups",
        "Vertices covered",
        "Whole command, s",
        "Search, s",
        "MB",
        "Leiden alone, s",
    ]
    for row in sorted(rows_of("groups"), key=lambda row: (row["tuned"], row["edges"])):
        count = f"{row['count']:,}" + ("" if row["complete"] else f", {row['proven']:,} proven")
        figures = (
            number(row[name]) if row[name] else "not run"
            for name in ("command", "search", "megabytes", "leiden")
        )
        name = {"511145": "STRING, E. coli"}.get(row["case"], row["case"])
        yield [
            name,
            "yes" if row["tuned"] else "no",
            f"{row['edges']:,}",
            count,
            f"{row['coverage']:.0%}",
            *figures,
        ]


def _by_method(row: Row, methods: tuple[str, ...]) -> Iterator[str]:
    return (f"{row['methods'][each]['composite']:.2f}, {row['methods'][each]['f1']:.2f}" for each in methods)


def modules() -> Table:
    methods = "Modules", "Modules, cut", "ClusterONE", "Leiden", "MCL"
    yield ["Network", "Tuned on", *methods, "Our command, s", "ClusterONE's, s"]
    for row in rows_of("modules"):
        seconds = (number(each, 2) for each in row["seconds"].values())
        yield [row["case"], "yes" if row["tuned"] else "no", *_by_method(row, methods), *seconds]


def planted_modules() -> Table:
    yield ["Planted sets", *(methods := ("Modules", "ClusterONE", "Leiden", "MCL"))]
    for row in rows_of("planted-modules"):
        yield [row["case"], *_by_method(row, methods)]


def large_modules() -> Table:
    yield ["Generated graph", "Modules", "Whole command, s", "MB"]
    for row in rows_of("large-modules"):
        yield [row["case"], f"{row['modules']:,}", number(row["command"]), number(row["megabytes"])]


def planted_rings() -> Table:
    rows, methods = rows_of("planted-rings"), ("Groups", "Groups, γ 0.5", "Modules", "Components", "Leiden")
    yield ["Window", *methods, "Fraudar"]
    for window in rows[0]["windows"] if rows else ():
        columns = [[each["windows"][window][method] for each in rows] for method in methods]
        columns += [[each["fraudar"] for each in rows]]
        yield [window, *(f"{mean(column):.2f} ({min(column):.2f})" for column in columns)]


def distrusted() -> Table:
    yield ["Bitcoin ratings", "By size", "By surprise"]
    for row in rows_of("distrusted"):
        yield [row["case"], f"{row['size']:.0%}", f"{row['surprise']:.0%}"]


def lasting() -> Table:
    yield ["Retweets", "Groups that gained no row", "Same members and id", "On the worst day"]
    for row in rows_of("lasting"):
        yield [
            f"`{row['case']}`",
            f"{row['quiet']:,}",
            f"{row['kept'] / row['quiet']:.1%}",
            f"{row['worst']:.0%}",
        ]


def events() -> Table:
    yield [
        "Events",
        "Edges",
        "Planted rings",
        "Groups",
        "Reading and projecting, s",
        "Whole command, s",
        "MB",
    ]
    for row in rows_of("events"):
        counts = (f"{row[name]:,}" for name in ("edges", "rings", "groups"))
        yield [row["case"], *counts, *(number(row[name]) for name in ("load", "command", "megabytes"))]


def _surveyed(table: str) -> Table:
    yield ["Question", "Graphs", "Proven in time", "Not proven"]
    for question in dict.fromkeys(row["question"] for row in rows_of(table)):
        rows = [row for row in rows_of(table) if row["question"] == question]
        left = [row["graph"] for row in rows if not row["ended"]]
        yield [
            f"`{question}`",
            str(len(rows)),
            str(len(rows) - len(left)),
            ", ".join(left) if len(left) < 10 else "too many to list",
        ]


def quality() -> Table:
    methods = ["Groups, by default", "Groups", "Groups with fringes", "Leiden (CPM)", "k-clique communities"]
    yield ["Known groups", *methods]
    for row in rows_of("quality"):
        yield [row["case"], *(f"{row['methods'][method][row['score']]:.2f}" for method in methods)]


def percolation() -> Table:
    yield ["Graph (k)", "Cliques", "Communities", "`mine` and `clusters`, s", "NetworkX, s"]
    for row in rows_of("percolation"):
        counts = (f"{row[name]:,}" if name in row else "" for name in ("cliques", "communities"))
        times = (
            number(row[side]) if row[side] else f"over {row['limit']:g}" for side in ("ours", "networkx")
        )
        yield [row["case"], *counts, *times]


def startup() -> Table:
    yield ["Command", "Seconds", "MB"]
    yield from ([row["case"], spread(row["seconds"]), number(row["megabytes"])] for row in rows_of("startup"))


def _gain(row: Row, kind: str) -> float:
    return float(median(row["seconds"][f"1 {kind}"]) / median(row["seconds"][f"2 {kind}s"]))


def two_cores() -> Table:
    yield ["Case", "Sets", "One thread, s", "Two threads", "Two workers over one"]
    for row in rows_of("two-cores"):
        gains = (f"{number(_gain(row, kind), 2)}×" for kind in ("thread", "worker"))
        yield [row["case"], f"{row['sets']:,}", number(median(row["seconds"]["1 thread"])), *gains]


def groups_cores() -> Table:
    yield ["Second core", "Cases", "Geometric mean", "Worst", "Best"]
    threads = rows_of("groups-cores")
    long = [row for row in threads if median(row["seconds"]["1 thread"]) >= _NOTICEABLE]
    for name, kind, rows in (
        ("A thread, where one takes over a second", "thread", long),
        ("A thread, on shorter cases", "thread", [row for row in threads if row not in long]),
        ("A worker", "worker", rows_of("groups-workers")),
    ):
        gains = [_gain(row, kind) for row in rows]
        yield [name, str(len(rows)), *(f"{each(gains):.2f}×" for each in (geometric_mean, min, max))]


def stopped() -> Table:
    yield [
        "Runs",
        "Stopped",
        "Of those, with no qualifying set left over",
        "Longest command, s",
        "Ten largest groups, against 120 s",
    ]
    rows = {row["case"]: row for row in rows_of("stopped")}
    cut = [row for row in rows.values() if not row["complete"]]
    counts = len(rows), len(cut), sum(row["sets_left"] is False for row in cut)
    shares = [rows[row["case"]]["first ten"] / row["first ten"] for row in rows_of("stopped-long")]
    yield [*map(str, counts), number(max(row["command"] for row in rows.values())), _range_of(shares)]


def _range_of(shares: list[float]) -> str:
    return f"{min(shares):.0%} to {max(shares):.0%}"


def renaming() -> Table:
    yield ["Ties by label", "Ties by structure"]
    yield [_range_of([row[ties]["same"] for row in rows_of("renaming")]) for ties in ("label", "structure")]


def summary() -> Table:
    yield ["Measure", "Result"]
    for table, which in ("survey-untuned", "that played no part in tuning"), ("survey", "on which we tuned"):
        every = rows_of(table)
        plain = [row for row in every if row["question"] == "groups"]
        shares = (f"{mean(row['ended'] for row in rows):.0%}" for rows in (plain, every))
        yield [
            f"Proven within 5 s on one core, of {len(plain)} varied real graphs {which}",
            "{} for `groups`, and {} over seven questions".format(*shares),
        ]
    if rows := [row["methods"] for row in rows_of("modules") if row["case"] != "E. coli"]:
        scores = (
            f"{name} {mean(row[name]['composite'] for row in rows):.2f}"
            for name in ("Modules", "ClusterONE", "Leiden")
        )
        yield [
            "The mean composite score against known complexes, on seven protein networks",
            ", ".join(scores),
        ]


def traffic() -> Table:
    yield ["Case", "Sets", "To a folder, MB", "Only counted, MB", "To one file, MB"]
    for row in rows_of("traffic"):
        yield [row["case"], f"{row['sets']:,}", *(number(row[name]) for name in ("folder", "count", "file"))]


def partitioned() -> Table:
    yield ["Command", "Two threads, s", "Two workers, s", "Two workers, partitioned, s"]
    for row in rows_of("partitioned"):
        whole = number(row["workers"], 2) if "workers" in row else "always partitioned"
        yield [f"`{row['case']}`", number(row["one process"], 2), whole, number(row["partitioned"], 2)]


def simulated() -> Table:
    yield ["Simulated job", "Sets", "One core, s", "32 cores, s", "512 cores, s", "Simulated speed-up"]
    for row in rows_of("simulated"):
        seconds = [row["seconds"][cores] for cores in ("1", "32", "512")]
        yield [row["case"], f"{row['sets']:,}", *map(number, seconds), ratio(seconds[0], seconds[-1])]
    for row in rows_of("simulated-groups"):
        one, some, most = row["seconds"].values()
        yield [
            f"`groups`, {row['case']}",
            "",
            number(one),
            number(some),
            f"{number(most)} on 64",
            ratio(one, most),
        ]


def simulation_check() -> Table:
    for row in rows_of("simulation-check")[:1]:
        yield [row["case"], *row["simulated and real"]]
        for place, name in enumerate(("Simulated, s", "Real, s")):
            yield [name, *(number(pair[place]) for pair in row["simulated and real"].values())]


TABLES: dict[str, Callable[[], Table]] = {
    "headline": lambda: beside_peers(_PAPERS, False),
    "untuned": lambda: beside_peers(list(PROBLEMS), False),
    "tuned": lambda: beside_peers(list(PROBLEMS), True),
    "survey": lambda: _surveyed("survey"),
    "survey_untuned": lambda: _surveyed("survey-untuned"),
    **{
        make.__name__: make
        for make in (
            peer_totals,
            groups,
            groups_cores,
            summary,
            stopped,
            renaming,
            modules,
            planted_modules,
            large_modules,
            planted_rings,
            distrusted,
            lasting,
            events,
            quality,
            percolation,
            startup,
            two_cores,
            traffic,
            partitioned,
            simulated,
            simulation_check,
        )
    },
}


def filled(text: str) -> str:
    def table(match: re.Match[str]) -> str:
        header, *rows = TABLES[match[1]]()
        lines = (f"| {' | '.join(cells)} |\n" for cells in (header, ["---"] * len(header), *rows))
        return f"<!-- {match[1]} -->\n\n{''.join(lines)}\n<!-- end -->"

    return re.sub(r"(?s)<!-- (\w+) -->.*?<!-- end -->", table, text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--check", action="store_true", help="change nothing, and fail if a table is out of date"
    )
    is_check = parser.parse_args().check
    for page in (ROOT / "README.md", ROOT / "docs" / "performance.md"):
        if (text := filled(page.read_text("utf-8"))) != page.read_text("utf-8") and is_check:
            raise SystemExit(f"The tables of {page.name} differ from the data file. Run benchmarks/page.py.")
        if not is_check:
            page.write_text(text, "utf-8")
    if not is_check:
        from plotting import plot_commands, plot_simulated

        plot_commands(
            [row for row in rows_of("peers") if row["group"] in _PAPERS], ROOT / "docs" / "peers.png"
        )
        plot_simulated(rows_of("simulated"), ROOT / "docs" / "simulated.png")


if __name__ == "__main__":
    main()
