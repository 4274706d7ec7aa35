"""Two chains vary the best clustering, and crossover keeps each region in which either did better."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from solvers.model.weighted import Weighted
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.randomness import new_stream
from solvers.runtime.threads import both
from solvers.search.crossover import Scored, cross
from solvers.search.kicks import kick
from solvers.search.moves import State, sweep
from solvers.search.multilevel import descended, move_clusters

COLD = 0.1  # Here a loss of 1 has odds of 1 in 22,000.
_HOT = 0.55, 1.0  # for the two chains: sparse graphs anneal best from the one, dense from the other
_WORK_PER_CALL = 1_000_000  # between looks at the clock


@dataclass(frozen=True)
class Recipe:
    """The parts of the default solver, so that a benchmark can leave each out."""

    reductions: bool = True
    cluster_moves: bool = True
    restarts: bool = True
    kicks: bool = True
    annealing: bool = True
    crossover: bool = True


class Search:
    def __init__(self, graph: Weighted, rng: Generator, recipe: Recipe) -> None:
        self.graph, self._recipe = graph, recipe
        self.best = Scored(np.arange(graph.n, dtype=np.int32), np.zeros(graph.n, np.int64))
        self.sweep_work = len(graph.pulls) + 8 * graph.n + 1
        self.rngs = rng.spawn(2)

    @property
    def explores_in_threads(self) -> bool:
        return True

    def offer(self, labels: Ints) -> None:
        self.best = self.crossed(self.best, Scored.of(self.graph, labels))

    def start(self, deadline: Deadline) -> None:
        """Greedy moves give an answer soonest; a short anneal is slower to merge the wrong clusters."""

        def chain(number: int) -> Scored:
            labels, rng = self.best.labels, self.rngs[number]
            if number:
                labels = self.cooled(labels, _HOT[0], 8, rng, deadline.share(0.5))
            return self.settled(labels, rng, deadline)

        self.run(chain, deadline)

    def explore(self, episodes: int, deadline: Deadline) -> None:
        """Short episodes that look for another coarse structure."""

        def chain(number: int) -> Scored:
            best, rng = self.best, self.rngs[number]
            for _ in range(episodes):
                if deadline.passed:
                    break
                best = self.combined(best, self.episode(best.labels, rng, deadline), rng, deadline)
            return best

        self.run(chain, deadline, self.explores_in_threads)

    def anneal(self, sweeps: int, deadline: Deadline) -> None:
        """Reheat the best clustering and cool it slowly; faster if the time runs short."""

        def chain(number: int) -> Scored:
            rng = self.rngs[number]
            cooled = self.cooled(self.best.labels, _HOT[number], sweeps, rng, deadline)
            return self.settled(cooled, rng, deadline)

        if self._recipe.annealing:
            self.run(chain, deadline)

    def run(self, chain: Callable[[int], Scored], deadline: Deadline, at_once: bool = True) -> None:
        if len(self.graph.pulls) and not deadline.passed:
            for found in both(partial(chain, 0), partial(chain, 1), deadline, at_once):
                self.best = self.combined(self.best, found, self.rngs[0], deadline)

    def episode(self, labels: Ints, rng: Generator, deadline: Deadline) -> Scored:
        restarts, kicks = self._recipe.restarts, self._recipe.kicks
        if restarts and (not kicks or rng.random() < 0.4):
            labels = self.cooled(np.arange(self.graph.n), rng.uniform(0.4, 1.5), 12, rng, deadline)
        elif kicks:
            labels = kick(self.graph, labels, rng)
            if rng.random() < 0.5:
                labels = self.cooled(labels, 0.3 * 16 ** rng.random(), 8, rng, deadline)
        return self.settled(labels, rng, deadline)

    def cooled(
        self, labels: Ints, hot: float, sweeps: int, rng: Generator, deadline: Deadline
    ) -> Ints:
        state, stream = State.of(self.graph, labels), new_stream(rng)
        at_once, time_left = max(1, _WORK_PER_CALL // self.sweep_work), deadline.left
        done = 0.0
        while done < sweeps and not deadline.passed:
            progress = np.arange(done, min(sweeps, done + at_once)) / sweeps
            sweep(self.graph, state, self.graph.grain * hot * (COLD / hot) ** progress, stream)
            done += at_once
            if deadline.is_set:  # The last tenth of the time is for settling.
                done = max(done, sweeps * (1 - deadline.left / time_left) / 0.9)
        return state.labels

    def settled(self, labels: Ints, rng: Generator, deadline: Deadline) -> Scored:
        if self._recipe.cluster_moves:
            return Scored.of(self.graph, move_clusters(self.graph, labels, rng, deadline))
        return Scored.of(self.graph, descended(self.graph, labels, rng.permutation(self.graph.n)))

    def combined(self, old: Scored, new: Scored, rng: Generator, deadline: Deadline) -> Scored:
        return self.crossed(old, new)

    def crossed(self, old: Scored, new: Scored) -> Scored:
        if self._recipe.crossover:
            return cross(old, new)
        return new if new.gain >= old.gain else old
