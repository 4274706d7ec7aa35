"""The swap: a node takes the place of its *rival*, a node that it cannot link to.

No single move can do this. The node may not enter while its rival is there, and the rival loses by
leaving first. The rival goes to its best other place, which may be the one that the node has left.
Gains are those of `moves.py`.
"""

from solvers.model.weighted import WeightedGraph
from solvers.runtime.arrays import Ints
from solvers.runtime.kernel import kernel, lean_kernel, wide
from solvers.runtime.loops import slots
from solvers.search.cannot_link import NO_RIVAL, find_rivals
from solvers.search.moves import MoveState, list_pulling, place, wake_neighbours
from solvers.search.parameters import RIVAL_WORK_FACTOR


@kernel
def swap_rivals(graph: WeightedGraph, state: MoveState, order: Ints) -> int:
    """Let each node, in this order, make its most promising swap if that gains. Count the swaps."""
    swaps, groups = 0, graph.cannot_link.starts
    for each in order:
        node = wide(each)
        if groups[node] == groups[node + 1]:
            continue
        rival, gain = _best_rival(graph, state, node)
        if rival < 0 or _work(graph, rival) > RIVAL_WORK_FACTOR * _work(graph, node):
            continue
        between = -graph.penalty * graph.sizes[node] * graph.sizes[rival]
        for slot in slots(graph.links, node):
            between += graph.pulls[slot] * (graph.links.items[slot] == rival)
        refuge, rival_gain = _best_refuge(graph, state, rival, node, between)
        if gain - between + rival_gain > 0:
            for mover, target in (node, wide(state.labels[rival])), (rival, refuge):
                state.clusters[state.labels[mover]]["size"] -= graph.sizes[mover]
                place(graph, state, mover, target)
                wake_neighbours(graph, state, mover)
            swaps += 1
    return swaps


@lean_kernel
def _best_rival(graph: WeightedGraph, state: MoveState, node: int) -> tuple[int, int]:
    """Return the only rival in the best cluster that has just one, and the gain of moving there.

    That gain still counts the pair with the rival. The rival is -1 if no such move would gain.
    """
    count, stay = _list_with_rivals(graph, state, node)
    chosen, gain, best = -1, 0, 0
    for index in range(count):
        rival = wide(state.occupancy.rivals[state.near[index]])
        if rival >= 0 and _has_room(graph, state, state.near[index], node, rival):
            freed = graph.penalty * graph.sizes[node] * graph.sizes[rival]
            if state.gains[index] - stay + freed > best:
                chosen, gain = rival, state.gains[index] - stay
                best = gain + freed
    return chosen, gain


@lean_kernel
def _best_refuge(
    graph: WeightedGraph, state: MoveState, rival: int, node: int, between: int
) -> tuple[int, int]:
    """Return the rival's best cluster once `node` has taken its place, and the gain of that move.

    The cluster is -1 for being alone. `between` is the weight of the two nodes' pair.
    """
    count, stay = _list_with_rivals(graph, state, rival)
    refuge, best = -1, 0
    for index in range(count):
        cluster = wide(state.near[index])
        leaver = node if cluster == state.labels[node] else NO_RIVAL
        gain = state.gains[index] - between * (leaver == node)
        is_open = cluster != state.labels[rival] and state.occupancy.rivals[cluster] == leaver
        if is_open and gain > best and _has_room(graph, state, cluster, rival, leaver):
            refuge, best = cluster, gain
    return refuge, best - stay


@lean_kernel
def _list_with_rivals(graph: WeightedGraph, state: MoveState, node: int) -> tuple[int, int]:
    """List the clusters that pull the node, with its rivals in them, and leave it where it is."""
    count, stay, _ = list_pulling(graph, state, node)
    state.clusters[state.labels[node]]["size"] += graph.sizes[node]
    find_rivals(graph.cannot_link, state.occupancy, node, state.labels, state.near, count)
    return count, stay


@lean_kernel
def _has_room(
    graph: WeightedGraph, state: MoveState, cluster: int, comer: int, leaver: int
) -> bool:
    """Return whether the size limit lets one node in while another, or none (-1), leaves."""
    if not graph.capacity:
        return True
    freed = graph.loads[leaver] if leaver >= 0 else 0
    return state.loads[cluster] + graph.loads[comer] - freed <= graph.capacity


@lean_kernel
def _work(graph: WeightedGraph, node: int) -> int:
    """Return the number of the node's links and groups."""
    links, groups = graph.links.starts, graph.cannot_link.starts
    return links[node + 1] - links[node] + groups[node + 1] - groups[node]
