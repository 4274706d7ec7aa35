"""The method `mwu`: the paper's nearly linear algorithm."""

from solvers.api.request import Request
from solvers.model.graph import Graph, adjacency_of
from solvers.model.results import Clustering, LPSolution, clustering_of, lp_solution
from solvers.model.sketch import Sketch
from solvers.mwu.solve import solve_cluster_lp
from solvers.rounding.mixture import best_of, draw_mixture


def solve_lp(graph: Graph, request: Request) -> LPSolution:
    sketch = Sketch.whole(adjacency_of(graph))
    solved = solve_cluster_lp(sketch, request.params, request.rng, request.deadline)
    return lp_solution(graph, solved.point, solved.promise)


def cluster(graph: Graph, request: Request) -> Clustering:
    sketch = Sketch.whole(adjacency_of(graph))
    point = solve_cluster_lp(sketch, request.params, request.rng, request.deadline).point
    draws = draw_mixture(sketch.lists, point, request.params.roundings, request.rng, request.rule)
    return clustering_of(graph, best_of(draws, point, sketch.cost_shares), point)
