"""Loading an integer edge list, beside NetworkX and igraph, and at growing sizes.

python benchmarks/loading.py --edges 10000000 100000000
"""

import argparse
import sys
import tempfile
from pathlib import Path

from measuring import hardware, measure, print_header, print_row

from gthinker_py.experiments.generate import generate

READERS = {
    "gthinker": ("import gthinker_py as gt; gt.read_graph(sys.argv[2])", "gt.read_graph(sys.argv[1])"),
    "igraph": ("import igraph", "igraph.Graph.Read_Edgelist(sys.argv[1], directed=False).simplify()"),
    "NetworkX": ("import networkx", "networkx.read_edgelist(sys.argv[1], nodetype=int)"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--edges", type=int, nargs="+", default=[10_000_000, 100_000_000])
    sizes = parser.parse_args().edges
    print(hardware())
    print_header("Reader", "Edges", "Seconds", "Million edges a second", "Peak bytes per edge")
    with tempfile.TemporaryDirectory() as folder:
        tiny, large = Path(folder, "tiny.txt"), Path(folder, "large.txt")
        generate(tiny, "erdos-renyi", 10, 20)
        for edges in sizes:
            generate(large, "power-law", edges // 10, edges)
            for name, (setup, read) in list(READERS.items())[: None if edges == sizes[0] else 1]:
                script = f"import sys, time; {setup}; t = time.time(); g = {read}; print(time.time() - t)"
                run = measure([sys.executable, "-c", script, large, tiny])
                seconds = float(run.output)
                print_row(name, f"{edges:,}", seconds, edges / seconds / 1e6, run.megabytes * 2**20 / edges)


if __name__ == "__main__":
    main()
