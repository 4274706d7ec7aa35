"""Small inputs that reach each kernel, so that compiling or loading it is not timed as solving."""

from functools import cache

import numpy as np

from solvers.api.constraints import constrained
from solvers.bounds.ledger import Ledger
from solvers.bounds.packings.lp import PairLP
from solvers.bounds.prices.prover import PriceProver
from solvers.bounds.tracks import Target, by_matrix_prices
from solvers.model.graph import Graph
from solvers.model.layers import Layers
from solvers.model.problem import Problem
from solvers.runtime.deadline import Deadline
from solvers.runtime.seeds import seeded
from solvers.search.banded import BandedSearch
from solvers.search.evolve import Recipe, Search
from solvers.search.first import first_clustering
from solvers.search.schedule import DefaultSearch


def sample_graph(dense: bool = False) -> Graph:
    """A clique, and noisy halves that no reduction removes; if `dense`, too dense to read whole."""
    n, rng = 220 if dense else 16, seeded(0, "warm-up")
    side = np.arange(n) % 2
    adjacent = rng.random((n + 5, n + 5)) < 0.02
    adjacent[:n, :n] = rng.random((n, n)) < np.where(side[:, None] == side, 0.7, 0.2)
    adjacent[n:, n:] = True
    return Graph.from_edges(n + 5, np.argwhere(np.triu(adjacent, 1)))


@cache
def load_for_large_graphs(is_weighted: bool) -> None:
    problem = _weighted_problems()[0] if is_weighted else Problem(sample_graph())
    first_clustering(problem, Deadline())
    if layers := Layers.of(problem.links, Deadline()):
        layers.renumbered(problem.links)
        BandedSearch(problem.nodes, seeded(0, "warm-up"), Recipe(), layers, Search).start(
            Deadline()
        )


@cache
def load_prover() -> None:
    graph, rng = Graph.from_edges(5, [(v, (v + 1) % 5) for v in range(5)]), seeded(0, "warm-up")
    ledger = Ledger(Problem(graph), np.arange(graph.n))
    list(PriceProver(ledger, np.array([0]), rng, Deadline()).attempt(1))
    _load_any_weights(ledger)


@cache
def load_weighted_search() -> None:
    for problem in _weighted_problems():
        search = DefaultSearch(problem, seeded(0, "warm-up"), Deadline())
        problem.clustering(search.labels)


@cache
def load_weighted_prover() -> None:
    for problem in _weighted_problems():
        search = DefaultSearch(problem, seeded(0, "warm-up"), Deadline())
        _load_any_weights(Ledger(problem, search.labels))


def _weighted_problems() -> list[Problem]:
    """Small weights, large ones, and constraints, since each has kernels of its own."""
    edges = sample_graph().edges
    weights = seeded(0, "warm-up").integers(-6, 9, len(edges))
    small, large = (Graph.from_weights(21, edges, each) for each in (weights, 10**5 * weights + 1))
    return list(map(Problem, (small, large, constrained(small, [(0, 1)], [(2, 4)]))))


def _load_any_weights(ledger: Ledger) -> None:
    rng, n = seeded(0, "warm-up"), ledger.graph.n
    lp = PairLP(ledger.graph, np.zeros(n, np.int64), rng, ledger.scale)
    while lp.widen():
        pass
    lp.improve(Deadline())
    lp.rounded()
    lp.bound()
    list(by_matrix_prices(Target(ledger, 0, rng, Deadline())))
