"""How much of each kind of search to do."""

from collections.abc import Iterator

from numpy.random import Generator

from solvers.model.weighted import Weighted
from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.deadline import Deadline
from solvers.search.evolve import Recipe, Search
from solvers.search.reductions import reduce_safely

_REDUCTION_ROUNDS = 4
_EPISODE_SWEEPS = 20  # what an episode costs, in sweeps
_EPISODE_OVERHEAD = 100_000  # and in links, for its Python calls
_DEFAULT_WORK = 20_000_000
_LONGEST_ANNEAL = 20_000


class ReducedSearch:
    """The default search, on the graph that is left after safe merges. It runs on construction."""

    def __init__(
        self, adjacency: Rows, rng: Generator, deadline: Deadline, recipe: Recipe | None = None
    ) -> None:
        whole, recipe = Weighted.of(adjacency), recipe or Recipe()
        reduced = reduce_safely(whole, deadline.share(0.1), _REDUCTION_ROUNDS * recipe.reductions)
        self._node_of, self._merged_gain = reduced.node_of, reduced.inner_gain
        self._search = Search(reduced.graph, rng, recipe)
        default_search(self._search, deadline)

    @property
    def labels(self) -> Ints:
        return self._search.best.labels[self._node_of]

    @property
    def gain(self) -> int:
        return self._merged_gain + self._search.best.gain

    def longer(self, deadline: Deadline) -> Iterator[int]:
        return longer_searches(self._search, deadline)


def default_search(search: Search, deadline: Deadline) -> None:
    """A fixed amount of work: linear in the graph, and more than that where it is cheap."""
    search.start(deadline)
    search.explore(min(40, _episodes(search, _DEFAULT_WORK)), deadline.share(0.6))
    search.anneal(min(max(12, 2 * _DEFAULT_WORK // search.sweep_work), 300), deadline)


def longer_searches(search: Search, deadline: Deadline) -> Iterator[int]:
    """Ever longer cycles until the deadline; yields the work of each."""
    work = max(min(_DEFAULT_WORK, 2_000 * search.sweep_work), 50 * search.sweep_work)
    while not deadline.passed:
        before = deadline.left
        search.explore(_episodes(search, work), deadline.share(0.3))
        sweeps = min(4 * work // search.sweep_work, _LONGEST_ANNEAL)
        if deadline.left < 8 * (before - deadline.left) and sweeps < _LONGEST_ANNEAL:
            sweeps *= 8  # No further cycle would fit, so this one takes the rest.
        search.anneal(sweeps, deadline)
        yield work
        work = min(2 * work, _LONGEST_ANNEAL * search.sweep_work)


def _episodes(search: Search, work: int) -> int:
    return work // (_EPISODE_SWEEPS * search.sweep_work + _EPISODE_OVERHEAD)
