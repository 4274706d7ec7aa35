"""What the public functions return."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.model.certificate import Certificate
from solvers.model.costs import clustering_cost
from solvers.model.graph import Graph, adjacency_of
from solvers.model.point import Point, Promise
from solvers.runtime.arrays import Floats, Ints, Rows

_MASS_TOLERANCE = 1e-6


def _named(rows: Rows, names: Sequence[Hashable]) -> list[list[Hashable]]:
    return [[names[vertex] for vertex in row.tolist()] for row in rows.each()]


def renumber(labels: Ints) -> Ints:
    """The same partition, with clusters numbered from 0 in order of first appearance."""
    places = np.arange(len(labels))
    if len(labels) and not 0 <= labels.min() <= labels.max() < 4 * len(labels):
        labels = np.unique(labels, return_inverse=True)[1]
    firsts = np.full(labels.max(initial=0) + 1, len(labels))
    np.minimum.at(firsts, labels, places)
    leaders = firsts[labels]
    return (np.cumsum(leaders == places) - 1)[leaders]


def number(exact: int | Fraction) -> float:
    """Whole costs stay integers."""
    return exact.numerator if exact.denominator == 1 else float(exact)


class Quality(NamedTuple):
    """The value of modularity or CPM falls as the cost rises."""

    objective: str
    best_case: float
    mass: float  # the weight of all edges

    def at(self, cost: float) -> float:
        return (self.best_case - cost) / self.mass


@dataclass
class Usage:
    """Of the MPC method. A word is an array entry; a task holds its arguments and its result."""

    rounds: int = 0
    machine_words: int = 0  # the most that one task held
    total_words: int = 0  # the most that the tasks of one round held together, shared values once


@dataclass(frozen=True, eq=False, repr=False)
class Clustering:
    """A partition of the vertices.

    Attributes:
        lower_bound: No clustering costs less. Past `certified_bound` it is the solver's word, and
            may rest on HiGHS's floating-point tolerances.
        certified_bound: The part of that bound which `certificate` proves, in integers.
        estimated_cost: The sublinear method's unbiased estimate of the cost.
        estimated_cost_interval: It holds the cost, except in one run in a million.
        queries: How many queries the sublinear method made.
    """

    _names: Sequence[Hashable] | Callable[[], Sequence[Hashable]]
    _labels: Ints | Callable[[], Ints]
    _cost: int | Fraction | Callable[[], int]
    _lp_objective: float | Callable[[], float] | None = None
    _usage: Usage | None = None
    lower_bound: float | None = None
    certified_bound: float | None = None
    estimated_cost: float | None = None
    estimated_cost_interval: tuple[float, float] | None = None
    queries: int | None = None
    _certificate: Certificate | Callable[[], Certificate] | None = None
    _quality: Quality | None = None
    _bounds: tuple[Fraction, Fraction] | None = None  # the two above, exactly

    @cached_property
    def labels(self) -> Ints:
        """Each vertex's cluster, in the graph's vertex order, numbered from 0."""
        return self._labels() if callable(self._labels) else self._labels

    @cached_property
    def cost(self) -> float:
        """Edges between clusters plus non-edges inside them, an integer; with weights, the positive
        weight between clusters plus the absolute negative weight inside them.

        It is never an estimate. After the sublinear method, the first use reads every edge.
        """
        return number(self._cost() if callable(self._cost) else self._cost)

    @cached_property
    def lp_objective(self) -> float | None:
        """The exact value of the LP solution that was rounded, if one was. It is no lower bound."""
        return self._lp_objective() if callable(self._lp_objective) else self._lp_objective

    @cached_property
    def certificate(self) -> Certificate | None:
        """The evidence for `certified_bound`, which `check` verifies."""
        return self._certificate() if callable(self._certificate) else self._certificate

    @cached_property
    def clusters(self) -> list[list[Hashable]]:
        """The clusters, in the caller's own vertex names."""
        names = self._names() if callable(self._names) else self._names
        return _named(Rows.from_labels(self.labels), names)

    @property
    def modularity(self) -> float | None:
        """Under the objective "modularity": its value at the resolution given."""
        return self._modularity_at(self.cost)

    @property
    def modularity_bound(self) -> float | None:
        """No clustering has a higher modularity. It is `lower_bound` in other units."""
        return self._modularity_at(self.lower_bound)

    def _modularity_at(self, cost: float | None) -> float | None:
        if cost is None or not self._quality or self._quality.objective != "modularity":
            return None
        return self._quality.at(cost)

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
        """Whether `lower_bound` meets the cost. `check` confirms it if `certified_bound` does too."""
        return self.lower_bound is not None and self.cost == self.lower_bound

    def _cluster_count(self) -> int:
        return int(self.labels.max(initial=-1)) + 1

    def __repr__(self) -> str:
        count = self._cluster_count()
        if callable(self._cost):
            return f"Clustering(clusters={count}, estimated_cost={self.estimated_cost:.0f})"
        bounds = f"lower_bound={self.lower_bound}, certified_bound={self.certified_bound}"
        return f"Clustering(clusters={count}, cost={self.cost}, {bounds})"


@dataclass(frozen=True, eq=False, repr=False)
class LPSolution:
    """A feasible point z of the cluster LP: the weights of each vertex's sets add up to 1."""

    _names: Sequence[Hashable]
    _point: Point
    _objective: float | Callable[[], float]
    _promise: Promise | None = None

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

    @cached_property
    def objective(self) -> float:
        """The sum of cost(S) z_S. After the sublinear method, the first use reads every edge."""
        return self._objective() if callable(self._objective) else self._objective

    @property
    def weights(self) -> Floats:
        return self._point.weights

    def __repr__(self) -> str:
        value = "" if callable(self._objective) else f", objective={self._objective:g}"
        return f"LPSolution(sets={len(self.weights)}{value})"


def clustering_of(graph: Graph, labels: Ints, rounded: Point | None = None) -> Clustering:
    adjacency, labels = adjacency_of(graph), renumber(labels)
    objective = None if rounded is None else rounded.objective(adjacency)
    return Clustering(graph.names, labels, clustering_cost(adjacency, labels), objective)


def with_bound(
    result: Clustering,
    bound: Fraction,
    certified: Fraction,
    certificate: Certificate | Callable[[], Certificate],
) -> Clustering:
    def shown(exact: Fraction) -> float:
        """Rounding to a float must not close a gap."""
        is_hidden = (
            number(exact) == result.cost
            and isinstance(result._cost, Fraction)
            and exact != result._cost
        )
        return math.nextafter(result.cost, 0) if is_hidden else number(exact)

    return replace(
        result,
        lower_bound=shown(bound),
        certified_bound=shown(certified),
        _certificate=certificate,
        _bounds=(bound, certified),
    )


def exact_values(result: Clustering) -> tuple[Fraction, tuple[Fraction, Fraction] | None]:
    """The cost; and the solver's bound with the certified one."""
    return Fraction(result.cost if callable(result._cost) else result._cost), result._bounds


def with_quality(result: Clustering, quality: Quality | None) -> Clustering:
    return replace(result, _quality=quality)


def quality_in(result: Clustering) -> Quality | None:
    return result._quality


def usage_of(result: Clustering) -> Usage | None:
    return result._usage


def lp_solution(graph: Graph, point: Point, promise: Promise | None = None) -> LPSolution:
    return LPSolution(graph.names, point, point.objective(adjacency_of(graph)), promise)


def point_on(names: Sequence[Hashable], lp: LPSolution) -> Point:
    """The point behind `lp`, which must belong to these vertices."""
    if lp._names is not names and list(lp._names) != list(names):
        raise ValueError("the LP solution belongs to a graph with other vertices")
    return lp._point


def promise_of(lp: LPSolution) -> Promise:
    """A method that is not the paper's promises nothing but feasibility."""
    return lp._promise or Promise(np.arange(len(lp._names)), 0.0)
