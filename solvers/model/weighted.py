"""The integer graph that all searches and bounds work on, whatever form the user's problem had.

A *node* is a vertex, or a group of vertices that was contracted, and it has a *size*. A *link* is
an entry of a neighbour list, so a linked pair has two. Putting the nodes u and v in one cluster
*gains*

    pull(u, v) - penalty size(u) size(v),

where the *pull* is 0 for a pair without a link. A clustering's gain is the sum over the pairs
inside its clusters, and its cost is a constant minus that. This form covers unweighted graphs,
signed weights, modularity and CPM, and contracting nodes preserves it.
"""

from typing import NamedTuple

import numpy as np

from solvers.model.graph import transpose
from solvers.runtime.arrays import Bools, Ints, Rows
from solvers.runtime.bits import prefetch
from solvers.runtime.interpreting import interpretable
from solvers.runtime.kernel import at, kernel, lean_kernel, wide
from solvers.runtime.loops import PREFETCH_ABOVE, fetch_by_label, fetch_entries, row_ahead, slots


class WeightedGraph(NamedTuple):
    """A graph of nodes with sizes, links with pulls, cannot-link groups, and perhaps a size limit."""

    links: Rows  # each node's neighbours
    pulls: Ints  # int64, for each link
    sizes: Ints  # int64, at least 1
    penalty: int
    cannot_link: Rows  # each node's groups, sorted; nodes that share a group must stay apart
    typical_weight: float  # that of a positive pair of vertices, which scales temperatures
    loads: Ints = np.empty(0, np.int64)  # under a size limit, each node's number of vertices
    capacity: int = 0  # the most vertices in a cluster, or 0 for no limit

    @classmethod
    def of(cls, adjacency: Rows) -> "WeightedGraph":
        """Return the form of an unweighted graph: pull 2 on its edges, and penalty and sizes 1.

        So an edge gains 1, and a non-edge gains -1.
        """
        pulls, n = np.full(len(adjacency.items), 2, np.int64), adjacency.height
        return cls(adjacency, pulls, np.ones(n, np.int64), 1, Rows.empty(n), 1.0)

    @property
    def n(self) -> int:
        """The number of nodes."""
        return len(self.sizes)

    @property
    def attractions(self) -> Ints:
        """The gain of each link's pair, or 0 if that is negative or the pair cannot link."""
        return _attractions(self)

    @property
    def is_settled(self) -> bool:
        """Whether no pair gains from being joined, so that singletons are optimal."""
        return not self.attractions.any()

    def gain(self, labels: Ints) -> int:
        """Return the gain of a clustering, whose labels lie below n."""
        return int(cluster_gains(self, labels).sum())

    def forbidden(self, tails: Ints, heads: Ints) -> Bools:
        """Return whether each pair (tails[i], heads[i]) shares a cannot-link group."""
        return are_forbidden(self.cannot_link, tails, heads)

    def contract(self, groups: Ints) -> "WeightedGraph":
        """Return the graph with a node for each group, in which sizes and pulls are added up.

        `groups` holds each node's group, numbered from 0 without gaps. No group may hold two nodes
        that cannot link. The gain inside the groups is left out of the new graph.
        """
        groups, count = groups.astype(np.int32, copy=False), int(groups.max(initial=-1)) + 1
        starts, items = np.zeros(count + 1, np.int64), np.empty(len(self.pulls), np.int32)
        merged = self._replace(
            links=Rows(starts, items),
            pulls=np.empty(len(items), np.int64),
            sizes=np.zeros(count, np.int64),
            cannot_link=merged_cannot_link(self.cannot_link, groups, count),
        )
        if self.capacity:
            merged = merged._replace(loads=np.bincount(groups, self.loads, count).astype(np.int64))
        filled = _merge_links(self, groups, by_group(groups, count), merged, starts[1:].copy())
        return merged._replace(links=Rows(starts, items[:filled]), pulls=merged.pulls[:filled])

    def with_links(self, kept: Bools) -> "WeightedGraph":
        """Return the graph with only the links that the mask `kept` selects."""
        return self._replace(links=self.links.keep(kept), pulls=self.pulls[kept])

    def take(self, nodes: Ints, numbers: Ints, first: int = 0) -> "WeightedGraph":
        """Return the subgraph on these nodes, in which node v has the number numbers[v] - first.

        For their other neighbours, that must give a number outside the subgraph, such as -1.
        """
        links, pulls = _inner_links(self, nodes.astype(np.int32, copy=False), numbers, first)
        # The rows of `cannot_link` hold numbers of groups, which need no renumbering.
        groups = (
            self.cannot_link.take(nodes) if len(self.cannot_link.items) else Rows.empty(len(nodes))
        )
        loads = self.loads[nodes] if self.capacity else self.loads
        return self._replace(
            links=links, pulls=pulls, sizes=self.sizes[nodes], cannot_link=groups, loads=loads
        )


def merged_cannot_link(cannot_link: Rows, groups: Ints, count: int) -> Rows:
    """Return the cannot-link rows after contracting the nodes into `count` groups."""
    if not len(cannot_link.items):
        return Rows.empty(count)
    owners = groups[cannot_link.owners]
    order = np.lexsort((cannot_link.items, owners))
    return Rows.from_sizes(np.bincount(owners, minlength=count), cannot_link.items[order])


def cannot_link_of(apart: Rows, n: int) -> Rows:
    """Return the cannot-link groups of each of n vertices, given the vertices of each group."""
    return transpose(apart, n) if apart.height else Rows.empty(n)


def are_forbidden(cannot_link: Rows, tails: Ints, heads: Ints) -> Bools:
    """Return whether each pair (tails[i], heads[i]) shares a cannot-link group."""
    if not len(cannot_link.items):
        return np.zeros(len(tails), np.bool_)
    return _are_forbidden(cannot_link, tails.astype(np.int32), heads.astype(np.int32))


@kernel
def both_ways(n: int, edges: Ints, values: Ints) -> tuple[Rows, Ints]:
    """Return neighbour lists that hold each edge in both directions, and the value of each link."""
    starts = np.zeros(n + 2, np.int64)
    for edge in range(len(edges)):
        starts[edges[edge, 0] + 2] += 1
        starts[edges[edge, 1] + 2] += 1
    for node in range(n):
        starts[node + 2] += starts[node + 1]
    items, spread = np.empty(2 * len(edges), np.int32), np.empty(2 * len(edges), np.int64)
    for edge in range(len(edges)):
        for side in range(2):
            slot = starts[edges[edge, side] + 1]
            items[slot], spread[slot] = edges[edge, 1 - side], values[edge]
            starts[edges[edge, side] + 1] += 1
    return Rows(starts[: n + 1], items), spread


def cluster_gains(graph: WeightedGraph, labels: Ints) -> Ints:
    """Return the gain of each cluster, indexed by label. Labels lie below the number of nodes."""
    gains, sizes = np.zeros(len(labels), np.int64), np.zeros(len(labels), np.int64)
    _add_gains(graph, labels.astype(np.int32, copy=False), gains, sizes)
    return gains >> 1  # Each pair was counted from both ends.


@interpretable
@lean_kernel
def _add_gains(graph: WeightedGraph, labels: Ints, gains: Ints, sizes: Ints) -> None:
    for node in range(len(labels)):
        label, inside = labels[node], 0
        for slot in range(graph.links.starts[node], graph.links.starts[node + 1]):
            # This is branch-free for speed.
            inside += graph.pulls[slot] * (labels[at(graph.links.items[slot])] == label)
        gains[label] += inside - 2 * graph.penalty * sizes[label] * graph.sizes[node]
        sizes[label] += graph.sizes[node]


@kernel
def _attractions(graph: WeightedGraph) -> Ints:
    gains = np.zeros(len(graph.pulls), np.int64)
    for node in range(len(graph.sizes)):
        for slot in range(graph.links.starts[node], graph.links.starts[node + 1]):
            other = wide(graph.links.items[slot])
            gain = graph.pulls[slot] - graph.penalty * graph.sizes[node] * graph.sizes[other]
            if gain > 0 and not share_a_group(graph.cannot_link, node, other):
                gains[slot] = gain
    return gains


@kernel
def _are_forbidden(cannot_link: Rows, tails: Ints, heads: Ints) -> Bools:
    found = np.empty(len(tails), np.bool_)
    for pair in range(len(tails)):
        found[pair] = share_a_group(cannot_link, wide(tails[pair]), wide(heads[pair]))
    return found


@lean_kernel
def share_a_group(cannot_link: Rows, first: int, second: int) -> bool:
    """Return whether the two nodes have a cannot-link group in common."""
    starts = cannot_link.starts
    if starts[first + 1] - starts[first] > starts[second + 1] - starts[second]:
        first, second = second, first  # A hub's long list is only searched.
    for entry in range(starts[first], starts[first + 1]):
        if has_group(cannot_link, second, cannot_link.items[entry]):
            return True
    return False


@lean_kernel
def has_group(cannot_link: Rows, node: int, group: int) -> bool:
    """Return whether the node is in this cannot-link group, by binary search."""
    low, high = cannot_link.starts[node], cannot_link.starts[node + 1]
    while low < high:
        middle = (low + high) >> 1
        if cannot_link.items[middle] == group:
            return True
        low, high = (middle + 1, high) if cannot_link.items[middle] < group else (low, middle)
    return False


@lean_kernel
def _merge_links(
    graph: WeightedGraph, groups: Ints, members: Ints, merged: WeightedGraph, slot_of: Ints
) -> int:
    """Fill the contracted graph `merged`, and return its number of links.

    `members` holds the nodes in the order of their groups. `slot_of` starts at zero, and holds for
    each group 1 plus the position of the latest link to it.
    """
    (starts, items), pulls, filled = merged.links, merged.pulls, 0
    for place, node in enumerate(members):
        prefetch(graph.pulls, row_ahead(graph.links, members, place))
        if len(members) > max(PREFETCH_ABOVE, place + 4):
            fetch_entries(graph.links, members[place + 4], groups)
            fetch_by_label(graph.links, members[place + 2], groups, slot_of)
        group = at(groups[node])
        for slot in slots(graph.links, node):
            other = at(groups[at(graph.links.items[slot])])
            if other != group:
                if slot_of[other] <= starts[group]:
                    items[filled], pulls[filled] = other, 0
                    filled += 1
                    slot_of[other] = filled
                pulls[slot_of[other] - 1] += graph.pulls[slot]
        starts[group + 1] = filled
        merged.sizes[group] += graph.sizes[node]
    return filled


@kernel
def _inner_links(graph: WeightedGraph, nodes: Ints, numbers: Ints, first: int) -> tuple[Rows, Ints]:
    starts, most = np.zeros(len(nodes) + 1, np.int64), 1
    for node in nodes:
        most += int(graph.links.starts[at(node + 1)] - graph.links.starts[at(node)])
    items, pulls, filled = np.empty(most, np.int32), np.empty(most, np.int64), 0
    for row, node in enumerate(nodes):
        soon = row_ahead(graph.links, nodes, row)
        for line in range(3):  # cache lines, of 8 entries each
            prefetch(graph.pulls, soon + 8 * line)
        for slot in slots(graph.links, node):
            other = at(numbers[at(graph.links.items[slot])] - first)
            items[np.uint64(filled)], pulls[np.uint64(filled)] = other, graph.pulls[slot]
            # Branch-free for speed. `at` makes `other` unsigned, so negative numbers fail too.
            filled += bool(other < len(nodes))
        starts[row + 1] = filled
    return Rows(starts, items[:filled]), pulls[:filled]


def by_group(groups: Ints, count: int) -> Ints:
    """Return the nodes in the order of their groups, by a stable counting sort."""
    members = np.empty(len(groups), np.int32)
    _sort_by_group(groups, np.zeros(count + 1, np.int32), members)
    return members


@interpretable
@lean_kernel
def _sort_by_group(groups: Ints, starts: Ints, members: Ints) -> None:
    for node in range(len(groups)):
        starts[groups[node] + 1] += 1
    for group in range(len(starts) - 1):
        starts[group + 1] += starts[group]
    for node in range(len(groups)):
        members[starts[groups[node]]] = node
        starts[groups[node]] += 1
