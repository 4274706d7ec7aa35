"""Whether a proof can reach a useful bound under weights, judged before any work on one.

A bound rests on negative pairs, and a proof can name only so many. Under modularity on a large graph
without hubs, the conflicts lie in billions of unlisted pairs, each of which weighs next to nothing.
"""

import numpy as np

from solvers.bounds.packings.flows import MOST_CYCLES
from solvers.model.problem import Problem

_LEAST_USEFUL_SHARE = 0.05  # of the cost
OUT_OF_REACH = (
    "no useful lower bound is in reach: the conflicts of this graph lie in more unlisted pairs than "
    "a proof can name"
)


def is_out_of_reach(problem: Problem, gain: int) -> bool:
    """Return whether a proof would cover only a small share of the cost, given the best gain.

    It estimates the weight that a proof can name in each component: the listed negative pairs, and
    as many unlisted ones as a packing of flows holds, between nodes that are drawn by their size.
    """
    if not problem.has_weights:
        return False
    graph = problem.nodes
    if not graph.penalty or len(graph.cannot_link.items) or graph.n**2 <= 2 * MOST_CYCLES:
        return False
    owners, sizes = problem.components.labels, graph.sizes.astype(float)
    totals, squares = np.bincount(owners, sizes), np.bincount(owners, sizes**2)
    products = np.minimum(MOST_CYCLES * (squares / totals) ** 2, (totals**2 - squares) / 2)
    listed = -graph.pulls[graph.pulls < 0].sum() / 2
    named = listed + graph.penalty * products.sum()
    return bool(named < _LEAST_USEFUL_SHARE * (problem.most_gain - gain))
