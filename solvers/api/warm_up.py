"""Small inputs that reach each kernel, so that compiling or loading it is not timed as solving."""

from functools import cache

import numpy as np

from solvers.api.constraints import constrained
from solvers.bounds.ledger import Ledger
from solvers.bounds.packings.stars import StarLP
from solvers.bounds.prices.prover import PriceProver
from solvers.exact.enumeration import optimal_clustering
from solvers.model.graph import Graph
from solvers.model.problem import Problem
from solvers.model.weighted import Weighted
from solvers.runtime.deadline import Deadline
from solvers.runtime.seeds import seeded
from solvers.search.schedule import ReducedSearch


def sample_graph(dense: bool = False) -> Graph:
    """A clique, and noisy halves that no reduction removes; if `dense`, too dense to read whole."""
    n, rng = 220 if dense else 16, seeded(0, "warm-up")
    side = np.arange(n) % 2
    adjacent = rng.random((n + 5, n + 5)) < 0.02
    adjacent[:n, :n] = rng.random((n, n)) < np.where(side[:, None] == side, 0.7, 0.2)
    adjacent[n:, n:] = True
    return Graph.from_edges(n + 5, np.argwhere(np.triu(adjacent, 1)))


@cache
def load_prover() -> None:
    graph, rng = Graph.from_edges(5, [(v, (v + 1) % 5) for v in range(5)]), seeded(0, "warm-up")
    ledger = Ledger(Problem(graph), optimal_clustering(graph))
    list(PriceProver(ledger, np.array([0]), rng, Deadline()).attempt(1))
    _load_stars(ledger.graph)


@cache
def load_weighted_search() -> None:
    for problem in _weighted_problems():
        search = ReducedSearch(problem, seeded(0, "warm-up"), Deadline())
        problem.clustering(search.labels)


@cache
def load_weighted_prover() -> None:
    for problem in _weighted_problems():
        _load_stars(Ledger(problem, np.arange(problem.nodes.n)).graph)


def _weighted_problems() -> list[Problem]:
    """Small weights, large ones, and constraints, since each has kernels of its own."""
    edges = sample_graph().edges
    weights = seeded(0, "warm-up").integers(-6, 9, len(edges))
    small, large = (Graph.from_weights(21, edges, each) for each in (weights, 10**5 * weights + 1))
    return list(map(Problem, (small, large, constrained(small, [(0, 1)], [(2, 4)]))))


def _load_stars(graph: Weighted) -> None:
    stars = StarLP(graph, np.zeros(graph.n, np.int64), seeded(0, "warm-up"))
    stars.improve(Deadline())
    stars.rounded()
    stars.bound()
