"""Iterated local search and simulated annealing, in parallel chains that share a best clustering.

The search maximises the gain, the total weight of the pairs inside clusters. A *chain* varies the
best clustering with a random stream of its own, and there are two unless more are added. When all
chains have finished a step, crossover (`crossover.py`) keeps each region in which one of them did
better. A step is either a series of *episodes*, each of which ends in a local optimum
(`episodes.py`), or one anneal, whose length is counted in *sweeps* over all nodes. `schedule.py`
decides which steps to run.

The methods are iterated local search (Lourenço, Martin and Stützle, 2003) and simulated annealing
(Kirkpatrick, Gelatt and Vecchi, 1983).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solvers.model.layers import work_of
from solvers.model.weighted import WeightedGraph
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.randomness import new_stream
from solvers.runtime.threads import spread
from solvers.search.crossover import ScoredClustering, cross
from solvers.search.moves import MoveState, sweep
from solvers.search.multilevel import descended, move_clusters, visit_order
from solvers.search.parameters import (
    ANNEAL_WORK_PER_CALL,
    COLD,
    COOLING_TIME,
    FEWEST_SWEEPS_RANGE,
    FREEZING_DIVISOR,
    MELTING_FACTOR,
    MELTING_LEAST_GAIN,
    MELTING_POWER,
    MILD,
    QUENCH,
    SWEEPS_PER_NODE_GAIN,
)

# An episode takes a search and its best labels, and returns a local optimum (`episodes.py`).
Episode = Callable[["Search", Ints, Generator, Deadline], ScoredClustering]


class Cooling(NamedTuple):
    """A cooling schedule from the temperature `hot` down to COLD, or a stretch of one.

    The temperature falls geometrically in two phases, of which the second is a short quench. The
    sweeps cover the schedule from the share `start` to the share `end`.
    """

    hot: float
    sweeps: int
    start: float = 0.0
    end: float = 1.0

    def temperatures(self, sweeps: Floats) -> Floats:
        """Return the temperature of each of these sweeps, which are numbered from 0."""
        frozen = max(self.hot * (COLD / self.hot) ** QUENCH, (self.hot - 1) / FREEZING_DIVISOR)
        progress = self.start + (self.end - self.start) * sweeps / self.sweeps
        return np.exp(np.interp(progress, (0, QUENCH, 1), np.log([self.hot, frozen, COLD])))


@dataclass(frozen=True)
class SearchParts:
    """Switches for the parts of the search, so that a benchmark can leave out each in turn."""

    reductions: bool = True
    cluster_moves: bool = True
    restarts: bool = True
    kicks: bool = True
    annealing: bool = True
    crossover: bool = True


class Search:
    """A local search on one graph, which keeps the best clustering found so far in `best`.

    `start`, `explore`, `anneal` and `offer` update `best`, and never make it worse. The methods
    that return a clustering leave `best` alone, so chains can call them at the same time.
    `WeightedSearch` and `BandedSearch` override some steps.
    """

    has_weights = False

    def __init__(self, graph: WeightedGraph, rng: Generator, recipe: SearchParts) -> None:
        self.graph, self.recipe, self.best = graph, recipe, ScoredClustering.alone(graph.n)
        self.sweep_work = work_of(graph.links) + len(graph.cannot_link.items) + 1  # in links read
        self._rng = rng
        self.pace = 0.0  # the seconds of one pass over a large graph; 0 for a small graph
        self.is_quick = False  # whether descents leave the clusters of a large graph whole

    @cached_property
    def rngs(self) -> list[Generator]:
        """A random stream for each chain."""
        return self._rng.spawn(2)

    @property
    def explores_in_threads(self) -> bool:
        """Whether the chains' episodes are worth running on several threads."""
        return True

    @property
    def is_dense(self) -> bool:
        """Whether a population can run, which it can only under weights."""
        return False

    @property
    def cost(self) -> int:
        """The cost of the best clustering."""
        return self._positive_weight - self.best.gain

    @cached_property
    def _positive_weight(self) -> int:
        return int(self.graph.attractions.sum()) // 2

    @property
    def fewest_sweeps(self) -> int:
        """The shortest anneal that is worth running.

        Without weights, it must cool slowly where nodes gain much in their clusters. It can afford
        to, because most nodes are then skipped.
        """
        wanted = SWEEPS_PER_NODE_GAIN * self.mean_node_gain
        return 1 if self.has_weights else int(np.clip(wanted, *FEWEST_SWEEPS_RANGE))

    @property
    def mean_node_gain(self) -> float:
        """The mean weight between a node and the rest of its cluster, in typical pair weights."""
        return 2 * self.best.gain / max(1, self.graph.n) / self.graph.typical_weight

    @property
    def start_temperatures(self) -> tuple[float, float]:
        """The temperatures at which the even and the odd chains start an anneal.

        Without weights, the first is about where the best clusters melt. Below that only their
        borders move, and they stay where the first descent put them.
        """
        if self.has_weights:
            return MILD, 1.0
        melting = MELTING_FACTOR * max(MELTING_LEAST_GAIN, self.mean_node_gain) ** MELTING_POWER
        return melting, max(1.0, melting**0.5)

    def add_chains(self, count: int) -> None:
        """Add chains until there are at least `count`."""
        self.rngs += self.rngs[0].spawn(max(0, count - len(self.rngs)))

    def offer(self, labels: Ints) -> None:
        """Cross the best clustering with one that was found elsewhere."""
        self.best = self.crossed(self.best, ScoredClustering.of(self.graph, labels))

    def start(self, opening: tuple[Episode, Episode], deadline: Deadline) -> None:
        """Find a first local optimum, by one of these episodes in each chain.

        Only a large graph has a first clustering already. Under weights, any other gets one here,
        however short the time.
        """
        labels = self.best.labels
        found = self._in_chains(
            lambda number: opening[number % 2](self, labels, self.rngs[number], deadline),
            Deadline() if self.has_weights and not self.pace else deadline,
            self.explores_in_threads,
        )
        if found and not self._is_late(deadline):  # Fusion gains nothing from a rough clustering.
            self.best = self.crossed(self.best, found.pop(0))
        self._adopt(found, deadline)

    def explore(self, episode: Episode, count: int, deadline: Deadline) -> None:
        """Run this many episodes in each chain, to look for another coarse structure."""

        def chain(number: int) -> ScoredClustering:
            return self.explored(episode, count, self.rngs[number], deadline)

        self._adopt(self._in_chains(chain, deadline, self.explores_in_threads), deadline)

    def explored(
        self, episode: Episode, count: int, rng: Generator, deadline: Deadline
    ) -> ScoredClustering:
        """Return the best clustering as one chain improves it in this many episodes."""
        best = self.best
        for _ in range(count):
            if deadline.passed:
                break
            best = self.combined(best, episode(self, best.labels, rng, deadline), rng, deadline)
        return best

    def anneal(self, sweeps: int, deadline: Deadline) -> None:
        """Reheat the best clustering and cool it slowly; faster if the time runs short."""

        def chain(number: int) -> ScoredClustering:
            rng, cooling = self.rngs[number], Cooling(self.start_temperatures[number % 2], sweeps)
            labels = self.cooled(self.best.labels, cooling, rng, deadline)
            return self.polished(labels, rng, deadline)

        if self.recipe.annealing:
            self._adopt(self._in_chains(chain, deadline), deadline)

    def _in_chains(
        self, chain: Callable[[int], ScoredClustering], deadline: Deadline, at_once: bool = True
    ) -> list[ScoredClustering]:
        """Call `chain` with each chain's number, in threads if `at_once`, and return the results."""

        def unless_late(number: int) -> ScoredClustering | None:
            return None if deadline.passed else chain(number)

        numbers = range(len(self.rngs) if len(self.graph.pulls) else 0)
        return [each for each in spread(unless_late, numbers, deadline, at_once) if each]

    def _adopt(self, found: list[ScoredClustering], deadline: Deadline) -> None:
        """Combine the best clustering with each of these."""
        for each in found:
            if self._is_late(deadline):
                self.best = max(self.best, each, key=lambda either: either.gain)
            else:
                self.best = self.combined(self.best, each, self.rngs[0], deadline)

    def _is_late(self, deadline: Deadline) -> bool:
        """Return whether the graph is large, and there is no time to combine clusterings of it."""
        return bool(self.pace) and deadline.passed

    def cooled(self, labels: Ints, cooling: Cooling, rng: Generator, deadline: Deadline) -> Ints:
        """Return the labels after annealing. Sweeps are left out if the deadline requires it."""
        state, stream = MoveState.of(self.graph, labels), new_stream(rng)
        at_once, time_left = max(1, ANNEAL_WORK_PER_CALL // self.sweep_work), deadline.left
        done, sweeps = 0.0, cooling.sweeps
        while done < sweeps and not deadline.passed:
            temperatures = cooling.temperatures(np.arange(done, min(sweeps, done + at_once)))
            sweep(self.graph, state, self.graph.typical_weight * temperatures, stream)
            done += at_once
            if deadline.is_finite:  # Skip ahead, so that some time is left for the descent.
                done = max(done, sweeps * (1 - deadline.left / time_left) / COOLING_TIME)
        return state.labels

    def polished(self, labels: Ints, rng: Generator, deadline: Deadline) -> ScoredClustering:
        """Return the clustering after a descent that moves nodes and whole clusters."""
        if self.recipe.cluster_moves:
            labels = move_clusters(self.graph, labels, rng, deadline, self.is_quick)
        else:
            labels = descended(self.graph, labels, visit_order(self.graph, rng), deadline)
        return ScoredClustering.of(self.graph, labels)

    def combined(
        self, old: ScoredClustering, new: ScoredClustering, rng: Generator, deadline: Deadline
    ) -> ScoredClustering:
        """Return a clustering that is at least as good as both. `WeightedSearch` adds fusion here."""
        return self.crossed(old, new)

    def crossed(self, old: ScoredClustering, new: ScoredClustering) -> ScoredClustering:
        """Return the crossover of the two, or the better one if the recipe has no crossover."""
        if self.recipe.crossover:
            return cross(old, new)
        return new if new.gain >= old.gain else old
