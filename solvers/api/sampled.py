"""The method `sublinear`: the same algorithm, on a graph that it reaches by queries alone."""

from functools import partial

from solvers.api.request import Request
from solvers.model.graph import Graph
from solvers.model.queries import CountedQueries, GraphQueries, as_queries, names_of
from solvers.model.results import Clustering, LPSolution
from solvers.model.sketch import Sketch
from solvers.mwu.solve import Solved, solve_cluster_lp
from solvers.rounding.mixture import best_of
from solvers.sublinear.estimate import estimate_cost
from solvers.sublinear.full_cost import cost_by_queries, objective_by_queries
from solvers.sublinear.landmarks import sample_sketch
from solvers.sublinear.rounding import draw_by_queries


def sample_and_solve(queries: CountedQueries, request: Request) -> tuple[Sketch, Solved]:
    sketch = sample_sketch(queries, request.params.sample_size(queries.n), request.rng)
    return sketch, solve_cluster_lp(sketch, request.params, request.rng, request.deadline)


def solve_lp(graph: Graph | GraphQueries, request: Request) -> LPSolution:
    source = as_queries(graph)
    solved = sample_and_solve(CountedQueries(source), request)[1]
    objective = partial(objective_by_queries, source, solved.point)
    return LPSolution(names_of(source), solved.point, objective, solved.promise)


def cluster(graph: Graph | GraphQueries, request: Request) -> Clustering:
    source = as_queries(graph)
    queries = CountedQueries(source)
    sketch, solved = sample_and_solve(queries, request)
    draws = draw_by_queries(
        queries, sketch, solved.point, request.params.roundings, request.rng, request.rule
    )
    labels = best_of(draws, solved.point, sketch.cost_shares)
    if sketch.is_whole:
        estimate = float(sketch.cost_shares(labels).sum())
        interval = estimate, estimate
    else:
        count = request.params.estimate_size(queries.n)
        estimate, interval = estimate_cost(queries, sketch.degrees, labels, count, request.rng)
    return Clustering(
        names_of(source),
        labels,
        partial(cost_by_queries, source, labels),
        partial(objective_by_queries, source, solved.point),
        estimated_cost=estimate,
        estimated_cost_interval=interval,
        queries=queries.count,
    )
