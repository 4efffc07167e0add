"""Maximal quasi-cliques."""

import numpy as np

from ..kernels.layers import LayerRules
from .degrees import Degrees
from .kernel_app import KernelApp


class LayerSearch(KernelApp):
    """Emits quasi-cliques with a size in `sizes`, among them every maximal one."""

    def __init__(self, degrees: Degrees, sizes: range) -> None:
        super().__init__(degrees.reach(sizes), degrees.directed)
        self.layers = degrees.layers(sizes)

    def make_rules(self) -> LayerRules:
        min_sizes, plexes = zip(*self.layers, strict=True)
        return LayerRules(np.array(min_sizes), tuple(map(np.array, zip(*plexes, strict=True))))
