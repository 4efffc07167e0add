"""Time `maximum` beside IterQC on every graph of a folder and at every γ, with one limit for both.

    python benchmarks/grid.py GRAPHS PROGRAMS --save docs/grid.tsv --plot docs/grid.png

PROGRAMS holds a build named IterQC.
"""

import argparse
import sys
from pathlib import Path

from cases import Case
from duel import Duel, duel, print_ratios, save
from measuring import hardware, print_header, print_row
from peers import IterQC
from plotting import plot_solved

GAMMAS = ["0.5", "0.55", "0.6", "0.7", "0.8", "0.9"]
# The graphs that rules and constants were chosen on. The others are reported apart.
TUNED = {
    *("brock200-2", "ca-AstroPh", "cnr-2000", "com-dblp", "email-Enron", "gowalla", "p-hat300-1"),
    *("soc-Epinions1", "soc-douban", "socfb-MIT", "tech-WHOIS", "wiki-Vote"),
}
_NOTICEABLE = 0.1  # seconds


def summarize(rows: list[Duel], limit: float, plot: Path | None) -> None:
    halves = {
        name: [row for row in rows if (row.case.split()[0] in TUNED) == is_tuned]
        for name, is_tuned in (("Tuned graphs", True), ("Other graphs", False))
    }
    timed = {
        f"{name}, 0.1 s or more": [
            row
            for row in own
            if max(row.our_search, row.their_search) >= _NOTICEABLE and (row.we_ended or row.they_ended)
        ]
        for name, own in (halves | {"All graphs": rows}).items()
    }
    print_ratios(halves | timed)
    lost = [
        row.case for row in rows if row.they_ended and row.our_search > 2 * row.their_search + _NOTICEABLE
    ]
    print(f"\nOver twice IterQC's time plus 0.1 s: {', '.join(lost) or 'no case'}.")
    panels = {
        f"{name}, {len(own)} cases": {
            "gthinker-py": [row.our_search for row in own if row.we_ended],
            "IterQC": [row.their_search for row in own if row.they_ended],
        }
        for name, own in halves.items()
    }
    if plot:
        plot_solved(panels, limit, plot)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("graphs", type=Path, help="the folder of graphs")
    parser.add_argument("programs", type=Path)
    parser.add_argument("--gammas", nargs="+", default=GAMMAS)
    parser.add_argument("--limit", type=float, default=15, help="seconds at which either side is stopped")
    parser.add_argument(
        "--repeats", type=int, default=3, help="of a search under two seconds; the median counts"
    )
    parser.add_argument("--threads", type=int, default=1, help="ours; IterQC has one")
    parser.add_argument("--save", type=Path, help="write the rows as TSV")
    parser.add_argument("--plot", type=Path, help="draw the cases proven against time as a PNG")
    arguments, rows = parser.parse_args(), []
    print(hardware())
    print_header(*Duel._fields)
    for graph in sorted(arguments.graphs.resolve().iterdir()):
        for gamma in arguments.gammas:
            case = Case("maximum", graph, {"--gamma": gamma}, True)
            rows.append(
                duel(case, IterQC, arguments.programs, arguments.limit, arguments.repeats, arguments.threads)
            )
            print_row(*rows[-1])
    summarize(rows, arguments.limit, arguments.plot)
    if arguments.save:
        save(rows, arguments.save)
    return int(any(row.differs for row in rows))


if __name__ == "__main__":
    sys.exit(main())
