"""Annealing with stored gains. Where most pairs are listed, looking up a node's gains is cheap, and
only a move pays for all its links."""

from typing import NamedTuple

import numpy as np

from solvers.model.weighted import Weighted
from solvers.runtime.arrays import Floats, Ints, Words
from solvers.runtime.kernel import at, kernel, lean_kernel
from solvers.runtime.randomness import below, uniform

_ENTRIES_PER_LINK = 16  # of the table at most, so that memory still follows the listed pairs
_NEVER = -(2**31)
_DRAWS = 2048
_EXPONENTIALS = -np.log((np.arange(_DRAWS) + 0.5) / _DRAWS)


def pair_table(graph: Weighted) -> Ints | None:
    """The gain of every pair, in steps that keep each sum within 32 bits; if the graph is dense."""
    is_dense = 0 < graph.n**2 <= _ENTRIES_PER_LINK * len(graph.pulls)
    return _pair_gains(graph) if is_dense and not len(graph.rivalries.items) else None


class Stored(NamedTuple):
    """The clusters are 0 to used[0] - 1, and the row after theirs is that of being alone."""

    labels: Ints
    gains: Ints  # for each cluster, the gain of each node in it
    members: Ints
    used: Ints

    @classmethod
    def of(cls, pairs: Ints, labels: Ints) -> "Stored":
        """The labels have no gaps."""
        n, members = len(labels), np.bincount(labels, minlength=len(labels) + 1)
        gains = np.zeros((n + 1, n), np.int32)
        _add_rows(pairs, labels.astype(np.int32), gains)
        return cls(labels.astype(np.int32), gains, members, np.array([np.count_nonzero(members)]))

    @property
    def gain(self) -> int:
        return int(self.gains[self.labels, np.arange(len(self.labels))].sum(dtype=np.int64)) // 2

    @property
    def firmness(self) -> float:
        """What a node's best move loses, on average."""
        others, own = (
            self.gains[: self.used[0] + 1].copy(),
            (self.labels, np.arange(len(self.labels))),
        )
        others[own] = _NEVER
        return float(abs(self.gains[own] - others.max(axis=0)).mean())


@kernel
def _pair_gains(graph: Weighted) -> Ints:
    n, total, heaviest = len(graph.sizes), 0, 0
    for size in graph.sizes:
        total += size
    for node in range(n):
        weight = graph.penalty * graph.sizes[node] * total
        for slot in range(graph.links.starts[node], graph.links.starts[node + 1]):
            weight += abs(graph.pulls[slot])
        heaviest = max(heaviest, weight)
    shift = 0
    while heaviest >> shift >= 2**30:
        shift += 1
    pairs, row = np.empty((n, n), np.int32), np.empty(n, np.int64)
    for node in range(n):
        for other in range(n):
            row[other] = -graph.penalty * graph.sizes[node] * graph.sizes[other]
        for slot in range(graph.links.starts[node], graph.links.starts[node + 1]):
            row[graph.links.items[slot]] += graph.pulls[slot]
        row[node] = 0
        for other in range(n):
            pairs[node, other] = (row[other] + (1 << shift >> 1)) >> shift
    return pairs


@lean_kernel
def _add_rows(pairs: Ints, labels: Ints, gains: Ints) -> None:
    for node in range(len(labels)):
        source, target = pairs[node], gains[labels[node]]
        for other in range(len(labels)):
            target[other] += source[other]


@lean_kernel
def sweep_stored(pairs: Ints, state: Stored, temperatures: Floats, stream: Words) -> None:
    """Each node goes to its best other cluster, with odds exp(-loss / temperature).

    Drawing among all clusters would melt a hot graph into many small ones, and ends far worse.
    """
    labels, gains = state.labels, state.gains
    for temperature in temperatures:
        for node in range(len(labels)):
            home = at(labels[node])
            stay, gains[home, node] = gains[home, node], _NEVER
            rows, best = state.used[0] + (state.members[home] > 1), _NEVER
            for cluster in range(rows):
                best = max(best, gains[cluster, node])
            target = -1
            if (
                stay - best <= temperature * _EXPONENTIALS[at(uniform(stream) * _DRAWS)]
                and rows > 1
            ):
                target = below(stream, rows)  # so that ties fall at random
                while gains[target, node] != best:
                    target = target + 1 if target + 1 < rows else 0
            gains[home, node] = stay
            if target >= 0:
                _move(pairs, state, node, target)


@lean_kernel
def _move(pairs: Ints, state: Stored, node: int, target: int) -> None:
    home, labels = state.labels[node], state.labels
    own, left, joined = pairs[node], state.gains[home], state.gains[target]
    for other in range(len(labels)):
        left[other] -= own[other]
    for other in range(len(labels)):
        joined[other] += own[other]
    labels[node] = target
    state.used[0] += state.members[target] == 0
    state.members[home] -= 1
    state.members[target] += 1
    if state.members[home] == 0:  # The last cluster takes its number.
        state.used[0] -= 1
        last = state.used[0]
        moved = state.gains[last]
        for other in range(len(labels)):
            left[other], moved[other] = moved[other], 0
            labels[other] = home if labels[other] == last else labels[other]
        state.members[home], state.members[last] = state.members[last], 0
