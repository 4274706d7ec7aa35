"""How much of each kind of search to do."""

import time
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from solvers.model.layers import Layers, is_large
from solvers.model.problem import Problem
from solvers.model.weighted import Weighted
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.threads import thread_count
from solvers.search.banded import BandedSearch
from solvers.search.crossover import Scored
from solvers.search.evolve import Recipe, Search
from solvers.search.first import first_clustering
from solvers.search.multilevel import pieces
from solvers.search.reductions import reduce_safely
from solvers.search.weighted import WeightedSearch

_REDUCTION_ROUNDS = 4
_EPISODE_SWEEPS = 20  # what an episode costs, in sweeps
_EPISODE_OVERHEAD = 100_000  # and in links, for its Python calls
_DEFAULT_WORK = 20_000_000
_NETWORK_WORK = 380_000  # Under an objective, the default keeps to Leiden's pace.
_LONGEST_ANNEAL = 20_000
_CHILDREN_PER_NODE = 10  # Past this, fresh populations do better than a larger one.
_FEWEST_EPISODES, _FEWEST_CHILDREN = 3, 8  # under weights
_SWEEPS_PER_FIRMNESS = 24
_BANDS_END, _CHAINS_END, _WORTH_SETUP = 0.5, 6, 100  # as multiples of the pace


class DefaultSearch:
    """It runs on construction. On a large graph it stops early enough to wind up in time."""

    def __init__(
        self, problem: Problem, rng: Generator, deadline: Deadline, recipe: Recipe | None = None
    ) -> None:
        self._node_of: Ints | slice = slice(None)
        self._first, self._merged_gain = Scored.alone(problem.links.height), 0
        self._deadline = deadline.sparing(problem.wind_up)
        self._search = search = self._set_up(problem, rng, recipe or Recipe())
        if search and (problem.pace or not search.graph.is_settled):
            search.pace = problem.pace
            search.start(self._deadline)
            if problem.is_network:
                search.explore(_episodes(search, _NETWORK_WORK), self._deadline)
            else:
                _default_search(search, problem.has_weights, self._deadline)

    def _set_up(self, problem: Problem, rng: Generator, recipe: Recipe) -> Search | None:
        """A large graph first gets a cheap clustering. None if the time allows no more than that."""
        kind = WeightedSearch if problem.has_weights else Search
        if is_large(problem.links):
            started = time.perf_counter()
            self._first = first_clustering(problem, self._deadline)
            problem.pace = time.perf_counter() - started
            self._deadline = self._deadline.sparing(_BANDS_END * problem.pace)
            layers = None if problem.is_network else Layers.of(problem.links, self._deadline)
            if layers and layers.are_narrow and self._deadline.left > problem.pace:
                search: Search = BandedSearch(problem.nodes, rng, recipe, layers, kind)
                search.best = self._first
                return search
            self._deadline = self._deadline.sparing(_CHAINS_END * problem.pace)
            if self._deadline.passed:
                return None
        if problem.is_network:
            return kind(problem.nodes, rng, recipe)
        if self._deadline.left > _WORTH_SETUP * problem.pace:
            return kind(self._reduced(problem.nodes, recipe), rng, recipe)
        search = kind(problem.nodes, rng, recipe)
        search.best = self._first
        return search

    def _reduced(self, graph: Weighted, recipe: Recipe) -> Weighted:
        if is_large(graph.links):  # Sweeps are much faster when a cluster lies close in memory.
            self._node_of = np.argsort(np.argsort(self._first.labels, kind="stable"))
            graph = graph.contract(self._node_of)
        rounds = _REDUCTION_ROUNDS * recipe.reductions
        reduced = reduce_safely(graph, self._deadline.share(0.1), rounds)
        self._node_of, self._merged_gain = reduced.node_of[self._node_of], reduced.inner_gain
        return reduced.graph

    @property
    def labels(self) -> Ints:
        if self._search and self._merged_gain + self._search.best.gain == self.gain:
            return self._search.best.labels[self._node_of]
        return self._first.labels

    @property
    def gain(self) -> int:
        searched = self._merged_gain + self._search.best.gain if self._search else 0
        return max(searched, self._first.gain)

    def longer(self) -> Iterator[int]:
        return longer_searches(self._search, self._deadline) if self._search else iter(())


def search_for(graph: Weighted, has_weights: bool, rng: Generator, recipe: Recipe) -> Search:
    return (WeightedSearch if has_weights else Search)(graph, rng, recipe)


def searched_from(
    graph: Weighted, labels: Ints, has_weights: bool, rng: Generator, deadline: Deadline
) -> Ints:
    """The default search, from a clustering that it never falls behind."""
    search = search_for(graph, has_weights, rng, Recipe())
    search.offer(labels)
    if not graph.is_settled:
        search.start(deadline)
        _default_search(search, has_weights, deadline)
    return pieces(graph, search.best.labels)


def longer_searches(search: Search, deadline: Deadline) -> Iterator[int]:
    """Ever longer cycles until the deadline; yields the work of each."""
    if deadline.is_set:  # Only then may the result depend on the threads.
        search.add_chains(thread_count())
    if not isinstance(search, WeightedSearch):
        return _annealing_cycles(search, deadline, exploring=1)
    if search.table is None:
        return _annealing_cycles(search, deadline, exploring=8)
    return _breeding_cycles(search, deadline)


def _default_search(search: Search, has_weights: bool, deadline: Deadline) -> None:
    """A fixed amount of work: linear in the graph, and more than that where it is cheap."""
    episodes = min(40, _episodes(search, _DEFAULT_WORK))
    is_dense = isinstance(search, WeightedSearch) and search.table is not None
    search.explore(
        max(episodes, _FEWEST_EPISODES * (has_weights and not is_dense)), deadline.share(0.6)
    )
    # Firm clusters need a slow cooling, and can have it, as most of their nodes rest.
    least = 12 if has_weights else int(np.clip(_SWEEPS_PER_FIRMNESS * search.firmness, 24, 200))
    sweeps = min(max(least, 2 * _DEFAULT_WORK // search.sweep_work), 300)
    if isinstance(search, WeightedSearch) and is_dense:
        children = max(4 * _DEFAULT_WORK, sweeps * search.sweep_work) // search.child_work
        if children >= _FEWEST_CHILDREN:
            search.breed(min(children, 100), deadline)
            return
    search.anneal(sweeps, deadline)


def _annealing_cycles(search: Search, deadline: Deadline, exploring: int) -> Iterator[int]:
    work = max(min(_DEFAULT_WORK, 2_000 * search.sweep_work), 50 * search.sweep_work)
    while not deadline.passed:
        before = deadline.left
        search.explore(
            _episodes(search, exploring * work), deadline.share(min(0.3 * exploring, 0.7))
        )
        sweeps = min(4 * work // search.sweep_work, _LONGEST_ANNEAL)
        if deadline.left < 8 * (before - deadline.left) / exploring and sweeps < _LONGEST_ANNEAL:
            sweeps *= 8  # No further cycle would fit, so this one takes the rest.
        search.anneal(sweeps, deadline)
        yield work
        work = min(2 * work, _LONGEST_ANNEAL * search.sweep_work)


def _breeding_cycles(search: WeightedSearch, deadline: Deadline) -> Iterator[int]:
    """A large population beats several small ones, so the cycles grow fast."""
    child_work = search.child_work
    children = min(max(_FEWEST_CHILDREN, 10 * _DEFAULT_WORK // child_work), 50)
    while not deadline.passed:
        before = deadline.left
        search.explore(_episodes(search, children * child_work // 32), deadline.share(0.1))
        search.breed(children, deadline)
        taken = before - deadline.left
        yield children * child_work // 4
        fitting = deadline.left / (taken + 1e-9) if deadline.is_set else 4
        children = min(
            int(children * (1.1 * fitting if fitting < 24 else 4)) + 1,
            _CHILDREN_PER_NODE * search.graph.n,
        )


def _episodes(search: Search, work: int) -> int:
    return work // (_EPISODE_SWEEPS * search.sweep_work + _EPISODE_OVERHEAD)
