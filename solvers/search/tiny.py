"""Optimal clusterings of all tiny components at once, by enumerating the subsets of each.

Lists of duplicate records fall into very many such components. A set of nodes is a bit mask. Its
best gain is that of the cluster with its lowest node, plus the best gain of the rest, so k nodes
take about 3^k / 6 steps. The gain is the weight inside clusters (`solvers/model/weighted.py`).
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.model.components import Components
from solvers.model.weighted import WeightedGraph, share_a_group
from solvers.runtime.arrays import Bools, Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.interpreting import interpretable
from solvers.runtime.kernel import lean_kernel, wide
from solvers.runtime.loops import slots
from solvers.runtime.threads import spread
from solvers.search.parameters import ENUMERATION_WORK_PER_CALL

# A component of up to 12 nodes is tiny, and takes a tenth of a millisecond. Larger ones count too,
# while all of those together take no longer than one of 16.
ALWAYS_TINY, MOST_NODES = 12, 16
_LARGER = np.arange(ALWAYS_TINY + 1, MOST_NODES + 1)
FORBIDDEN = -(2**60)  # the gain of a set that breaks a constraint
_HAS_SHORTCUTS = ContextVar("has_shortcuts", default=True)


@contextmanager
def without_shortcuts() -> Iterator[None]:
    """Leave small inputs to the general search and proofs, so that brute force can test those."""
    before = _HAS_SHORTCUTS.set(False)
    try:
        yield
    finally:
        _HAS_SHORTCUTS.reset(before)


def has_shortcuts() -> bool:
    """Return whether tiny and small components may take their own paths."""
    return _HAS_SHORTCUTS.get()


class TinyOptima(NamedTuple):
    """The optimal clustering of each tiny component. The nodes of the others are alone."""

    labels: Ints  # for each node, the least node of its cluster
    gains: Ints  # for each component
    is_solved: Bools  # for each component

    @classmethod
    def of(
        cls, graph: WeightedGraph, components: Components, wanted: Ints, deadline: Deadline
    ) -> "TinyOptima":
        """Solve those of the `wanted` components that are tiny, as far as the time allows."""
        sizes = components.members.sizes
        found = cls(np.arange(graph.n, dtype=np.int32), np.zeros(len(sizes), np.int64), sizes == 1)
        tiny = wanted[(sizes[wanted] > 1) & (sizes[wanted] <= _most_nodes(sizes[wanted]))]
        calls = np.cumsum(3 ** sizes[tiny] + 20 * sizes[tiny] ** 2) // ENUMERATION_WORK_PER_CALL
        cuts = [*np.flatnonzero(np.diff(calls, prepend=-1)), len(tiny)]

        def solve(batch: Ints) -> None:
            if not deadline.passed:
                most = int(sizes[batch].max())
                gains, best = np.zeros((2, 2**most), np.int64)
                _solve(
                    graph, components, batch, found, np.empty((most, most), np.int64), gains, best
                )

        spread(solve, [tiny[first:last] for first, last in pairwise(cuts)], deadline)
        return found


def _most_nodes(sizes: Ints) -> int:
    """Return the size up to which all components of these sizes count as tiny."""
    steps = np.bincount(sizes, minlength=MOST_NODES + 1)[_LARGER] * 3**_LARGER
    return ALWAYS_TINY + int((steps.cumsum() <= 3**MOST_NODES).sum()) if has_shortcuts() else 1


@interpretable
@lean_kernel
def _solve(
    graph: WeightedGraph,
    components: Components,
    batch: Ints,
    found: TinyOptima,
    pairs: Ints,
    gains: Ints,
    best: Ints,
) -> None:
    """Solve each component of the batch, and write its results to `found`. The rest is scratch."""
    starts = components.members.starts
    for component in batch:
        nodes = components.members.items[starts[component] : starts[component + 1]]
        whole, left = fill_pairs(graph, components.labels, nodes, pairs), (1 << len(nodes)) - 1
        found.is_solved[component] = True
        if whole == components.positive[component] and _fits(graph, nodes, left):
            found.gains[component] = whole
            for node in nodes:
                found.labels[node] = nodes[0]
            continue
        _fill_gains(graph, nodes, pairs, gains)
        for subset in range(2, left, 2):  # The first node is in no rest.
            best[subset] = _best_first_cluster(subset, gains, best)[0]
        while left:
            cluster, leader = _best_first_cluster(left, gains, best)[1], -1
            found.gains[component] += gains[cluster]
            left ^= cluster
            for place, node in enumerate(nodes):
                if cluster >> place & 1:
                    leader = node if leader < 0 else leader
                    found.labels[node] = leader


@lean_kernel
def fill_pairs(graph: WeightedGraph, component_of: Ints, nodes: Ints, pairs: Ints) -> int:
    """Set pairs[i, j] to the gain of joining nodes i and j, for j < i, and return their sum."""
    whole = 0
    for place, node in enumerate(nodes):
        for earlier in range(place):
            pairs[place, earlier] = -graph.penalty * graph.sizes[node] * graph.sizes[nodes[earlier]]
        for slot in slots(graph.links, node):
            other = graph.links.items[slot]
            if other < node and component_of[other] == component_of[node]:
                earlier = 0
                while nodes[earlier] != other:
                    earlier += 1
                pairs[place, earlier] += graph.pulls[slot]
        for earlier in range(place):
            if share_a_group(graph.cannot_link, wide(node), wide(nodes[earlier])):
                pairs[place, earlier] = FORBIDDEN
            whole = max(whole + pairs[place, earlier], 2 * FORBIDDEN)
    return whole


@lean_kernel
def _fill_gains(graph: WeightedGraph, nodes: Ints, pairs: Ints, gains: Ints) -> None:
    """Set the gain of each subset as one cluster. It is far below 0 if that breaks a constraint."""
    for last in range(len(nodes)):
        alone = 1 << last
        gains[alone] = 0
        for earlier in range(last):  # First, what the last node adds to each set of earlier ones.
            for others in range(alone, alone + (1 << earlier)):
                gains[others + (1 << earlier)] = max(
                    gains[others] + pairs[last, earlier], FORBIDDEN
                )
        for others in range(1, alone):
            gain = max(gains[alone + others] + gains[others], FORBIDDEN)
            gains[alone + others] = gain if _fits(graph, nodes, alone + others) else FORBIDDEN


@lean_kernel
def _fits(graph: WeightedGraph, nodes: Ints, subset: int) -> bool:
    """Return whether the subset keeps to any size limit."""
    load = 0
    for place in range(len(nodes) if graph.capacity else 0):
        load += graph.loads[nodes[place]] * (subset >> place & 1)
    return load <= graph.capacity


@lean_kernel
def _best_first_cluster(subset: int, gains: Ints, best: Ints) -> tuple[int, int]:
    """Return the subset's best gain, and the cluster of its lowest node in such a clustering.

    `best` holds the best gain of each smaller subset. The node stays alone unless joining gains.
    """
    others = subset & (subset - 1)
    most, chosen, joining = best[others], subset ^ others, others
    while joining:
        cluster = subset ^ others ^ joining
        if gains[cluster] + best[others ^ joining] > most:
            most, chosen = gains[cluster] + best[others ^ joining], cluster
        joining = (joining - 1) & others
    return most, chosen
