"""Moves of single nodes: annealing, and descent to a local optimum."""

from typing import NamedTuple

import numpy as np

from solvers.model.weighted import Weighted
from solvers.runtime.arrays import Floats, Ints, Words
from solvers.runtime.kernel import at, kernel, lean_kernel
from solvers.runtime.randomness import uniform

_ODDS = 64  # A move that loses this much is never drawn.
_LONGEST_REST = 24


class State(NamedTuple):
    """A clustering that kernels change in place, and their scratch arrays."""

    labels: Ints
    sizes: Ints  # of each cluster, in vertices
    spare: Ints  # a stack of unused labels; entry 0 is its height
    rest: Ints  # the sweeps that each node may skip, or for descent 1 if it needs no visit
    edges_to: Ints  # from the visited node to each cluster
    near: Ints  # the clusters that it has edges to

    @classmethod
    def of(cls, graph: Weighted, labels: Ints) -> "State":
        n = graph.n
        sizes = np.bincount(labels, graph.sizes, n).astype(np.int32)
        unused, spare = np.flatnonzero(sizes == 0), np.zeros(n + 1, np.int32)
        spare[0], spare[1 : len(unused) + 1] = len(unused), unused
        rest, edges_to, near = (
            np.zeros(n, np.int8),
            np.zeros(n, np.int32),
            np.zeros(n + 1, np.int32),
        )
        return cls(labels.astype(np.int32), sizes, spare, rest, edges_to, near)


@kernel
def sweep(graph: Weighted, state: State, temperatures: Floats, stream: Words) -> int:
    """For each temperature, let each node draw its cluster with odds exp(gain / temperature).

    A node that is far better off where it is rests for some sweeps. Returns the links scanned.
    """
    odds, work = np.zeros(_ODDS + 1), 0
    for temperature in temperatures:
        odds[0], factor = 1.0, np.exp(-1 / temperature)
        for loss in range(1, _ODDS):
            odds[loss] = odds[loss - 1] * factor
        for node in range(len(state.labels)):
            if state.rest[node] > 0:
                state.rest[node] -= 1
            else:
                work += 4 + graph.links.starts[node + 1] - graph.links.starts[node]
                _draw_cluster(graph, state, node, odds, stream)
    return work


@lean_kernel
def _draw_cluster(graph: Weighted, state: State, node: int, odds: Floats, stream: Words) -> None:
    home, size = state.labels[node], graph.sizes[node]
    count = _count_edges(graph, state, node)
    state.sizes[home] -= size
    best = stay = 0
    for index in range(count):
        cluster = at(state.near[index])
        gain = max(2 * state.edges_to[cluster] - size * state.sizes[cluster], -_ODDS)
        state.edges_to[cluster], best = gain, max(best, gain)
    total = alone = odds[min(best, _ODDS)]
    for index in range(count):
        total += odds[at(min(best - state.edges_to[at(state.near[index])], _ODDS))]

    target, position, stay = -1, uniform(stream) * total - alone, state.edges_to[home]
    for index in range(count):
        cluster = at(state.near[index])
        if position >= 0:
            target = state.near[index]
            position -= odds[at(min(best - state.edges_to[cluster], _ODDS))]
        state.edges_to[cluster] = 0
    if stay == best and (target == home or (target < 0 and state.sizes[home] == 0)):
        state.rest[node] = int(min(_LONGEST_REST, 0.02 / (total - 1 + 1e-9)))
    _place(state, node, size, target)


@kernel
def descend(graph: Weighted, state: State, order: Ints, passes: int) -> int:
    """Move nodes to their best cluster. After the first pass, only neighbours of moved ones."""
    for node in order:
        state.rest[node] = 0
    moves = 0
    for _ in range(passes):
        before = moves
        for node in order:
            if state.rest[node]:
                continue
            state.rest[node] = 1
            home, size = state.labels[node], graph.sizes[node]
            count = _count_edges(graph, state, node)
            state.sizes[home] -= size
            target, best = home, 2 * state.edges_to[home] - size * state.sizes[home]
            if best < 0:
                target, best = -1, 0
            for cluster in state.near[:count]:
                gain = 2 * state.edges_to[cluster] - size * state.sizes[cluster]
                state.edges_to[cluster] = 0
                if gain > best:
                    target, best = cluster, gain
            _place(state, node, size, target)
            if target != home:
                moves += 1
                for other in graph.links.items[
                    graph.links.starts[node] : graph.links.starts[node + 1]
                ]:
                    state.rest[at(other)] = 0
        if moves == before:
            break
    return moves


@lean_kernel
def _count_edges(graph: Weighted, state: State, node: int) -> int:
    count = 0
    for slot in range(np.uint64(graph.links.starts[node]), np.uint64(graph.links.starts[node + 1])):
        cluster = at(state.labels[at(graph.links.items[slot])])
        state.near[at(count)] = cluster
        count += state.edges_to[cluster] == 0
        state.edges_to[cluster] += graph.edges[slot]
    return count


@lean_kernel
def _place(state: State, node: int, size: int, target: int) -> None:
    """Put a node whose size has left its cluster into `target`, or for -1 alone."""
    home = state.labels[node]
    if state.sizes[home] == 0 and target != home:
        state.spare[0] += 1
        state.spare[state.spare[0]] = home
    if target < 0:
        target = state.spare[state.spare[0]]
        state.spare[0] -= 1
    state.labels[node] = target
    state.sizes[target] += size
