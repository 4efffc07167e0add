"""The answer of `clusters`."""

from collections.abc import Hashable
from typing import Unpack

import numpy as np
import pyarrow as pa

from ..arrays import from_lists, to_arrow, to_numpy
from ..errors import InputError
from ..graph import Graph
from .result import Rows
from .source_graph import ReadingOptions, graph_of, places_in
from .vertex_table import count_links, lists_in, vertex_table


def main_entries(vertices: np.ndarray, holders: np.ndarray) -> np.ndarray:
    """For each distinct vertex, ascending, the first of its entries that has most holders."""
    order = np.argsort(-holders, kind="stable")
    return order[np.unique(vertices[order], return_index=True)[1]]


def community_table(graph: Graph, offsets: np.ndarray, members: np.ndarray, holders: np.ndarray) -> pa.Table:
    """The vertex table of communities, whose `members` are in the graph's numbers."""
    links = count_links(offsets, members, lists_in(graph))
    return vertex_table(links, graph.labels, main_entries(members, holders))


class Communities(Rows):
    """The communities of a result, largest first. A row is a dict; `sets` gives the vertices alone.

    The columns are the `community` number from 1, its `size`, its number of `sets`, its `vertices` with their
    `shares`, and its `edges` and `density`, which are null if the graph was not at hand. A vertex's share is the
    part of the community's sets that hold it.

    Attributes
    ----------
    of_set : numpy.ndarray
        `of_set[i]` is the community of the result's set i. It is not stored.
    notes : list of str
        Advice on this case, such as what to do about a blob.
    """

    of_set: np.ndarray

    @property
    def scores(self) -> dict[str, dict[str, float]] | None:
        """Against the known groups: of the `sets`, of the `communities`, and for groups also `with_fringe`.

        Each has `sensitivity`, `ppv` and `accuracy`. With the known groups cut to the graph, if that was at hand, it
        also has `matching_ratio`, `matched`, `cut_accuracy`, their sum `composite`, `precision`, `recall` and `f1`.
        """
        return self.metadata.get("scores")

    @property
    def blob(self) -> bool:
        """True if one community has most of the vertices, and twice as many as any of its sets."""
        return bool(self.metadata.get("blob")) and any(row["community"] == 1 for row in self.head(1))

    def sets(self) -> list[list[Hashable]]:
        """Each community as a list of the caller's own nodes, the most frequent first.

        Examples
        --------
        >>> import gthinker_py as gt, networkx as nx
        >>> G = nx.karate_club_graph()
        >>> len(G.subgraph(gt.clusters(gt.mine(G, 1, 4)).sets()[0]).edges)
        14
        """
        return [row["vertices"] for row in self]

    def membership(self) -> dict[Hashable, int]:
        """Each node's community number, for `networkx.set_node_attributes`.

        A node of several communities goes to the one in which most sets hold it, and among equals to the
        earlier. A node of none is left out.

        Examples
        --------
        >>> import gthinker_py as gt
        >>> gt.clusters(gt.mine("example:karate", 1, 4)).membership()[33]
        2
        """
        homes: dict[Hashable, tuple[int, int]] = {}
        for row in self:
            for node, share in zip(row["vertices"], row["shares"], strict=True):
                if (holders := round(share * row["sets"])) > homes.get(node, (0, 0))[0]:
                    homes[node] = holders, row["community"]
        return {node: number for node, (_, number) in homes.items()}

    def vertex_table(self, graph: object = None, **reading: Unpack[ReadingOptions]) -> pa.Table:
        """A row for every vertex of the graph, with the columns of the vertex table of groups.

        Parameters
        ----------
        graph : path, Graph or another library's graph, optional
            Needed only if `clusters` had no graph at hand.
        **reading
            The options of `read_graph`, in place of those that the result records.

        Returns
        -------
        pyarrow.Table
            `vertex`; `group`, the number of its community as in `membership`; `role`, "member" or "fringe"; its
            `links` into that community; and the community's `size`.
        """
        whole = self.graph if graph is None else graph_of(graph, self, reading)
        if whole is None:
            raise InputError("Give the graph that was mined: communities.vertex_table(graph).")
        rows = self.to_arrow()
        offsets, labels = from_lists(rows["vertices"])
        holders = to_numpy(from_lists(rows["shares"])[1]) * np.repeat(
            to_numpy(rows["sets"]), np.diff(offsets)
        )
        table = community_table(whole, offsets, places_in(whole.labels, labels), holders.round())
        return renumbered(table, to_numpy(rows["community"]))

    def __repr__(self) -> str:
        blob = f", {'one of them ' * (len(self) > 1)}a blob" if self.blob else ""
        return f"<Communities: {len(self):,}{blob}>"


def renumbered(table: pa.Table, numbers: np.ndarray) -> pa.Table:
    """The vertex table of some of a result's rows, with the numbers that those have in the whole."""
    return table.set_column(1, "group", to_arrow(np.append(0, numbers)).take(table["group"]))
