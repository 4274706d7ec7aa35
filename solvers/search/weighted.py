"""The local search for weighted graphs, where clusters can be large and weights differ widely.

It adds two methods to the search of `iterated.py`: fusion moves after each crossover (`fusion.py`),
and a memetic algorithm for dense graphs (`population.py`). A fusion starts only if it fits before
the deadline, judged by `pace`, the seconds of one pass over a large graph.
"""

from functools import cached_property

from numpy.random import Generator

from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.search.crossover import ScoredClustering, cross
from solvers.search.dense import pair_table
from solvers.search.episodes import fresh_descent
from solvers.search.fusion import fused
from solvers.search.iterated import Episode, Search
from solvers.search.parameters import (
    FUSION_PACES,
    MOVE_WORK,
    PAYING_SHARES,
    POPULATION_TIME,
    SMALL_SWEEP_WORK,
)
from solvers.search.population import Population, child_sweeps


class WeightedSearch(Search):
    """A `Search` with fusion moves and, on a dense graph, a population."""

    has_weights = True

    @cached_property
    def table(self) -> Ints | None:
        """The matrix of pair weights, or None if the graph is sparse or has constraints."""
        return pair_table(self.graph)

    @property
    def is_dense(self) -> bool:
        """Whether a population can run."""
        return self.table is not None

    @property
    def explores_in_threads(self) -> bool:
        """Whether the graph is large enough for threads to help its episodes."""
        return self.sweep_work > SMALL_SWEEP_WORK

    def start(self, opening: tuple[Episode, Episode], deadline: Deadline) -> None:
        """Run the opening. A small graph ignores the deadline, to get a good first answer."""
        super().start(opening, deadline if self.sweep_work > SMALL_SWEEP_WORK else Deadline())

    @property
    def child_work(self) -> int:
        """The work of one child, in links read, with its share of the first generation.

        Each visit reads a node's gain in every cluster, and may move the node.
        """
        clusters = int(self.best.labels.max()) + 1
        return 2 * child_sweeps(self.graph.n) * self.graph.n * (MOVE_WORK + clusters // 2)

    def breed(self, children: int, deadline: Deadline) -> None:
        """Breed this many children on a dense graph, and fuse the best into `best`."""
        if self.table is not None:
            start = fresh_descent(self, self.best.labels, self.rngs[0], deadline).labels
            population = Population(self.table, start, self.rngs, deadline.share(POPULATION_TIME))
            found = self.polished(population.best_after(children), self.rngs[0], deadline)
            self.best = self.combined(self.best, found, self.rngs[0], deadline)

    def combined(
        self, old: ScoredClustering, new: ScoredClustering, rng: Generator, deadline: Deadline
    ) -> ScoredClustering:
        """Return the crossover of the two, improved by fusion if the time allows."""
        best = cross(old, new)
        if deadline.left <= FUSION_PACES * self.pace:
            return best
        other = new if old.gain > new.gain else old
        found = ScoredClustering.of(
            self.graph, fused(self.graph, best.labels, other.labels, rng, deadline)
        )
        if found.gain > (1 + PAYING_SHARES[0]) * best.gain:  # The descents have left much undone.
            self.is_quick = False
        if found.gain > best.gain:
            found = self.polished(found.labels, rng, deadline)
        return cross(best, found)
