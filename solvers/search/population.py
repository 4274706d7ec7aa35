"""For dense graphs, whose good clusterings lie in many far valleys: a population that shrinks.

A child takes each node's cluster from one of two parents, and is annealed briefly.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.randomness import new_stream
from solvers.runtime.threads import both
from solvers.search.dense import Stored, narrowed, sweep_stored
from solvers.search.fusion import aligned
from solvers.search.multilevel import compact

# Temperatures, as shares of what a node's best move loses after a plain descent.
_FOUNDER_HEAT, _CHILD_HEAT, _COLD, _FROZEN = 0.6, 0.43, 0.17, 0.02
_CHILDREN_PER_FOUNDER, _FEWEST = 18, 4
_SWEEPS_PER_CALL = 100  # between looks at the clock


class Member(NamedTuple):
    gain: int
    labels: Ints


class Population:
    def __init__(self, pairs: Ints, start: Ints, rngs: list[Generator], deadline: Deadline) -> None:
        self._start, self._rngs, self._deadline = compact(start), rngs, deadline
        self._pairs = narrowed(pairs, self._start)
        firmness, sweeps = Stored.of(self._pairs, self._start).firmness, child_sweeps(len(start))
        self._for_founders = firmness * _cooling(_FOUNDER_HEAT, 2 * sweeps)
        self._for_children = firmness * _cooling(_CHILD_HEAT, sweeps)

    def best_after(self, children: int) -> Ints:
        """Fewer children, if the time runs short."""
        deadline, time_left = self._deadline, self._deadline.left
        size = max(_FEWEST, children // _CHILDREN_PER_FOUNDER)
        members, born = self._annealed([self._start] * size, self._for_founders), 0
        while members and born < children and not deadline.passed:
            progress = max(born / children, 1 - deadline.left / time_left if deadline.is_set else 0)
            members = sorted(members, key=lambda member: -member.gain)
            members = self._next_generation(members[: max(_FEWEST, round(size * (1 - progress)))])
            born += len(members)
        return max(members, key=lambda member: member.gain).labels if members else self._start

    def _next_generation(self, members: list[Member]) -> list[Member]:
        """A child replaces its worse parent, unless the population has its like."""
        rng, count = self._rngs[0], len(members)
        order = rng.permutation(count).tolist()
        couples = list(zip(order, order[1:] + order[:1], strict=True))
        mixtures = [_mixed(members[a].labels, members[b].labels, rng) for a, b in couples]
        for couple, child in zip(
            couples, self._annealed(mixtures, self._for_children), strict=False
        ):
            worse = min(couple, key=lambda parent: members[parent].gain)
            if child.gain > members[worse].gain and all(child.gain != m.gain for m in members):
                members[worse] = child
        return members

    def _annealed(self, starts: list[Ints], temperatures: Floats) -> list[Member]:
        def chain(half: list[Ints], rng: Generator) -> list[Member]:
            return [
                self._cooled(each, temperatures, rng) for each in half if not self._deadline.passed
            ]

        middle = len(starts) // 2
        first, second = both(
            partial(chain, starts[:middle], self._rngs[0]),
            partial(chain, starts[middle:], self._rngs[1]),
            self._deadline,
        )
        return first + second

    def _cooled(self, labels: Ints, temperatures: Floats, rng: Generator) -> Member:
        state, stream = Stored.of(self._pairs, labels), new_stream(rng)
        for first in range(0, len(temperatures), _SWEEPS_PER_CALL):
            if not self._deadline.passed:
                sweep_stored(
                    self._pairs, state, temperatures[first : first + _SWEEPS_PER_CALL], stream
                )
        return Member(state.gain, state.labels)


def child_sweeps(n: int) -> int:
    return max(150, n // 3)


def _cooling(heat: float, sweeps: int) -> Floats:
    return np.concatenate([np.geomspace(heat, _COLD, sweeps), np.geomspace(_COLD, _FROZEN, 12)])


def _mixed(first: Ints, second: Ints, rng: Generator) -> Ints:
    return compact(np.where(rng.random(len(first)) < 0.5, first, aligned(second, first)))
