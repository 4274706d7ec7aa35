"""Multilevel local search, which moves whole clusters and parts of them on ever coarser graphs.

It has the three phases of the Leiden algorithm (Traag, Waltman and van Eck, 2019): move single
nodes, refine each cluster into parts, and contract the parts to the nodes of the next level. Here
the refinement is greedy, and nodes move again on the way back from each level (multilevel
refinement; Rotta and Noack, 2011).

The search maximises the gain: the sum of pull(u, v) - penalty size(u) size(v) over the pairs inside
clusters, where only linked nodes have a pull (see `solvers/model/weighted.py`).
"""

import numpy as np
from numpy.random import Generator

from solvers.model.layers import is_large
from solvers.model.weighted import WeightedGraph
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.kernel import at, kernel
from solvers.search.moves import MoveState, descend
from solvers.search.parameters import DESCENT_PASSES, MOST_PARTS_SHARE, ORDER_RUNS, SWAP_PASSES
from solvers.search.swaps import swap_rivals


def compact(labels: Ints) -> Ints:
    """Return the same partition, numbered from 0 without gaps."""
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]


def visit_order(graph: WeightedGraph, rng: Generator) -> Ints:
    """Return the nodes in random order.

    On a large graph it shuffles runs of consecutive nodes, as memory is read faster in order.
    """
    if not is_large(graph.links):
        return rng.permutation(graph.n)
    run = 1 + graph.n // ORDER_RUNS
    order = (run * rng.permutation(ORDER_RUNS)[:, None] + np.arange(run)).reshape(-1)
    return order[order < graph.n]


def descended(graph: WeightedGraph, labels: Ints, order: Ints, deadline: Deadline) -> Ints:
    """Return the labels after passes that move single nodes to their best clusters.

    Under cannot-link constraints, nodes also swap places with their rivals. It stops at a local
    optimum or after a limited number of passes; on a large graph, also at the deadline.
    """
    state, at_once = MoveState.of(graph, labels), 1 if is_large(graph.links) else DESCENT_PASSES
    may_swap = len(graph.cannot_link.items) > 0
    for _ in range(SWAP_PASSES):
        for _ in range(DESCENT_PASSES // at_once):
            if descend(graph, state, order, at_once) == 0 or deadline.passed:
                break
        if not may_swap or deadline.passed or swap_rivals(graph, state, order) == 0:
            break
    return state.labels


def move_clusters(
    graph: WeightedGraph, labels: Ints, rng: Generator, deadline: Deadline, is_quick: bool = False
) -> Ints:
    """Return the labels after a multilevel descent.

    It moves nodes, splits the clusters into parts, and repeats with the parts as nodes. The result
    obeys the constraints, and is never worse than labels that obey them.

    Parts shrink a graph slowly, so if `is_quick`, a large level contracts whole clusters instead, as
    in the Louvain method. That takes a fraction of the time and memory.
    """
    order = visit_order(graph, rng)
    labels = compact(descended(graph, labels, order, deadline))
    if labels.max(initial=-1) + 1 == graph.n or deadline.passed:
        return labels
    parts = labels if is_quick and is_large(graph.links) else compact(_refine(graph, labels, order))
    if deadline.passed:
        return labels
    if parts.max() + 1 > MOST_PARTS_SHARE * graph.n:
        parts = labels
    coarse_labels = np.empty(parts.max() + 1, np.int32)
    coarse_labels[parts] = labels
    moved = move_clusters(graph.contract(parts), coarse_labels, rng, deadline, is_quick)
    if np.array_equal(moved, coarse_labels) or deadline.passed:
        return moved[parts]
    return descended(graph, moved[parts], order, deadline)


@kernel
def _refine(graph: WeightedGraph, labels: Ints, order: Ints) -> Ints:
    """Return labels that split each cluster into parts.

    All nodes start alone. In the given order, each node that is still alone joins the part of its
    own cluster in which it gains most, if it gains in any.
    """
    n = len(labels)
    parts, sizes = np.empty(n, np.int32), np.empty(n, np.int64)
    pull_to, near = np.zeros(n, np.int64), np.empty(n + 1, np.int32)
    for node in range(n):
        parts[node], sizes[node] = node, graph.sizes[node]
    for node in order:
        if sizes[node] != graph.sizes[node]:
            continue
        count = best = 0
        for slot in range(graph.links.starts[node], graph.links.starts[node + 1]):
            other = at(graph.links.items[slot])
            if labels[other] == labels[node]:
                near[count] = parts[other]
                count += pull_to[at(parts[other])] == 0  # branch-free for speed
                pull_to[at(parts[other])] += graph.pulls[slot]
        for part in near[:count]:
            gain = pull_to[part] - graph.penalty * graph.sizes[node] * sizes[part]
            pull_to[part] = 0
            if gain > best:
                best, parts[node] = gain, part
        sizes[node] -= graph.sizes[node]
        sizes[parts[node]] += graph.sizes[node]
    return parts
