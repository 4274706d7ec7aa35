"""Branch and bound on pairs of nodes, over the LP on pairs."""

import math
from collections.abc import Generator, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solvers.bounds.packings.lp import PairLP
from solvers.model.proofs import Branch, Packing, Step
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.search.crossover import Scored, cross
from solvers.search.multilevel import move_clusters

_MOST_KEPT_MEMBERS = 6_000_000  # A larger tree still proves its bound, but is not kept.
_MOST_STACKED_SIZE = 20_000_000


class _Pace(NamedTuple):
    """An LP is too slow if the later half of its steps closed under this share of the gap left."""

    share: float
    least_steps: int


_TO_WIDEN, _TO_BRANCH, _IN_TREE = _Pace(0.6, 8), _Pace(0.15, 40), _Pace(0.3, 6)


class _Node(NamedTuple):
    start: PairLP  # an ancestor's
    groups: Ints  # nodes that the branches above keep together
    apart: Ints  # a row for each pair


class PackingSearch:
    """`most_gain` is proven at any moment; `tree` proves `tree_gain`, which may be larger."""

    def __init__(
        self, lp: PairLP, best: Scored, rng: np.random.Generator, deadline: Deadline, slack: int = 0
    ) -> None:
        self._slack = slack
        self.best, self._root, self._rng, self._deadline = best, lp, rng, deadline
        self.most_gain = self.tree_gain = math.floor(lp.bound())
        self.tree: list[Step] = [Packing.empty()]

    @property
    def _goal(self) -> int:
        """A node is done once its bound lies below this."""
        return self.best.gain + self._slack + 1

    def offer(self, labels: Ints) -> None:
        self.best = cross(self.best, Scored.of(self._root.graph, labels))

    def solve_root(self) -> Iterator[int]:
        """Yields its work as it goes, like `branch`."""
        yield from self._tighten(self._root, _TO_WIDEN)
        while self._root.widen():
            yield from self._tighten(self._root, _TO_WIDEN)
        yield from self._tighten(self._root, _TO_BRANCH)

    def branch(self) -> Iterator[int]:
        tree: list[Step] = []
        stack = [_Node(self._root, np.arange(self._root.graph.n), np.empty((0, 2), np.int64))]
        most_gain = members = 0
        while stack:
            start, groups, apart = stack.pop()
            lp = start.copy()
            lp.restrict(groups, apart)
            bound = yield from self._tighten(lp, _IN_TREE)
            pair = lp.branching_pair() if bound >= self._goal else None
            if pair is not None:
                start = lp if len(stack) * lp.size < _MOST_STACKED_SIZE else start
                joined = np.where(groups == groups[pair[1]], groups[pair[0]], groups)
                stack += [_Node(start, groups, np.vstack([apart, pair])), _Node(lp, joined, apart)]
                step: Step = Branch(*pair.tolist())
            else:
                step = lp.packing()
                if bound >= self._goal:  # Every pair that gains is fixed: the groups are best.
                    self.offer(groups)
                    bound, step = Fraction(Scored.of(lp.graph, groups).gain), Packing.empty()
                most_gain = max(most_gain, math.floor(bound))
                members += len(step.members.items) + 1
            if members <= _MOST_KEPT_MEMBERS:
                tree.append(step)
        self.most_gain = min(self.most_gain, most_gain)
        if members <= _MOST_KEPT_MEMBERS:
            self.tree, self.tree_gain = tree, most_gain

    def _tighten(self, lp: PairLP, pace: _Pace) -> Generator[int, None, Fraction]:
        """Improve until the bound meets the best gain, or too slowly to get there."""
        bound = lp.bound()
        bests = [bound]
        while bound >= self._goal:
            if self._has_stalled(lp, bests, pace):
                self.offer(move_clusters(lp.graph, lp.rounded(), self._rng, self._deadline))
                yield 50 * len(lp.graph.pulls)
                break
            work, bound = lp.improve(self._deadline), lp.bound()
            bests.append(min(bests[-1], bound))
            if lp is self._root and bound < self.tree_gain:
                self.most_gain = self.tree_gain = math.floor(bound)
                self.tree = [lp.packing()]
            yield work
        return bound

    def _has_stalled(self, lp: PairLP, bests: list[Fraction], pace: _Pace) -> bool:
        """The bound does not fall evenly, so an LP that is far from solved gets more patience."""
        gap = abs(bests[-1] - self._goal) + 0.1
        is_unsolved = 3 * abs(bests[-1] - lp.value()) > gap
        window = max(pace.least_steps * (4 if is_unsolved else 1), len(bests) // 2)
        return len(bests) > window and bests[-1 - window] - bests[-1] < pace.share * gap
