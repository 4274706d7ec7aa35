"""For dense graphs, whose good clusterings lie in many far valleys: a population that shrinks.

Its founders are long anneals. A child takes each node's cluster from one of two parents, and is
annealed briefly.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.randomness import new_stream
from solvers.runtime.threads import spread
from solvers.search.dense import Stored, narrowed, sweep_stored
from solvers.search.fusion import aligned
from solvers.search.multilevel import compact

# Temperatures, as shares of what a node's best move loses after a plain descent.
_HOT = 0.36, 0.45  # for the smallest graphs, and from 1,000 nodes on, which freeze earlier
_COOL, _FROZEN = 0.23, 0.02
_CHILDREN_PER_FOUNDER, _FEWEST = 12, 4
_SWEEPS_PER_CALL = 100  # between looks at the clock


class Member(NamedTuple):
    gain: int
    labels: Ints


class Population:
    def __init__(self, pairs: Ints, start: Ints, rngs: list[Generator], deadline: Deadline) -> None:
        self._start, self._rngs, self._deadline = compact(start), rngs, deadline
        self._pairs = narrowed(pairs, self._start)
        self._firmness = Stored.of(self._pairs, self._start).firmness

    def best_after(self, children: int) -> Ints:
        """The founders get as much work as the children, who are fewer if the time runs short."""
        deadline, n = self._deadline, len(self._start)
        size = max(_FEWEST, children // _CHILDREN_PER_FOUNDER)
        short = self._firmness * _cooling(n, child_sweeps(n))
        long = self._firmness * _cooling(n, child_sweeps(n) * max(1, children // size))
        members = self._annealed([self._start] * size, long)
        born, time_left = 0, deadline.left
        while members and born < children and not deadline.passed:
            progress = max(born / children, 1 - deadline.left / time_left if deadline.is_set else 0)
            survivors = max(_FEWEST, round(size * (1 - progress)))
            members = sorted(members, key=lambda member: -member.gain)[:survivors]
            members = self._next_generation(members, short)
            born += len(members)
        return max(members, key=lambda member: member.gain).labels if members else self._start

    def _next_generation(self, members: list[Member], temperatures: Floats) -> list[Member]:
        """A child replaces its worse parent, unless the population has its like."""
        rng, count = self._rngs[0], len(members)
        order = rng.permutation(count).tolist()
        couples = list(zip(order, order[1:] + order[:1], strict=True))
        mixtures = [_mixed(members[a].labels, members[b].labels, rng) for a, b in couples]
        for couple, child in zip(couples, self._annealed(mixtures, temperatures), strict=False):
            worse = min(couple, key=lambda parent: members[parent].gain)
            if child.gain > members[worse].gain and all(child.gain != m.gain for m in members):
                members[worse] = child
        return members

    def _annealed(self, starts: list[Ints], temperatures: Floats) -> list[Member]:
        def chain(number: int) -> list[Member]:
            count, rng = len(self._rngs), self._rngs[number]
            own = starts[len(starts) * number // count : len(starts) * (number + 1) // count]
            return [
                self._cooled(each, temperatures, rng) for each in own if not self._deadline.passed
            ]

        parts = spread(chain, range(len(self._rngs)), self._deadline)
        return [member for part in parts for member in part]

    def _cooled(self, labels: Ints, temperatures: Floats, rng: Generator) -> Member:
        state, stream = Stored.of(self._pairs, labels), new_stream(rng)
        for first in range(0, len(temperatures), _SWEEPS_PER_CALL):
            if self._deadline.passed:
                break
            sweep_stored(self._pairs, state, temperatures[first : first + _SWEEPS_PER_CALL], stream)
        if state.lead[0] < 0:
            return Member(state.gain - int(state.lead[0]), state.best)
        return Member(state.gain, state.labels)


def child_sweeps(n: int) -> int:
    return max(150, n // 3)


def _cooling(n: int, sweeps: int) -> Floats:
    """With a quench at the end."""
    slow = np.geomspace(np.interp(n, (100, 1000), _HOT), _COOL, sweeps)
    return np.append(slow, np.geomspace(_COOL, _FROZEN, 8 + sweeps // 20))


def _mixed(first: Ints, second: Ints, rng: Generator) -> Ints:
    return compact(np.where(rng.random(len(first)) < 0.5, first, aligned(second, first)))
