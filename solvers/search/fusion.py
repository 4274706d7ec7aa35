"""Combine two clusterings whose clusters are large, so that they overlap in one region.

Crossover cannot split such a region. But the two differ in patches, which can be tried one by one,
and they agree on groups, which can be moved as a whole.
"""

import numpy as np
from numpy.random import Generator

from solvers.model.weighted import Weighted
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.kernel import at, kernel, lean_kernel
from solvers.search.multilevel import compact, move_clusters, pieces


def fused(graph: Weighted, better: Ints, other: Ints, rng: Generator, deadline: Deadline) -> Ints:
    """Search the small graph whose nodes are the groups that both keep together."""
    overlaps = np.unique(better.astype(np.int64) << 32 | other, return_inverse=True)[1]
    groups = pieces(graph, overlaps)
    coarse, parents = graph.contract(groups), np.empty((2, groups.max() + 1), np.int32)
    parents[:, groups] = better, other
    labels = _patched(coarse, compact(parents[0]), compact(parents[1]))
    labels = _patched(coarse, labels, move_clusters(coarse, np.arange(coarse.n), rng, deadline))
    return move_clusters(coarse, labels, rng, deadline)[groups]


def aligned(new: Ints, old: Ints) -> Ints:
    """The new clustering, with the old one's labels as far as they fit. Labels lie below 2n."""
    overlaps, counts = np.unique(new.astype(np.int64) << 32 | old, return_counts=True)
    return _matched(overlaps[np.argsort(-counts, kind="stable")], len(old))[new]


def _patched(graph: Weighted, old: Ints, new: Ints) -> Ints:
    """Never worse than `old`, but it may join rivals."""
    labels = old.astype(np.int32)
    _try_patches(graph, labels, aligned(new, old))
    return compact(labels)


@kernel
def _matched(overlaps: Ints, n: int) -> Ints:
    """Each new cluster gets the label of an old one, largest overlap first, or else a fresh one."""
    names, is_taken = np.empty(n, np.int32), np.zeros(n, np.bool_)
    for cluster in range(n):
        names[cluster] = n + cluster
    for overlap in overlaps:
        new, old = overlap >> 32, overlap & 0xFFFFFFFF
        if names[new] >= n and not is_taken[old]:
            names[new], is_taken[old] = old, True
    return names


@kernel
def _try_patches(graph: Weighted, labels: Ints, wanted: Ints) -> None:
    """A patch is a connected set of nodes whose label is not the wanted one."""
    n = len(labels)
    sizes, patch, is_seen = np.zeros(2 * n, np.int64), np.empty(n, np.int64), np.empty(n, np.bool_)
    for node in range(n):
        sizes[labels[node]] += graph.sizes[node]
        is_seen[node] = labels[node] == wanted[node]
    for start in range(n):
        if is_seen[start]:
            continue
        patch[0], is_seen[start], done, count, gain = start, True, 0, 1, 0
        while done < count:
            node = patch[done]
            for slot in range(graph.links.starts[node], graph.links.starts[node + 1]):
                other = at(graph.links.items[slot])
                joins, leaves = labels[other] == wanted[node], labels[other] == labels[node]
                gain += graph.pulls[slot] * (int(joins) - int(leaves))
                if not is_seen[other]:
                    patch[count], is_seen[other] = other, True
                    count += 1
            gain -= graph.penalty * _swap(graph, labels, wanted, sizes, node)
            done += 1
        for index in range(count if gain < 0 else 0):
            _swap(graph, labels, wanted, sizes, patch[index])


@lean_kernel
def _swap(graph: Weighted, labels: Ints, wanted: Ints, sizes: Ints, node: int) -> int:
    """Move the node, so that a second call moves it back. Returns the products of sizes joined."""
    size, home, target = graph.sizes[node], labels[node], wanted[node]
    labels[node], wanted[node] = target, home
    sizes[home] -= size
    sizes[target] += size
    return size * (sizes[target] - size - sizes[home])
