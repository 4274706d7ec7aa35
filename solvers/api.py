"""Choose a method, run it, assemble the result."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.random import Generator

from solvers.model.arrays import Ints
from solvers.model.convert import as_graph
from solvers.model.costs import clustering_cost
from solvers.model.deadline import Deadline
from solvers.model.graph import Graph, adjacency_of
from solvers.model.results import Clustering, LPSolution, lp_solution, point_on, renumber
from solvers.model.sketch import Sketch
from solvers.mwu.parameters import Parameters
from solvers.mwu.solve import Solved, solve_cluster_lp
from solvers.rounding.mixture import best_of_draws, draw_mixture


def cluster(
    graph: Any,
    method: str = "mwu",
    epsilon: float = 0.1,
    seed: int = 0,
    time_limit: float | None = None,
) -> Clustering:
    """Partition the vertices so that few edges are cut and few non-edges lie inside a cluster."""
    graph, params = as_graph(graph), Parameters.from_epsilon(epsilon)
    adjacency, rng, deadline = adjacency_of(graph), _generator(seed), Deadline(time_limit)
    _check_method(method, ("mwu",))
    point = solve_cluster_lp(Sketch.whole(adjacency), params, rng, deadline).point
    labels = best_of_draws(adjacency, point, params.roundings, rng)
    return _clustering(graph, labels, lp_objective=point.objective(adjacency))


def solve_lp(graph: Any, method: str = "mwu", epsilon: float = 0.1, seed: int = 0) -> LPSolution:
    """A feasible point of the cluster LP."""
    graph, params = as_graph(graph), Parameters.from_epsilon(epsilon)
    return lp_solution(graph, solve_point(graph, method, params, seed).point)


def solve_point(graph: Graph, method: str, params: Parameters, seed: int) -> Solved:
    _check_method(method, ("mwu",))
    return solve_cluster_lp(Sketch.whole(adjacency_of(graph)), params, _generator(seed), Deadline())


def round_lp(graph: Any, lp: LPSolution, seed: int = 0) -> Clustering:
    """One draw of the paper's rounding: its expected cost is at most 1.485 x `lp.objective`."""
    graph = as_graph(graph)
    adjacency, point = adjacency_of(graph), point_on(graph, lp)
    labels = draw_mixture(adjacency, point, 1, _generator(seed))[0]
    return _clustering(graph, labels, lp_objective=point.objective(adjacency))


def _clustering(graph: Graph, labels: Ints, **extras: Any) -> Clustering:
    labels = renumber(labels)
    return Clustering(graph.names, labels, clustering_cost(adjacency_of(graph), labels), **extras)


def _generator(seed: int) -> Generator:
    if not isinstance(seed, Integral) or seed < 0:
        raise ValueError(f"the seed must be an integer >= 0, not {seed!r}")
    return np.random.default_rng(seed)


def _check_method(method: str, known: tuple[str, ...]) -> None:
    if method not in known:
        raise ValueError(f"unknown method {method!r}: choose one of {', '.join(known)}")
