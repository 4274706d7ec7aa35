"""Fusion moves: combine two clusterings by searching the small graph of the groups they agree on.

The method follows Beier, Hamprecht and Kappes (2015). It serves where clusters are so large that
the two clusterings overlap in a single region, which crossover (`crossover.py`) cannot split. Each
connected group of nodes that both keep together is contracted to one node. On that graph the two
differ in *patches*, connected sets of nodes with different labels, which are tried one by one. A
patch is kept unless it lowers the gain, the total weight inside clusters.
"""

import numpy as np
from numpy.random import Generator

from solvers.model.components import split_disconnected
from solvers.model.weighted import WeightedGraph
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.kernel import at, kernel, lean_kernel
from solvers.search.multilevel import compact, move_clusters


def fused(
    graph: WeightedGraph, better: Ints, other: Ints, rng: Generator, deadline: Deadline
) -> Ints:
    """Return the fusion of two clusterings.

    It starts from `better`, tries the patches of `other` and then those of a fresh descent, and
    ends with a descent, which also separates any nodes that cannot link.
    """
    overlaps = np.unique(better.astype(np.int64) << 32 | other, return_inverse=True)[1]
    groups = split_disconnected(graph, overlaps)
    coarse, parents = graph.contract(groups), np.empty((2, groups.max() + 1), np.int32)
    parents[:, groups] = better, other
    labels = _patched(coarse, compact(parents[0]), compact(parents[1]))
    labels = _patched(coarse, labels, move_clusters(coarse, np.arange(coarse.n), rng, deadline))
    return move_clusters(coarse, labels, rng, deadline)[groups]


def aligned(new: Ints, old: Ints) -> Ints:
    """Return the clustering `new`, relabelled to agree with `old` as far as a greedy matching can.

    The labels lie below 2n.
    """
    overlaps, counts = np.unique(new.astype(np.int64) << 32 | old, return_counts=True)
    return _matched(overlaps[np.argsort(-counts, kind="stable")], len(old))[new]


def _patched(graph: WeightedGraph, old: Ints, new: Ints) -> Ints:
    """Return `old` with each patch of `new` that loses nothing. It may break cannot-links."""
    labels = old.astype(np.int32)
    _try_patches(graph, labels, aligned(new, old))
    return compact(labels)


@kernel
def _matched(overlaps: Ints, n: int) -> Ints:
    """Return a label for each new cluster: that of an old one, or else n plus its own.

    `overlaps` holds the keys new << 32 | old of overlapping clusters, the largest overlap first.
    """
    names, is_taken = np.empty(n, np.int32), np.zeros(n, np.bool_)
    for cluster in range(n):
        names[cluster] = n + cluster
    for overlap in overlaps:
        new, old = overlap >> 32, overlap & 0xFFFFFFFF
        if names[new] >= n and not is_taken[old]:
            names[new], is_taken[old] = old, True
    return names


@kernel
def _try_patches(graph: WeightedGraph, labels: Ints, wanted: Ints) -> None:
    """Give each patch its `wanted` labels, found breadth-first, and undo that if the gain falls."""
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
                gain += graph.pulls[slot] * (int(joins) - int(leaves))  # branch-free for speed
                if not is_seen[other]:
                    patch[count], is_seen[other] = other, True
                    count += 1
            gain -= graph.penalty * _swap(graph, labels, wanted, sizes, node)
            done += 1
        if gain < 0:
            for index in range(count):
                _swap(graph, labels, wanted, sizes, patch[index])


@lean_kernel
def _swap(graph: WeightedGraph, labels: Ints, wanted: Ints, sizes: Ints, node: int) -> int:
    """Swap the node's label with its wanted one, so that a second call moves it back.

    Returns the change in the sum of size(u) size(v) over the pairs inside clusters.
    """
    size, home, target = graph.sizes[node], labels[node], wanted[node]
    labels[node], wanted[node] = target, home
    sizes[home] -= size
    sizes[target] += size
    return size * (sizes[target] - size - sizes[home])
