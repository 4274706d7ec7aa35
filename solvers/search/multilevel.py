"""Moves of whole clusters and of their parts, on ever coarser graphs."""

import numpy as np
from numpy.random import Generator

from solvers.model.graph import component_labels
from solvers.model.weighted import Weighted
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.kernel import at, kernel
from solvers.search.moves import State, descend

_PASSES = 12


def compact(labels: Ints) -> Ints:
    """The same partition, numbered from 0 without gaps."""
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]


def pieces(graph: Weighted, labels: Ints) -> Ints:
    """Split each cluster into the parts that its positive pulls connect. Never worse."""
    return component_labels(graph.n, *_inner_pulls(graph, labels.astype(np.int32, copy=False)))


@kernel
def _inner_pulls(graph: Weighted, labels: Ints) -> tuple[Ints, Ints]:
    tails, heads = (
        np.empty(len(graph.pulls) + 1, np.int32),
        np.empty(len(graph.pulls) + 1, np.int32),
    )
    count = 0
    for node in range(len(labels)):
        for slot in range(graph.links.starts[node], graph.links.starts[node + 1]):
            other = graph.links.items[slot]
            tails[count], heads[count] = node, other
            count += (other < node) & (graph.pulls[slot] > 0) & (labels[at(other)] == labels[node])
    return tails[:count], heads[:count]


def descended(graph: Weighted, labels: Ints, order: Ints) -> Ints:
    state = State.of(graph, labels)
    descend(graph, state, order, _PASSES)
    return state.labels


def move_clusters(graph: Weighted, labels: Ints, rng: Generator, deadline: Deadline) -> Ints:
    """Descend, split the clusters into parts, and repeat with the parts as nodes. Never worse."""
    order = rng.permutation(graph.n)
    labels = compact(descended(graph, labels, order))
    if labels.max(initial=-1) + 1 == graph.n or deadline.passed:
        return labels
    parts = compact(_parts(graph, labels, order))
    if parts.max() + 1 > 0.95 * graph.n:
        parts = labels
    coarse_labels = np.empty(parts.max() + 1, np.int32)
    coarse_labels[parts] = labels
    moved = move_clusters(graph.contract(parts), coarse_labels, rng, deadline)
    if np.array_equal(moved, coarse_labels) or deadline.passed:
        return moved[parts]
    return descended(graph, moved[parts], order)


@kernel
def _parts(graph: Weighted, labels: Ints, order: Ints) -> Ints:
    """Each node that is still alone joins the part of its own cluster that gains most."""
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
                count += pull_to[at(parts[other])] == 0
                pull_to[at(parts[other])] += graph.pulls[slot]
        for part in near[:count]:
            gain = pull_to[part] - graph.penalty * graph.sizes[node] * sizes[part]
            pull_to[part] = 0
            if gain > best:
                best, parts[node] = gain, part
        sizes[node] -= graph.sizes[node]
        sizes[parts[node]] += graph.sizes[node]
    return parts
