"""Put one weighted instance through every check, against its optimum by enumeration."""

from fractions import Fraction

import numpy as np

from clusterlp import Clustering, Graph, cluster
from clusterlp.checking.certificate import Rejected
from clusterlp.verification import (
    broken_constraint,
    checked_bound,
    checked_clustering,
    integer_weights,
)
from harness.judge.optimum import least_cost
from harness.judge.verdicts import TOLERANCE, Check, require
from harness.verify.trial import Row, summarise_checks
from instances.build import build
from instances.constraints import constrained
from instances.generate.weighted_families import generate_weighted
from instances.listing import Listing
from instances.options import ReadOptions
from solvers.methods.auto import cluster_exact
from solvers.methods.context import RunContext
from solvers.model.graph import constraints_of
from solvers.model.results import quality_in
from solvers.model.terms import NO_CONSTRAINTS
from solvers.search.tiny import without_shortcuts

_BRIEF_WORK = 300_000  # stops a proof after its first steps


def weighted_instance(family: str, n: int, seed: int) -> Graph:
    """Return a random graph of a weighted family, with any constraints that it has."""
    (pairs, scores, options), constraints = generate_weighted(family, n, seed)
    graph = build(Listing(range(n), pairs, scores), ReadOptions(**options, is_file=False)).graph
    return constrained(graph, constraints.get("must_link"), constraints.get("cannot_link"))


def weighted_trial(graph: Graph, method: str, seed: int) -> Row:
    """Solve the graph in several ways, check each, and return a row.

    A graph this small is usually enumerated. So it is also solved as a larger one would be: by
    search, with a proof, and with a proof cut short.
    """
    optimum = least_cost(integer_weights(graph), *constraints_of(graph) or NO_CONSTRAINTS)
    as_usual = cluster(graph, method, seed=seed, certify=True)
    with without_shortcuts():
        searched = cluster(graph, seed=seed)
        proven = cluster(graph, method, seed=seed, certify=True)
        stopped = cluster_exact(graph, RunContext.of(seed=seed), _BRIEF_WORK)
    checks = _of_clustering(graph, searched)
    for result in as_usual, proven, stopped:
        checks += [*_of_clustering(graph, result), *_of_bound(graph, result, optimum)]
    for cost, bound in ((each.cost, each.certified_bound or 0) for each in (as_usual, proven)):
        is_closed = _is_near(cost, optimum) and _is_near(bound, optimum)
        detail = f"cost {cost}, bound {bound}, OPT {float(optimum)}"
        checks.append(require("the proof reaches the optimum", is_closed, detail))
    return {
        "instance": f"seed {seed}",
        "seed": seed,
        "n": graph.n,
        "m": graph.m,
        "constrained": constraints_of(graph) is not None,
        "optimum": float(optimum),
        "cost": searched.cost,
        "called optimal": proven.optimal,
        "bound when stopped": stopped.certified_bound,
        **summarise_checks(checks),
    }


def _of_clustering(graph: Graph, result: Clustering) -> list[Check]:
    judged = checked_clustering(graph, result.labels)
    breach = broken_constraint(graph, result.labels)
    costs = f"reported {result.cost}, recomputed {judged.cost}"
    checks = [
        require("the constraints hold", breach is None, breach or ""),
        require("the cost is as reported", _is_near(result.cost, judged.cost), costs),
    ]
    if (reported := quality_in(result)) and (actual := quality_in(judged)):
        values = reported.at(result.cost), actual.at(judged.cost)
        detail = f"reported {values[0]}, recomputed {values[1]}"
        checks.append(require("the objective is as reported", bool(np.isclose(*values)), detail))
    return checks


def _of_bound(graph: Graph, result: Clustering, optimum: Fraction) -> list[Check]:
    bound, valid = result.lower_bound or 0, "the certificate proves certified_bound"
    checks = [
        require("lower bound ≤ OPT", bound <= float(optimum), f"{bound}, OPT {float(optimum)}")
    ]
    try:
        verified = checked_bound(graph, result.certificate)  # type: ignore[arg-type]
    except Rejected as reason:
        return [*checks, require(valid, False, str(reason))]
    holds = verified <= optimum and _is_near(result.certified_bound or 0, verified)
    return [*checks, require(valid, holds, f"{float(verified)}, for {result.certified_bound}")]


def _is_near(value: float, exact: float | Fraction) -> bool:
    return abs(value - exact) <= TOLERANCE * (1 + exact)
