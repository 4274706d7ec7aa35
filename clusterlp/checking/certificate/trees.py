"""Verifies the proof of one component: safe merges, and then a branch-and-bound tree.

The proof bounds the gain, the weight of the pairs inside clusters. A safe merge contracts nodes
that some optimal clustering keeps together (`nodes.py`). The tree is stored in preorder. A branch
names a pair, and is followed by the subtree that joins it and then the one that keeps it apart. A
leaf bounds the gain by weighted inequalities (`packings.py`) or by prices on the nodes
(`matrix.py`).
"""

from typing import Any

import numpy as np

from clusterlp.checking.certificate.matrix import matrix_gain
from clusterlp.checking.certificate.nodes import NodeGraph, safely_merged
from clusterlp.checking.certificate.packings import leaf_gain, require_64_bits
from clusterlp.checking.certificate.reading import require
from clusterlp.checking.certificate.watch import Watch
from clusterlp.checking.costs import Array


def most_gain_by_tree(graph: NodeGraph, proof: dict[str, Any], scale: int, watch: Watch) -> int:
    """Return the upper bound on the component's gain that the proof shows, or raise `Rejected`.

    The proof's numbers are in units of 1 / `scale`. `watch` reports progress and ends the time.
    """
    require_64_bits(graph, scale)
    for pairs in watch.over(proof["merges"], "rounds of merges"):
        require(all(len(pair) == 2 for pair in pairs), "a merge is not a pair")
        graph = safely_merged(
            graph, graph.positions_of([vertex for pair in pairs for vertex in pair])
        )

    # Each entry: the groups that the branches above keep together, and the pairs kept apart.
    waiting: list[tuple[Array, list[Array]]] = [(np.arange(len(graph.sizes)), [])]
    gains = []
    for step in watch.over(proof["tree"], "branches and leaves"):
        require(waiting, "its tree goes on past the last leaf")
        groups, apart = waiting.pop()
        if "branch" in step:
            pair = graph.positions_of(step["branch"])
            require(len(pair) == 2, "a branch is not a pair")
            joined = np.where(groups == groups[pair[1]], groups[pair[0]], groups)
            waiting += [(groups, [*apart, pair]), (joined, apart)]
        elif "prices" in step:  # Prices bound the whole component, and so any branch.
            gains.append(matrix_gain(graph, step, scale, watch))
        else:
            gains.append(leaf_gain(graph, groups, apart, step, scale))
    require(not waiting, "a branch of its tree has no proof")
    return graph.inner_gain + max(gains)
