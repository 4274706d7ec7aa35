"""What the public functions return."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from solvers.model.arrays import Floats, Ints, Rows
from solvers.model.graph import Graph, adjacency_of
from solvers.model.point import Point

_MASS_TOLERANCE = 1e-6


def _named(rows: Rows, names: Sequence[Hashable]) -> list[list[Hashable]]:
    return [[names[vertex] for vertex in row.tolist()] for row in rows.each()]


def renumber(labels: Ints) -> Ints:
    """The same partition, with clusters numbered from 0 in order of first appearance."""
    _, firsts, numbers = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[numbers]


@dataclass(frozen=True, eq=False, repr=False)
class Clustering:
    """A partition of the vertices.

    Attributes:
        labels: Each vertex's cluster, in the graph's vertex order, numbered from 0.
        cost: Edges between clusters plus non-edges inside them.
        lower_bound: No clustering costs less. It is proven, or it is None.
        lp_objective: The value of the LP solution that was rounded, if one was. It is no bound.
    """

    _names: Sequence[Hashable]
    labels: Ints
    cost: int
    lower_bound: int | None = None
    lp_objective: float | None = None

    @cached_property
    def clusters(self) -> list[list[Hashable]]:
        """The clusters, in the caller's own vertex names."""
        return _named(Rows.from_labels(self.labels), self._names)

    @property
    def gap(self) -> float | None:
        """cost / lower_bound - 1: the cost is at most this share above the optimum."""
        if self.lower_bound is None:
            return None
        if self.optimal:
            return 0.0
        return self.cost / self.lower_bound - 1 if self.lower_bound else float("inf")

    @property
    def optimal(self) -> bool:
        """Whether the cost is proven to be the least possible."""
        return self.cost == self.lower_bound

    def __repr__(self) -> str:
        count = int(self.labels.max(initial=-1)) + 1
        return f"Clustering(clusters={count}, cost={self.cost}, lower_bound={self.lower_bound})"


@dataclass(frozen=True, eq=False, repr=False)
class LPSolution:
    """A feasible point z of the cluster LP: the weights of each vertex's sets add up to 1.

    Attributes:
        objective: The sum of cost(S) z_S. Only for an exact solution is it a lower bound.
    """

    _names: Sequence[Hashable]
    _point: Point
    objective: float

    @classmethod
    def from_sets(
        cls, graph: Graph, sets: Iterable[Iterable[Hashable]], weights: ArrayLike
    ) -> "LPSolution":
        """Wrap a point of your own, to round it.

        >>> path = Graph.from_edges(3, [(0, 1), (1, 2)])
        >>> LPSolution.from_sets(path, [[0, 1], [1, 2], [0], [2]], [0.5] * 4).objective
        1.0
        """
        index = {name: vertex for vertex, name in enumerate(graph.names)}
        try:
            rows = Rows.from_lists(sorted({index[name] for name in each}) for each in sets)
        except KeyError as error:
            raise ValueError(f"a set holds {error}, which is no vertex of the graph") from None
        values = np.asarray(weights, np.float64)
        if values.shape != (rows.height,) or not (values >= 0).all():
            raise ValueError(f"weights must be {rows.height} numbers >= 0, one for each set")
        masses = np.bincount(rows.items, values[rows.owners], graph.n)
        for vertex in np.flatnonzero(abs(masses - 1) > _MASS_TOLERANCE).tolist():
            raise ValueError(f"vertex {graph.names[vertex]!r} has mass {masses[vertex]:g}, not 1")
        support = np.flatnonzero((values > 0) & (rows.sizes > 0))
        return lp_solution(graph, Point(rows.take(support), values[support]))

    @cached_property
    def sets(self) -> list[list[Hashable]]:
        """The sets with z_S > 0, in the caller's own vertex names."""
        return _named(self._point.sets, self._names)

    @property
    def weights(self) -> Floats:
        return self._point.weights

    def __repr__(self) -> str:
        return f"LPSolution(sets={len(self.weights)}, objective={self.objective:g})"


def lp_solution(graph: Graph, point: Point) -> LPSolution:
    return LPSolution(graph.names, point, point.objective(adjacency_of(graph)))


def point_on(graph: Graph, lp: LPSolution) -> Point:
    """The point behind `lp`, which must belong to this graph's vertices."""
    if lp._names is not graph.names and list(lp._names) != list(graph.names):
        raise ValueError("the LP solution belongs to a graph with other vertices")
    return lp._point
