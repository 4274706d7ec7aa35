"""The ground truth of an unweighted graph, against which the harness checks the solvers.

It consists of LP*, the optimum of the cluster LP, and OPT, the least cost of a clustering.
"""

import math
from operator import itemgetter
from typing import NamedTuple

from clusterlp import Graph
from clusterlp.verification import checked_bound, checked_cost
from harness.judge.verdicts import Interval, exactly
from solvers.exact import pulp_models
from solvers.exact.enumeration import (
    MAX_VERTICES,
    enumerate_columns,
    optimal_labels,
    solve_enumerated,
)
from solvers.methods.auto import bracket_lp, cluster_exact
from solvers.methods.context import RunContext
from solvers.model.graph import adjacency_of
from solvers.model.point import Point
from solvers.model.problem import Problem
from solvers.runtime.arrays import Ints
from solvers.search.default import searched_from

# The budgets for a large graph: for pricing the sets that start at one vertex, for all of LP*, and for
# OPT. They count steps of the kernels and not time, so the result is the same on every machine.
_ROOT_WORK, _LP_WORK, _PROOF_WORK = 50_000_000, 1.5e9, 6e9
_BOUND_WORK = 1e9  # for `bounded_truth`, whose graphs are seldom within reach of a whole proof


class PulpValues(NamedTuple):
    """The optima of two LPs, each written in PuLP as the literature states it."""

    cluster_lp: float  # the paper's (z, x) form, whose optimum is LP*
    triangle_lp: float  # the weaker LP with triangle inequalities


class GroundTruth(NamedTuple):
    """Bounds on LP* and on OPT, with solutions that attain the upper bounds.

    Those on LP* are floats, good to six decimals.
    """

    lp_optimum: Interval
    optimum: Interval
    point: Point | None  # an LP solution of value lp_optimum.high, if LP* was sought
    labels: Ints  # a clustering of cost optimum.high
    by_pulp: PulpValues | None = None


def ground_truth(graph: Graph, patience: int = 1) -> GroundTruth:
    """Return the ground truth. It is exact if the graph is small enough for enumeration.

    A larger graph gets a fixed amount of work, by column generation for LP* and the method `exact`
    for OPT, which `patience` multiplies. Its bounds may then not meet.
    """
    if graph.n <= MAX_VERTICES:
        columns = enumerate_columns(graph)
        lp = solve_enumerated(graph.n, columns)
        labels = optimal_labels(graph.n, columns, lp)
        return GroundTruth(
            exactly(lp.value), exactly(checked_cost(graph, labels)), lp.point, labels
        )
    bracket = bracket_lp(graph, RunContext.of(), _ROOT_WORK, _LP_WORK)
    value = round(bracket.point.objective(adjacency_of(graph)), 6)
    lp_optimum = exactly(value) if bracket.is_optimal else Interval(round(bracket.lower, 6), value)
    best = cluster_exact(graph, RunContext.of(), patience * _PROOF_WORK)
    bound = max(best.lower_bound or 0, math.ceil(bracket.lower - 1e-5))
    return GroundTruth(
        lp_optimum, Interval(bound, checked_cost(graph, best.labels)), bracket.point, best.labels
    )


def bounded_truth(graph: Graph, planted: Ints | None) -> GroundTruth:
    """Return the ground truth if the graph can be enumerated, and else quick bounds on OPT alone.

    The upper bound is the better of our search from scratch and from the `planted` clustering. The
    lower bound is what the verifier finds a certificate to prove.
    """
    if graph.n <= MAX_VERTICES:
        return ground_truth(graph)
    context = RunContext.of()
    result = cluster_exact(graph, context, _BOUND_WORK)
    found = [result.labels]
    if planted is not None:
        nodes = Problem(graph).nodes
        found.append(searched_from(nodes, planted, False, context.rng, context.deadline))
    cost, labels = min(((checked_cost(graph, each), each) for each in found), key=itemgetter(0))
    bound = int(checked_bound(graph, result.certificate)) if result.certificate else 0
    return GroundTruth(Interval(0, cost), Interval(bound, cost), None, labels)


def confirmed(graph: Graph, truth: GroundTruth) -> GroundTruth:
    """Return the ground truth with PuLP's values added, if the graph is small enough for its models."""
    if graph.n > pulp_models.MAX_VERTICES_FOR_SETS:
        return truth
    values = PulpValues(pulp_models.cluster_lp_value(graph), pulp_models.triangle_value(graph))
    return truth._replace(by_pulp=values)
