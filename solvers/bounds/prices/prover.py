"""Proves bounds by prices. Strong where clusters are small, however large the graph."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from solvers.bounds.ledger import Ledger
from solvers.bounds.packings.lp import PairLP
from solvers.bounds.prices.columns import Columns
from solvers.bounds.prices.core import core_lp, core_size, grant
from solvers.bounds.prices.master import best_packing
from solvers.bounds.prices.pricing import MOST_WORK_PER_ROOT, Pricer
from solvers.model.proofs import SCALE, Core
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.threads import both

_FIRST_ROUNDS, _ROUNDS = 8, 12
_FIRST_ROOT_WORK = 30_000
_LEAST_VERTICES_FOR_A_CORE = 1_000
_CORE_SIZE_PER_ROUND, _CORE_SHARE = 4_000_000, 2
# The core's prices will stay above the columns', and the fringe is easier if it counts on that.
_KEPT_EXCESS = 0.4
_MOST_EXACT_ATTEMPTS = 100
_MOST_LISTED = 60_000
_LISTING_WORK = 1_000_000_000


class PriceProver:
    """Works on several components at once, since most close at the first attempt."""

    def __init__(
        self, ledger: Ledger, components: Ints, rng: Generator, deadline: Deadline
    ) -> None:
        self._ledger, self._rng, self._deadline = ledger, rng, deadline
        self._part = ledger.part(components, by_degeneracy=True)
        self._component_of = ledger.component_of[self._part.vertices]
        self._columns = Columns(self._part.adjacency, ledger.labels_on(self._part), rng)
        self._pricer, self._root_work = Pricer(self._part.adjacency), _FIRST_ROOT_WORK
        self._feasible = np.full(len(self._part.vertices), -1)
        self._core: PairLP | None = None
        # What the last attempt added to the prices: for sets that it found, and for giving up.
        self._violations, self._losses = 0, np.zeros_like(self._feasible)
        self._pricing_work = self._excess = 0  # The latter of the core's prices over the columns'.
        self.most_gain, self.has_converged = math.inf, False

    @property
    def is_exact(self) -> bool:
        """Whether the last attempt searched every set."""
        return not (self._core or self._losses.any())

    def persist(self) -> Iterator[int]:
        """For one component: attempt again, and spend on whatever costs the bound most."""
        yield from self.attempt(_FIRST_ROUNDS)
        exact_attempts = 0
        while not self.has_converged and exact_attempts < _MOST_EXACT_ATTEMPTS:
            exact_attempts += not self._losses.any()
            if self._losses.sum() > self._violations + self._excess / 2 and not self._found_core():
                if self._root_work == MOST_WORK_PER_ROOT and not self._core:
                    return
                self._root_work = min(4 * self._root_work, MOST_WORK_PER_ROOT)
            if self._core:
                yield from self._improve_core(self._core)
            yield from self.attempt(0 if self._core else _ROUNDS)

    def attempt(self, rounds: int) -> Iterator[int]:
        """Improve the prices, then make them feasible. Yields its work as it goes."""
        slice_ends = self._deadline.share(0.3)  # Unpriced rounds prove nothing.
        before = float(self._columns.prices.sum())
        for _ in range(rounds):
            if not slice_ends.passed:
                yield self._columns.improve(self._deadline)
        prices, core = self._columns.prices, self._core.graph.n if self._core else 0
        trial = np.ceil((prices + self._padding(prices)) * SCALE).astype(np.int64)
        if self._core:
            excess = np.maximum(self._core.prices() - trial[-core:], 0)
            trial[-core:] += (_KEPT_EXCESS * excess).astype(np.int64)
            self._excess = int(excess.sum())
        total_work = self._root_work * (len(prices) + 100) + 50 * len(self._part.adjacency.items)
        repair = yield from self._pricer.repair_in_steps(
            trial, self._root_work, total_work, self._deadline, core
        )
        self._columns.add(repair.sets)
        self._pricing_work = repair.work
        self._feasible, self._losses = repair.prices, (repair.prices - trial) * repair.gave_up
        self._violations = int((repair.prices - trial).sum() - self._losses.sum())
        unsettled = abs(float(prices.sum()) - before) + self._violations / SCALE
        self.has_converged = repair.is_exact and unsettled < 0.02 and not core
        if self._core:
            grant(self._core, trial)
        self._report()
        yield len(prices)

    def _found_core(self) -> bool:
        adjacency = self._part.adjacency
        if self._core or adjacency.height < _LEAST_VERTICES_FOR_A_CORE:
            return False
        if size := core_size(adjacency, self._losses):
            self._core = core_lp(
                adjacency, self._ledger.labels_on(self._part), size, self._rng.spawn(1)[0]
            )
            grant(self._core, np.ceil(self._columns.prices * SCALE).astype(np.int64))
        return bool(size)

    def _improve_core(self, core: PairLP) -> Iterator[int]:
        """Beside the columns, and for longer than exact pricing took."""

        def improve_columns() -> int:
            rounds = 1 + core.size // _CORE_SIZE_PER_ROUND
            return sum(self._columns.improve(self._deadline) for _ in range(rounds))

        spent = 0
        while spent < _CORE_SHARE * self._pricing_work:
            work = max(both(partial(core.improve, self._deadline), improve_columns, self._deadline))
            spent += work
            yield work

    def _report(self) -> None:
        prices, core = self._feasible.copy(), None
        if self._core:
            first = len(prices) - self._core.graph.n
            vertices, packing = self._part.vertices[first:], self._core.packing()
            prices[first:] = np.maximum(prices[first:], self._core.prices())
            core = Core(vertices, packing)
        self._ledger.accept_prices(self._part, prices, core)
        self.most_gain = min(self.most_gain, int(prices.sum()) // SCALE)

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
