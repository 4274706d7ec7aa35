"""The star LP on pairs. Its dual is a fractional packing of stars and conflict triples."""

import copy
from fractions import Fraction

import numpy as np
from numpy.random import Generator

from solvers.bounds.packings.pairs import PairIndex
from solvers.bounds.packings.separation import star_pairs, violated_stars
from solvers.bounds.proximal import Constraints, ProximalLP, loads
from solvers.model.graph import component_labels
from solvers.model.proofs import SCALE, Packing
from solvers.model.weighted import Weighted, are_rivals, merged_rivalries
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
_LEAST_STIFFNESS = 0.3  # of the usual weight


class StarLP:
    """Maximise the gain over 0 <= x <= 1 and the star inequalities found so far.

    Any multipliers >= 0 bound the gain from above. An unlisted pair gets a variable when a star
    needs it, and x is 0 between rivals.
    """

    def __init__(self, graph: Weighted, labels: Ints, rng: Generator, scale: int = SCALE) -> None:
        self._scale = scale
        self.graph, self._rng, self._stream, self._pairs = graph, rng, new_stream(rng), PairIndex()
        forward = graph.links.owners < graph.links.items
        tails, heads = graph.links.owners[forward], graph.links.items[forward]
        self._pairs.numbers(tails, heads)
        self._rewards, self._steps = np.empty(0, np.int64), np.empty(0)
        self._lp = ProximalLP(*np.empty((4, 0)))
        self._add_variables(tails, heads, graph.pulls[forward])
        self._lp.centre = (labels[tails] == labels[heads]) * self._lp.upper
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
        work += lp.advance(self._steps, _MOVES, self._stream, deadline)
        # Small stars pack best, so larger ones come in only as progress slows.
        weight, self._weight = self._weight, float(lp.multipliers.sum())
        if self._weight - weight < _SLOW_PROGRESS * self._weight:
            self._most_leaves = min(_MOST_LEAVES, self._most_leaves * _LEAF_GROWTH)
        active = np.flatnonzero(lp.multipliers > 0)
        lp.keep(active)
        self._stars = self._stars.take(active)
        return work + 200_000

    def bound(self) -> tuple[Fraction, Packing]:
        """The gain that no clustering within the fixings exceeds, and the packing that proves it."""
        lp, scale = self._lp, self._scale
        fits = lp.multipliers @ lp.constraints.rows.sizes * scale < 2.0**62
        weights = (lp.multipliers * (scale if fits else 0)).astype(np.int64)
        reduced = self._rewards * scale - loads(lp.constraints, weights, len(lp.rewards))
        best_case = reduced[np.where(reduced > 0, lp.upper, lp.lower) > 0]
        total = int(best_case.sum()) + int(weights.sum())
        return Fraction(total, scale), Packing(self._stars, weights)

    def fix(self, first: Ints, second: Ints, value: int) -> None:
        """Fix x between each node of `first` and each node of `second`."""
        numbers = self._numbers(np.repeat(first, len(second)), np.tile(second, len(first)))
        lp = self._lp
        lp.lower, lp.upper, lp.centre = lp.lower.copy(), lp.upper.copy(), lp.centre.copy()
        lp.lower[numbers] = lp.upper[numbers] = lp.centre[numbers] = value

    def separate_rivals(self, groups: Ints) -> None:
        """Once these groups are fixed, a node's rivals are those of its whole group."""
        if len(self.graph.rivalries.items):
            lp, rivalries = self._lp, merged_rivalries(self.graph.rivalries, groups, self.graph.n)
            first, second = (groups[ends] for ends in self._pairs.ends(slice(len(lp.centre))))
            is_allowed = (first == second) | ~are_rivals(rivalries, first, second)
            lp.upper, lp.centre = lp.upper * is_allowed, lp.centre * is_allowed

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
        numbers = self._pairs.numbers(tails, heads)
        self._add_variables(*self._pairs.ends(slice(len(self._rewards), None)), pulls=0)
        return numbers

    def _add_variables(self, tails: Ints, heads: Ints, pulls: Ints | int) -> None:
        graph, lp, zeros = self.graph, self._lp, np.zeros(len(tails))
        pushes = graph.penalty * graph.sizes[tails] * graph.sizes[heads]
        rewards = pulls - pushes
        stiffness = np.maximum(np.maximum(abs(rewards), pushes), _LEAST_STIFFNESS * graph.grain)
        self._rewards = np.concatenate([self._rewards, rewards])
        self._steps = np.concatenate([self._steps, _STEP / stiffness])
        lp.rewards = np.concatenate([lp.rewards, rewards])
        lp.centre, lp.lower = np.concatenate([lp.centre, zeros]), np.concatenate([lp.lower, zeros])
        lp.upper = np.concatenate([lp.upper, ~graph.rivals(tails, heads)])
