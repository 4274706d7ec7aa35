"""Small inputs that reach each kernel, so that compiling or loading it is not timed as solving."""

from functools import cache

import numpy as np

from solvers.bounds.ledger import Ledger
from solvers.bounds.packings.stars import StarLP
from solvers.bounds.prices.prover import PriceProver
from solvers.exact.enumeration import optimal_clustering
from solvers.model.graph import Graph, adjacency_of
from solvers.model.weighted import Weighted
from solvers.runtime.deadline import Deadline
from solvers.runtime.seeds import seeded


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
    ledger = Ledger(adjacency_of(graph), optimal_clustering(graph))
    list(PriceProver(ledger, np.array([0]), rng, Deadline()).attempt(1))
    stars = StarLP(Weighted.of(adjacency_of(graph)), np.zeros(5, np.int64), rng)
    stars.improve(Deadline())
    stars.rounded()
