"""Time k-plexes, defective cliques and pseudo-cliques beside the programs made for them, with one limit for both.

    python benchmarks/models.py GRAPHS PROGRAMS --save docs/models.tsv

PROGRAMS holds builds named Maximal-kPlex, ListPlex, kPEX, WODC, WODCListing and FPCE.
"""

import argparse
import sys
from collections import defaultdict
from pathlib import Path

from cases import add_case_arguments, read_cases
from duel import Duel, duel, print_ratios, save
from measuring import hardware, print_header, print_row, run_ours
from peers import FPCE, KPEX, WODC, ListPlex, MaximalKPlex, WODCBisection, WODCListing

PEERS = {  # where there are two, the faster counts
    ("mine", "--plex"): ("Counting maximal k-plexes", MaximalKPlex, ListPlex),
    ("maximum", "--plex"): ("The maximum k-plex", KPEX),
    ("mine", "--defect"): ("Counting maximal defective cliques", WODCListing),
    ("maximum", "--defect"): ("The maximum defective clique", WODC),
    ("mine", "--density"): ("Counting maximal pseudo-cliques", FPCE),
    ("maximum", "--density"): ("The maximum pseudo-clique", WODCBisection),
}


PER_VERTEX = ("facebook_combined.txt.gz", "email-Enron.txt.gz")  # no peer has this question


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_case_arguments(parser, "tuned", "other")
    parser.set_defaults(cases=Path(__file__).with_name("model_cases.tsv"))
    parser.add_argument("programs", type=Path)
    parser.add_argument("--limit", type=float, default=30, help="seconds at which either side is stopped")
    parser.add_argument("--save", type=Path, help="write the rows as TSV")
    arguments, problems = parser.parse_args(), defaultdict(list)
    print(hardware())
    print_header(*Duel._fields)
    for case in read_cases(arguments):
        name, *peers = PEERS[case.command, next(iter(case.options))]
        duels = [duel(case, peer, arguments.programs, arguments.limit, arguments.repeats) for peer in peers]
        problems[name].append(min(duels, key=lambda row: (not row.differs, row.their_search)))
        print_row(*problems[name][-1])
    print_ratios(problems)
    print_header("per-vertex at γ = 0.9", "Search", "Whole command")
    for graph in PER_VERTEX:
        facts, run = run_ours("per-vertex", arguments.graphs / graph, "--gamma", "0.9", "--threads", "1")
        print_row(graph, facts["seconds"]["search"], run.seconds)
    rows = [row for own in problems.values() for row in own]
    if arguments.save:
        save(rows, arguments.save)
    return int(any(row.differs for row in rows))


if __name__ == "__main__":
    sys.exit(main())
