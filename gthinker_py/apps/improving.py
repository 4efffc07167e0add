"""One largest set. Workers share the best so far through the aggregator."""

from typing import Any

from ..cluster.app import Context
from ..kernels.search.lists import Adjacency
from ..kernels.search.loop import Search
from ..kernels.sets.family import Found
from .best import Best
from .kernel_app import KernelApp


class Improving(KernelApp):
    """A kernel whose every find beats its last. The aggregate is the Best."""

    def combine(self, left: Best, right: Best) -> Best:
        return max(left, right)

    def demand_more(self, rules: Any, best: Best) -> None:
        rules.floor[0] = max(rules.floor[0], best.size + 1)

    def advance(self, search: Search, graph: Adjacency, budget: int, context: Context) -> bool:
        if best := context.aggregated:
            self.demand_more(search.rules, best)
        return super().advance(search, graph, budget, context)

    def collect(self, found: Found, context: Context) -> None:
        context.aggregate(Best.last_of(found))
        context.share_now()
