"""The graph of + pairs. Every pair that is not an edge is a - pair."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from solvers.model.building import sorted_adjacency
from solvers.runtime.arrays import Bools, Ints, Rows
from solvers.runtime.kernel import kernel, lean_kernel

MAX_VERTICES = 100_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A simple undirected graph on the vertices 0 to n - 1. Build one with `from_edges`.

    >>> Graph.from_edges(3, [(0, 1), (1, 2), (2, 1)])
    Graph(n=3, m=2)
    """

    _adjacency: Rows
    names: Sequence[Hashable]

    @classmethod
    def from_edges(
        cls, n: int, edges: ArrayLike, *, names: Sequence[Hashable] | None = None
    ) -> "Graph":
        """Build from an m x 2 integer array. Repeated pairs are merged and self-loops dropped."""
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
        adjacency = sorted_adjacency(int(n), np.require(pairs, np.int32, "CW"))
        return cls(adjacency, range(n) if names is None else names)

    @property
    def n(self) -> int:
        return self._adjacency.height

    @property
    def m(self) -> int:
        return len(self._adjacency.items) // 2

    @property
    def edges(self) -> Ints:
        """Each edge once, as a row (u, v) with u < v, in sorted order."""
        tails, heads = self._adjacency.owners, self._adjacency.items
        forward = tails < heads
        return np.column_stack([tails[forward], heads[forward]])

    def __repr__(self) -> str:
        return f"Graph(n={self.n}, m={self.m})"


def adjacency_of(graph: Graph) -> Rows:
    """The sorted neighbour lists. They hold no self-loop."""
    return graph._adjacency


@lean_kernel
def row_holds(rows: Rows, row: int, item: int) -> bool:
    """Binary search in a sorted row."""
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
    found = np.empty(len(tails), np.bool_)
    for pair in range(len(tails)):
        found[pair] = row_holds(rows, tails[pair], heads[pair])
    return found


@kernel
def transpose(rows: Rows, width: int) -> Rows:
    """For each item below `width`, the rows that hold it, in order."""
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
    """Connected components of the given pairs, numbered by their least vertex."""
    return _component_labels(n, np.require(tails, np.int32, "C"), np.require(heads, np.int32, "C"))


@kernel
def _component_labels(n: int, tails: Ints, heads: Ints) -> Ints:
    parent = np.empty(n, np.int32)
    for vertex in range(n):
        parent[vertex] = vertex
    for pair in range(len(tails)):
        first, second = tails[pair], heads[pair]
        while parent[first] != parent[second]:  # Rem's union: parents only ever fall.
            if parent[first] < parent[second]:
                first, second = second, first
            above = parent[first]
            parent[first] = parent[second]
            first = above
    count = 0
    for vertex in range(n):
        if parent[vertex] == vertex:
            parent[vertex] = count
            count += 1
        else:
            parent[vertex] = parent[parent[vertex]]
    return parent
