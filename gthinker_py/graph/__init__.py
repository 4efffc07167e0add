"""The graph in memory."""

from ..moved import lookup_in
from .build import from_edges
from .graph import Graph
from .reading import Reading

__all__ = ["Graph", "Reading", "from_edges"]
__getattr__ = lookup_in(__name__, ("readers.load",), only="read_graph")
