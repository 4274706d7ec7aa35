"""The method `mpc`: the same algorithm, on a graph in shards."""

from dataclasses import replace
from typing import Any

from solvers.api.request import Request
from solvers.model.convert import as_graph
from solvers.model.results import Clustering, LPSolution
from solvers.mpc.machines import Machines
from solvers.mpc.rounding import draw_in_rounds
from solvers.mpc.shards import Sharded
from solvers.mpc.solve import solve_in_rounds
from solvers.rounding.mixture import best_of


def as_graph_or_shards(source: Any) -> Any:
    return source if isinstance(source, Sharded) else as_graph(source)


def solve_lp(source: Any, request: Request) -> LPSolution:
    graph = _sharded(source, request)
    return LPSolution(
        graph.names, *solve_in_rounds(graph, request.params, request.rng, request.deadline)
    )


def cluster(source: Any, request: Request) -> Clustering:
    graph = _sharded(source, request)
    point, objective, _ = solve_in_rounds(graph, request.params, request.rng, request.deadline)
    draws = draw_in_rounds(graph, point, request.params.roundings, request.rng, request.rule)
    labels = best_of(draws, point, graph.cost_shares)
    cost = round(graph.cost_shares(labels).sum())
    return Clustering(graph.names, labels, cost, objective, _usage=replace(graph.machines.usage))


def _sharded(source: Any, request: Request) -> Sharded:
    if isinstance(source, Sharded):
        return source
    return Sharded.from_graph(Machines(request.client), as_graph(source), request.shards)
