"""How other people's programs are fed, called and read. An executable is named after its class by default.

Their sources are on GitHub:

    FastQC          KaiqiangYu/SIGMOD24-MQCE    Maximal-kPlex       chengqihao/Maximal-kPlex
    QuickPlus       yanlab19870714/Tthinker     ListPlex            joey001/ListPlex
    DQC             guimuguo/Tthinker_DQC       kPEX                ShuohaoGao/kPEX
    IterQC          SmartProbiotics/IterQC      WODC, WODCListing   SNUCSE-CTA/WODC
    FPCE            ahsanur-research/FPCE       MC-BRB              LijunChang/MC-BRB
    RMCE            DengWen0425/RMCE
"""

import contextlib
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np
from cases import Case
from gthinker_py.kernels.sets.family import Found, size_of
from measuring import Measured, measure, run_ours

import gthinker_py as gt
from gthinker_py.results.merge.batches import candidate_rows
from gthinker_py.results.merge.candidates import Candidates

Sizes = Counter[int]  # how many maximal sets there are of each size; the peers renumber the vertices


def _lists(graph: gt.Graph) -> Iterator[np.ndarray]:
    for start, end in zip(graph.offsets[:-1], graph.offsets[1:], strict=True):
        neighbors = graph.neighbors[start:end]
        yield neighbors[graph.directions[start:end] & 1 > 0] if graph.directed else neighbors


def _lines(rows: Iterable[Iterable[int]]) -> bytes:
    return "".join(" ".join(map(str, row)) + "\n" for row in rows).encode()


def _number_after(label: str, run: Measured) -> float:
    return float(re.findall(re.escape(label) + r"\s*(-?[\d.]+(?:e-?\d+)?)", run.output)[-1])


def _maximal_sizes(files: Iterable[Path], skip: int) -> Sizes:
    rows = [line.split()[skip:] for file in files for line in file.read_text().splitlines() if line.strip()]
    sizes = np.array([len(row) for row in rows], np.int64)
    vertices = np.array([vertex for row in rows for vertex in row], np.int32)
    numbers, counts = np.arange(vertices.max(initial=0) + 1, dtype=np.int32), Counter[int]()
    with contextlib.closing(Candidates(len(numbers), 1 << 32, 1)) as candidates:
        candidates.add(candidate_rows(Found(vertices, sizes, 0 * sizes, 0 * sizes)), numbers)
        for block in candidates.maximal(None, None):
            counts[size_of(block)] += len(block)
    return +counts


class Peer:
    """One program on one case, in a scratch folder."""

    input_name, executable = "graph.txt", ""

    def __init__(self, programs: Path, case: Case, folder: Path, limit: float) -> None:
        self.program, self.options = (
            programs.resolve() / (self.executable or type(self).__name__),
            case.options,
        )
        self.source, self.folder, self.limit = case.graph, folder, limit
        graph = gt.read_graph(case.graph, directed="--gamma-out" in case.options)
        (folder / self.input_name).write_bytes(self.encode(graph))

    def call(self, *more: str) -> Measured:
        return measure([self.program, *self.arguments(), *more], self.limit, self.folder)

    def encode(self, graph: gt.Graph) -> bytes:
        return _lines(_lists(graph))

    def arguments(self) -> list[str]:
        raise NotImplementedError

    def search_seconds(self, run: Measured) -> float:
        return _number_after("Running Time:", run)

    def sizes(self, run: Measured) -> Sizes:
        raise NotImplementedError

    def answer(self, run: Measured) -> int:
        """The number of sets, or for a maximum its size."""
        return self.sizes(run).total()


class FastQC(Peer):
    def encode(self, graph: gt.Graph) -> bytes:
        rows = ([vertex, *neighbors] for vertex, neighbors in enumerate(_lists(graph)))
        return _lines([(graph.num_vertices, graph.num_edges), *rows])

    def arguments(self) -> list[str]:
        return ["-f", self.input_name, "-g", self.options["--gamma"], "-u", self.options["--min-size"]]

    def sizes(self, run: Measured) -> Sizes:
        self.call("-q", "1")  # the timed runs write nothing
        return _maximal_sizes([self.folder / "output"], skip=1)


class QuickPlus(Peer):
    def arguments(self) -> list[str]:
        return [self.input_name, "1", self.options["--gamma"], self.options["--min-size"], "1000000"]

    def search_seconds(self, run: Measured) -> float:
        # Its clock includes sleeps of 0.1 s, which processor time leaves out.
        computing = run.cpu_seconds - _number_after("load_data() execution time:", run)
        return max(0.001, min(_number_after("run() execution Time:", run), computing))

    def sizes(self, run: Measured) -> Sizes:
        return _maximal_sizes(self.folder.glob("output_*"), skip=1)


class DQC(QuickPlus):
    def arguments(self) -> list[str]:
        limits = (self.options[name] for name in ("--gamma-out", "--gamma-in", "--min-size"))
        return [self.input_name, "1", *limits, "1000000", "2000000000"]


class IterQC(Peer):
    input_name = "graph.bin"

    def encode(self, graph: gt.Graph) -> bytes:
        head = [4, graph.num_vertices, len(graph.neighbors)]
        return np.concatenate([head, np.diff(graph.offsets), graph.neighbors]).astype(np.uint32).tobytes()

    def arguments(self) -> list[str]:
        return [self.input_name, self.options["--gamma"]]

    def sizes(self, run: Measured) -> Sizes:
        return Counter([self.answer(run)])

    def answer(self, run: Measured) -> int:
        return int(_number_after("res:", run))


class FPCE(Peer):
    input_name = "graph.grh"

    def encode(self, graph: gt.Graph) -> bytes:
        return _lines(neighbors[neighbors > vertex] for vertex, neighbors in enumerate(_lists(graph)))

    def arguments(self, min_size: str | None = None) -> list[str]:
        # It compares in floating point, and would lose the sets that have exactly the density.
        density = str(float(self.options["--density"]) - 1e-9)
        return ["M", "-l", min_size or self.options["--min-size"], self.input_name, density]

    def search_seconds(self, run: Measured) -> float:
        # It has no clock. With a size that no set reaches, it only loads the graph.
        return run.seconds - measure([self.program, *self.arguments("10000")], 60, self.folder, False).seconds

    def sizes(self, run: Measured) -> Sizes:
        self.call("output")
        return _maximal_sizes([self.folder / "output"], skip=0)


class RMCE(Peer):
    """It only counts the maximal cliques of two or more vertices."""

    def encode(self, graph: gt.Graph) -> bytes:
        arcs = (
            f"{vertex},{other}\n" for vertex, others in enumerate(_lists(graph)) for other in others.tolist()
        )
        return f"{graph.num_vertices}\n{len(graph.neighbors)}\n{''.join(arcs)}".encode()

    def arguments(self) -> list[str]:
        return [self.input_name]

    def search_seconds(self, run: Measured) -> float:
        return _number_after("total time count:", run)

    def answer(self, run: Measured) -> int:
        return int(_number_after("Number of maximal cliques:", run))


class ListPlex(IterQC):
    """This one and those below only count, or give the largest size."""

    def arguments(self) -> list[str]:
        return [self.input_name, self.options["--plex"], self.options["--min-size"], "1"]

    def search_seconds(self, run: Measured) -> float:
        return _number_after("Running time", run)

    def answer(self, run: Measured) -> int:
        return int(_number_after("-plex:", run))


class MaximalKPlex(ListPlex):
    executable = "Maximal-kPlex"

    def encode(self, graph: gt.Graph) -> bytes:
        return super().encode(graph)[4:]

    def arguments(self) -> list[str]:
        return [self.input_name, "-k", self.options["--plex"], "-q", self.options["--min-size"]]


class KPEX(IterQC):
    executable = "kPEX"

    def arguments(self) -> list[str]:
        return [self.input_name, self.options["--plex"]]

    def search_seconds(self, run: Measured) -> float:
        return _number_after("kPEX time:", run)

    def answer(self, run: Measured) -> int:
        return int(_number_after("ground truth=", run))


class WODC(IterQC):
    input_name = "b_adj.bin"

    def encode(self, graph: gt.Graph) -> bytes:
        whole, cut = super().encode(graph), 4 * (3 + graph.num_vertices)
        (self.folder / "b_degree.bin").write_bytes(whole[:cut])
        return whole[cut:]

    def arguments(self) -> list[str]:
        return ["./", self.options["--defect"]]

    def search_seconds(self, run: Measured) -> float:
        return _number_after("Total Time:", run)

    def answer(self, run: Measured) -> int:
        return int(_number_after("-defective clique:", run))


class MCBRB(WODC):
    executable = "MC-BRB"

    def arguments(self) -> list[str]:
        return ["MC-BRB", "."]

    def search_seconds(self, run: Measured) -> float:
        return int(re.findall(r"Total Time: ([\d,]+)", run.output)[-1].replace(",", "")) / 1e6

    def answer(self, run: Measured) -> int:
        return int(_number_after("Clique Size:", run))


class WODCListing(WODC):
    def arguments(self) -> list[str]:
        return [*super().arguments(), self.options["--min-size"]]

    def answer(self, run: Measured) -> int:
        return int(re.findall(r"of size >= \d+: ([\d,]+)", run.output)[-1].replace(",", ""))


class WODCBisection(WODC):
    """The plan of EQC-Pro: double the size and then bisect it, and solve each size as a defective clique."""

    executable = "WODC"

    def call(self, *more: str) -> Measured:
        low, high, searched, seconds = 1, 0, 0.0, 0.0
        while high != low + 1 and seconds < self.limit:
            size = (low + high) // 2 if high else 2 * low
            defect = math.floor((1 - Fraction(self.options["--density"])) * math.comb(size, 2))
            run = measure([self.program, "./", defect], self.limit - seconds, self.folder)
            seconds += run.seconds
            if not run.stopped:
                searched += self.search_seconds(run)
                low, high = (size, high) if self._largest(run, defect) >= size else (low, size)
        output = f"Total Time: {searched}, k-defective clique: {low}"
        return Measured(output, seconds, seconds, run.megabytes, high != low + 1)

    def _largest(self, run: Measured, defect: int) -> int:
        """WODC prints no size if its last reduction leaves no vertex. Our own, untimed, then steers the bisection."""
        if "-defective clique:" in run.output:
            return self.answer(run)
        return int(run_ours("maximum", self.source, "--defect", defect)[0]["largest"])
