"""A packing of flows, for graphs whose conflicts lie in very many light pairs, as under modularity.

Each negative pair may send its absolute weight along paths of positive pairs, whose weights are
their capacities. The total, less what exceeds the capacities, is a lower bound on the cost. That is
the LP of cycles, which would need a row for each path. Here a *root* serves all its pairs at once,
by one flow outwards along its shortest paths.

Each positive pair has a *length*, its dual value, which rises while the pair is overloaded and falls
otherwise. A pair is served if its ends are closer than 1. Both that choice and the choice of paths
are softened by a *temperature*, as in Dial's traffic assignment (1971), so that the loads follow the
lengths smoothly. A flow from root r over the link from u to v is the cycle r, u, v of a packing.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.model.proofs import Packing
from solvers.model.weighted import WeightedGraph, both_ways
from solvers.runtime.arrays import Floats, Ints, Rows
from solvers.runtime.heap import pop, push
from solvers.runtime.kernel import at, kernel, lean_kernel, wide
from solvers.runtime.loops import slots

MOST_CYCLES = 2_000_000  # in one packing. The largest nodes are roots, as far as that allows.
_TEMPERATURES = 0.1, 0.02  # in the first pass and the last
_PASSES = 120
_REACH = 3  # in temperatures: a path that is this much too long gets no flow
_FIRST_LENGTHS = 0.1, 0.5  # of a pair inside a cluster, and of one between two
_FIRST_STEP, _MOST_STEP, _LEAST_STEP = 0.2, 0.3, 1e-3  # of the logarithm of a length
_FASTER, _SLOWER = 1.15, 0.5  # what a step is multiplied by if its direction stays, or turns
_LEAST_LENGTH = 0.05  # of the mean. Among shorter ones, the paths would jump from pass to pass.
_LINKS_PER_CALL = 2_000_000  # between looks at the clock
_WORK_PER_LINK = 15  # in units of a nanosecond or two


class _FlowNetwork(NamedTuple):
    """The positive pairs, and the scratch arrays of one root's flow."""

    graph: WeightedGraph
    scale: int  # flows count in units of 1 / scale
    neighbours: Rows
    pairs: Ints  # the pair of each entry of `neighbours`
    capacities: Ints  # of each pair
    lengths: Floats  # likewise
    loads: Ints  # likewise
    ranks: Ints  # each node's place among the roots
    distances: Floats  # of each node from the root; infinite between roots
    places: Ints  # each node's place in `reached`, or n
    reached: Ints  # the nodes in the order of their distances
    amounts: Ints  # the flow into each node
    heap: Floats


class _Cycles(NamedTuple):
    """The cycles of one pass, with spare room."""

    nodes: Ints  # three for each
    weights: Ints
    totals: Ints  # their number, and the flow that has been delivered


class FlowPacker:
    """The search for a packing of flows on one graph, which starts from the clustering `labels`.

    `packing` is the best one so far, and proves that no clustering gains more than `most_gain`.
    `expected_bound` is what the latest flows would prove if they overloaded no pair.
    """

    def __init__(self, graph: WeightedGraph, labels: Ints, scale: int) -> None:
        n, attractions = graph.n, graph.attractions
        kept = (attractions > 0) & (graph.links.owners < graph.links.items)
        ends = np.column_stack([graph.links.owners[kept], graph.links.items[kept]])
        self._roots = np.argsort(-graph.sizes, kind="stable")
        self._network = _FlowNetwork(
            graph,
            scale,
            *both_ways(n, ends, np.arange(len(ends))),
            capacities=scale * attractions[kept],
            lengths=np.where(labels[ends[:, 0]] == labels[ends[:, 1]], *_FIRST_LENGTHS),
            loads=np.zeros(len(ends), np.int64),
            ranks=np.argsort(self._roots),
            distances=np.full(n, np.inf),
            places=np.full(n, n, np.int32),
            reached=np.empty(n, np.int32),
            amounts=np.zeros(n, np.int64),
            heap=np.empty((2 * len(ends) + 3, 2)),
        )
        self._positive = self.most_gain = int(attractions[kept].sum())
        self.expected_bound = graph.gain(labels.astype(np.int32))
        self.packing = Packing.empty()

    def improve(self) -> Iterator[int]:
        """Route all flows again and again, at ever lower temperatures. Yield each step's work.

        Each length has a step of its own, which grows while its direction stays (Rprop; Riedmiller
        and Braun, 1993).
        """
        network = self._network
        steps, directions = np.full(len(network.lengths), _FIRST_STEP), np.zeros(1)
        for temperature in np.geomspace(*_TEMPERATURES, _PASSES):
            yield from self._route_all(temperature)
            earlier, directions = directions, np.sign(network.loads - network.capacities)
            steps *= np.where(directions * earlier < 0, _SLOWER, _FASTER)
            steps = np.clip(steps, _LEAST_STEP, _MOST_STEP)
            moved = network.lengths * np.exp(directions * steps)
            network.lengths[:] = np.clip(
                moved, _LEAST_LENGTH * moved.mean(), 1 + _REACH * temperature
            )

    def _route_all(self, temperature: float) -> Iterator[int]:
        """Route each root's flow, and keep the packing if it is the best so far."""
        network, done = self._network, 0
        room = min(MOST_CYCLES, len(network.loads) * (network.graph.n - 1)) + len(network.loads)
        cycles = _Cycles(
            np.empty((room, 3), np.int32), np.empty(room, np.int64), np.zeros(2, np.int64)
        )
        network.loads[:] = 0
        while done < len(self._roots) and cycles.totals[0] < MOST_CYCLES:
            done, links = _route(network, self._roots, done, temperature, cycles)
            yield _WORK_PER_LINK * links
        count, delivered = cycles.totals.tolist()
        excess = int(np.maximum(network.loads - network.capacities, 0).sum())
        gain = (self._positive * network.scale - delivered + excess) // network.scale
        self.expected_bound = self._positive - delivered // network.scale
        if gain < self.most_gain:
            members = Rows(np.arange(0, 3 * count + 1, 3), cycles.nodes[:count].reshape(-1))
            self.packing = Packing(members, np.zeros(count, np.int64), cycles.weights[:count])
            self.most_gain = gain


@kernel
def _route(
    network: _FlowNetwork, roots: Ints, first: int, temperature: float, cycles: _Cycles
) -> tuple[int, int]:
    """Route the flows of some roots from `first` on. Return the next root, and the links read."""
    links = 0
    for index in range(first, len(roots)):
        if links > _LINKS_PER_CALL or cycles.totals[0] >= MOST_CYCLES:
            return index, links
        count, read = _reach(network, roots[index], 1 + _REACH * temperature)
        cycles.totals[1] += _ask(network, count, temperature)
        for place in range(count - 1, 0, -1):
            _supply(network, wide(network.reached[place]), temperature, cycles)
        for node in network.reached[:count]:
            network.distances[node], network.places[node] = np.inf, len(roots)
        links += read
    return len(roots), links


@lean_kernel
def _reach(network: _FlowNetwork, root: int, radius: float) -> tuple[int, int]:
    """List the nodes within the radius, by Dijkstra's search. Return their number and links."""
    heap, distances, count, read = network.heap, network.distances, 0, 0
    height, distances[root] = push(heap, wide(0), radius, root), 0.0
    while height:
        node = int(heap[1, 1])
        height = pop(heap, height)
        if network.places[node] < count:
            continue
        network.reached[count], network.places[node] = node, count
        count += 1
        read += 8 + network.neighbours.starts[node + 1] - network.neighbours.starts[node]
        for slot in slots(network.neighbours, node):
            other = at(network.neighbours.items[slot])
            distance = distances[node] + network.lengths[at(network.pairs[slot])]
            if distance < min(distances[other], radius):
                distances[other] = distance
                height = push(heap, height, radius - distance, wide(other))
    return count, read


@lean_kernel
def _ask(network: _FlowNetwork, count: int, temperature: float) -> int:
    """Set the flow that ends at each reached node, and return the total.

    A pair is served by the earlier root of its two ends.
    """
    graph, amounts, root, total = network.graph, network.amounts, network.reached[0], 0
    for node in network.reached[:count]:
        amounts[node] = graph.penalty * graph.sizes[root] * graph.sizes[node]
    for slot in slots(graph.links, root):
        amounts[graph.links.items[slot]] -= graph.pulls[slot]  # Unreached nodes are reset later.
    for node in network.reached[:count]:
        share = min(1.0, 0.5 + (1 - network.distances[node]) / (2 * _REACH * temperature))
        wanted = network.scale * max(amounts[node], 0) * (network.ranks[node] > network.ranks[root])
        amounts[node] = min(wanted, int(share * wanted))
        total += amounts[node]
    return total


@lean_kernel
def _supply(network: _FlowNetwork, node: int, temperature: float, cycles: _Cycles) -> None:
    """Draw the node's flow from its nearer neighbours, the more the shorter the path through them."""
    left, total = network.amounts[node], 0
    if not left:
        return
    for slot in slots(network.neighbours, node):
        total += _appeal(network, node, wide(slot), temperature)
    for slot in slots(network.neighbours, node):
        appeal = _appeal(network, node, wide(slot), temperature)
        if appeal and left:
            amount = left if appeal == total else int(left * (appeal / total))
            left, total, other = left - amount, total - appeal, network.neighbours.items[slot]
            network.amounts[other] += amount
            network.loads[network.pairs[slot]] += amount
            if amount and other != network.reached[0]:
                row = cycles.totals[0]
                cycles.nodes[row, 0], cycles.nodes[row, 1] = network.reached[0], other
                cycles.nodes[row, 2], cycles.weights[row] = node, amount
                cycles.totals[0] += 1


@lean_kernel
def _appeal(network: _FlowNetwork, node: int, slot: int, temperature: float) -> int:
    """Return the odds of drawing the node's flow over this link: 0 if that is a long detour."""
    other, pair = at(network.neighbours.items[slot]), at(network.pairs[slot])
    if network.places[other] > network.places[node]:
        return 0
    detour = network.distances[other] + network.lengths[pair] - network.distances[node]
    # The first factor fades out a link whose ends are equally far, before its direction turns.
    shares = 1 - detour / network.lengths[pair], 1 - detour / (_REACH * temperature)
    return int(1024 * max(0.0, shares[0]) * max(0.0, shares[1]))
