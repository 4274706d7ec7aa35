"""Branch and bound on vertex pairs, over the star LP."""

import math
from collections import deque
from collections.abc import Generator, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solvers.bounds.packings.stars import StarLP
from solvers.model.proofs import Branch, Packing
from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.deadline import Deadline
from solvers.search.crossover import Scored, cross
from solvers.search.multilevel import move_clusters

_MOST_KEPT_ENTRIES = 3_000_000  # A larger tree still proves its bound, but is not kept.
_ROOT_PATIENCE, _NODE_PATIENCE = 30, 4


class _Node(NamedTuple):
    lp: StarLP
    groups: Ints  # nodes that the branches above keep together
    apart: tuple[tuple[int, int], ...]


class StarSearch:
    """`most_gain` is proven at any moment; `tree` proves `tree_gain`, which may be larger."""

    def __init__(
        self, lp: StarLP, best: Scored, rng: np.random.Generator, deadline: Deadline, slack: int = 0
    ) -> None:
        self._slack = slack
        self.best, self._root, self._rng, self._deadline = best, lp, rng, deadline
        self.most_gain = self.tree_gain = math.floor(lp.bound()[0])
        self.tree: list[Branch | Packing] = [Packing(Rows.from_lists([]), np.empty(0, np.int64))]

    @property
    def _goal(self) -> int:
        """A node is done once its bound lies below this."""
        return self.best.gain + self._slack + 1

    def offer(self, labels: Ints) -> None:
        self.best = cross(self.best, Scored.of(self._root.graph, labels))

    def solve_root(self) -> Iterator[int]:
        """Yields its work as it goes, like `branch`."""
        yield from self._tighten(self._root, _ROOT_PATIENCE)

    def branch(self) -> Iterator[int]:
        tree: list[Branch | Packing] = []
        stack, entries = [_Node(self._root.copy(), np.arange(self._root.graph.n), ())], 0
        most_gain = 0
        while stack:
            node = stack.pop()
            bound, packing = yield from self._tighten(node.lp, _NODE_PATIENCE)
            pair = node.lp.branching_pair() if bound >= self._goal else None
            if pair:
                stack += [_apart(node, *pair), _together(node, *pair)]
            elif bound >= self._goal:  # Every pair that gains is fixed: the groups are best.
                self.offer(node.groups)
                node.lp.forget_stars()
                bound, packing = node.lp.bound()
            if not pair:
                most_gain, entries = (
                    max(most_gain, math.floor(bound)),
                    entries + len(packing.stars.items),
                )
            if entries <= _MOST_KEPT_ENTRIES:
                tree.append(Branch(*pair) if pair else packing)
        self.most_gain = min(self.most_gain, most_gain)
        if entries <= _MOST_KEPT_ENTRIES:
            self.tree, self.tree_gain = tree, most_gain

    def _tighten(self, lp: StarLP, patience: int) -> Generator[int, None, tuple[Fraction, Packing]]:
        """Improve until the bound meets the best gain, or too slowly to get there."""
        best, recent = lp.bound(), deque[Fraction](maxlen=patience)
        while best[0] >= self._goal:
            if len(recent) == patience and recent[0] - best[0] < 0.1 * (best[0] - self._goal + 0.1):
                self.offer(move_clusters(lp.graph, lp.rounded(), self._rng, self._deadline))
                break
            recent.append(best[0])
            work = lp.improve(self._deadline)
            best = min(best, lp.bound(), key=lambda found: found[0])
            if lp is self._root and best[0] < self.tree_gain:
                self.most_gain = self.tree_gain = math.floor(best[0])
                self.tree = [best[1]]
            yield work
        return best


def _together(node: _Node, first: int, second: int) -> _Node:
    lp, before = node.lp.copy(), node.groups
    lp.fix(np.flatnonzero(before == before[first]), np.flatnonzero(before == before[second]), 1)
    groups = np.where(before == before[second], before[first], before)
    for one, other in node.apart:
        if groups[first] in (groups[one], groups[other]):
            lp.fix(
                np.flatnonzero(groups == groups[one]), np.flatnonzero(groups == groups[other]), 0
            )
    lp.separate_rivals(groups)
    return _Node(lp, groups, node.apart)


def _apart(node: _Node, first: int, second: int) -> _Node:
    lp, groups = node.lp.copy(), node.groups
    lp.fix(np.flatnonzero(groups == groups[first]), np.flatnonzero(groups == groups[second]), 0)
    return _Node(lp, groups, (*node.apart, (first, second)))
