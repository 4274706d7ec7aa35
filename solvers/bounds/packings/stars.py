"""The star LP on pairs. Its dual is a fractional packing of stars and conflict triples."""

import copy

import numpy as np
from numpy.random import Generator

from solvers.bounds.packings.pairs import PairIndex
from solvers.bounds.packings.separation import star_pairs, violated_stars
from solvers.bounds.proximal import Constraints, ProximalLP, loads
from solvers.model.graph import component_labels
from solvers.model.proofs import SCALE, Packing
from solvers.model.weighted import Weighted
from solvers.runtime.arrays import Floats, Ints, Rows
from solvers.runtime.deadline import Deadline
from solvers.runtime.randomness import new_stream

_STEP = 0.6
_SLOW_PROGRESS, _LEAF_GROWTH = 0.005, 1.08
_MOVES = 3
_MOST_LEAVES = 48
_MOST_ENTRIES = 4_000_000  # in the rows, which bounds both the memory and the time of a round
_MOST_PAIRS = 12_000_000
_POSITIVE = 1e-4


class StarLP:
    """Maximise the gain over 0 <= x <= 1 and the star inequalities found so far.

    Any multipliers >= 0 bound the gain from above. A non-edge gets a variable when a star needs it.
    """

    def __init__(self, graph: Weighted, labels: Ints, rng: Generator) -> None:
        self.graph, self._rng, self._stream, self._pairs = graph, rng, new_stream(rng), PairIndex()
        forward = graph.links.owners < graph.links.items
        tails, heads = graph.links.owners[forward], graph.links.items[forward]
        self._pairs.numbers(tails, heads)
        self._products = (graph.sizes[tails] * graph.sizes[heads]).astype(np.float64)
        self._lp = ProximalLP(
            rewards=2.0 * graph.edges[forward] - self._products,
            lower=np.zeros(len(tails)),
            upper=np.ones(len(tails)),
            centre=(labels[tails] == labels[heads]).astype(np.float64),
        )
        self._stars, self._most_leaves, self._weight = Rows.from_lists([]), 2.0, 0.0
        self._seed_share = min(0.3, 2e4 / (1 + len(tails)))

    def copy(self) -> "StarLP":
        other = copy.copy(self)
        other._lp = copy.copy(self._lp)
        return other

    def improve(self, deadline: Deadline) -> int:
        """One round of cuts and proximal steps. Returns its work."""
        lp = self._lp
        work = self._add_violated_stars(
            10 * (len(lp.constraints.rows.items) + len(lp.centre)) + 100_000
        )
        work += lp.advance(_STEP / self._products, _MOVES, self._stream, deadline)
        # Small stars pack best, so larger ones come in only as progress slows.
        weight, self._weight = self._weight, float(lp.multipliers.sum())
        if self._weight - weight < _SLOW_PROGRESS * self._weight:
            self._most_leaves = min(_MOST_LEAVES, self._most_leaves * _LEAF_GROWTH)
        active = np.flatnonzero(lp.multipliers > 0)
        lp.keep(active)
        self._stars = self._stars.take(active)
        return work + 200_000

    def bound(self) -> tuple[float, Packing]:
        """The gain that no clustering within the fixings exceeds, and the packing that proves it."""
        lp = self._lp
        weights = np.floor(lp.multipliers * SCALE)
        reduced = lp.rewards * SCALE - loads(lp.constraints, weights, len(lp.rewards))
        best_case = (reduced * np.where(reduced > 0, lp.upper, lp.lower)).astype(np.int64)
        total = int(best_case.sum()) + int(weights.astype(np.int64).sum())
        return total / SCALE, Packing(self._stars, weights.astype(np.int64))

    def fix(self, first: Ints, second: Ints, value: int) -> None:
        """Fix x between each node of `first` and each node of `second`."""
        numbers = self._numbers(np.repeat(first, len(second)), np.tile(second, len(first)))
        lp = self._lp
        lp.lower, lp.upper, lp.centre = lp.lower.copy(), lp.upper.copy(), lp.centre.copy()
        lp.lower[numbers] = lp.upper[numbers] = lp.centre[numbers] = value

    def forget_stars(self) -> None:
        self._lp.keep(np.empty(0, np.int64))
        self._stars = Rows.from_lists([])

    def branching_pair(self) -> tuple[int, int] | None:
        """A free pair that would gain, with x near 1/2 and much else undecided at its ends."""
        lp = self._lp
        free = np.flatnonzero((lp.lower < lp.upper) & (lp.rewards > 0))
        if not len(free):
            return None
        tails, heads = self._pairs.ends(free)
        doubt: Floats = np.minimum(lp.centre, 1 - lp.centre)[free] * lp.rewards[free] + 1e-9
        around = np.bincount(tails, doubt, self.graph.n) + np.bincount(heads, doubt, self.graph.n)
        best = np.argmax(doubt * around[tails] * around[heads])
        return int(tails[best]), int(heads[best])

    def rounded(self) -> Ints:
        """The components of the pairs with x > 1/2."""
        return component_labels(
            self.graph.n, *self._pairs.ends(np.flatnonzero(self._lp.centre > 0.51))
        )

    def _add_violated_stars(self, budget: int) -> int:
        room = _MOST_ENTRIES - len(self._lp.constraints.rows.items)
        if room <= 0 or self._pairs.count > _MOST_PAIRS:
            return 0
        positive = np.flatnonzero(self._lp.centre > _POSITIVE)
        tails, heads = self._pairs.ends(positive)
        slots = Rows.from_labels(np.concatenate([tails, heads]), self.graph.n)
        support = Rows(slots.starts, np.concatenate([heads, tails])[slots.items])
        values = np.tile(self._lp.centre[positive], 2)[slots.items]
        centres = self._rng.permutation(self.graph.n)
        stars, work = violated_stars(
            support,
            values,
            centres,
            self._seed_share,
            int(self._most_leaves),
            3 * budget,
            self._stream,
        )
        self._seed_share = min(1.0, self._seed_share * min(2.0, budget / (work + 1)))

        entries = stars.sizes * (stars.sizes - 1) // 2
        fitting = np.flatnonzero(np.cumsum(entries) <= room)
        stars = stars.take(fitting)
        rows = Rows.from_sizes(entries[fitting], self._numbers(*star_pairs(stars)))
        self._lp.add(Constraints(rows, stars.sizes - 1, np.ones(stars.height)))
        self._stars = Rows.stack(self._stars, stars)
        return 2 * work

    def _numbers(self, tails: Ints, heads: Ints) -> Ints:
        """Also gives a variable to each pair that this LP, or a copy of it, has met since."""
        numbers, lp = self._pairs.numbers(tails, heads), self._lp
        new_tails, new_heads = self._pairs.ends(slice(len(lp.centre), None))
        products = (self.graph.sizes[new_tails] * self.graph.sizes[new_heads]).astype(np.float64)
        zeros = np.zeros(len(products))
        self._products = np.concatenate([self._products, products])
        lp.rewards, lp.centre = (
            np.concatenate([lp.rewards, -products]),
            np.concatenate([lp.centre, zeros]),
        )
        lp.lower, lp.upper = (
            np.concatenate([lp.lower, zeros]),
            np.concatenate([lp.upper, zeros + 1]),
        )
        return numbers
