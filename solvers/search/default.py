"""The top level of the local search: what is settled before it, and which search the rest gets.

Tiny components are solved exactly, and safe merges shrink what is left. Unless `small.py` settles that,
the steps of `schedule.py` run, on the whole graph or in tiles. The search maximises the *gain*, the
total weight inside clusters. The *pace* is the time of one pass over a large graph, or else 0.
"""

import time
from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from solvers.model.components import Components, split_disconnected
from solvers.model.layers import Layers, is_large
from solvers.model.problem import Problem
from solvers.model.weighted import WeightedGraph
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.search import parameters
from solvers.search.banded import BandedSearch
from solvers.search.crossover import ScoredClustering
from solvers.search.first import first_clustering
from solvers.search.iterated import Search, SearchParts
from solvers.search.reductions import reduce_safely
from solvers.search.schedule import Scheduler
from solvers.search.small import are_small, best_attempts
from solvers.search.tiny import MOST_NODES as TINY_NODES
from solvers.search.tiny import TinyOptima
from solvers.search.weighted import WeightedSearch


class DefaultSearch:
    """The default search on a problem, which runs on construction. `labels` is its result.

    On a large graph it stops early enough for the caller to build the result before the deadline.
    It also sets `problem.pace` there. Under modularity and CPM it makes no safe merges.
    `is_optimal` says that all components were tiny, which left nothing to search.
    """

    def __init__(
        self,
        problem: Problem,
        rng: Generator,
        deadline: Deadline,
        recipe: SearchParts | None = None,
    ) -> None:
        n = problem.links.height
        self._problem, self._limit = problem, deadline
        self._spared = problem.wind_up  # the seconds that are kept free for finishing
        self._first = ScoredClustering.alone(n)
        self._tiny_labels: Ints = np.arange(n, dtype=np.int32)  # The other nodes are alone in it.
        self._open_nodes = np.arange(n, dtype=np.int32)  # those of the problem that are searched
        self._node_of: Ints | slice = slice(None)  # from those to the search's nodes
        self._settled_gain = 0  # inside tiny components and merged nodes
        self._scheduler: Scheduler | None = None
        self.is_optimal = False
        search = self._set_up(rng, recipe or SearchParts())
        if search:
            search.pace = problem.pace
            self._scheduler = Scheduler(search, problem.is_network)
            self._run_default(self._scheduler, rng)

    @property
    def labels(self) -> Ints:
        """The best clustering so far, as a label for each of the problem's nodes."""
        if self._searched_gain < self._first.gain:
            return self._first.labels
        labels = self._tiny_labels.copy()
        if self._scheduler:
            found = self._scheduler.search.best.labels[self._node_of]
            labels[self._open_nodes] = self._open_nodes[found]
        return labels

    @property
    def gain(self) -> int:
        """The gain of `labels`."""
        return max(self._searched_gain, self._first.gain)

    def longer(self, deadline: Deadline) -> Iterator[int]:
        """Search on in ever longer cycles until this deadline, and yield the work of each."""
        self._limit = deadline
        while self._scheduler and not self._deadline.passed:
            work = self._scheduler.cycle_work
            deque(self._scheduler.longer_cycle(self._deadline), 0)
            yield work

    @property
    def _deadline(self) -> Deadline:
        return self._limit.sparing(self._spared)

    @property
    def _searched_gain(self) -> int:
        return self._settled_gain + (self._scheduler.search.best.gain if self._scheduler else 0)

    def _run_default(self, scheduler: Scheduler, rng: Generator) -> None:
        """Run the default steps, unless the attempts on small components find all of them easy."""
        search, problem, attempted = scheduler.search, self._problem, None
        if not problem.pace:
            is_whole = search.graph is problem.nodes
            components = problem.components if is_whole else Components.of(search.graph)
            if are_small(components):
                attempted, are_easy = best_attempts(search.graph, components, rng, self._deadline)
                if are_easy:
                    search.best = ScoredClustering.of(search.graph, attempted)
                    return
        if problem.pace or not search.graph.is_settled:
            scheduler.run_default(self._deadline)
        if attempted is not None:
            search.offer(attempted)

    def _set_up(self, rng: Generator, recipe: SearchParts) -> Search | None:
        """Return the search that suits the problem and the time, or None if none is left to do.

        A large graph first gets a cheap clustering, as the time may allow no more than that.
        """
        problem = self._problem
        kind = WeightedSearch if problem.has_weights else Search
        if is_large(problem.links):
            started = time.perf_counter()
            self._first = first_clustering(problem, self._deadline)
            problem.pace = time.perf_counter() - started
            self._spared += parameters.BANDED_FINISH_PACES * problem.pace
            if self._deadline.passed:
                return None
        graph, first = problem.nodes, self._first
        if recipe.reductions and self._deadline.left >= parameters.TINY_PACES * problem.pace:
            if not (rest := self._without_tiny_components()):
                self.is_optimal = True
                return None
            graph, first = rest
        if is_large(graph.links):
            layers = None if problem.is_network else Layers.of(graph.links, self._deadline)
            if layers and layers.are_narrow and self._deadline.left > problem.pace:
                search: Search = BandedSearch(graph, rng, recipe, layers, kind)
                search.best = first
                return search
            paces = parameters.CHAINS_FINISH_PACES
            self._spared += (
                parameters.NETWORK_FINISH_PACES if problem.is_network else paces
            ) * problem.pace
        if not problem.is_network and self._deadline.left > parameters.SETUP_PACES * problem.pace:
            return kind(self._reduced(graph, first, recipe), rng, recipe)
        search = kind(graph, rng, recipe)
        search.best = first
        return search

    def _without_tiny_components(self) -> tuple[WeightedGraph, ScoredClustering] | None:
        """Solve the tiny components. Return the graph of any others, and its first clustering."""
        graph, components = self._problem.nodes, self._problem.components
        if components.members.sizes.min(initial=graph.n) > TINY_NODES:
            return graph, self._first
        deadline = (
            self._deadline.share(parameters.TINY_TIME) if self._problem.pace else self._deadline
        )
        tiny = TinyOptima.of(graph, components, np.arange(components.members.height), deadline)
        if graph.n and not tiny.is_solved.any():
            return graph, self._first
        self._tiny_labels, self._settled_gain = tiny.labels, int(tiny.gains.sum())
        if tiny.is_solved.all():
            return None
        nodes = self._open_nodes = self._open_nodes[~tiny.is_solved[components.labels]]
        numbers = np.full(graph.n, -1, np.int32)
        numbers[nodes] = np.arange(len(nodes))
        # A first cluster lies in one component, and its label is one of its nodes.
        first = ScoredClustering(numbers[self._first.labels[nodes]], self._first.gains[nodes])
        return graph.take(nodes, numbers), first

    def _reduced(
        self, graph: WeightedGraph, first: ScoredClustering, recipe: SearchParts
    ) -> WeightedGraph:
        """Return the graph after safe merges, and record how to map its labels back."""
        if is_large(graph.links):  # Sweeps are much faster when a cluster lies close in memory.
            self._node_of = np.argsort(np.argsort(first.labels, kind="stable"))
            graph = graph.contract(self._node_of)
        rounds = parameters.SEARCH_REDUCTION_ROUNDS if recipe.reductions else 0
        reduced = reduce_safely(graph, self._deadline.share(parameters.REDUCTION_TIME), rounds)
        self._node_of = reduced.node_of[self._node_of]
        self._settled_gain += reduced.inner_gain
        return reduced.graph


def search_from(graph: WeightedGraph, labels: Ints, has_weights: bool, rng: Generator) -> Search:
    """Return a search of the right class that holds these labels. It has not started yet."""
    search = (WeightedSearch if has_weights else Search)(graph, rng, SearchParts())
    search.offer(labels)
    return search


def searched_from(
    graph: WeightedGraph, labels: Ints, has_weights: bool, rng: Generator, deadline: Deadline
) -> Ints:
    """Return the labels after a default search from these labels. They are never worse."""
    search = search_from(graph, labels, has_weights, rng)
    if not graph.is_settled:
        Scheduler(search).run_default(deadline)
    return split_disconnected(graph, search.best.labels)
