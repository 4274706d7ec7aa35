"""The components of the pairs that gain from being joined. Each is a problem of its own.

No pair between two components gains, so a cluster that spans them is no better than its pieces.
"""

from typing import NamedTuple

import numpy as np

from solvers.model.graph import component_labels
from solvers.model.weighted import WeightedGraph, by_group, share_a_group
from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.kernel import kernel, wide
from solvers.runtime.loops import slots


class Components(NamedTuple):
    """The components of a graph, numbered in the order of their least nodes."""

    labels: Ints  # each node's component
    members: Rows  # each component's nodes, in order
    positive: Ints  # the total gain of its attracting pairs, which no clustering exceeds

    @classmethod
    def of(cls, graph: WeightedGraph) -> "Components":
        """Return the components of the pairs that gain and may link."""
        tails, heads, owned = _attracting_pairs(graph)
        labels = component_labels(graph.n, tails, heads)
        sizes = np.bincount(labels)
        members = Rows.from_sizes(sizes, by_group(labels, len(sizes)))
        return cls(labels, members, totals(labels, owned, len(sizes)))


@kernel
def totals(owners: Ints, values: Ints, count: int) -> Ints:
    """Return the sum of each owner's values. `bincount` would round them to floats."""
    found = np.zeros(count, np.int64)
    for index, owner in enumerate(owners):
        found[owner] += values[index]
    return found


@kernel
def _attracting_pairs(graph: WeightedGraph) -> tuple[Ints, Ints, Ints]:
    """Return the two ends of each attracting pair, and for each node the gain of those it ends."""
    room, count = len(graph.pulls) // 2 + 1, 0
    tails, heads = np.empty(room, np.int32), np.empty(room, np.int32)
    owned, has_groups = np.zeros(len(graph.sizes), np.int64), len(graph.cannot_link.items) > 0
    for node in range(len(owned)):
        repulsion = graph.penalty * graph.sizes[node]
        for slot in slots(graph.links, node):
            other = wide(graph.links.items[slot])
            if other < node:
                gain = graph.pulls[slot] - (repulsion * graph.sizes[other] if repulsion else 0)
                if gain > 0 and not (has_groups and share_a_group(graph.cannot_link, node, other)):
                    tails[count], heads[count] = node, other
                    owned[node] += gain
                    count += 1
    return tails[:count], heads[:count], owned
