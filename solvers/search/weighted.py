"""The search under weights, where clusters can be large and pairs differ widely in what they weigh."""

from functools import cached_property, partial

import numpy as np
from numpy.random import Generator

from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.randomness import new_stream
from solvers.runtime.threads import both
from solvers.search.crossover import Scored, cross
from solvers.search.dense import pair_table
from solvers.search.evolve import MILD, Search
from solvers.search.fusion import fused
from solvers.search.greedy import contracted
from solvers.search.population import Population, child_sweeps

_NOISE = 0.3  # on the weights of a greedy restart
_FRESH_STARTS = 0.7  # of the episodes
_SMALL = 60_000  # work of a sweep, below which an episode is mostly Python calls
_LONGEST_LISTS = 250  # on average
_MOVE_WORK = 8  # in links
_CONTRACTION, _FUSION = 150, 10  # Neither can be stopped, and they take up to this many passes.


class WeightedSearch(Search):
    @cached_property
    def table(self) -> Ints | None:
        return pair_table(self.graph)

    @property
    def explores_in_threads(self) -> bool:
        return self.sweep_work > _SMALL

    @property
    def heats(self) -> tuple[float, float]:
        return MILD, 1.0

    def started_alone(self, deadline: Deadline) -> Scored:
        rng = self.rngs[0]
        found = self.fresh_start(0.0, rng, deadline)
        return self.combined(
            cross(self.best, found), self.fresh_start(None, rng, deadline), rng, deadline
        )

    def start(self, deadline: Deadline) -> None:
        """There is a first answer, however short the time; on a small graph, a good one."""
        if len(self.graph.pulls):
            deadline = deadline if self.sweep_work > _SMALL else Deadline()
            first, second = both(
                partial(self.fresh_start, 0.0, self.rngs[0], deadline),
                partial(self.fresh_start, None, self.rngs[1], deadline),
                deadline,
                self.explores_in_threads,
            )
            self.best = self.combined(cross(self.best, first), second, self.rngs[0], deadline)

    @property
    def child_work(self) -> int:
        """With its share of the founders. A visit reads a node's gains, and may move it."""
        clusters = int(self.best.labels.max()) + 1
        return 2 * child_sweeps(self.graph.n) * self.graph.n * (_MOVE_WORK + clusters // 2)

    def breed(self, children: int, deadline: Deadline) -> None:
        if self.table is not None and not deadline.passed:
            start = self.fresh_start(None, self.rngs[0], deadline).labels
            population = Population(self.table, start, self.rngs, deadline.share(0.97))
            found = self.settled(population.best_after(children), self.rngs[0], deadline)
            self.best = self.combined(self.best, found, self.rngs[0], deadline)

    def fresh_start(self, noise: float | None, rng: Generator, deadline: Deadline) -> Scored:
        """By greedy contraction with this noise, or else by moves of nodes and clusters alone."""
        if (
            noise is not None
            and self._suits_contraction
            and deadline.left >= _CONTRACTION * self.pace
        ):
            return self.settled(contracted(self.graph, noise, new_stream(rng)), rng, deadline)
        return self.settled(np.arange(self.graph.n), rng, deadline)

    def episode(self, labels: Ints, rng: Generator, deadline: Deadline) -> Scored:
        if rng.random() < _FRESH_STARTS:
            return self.fresh_start(_NOISE if rng.random() < 0.5 else None, rng, deadline)
        return super().episode(labels, rng, deadline)

    def combined(self, old: Scored, new: Scored, rng: Generator, deadline: Deadline) -> Scored:
        best = cross(old, new)
        if deadline.left <= _FUSION * self.pace:
            return best
        other = new if old.gain > new.gain else old
        found = Scored.of(self.graph, fused(self.graph, best.labels, other.labels, rng, deadline))
        if found.gain > best.gain:
            found = self.settled(found.labels, rng, deadline)
        return cross(best, found)

    @cached_property
    def _suits_contraction(self) -> bool:
        """It is slow and poor on long lists, and where only sizes repel, as in modularity."""
        pulls = self.graph.pulls
        return len(pulls) <= _LONGEST_LISTS * self.graph.n and bool((pulls < 0).any())
