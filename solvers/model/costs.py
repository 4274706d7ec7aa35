"""The cost of a clustering of an unweighted graph, computed from the gains of its clusters.

The gain of a vertex set is the number of edges inside it minus the number of non-edges inside it.
With m edges, singletons cost m, and any clustering costs m minus the gains of its clusters.
"""

import numpy as np

from solvers.model.graph import row_holds
from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.interpreting import interpretable
from solvers.runtime.kernel import kernel

_SEARCH_STEPS = 16  # What one binary search costs, in list entries scanned.


@interpretable
@kernel
def set_gains(adjacency: Rows, sets: Rows) -> Ints:
    """Return gain(S) = 2 edges(S) - |S|(|S| - 1)/2 for each row S of `sets`. The sets may overlap."""
    gains = np.zeros(len(sets.starts) - 1, np.int64)
    member_of = np.zeros(len(adjacency.starts) - 1, np.int32)
    for index in range(len(gains)):
        members = sets.items[sets.starts[index] : sets.starts[index + 1]]
        for vertex in members:
            member_of[vertex] = index + 1
        gain = -(len(members) * (len(members) - 1) // 2)
        for vertex in members:
            neighbours = adjacency.items[adjacency.starts[vertex] : adjacency.starts[vertex + 1]]
            if len(neighbours) > _SEARCH_STEPS * len(members):
                for other in members:
                    gain += row_holds(adjacency, vertex, other)
            else:
                for other in neighbours:
                    gain += member_of[other] == index + 1  # branch-free for speed
        gains[index] = gain
    return gains


def clustering_cost(adjacency: Rows, labels: Ints) -> int:
    """Return the number of edges between clusters plus that of non-edges inside them."""
    return len(adjacency.items) // 2 - int(set_gains(adjacency, Rows.from_labels(labels)).sum())
