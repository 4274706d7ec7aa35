"""A graph whose nodes stand for groups of vertices."""

from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.kernel import at, kernel


class Weighted(NamedTuple):
    """Putting the nodes u and v in one cluster gains 2 edges(u, v) - size(u) size(v)."""

    links: Rows
    edges: Ints  # int32, for each link
    sizes: Ints  # int64

    @classmethod
    def of(cls, adjacency: Rows) -> "Weighted":
        return cls(
            adjacency, np.ones(len(adjacency.items), np.int32), np.ones(adjacency.height, np.int64)
        )

    @property
    def n(self) -> int:
        return len(self.sizes)

    def contract(self, groups: Ints) -> "Weighted":
        """A node for each group. Groups are numbered from 0, without gaps."""
        members = Rows.from_labels(groups)
        starts, items, edges = _merge_links(self, members, groups.astype(np.int32))
        sizes = np.bincount(groups, self.sizes).astype(np.int64)
        return Weighted(Rows(starts, items), edges, sizes)

    def gain(self, labels: Ints) -> int:
        return int(cluster_gains(self, labels).sum())


@kernel
def cluster_gains(graph: Weighted, labels: Ints) -> Ints:
    """The gain of each cluster. Labels lie below the number of nodes."""
    gains, sizes = np.zeros(len(labels), np.int64), np.zeros(len(labels), np.int64)
    for node in range(len(labels)):
        label, inside = labels[node], 0
        for slot in range(graph.links.starts[node], graph.links.starts[node + 1]):
            inside += graph.edges[slot] * (labels[at(graph.links.items[slot])] == label)
        gains[label] += inside - sizes[label] * graph.sizes[node]
        sizes[label] += graph.sizes[node]
    return gains


@kernel
def _merge_links(graph: Weighted, members: Rows, groups: Ints) -> tuple[Ints, Ints, Ints]:
    count = len(members.starts) - 1
    starts, slot_of = np.zeros(count + 1, np.int64), np.zeros(count, np.int64)
    items, edges = np.empty(len(graph.edges), np.int32), np.zeros(len(graph.edges), np.int32)
    filled = 0
    for group in range(count):
        for node in members.items[members.starts[group] : members.starts[group + 1]]:
            for slot in range(graph.links.starts[node], graph.links.starts[node + 1]):
                other = at(groups[at(graph.links.items[slot])])
                if other != group:
                    if slot_of[other] <= starts[group]:
                        items[filled] = other
                        filled += 1
                        slot_of[other] = filled
                    edges[slot_of[other] - 1] += graph.edges[slot]
        starts[group + 1] = filled
    return starts, items[:filled], edges[:filled]
