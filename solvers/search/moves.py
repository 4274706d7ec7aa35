"""Moves of single nodes between clusters: simulated annealing, and descent to a local optimum.

A node's gain in a cluster is its total *pull* to the members, minus penalty × its size × the
cluster's size (see `solvers/model/weighted.py`). Alone it gains 0. Only linked nodes pull, so a
visit reads one neighbour list. No move breaks a cannot-link constraint or the size limit.

`sweep` is simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) with the heat-bath rule.
`descend` is the local moving phase of the Louvain method (Blondel et al., 2008).
"""

from typing import NamedTuple

import numpy as np

from solvers.model.weighted import WeightedGraph
from solvers.runtime.arrays import Floats, Ints, Words
from solvers.runtime.kernel import at, kernel, lean_kernel, wide
from solvers.runtime.loops import PREFETCH_ABOVE, fetch_by_label, fetch_entries, slots
from solvers.runtime.randomness import uniform
from solvers.search.cannot_link import (
    NO_RIVAL,
    Occupancy,
    add_member,
    find_rivals,
    has_conflict,
    remove_member,
)
from solvers.search.parameters import (
    LONGEST_SKIP,
    MISSED_MOVES,
    MOST_LOSS_STEPS,
    NODES_AHEAD,
    STEPS_PER_TEMPERATURE,
)

# A cluster's size, and its pull on the node being visited. Side by side, they load together.
_CLUSTER = np.dtype([("size", np.int64), ("pull", np.int64)], align=True)


class MoveState(NamedTuple):
    """A clustering that the kernels change in place, with their scratch arrays."""

    labels: Ints
    clusters: np.ndarray  # of _CLUSTER
    free_labels: Ints  # a stack of unused labels; entry 0 is its height
    skips: Ints  # the sweeps that each node may skip; in a descent, 1 if it needs no visit
    near: Ints  # the clusters that the visited node could join
    gains: Ints  # its gain in each of those
    occupancy: Occupancy  # the cannot-link groups that each cluster holds
    loads: Ints  # under a size limit, the vertices in each cluster

    @classmethod
    def of(cls, graph: WeightedGraph, labels: Ints) -> "MoveState":
        """Return the state for a copy of the labels, which lie below n.

        A node that cannot link with an earlier node of its cluster, or finds it full, is put alone.
        """
        n = graph.n
        state = cls(
            labels=labels.astype(np.int32),
            clusters=np.zeros(n, _CLUSTER),
            free_labels=np.zeros(n + 1, np.int32),
            skips=np.zeros(n, np.int8),
            near=np.empty(n + 1, np.int32),
            gains=np.empty(n + 1, np.int64),
            occupancy=Occupancy.empty(graph.cannot_link),
            loads=np.zeros(len(graph.loads), np.int64),
        )
        _initialise(graph, state)
        return state


@kernel
def _initialise(graph: WeightedGraph, state: MoveState) -> None:
    """Fill in the clusters' sizes, the free labels, the cannot-link table and the loads."""
    for node in range(len(state.labels)):
        state.clusters[state.labels[node]]["size"] += graph.sizes[node]
    for label in range(len(state.labels)):
        if state.clusters[label]["size"] == 0:
            state.free_labels[0] += 1
            state.free_labels[state.free_labels[0]] = label
    if not (len(graph.cannot_link.items) or graph.capacity):
        return
    for node in range(len(state.labels)):
        home = wide(state.labels[node])
        is_in_conflict = has_conflict(graph.cannot_link, state.occupancy, node, home)
        add_member(graph.cannot_link, state.occupancy, node, home)
        if graph.capacity:
            state.loads[home] += graph.loads[node]
            is_in_conflict = is_in_conflict or state.loads[home] > graph.capacity
        if is_in_conflict:
            state.clusters[home]["size"] -= graph.sizes[node]
            place(graph, state, node, -1)


@kernel
def sweep(graph: WeightedGraph, state: MoveState, temperatures: Floats, stream: Words) -> None:
    """For each temperature T, let each node draw its cluster with odds exp(gain / T).

    A node that is far better off where it is skips some sweeps. `stream` is the state of the random
    generator.
    """
    odds = np.zeros(MOST_LOSS_STEPS + 1)
    for temperature in temperatures:
        shift = 0  # Losses count in steps of 2^shift.
        while temperature >= STEPS_PER_TEMPERATURE * 2.0**shift:
            shift += 1
        odds[0], factor = 1.0, np.exp(-(2.0**shift) / temperature)
        for loss in range(1, MOST_LOSS_STEPS):
            odds[loss] = odds[loss - 1] * factor
        for node in range(len(state.labels)):
            if len(state.labels) > max(PREFETCH_ABOVE, node + 2 * NODES_AHEAD):
                _prefetch(graph, state, node + 2 * NODES_AHEAD, node + NODES_AHEAD)
            if state.skips[node] > 0:
                state.skips[node] -= 1
            else:
                _draw_cluster(graph, state, node, odds, shift, stream)


@lean_kernel
def _draw_cluster(
    graph: WeightedGraph, state: MoveState, node: int, odds: Floats, shift: int, stream: Words
) -> None:
    """Draw the node's cluster. odds[k] is for a choice that is k << shift worse than the best."""
    home = state.labels[node]
    count, stay, best = _list_options(graph, state, node)
    total = alone = odds[at(min(best >> shift, MOST_LOSS_STEPS))]
    for index in range(count):
        total += odds[at(min((best - state.gains[at(index)]) >> shift, MOST_LOSS_STEPS))]
    position, is_alone = uniform(stream) * total, state.clusters[at(home)]["size"] == 0
    is_best = stay == best and (stay > 0 or is_alone)
    if is_best and position >= total - 1:  # the most common draw, which has the odds 1
        state.skips[node] = int(min(LONGEST_SKIP, MISSED_MOVES / (total - 1 + 1e-9)))
        state.clusters[at(home)]["size"] += graph.sizes[node]
        return

    target, position = -1, position - (0.0 if is_best and is_alone else alone)
    for index in range(count):
        if position < 0:
            break
        if not (is_best and state.near[at(index)] == home):
            target = state.near[at(index)]
            position -= odds[at(min((best - state.gains[at(index)]) >> shift, MOST_LOSS_STEPS))]
    place(graph, state, node, target)


@lean_kernel
def descend(graph: WeightedGraph, state: MoveState, order: Ints, passes: int) -> int:
    """Move each node, in this order, to its best cluster, and return the number of moves.

    It makes up to `passes` passes. After the first, it visits only the neighbours of nodes that
    moved.
    """
    moves = 0
    for _ in range(passes):
        before = moves
        for turn, node in enumerate(order):
            if len(order) > max(PREFETCH_ABOVE, turn + 2 * NODES_AHEAD):
                _prefetch(graph, state, order[turn + 2 * NODES_AHEAD], order[turn + NODES_AHEAD])
            if state.skips[node]:
                continue
            state.skips[node] = 1
            _, stay, best = _list_options(graph, state, node)
            if stay >= best:
                state.clusters[at(state.labels[node])]["size"] += graph.sizes[node]
                continue
            index = 0
            while best and state.gains[at(index)] < best:
                index += 1
            place(graph, state, node, wide(state.near[at(index)]) if best else -1)
            moves += 1
            wake_neighbours(graph, state, node)
        if moves == before:
            break
    return moves


@lean_kernel
def wake_neighbours(graph: WeightedGraph, state: MoveState, node: int) -> None:
    """Have a descent visit the neighbours of a node that has moved, but for those it now holds."""
    home = state.labels[node]
    for slot in slots(graph.links, node):
        other = at(graph.links.items[slot])
        state.skips[other] &= (state.labels[other] == home) & (graph.pulls[slot] > 0)


@lean_kernel
def _prefetch(graph: WeightedGraph, state: MoveState, later: int, sooner: int) -> None:
    """Start loading the memory that the visits to two upcoming nodes will read."""
    if not state.skips[later]:
        fetch_entries(graph.links, later, state.labels)
    if not state.skips[sooner]:
        fetch_by_label(graph.links, sooner, state.labels, state.clusters)


@lean_kernel
def _list_options(graph: WeightedGraph, state: MoveState, node: int) -> tuple[int, int, int]:
    """Do what `list_pulling` does, but list only the clusters that the constraints allow."""
    count, stay, best = list_pulling(graph, state, node)
    has_groups = len(graph.cannot_link.items) > 0
    if has_groups:
        find_rivals(graph.cannot_link, state.occupancy, node, state.labels, state.near, count)
    if has_groups or graph.capacity:
        pulling, count, best = count, 0, 0
        for index in range(pulling):
            state.near[count], state.gains[count] = state.near[index], state.gains[index]
            option = wide(state.near[index])
            has_room = (
                not graph.capacity
                or option == state.labels[node]
                or state.loads[option] + graph.loads[node] <= graph.capacity
            )
            if has_room and not (has_groups and state.occupancy.rivals[option] != NO_RIVAL):
                count, best = count + 1, max(best, state.gains[count])
    return count, stay, best


@lean_kernel
def list_pulling(graph: WeightedGraph, state: MoveState, node: int) -> tuple[int, int, int]:
    """Take the node's size out of its cluster, and list the clusters with a positive pull on it.

    They go to `state.near`, and their gains to `state.gains`. Returns their number, the gain of
    going back, and the best gain in any of them or alone.
    """
    linked = 0  # The loops count without branches, for speed.
    for slot in slots(graph.links, node):
        cluster = at(state.labels[at(graph.links.items[slot])])
        state.near[at(linked)] = cluster
        linked += state.clusters[cluster]["pull"] == 0  # Pulls that cancel list a cluster twice.
        state.clusters[cluster]["pull"] += graph.pulls[slot]
    home, repulsion = at(state.labels[node]), graph.penalty * graph.sizes[node]
    state.clusters[home]["size"] -= graph.sizes[node]
    stay = state.clusters[home]["pull"] - repulsion * state.clusters[home]["size"]
    count = best = 0
    for index in range(linked):
        cluster = at(state.near[at(index)])
        pull, state.clusters[cluster]["pull"] = state.clusters[cluster]["pull"], 0
        gain = pull - repulsion * state.clusters[cluster]["size"]
        state.near[at(count)], state.gains[at(count)] = cluster, gain
        count, best = count + (pull > 0), max(best, gain)
    return count, stay, best


@lean_kernel
def place(graph: WeightedGraph, state: MoveState, node: int, target: int) -> None:
    """Put a node whose size has left its cluster into `target`, or alone if `target` is -1."""
    home = state.labels[node]
    if state.clusters[home]["size"] == 0 and target != home:
        state.free_labels[0] += 1
        state.free_labels[state.free_labels[0]] = home
    if target < 0:
        target = state.free_labels[state.free_labels[0]]
        state.free_labels[0] -= 1
    state.labels[node] = target
    state.clusters[target]["size"] += graph.sizes[node]
    if len(graph.cannot_link.items) and target != home:
        remove_member(graph.cannot_link, state.occupancy, node)
        add_member(graph.cannot_link, state.occupancy, node, target)
    if graph.capacity:
        state.loads[home] -= graph.loads[node]
        state.loads[target] += graph.loads[node]
