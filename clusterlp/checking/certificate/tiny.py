"""Computes the best gain of each tiny component, by trying all its partitions.

The gain is the weight of the pairs inside clusters. A set of nodes is a bit mask, and its best
partition is a cluster that holds its last node, with the best partition of the rest. Components of
one size go through this together, as the columns of one array.
"""

from collections.abc import Iterator

import numpy as np

from clusterlp.checking.certificate.nodes import NodeGraph
from clusterlp.checking.certificate.watch import Watch
from clusterlp.checking.costs import Array

MOST_NODES = 16  # that a certificate may ask for
_CELLS = 2**20  # of one batch: its subsets times its components
_CACHED_CELLS = 2**16  # An array this large fits into the CPU cache.
_APART = np.iinfo(np.int64).min  # marks a pair that cannot link


def best_gains(
    graph: NodeGraph, component_of: Array, bounds: Array, most_nodes: int, watch: Watch
) -> Iterator[tuple[Array, Array]]:
    """Yield batches of the components with 2 to `most_nodes` nodes, and the best gain of each.

    `bounds` holds an upper bound on each component's gain. One that reaches it as a single cluster
    is left out.
    """
    if most_nodes < 2:
        return
    sizes, members = np.bincount(component_of), np.argsort(component_of, kind="stable")
    starts = np.cumsum(sizes) - sizes
    for size in range(2, most_nodes + 1):
        alike, step = np.flatnonzero(sizes == size), _CELLS // size**2
        for done in watch.over(range(0, len(alike), step), f"batches of {size}-node components"):
            components = alike[done : done + step]
            rewards = _pair_rewards(graph, members[starts[components] + np.arange(size)[:, None]])
            is_open = _as_one_cluster(rewards) < bounds[components]
            components, rewards, width = components[is_open], rewards[..., is_open], _CELLS >> size
            for first in watch.over(range(0, len(components), width), "batches of components"):
                batch = slice(first, first + width)
                yield components[batch], _best_partitions(rewards[..., batch])


def _pair_rewards(graph: NodeGraph, nodes: Array) -> Array:
    """Return the array whose entry i, j, c is the reward of nodes[i, c] and nodes[j, c], for j < i."""
    size, count = nodes.shape
    later, earlier = np.tril_indices(size, -1)
    first, second = nodes[later].ravel(), nodes[earlier].ravel()
    found = np.where(graph.cannot_link_pairs(first, second), _APART, graph.rewards(first, second))
    rewards = np.zeros((size, size, count), np.int64)
    rewards[later, earlier] = found.reshape(-1, count)
    return rewards


def _as_one_cluster(rewards: Array) -> Array:
    """Return each component's gain as one cluster, or -1 if that is forbidden."""
    return np.where((rewards == _APART).any(axis=(0, 1)), -1, rewards.sum(axis=(0, 1)))


def _best_partitions(rewards: Array) -> Array:
    """Return the best gain of each component, from the rewards of its pairs."""
    size, is_apart = len(rewards), rewards == _APART
    # A forbidden cluster counts as gaining 0, which its nodes also gain alone.
    gains = _subset_sums(np.where(is_apart, 0, rewards)) * (_subset_sums(is_apart) == 0)
    best = np.zeros_like(gains[:1])  # of the subsets of the nodes so far
    for last in range(size - 1):
        best = np.concatenate([best, _best_splits(gains[2**last : 2 ** (last + 1)], best)])
    return np.asarray((gains[len(best) :] + best[::-1]).max(axis=0))


def _best_splits(first: Array, second: Array) -> Array:
    """Return, for each subset S, the most that first[T] + second[S - T] reaches for a T within S."""
    if len(first) == 1:
        return first + second
    # The last node is in neither part, in the first, or in the second.
    (first_out, first_in), (second_out, second_in) = np.split(first, 2), np.split(second, 2)
    firsts, seconds = (first_out, first_in, first_out), (second_out, second_out, second_in)
    splits = 3 ** (len(first).bit_length() - 1) * first.shape[1]
    if splits <= _CACHED_CELLS:  # One call does all three.
        cases = np.hsplit(_best_splits(np.hstack(firsts), np.hstack(seconds)), 3)
    else:
        cases = list(map(_best_splits, firsts, seconds))
    return np.concatenate([cases[0], np.maximum(cases[1], cases[2])])


def _subset_sums(pairs: Array) -> Array:
    """Return, for each subset and component, the sum of pairs[i, j] over its members j < i."""
    sums = np.zeros((1, pairs.shape[2]), np.int64)
    for node, row in enumerate(pairs):
        added = np.zeros_like(sums[:1])
        for values in row[:node]:
            added = np.concatenate([added, added + values])
        sums = np.concatenate([sums, sums + added])
    return sums
