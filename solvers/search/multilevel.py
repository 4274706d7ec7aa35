"""Moves of whole clusters and of their parts, on ever coarser graphs."""

import numpy as np
from numpy.random import Generator

from solvers.model.graph import component_labels
from solvers.model.layers import is_large
from solvers.model.weighted import Weighted
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.kernel import at, kernel
from solvers.search.moves import State, descend

_PASSES, _RUNS = 12, 1024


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


def visits(graph: Weighted, rng: Generator) -> Ints:
    """A random order. On a large graph it has runs of nodes, as memory is read faster in order."""
    if not is_large(graph.links):
        return rng.permutation(graph.n)
    run = 1 + graph.n // _RUNS
    order = (run * rng.permutation(_RUNS)[:, None] + np.arange(run)).reshape(-1)
    return order[order < graph.n]


def descended(graph: Weighted, labels: Ints, order: Ints, deadline: Deadline) -> Ints:
    """On a large graph it may end after any pass."""
    state, at_once = State.of(graph, labels), 1 if is_large(graph.links) else _PASSES
    for _ in range(_PASSES // at_once):
        if descend(graph, state, order, at_once) == 0 or deadline.passed:
            break
    return state.labels


def move_clusters(graph: Weighted, labels: Ints, rng: Generator, deadline: Deadline) -> Ints:
    """Descend, split the clusters into parts, and repeat with the parts as nodes. Never worse."""
    order = visits(graph, rng)
    labels = compact(descended(graph, labels, order, deadline))
    if labels.max(initial=-1) + 1 == graph.n or deadline.passed:
        return labels
    parts = compact(_parts(graph, labels, order))
    if deadline.passed:
        return labels
    if parts.max() + 1 > 0.95 * graph.n:
        parts = labels
    coarse_labels = np.empty(parts.max() + 1, np.int32)
    coarse_labels[parts] = labels
    coarse = graph.contract(parts)
    moved = (
        coarse_labels if deadline.passed else move_clusters(coarse, coarse_labels, rng, deadline)
    )
    if np.array_equal(moved, coarse_labels) or deadline.passed:
        return moved[parts]
    return descended(graph, moved[parts], order, deadline)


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
