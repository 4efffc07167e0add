"""The quasi-clique model: its options, its reductions and its choice of kernel."""

import itertools
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...apps.swapping import RoughSets
from ...errors import InputError
from ...runs.mining import Mining
from ...runs.options import one_of, several
from ..model import Bounds, Model, ShrinkingSolver, Stage
from .apps import BRANCHINGS, QUICK_RULES, FastQC, LayerSearch, QuickPlus
from .cores import Cores
from .layers import Degrees
from .maximum import Largest

LISTING_ALGORITHMS = ("auto", "layers", "fastqc", "quickplus")
MAXIMUM_ALGORITHMS = ("auto", "iterqc", "layers")
_RULE_NUMBERS = {f"p{number}": name for number, name in enumerate(list(QUICK_RULES)[:7], 1)}


def _rule_name(name: object) -> str:
    text = str(name).lower().replace("_", "-").replace("look-ahead", "lookahead")
    text = _RULE_NUMBERS.get(text, f"{text}-vertex" if text in ("critical", "cover") else text)
    return one_of(text, "--without", tuple(QUICK_RULES))


class QuasiCliques(Model):
    """`auto` is the layer search, which applies everywhere and measures fastest."""

    noun = "quasi-clique"

    def __init__(
        self,
        degrees: Degrees,
        algorithm: str = "auto",
        branching: str | None = None,
        without: str | Iterable[str] | None = None,
    ) -> None:
        self.degrees, self.directed, self.algorithm = degrees, degrees.directed, algorithm
        self.without = sorted({_rule_name(name) for name in several(without)})
        if branching and algorithm != "fastqc":
            raise InputError("--branching is FastQC's. Add --algorithm fastqc.")
        if self.without and algorithm != "quickplus":
            raise InputError("--without turns off rules of Quick+. Add --algorithm quickplus.")
        is_low = min(degrees.gammas) < Fraction(1, 2)
        if algorithm == "iterqc" and (self.directed or is_low):
            raise InputError(
                "--algorithm iterqc is for undirected graphs and γ from 0.5. Use --algorithm layers."
            )
        if algorithm in ("fastqc", "quickplus") and is_low:
            raise InputError(f"--algorithm {algorithm} needs every γ at 0.5 or more. Use --algorithm layers.")
        if algorithm == "fastqc" and self.directed:
            raise InputError(
                "--algorithm fastqc is for undirected graphs. Use --algorithm layers or quickplus."
            )
        self.branching = one_of(branching or "hybrid-se", "--branching", tuple(BRANCHINGS))

    @property
    def parameters(self) -> dict[str, str]:
        return self.degrees.parameters

    def solver(self, run: Mining, required: tuple[int, ...] = ()) -> "QuasiCliqueSolver":
        return QuasiCliqueSolver(self, run, required)


class QuasiCliqueSolver(ShrinkingSolver):
    def __init__(self, model: QuasiCliques, run: Mining, required: tuple[int, ...] = ()) -> None:
        super().__init__(run)
        self.model, self.degrees = model, model.degrees
        self.cores = Cores(run, model.degrees, required)
        self._upper = run.graph.num_vertices

    def sizes(self, min_size: int) -> range:
        self.cores.reduce(min_size, by_degree="size" not in self.model.without)
        return range(min_size, min(self._upper, self.cores.largest_size()) + 1)

    def bounds(self, min_size: int) -> Bounds:
        largest = Largest(self.cores, min_size, self._upper)
        largest.bound()
        if self.model.algorithm == "iterqc":
            largest.prove_by_iteration()
        else:
            largest.prove_by_layers()
        return Bounds(largest.best, largest.upper)

    def stages(self, sizes: range) -> Iterator[Stage]:
        model, layers = self.model, self.degrees.layers(sizes)
        self.cores.cover(sizes.start)
        if model.algorithm not in ("fastqc", "quickplus"):
            ranges = [range(layer.min_size, above.min_size) for layer, above in itertools.pairwise(layers)]
            yield Stage(self.cores.placed(LayerSearch(layers)), ranges[::-1], is_divisible=True)
            return
        is_fastqc = model.algorithm == "fastqc"
        app = (
            FastQC(self.degrees, sizes, model.branching)
            if is_fastqc
            else QuickPlus(self.degrees, sizes, model.without)
        )
        yield Stage(
            self.cores.placed(app), [range(size, size + 1) for size in reversed(sizes)], is_distinct=False
        )

    def why_none(self, min_size: int) -> str:
        degeneracy = self.cores.degeneracy()
        bound = self.degrees.largest_size(degeneracy)
        if bound >= min_size:
            return f"No set at this γ has {min_size} vertices. Leave out --min-size to see the largest."
        return (
            f"The degeneracy is {degeneracy}, so no set at this γ has more than {bound} vertices. "
            "Leave out --min-size to see the largest."
        )

    def remove(self, is_removed: NDArray[np.bool_], sizes: range) -> None:
        self._upper = sizes.stop - 1
        self.cores.remove(is_removed, sizes)

    def quick_stage(self, min_size: int) -> Stage | None:
        if not (sizes := self.sizes(min_size)):
            return None
        reach = self.degrees.reach(sizes[:1])
        target = self.degrees.target(sizes)._replace(
            reach=reach._replace(common_if_adjacent=reach.min_degree - 1)
        )
        return Stage(self.cores.placed(RoughSets(target)), [sizes], is_distinct=False)
