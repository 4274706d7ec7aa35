"""The three queries of the sublinear model, a counter for them, and a stored backing."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise
from typing import Protocol, runtime_checkable

import numpy as np

from solvers.model.graph import MAX_VERTICES, Graph, adjacency_of, rows_hold
from solvers.runtime.arrays import Bools, Ints, Rows

_BATCH = 1 << 18


@runtime_checkable
class GraphQueries(Protocol):
    """A simple undirected graph on the vertices 0 to n - 1, reached through queries alone.

    Each method takes integer arrays of one length and answers with an array of that length.
    Each entry counts as one query.
    """

    @property
    def n(self) -> int: ...

    def degree(self, vertices: Ints) -> Ints:
        """The number of neighbours of each vertex."""

    def neighbour(self, vertices: Ints, positions: Ints) -> Ints:
        """The neighbour at each position, from 0 to the degree - 1, in any fixed order."""

    def is_edge(self, first: Ints, second: Ints) -> Bools:
        """Whether each pair is an edge."""


class StoredQueries:
    """Answers from sorted neighbour lists, in memory or memory-mapped."""

    def __init__(self, adjacency: Rows, names: Sequence[Hashable] | None = None) -> None:
        self._adjacency, self.n = adjacency, adjacency.height
        self.m = len(adjacency.items) // 2
        self.names = range(self.n) if names is None else names

    def degree(self, vertices: Ints) -> Ints:
        return self._adjacency.starts[vertices + 1] - self._adjacency.starts[vertices]

    def neighbour(self, vertices: Ints, positions: Ints) -> Ints:
        return self._adjacency.items[self._adjacency.starts[vertices] + positions]

    def is_edge(self, first: Ints, second: Ints) -> Bools:
        return rows_hold(self._adjacency, first, second)


class CountedQueries:
    """Counts every query, and checks each answer before a kernel can trust it."""

    def __init__(self, source: GraphQueries) -> None:
        if not 0 <= source.n <= MAX_VERTICES:
            raise ValueError(f"n must be from 0 to {MAX_VERTICES:,}, not {source.n!r}")
        self._source, self.n, self.count = source, int(source.n), 0

    def degree(self, vertices: Ints) -> Ints:
        return self._ask("degree", self.n, vertices).astype(np.int64)

    def neighbour(self, vertices: Ints, positions: Ints) -> Ints:
        answers = self._ask("neighbour", self.n, vertices, positions)
        for vertex in vertices[answers == vertices]:
            raise ValueError(f"neighbour() lists vertex {vertex} as its own neighbour")
        return answers.astype(np.int32, copy=False)

    def is_edge(self, first: Ints, second: Ints) -> Bools:
        return self._ask("is_edge", 2, first, second).astype(bool)

    def read_lists(self, vertices: Ints, degrees: Ints) -> Iterator[tuple[Ints, Rows]]:
        """The whole lists of these vertices, in batches of bounded size."""
        batches = np.cumsum(degrees[vertices]) // _BATCH
        cuts = [0, *(np.flatnonzero(np.diff(batches)) + 1), len(vertices)]
        for first, last in pairwise(cuts):
            batch, sizes = vertices[first:last], degrees[vertices[first:last]]
            positions = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
            yield batch, Rows.from_sizes(sizes, self.neighbour(np.repeat(batch, sizes), positions))

    def _ask(self, query: str, limit: int, *arguments: Ints) -> Ints:
        asked = len(arguments[0])
        if not asked:
            return np.empty(0, np.int64)
        self.count += asked
        typed = (argument.astype(np.int64, copy=False) for argument in arguments)
        answers = np.asarray(getattr(self._source, query)(*typed))
        if answers.shape != (asked,) or answers.dtype.kind not in "iub":
            raise ValueError(f"{query}() must return an array with an integer for each query")
        if answers.min() < 0 or answers.max() >= limit:
            raise ValueError(f"{query}() gave an answer outside 0 to {limit - 1}")
        return answers


def as_queries(source: Graph | GraphQueries) -> GraphQueries:
    if isinstance(source, Graph):
        return StoredQueries(adjacency_of(source), source.names)
    return source


def read_whole(source: GraphQueries) -> Graph:
    queries, vertices = CountedQueries(source), np.arange(source.n, dtype=np.int32)
    edges = [
        np.column_stack([batch[lists.owners], lists.items])
        for batch, lists in queries.read_lists(vertices, queries.degree(vertices))
    ]
    return Graph.from_edges(source.n, np.vstack(edges), names=names_of(source))


def names_of(source: Graph | GraphQueries) -> Sequence[Hashable]:
    return getattr(source, "names", range(source.n))
