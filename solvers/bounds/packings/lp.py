"""The LP on pairs, solved by cutting planes and proximal steps.

It has x(u, v) = 1 for a pair in one cluster, and maximises the gain: the sum of x times the pair's
weight, its reward. The cuts are the stars, splits and cycles of `cuts.py`. Each round looks for
violated cuts, takes a step of `proximal.py`, and drops the cuts whose multiplier is 0.

The multipliers are a fractional packing of cuts. Any multipliers >= 0 bound the gain from above, by
the cuts' weighted limits plus what the cuts leave of the rewards. So the LP need not converge.

Each variable has a `centre`, the running mean of the proximal iterates, which serves as its x. That
has nothing to do with the centre of a star. Its column STEP is its step size, and 0 if it is fixed;
its column FREE is its latest iterate, before clipping to [0, 1]. Work is an estimate of nanoseconds.
"""

import copy
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.random import Generator

from solvers.bounds.packings.cuts import (
    MOST_ENTRIES_IN_A_CUT,
    MOST_MEMBERS,
    WORK_LEFT,
    Cuts,
    Separation,
    add_cycles,
    drop_idle,
)
from solvers.bounds.packings.cycles import find_cycles
from solvers.bounds.packings.pairs import (
    MATRIX_SIDE,
    PairVariables,
    SupportGraph,
    add_pairs,
    support_of,
    unlisted_share,
)
from solvers.bounds.packings.splits import MOST_NODES_FOR_SPLITS, find_splits
from solvers.bounds.packings.stars import find_stars
from solvers.bounds.proximal import FREE, STEP, advance, loads
from solvers.model.graph import component_labels
from solvers.model.proofs import Packing
from solvers.model.weighted import WeightedGraph, are_forbidden, merged_cannot_link
from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.deadline import Deadline
from solvers.runtime.randomness import new_stream

CutSearch = Callable[[Separation, SupportGraph, Generator], None]

_STARTING_SHARE = 0.5  # of a greedy packing. From all of it, the LP is slow to close the last unit.
_ROUNDS = 3  # in one call of `improve`
_CENTRE_SHARE = 0.6  # of the way to the latest iterate that the centre moves in a round
# These bound both the memory and the time of a round.
_MOST_ENTRIES_IN_ALL, _MOST_PAIRS, _MOST_SEARCH_WORK = 20_000_000, 10_000_000, 200_000_000
_WORK_PER_ENTRY = 10  # of a sweep, and of the searches beside it
_WORK_PER_NEW_ENTRY = 50  # of the searches, at the least
# A new cut must be violated by several times the mean residual of the present ones, within limits.
_NEW_OVER_OLD, _LEAST_VIOLATION, _MOST_VIOLATION = 5, 2e-5, 0.2


class PairLP:
    """The LP that maximises the gain over 0 <= x <= 1 and the cuts found so far.

    x starts at the clustering `labels`. Bounds use the multipliers rounded down to multiples of
    1 / scale, and are exact.
    """

    def __init__(self, graph: WeightedGraph, labels: Ints, rng: Generator, scale: int) -> None:
        self.graph, self._rng, self._stream, self._scale = graph, rng, new_stream(rng), scale
        self._pairs, self._cuts, self._has_floors = PairVariables.empty(graph), Cuts.empty(), False
        self._x_matrix = np.empty((min(graph.n, MATRIX_SIDE),) * 2, np.uint16)
        self._searches, self._later = _searches_for(graph)
        self._least_violation = _MOST_VIOLATION
        forward = graph.links.owners < graph.links.items
        tails, heads = graph.links.owners[forward], graph.links.items[forward]
        self._add_pairs(tails, heads, graph.pulls[forward])
        pairs = self._pairs.used
        pairs.centre[:] = (labels[tails] == labels[heads]) & (pairs.variables[:, STEP] > 0)
        pairs.variables[:, FREE] += pairs.centre

    @property
    def size(self) -> int:
        """The number of variables plus the number of entries in the cuts."""
        return self._cuts.entries + int(self._pairs.filled[0])

    def copy(self) -> "PairLP":
        """Return a copy with variables and cuts of its own."""
        other = copy.copy(self)
        other._pairs, other._cuts = self._pairs.copy(), self._cuts.copy()
        return other

    def start_from(self, cycles: Packing) -> None:
        """Add a packing of cycles, whose weights count in whole units, to the cuts."""
        if not len(cycles.weights):
            return
        entries = len(cycles.members.items) + MOST_MEMBERS
        self._pairs = self._pairs.with_room(len(cycles.weights))  # Only a path's ends can be new.
        self._cuts = self._cuts.with_room(entries)
        separation = Separation(self._cuts, self._pairs, False, 0.0, np.zeros(2, np.int64))
        add_cycles(separation, cycles.members, _STARTING_SHARE * cycles.weights.astype(float))

    def widen(self) -> bool:
        """Start looking for one more kind of cut. Return False if no kind is left."""
        joining, self._later = self._later[:1], self._later[1:]
        self._searches = self._searches + joining
        return bool(joining)

    def improve(self, deadline: Deadline) -> int:
        """Run a few rounds of cuts and proximal steps, and return their work."""
        return sum(self._round() for _ in range(_ROUNDS) if not deadline.passed)

    def bound(self) -> Fraction:
        """Return an upper bound on the gain of any clustering that respects the fixed variables."""
        pairs, (weights, left) = self._pairs.used, self._weights_and_leftovers()
        best_case = left @ np.where(pairs.variables[:, STEP] > 0, left > 0, pairs.centre > 0)
        limits = self._cuts.used.constraints.limits.astype(np.int64)
        return Fraction(int(best_case) + int(weights @ limits), self._scale)

    def value(self) -> float:
        """Return the gain of the present x. It meets the bound as the LP converges."""
        pairs = self._pairs.used
        return float((pairs.rewards * pairs.centre).sum())

    def packing(self) -> Packing:
        """Return the cuts with their integer weights, which prove `bound`."""
        cuts = self._cuts.used
        return Packing(Rows(*map(np.copy, cuts.members)), cuts.centres.copy(), self._weights())

    def set_price_floors(self, floors: Ints) -> None:
        """Let each node be the centre of stars of this total weight at no cost to the bound.

        This serves `prices`: a caller that already needs such a price on a node, for other sets, can
        spend it here for free. A floor is the reward of the node's pair with itself. From now on the
        LP looks for stars alone.
        """
        nodes, graph = np.arange(self.graph.n), self.graph
        if not self._has_floors:
            self._has_floors, self._searches, self._later = True, [find_stars], []
            self._add_pairs(nodes, nodes, floors + graph.penalty * graph.sizes**2)
        pairs = self._pairs.used
        own = np.flatnonzero(pairs.ends[:, 0] == pairs.ends[:, 1])
        pairs.variables[own, FREE] += pairs.variables[own, STEP] * (floors - pairs.rewards[own])
        pairs.rewards[own] = floors

    def prices(self) -> Ints:
        """Return node prices, in units of 1 / scale, such that no set gains more than its prices.

        The cuts must all be stars. Each centre pays for its stars, and each end of a pair pays half
        of the reward that the stars leave.
        """
        pairs, members = self._pairs.used, self._cuts.used.members
        (weights, left), doubled = self._weights_and_leftovers(), np.zeros(self.graph.n, np.int64)
        np.add.at(doubled, members.firsts, 2 * weights)
        unpaid = np.flatnonzero((left > 0) & (pairs.ends[:, 0] != pairs.ends[:, 1]))
        np.add.at(doubled, pairs.ends[unpaid].ravel(), np.repeat(left[unpaid], 2))
        return (doubled + 1) // 2

    def restrict(self, groups: Ints, apart: Ints) -> None:
        """Fix the variables for a branch that keeps each group together and some groups apart.

        `groups` holds each node's group. x becomes 1 inside a group. It becomes 0 between two
        groups that hold the ends of a row of `apart`, or of a cannot-link pair.
        """
        n, members, sizes = self.graph.n, Rows.from_labels(groups), np.bincount(groups)
        joined = np.repeat(np.flatnonzero(sizes > 1), 2).reshape(-1, 2)
        for first, second in np.concatenate([joined, groups[apart]]):
            tails, heads = np.meshgrid(members.row(first), members.row(second))
            self._add_pairs(
                tails[tails != heads], heads[tails != heads], np.zeros(tails.size, np.int64)
            )
        pairs = self._pairs.used
        first, second = groups[pairs.ends].T
        is_apart = np.isin(first * n + second, groups[apart] @ [[n, 1], [1, n]])
        is_apart |= are_forbidden(
            merged_cannot_link(self.graph.cannot_link, groups, n), first, second
        )
        fixed = np.flatnonzero(is_apart | (first == second))
        pairs.centre[fixed] = pairs.variables[fixed, FREE] = (first == second)[fixed]
        pairs.variables[fixed, STEP] = 0

    def branching_pair(self) -> Ints | None:
        """Return a free pair of positive reward to branch on, or None if there is none.

        It prefers a pair with x near 1/2 and much other undecided weight at its ends.
        """
        pairs = self._pairs.used
        free = np.flatnonzero((pairs.variables[:, STEP] > 0) & (pairs.rewards > 0))
        if not len(free):
            return None
        (tails, heads), values = pairs.ends[free].T, pairs.centre[free]
        undecided = np.minimum(values, 1 - values) * pairs.rewards[free] + 1e-9
        around = np.bincount(tails, undecided, self.graph.n) + np.bincount(
            heads, undecided, self.graph.n
        )
        return pairs.ends[free[np.argmax(undecided * around[tails] * around[heads])]]

    def rounded(self) -> Ints:
        """Return the clustering into the components of the pairs with x clearly above 1/2."""
        pairs = self._pairs.used
        return component_labels(self.graph.n, *pairs.ends[pairs.centre > 0.51].T)

    def _round(self) -> int:
        support, searches = support_of(self._pairs, self._x_matrix), self._searches
        links = len(self.graph.pulls)
        budget = _WORK_PER_ENTRY * (
            self._cuts.entries + 2 * links + min(5 * links + 10**4, 2 * 10**5)
        )
        budget = min(budget, _MOST_SEARCH_WORK) // len(searches)
        work = sum(self._add_cuts(search, support, budget) for search in searches)
        pairs, constraints = self._pairs.used, self._cuts.used.constraints
        residual = advance(
            constraints, pairs.variables, pairs.centre, 1.0, 1, _CENTRE_SHARE, self._stream
        )
        self._least_violation = min(
            max(_NEW_OVER_OLD * residual, _LEAST_VIOLATION), _MOST_VIOLATION
        )
        drop_idle(self._cuts)
        return work + _WORK_PER_ENTRY * self.size + self._x_matrix.size // 8 + 200_000

    def _add_cuts(self, search: CutSearch, support: SupportGraph, budget: int) -> int:
        room = min(
            _MOST_ENTRIES_IN_ALL - self._cuts.entries, _MOST_PAIRS - int(self._pairs.filled[0])
        )
        # The search counts down both: the work left, and the entries that it may still add.
        allowance = np.array([budget, min(max(room, 0), budget // _WORK_PER_NEW_ENTRY)])
        self._pairs = self._pairs.with_room(allowance[1] + MOST_ENTRIES_IN_A_CUT)
        self._cuts = self._cuts.with_room(allowance[1] + MOST_ENTRIES_IN_A_CUT)
        separation = Separation(
            self._cuts, self._pairs, self._has_floors, self._least_violation, allowance
        )
        search(separation, support, self._rng)
        return budget - int(allowance[WORK_LEFT])

    def _add_pairs(self, tails: Ints, heads: Ints, pulls: Ints) -> None:
        self._pairs = self._pairs.with_room(len(tails))
        add_pairs(self._pairs, tails.astype(np.int32), heads.astype(np.int32), pulls)

    def _weights(self) -> Ints:
        """Return the multipliers in units of 1 / scale, or zeros if their sums could overflow."""
        rows, _, _, multipliers = self._cuts.used.constraints
        fits = (multipliers * rows.sizes).sum() * self._scale < 2.0**61
        return (multipliers * (self._scale if fits else 0)).astype(np.int64)

    def _weights_and_leftovers(self) -> tuple[Ints, Ints]:
        """Return the integer multipliers, and what they leave of each pair's reward."""
        weights, rewards = self._weights(), self._pairs.used.rewards * self._scale
        return weights, rewards - loads(self._cuts.used.constraints, weights, len(rewards))


def has_long_cycles(graph: WeightedGraph) -> bool:
    """Return whether most pairs weigh next to nothing, so that conflicts lie in long cycles."""
    return 2 * len(graph.pulls) <= graph.n**2 and unlisted_share(graph) <= 0.25


def _searches_for(graph: WeightedGraph) -> tuple[list[CutSearch], list[CutSearch]]:
    """Return the searches for cuts to start with, and those that `widen` adds one by one."""
    splits: list[CutSearch] = [find_splits] if graph.n <= MOST_NODES_FOR_SPLITS else []
    if not has_long_cycles(graph):
        return [find_stars], splits
    if graph.penalty:  # Only stars reach unlisted pairs.
        return [find_stars, find_cycles], splits
    return [find_cycles], [find_stars, *splits]
