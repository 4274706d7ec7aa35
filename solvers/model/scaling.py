"""The signed weight of every pair of vertices: in floats, and in integers for searches and proofs.

A *listed* pair is a row of the graph's edges, and has a weight of its own. Every other pair is
*unlisted*, and weighs -penalty size(u) size(v). Sizes are 1, except under modularity, where they
are proportional to the vertices' strengths (weighted degrees). Under modularity and CPM, a listed
pair weighs its edge's weight minus that same product.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solvers.model.edges import inner_clusters, products, strengths
from solvers.model.graph import Graph, links_of, terms_of
from solvers.model.terms import MOST_WEIGHT, OBJECTIVES, as_printed, decimals
from solvers.runtime.arrays import Floats, Ints, Rows

_ROUNDED_BITS = 56  # Rounded weights of all pairs add up to about this many bits.
_LEAST_ERROR = 2 * math.ulp(0)  # Below 1e-308 a float's error no longer shrinks with its size.


class PairWeights(NamedTuple):
    """The weights of all pairs, in floats."""

    links: Rows  # the graph's neighbour lists
    listed: Floats  # the weight of each row of its edges
    sizes: Floats
    penalty: float

    @classmethod
    def of(cls, graph: Graph) -> "PairWeights":
        """Return the pair weights that the graph's weights or objective define."""
        links, terms = links_of(graph), terms_of(graph)
        if terms.kind != "modularity":
            expected = -terms.unlisted if terms.kind in OBJECTIVES else 0
            return cls(links, terms.values - expected, np.ones(graph.n), -terms.unlisted)
        sizes = strengths(links, terms.values, terms.loops)
        sizes *= math.sqrt(terms.resolution / sizes.sum())
        return cls(links, terms.values - products(links, sizes), sizes, 1.0)

    @property
    def best_case(self) -> float:
        """The positive weight, less the penalty on each vertex's pair with itself."""
        return float(
            np.maximum(self.listed, 0).sum() - self.penalty * (self.sizes @ self.sizes) / 2
        )

    def cut_and_joined(self, labels: Ints) -> tuple[float, float]:
        """Return the two parts of a clustering's cost.

        They are the positive weight between clusters, and the absolute negative weight inside them.
        """
        owners = inner_clusters(self.links, labels)
        joined = abs(self.listed[(owners >= 0) & (self.listed < 0)].sum())
        if self.penalty:
            joined += self.penalty * self._unlisted_inside(labels, owners)
        return float(self.listed[(owners < 0) & (self.listed > 0)].sum()), float(joined)

    def _unlisted_inside(self, labels: Ints, owners: Ints) -> float:
        """Return the sum of size(u) size(v) over the unlisted pairs inside clusters.

        `owners` holds the cluster of each listed pair, or -1.
        """
        counts, totals, bins = np.bincount(labels), np.bincount(labels, self.sizes), owners + 1
        every = np.bincount(labels, self.sizes * (totals[labels] - self.sizes)) / 2
        listed = inner = np.bincount(bins, minlength=len(counts) + 1)[1:]
        if (self.sizes != 1).any():
            listed = np.bincount(bins, products(self.links, self.sizes), len(counts) + 1)[1:]
        # Where all pairs are listed, the difference would be nothing but rounding error.
        has_unlisted = inner < counts * (counts - 1) // 2
        return float(np.maximum(every - listed, 0)[has_unlisted].sum())


class Scaled(NamedTuple):
    """The weights of all pairs, as integer multiples of `unit`.

    Unless `is_exact`, all weights are rounded towards 0. So no clustering costs more here than it
    really does, and a lower bound for these weights also holds for the real ones.
    """

    listed: Ints  # the weight of each row of the graph's edges
    sizes: Ints
    penalty: int
    unit: Fraction
    is_exact: bool

    @classmethod
    def of(cls, graph: Graph) -> "Scaled":
        """Return exact integers if the weights are short decimals that fit, and else rounded ones."""
        return _exact(graph) or _rounded(graph)

    @property
    def total(self) -> int:
        """An upper bound on the sum of the absolute weights of all pairs."""
        return int(abs(self.listed).sum()) + self.penalty * int(self.sizes.sum()) ** 2

    def pulls(self, links: Rows) -> Ints:
        """Return the weight of each listed pair, minus what it would weigh if it were unlisted."""
        if (self.sizes == 1).all():
            return self.listed + self.penalty
        pulls = products(links, self.sizes)
        pulls *= self.penalty
        pulls += self.listed
        return pulls


def _exact(graph: Graph) -> Scaled | None:
    """Return the weights over a common denominator, or None if they are too long or too large."""
    links, terms = links_of(graph), terms_of(graph)
    digits = decimals(np.append(terms.values, terms.loops))
    mass = float(abs(terms.values).sum() + terms.loops.sum())
    if digits is None or mass * 10**digits >= MOST_WEIGHT:
        return None
    values, loops = (
        np.rint(v * 10.0**digits).astype(np.int64) for v in (terms.values, terms.loops)
    )
    sizes, penalty = np.ones(graph.n, np.int64), as_printed(-terms.unlisted)
    if terms.kind == "modularity":
        sizes = strengths(links, values, loops)
        penalty = as_printed(terms.resolution) / (10**digits * int(sizes.sum()))
    if not penalty:
        sizes = np.ones(graph.n, np.int64)
    factor = (penalty * 10**digits).denominator
    penalty *= factor * 10**digits
    if factor * (int(abs(values).sum()) + 1) + penalty * int(sizes.sum()) ** 2 >= MOST_WEIGHT:
        return None
    # The penalty's share of a listed weight leaves this divisor as it is.
    common = math.gcd(factor * _divisor(values), int(penalty)) or 1
    listed, penalty_units = values, int(penalty) // common
    listed *= factor
    listed //= common
    if terms.kind in OBJECTIVES:
        listed -= penalty_units * products(links, sizes)
    return Scaled(listed, sizes, penalty_units, Fraction(common, factor * 10**digits), True)


def _divisor(values: Ints) -> int:
    """Return the greatest common divisor. Most often the first few values show that it is 1."""
    return 1 if np.gcd.reduce(values[:100]) == 1 else int(np.gcd.reduce(values))


def _rounded(graph: Graph) -> Scaled:
    """Return the weights in a unit that is a power of 4, rounded towards 0 beyond any float error."""
    terms, (links, listed, sizes, penalty) = terms_of(graph), PairWeights.of(graph)
    is_modularity = terms.kind == "modularity" and terms.resolution > 0
    error = 2.0**-50 * (graph.m + graph.n if is_modularity else 1)  # the floats' relative error
    total = abs(listed).sum() + penalty * sizes.sum() ** 2
    half = (_ROUNDED_BITS - math.frexp(total)[1]) // 2  # The unit is 4 ** -half.
    errors = error * (abs(listed) + 2 * abs(terms.values)) + _LEAST_ERROR
    at_least = np.maximum(abs(listed) - errors, 0)
    whole = (np.sign(listed) * np.ldexp(at_least, 2 * half)).astype(np.int64)
    unit = Fraction(4) ** -half
    if not is_modularity:
        rounded = int(Fraction(max(0, penalty * (1 - error) - _LEAST_ERROR)) / unit)
        return Scaled(whole, np.ones(graph.n, np.int64), rounded, unit, False)
    rounded_sizes = np.ldexp(sizes * (1 - error), half).astype(np.int64)
    whole[products(links, rounded_sizes) == 0] = 0  # The search has no nodes of size 0.
    return Scaled(whole, rounded_sizes, 1, unit, False)
