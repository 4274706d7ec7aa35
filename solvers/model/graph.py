"""`Graph`, the input of every solver, and a few kernels on neighbour lists.

In a plain graph each edge is a + pair, and every other pair is a - pair. A graph may instead give its
listed pairs weights, and may carry must-link and cannot-link constraints and a size limit. Its fields
are private: the rest of the project reads them through the functions here.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from solvers.model.building import sorted_adjacency
from solvers.model.terms import Constraints, Weights, check_size, finite_numbers, merged_pairs
from solvers.runtime.arrays import Bools, Floats, Ints, Rows
from solvers.runtime.interpreting import interpretable
from solvers.runtime.kernel import kernel, lean_kernel

MAX_VERTICES = 100_000_000
PLAIN_ONLY = "takes no weights, objective or constraints"


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A simple undirected graph on the vertices 0 to n - 1, from `from_edges` or `from_weights`.

    >>> Graph.from_edges(3, [(0, 1), (1, 2), (2, 1)])
    Graph(n=3, m=2)
    """

    _adjacency: Rows
    names: Sequence[Hashable]
    _weights: Weights | None = None
    _constraints: Constraints | None = None
    _max_size: int | None = None

    @classmethod
    def from_edges(
        cls, n: int, edges: ArrayLike, names: Sequence[Hashable] | None = None
    ) -> "Graph":
        """Build from an m x 2 integer array. Repeated pairs are merged and self-loops dropped."""
        pairs = _checked_pairs(n, edges, names)
        return simple_graph(range(n) if names is None else names, pairs)

    @classmethod
    def from_weights(
        cls,
        n: int,
        pairs: ArrayLike,
        weights: ArrayLike,
        unlisted: float = 0.0,
        names: Sequence[Hashable] | None = None,
    ) -> "Graph":
        """Build from an m x 2 integer array and a weight for each pair: positive for together.

        Every other pair weighs `unlisted`, which is at most 0. The weights of a repeated pair add
        up, and self-loops are dropped.

        >>> Graph.from_weights(3, [(0, 1), (1, 2), (2, 1)], [2, 0.1, -0.4]).weights.tolist()
        [2.0, -0.3]
        """
        ends, values = _checked_pairs(n, pairs, names), finite_numbers(weights, "weight")
        if values.shape != (len(ends),):
            raise ValueError(f"weights must be {len(ends)} numbers, one for each pair")
        edges, values = merged_pairs(ends, values, "sum")
        terms = Weights(values, float(finite_numbers(unlisted, "weight")))
        return weighted_graph(range(n) if names is None else names, edges, terms)

    @property
    def n(self) -> int:
        """The number of vertices."""
        return self._adjacency.height

    @property
    def m(self) -> int:
        """The number of edges, or of listed pairs."""
        return len(self._adjacency.items) // 2

    @property
    def edges(self) -> Ints:
        """Each edge or listed pair once, as a row (u, v) with u < v, in sorted order."""
        tails, heads = self._adjacency.owners, self._adjacency.items
        forward = tails < heads
        return np.column_stack([tails[forward], heads[forward]])

    @property
    def weights(self) -> Floats | None:
        """The weight of each row of `edges`; None in an unweighted graph."""
        return self._weights.values.copy() if self._weights else None

    def __repr__(self) -> str:
        kind = f", {self._weights.kind}" if self._weights else ""
        constrained = ", constrained" if self._constraints or self._max_size else ""
        return f"Graph(n={self.n}, m={self.m}{kind}{constrained})"


def _checked_pairs(n: int, edges: ArrayLike, names: Sequence[Hashable] | None) -> Ints:
    if not isinstance(n, Integral) or not 0 <= n <= MAX_VERTICES:
        raise ValueError(f"n must be an integer from 0 to {MAX_VERTICES:,}, not {n!r}")
    pairs = np.asarray(edges)
    if pairs.size == 0:
        pairs = np.empty((0, 2), np.int32)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        raise ValueError(
            f"edges must be an m x 2 array of integers, not {pairs.dtype} {pairs.shape}"
        )
    if pairs.size and not 0 <= pairs.min() <= pairs.max() < n:
        stray = pairs[(pairs < 0) | (pairs >= n)][0]
        raise ValueError(f"an edge names vertex {stray}, outside 0 to {n - 1}")
    if names is not None and not len(names) == len(set(names)) == n:
        raise ValueError(f"names must hold {n} distinct values, one for each vertex")
    return pairs


def simple_graph(names: Sequence[Hashable], pairs: Ints) -> Graph:
    """Return a plain graph, without checks: the names are distinct, and pairs are positions in them."""
    return Graph(sorted_adjacency(len(names), np.require(pairs, np.int32, ["C", "W"])), names)


def weighted_graph(names: Sequence[Hashable], edges: Ints, weights: Weights) -> Graph:
    """Return a weighted graph. `edges` holds each pair u < v once, in order, as from `merged_pairs`."""
    check_size(weights, len(names))
    return replace(simple_graph(names, edges), _weights=weights)


def positive_part(graph: Graph) -> Graph:
    """Return the plain graph whose edges are the pairs of positive weight."""
    if is_plain(graph):
        return graph
    return simple_graph(graph.names, graph.edges[terms_of(graph).values > 0])


def with_terms(graph: Graph, weights: Weights | None, constraints: Constraints) -> Graph:
    """Return the graph with these weights and constraints in place of its own."""
    return replace(graph, _weights=weights, _constraints=constraints)


def with_weights(graph: Graph, weights: Weights) -> Graph:
    """Return the graph with these weights for its listed pairs."""
    check_size(weights, graph.n)
    return replace(graph, _weights=weights)


def with_max_size(graph: Graph, max_size: int | None) -> Graph:
    """Return the graph with this limit on the vertices in a cluster, or without one."""
    return replace(graph, _max_size=max_size)


def with_more_vertices(graph: Graph, names: Sequence[Hashable]) -> Graph:
    """Return the graph under a longer list of names. The further vertices are in no pair."""
    more, (starts, items), weights = len(names) - graph.n, graph._adjacency, graph._weights
    if weights and len(weights.loops):
        weights = weights._replace(loops=np.pad(weights.loops, (0, more)))
    adjacency = Rows(np.pad(starts, (0, more), "edge"), items)
    return replace(graph, _adjacency=adjacency, names=names, _weights=weights)


def max_size_of(graph: Graph) -> int | None:
    """Return the most vertices that a cluster may hold, if there is a limit."""
    return graph._max_size


def weights_of(graph: Graph) -> Weights | None:
    """Return the graph's weights, if it has any."""
    return graph._weights


def terms_of(graph: Graph) -> Weights:
    """Return the weights of any graph. Without its own, an edge weighs 1 and every other pair -1."""
    return graph._weights or Weights(np.ones(graph.m), -1.0)


def constraints_of(graph: Graph) -> Constraints | None:
    """Return the graph's must-link and cannot-link groups, if it has any."""
    return graph._constraints


def is_plain(graph: Graph) -> bool:
    """Return whether the graph has no weights and no constraints, which is the paper's problem."""
    return not (graph._weights or graph._constraints or graph._max_size)


def links_of(graph: Graph) -> Rows:
    """Return the neighbour lists of the listed pairs, whatever those weigh."""
    return graph._adjacency


def adjacency_of(graph: Graph) -> Rows:
    """Return a plain graph's sorted neighbour lists. Any other graph is refused."""
    if not is_plain(graph):
        raise ValueError(f"this is for unweighted graphs: it {PLAIN_ONLY}")
    return graph._adjacency


@lean_kernel
def row_holds(rows: Rows, row: int, item: int) -> bool:
    """Return whether a sorted row holds the item, by binary search."""
    low, high = rows.starts[row], rows.starts[row + 1]
    while low < high:
        middle = (low + high) // 2
        if rows.items[middle] < item:
            low = middle + 1
        else:
            high = middle
    return low < rows.starts[row + 1] and rows.items[low] == item


@kernel
def rows_hold(rows: Rows, tails: Ints, heads: Ints) -> Bools:
    """Return, for each pair, whether the row of its tail holds its head."""
    found = np.empty(len(tails), np.bool_)
    for pair in range(len(tails)):
        found[pair] = row_holds(rows, tails[pair], heads[pair])
    return found


@kernel
def transpose(rows: Rows, width: int) -> Rows:
    """Return, for each item below `width`, the rows that hold it, in order."""
    starts = np.zeros(width + 1, np.int64)
    for item in rows.items:
        starts[item + 1] += 1
    for item in range(width):
        starts[item + 1] += starts[item]
    ends = starts.copy()
    holders = np.empty(len(rows.items), np.int32)
    for row in range(len(rows.starts) - 1):
        for item in rows.items[rows.starts[row] : rows.starts[row + 1]]:
            holders[ends[item]] = row
            ends[item] += 1
    return Rows(starts, holders)


def component_labels(n: int, tails: Ints, heads: Ints) -> Ints:
    """Return each vertex's connected component under the pairs, numbered by their least vertices."""
    parents = np.arange(n, dtype=np.int32)
    _unite_pairs(parents, np.require(tails, np.int32, "C"), np.require(heads, np.int32, "C"))
    return parents


@interpretable
@lean_kernel
def _unite_pairs(parents: Ints, tails: Ints, heads: Ints) -> None:
    for pair in range(len(tails)):
        unite(parents, tails[pair], heads[pair])
    number_trees(parents)


@lean_kernel
def unite(parents: Ints, first: int, second: int) -> None:
    """Join the trees of two vertices by Rem's union, in which parents only ever fall."""
    while parents[first] != parents[second]:
        if parents[first] < parents[second]:
            first, second = second, first
        above = parents[first]
        parents[first] = parents[second]
        first = above


@lean_kernel
def number_trees(parents: Ints) -> None:
    """Replace each parent by the number of its tree. Trees are numbered by their least vertices."""
    count = 0
    for vertex in range(len(parents)):
        if parents[vertex] == vertex:
            parents[vertex] = count
            count += 1
        else:
            parents[vertex] = parents[parents[vertex]]
