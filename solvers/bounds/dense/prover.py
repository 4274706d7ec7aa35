"""Proves bounds by prices on a matrix. Strong where the cluster LP is, whatever the clusters' size.

A clustering gains the sum of the prices less its clusters' slacks. So prices that leave no negative
slack bound the gain, and a better clustering uses only sets of small slack.
"""

import math
from collections.abc import Callable, Generator, Iterator

import numpy as np

from solvers.bounds.dense.ceilings import Ceilings
from solvers.bounds.dense.covers import CoverSearch
from solvers.bounds.dense.listing import WORK_PER_BRANCH
from solvers.bounds.dense.master import DenseMaster
from solvers.bounds.dense.pricing import Listing, MatrixPricer, weight_matrix
from solvers.model.proofs import MatrixPrices
from solvers.model.weighted import Weighted
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.search.crossover import Scored

_LONG_WORK, _MOST_WORK = 3e11, 1e13
_MOST_LISTED = 8_000_000
_LAST_LOOKS = 10  # of the tabu search. Each set that it misses costs a listing.
_NEAR_ENOUGH = 0.02  # The prices may exceed LP* by this share of their gap.
_WORTH_A_FIRST_BOUND = 8  # times cheaper than closing the gap


class MatrixSearch:
    """`proof`, once there is one, proves its `most_gain`. Methods yield their work as they go."""

    def __init__(
        self,
        graph: Weighted,
        best: Scored,
        scale: int,
        rng: np.random.Generator,
        deadline: Deadline,
        slack: int = 0,
    ) -> None:
        self.best, self._graph, self._scale, self._slack = best, graph, scale, slack
        self._pricer = MatrixPricer(weight_matrix(graph), scale, rng, deadline)
        self.master = DenseMaster(self._pricer.weights, best.labels, rng)
        self.proof: MatrixPrices | None = None
        self._branches_ahead = 0.0  # as estimated, for the present listing

    @property
    def outlook(self) -> float:
        """The best gain; or, if proving that will take very long, what is proven."""
        proven = self.proof.most_gain if self.proof else math.inf
        return self.best.gain if WORK_PER_BRANCH * self._branches_ahead < _LONG_WORK else proven

    def close(self) -> Iterator[int]:
        """Ends with the optimum proven, unless that is out of reach."""
        while True:
            prices = yield from self._prices(self._is_near)
            prices += max(0, -self._allowed(prices) - 1) // len(prices)  # Higher is easier.
            if (yield from self._prove(prices)):
                return

    def reach_lp_optimum(self) -> Iterator[int]:
        """Ends with prices that prove the master's point optimal."""
        while not self.proof:
            prices = yield from self._prices(lambda: False)
            yield from self._list(prices, (yield from self._pricer.fit(prices, -1)), -1)

    def _prices(self, is_enough: Callable[[], bool]) -> Generator[int, None, Ints]:
        looks = 0
        while looks < _LAST_LOOKS:
            is_done = self.master.has_converged or is_enough()
            looks = looks + 1 if is_done else 0
            yield self.master.improve(stays=is_done)
        return np.ceil(self.master.prices * self._scale).astype(np.int64)

    def _prove(self, prices: Ints) -> Generator[int, None, bool]:
        """False if the prices turn out to be too low."""
        allowed = self._allowed(prices)
        wide = yield from self._pricer.fit(prices, allowed)
        if allowed > 0 and wide.branches > _WORTH_A_FIRST_BOUND * 1e7:
            narrow = yield from self._pricer.fit(prices, -1)
            is_cheap = _WORTH_A_FIRST_BOUND * narrow.branches < wide.branches
            is_wanted = _is_in_reach(narrow) and (is_cheap or not _is_in_reach(wide))
            if is_wanted and len((yield from self._list(prices, narrow, -1)).violated):
                return False
        if not _is_in_reach(wide):
            return True
        listing = yield from self._list(prices, wide, allowed)
        if len(listing.violated) or listing.has_overflowed:
            return not len(listing.violated)
        search = CoverSearch(len(prices), listing.words, listing.slacks, self._allowed(prices))
        for labels, work in search.run():
            if labels is not None:
                self.best = max(self.best, Scored.of(self._graph, labels), key=lambda s: s.gain)
            search.allowed = self._allowed(prices)
            yield work
        self._record(prices, wide, self.best.gain + self._slack)
        return True

    def _list(
        self, prices: Ints, ceilings: Ceilings, allowed: int
    ) -> Generator[int, None, Listing]:
        self._branches_ahead = ceilings.branches
        listing = yield from self._pricer.listed(prices, ceilings, allowed)
        if len(listing.violated):
            self.master.add(listing.violated)
        elif not (self.proof or listing.has_overflowed):
            self._record(prices, ceilings, int(prices.sum()) // self._scale)
        return listing

    def _record(self, prices: Ints, ceilings: Ceilings, most_gain: int) -> None:
        order, floor, diagonals = ceilings[:3]
        self.proof = MatrixPrices(order, prices[order], floor, diagonals, most_gain)

    def _allowed(self, prices: Ints) -> int:
        """The most total slack of a clustering that is better than the best."""
        return int(prices.sum()) - self._scale * (self.best.gain + self._slack + 1)

    def _is_near(self) -> bool:
        total = float(self.master.prices.sum())
        gap = total - (self.best.gain + self._slack + 1)
        return gap < -0.01 or total - self.master.value < _NEAR_ENOUGH * gap


def _is_in_reach(ceilings: Ceilings) -> bool:
    return WORK_PER_BRANCH * ceilings.branches < _MOST_WORK and ceilings.leaves < _MOST_LISTED
