"""Verifies a packing: weighted inequalities on pairs that bound the gain of any clustering.

The gain is the sum of the rewards (weights) of the pairs inside clusters. Count 1 for each such
joined pair. Every clustering then satisfies these inequalities:

- A split has centres and leaves. A cluster with a centres and b leaves has ab pairs across,
  which is at most a more than the a(a - 1)/2 + b(b - 1)/2 pairs within the two sides.
  So the limit is the number of centres. A star is a split with one centre.
- A cycle is a path of k steps. At most k - 1 more of its steps are joined than of the one
  pair of its ends.

A pair's load is the weighted sum of its coefficients. The gain is at most the weighted sum of the
limits, plus what the loads leave of the rewards. The weights count in units of 1 / scale.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from clusterlp.checking.certificate.nodes import NodeGraph
from clusterlp.checking.certificate.reading import integers, require
from clusterlp.checking.costs import Array

MOST_SUM = 2**62  # of the rewards, and of the loads on the pairs


class InequalityBatch(NamedTuple):
    """Inequalities of one kind and size, which share their pattern of coefficients."""

    weights: Array  # of each inequality
    nodes: Array  # a row of members for each inequality
    first: Array  # for each pair of the pattern, the column of `nodes` that holds one end
    second: Array  # the column that holds its other end
    signs: Array  # its coefficient
    limit: int  # the right-hand side


def leaf_gain(graph: NodeGraph, groups: Array, apart: list[Array], leaf: Any, scale: int) -> int:
    """Return the upper bound on the gain that the packing at a leaf of a proof tree proves.

    The branches above the leaf keep each of the `groups` together, and the pairs in `apart` apart.
    A pair that no inequality, edge or group touches has no positive reward, and adds nothing.
    """
    n, joined = len(groups), []
    for group in np.flatnonzero(np.bincount(groups) > 1):
        members = np.flatnonzero(groups == group)
        first, second = np.triu_indices(len(members), 1)
        joined.append(members[first] * n + members[second])
    batches = [
        *_splits(graph, leaf["stars"], leaf.get("splits", [])),
        *_cycles(graph, leaf.get("cycles", [])),
    ]
    first, second, left = _leftovers(graph, batches, joined, scale)
    forbidden = [groups[u] * n + groups[v] for pair in apart for u, v in (pair, pair[::-1])]
    is_joined = groups[first] == groups[second]
    is_free = ~is_joined & ~np.isin(groups[first] * n + groups[second], forbidden)
    is_free &= ~graph.are_forbidden(groups, first, second)
    total = sum(each.limit * int(each.weights.sum()) for each in batches)
    return (total + int(left[is_joined].sum()) + int(np.maximum(left[is_free], 0).sum())) // scale


def gains_by_cycles(graph: NodeGraph, component_of: Array, cycles: Any, scale: int) -> Array:
    """Return the upper bound on each component's gain that one packing of cycles proves."""
    require_64_bits(graph, scale)
    batches = list(_cycles(graph, cycles))
    first, second, left = _leftovers(graph, batches, [], scale)
    totals = np.zeros(component_of.max() + 1, np.int64)
    for each in batches:
        owners = component_of[each.nodes]
        require((owners == owners[:, :1]).all(), "a cycle leaves its component")
        np.add.at(totals, owners[:, 0], each.limit * each.weights)
    counted = (left > 0) & ~graph.cannot_link_pairs(first, second)
    np.add.at(totals, component_of[first[counted]], left[counted])
    return totals // scale


def require_64_bits(graph: NodeGraph, scale: int) -> None:
    """Raise `Rejected` unless any sum of the graph's rewards, times `scale`, fits into 64 bits."""
    most_weight = int(abs(graph.pulls.data).sum()) + graph.penalty * int(graph.sizes.sum()) ** 2
    require(scale * most_weight < MOST_SUM, "a component is too large for 64 bits")


def check_core(graph: NodeGraph, stars: Any, prices: Array, scale: int) -> None:
    """Raise `Rejected` unless the stars show that no set of these nodes gains more than its prices.

    A star counts only in a set that holds its centre. So each node's price must cover the stars at
    it, and half of what the stars leave of each of its pairs.
    """
    batches, owed = list(_splits(graph, stars, [])), np.zeros(len(prices), np.int64)
    first, second, left = _leftovers(graph, batches, [], scale)
    for ends in first, second:
        np.add.at(owed, ends, np.maximum(left, 0))
    owed = -(-owed // 2)
    for each in batches:
        np.add.at(owed, each.nodes[:, 0], each.weights)
    require((owed <= prices).all(), "the stars of its core cost more than its prices")


def _leftovers(
    graph: NodeGraph, batches: list[InequalityBatch], more: list[Array], scale: int
) -> tuple[Array, Array, Array]:
    """Return the two ends of each pair that matters, and its reward less its load.

    Those are the pairs that are listed, loaded, or in `more`, which holds u n + v for u < v.
    """
    spread = sum(sum(each.weights.tolist()) * len(each.signs) for each in batches)
    require(spread < MOST_SUM, "its weights are too large for 64 bits")
    n, edges = len(graph.sizes), sparse.triu(graph.pulls, 1).tocoo()
    keys = [np.concatenate([edges.row.astype(np.int64) * n + edges.col, *more])]
    loads = [np.zeros(len(keys[0]), np.int64)]
    for each in batches:
        ends = each.nodes[:, each.first], each.nodes[:, each.second]
        require((ends[0] != ends[1]).all(), "an inequality repeats a vertex")
        keys.append((np.minimum(*ends) * n + np.maximum(*ends)).ravel())
        loads.append((each.weights[:, None] * each.signs).ravel())
    order = np.argsort(every := np.concatenate(keys))
    starts = np.flatnonzero(np.diff(every[order], prepend=-1))
    first, second = np.divmod(every[order[starts]], n)
    summed = np.add.reduceat(np.concatenate(loads)[order], starts) if len(starts) else 0
    return first, second, scale * graph.rewards(first, second) - summed


def _splits(graph: NodeGraph, stars: Any, splits: Any) -> Iterator[InequalityBatch]:
    by_centres = defaultdict(list, {1: list(stars)})
    for split in splits:
        by_centres[int(integers(split[1:2] or [-1], 1_000, 1)[0])].append(split[:1] + split[2:])
    for centres, rows in by_centres.items():
        for weights, nodes in _by_length(graph, rows):
            require(centres < nodes.shape[1], "a split has no leaf")
            first, second = np.triu_indices(nodes.shape[1], 1)
            signs = np.where((first < centres) == (second < centres), -1, 1)
            yield InequalityBatch(weights, nodes, first, second, signs, centres)


def _cycles(graph: NodeGraph, cycles: Any) -> Iterator[InequalityBatch]:
    for weights, nodes in _by_length(graph, cycles):
        size, places = nodes.shape[1], np.arange(nodes.shape[1])
        signs = np.where(places < size - 1, 1, -1)
        yield InequalityBatch(weights, nodes, places, (places + 1) % size, signs, size - 2)


def _by_length(graph: NodeGraph, rows: Any) -> Iterator[tuple[Array, Array]]:
    """Group rows [weight, node, ...] by length, and yield each group's weights and nodes."""
    grouped = defaultdict(list)
    for row in rows:
        grouped[len(row)].append(row)
    for length, alike in grouped.items():
        require(3 <= length <= 1_000, "an inequality has no pair, or too many")
        nodes = graph.positions_of(list(chain.from_iterable(row[1:] for row in alike)))
        yield integers([row[0] for row in alike], 2**62), nodes.reshape(len(alike), -1)
