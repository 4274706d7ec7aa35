"""A greedy packing of conflicted cycles: a first bound on a signed graph, in a few passes over it.

A cycle is *conflicted* if just one of its pairs is negative, or cannot link. Every clustering errs
on one of its pairs. So if cycles share out the pairs' absolute weights, their total is a lower
bound on the cost. Each cycle takes all that its pairs have left, and short ones go first (Lange,
Karrenbauer and Andres, 2018).

The best clustering guides the choice. A packing that meets its cost has only cycles with exactly
one of its *errors*, the positive pairs that it cuts and the negative ones that it joins. So those
cycles are packed first, each found by a breadth-first search from both ends of an error.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.bounds.packings.cuts import MOST_MEMBERS
from solvers.model.components import Components
from solvers.model.graph import component_labels
from solvers.model.proofs import Packing
from solvers.model.weighted import WeightedGraph, both_ways
from solvers.runtime.arrays import Bools, Ints, Rows, padded
from solvers.runtime.kernel import at, kernel, lean_kernel, wide
from solvers.runtime.loops import slots

# The longest cycle of each round: with one error, and then with any number.
_GUIDED_LENGTHS, _FREE_LENGTHS = (3, 4, 5, 6, 8, 12, 16, 24, 32, MOST_MEMBERS), (6, MOST_MEMBERS)
_PATIENCE = 1_000  # the links that one search may read, for each pair of the longest cycle
_LINKS_PER_CALL, _MEMBERS_PER_CALL = 10_000_000, 500_000  # between looks at the clock
_WORK_PER_LINK = 4  # in units of a nanosecond or two
_PARTNERS = 3  # Each member of a cannot-link group closes cycles with this many later ones.
_CELLS_PER_LISTED_PAIR = 16  # A small component with no more also gets its unlisted pairs.
_UNLIMITED = 2**62  # the weight of a pair that cannot link
_SEEN, _LABEL, _PARENT, _PAIR = range(4)


class _SignedNetwork(NamedTuple):
    """The pairs that cycles can use, and the state of the searches."""

    ends: Ints  # of each pair
    left: Ints  # the absolute weight that the cycles leave of each pair
    neighbours: Rows
    pairs: Ints  # for each entry of `neighbours`, its pair p, or ~p if that is negative
    marks: Ints  # for each node: the search that last saw it, its cluster, and the step to it
    queues: Ints  # a row for each side of a search
    searches: Ints  # one entry: twice their number so far, plus 2


class _Found(NamedTuple):
    """The cycles so far, with spare room. Each is a path whose ends are its negative pair."""

    members: Rows
    weights: Ints
    filled: Ints  # one entry: their number

    def with_room(self, members: int) -> "_Found":
        """Return this store, or a larger copy, with room for this many more members."""
        (starts, items), count = self.members, self.filled[0]
        if len(items) - starts[count] >= members and 3 * (len(self.weights) - count) >= members:
            return self
        more = members + starts[count]
        rows = Rows(
            padded(starts[: count + 1], more // 3 + 1), padded(items[: starts[count]], more)
        )
        return _Found(rows, padded(self.weights[:count], more // 3 + 1), self.filled)


class CyclePacker:
    """The greedy packing in the components that `is_wanted` marks. `labels` is the best clustering."""

    def __init__(
        self, graph: WeightedGraph, labels: Ints, components: Components, is_wanted: Bools
    ) -> None:
        ends, weights = _signed_pairs(graph, components, is_wanted)
        self._labels, self._is_negative = labels, weights < 0
        numbers = np.arange(len(ends))
        self._network = _SignedNetwork(
            ends,
            abs(weights),
            *both_ways(graph.n, ends, np.where(self._is_negative, ~numbers, numbers)),
            marks=np.zeros((graph.n, 4), np.int32),
            queues=np.empty((2, graph.n), np.int32),
            searches=np.full(1, 2),
        )
        self._found = _Found(Rows.empty(0), np.empty(0, np.int64), np.zeros(1, np.int64))

    @property
    def packing(self) -> Packing:
        """The cycles so far, with weights in the graph's units."""
        (starts, items), count = self._found.members, self._found.filled[0]
        members = Rows(starts[: count + 1], items[: starts[count]])
        return Packing(members, np.zeros(count, np.int64), self._found.weights[:count])

    def pack(self) -> Iterator[int]:
        """Pack all the cycles, and yield the work of each step."""
        network = self._network
        yield from self._rounds(self._labels, _GUIDED_LENGTHS)
        # Every conflicted cycle that still has room has one error under these labels.
        usable = network.ends[~self._is_negative & (network.left > 0)]
        yield from self._rounds(component_labels(len(self._labels), *usable.T), _FREE_LENGTHS)

    def _rounds(self, labels: Ints, lengths: tuple[int, ...]) -> Iterator[int]:
        """Pack the cycles that have one error under these labels, the shortest first."""
        network = self._network
        network.marks[:, _LABEL] = labels
        is_joined = labels[network.ends[:, 0]] == labels[network.ends[:, 1]]
        errors = np.flatnonzero(is_joined == self._is_negative)
        # An error at a node of few pairs has the fewest cycles to choose from.
        degrees = network.neighbours.sizes[network.ends[errors]].min(axis=1)
        errors = errors[np.argsort(np.log2(degrees).astype(np.int8), kind="stable")]
        for longest in lengths:
            errors, done = errors[network.left[errors] > 0], 0
            while done < len(errors):
                room = min(_MEMBERS_PER_CALL, len(network.pairs) + MOST_MEMBERS)
                self._found = self._found.with_room(room)
                done, links = _pack(network, errors, done, longest, self._found)
                yield _WORK_PER_LINK * links


def _signed_pairs(
    graph: WeightedGraph, components: Components, is_wanted: Bools
) -> tuple[Ints, Ints]:
    """Return the ends and the weights of the pairs that cycles may use in the wanted components."""
    is_wanted, tails, heads = is_wanted[components.labels], graph.links.owners, graph.links.items
    kept = np.flatnonzero((tails < heads) & is_wanted[tails])
    ends, weights = np.column_stack([tails[kept], heads[kept]]), graph.pulls[kept]
    if graph.penalty:
        ends = np.concatenate([ends, _unlisted_pairs(components, ends)])
        weights = np.append(weights, np.zeros(len(ends) - len(weights), np.int64))
        weights -= graph.penalty * graph.sizes[ends].prod(axis=1)
    weights[graph.forbidden(*ends.T)] = -_UNLIMITED
    rivals = _rival_pairs(graph.cannot_link, components.labels, is_wanted)
    return np.concatenate([ends, rivals]), np.append(weights, np.full(len(rivals), -_UNLIMITED))


def _unlisted_pairs(components: Components, listed: Ints) -> Ints:
    """Return the unlisted pairs of the small components that list a good share of theirs."""
    labels, sizes = components.labels, components.members.sizes
    counts = np.bincount(labels[listed[:, 0]], minlength=len(sizes))
    is_filled = ((sizes <= MOST_MEMBERS) & (sizes**2 <= _CELLS_PER_LISTED_PAIR * counts))[labels]
    nodes = np.flatnonzero(is_filled)
    partners = components.members.take(labels[nodes])
    ends = np.column_stack([nodes[partners.owners], partners.items])
    ends, as_key = ends[ends[:, 0] < ends[:, 1]], np.array([len(labels), 1])
    is_listed = np.isin(ends @ as_key, listed[is_filled[listed[:, 0]]] @ as_key, assume_unique=True)
    return ends[~is_listed].astype(np.int32)


def _rival_pairs(cannot_link: Rows, component_of: Ints, is_wanted: Bools) -> Ints:
    """Return some pairs of each cannot-link group that lie in one component, among wanted nodes."""
    kept = is_wanted[cannot_link.owners]
    nodes = cannot_link.owners[kept]
    keys = component_of[nodes].astype(np.int64) << 32 | cannot_link.items[kept]
    order = np.argsort(keys, kind="stable")
    nodes, keys = nodes[order], keys[order]
    return np.concatenate(
        [
            np.column_stack([nodes[:-step], nodes[step:]])[keys[:-step] == keys[step:]]
            for step in range(1, _PARTNERS + 1)
        ]
    )


@kernel
def _pack(
    network: _SignedNetwork, errors: Ints, first: int, longest: int, found: _Found
) -> tuple[int, int]:
    """Pack cycles through the errors from `first` on, until the call's work or room is spent.

    Returns the next error to take, and the links read.
    """
    (starts, items), links = found.members, 0
    nodes, steps = np.empty(MOST_MEMBERS, np.int32), np.empty(MOST_MEMBERS, np.int64)
    sides = np.empty((2, 3), np.int64)
    for index in range(first, len(errors)):
        error = errors[index]
        while network.left[error]:
            row = found.filled[0]
            is_full = row == len(found.weights) or starts[row] + longest > len(items)
            if is_full or links > _LINKS_PER_CALL:
                return index, links
            near, slot, read = _search(network, error, longest, sides)
            links += read
            if near < 0:
                break
            size, weight = _trace(network, error, near, slot, nodes, steps), _UNLIMITED
            negative = size - 1  # the step that closes the stored path
            for place in range(size):
                negative = place if steps[place] < 0 else negative
                steps[place] = max(steps[place], ~steps[place])
                weight = min(weight, network.left[steps[place]])
            for place in range(size):
                network.left[steps[place]] -= weight
                items[starts[row] + place] = nodes[(negative + 1 + place) % size]
            starts[row + 1], found.weights[row] = starts[row] + size, weight
            found.filled[0] += 1
    return len(errors), links


@lean_kernel
def _search(network: _SignedNetwork, error: int, longest: int, sides: Ints) -> tuple[int, int, int]:
    """Look for a path of no other error between the error's ends, with weight left on each pair.

    It takes positive pairs inside clusters. From the ends of a positive error, it also takes one
    negative pair between their two clusters. Returns a node and the slot of its link at which the
    two sides meet, or -1 for both, and the links read. `sides` is scratch: each side's place in
    its queue, the queue's length, and the links of its next layer.
    """
    marks, starts, ends = network.marks, network.neighbours.starts, network.ends[error]
    search, read = network.searches[0], 0
    network.searches[0] += 2
    for side in range(2):
        network.queues[side, 0], marks[ends[side], _SEEN] = ends[side], search + side
        marks[ends[side], _PARENT] = -1
        sides[side, 0], sides[side, 1] = 0, 1
        sides[side, 2] = starts[ends[side] + 1] - starts[ends[side]]
    for length in range(2, longest + 1):
        side = wide(sides[1, 2] < sides[0, 2])
        if not sides[side, 2] or read > _PATIENCE * longest:
            break
        queue, first, last = network.queues[side], sides[side, 0], sides[side, 1]
        home, away = marks[ends[side], _LABEL], marks[ends[1 - side], _LABEL]
        filled, next_links = last, 0
        for node in queue[first:last]:
            label = marks[at(node), _LABEL]
            may_cross = home != away and label == home
            read += 4 + starts[at(node + 1)] - starts[at(node)]
            for slot in slots(network.neighbours, node):
                other = at(network.neighbours.items[slot])
                seen = marks[other, _SEEN]
                if seen == search + side or (length == longest and seen < search):
                    continue
                pair = network.pairs[slot]
                if pair >= 0:
                    is_step = marks[other, _LABEL] == label
                else:
                    is_step, pair = may_cross and marks[other, _LABEL] == away, ~pair
                if not is_step or not network.left[pair]:
                    continue
                if seen >= search:
                    return wide(node), wide(slot), read
                marks[other, _SEEN], marks[other, _PARENT] = search + side, node
                marks[other, _PAIR], queue[filled] = network.pairs[slot], other
                filled += 1
                next_links += starts[other + 1] - starts[other]
            if read > _PATIENCE * longest:
                break
        sides[side, 0], sides[side, 1], sides[side, 2] = last, filled, next_links
    return -1, -1, read


@lean_kernel
def _trace(
    network: _SignedNetwork, error: int, near: int, slot: int, nodes: Ints, steps: Ints
) -> int:
    """Write the cycle that a search has found, and return its size.

    Step i is the pair from node i to the next, as in `network.pairs`. The last is the error.
    """
    marks, size, node = network.marks, 0, near
    while node >= 0:
        size, node = size + 1, wide(marks[node, _PARENT])
    node, steps[size - 1] = near, network.pairs[slot]
    for place in range(size - 1, -1, -1):
        nodes[place] = node
        if place:
            steps[place - 1], node = marks[node, _PAIR], wide(marks[node, _PARENT])
    node = wide(network.neighbours.items[slot])
    while node >= 0:
        nodes[size], steps[size] = node, marks[node, _PAIR]
        size, node = size + 1, wide(marks[node, _PARENT])
    steps[size - 1] = error
    return size
