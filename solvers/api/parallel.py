"""The method `mpc`: the same algorithm, on a graph in shards."""

from dataclasses import replace

from solvers.api.request import Request
from solvers.model.graph import Graph
from solvers.model.results import Clustering, LPSolution
from solvers.mpc.machines import Machines
from solvers.mpc.rounding import draw_in_rounds
from solvers.mpc.shards import Sharded
from solvers.mpc.solve import solve_in_rounds
from solvers.rounding.mixture import best_of


def solve_lp(source: Graph | Sharded, request: Request) -> LPSolution:
    graph = _sharded(source, request)
    return LPSolution(
        graph.names, *solve_in_rounds(graph, request.params, request.rng, request.deadline)
    )


def cluster(source: Graph | Sharded, request: Request) -> Clustering:
    graph = _sharded(source, request)
    point, objective, _ = solve_in_rounds(graph, request.params, request.rng, request.deadline)
    draws = draw_in_rounds(graph, point, request.params.roundings, request.rng, request.rule)
    labels = best_of(draws, point, graph.cost_shares)
    cost = round(graph.cost_shares(labels).sum())
    return Clustering(graph.names, labels, cost, objective, replace(graph.machines.usage))


def _sharded(source: Graph | Sharded, request: Request) -> Sharded:
    if isinstance(source, Sharded):
        return source
    return Sharded.from_graph(Machines(request.client), source, request.shards)
