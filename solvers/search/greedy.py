"""Greedy additive edge contraction (GAEC; Keuper et al., 2015), a way to build a clustering.

It starts from singletons, and merges the two clusters with the greatest weight between them for as
long as that is positive. The weight is their total pull minus penalty size(A) size(B), as
`solvers/model/weighted.py` defines. Single moves tear up the long weak borders of a sparse weighted
graph, whereas this decides each border as a whole.

The original keeps all pairs in one heap, which is slow once that outgrows the cache. This works in
*levels* instead. Each level has a threshold, grows one cluster after another for as long as a merge
gains that much, and contracts the graph. So only the order of merges within a level differs.
Where many weights tie, the first cluster would swallow all others before they had formed. So the
merges that gain just the threshold are limited, by a number that doubles from level to level.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solvers.model.weighted import WeightedGraph, has_group, share_a_group
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.heap import pop, push
from solvers.runtime.kernel import at, kernel, lean_kernel, wide
from solvers.runtime.loops import slots
from solvers.runtime.randomness import scramble
from solvers.search.parameters import FIRST_TIES, LEAST_LEVEL_SHARE, LEVEL_SHARE, NOISE_STEPS


def contracted(graph: WeightedGraph, deadline: Deadline) -> Ints:
    """Return the labels that greedy contraction finds, or has found by the deadline.

    No merge breaks a constraint.
    """
    levels: list[Ints] = []
    while not deadline.passed:
        best = _best_merges(graph)
        gains = best[best > 0]
        if not len(gains):
            break
        wanted = max(LEVEL_SHARE * len(gains), LEAST_LEVEL_SHARE * graph.n)
        rank = max(0, len(gains) - 1 - int(wanted))
        growth = _Growth.for_graph(graph, most_ties=min(FIRST_TIES << len(levels), graph.n))
        _grow_clusters(graph, best, np.partition(gains, rank)[rank], growth)
        levels.append(growth.labels)
        graph = graph.contract(growth.labels)
    labels = np.arange(graph.n, dtype=np.int32)
    for level in reversed(levels):
        labels = labels[level]
    return labels


def with_noise(graph: WeightedGraph, noise: float, rng: Generator) -> WeightedGraph:
    """Return the graph with each pull multiplied by a random factor within `noise` of 1."""
    pulls = _noisy_pulls(graph, int(noise * NOISE_STEPS), int(rng.integers(2**62)))
    return graph._replace(pulls=pulls, penalty=graph.penalty * NOISE_STEPS)


class _Growth(NamedTuple):
    """The clusters of one level, and the scratch arrays of the one that is growing."""

    most_ties: int  # the merges of one cluster that may gain just the threshold
    labels: Ints  # each node's cluster, or -1
    pull_to: Ints  # its pull on each node outside it
    met_by: Ints  # for each node, the cluster that `pull_to` is for
    refused_by: Ints  # for each node, the last cluster that a constraint kept it out of
    held_by: Ints  # for each cannot-link group, the last cluster that took a member
    groups: Ints  # the cannot-link groups that it holds
    heap: Floats  # the nodes that it may take, by their gain

    @classmethod
    def for_graph(cls, graph: WeightedGraph, most_ties: int) -> "_Growth":
        labels, met_by, refused_by = np.full((3, graph.n), -1, np.int32)
        groups = graph.cannot_link.items
        return cls(
            most_ties=most_ties,
            labels=labels,
            pull_to=np.empty(graph.n, np.int64),
            met_by=met_by,
            refused_by=refused_by,
            held_by=np.full(groups.max(initial=-1) + 1, -1, np.int32),
            groups=np.empty_like(groups),
            heap=np.empty((len(graph.pulls) + 3, 2)),
        )


@kernel
def _best_merges(graph: WeightedGraph) -> Ints:
    """Return what each node gains by its best merge that the constraints allow, or 0."""
    best = np.zeros(len(graph.sizes), np.int64)
    is_constrained = len(graph.cannot_link.items) or graph.capacity
    for node in range(len(best)):
        most, repulsion = 0, graph.penalty * graph.sizes[node]
        for slot in slots(graph.links, node):
            other, gain = wide(graph.links.items[slot]), graph.pulls[slot]
            if repulsion:
                gain -= repulsion * graph.sizes[other]
            if is_constrained and gain > most:
                has_room = (
                    not graph.capacity or graph.loads[node] + graph.loads[other] <= graph.capacity
                )
                gain *= has_room and not share_a_group(graph.cannot_link, node, other)
            most = max(most, gain)
        best[node] = most
    return best


@kernel
def _grow_clusters(graph: WeightedGraph, best: Ints, threshold: int, growth: _Growth) -> None:
    """Fill `growth.labels`, numbered from 0 without gaps.

    A cluster starts at a node whose best merge reaches the threshold and is also the best one of
    its partner.
    """
    count = 0
    for node in range(len(best)):
        if growth.labels[node] < 0 and best[node] >= threshold:
            repulsion = graph.penalty * graph.sizes[node]
            for slot in slots(graph.links, node):
                other = at(graph.links.items[slot])
                gain = graph.pulls[slot] - repulsion * graph.sizes[other]
                if gain == best[node] and gain == best[other] and growth.labels[other] < 0:
                    _grow(graph, node, count, threshold, growth)
                    count += 1
                    break
    numbers, used = np.full(count, -1, np.int32), 0
    for node, label in enumerate(growth.labels):  # Numbers in the nodes' order suit the cache.
        if label >= 0 and numbers[label] >= 0:
            growth.labels[node] = numbers[label]
            continue
        if label >= 0:
            numbers[label] = used
        growth.labels[node] = used
        used += 1


@lean_kernel
def _grow(graph: WeightedGraph, first: int, label: int, threshold: int, growth: _Growth) -> None:
    """Grow a cluster from one node, by the node that gains most, while that reaches the threshold."""
    heap, size, load, held, ties = growth.heap, 0, 0, 0, 0
    height, growth.pull_to[first] = push(heap, wide(0), 1.0, first), threshold
    while height:
        node, queued = int(heap[1, 1]), heap[1, 0]
        height = pop(heap, height)
        if growth.labels[node] >= 0 or growth.refused_by[node] == label:
            continue
        gain = growth.pull_to[node] - graph.penalty * size * graph.sizes[node]
        if gain < threshold + (ties > growth.most_ties):
            continue
        if growth.pull_to[node] < 0.999 * queued:  # A negative pull has come since.
            height = push(heap, height, float(gain), node)
            continue
        is_full = graph.capacity and load + graph.loads[node] > graph.capacity
        if is_full or _holds_a_group_of(graph, node, label, held, growth):
            growth.refused_by[node] = label
            continue
        growth.labels[node] = label
        ties += gain == threshold  # The first node counts as one.
        size += graph.sizes[node]
        load += graph.loads[node] if graph.capacity else 0
        for entry in slots(graph.cannot_link, node):
            growth.groups[held] = graph.cannot_link.items[entry]
            growth.held_by[growth.groups[held]] = label
            held += 1
        for slot in slots(graph.links, node):
            other = at(graph.links.items[slot])
            if growth.labels[other] < 0:
                pull = graph.pulls[slot] + growth.pull_to[other] * (growth.met_by[other] == label)
                growth.pull_to[other], growth.met_by[other] = pull, label
                gain = pull - graph.penalty * size * graph.sizes[other]
                if gain >= threshold and graph.pulls[slot] > 0:
                    height = push(heap, height, float(gain), wide(other))


@lean_kernel
def _holds_a_group_of(
    graph: WeightedGraph, node: int, label: int, held: int, growth: _Growth
) -> bool:
    """Return whether the growing cluster, with `held` groups, shares one with the node.

    It reads the shorter of the two lists, so that many small clusters can each ask about a hub.
    """
    rows = graph.cannot_link
    first, count = rows.starts[node], rows.starts[node + 1] - rows.starts[node]
    for index in range(min(held, count)):
        if held < count and has_group(rows, node, growth.groups[index]):
            return True
        if held >= count and growth.held_by[rows.items[first + index]] == label:
            return True
    return False


@kernel
def _noisy_pulls(graph: WeightedGraph, most: int, salt: int) -> Ints:
    """Return each pull times NOISE_STEPS ± up to `most`, by a hash that both its links share."""
    pulls = np.empty_like(graph.pulls)
    for node in range(len(graph.sizes)):
        for slot in slots(graph.links, node):
            other = wide(graph.links.items[slot])
            drawn = scramble(np.uint64(salt ^ (min(node, other) << 32 | max(node, other))))
            change = (wide(drawn >> np.uint64(32)) * (2 * most + 1) >> 32) - most
            pulls[slot] = graph.pulls[slot] * (NOISE_STEPS + change)
    return pulls
