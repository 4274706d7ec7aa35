"""Two chains vary the best clustering, and crossover keeps each region in which either did better."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solvers.model.layers import work_of
from solvers.model.weighted import Weighted
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.randomness import new_stream
from solvers.runtime.threads import spread
from solvers.search.crossover import Scored, cross
from solvers.search.kicks import kick
from solvers.search.moves import State, sweep
from solvers.search.multilevel import descended, move_clusters, visits

COLD = 0.1  # Here a loss of 1 has odds of 1 in 22,000.
MILD = 0.55
_QUENCH = 0.85  # Before this share of a cooling, large clusters freeze; after it, their borders do.
_WORK_PER_CALL = 1_000_000  # between looks at the clock


class Cooling(NamedTuple):
    """The sweeps go from one share of the way between `hot` and COLD to another."""

    hot: float
    sweeps: int
    start: float = 0.0
    end: float = 1.0

    def temperatures(self, sweeps: Floats) -> Floats:
        frozen = max(self.hot * (COLD / self.hot) ** _QUENCH, (self.hot - 1) / 3)
        progress = self.start + (self.end - self.start) * sweeps / self.sweeps
        return np.exp(np.interp(progress, (0, _QUENCH, 1), np.log([self.hot, frozen, COLD])))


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
        self.graph, self.recipe, self.best = graph, recipe, Scored.alone(graph.n)
        self.sweep_work = work_of(graph.links) + 1
        self.rngs = rng.spawn(2)
        self.pace = 0.0  # the seconds of a pass, where a time limit must reckon with those

    @property
    def explores_in_threads(self) -> bool:
        return True

    @property
    def firmness(self) -> float:
        """What a node gains in its cluster, on average."""
        return 2 * self.best.gain / max(1, self.graph.n) / self.graph.grain

    @property
    def heats(self) -> tuple[float, float]:
        """For the even and the odd chains. The first is about where the best clusters melt.

        Below that only their borders move, and they stay where the first descent put them.
        """
        melting = 0.4 * max(0.5, self.firmness) ** 0.8
        return melting, max(1.0, melting**0.5)

    def add_chains(self, count: int) -> None:
        """So that there are at least this many."""
        self.rngs += self.rngs[0].spawn(max(0, count - len(self.rngs)))

    def offer(self, labels: Ints) -> None:
        self.best = self.crossed(self.best, Scored.of(self.graph, labels))

    def start(self, deadline: Deadline) -> None:
        """Greedy moves give an answer soonest; a short anneal is slower to merge the wrong clusters."""

        def chain(number: int) -> Scored:
            labels, rng = self.best.labels, self.rngs[number]
            if number:
                labels = self.cooled(labels, Cooling(MILD, 8), rng, deadline.share(0.5))
            return self.settled(labels, rng, deadline)

        self.run(chain, deadline)

    def started_alone(self, deadline: Deadline) -> Scored:
        """In place of `start`, for a search that has one thread."""
        return self.settled(self.best.labels, self.rngs[0], deadline)

    def explore(self, episodes: int, deadline: Deadline) -> None:
        """Short episodes that look for another coarse structure."""
        self.run(
            lambda number: self.explored(episodes, self.rngs[number], deadline),
            deadline,
            self.explores_in_threads,
        )

    def explored(self, episodes: int, rng: Generator, deadline: Deadline) -> Scored:
        best = self.best
        for _ in range(episodes):
            if deadline.passed:
                break
            best = self.combined(best, self.episode(best.labels, rng, deadline), rng, deadline)
        return best

    def anneal(self, sweeps: int, deadline: Deadline) -> None:
        """Reheat the best clustering and cool it slowly; faster if the time runs short."""

        def chain(number: int) -> Scored:
            rng, cooling = self.rngs[number], Cooling(self.heats[number % 2], sweeps)
            return self.settled(
                self.cooled(self.best.labels, cooling, rng, deadline), rng, deadline
            )

        if self.recipe.annealing:
            self.run(chain, deadline)

    def run(self, chain: Callable[[int], Scored], deadline: Deadline, at_once: bool = True) -> None:
        def unless_late(number: int) -> Scored | None:
            return None if deadline.passed else chain(number)

        if len(self.graph.pulls):
            for found in filter(
                None, spread(unless_late, range(len(self.rngs)), deadline, at_once)
            ):
                if self.pace and deadline.passed:
                    self.best = max(self.best, found, key=lambda each: each.gain)
                else:
                    self.best = self.combined(self.best, found, self.rngs[0], deadline)

    def episode(self, labels: Ints, rng: Generator, deadline: Deadline) -> Scored:
        restarts, kicks = self.recipe.restarts, self.recipe.kicks
        if restarts and (not kicks or rng.random() < 0.4):
            labels = self.cooled(
                np.arange(self.graph.n), Cooling(rng.uniform(0.4, 1.5), 12), rng, deadline
            )
        elif kicks:
            labels = kick(self.graph, labels, rng)
            if rng.random() < 0.5:
                labels = self.cooled(labels, Cooling(0.3 * 16 ** rng.random(), 8), rng, deadline)
        return self.settled(labels, rng, deadline)

    def cooled(self, labels: Ints, cooling: Cooling, rng: Generator, deadline: Deadline) -> Ints:
        state, stream = State.of(self.graph, labels), new_stream(rng)
        at_once, time_left = max(1, _WORK_PER_CALL // self.sweep_work), deadline.left
        done, sweeps = 0.0, cooling.sweeps
        while done < sweeps and not deadline.passed:
            temperatures = cooling.temperatures(np.arange(done, min(sweeps, done + at_once)))
            sweep(self.graph, state, self.graph.grain * temperatures, stream)
            done += at_once
            if deadline.is_set:  # The last tenth of the time is for settling.
                done = max(done, sweeps * (1 - deadline.left / time_left) / 0.9)
        return state.labels

    def settled(self, labels: Ints, rng: Generator, deadline: Deadline) -> Scored:
        if self.recipe.cluster_moves:
            return Scored.of(self.graph, move_clusters(self.graph, labels, rng, deadline))
        return Scored.of(
            self.graph, descended(self.graph, labels, visits(self.graph, rng), deadline)
        )

    def combined(self, old: Scored, new: Scored, rng: Generator, deadline: Deadline) -> Scored:
        return self.crossed(old, new)

    def crossed(self, old: Scored, new: Scored) -> Scored:
        if self.recipe.crossover:
            return cross(old, new)
        return new if new.gain >= old.gain else old
