"""The Graph, and the readers that make one."""

from .build import from_edges
from .graph import Graph
from .read import read_graph
from .reading import Reading

__all__ = ["Graph", "Reading", "from_edges", "read_graph"]
