"""The components of the pairs that gain from being joined. Each is a problem of its own.

No pair between two components gains, so a cluster that spans them is no better than its pieces.
"""

from typing import NamedTuple

import numpy as np

from solvers.model.graph import number_trees, unite
from solvers.model.weighted import WeightedGraph, by_group, share_a_group
from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.interpreting import interpretable
from solvers.runtime.kernel import lean_kernel, wide
from solvers.runtime.loops import slots


class Components(NamedTuple):
    """The components of a graph, numbered in the order of their least nodes."""

    labels: Ints  # each node's component
    members: Rows  # each component's nodes, in order
    positive: Ints  # the total gain of its attracting pairs, which no clustering exceeds

    @classmethod
    def of(cls, graph: WeightedGraph) -> "Components":
        """Return the components of the pairs that gain and may link."""
        labels, owned = _connected(graph, np.empty(0, np.int32))
        sizes = np.bincount(labels)
        members = Rows.from_sizes(sizes, by_group(labels, len(sizes)))
        return cls(labels, members, totals(labels, owned, len(sizes)))


def split_disconnected(graph: WeightedGraph, labels: Ints) -> Ints:
    """Split each cluster into the parts that its positive pulls connect. The gain never falls."""
    pulling = graph._replace(penalty=0, cannot_link=Rows.empty(0))
    return _connected(pulling, labels.astype(np.int32, copy=False))[0]


def totals(owners: Ints, values: Ints, count: int) -> Ints:
    """Return the sum of each owner's values. `bincount` would round them to floats."""
    found = np.zeros(count, np.int64)
    np.add.at(found, owners, values)
    return found


def _connected(graph: WeightedGraph, labels: Ints) -> tuple[Ints, Ints]:
    """Return each node's component, and the gain of its attracting pairs with earlier nodes.

    If there are `labels`, only the pairs inside their clusters count.
    """
    parents, owned = np.arange(graph.n, dtype=np.int32), np.zeros(graph.n, np.int64)
    _connect(graph, labels, parents, owned)
    return parents, owned


@interpretable
@lean_kernel
def _connect(graph: WeightedGraph, labels: Ints, parents: Ints, owned: Ints) -> None:
    has_groups = len(graph.cannot_link.items) > 0
    for node in range(len(owned)):
        repulsion = graph.penalty * graph.sizes[node]
        for slot in slots(graph.links, node):
            other = wide(graph.links.items[slot])
            if other < node and (len(labels) == 0 or labels[other] == labels[node]):
                gain = graph.pulls[slot] - (repulsion * graph.sizes[other] if repulsion else 0)
                if gain > 0 and not (has_groups and share_a_group(graph.cannot_link, node, other)):
                    unite(parents, node, other)
                    owned[node] += gain
    number_trees(parents)
