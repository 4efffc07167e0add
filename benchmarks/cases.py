"""The problems to time: rows of a tab-separated table with `group`, `command`, `graph` and `options`."""

import argparse
import csv
from pathlib import Path
from typing import NamedTuple


class Case(NamedTuple):
    command: str
    graph: Path
    options: dict[str, str]
    has_peer_time: bool

    @property
    def arguments(self) -> list[str]:
        return [
            *self.command.split(),
            str(self.graph),
            *(word for pair in self.options.items() for word in pair),
        ]

    def __str__(self) -> str:
        return f"{self.graph.name.partition('.')[0]} ({', '.join(self.options.values())})"


def add_case_arguments(parser: argparse.ArgumentParser, *groups: str) -> None:
    parser.add_argument("graphs", type=Path, help="the folder of graphs")
    parser.add_argument("--cases", type=Path, help="the table; by default answers.tsv beside that folder")
    parser.add_argument("--groups", nargs="+", default=groups)
    parser.add_argument("--only", default="", help="a part of the name of the cases to run")
    parser.add_argument("--repeats", type=int, default=3, help="each figure is the median of this many runs")


def read_cases(arguments: argparse.Namespace) -> list[Case]:
    cases = []
    with (arguments.cases or arguments.graphs.resolve().parent / "answers.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            words = row["options"].split()
            options = dict(zip(words[::2], words[1::2], strict=True))
            graph = arguments.graphs.resolve() / row["graph"]
            case = Case(row["command"], graph, options, bool(row.get("peer seconds", "yes")))
            if row["group"] in arguments.groups and arguments.only in str(case):
                cases.append(case)
    return cases
