"""Proves bounds by prices. Strong where clusters are small, however large the graph."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from solvers.bounds.ledger import Ledger
from solvers.bounds.prices.columns import Columns
from solvers.bounds.prices.master import best_packing
from solvers.bounds.prices.pricing import MOST_WORK_PER_ROOT, Pricer
from solvers.model.proofs import SCALE
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Deadline

_FIRST_ROOT_WORK = 100_000
_MOST_LISTED = 60_000
_LISTING_WORK = 1_000_000_000


class PriceProver:
    """Works on several components at once, since most close at the first attempt."""

    def __init__(
        self, ledger: Ledger, components: Ints, rng: Generator, deadline: Deadline
    ) -> None:
        self._ledger, self._deadline = ledger, deadline
        self._part = ledger.part(components, by_degeneracy=True)
        self._component_of = ledger.component_of[self._part.vertices]
        self._columns = Columns(self._part.adjacency, ledger.labels_on(self._part), rng)
        self._pricer, self._root_work = Pricer(self._part.adjacency), _FIRST_ROOT_WORK
        self._feasible = np.full(len(self._part.vertices), -1)
        self.is_exact = False  # whether the last pricing pass searched everything
        self.has_converged = False
        self.has_stalled = False

    def attempt(self, rounds: int) -> Iterator[int]:
        """Improve the prices, then make them feasible. Yields its work as it goes."""
        slice_ends = self._deadline.share(0.3)  # Unpriced rounds prove nothing.
        before = float(self._columns.prices.sum())
        for _ in range(rounds):
            if not slice_ends.passed:
                yield self._columns.improve(self._deadline)
        prices = self._columns.prices
        trial = np.ceil((prices + self._padding(prices)) * SCALE).astype(np.int64)
        total_work = self._root_work * (len(prices) + 100) + 50 * len(self._part.adjacency.items)
        repair = self._pricer.repair(trial, self._root_work, total_work, self._deadline)
        self._ledger.accept_prices(self._part, repair.prices, SCALE)
        self._columns.add(repair.sets)
        self._feasible, self.is_exact = repair.prices, repair.is_exact
        unsettled = abs(float(prices.sum()) - before) + float((repair.prices - trial).sum()) / SCALE
        self.has_converged = repair.is_exact and unsettled < 0.02
        self.has_stalled = not repair.is_exact and self._root_work == MOST_WORK_PER_ROOT
        if not repair.is_exact:
            self._root_work = min(4 * self._root_work, MOST_WORK_PER_ROOT)
        yield repair.work

    def close_gap(self) -> Iterator[int]:
        """For one component: list every cluster of any better clustering, and let HiGHS pick.

        A clustering gains the sum of the prices less its clusters' slacks, so a better one uses
        only sets of small slack.
        """
        component, adjacency = int(self._component_of[0]), self._part.adjacency
        gain = int(self._ledger.gain[component])
        allowed = max(0, int(self._feasible.sum()) - (gain + 1) * SCALE)
        sets = self._pricer.sets_above(
            self._feasible, -allowed - 1, _MOST_LISTED, _LISTING_WORK, self._deadline
        )
        yield _LISTING_WORK // 10
        # Without the whole list, the columns at hand may still hold a better clustering.
        columns = self._columns.sets if sets is None else sets
        labels, is_optimal = best_packing(adjacency, columns, self._deadline.share(0.5))
        if labels is not None:
            self._ledger.offer(self._part, labels)
        if is_optimal and sets is not None:
            self._ledger.accept_bound(component, int(self._ledger.gain[component]))
        yield 1_000 * len(columns.items)

    def _padding(self, prices: Floats) -> Floats:
        """Only the floor of a component's total counts, and higher prices are easier to prove."""
        totals = np.bincount(self._component_of, prices)[self._component_of]
        spare = np.floor(totals + 1e-3) + 1 - totals
        return 0.7 * spare / np.bincount(self._component_of)[self._component_of]
