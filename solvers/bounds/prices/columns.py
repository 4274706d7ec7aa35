"""Column generation for the cluster LP of an unweighted graph, with heuristic pricing.

The gain of a set S is its edges less its non-edges. In packing form the LP maximises the sum of
gain(S) z_S, with each vertex used at most once. Its dual asks for prices y >= 0 of least sum, with
y(S) >= gain(S) for every set. Each column S is one such constraint.

The prices start from a clustering, each of whose clusters shares its gain equally among its
members. They move by proximal steps (`proximal.py`). That keeps them stable and central, which
exact pricing needs.
"""

import numpy as np
from numpy.random import Generator

from solvers.bounds.proximal import FREE, STEP, Inequalities, advance
from solvers.model.costs import set_gains
from solvers.paper.mwu.covering import CoveringLP
from solvers.paper.mwu.search import Workspace, small_ratio_clusters
from solvers.paper.mwu.sets import distinct
from solvers.runtime.arrays import Floats, Ints, Rows
from solvers.runtime.deadline import Deadline
from solvers.runtime.randomness import new_stream

_STEP = 0.1  # the proximal step size
_MOVES, _SWEEPS = 8, 2  # proximal steps in a round, and sweeps over the columns in a step
_KEPT_SLACK = 0.2  # An unused column stays while its prices exceed its gain by less.
_ROOTS_PER_CLUSTER = 2
_MOST_WORK_PER_ROUND = 150_000_000


class ColumnGeneration:
    """A pool of columns, and the prices that are being fitted to them.

    `prices` heed only the columns found so far. They prove nothing before exact pricing.
    """

    def __init__(self, adjacency: Rows, labels: Ints, rng: Generator) -> None:
        n, ones = adjacency.height, np.ones(adjacency.height)
        self.adjacency, self._rng, self._stream = adjacency, rng, new_stream(rng)
        self._graph = CoveringLP(
            ones, ones, ones + adjacency.sizes, ones, ones, adjacency, np.empty(0)
        )
        self._work = Workspace.for_lp(self._graph)
        clusters = Rows.from_labels(labels)
        shares = np.maximum(set_gains(adjacency, clusters), 0)[labels] / clusters.sizes[labels]
        self.prices, self._constraints = shares, Inequalities.empty()
        self.add(clusters)
        self._constraints.multipliers[:] = 1
        unused = 1 - np.bincount(self.sets.items, minlength=n)
        self._variables = np.column_stack([shares - _STEP * unused, _STEP * ones])
        # A vertex of a large cluster is rarely a root; one of a small cluster, often.
        self._root_chances = _ROOTS_PER_CLUSTER / np.maximum(
            clusters.sizes[labels], np.sqrt(adjacency.sizes + 1)
        )

    @property
    def sets(self) -> Rows:
        """The members of each column."""
        return self._constraints.rows

    @property
    def gains(self) -> Floats:
        """The gain of each column."""
        return -self._constraints.limits

    def add(self, sets: Rows) -> None:
        """Add those of the sets that are new and have a positive gain."""
        firsts = distinct(Rows.stack(self.sets, sets))[0]
        sets = sets.take(firsts[firsts >= self.sets.height] - self.sets.height)
        gains = set_gains(self.adjacency, sets).astype(np.float64)
        useful = np.flatnonzero(gains > 0)
        zeros = np.zeros(len(useful))
        more = Inequalities(sets.take(useful), zeros.astype(np.int64), -gains[useful], zeros)
        self._constraints = self._constraints.extended(more)

    def hold_last(self, prices: Floats) -> None:
        """Fix the prices of the last vertices at these values, so that the others fit around them."""
        last = slice(len(self.prices) - len(prices), None)
        self.prices[last] = self._variables[last, FREE] = prices
        self._variables[last, STEP] = 0

    def improve(self, deadline: Deadline, *, prune: bool = True) -> int:
        """Run one round of heuristic pricing and proximal steps, and return its work.

        The search for violated sets starts at random vertices, its roots. With `prune`, unused
        columns that are far from violated are dropped.
        """
        roots = np.flatnonzero(self._rng.random(len(self.prices)) < self._root_chances)
        # The MWU solver's greedy search for clusters serves here, with every pair admissible.
        found, _, work = small_ratio_clusters(
            self._graph,
            self.prices,
            self._rng.permutation(roots),
            0.0,
            _MOST_WORK_PER_ROUND,
            self._work,
            self._stream,
        )
        self.add(found)
        constraints, self.prices = self._constraints, self.prices.copy()
        for _ in range(_MOVES):
            if not deadline.passed:
                advance(
                    constraints, self._variables, self.prices, np.inf, _SWEEPS, 1.0, self._stream
                )
        work += _MOVES * (4 * _SWEEPS * len(self.sets.items) + 2 * len(self.prices))
        slack = self.sets.sums(self.prices[self.sets.items]) - self.gains
        is_kept = (constraints.multipliers > 0) | (slack < _KEPT_SLACK) | (not prune)
        self._constraints = constraints.take(np.flatnonzero(is_kept))
        return work + 200_000
