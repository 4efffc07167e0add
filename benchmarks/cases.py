"""The problems to time: the rows of `cases.tsv`. `graphs.tsv` says where to get their graphs."""

import argparse
import csv
import re
from pathlib import Path
from typing import NamedTuple


class Case(NamedTuple):
    group: str
    is_tuned: bool  # it played a part in choosing rules or constants
    command: str
    graph: Path
    options: dict[str, str]

    @property
    def arguments(self) -> list[str]:
        return [
            *self.command.split(),
            str(self.graph),
            *(word for pair in self.options.items() for word in pair),
        ]

    def __str__(self) -> str:
        name = re.split(r"\.(?!\d)", self.graph.name)[0]  # C125.9.clq is C125.9
        return f"{name} ({', '.join(self.options.values())})" if self.options else name


def add_case_arguments(parser: argparse.ArgumentParser, *groups: str) -> None:
    parser.add_argument("graphs", type=Path, help="the folder of graphs")
    parser.add_argument("--cases", type=Path, default=Path(__file__).with_name("cases.tsv"), help="the table")
    parser.add_argument("--groups", nargs="+", default=groups)
    parser.add_argument("--only", default="", help="a part of the name of the cases to run")
    parser.add_argument("--repeats", type=int, default=3, help="each figure is the median of this many runs")


def read_cases(arguments: argparse.Namespace) -> list[Case]:
    cases = []
    with arguments.cases.open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            words, graph = row["options"].split(), arguments.graphs.absolute() / row["graph"]
            options = dict(zip(words[::2], words[1::2], strict=True))
            case = Case(row["group"], row["tuned"] == "yes", row["command"], graph, options)
            if case.group in arguments.groups and arguments.only in str(case):
                cases.append(case)
    if missing := [case.graph for case in cases if not case.graph.exists()]:
        raise SystemExit(f"{missing[0]} is missing. benchmarks/graphs.tsv says where to get it.")
    return cases
