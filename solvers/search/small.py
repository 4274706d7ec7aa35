"""A search in one kernel, which settles a graph of a few small components if those are easy.

On such a graph the steps of `schedule.py` would be nearly all Python calls. Here each component gets
independent *attempts*, and it is easy if most of them reach the same best gain. An attempt anneals
singletons, and then descends by moving nodes and parts of clusters. A set of nodes, or of clusters, is
a bit mask. The gain is the weight inside clusters (`solvers/model/weighted.py`).
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solvers.model.components import Components
from solvers.model.weighted import WeightedGraph
from solvers.runtime.arrays import Ints, Words
from solvers.runtime.bits import lowest_bit
from solvers.runtime.deadline import Deadline
from solvers.runtime.kernel import lean_kernel
from solvers.runtime.randomness import new_stream, shuffle, uniform
from solvers.search.parameters import (
    ATTEMPT_COOLING,
    ATTEMPT_HEAT,
    ATTEMPT_SWEEPS,
    LEAD_OF_HITS,
    MOST_ATTEMPTS,
    MOST_SMALL_PAIRS,
)
from solvers.search.tiny import FORBIDDEN, fill_pairs, has_shortcuts

MOST_NODES = 64  # of a small component, as a set is one word
_NEVER = 12  # A move that loses this many temperatures is not worth a draw.


class _Table(NamedTuple):
    """One component as a matrix, and the clustering of an attempt."""

    capacity: int
    pairs: Ints  # the gain of joining two nodes, or 0 if they cannot link
    gains: Ints  # gains[c, v] is the weight between the node v and the cluster c
    apart: Ints  # for each node, the set that it cannot link to
    weights: Ints  # each node's load, or 0 without a size limit
    order: Ints  # in which the nodes are visited
    labels: Ints
    members: Ints  # the set of each cluster
    loads: Ints  # of each cluster
    used: Ints  # in entry 0, the set of the clusters that have members
    ties: Ints  # for each node, its weight to the part that is being tried
    pulls: Ints  # for each cluster, likewise

    @classmethod
    def empty(cls, n: int, capacity: int) -> "_Table":
        return cls(capacity, *np.zeros((2, n, n), np.int64), *np.zeros((9, n), np.int64))


def are_small(components: Components) -> bool:
    """Return whether all components are small, and so few that attempts on each are affordable."""
    sizes = components.members.sizes
    is_affordable = sizes[sizes > 1] @ sizes[sizes > 1] <= MOST_SMALL_PAIRS
    return has_shortcuts() and bool(is_affordable and sizes.max(initial=0) <= MOST_NODES)


def best_attempts(
    graph: WeightedGraph, components: Components, rng: Generator, deadline: Deadline
) -> tuple[Ints, bool]:
    """Return labels that hold the best attempt on each component, and whether all were easy.

    It stops after the first that is not, or at the deadline. The nodes of the rest stay alone.
    """
    labels, stream = np.arange(graph.n, dtype=np.int32), new_stream(rng)
    for component in np.flatnonzero(components.positive).tolist():
        table = _Table.empty(len(components.members.row(component)), graph.capacity)
        if deadline.passed or not _search(graph, components, component, table, labels, stream):
            return labels, False
    return labels, True


@lean_kernel
def _search(
    graph: WeightedGraph,
    components: Components,
    component: int,
    table: _Table,
    found: Ints,
    stream: Words,
) -> bool:
    """Write the component's best attempt to the labels `found`, and return whether it is easy."""
    starts = components.members.starts
    nodes = components.members.items[starts[component] : starts[component + 1]]
    _fill(graph, components.labels, nodes, table)
    best, hits, heat = -1, 0, 0.0
    for earlier in range(MOST_ATTEMPTS):
        gain = _attempt(table, heat, ATTEMPT_SWEEPS * earlier, stream)
        if gain > best:
            best, hits = gain, 0
            for place, node in enumerate(nodes):
                found[node] = nodes[lowest_bit(table.members[table.labels[place]])]
        hits += gain == best
        if hits - (earlier + 1 - hits) >= LEAD_OF_HITS or best == components.positive[component]:
            return True
        heat = _drawn_heat(table, stream)
    return False


@lean_kernel
def _fill(graph: WeightedGraph, component_of: Ints, nodes: Ints, table: _Table) -> None:
    """Fill in the table's description of the component."""
    pairs = table.pairs
    fill_pairs(graph, component_of, nodes, pairs)
    for place, node in enumerate(nodes):
        table.order[place] = place
        table.weights[place] = graph.loads[node] if graph.capacity else 0
        for earlier in range(place):
            if pairs[place, earlier] == FORBIDDEN:
                pairs[place, earlier] = 0
                table.apart[place] |= 1 << earlier
                table.apart[earlier] |= 1 << place
            pairs[earlier, place] = pairs[place, earlier]


@lean_kernel
def _drawn_heat(table: _Table, stream: Words) -> float:
    """Return a temperature to start from: a share of what some node gains in its cluster.

    It is drawn anew for each attempt, so that weights of every scale get their turn.
    """
    gain = 0
    for node in table.order:  # The order is random.
        gain = gain if gain else table.gains[table.labels[node], node]
    return gain * (ATTEMPT_HEAT[0] + (ATTEMPT_HEAT[1] - ATTEMPT_HEAT[0]) * uniform(stream))


@lean_kernel
def _attempt(table: _Table, heat: float, sweeps: int, stream: Words) -> int:
    """Anneal singletons for this many sweeps, descend to a local optimum, and return its gain."""
    shuffle(stream, table.order)
    table.used[0] = 0
    for cluster, node in enumerate(table.order):  # Ties go to low clusters, so those are shuffled.
        table.labels[node], table.members[cluster] = cluster, 1 << node
        table.loads[cluster] = table.weights[node]
        table.used[0] |= 1 << cluster
        for other in range(len(table.order)):
            table.gains[cluster, other] = table.pairs[node, other]
    done = 0
    while True:
        temperature = heat * ATTEMPT_COOLING ** (done / sweeps) if done < sweeps else 0.0
        done += 1
        if not (_sweep(table, temperature, stream) or temperature or _move_parts(table)):
            break
    gain = 0
    for node in table.order:
        gain += table.gains[table.labels[node], node]
    return gain >> 1


@lean_kernel
def _sweep(table: _Table, temperature: float, stream: Words) -> bool:
    """Offer each node its best other cluster by the Metropolis rule. Return whether any moved."""
    has_moved = False
    for node in table.order:
        home = table.labels[node]
        is_alone, others = table.members[home] == 1 << node, table.used[0] & ~(1 << home)
        target, best = lowest_bit(~table.used[0]), FORBIDDEN if is_alone else 0
        while others:
            cluster, others = lowest_bit(others), others & (others - 1)
            if table.gains[cluster, node] > best and _admits(
                table, cluster, table.apart[node], table.weights[node]
            ):
                target, best = cluster, table.gains[cluster, node]
        loss = table.gains[home, node] - best
        is_in_reach = best > FORBIDDEN and loss < _NEVER * temperature
        if loss < 0 or (is_in_reach and loss < -temperature * np.log(1 - uniform(stream))):
            _move(table, node, target)
            has_moved = True
    return has_moved


@lean_kernel
def _move_parts(table: _Table) -> bool:
    """From each node, grow a part of its cluster, and move that if it gains. Return whether any did.

    A part grows by its strongest tie, up to the whole cluster. It may also become a new cluster.
    """
    has_moved = False
    for first in table.order:
        home, node = table.labels[first], first
        part = apart = load = cut = best = chosen = target = 0
        for other in range(len(table.order)):
            table.ties[other] = table.pulls[other] = 0
        while node >= 0:
            cut += table.gains[home, node] - 2 * table.ties[node]
            part, apart = part | 1 << node, apart | table.apart[node]
            load += table.weights[node]
            if -cut > best:
                best, chosen, target = -cut, part, lowest_bit(~table.used[0])
            others = table.used[0] & ~(1 << home)
            while others:
                cluster, others = lowest_bit(others), others & (others - 1)
                table.pulls[cluster] += table.gains[cluster, node]
                if table.pulls[cluster] - cut > best and _admits(table, cluster, apart, load):
                    best, chosen, target = table.pulls[cluster] - cut, part, cluster
            node = _strongest_tie(table, node, table.members[home] & ~part)
        while chosen:
            _move(table, lowest_bit(chosen), target)
            chosen, has_moved = chosen & (chosen - 1), True
    return has_moved


@lean_kernel
def _strongest_tie(table: _Table, newest: int, others: int) -> int:
    """Add the part's newest node to the ties of the others. Return the one most tied, or -1."""
    strongest, most = -1, FORBIDDEN
    while others:
        other, others = lowest_bit(others), others & (others - 1)
        table.ties[other] += table.pairs[newest, other]
        if table.ties[other] > most:
            strongest, most = other, table.ties[other]
    return strongest


@lean_kernel
def _admits(table: _Table, cluster: int, apart: int, load: int) -> bool:
    """Return whether the cluster has room for this load, and no member in the set `apart`."""
    return not table.members[cluster] & apart and table.loads[cluster] + load <= table.capacity


@lean_kernel
def _move(table: _Table, node: int, target: int) -> None:
    home = table.labels[node]
    own, left, joined = table.pairs[node], table.gains[home], table.gains[target]
    for other in range(len(table.order)):
        left[other] -= own[other]
        joined[other] += own[other]
    table.labels[node] = target
    table.members[home] ^= 1 << node
    table.members[target] ^= 1 << node
    table.loads[home] -= table.weights[node]
    table.loads[target] += table.weights[node]
    table.used[0] = (table.used[0] | 1 << target) & ~((table.members[home] == 0) << home)
