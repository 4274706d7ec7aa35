"""Proves bounds on an unweighted graph by column generation and exact pricing.

The gain of a set is its edges less its non-edges. Prices on the vertices are feasible if no set
gains more than its prices, and no clustering then gains more than their sum. An attempt improves
the prices heuristically (`columns.py`), raises them until they are feasible (`pricing.py`), and
reports them to the ledger, which keeps each component's best bound and clustering.

Exact pricing searches from each vertex, its root, and overprices a root whose search takes too
long. If that happens mostly in a dense core, a packing of stars proves the prices there
(`core.py`). The method is strong where clusters are small, however large the graph.
"""

import math
from collections.abc import Generator as Steps
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
from numpy.random import Generator

from solvers.bounds.ledger import Ledger
from solvers.bounds.packings.lp import PairLP
from solvers.bounds.prices.columns import ColumnGeneration
from solvers.bounds.prices.core import core_lp, core_size, set_core_floors
from solvers.bounds.prices.master import best_packing
from solvers.bounds.prices.pricing import MOST_WORK_PER_ROOT, Pricer
from solvers.model.proofs import SCALE, Core
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.threads import both

_FIRST_ROUNDS, _ROUNDS = 8, 12  # of column generation, in the first attempt and in later ones
_FIRST_ROOT_WORK = 30_000
_LEAST_VERTICES_FOR_A_CORE = 1_000
_CORE_SHARE = 2  # The core gets this many times the work of an attempt.
_KEPT_EXCESS = 0.25  # the share of the core's excess over the columns that its floors cover
_ROUNDS_AROUND_CORE = 2
_MOST_EXACT_ATTEMPTS = 100
_MOST_LISTED = 60_000
_LISTING_WORK = 1_000_000_000


class PriceProver:
    """The proof by prices for some components of the ledger.

    It can work on several at once, since most close at the first attempt. `most_gain` is its best
    bound on their total gain, and `has_converged` says that more attempts would not improve it.
    """

    def __init__(
        self, ledger: Ledger, components: Ints, rng: Generator, deadline: Deadline
    ) -> None:
        self._ledger, self._rng, self._deadline = ledger, rng, deadline
        self._part = ledger.part(components, by_degeneracy=True)
        self._component_of = ledger.component_of[self._part.vertices]
        self._columns = ColumnGeneration(self._part.adjacency, ledger.labels_on(self._part), rng)
        self._pricer, self._root_work = Pricer(self._part.adjacency), _FIRST_ROOT_WORK
        self._feasible = np.full(len(self._part.vertices), -1)
        self._core: PairLP | None = None
        # What the last attempt added to the prices: for sets that it found, and for giving up.
        self._violations, self._losses = 0, np.zeros_like(self._feasible)
        self._pricing_work = 0  # of the last attempt
        self._excess = 0  # of the core's prices over the columns'
        self.most_gain, self.has_converged = math.inf, False

    @property
    def is_exact(self) -> bool:
        """Whether the last attempt searched every set."""
        return not (self._core or self._losses.any())

    @property
    def has_core(self) -> bool:
        """Whether stars prove the prices of a dense core."""
        return self._core is not None

    @property
    def expected_bound(self) -> float:
        """The bound that the prover is about to reach, if a core's excess falls by half."""
        return self.most_gain - self._excess / SCALE / 2

    def keep_attempting(self) -> Iterator[int]:
        """Make attempts on one component until they stop helping. Yields its work as it goes.

        Where giving up on roots costs the bound most, it starts a core or allows each root more
        work.
        """
        yield from self.attempt(_FIRST_ROUNDS)
        exact_attempts = 0
        while not self.has_converged and exact_attempts < _MOST_EXACT_ATTEMPTS:
            if not self._losses.any():
                exact_attempts += 1
            if self._losses.sum() > self._violations + self._excess / 5 and not self._start_core():
                if self._root_work == MOST_WORK_PER_ROOT and not self._core:
                    return
                self._root_work = min(4 * self._root_work, MOST_WORK_PER_ROOT)
            if self._core:
                yield from self._improve_core(self._core)
            yield from self.attempt(0 if self._core else _ROUNDS)

    def attempt(self, rounds: int) -> Iterator[int]:
        """Improve the prices for some rounds, make them feasible, and report them. Yields its work."""
        slice_ends = self._deadline.share(0.3)  # Rounds prove nothing, so save time for pricing.
        before, self._pricing_work = float(self._columns.prices.sum()), 0
        for _ in range(rounds):
            if not slice_ends.passed:
                yield self._columns.improve(self._deadline)
        prices, core = self._columns.prices, self._core.graph.n if self._core else 0
        trial = np.ceil((prices + self._padding(prices)) * SCALE).astype(np.int64)
        if self._core:
            trial = yield from self._fitted_to_core(self._core, trial)
        total_work = self._root_work * (len(prices) + 100) + 50 * len(self._part.adjacency.items)
        repair = yield from self._pricer.repair_in_steps(
            trial, self._root_work, total_work, self._deadline, core
        )
        self._columns.add(repair.sets)
        if self._core:
            self._around_core.add(repair.sets)
        self._pricing_work += repair.work
        self._feasible, self._losses = repair.prices, (repair.prices - trial) * repair.gave_up
        self._violations = int((repair.prices - trial).sum() - self._losses.sum())
        unsettled = abs(float(prices.sum()) - before) + self._violations / SCALE
        self.has_converged = repair.is_exact and unsettled < 0.02 and not core
        self._report()
        yield len(prices)

    def _fitted_to_core(self, core: PairLP, trial: Ints) -> Steps[int, None, Ints]:
        """Return prices that take the core's as they are, and yield the work of fitting them.

        The core's stars cost more than the columns' prices `trial`. That excess also covers sets
        that reach outside the core, so the other vertices can be cheaper.
        """
        size, columns = core.graph.n, self._around_core
        excess = np.maximum(core.prices() - trial[-size:], 0)
        self._excess, held = int(excess.sum()), trial[-size:] + excess
        set_core_floors(core, trial[-size:] + (_KEPT_EXCESS * excess).astype(np.int64))
        columns.hold_last(held / SCALE)
        for _ in range(_ROUNDS_AROUND_CORE):
            work = columns.improve(self._deadline)
            self._pricing_work += work
            yield work
        return np.append(np.ceil(columns.prices[:-size] * SCALE).astype(np.int64), held)

    @cached_property
    def _around_core(self) -> ColumnGeneration:
        """A second pool of columns, in which the core's prices are fixed."""
        labels = self._ledger.labels_on(self._part)
        columns = ColumnGeneration(self._part.adjacency, labels, self._rng.spawn(1)[0])
        columns.add(self._columns.sets)
        return columns

    def _start_core(self) -> bool:
        """Set up a core if there is none yet and one would help. Return whether it did."""
        adjacency = self._part.adjacency
        if self._core or adjacency.height < _LEAST_VERTICES_FOR_A_CORE:
            return False
        if size := core_size(adjacency, self._losses):
            self._core = core_lp(
                adjacency, self._ledger.labels_on(self._part), size, self._rng.spawn(1)[0]
            )
            set_core_floors(self._core, np.ceil(self._columns.prices * SCALE).astype(np.int64))
        return bool(size)

    def _improve_core(self, core: PairLP) -> Iterator[int]:
        """Improve the core's LP and the columns side by side, for longer than exact pricing took."""

        def improve_columns() -> int:
            return sum(each.improve(self._deadline) for each in pools)

        pools, spent = (self._columns, self._around_core), 0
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
        """Try to solve one component exactly with HiGHS's integer solver. Yields its work.

        A clustering gains the sum of the prices less its clusters' slacks (prices less gain). So a
        better one uses only sets of small slack. These are listed, and HiGHS picks among them. The
        resulting bound has no certificate.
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
        """Return what can be added to each price without raising its component's bound.

        The bound is the component's total rounded down, and higher prices are easier to prove.
        """
        totals = np.bincount(self._component_of, prices)[self._component_of]
        spare = np.floor(totals + 1e-3) + 1 - totals
        return 0.7 * spare / np.bincount(self._component_of)[self._component_of]
