"""The method `mpc`: the same algorithm, on a graph in shards."""

from solvers.api.request import Request
from solvers.model.graph import Graph
from solvers.model.point import Promise
from solvers.model.results import Clustering, LPSolution, renumber
from solvers.mpc.best import best_in_rounds, draws_in_turn
from solvers.mpc.repair import gathered_point
from solvers.mpc.rounding import Support
from solvers.mpc.shards import Plan, Sharded
from solvers.mpc.solve import solve_in_rounds


def solve_lp(source: Graph | Sharded, request: Request) -> LPSolution:
    graph = _sharded(source, request)
    point, objective, leaders = solve_in_rounds(
        graph, request.params, request.rng, request.deadline
    )
    promise = Promise(renumber(graph.gather(leaders)), request.params.delta)
    return LPSolution(graph.names, gathered_point(graph, point), objective, promise)


def cluster(source: Graph | Sharded, request: Request) -> Clustering:
    graph, params, rng = _sharded(source, request), request.params, request.rng
    point, objective, _ = solve_in_rounds(graph, params, rng, request.deadline)
    support = Support.of(graph, point)
    count = 1 if request.deadline.passed else params.roundings
    draws = draws_in_turn(graph, support, count, rng, request.rule)
    labels = best_in_rounds(graph, support, draws)
    cost, usage = graph.cost(labels), graph.machines.wait()
    return Clustering(graph.names, renumber(graph.gather(labels)), cost, objective, usage)


def _sharded(source: Graph | Sharded, request: Request) -> Sharded:
    if isinstance(source, Sharded):
        return source
    return Sharded.from_graph(source, plan_of(request))


def plan_of(request: Request) -> Plan:
    return Plan(request.shards, request.client, request.machine_words, request.params.similarity)
