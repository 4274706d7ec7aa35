"""The results that the public functions return: `Clustering` and `LPSolution`.

Their fields are private. The functions at the end of this file are how the rest of the project makes
them and looks inside, so that users see only the documented attributes.
"""

import math
import warnings
from collections.abc import Hashable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from solvers.model.certificate import Certificate
from solvers.model.costs import clustering_cost
from solvers.model.graph import Graph, adjacency_of
from solvers.model.partition import LocalPartition, Partition, as_frame, is_misleading, vertex_frame
from solvers.model.point import Guarantees, Point
from solvers.runtime.arrays import Floats, Ints, Rows
from solvers.runtime.lazy import Lazy

_MASS_TOLERANCE = 1e-6


def _named(rows: Rows, names: Sequence[Hashable]) -> list[list[Hashable]]:
    return [[names[vertex] for vertex in row.tolist()] for row in rows.each()]


def renumber(labels: Ints) -> Ints:
    """Return the same partition, with clusters numbered from 0 in order of first appearance."""
    places = np.arange(len(labels))
    if len(labels) and not 0 <= labels.min() <= labels.max() < 4 * len(labels):
        labels = np.unique(labels, return_inverse=True)[1]
    firsts = np.full(labels.max(initial=0) + 1, len(labels))
    np.minimum.at(firsts, labels, places)
    leaders = firsts[labels]
    return (np.cumsum(leaders == places) - 1)[leaders]


def number(exact: int | Fraction) -> float:
    """Return an exact cost as an integer if it is whole, and else as a float."""
    return exact.numerator if exact.denominator == 1 else float(exact)


class Quality(NamedTuple):
    """Converts a cost into the value of modularity or CPM, which falls linearly as the cost rises."""

    objective: str
    best_case: float  # the value at a cost of 0, times `mass`
    mass: float  # the weight of all edges

    def at(self, cost: float) -> float:
        """Return the objective's value for a clustering of this cost."""
        return (self.best_case - cost) / self.mass


@dataclass
class Usage:
    """What a run of the MPC method took. A word is an array entry in a task's arguments or result."""

    rounds: int = 0
    machine_words: int = 0  # the most that one task held
    total_words: int = 0  # the most that the tasks of one round held together, shared values once


class Bounds(NamedTuple):
    """The exact lower bounds of a result."""

    solver: Fraction  # the best that the solver found
    certified: Fraction  # the part of it that the certificate proves


class Explanation(Protocol):
    """What the input says for and against a result. `clusterlp.report.evidence` implements it."""

    def doubts(self) -> Floats: ...

    def overruled(self) -> dict[str, list[Any]]: ...

    def save_page(self, result: "Clustering", path: Path) -> None: ...

    def as_html(self, result: "Clustering") -> str: ...


@dataclass(frozen=True, eq=False, repr=False)
class Clustering:
    """A partition of the vertices, with its cost and any lower bound on the optimum.

    After a Dask frame was clustered on a client, the partition and the certificate stay on the workers,
    and come to this process on first use.

    Attributes:
        estimated_cost: The sublinear method's unbiased estimate of the cost.
        estimated_cost_interval: An interval that holds the cost, except in one run in a million.
        queries: How many queries the sublinear method made.
        notes: What the command line would print: what was read, fitted, and changed since `previous`.
    """

    _partition: Partition
    _cost: Lazy[int | Fraction]
    _lp_objective: Lazy[float] | None = None
    _usage: Usage | None = None
    _quality: Quality | None = None
    _bounds: Bounds | None = None
    _certificate: Lazy[Certificate] | None = None
    estimated_cost: float | None = None
    estimated_cost_interval: tuple[float, float] | None = None
    queries: int | None = None
    notes: tuple[str, ...] = ()
    _explanation: Explanation | None = None
    _warns_of_order: bool = False

    @cached_property
    def names(self) -> Sequence[Hashable]:
        """The caller's own name for each vertex, in the graph's vertex order."""
        return copy(self._partition.names)  # Sorting it must not rename the graph's vertices.

    @cached_property
    def labels(self) -> Ints:
        """Each vertex's cluster, in the order of `names`, numbered from 0."""
        if self._warns_of_order and is_misleading(self._partition.names):
            warnings.warn(
                "the ids are 0 to n - 1, but labels[i] belongs to names[i] and not to the id i: "
                "use to_frame(), which pairs each id with its cluster",
                stacklevel=3,
            )
        return self._partition.labels

    @cached_property
    def clusters(self) -> list[list[Hashable]]:
        """The clusters, as lists of names."""
        return _named(Rows.from_labels(self._partition.labels), self._partition.names)

    def to_frame(self) -> Any:
        """Return a pandas frame with a row for each vertex, and the columns `vertex` and `cluster`.

        After `previous`, the column `cluster` keeps the earlier ids. Where a vertex is an id of some
        source, the columns `source` and `id` follow. The last column, `doubt`, ranks the vertices from
        0 to 1 by how likely they are misplaced. It needs the whole graph in this process.
        """
        frame = vertex_frame(self._partition)
        return frame.assign(doubt=self._explanation.doubts()) if self._explanation else frame

    def review(self) -> Any:
        """Return a pandas frame of the pairs that the clustering overrules, the costliest first."""
        return as_frame(explanation_of(self).overruled())

    def save_report(self, path: str | PathLike[str]) -> None:
        """Write one HTML page in which to look at the result and review it. It holds the records."""
        explanation_of(self).save_page(self, Path(path))

    def to_dask(self) -> Any:
        """Return a Dask frame with the columns `vertex` and `cluster`, or `source`, `id` and `cluster`.

        A result that is on workers stays there.
        """
        return self._partition.to_dask()

    @property
    def cost(self) -> float:
        """The edges between clusters plus the non-edges inside them, an integer.

        With weights, it is the positive weight between clusters plus the absolute negative weight
        inside them. It is never an estimate: after the sublinear method, its first use reads every
        edge.
        """
        return number(self._cost.value)

    @property
    def lp_objective(self) -> float | None:
        """The exact value of the LP solution that was rounded, if one was. It is no lower bound."""
        return self._lp_objective.value if self._lp_objective else None

    @property
    def lower_bound(self) -> float | None:
        """A cost that no clustering is below.

        Past `certified_bound` it is the solver's word, and may rest on HiGHS's floating point.
        """
        return self._shown(self._bounds.solver) if self._bounds else None

    @property
    def certified_bound(self) -> float | None:
        """The part of `lower_bound` that `certificate` proves, in integers."""
        return self._shown(self._bounds.certified) if self._bounds else None

    @property
    def certificate(self) -> Certificate | None:
        """The evidence for `certified_bound`, which `check` verifies."""
        return self._certificate.value if self._certificate else None

    @property
    def modularity(self) -> float | None:
        """The modularity at the resolution given, if that was the objective."""
        return self._modularity_at(self.cost)

    @property
    def modularity_bound(self) -> float | None:
        """A modularity that no clustering is above: `lower_bound` in other units."""
        return self._modularity_at(self.lower_bound)

    @property
    def gap(self) -> float | None:
        """The most that the cost can be above the optimum, as a share: cost / lower_bound - 1."""
        if self.lower_bound is None:
            return None
        if self.optimal:
            return 0.0
        return self.cost / self.lower_bound - 1 if self.lower_bound else float("inf")

    @property
    def optimal(self) -> bool:
        """Whether `lower_bound` meets the cost. `check` confirms it if `certified_bound` does too."""
        return self.lower_bound is not None and self.cost == self.lower_bound

    def _modularity_at(self, cost: float | None) -> float | None:
        if cost is None or not self._quality or self._quality.objective != "modularity":
            return None
        return self._quality.at(cost)

    def _shown(self, bound: Fraction) -> float:
        """Return a bound as a number. Rounding to a float must not make it meet the cost."""
        if number(bound) == self.cost and bound != self._cost.value:
            return math.nextafter(self.cost, 0)
        return number(bound)

    def _repr_html_(self) -> str | None:
        """Return the summary that a notebook shows. It never reads a graph that was only sampled."""
        is_at_hand = self._explanation and self._cost.is_known
        return explanation_of(self).as_html(self) if is_at_hand else None

    def __repr__(self) -> str:
        shown = f"clusters={self._partition.cluster_count}"
        if self.estimated_cost is not None and not self._bounds:
            return f"Clustering({shown}, estimated_cost={self.estimated_cost:.0f})"
        if self._quality:
            shown += f", {self._quality.objective}={self._quality.at(self.cost):.6f}"
        bounds = f"lower_bound={self.lower_bound}, certified_bound={self.certified_bound}"
        return f"Clustering({shown}, cost={self.cost}, {bounds})"


@dataclass(frozen=True, eq=False, repr=False)
class LPSolution:
    """A feasible point z of the cluster LP: the weights of each vertex's sets add up to 1."""

    _names: Sequence[Hashable]
    _point: Point
    _objective: Lazy[float]
    _promise: Guarantees | None = None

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
        if len(wrong := np.flatnonzero(abs(masses - 1) > _MASS_TOLERANCE)):
            vertex = int(wrong[0])
            raise ValueError(f"vertex {graph.names[vertex]!r} has mass {masses[vertex]:g}, not 1")
        support = np.flatnonzero((values > 0) & (rows.sizes > 0))
        return lp_solution(graph, Point(rows.take(support), values[support]))

    @cached_property
    def sets(self) -> list[list[Hashable]]:
        """The sets with z_S > 0, in the caller's own vertex names."""
        return _named(self._point.sets, self._names)

    @property
    def objective(self) -> float:
        """The sum of cost(S) z_S. After the sublinear method, the first use reads every edge."""
        return self._objective.value

    @property
    def weights(self) -> Floats:
        """The value z_S of each of `sets`."""
        return self._point.weights

    def __repr__(self) -> str:
        value = f", objective={self.objective:g}" if self._objective.is_known else ""
        return f"LPSolution(sets={len(self.weights)}{value})"


def new_clustering(
    names: Sequence[Hashable],
    labels: Ints,
    cost: int | Fraction,
    lp_objective: float | None = None,
    usage: Usage | None = None,
) -> Clustering:
    """Return the result for labels that are numbered from 0, and whose cost is known."""
    objective = None if lp_objective is None else Lazy.known(lp_objective)
    return Clustering(LocalPartition(names, labels), Lazy.known(cost), objective, usage)


def clustering_of(graph: Graph, labels: Ints, rounded: Point | None = None) -> Clustering:
    """Return the result for any labels of an unweighted graph, perhaps rounded from an LP point."""
    adjacency, labels = adjacency_of(graph), renumber(labels)
    objective = None if rounded is None else rounded.objective(adjacency)
    return new_clustering(graph.names, labels, clustering_cost(adjacency, labels), objective)


def with_bound(result: Clustering, bounds: Bounds, certificate: Lazy[Certificate]) -> Clustering:
    """Return the result with these lower bounds and their certificate."""
    return replace(result, _bounds=bounds, _certificate=certificate)


def with_bound_of(result: Clustering, other: Clustering) -> Clustering:
    """Return the result with the bounds and certificate of another, which must hold for it too."""
    return replace(result, _bounds=other._bounds, _certificate=other._certificate)


def with_explanation(
    result: Clustering, partition: Partition, explanation: Explanation
) -> Clustering:
    """Return the result with its clusters as the user is to see them, and the evidence on them."""
    return replace(result, _partition=partition, _explanation=explanation)


def with_order_warning(result: Clustering) -> Clustering:
    """Return a copy of the result whose `labels` warns if it could be mistaken for a list by id."""
    return replace(result, _warns_of_order=True)


def with_quality(result: Clustering, quality: Quality | None) -> Clustering:
    """Return the result with the means to state its modularity or CPM value."""
    return replace(result, _quality=quality)


def exact_values(result: Clustering) -> tuple[Fraction, Bounds | None]:
    """Return a result's cost and bounds, before they are rounded to floats."""
    return Fraction(result._cost.value), result._bounds


def explanation_of(result: Clustering) -> Explanation:
    """Return the evidence on a result, or raise an error if its graph was never in this process."""
    if not result._explanation:
        raise ValueError(
            "a review or a report needs a result of cluster or check that had the whole graph"
        )
    return result._explanation


def partition_of(result: Clustering) -> Partition:
    """Return what holds a result's names and labels."""
    return result._partition


def quality_in(result: Clustering) -> Quality | None:
    """Return a result's `Quality`, if its objective is modularity or CPM."""
    return result._quality


def usage_of(result: Clustering) -> Usage | None:
    """Return the rounds and words that a result took, if the MPC method found it."""
    return result._usage


def lp_solution(graph: Graph, point: Point, promise: Guarantees | None = None) -> LPSolution:
    """Return the public form of a point of this graph's cluster LP."""
    return LPSolution(graph.names, point, Lazy.known(point.objective(adjacency_of(graph))), promise)


def point_on(names: Sequence[Hashable], lp: LPSolution) -> Point:
    """Return the point behind `lp`, which must belong to these vertices."""
    if lp._names is not names and list(lp._names) != list(names):
        raise ValueError("the LP solution belongs to a graph with other vertices")
    return lp._point


def promise_of(lp: LPSolution) -> Guarantees:
    """Return what the paper's solvers guarantee of the point. Others promise only feasibility."""
    return lp._promise or Guarantees(np.arange(len(lp._names)), 0.0)
