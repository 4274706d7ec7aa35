"""The verifier's weighted costs, network objectives and constraints, from their definitions.

Costs are exact: weights become Python integers of any length, over one denominator. Nothing here is
shared with the solvers.
"""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from clusterlp.checking.costs import Array

Groups = tuple[Array, Array]  # groups of vertices in CSR form: the starts, and the members


class IntegerWeights(NamedTuple):
    """The exact weight of every pair of vertices, in integer multiples of `unit`.

    The pair `edges[i]` weighs `listed[i]`. Any other pair u, v weighs -penalty sizes[u] sizes[v].
    """

    edges: Array
    listed: Array
    sizes: Array
    penalty: int
    unit: Fraction

    @classmethod
    def signed(cls, n: int, edges: Array, weights: Array, unlisted: float) -> "IntegerWeights":
        """Return the weights as given, where every pair that is not listed weighs `unlisted`."""
        (listed, penalty), denominator = _as_integers(weights, np.array([-unlisted]))
        return cls(edges, listed, np.ones(n, object), penalty[0], Fraction(1, denominator))

    @classmethod
    def cpm(cls, n: int, edges: Array, weights: Array, resolution: float) -> "IntegerWeights":
        """Return the weights of the constant Potts model: each pair's edge less the resolution."""
        signed = cls.signed(n, edges, weights, -resolution)
        return signed._replace(listed=signed.listed - signed.penalty)

    @classmethod
    def modularity(
        cls, edges: Array, weights: Array, loops: Array, resolution: float
    ) -> "IntegerWeights":
        """Return the weights of modularity. `loops` holds the weight of each vertex's self-loop.

        Each pair weighs its edge less resolution degree(u) degree(v) / (sum of all degrees).
        """
        (values, own), denominator = _as_integers(weights, loops)
        degrees = 2 * own
        np.add.at(degrees, edges.ravel(), np.repeat(values, 2))
        penalty, divisor = (Fraction(repr(resolution)) / degrees.sum()).as_integer_ratio()
        listed = divisor * values - penalty * degrees[edges[:, 0]] * degrees[edges[:, 1]]
        return cls(edges, listed, degrees, penalty, Fraction(1, divisor * denominator))

    def cost(self, labels: Array) -> Fraction:
        """Return the positive weight between clusters plus the absolute negative weight inside them."""
        inside = labels[self.edges[:, 0]] == labels[self.edges[:, 1]]
        listed = self.listed[np.where(inside, self.listed < 0, self.listed > 0)]
        if not self.penalty:
            return Fraction(abs(listed).sum()) * self.unit
        totals = np.zeros(labels.max(initial=0) + 1, object)
        np.add.at(totals, labels, self.sizes)
        products = ((totals**2).sum() - (self.sizes**2).sum()) // 2
        unlisted = products - self.sizes[self.edges[inside]].prod(axis=1).sum()
        return Fraction(abs(listed).sum() + self.penalty * unlisted) * self.unit


def network_value(
    edges: Array, weights: Array, loops: Array, labels: Array, objective: str, resolution: float
) -> float:
    """Return the clustering's modularity as in NetworkX, or for "cpm" its quality as in igraph."""
    mass, clusters = weights.sum() + loops.sum(), labels.max(initial=0) + 1
    inside = weights[labels[edges[:, 0]] == labels[edges[:, 1]]].sum() + loops.sum()
    if objective == "cpm":
        return float((inside - resolution * (np.bincount(labels) ** 2).sum() / 2) / mass)
    degrees = np.bincount(labels[edges.ravel()], np.repeat(weights, 2), clusters)
    shares = (degrees + 2 * np.bincount(labels, loops, clusters)) / (2 * mass)
    return float(inside / mass - resolution * (shares**2).sum())


def memberships(groups: Groups, n: int) -> Any:
    """Return the sparse 0/1 matrix with a row for each vertex and a column for each group."""
    starts, members = groups
    ones = np.ones(len(members), np.int64)
    return sparse.csc_array((ones, members, starts), (n, len(starts) - 1)).tocsr()


def broken_pair(groups: Groups, labels: Array, *, together: bool) -> tuple[int, int] | None:
    """Return two members of a group whose labels break its constraint, or None.

    The groups are must-link groups if `together`, and else cannot-link groups.
    """
    starts, members = groups
    owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    members = members[np.lexsort((labels[members], owners))]
    is_broken = (np.diff(owners) == 0) & ((np.diff(labels[members]) == 0) != together)
    if not is_broken.any():
        return None
    first = np.argmax(is_broken)
    return int(members[first]), int(members[first + 1])


def _as_integers(*arrays: Array) -> tuple[list[Array], int]:
    """Return the arrays as integers over one denominator, and that denominator.

    A float stands for the decimal that it prints as, so 0.1 is a tenth.
    """
    distinct, positions = np.unique(np.concatenate(arrays), return_inverse=True)
    ratios = [Decimal(repr(value)).as_integer_ratio() for value in distinct.tolist()]
    denominator = math.lcm(*{below for _, below in ratios})
    whole = np.array([above * (denominator // below) for above, below in ratios], object)
    return np.split(whole[positions], np.cumsum([len(each) for each in arrays[:-1]])), denominator
