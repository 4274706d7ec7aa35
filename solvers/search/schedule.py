"""How much of each kind of search to do."""

from collections.abc import Iterator

from numpy.random import Generator

from solvers.model.problem import Problem
from solvers.model.weighted import Weighted
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.search.evolve import Recipe, Search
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


class ReducedSearch:
    """The default search, on the graph that is left after safe merges. It runs on construction."""

    def __init__(
        self, problem: Problem, rng: Generator, deadline: Deadline, recipe: Recipe | None = None
    ) -> None:
        recipe = recipe or Recipe()
        rounds = _REDUCTION_ROUNDS * (recipe.reductions and not problem.is_network)
        reduced = reduce_safely(problem.nodes, deadline.share(0.1), rounds)
        self._node_of, self._merged_gain = reduced.node_of, reduced.inner_gain
        self._search = search_for(reduced.graph, problem.has_weights, rng, recipe)
        self._search.start(deadline)
        if problem.is_network:
            self._search.explore(_episodes(self._search, _NETWORK_WORK), deadline)
        else:
            _default_search(self._search, deadline)

    @property
    def labels(self) -> Ints:
        return self._search.best.labels[self._node_of]

    @property
    def gain(self) -> int:
        return self._merged_gain + self._search.best.gain

    def longer(self, deadline: Deadline) -> Iterator[int]:
        return longer_searches(self._search, deadline)


def search_for(graph: Weighted, has_weights: bool, rng: Generator, recipe: Recipe) -> Search:
    return (WeightedSearch if has_weights else Search)(graph, rng, recipe)


def longer_searches(search: Search, deadline: Deadline) -> Iterator[int]:
    """Ever longer cycles until the deadline; yields the work of each."""
    if not isinstance(search, WeightedSearch):
        return _annealing_cycles(search, deadline, exploring=1)
    if search.table is None:
        return _annealing_cycles(search, deadline, exploring=8)
    return _breeding_cycles(search, deadline)


def _default_search(search: Search, deadline: Deadline) -> None:
    """A fixed amount of work: linear in the graph, and more than that where it is cheap."""
    episodes = min(40, _episodes(search, _DEFAULT_WORK))
    is_sparse = isinstance(search, WeightedSearch) and search.table is None
    search.explore(max(episodes, _FEWEST_EPISODES * is_sparse), deadline.share(0.6))
    sweeps = min(max(12, 2 * _DEFAULT_WORK // search.sweep_work), 300)
    if isinstance(search, WeightedSearch) and search.table is not None:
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
