"""The public functions: validate, choose a method, run it."""

from typing import Any

import numpy as np

from solvers.api import paper, sampled
from solvers.api.request import Request, check_choice, check_seed
from solvers.model.convert import as_graph
from solvers.model.graph import adjacency_of
from solvers.model.results import Clustering, LPSolution, clustering_of, point_on
from solvers.rounding.mixture import draw_mixture

METHODS = {"mwu": paper, "sublinear": sampled}


def cluster(
    graph: Any,
    method: str = "mwu",
    epsilon: float = 0.1,
    seed: int = 0,
    time_limit: float | None = None,
) -> Clustering:
    """Partition the vertices so that few edges are cut and few non-edges lie inside a cluster."""
    check_choice("method", method, METHODS)
    return METHODS[method].cluster(graph, Request.of(epsilon, seed, time_limit))


def solve_lp(graph: Any, method: str = "mwu", epsilon: float = 0.1, seed: int = 0) -> LPSolution:
    """A feasible point of the cluster LP."""
    check_choice("method", method, METHODS)
    return METHODS[method].solve_lp(graph, Request.of(epsilon, seed))


def round_lp(graph: Any, lp: LPSolution, seed: int = 0) -> Clustering:
    """One draw of the paper's rounding: its expected cost is at most 1.485 x `lp.objective`."""
    graph, rng = as_graph(graph), np.random.default_rng(check_seed(seed))
    point = point_on(graph.names, lp)
    return clustering_of(graph, draw_mixture(adjacency_of(graph), point, 1, rng)[0], point)
