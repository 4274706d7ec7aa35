"""Column generation on a matrix of weights: HiGHS for the master, and a tabu search for pricing.

The search runs at a point between the master's duals and prices at which it has failed before
(in-out). That keeps the prices central. They prove nothing before exact pricing.
"""

import numpy as np
from numpy.random import Generator

from solvers.bounds.prices.master import packing_model
from solvers.runtime.arrays import Bools, Floats, Ints, Rows, Words
from solvers.runtime.highs import add_columns, solve_to_optimality
from solvers.runtime.kernel import kernel
from solvers.runtime.randomness import below, new_stream

_OUTER_SHARE = 0.4
_MOST_TENURE = 6
_TOLERANCE = 1e-7  # of the largest weight
_PRIMAL_SIMPLEX = 4  # New columns leave the last basis feasible.


class DenseMaster:
    """Sets are rows of truth values. LP* is at least `value`, and probably at most the prices' sum."""

    def __init__(self, weights: Ints, labels: Ints, rng: Generator) -> None:
        n, self._unit = len(weights), float(max(1, weights.max()))
        self._weights, self._rng, self._stream = weights / self._unit, rng, new_stream(rng)
        self._model = packing_model(n, Rows.empty(0), np.empty(0))
        self._model.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        self.sets, self.uses, self._outer = np.empty((0, n), bool), np.empty(0), np.zeros(n)
        self._inner = np.maximum(self._weights, 0).sum(axis=1) / 2
        self.add(np.unique(labels)[:, None] == labels)

    @property
    def prices(self) -> Floats:
        return self._unit * (self._inner + _TOLERANCE)

    @property
    def value(self) -> float:
        return self._unit * float(self._outer.sum())

    @property
    def has_converged(self) -> bool:
        return bool((self._inner - self._outer).sum() < _TOLERANCE * len(self._inner))

    def improve(self, stays: bool = False) -> int:
        """One search, at the prices themselves if it `stays`; then a solve. Returns the work."""
        n, prices = (
            len(self._inner),
            self._inner + _OUTER_SHARE * (not stays) * (self._outer - self._inner),
        )
        densities = self._rng.random((n, 1)) ** 2
        starts = np.vstack([self.sets[self.uses > 0], self._rng.random((n, n)) < densities])
        _search(self._weights, prices, starts, self._stream)
        violated = starts[self._gains(starts) - starts @ prices > _TOLERANCE]
        if len(violated):
            self.add(np.unique(violated, axis=0))
        else:
            self._inner = prices
        return 4 * n * n * len(starts) + 30 * self.sets.size * bool(len(violated)) + 500_000

    def add(self, sets: Bools) -> None:
        gains = self._gains(sets)
        excess = np.maximum(gains - sets @ self._inner, 0) / sets.sum(axis=1)
        self._inner = self._inner + (sets * excess[:, None]).max(axis=0)
        add_columns(self._model, -gains, Rows.from_table(sets))
        self.sets = np.vstack([self.sets, sets])
        self.uses, duals = solve_to_optimality(self._model)
        self._outer = np.maximum(-duals, 0)

    def _gains(self, sets: Bools) -> Floats:
        return ((sets @ self._weights) * sets).sum(axis=1) / 2


@kernel
def _search(weights: Floats, prices: Floats, sets: Bools, stream: Words) -> None:
    """Replace each set by the most violated one on a walk from it, one node in or out at a time."""
    n = len(prices)
    signs, marginals, free_at = np.empty(n), np.empty(n), np.empty(n, np.int64)
    for best in sets:
        for node in range(n):
            signs[node], marginals[node], free_at[node] = 1.0, -prices[node], 0
        violation, most, size = 0.0, -np.inf, 0
        for move in range(-n, 2 * n):
            chosen, gain = n + move if move < 0 and best[n + move] else -1, -np.inf
            for node in range(n if move >= 0 else 0):
                is_free = free_at[node] <= move and (size > 2 or signs[node] > 0)
                if is_free and signs[node] * marginals[node] > gain:
                    chosen, gain = node, signs[node] * marginals[node]
            if chosen >= 0:
                sign = signs[chosen]
                violation, size = violation + sign * marginals[chosen], size + int(sign)
                signs[chosen], free_at[chosen] = -sign, move + 2 + below(stream, _MOST_TENURE)
                for node in range(n):
                    marginals[node] += sign * weights[chosen, node]
            if move >= -1 and violation > most and size:
                most = violation
                for node in range(n):
                    best[node] = signs[node] < 0
