"""The methods `auto` and `exact`, and the bound that `certify` adds to any method."""

import math
from dataclasses import replace

import numpy as np

from solvers.api.request import Request
from solvers.bounds.ledger import Ledger
from solvers.bounds.prices.columns import Columns
from solvers.bounds.prices.master import Bracket, good_point, optimal_point
from solvers.bounds.prices.pricing import MOST_WORK_PER_ROOT
from solvers.bounds.prover import Prover
from solvers.exact.enumeration import MAX_VERTICES, enumerate_columns, solve_enumerated
from solvers.model.graph import Graph, adjacency_of
from solvers.model.point import Point
from solvers.model.proofs import Proof
from solvers.model.results import Clustering, LPSolution, clustering_of, lp_solution, with_bound
from solvers.runtime.arrays import Ints, Rows
from solvers.search.schedule import ReducedSearch

SHORTEST_LIMIT_FOR_PROOFS = 1.0
_CERTIFY_WORK, _CERTIFY_WORK_PER_EDGE = 5e9, 5e3
_EXACT_LP_WORK = 3e10


def cluster_auto(graph: Graph, request: Request) -> Clustering:
    """Search. Given time, search on, and try for a proof whenever a cycle finds nothing better."""
    deadline = request.deadline
    may_prove = deadline.left > 0.9 * SHORTEST_LIMIT_FOR_PROOFS
    search, prover = _searched(graph, request), None
    gain = search.gain
    for work in search.longer(deadline) if deadline.is_set and gain < graph.m else ():
        if may_prove and search.gain == gain and not deadline.passed:
            prover = prover or Prover(adjacency_of(graph), search.labels, request.rng, deadline)
            prover.ledger.offer_whole(search.labels)
            prover.run(20 * work)
            if prover.is_finished:
                break
        gain = search.gain
    if prover is None:
        result = clustering_of(graph, search.labels)
        return result if result.cost else _with_bound(graph, result, None)
    prover.ledger.offer_whole(search.labels)
    return _with_bound(graph, clustering_of(graph, prover.ledger.labels), prover.ledger)


def cluster_exact(graph: Graph, request: Request, work: float = math.inf) -> Clustering:
    labels = _quickly_searched(graph, request)
    ledger = _proven(graph, labels, request, work)
    return _with_bound(graph, clustering_of(graph, ledger.labels if ledger else labels), ledger)


def certified(graph: Graph, result: Clustering, request: Request, improve: bool) -> Clustering:
    """Add a bound. With `improve`, also take a better clustering that the proof came across."""
    if result.optimal:
        return result
    work = math.inf if request.deadline.is_set else _CERTIFY_WORK + _CERTIFY_WORK_PER_EDGE * graph.m
    if not improve:  # The proof needs a good clustering to aim at.
        ledger = _proven(graph, _quickly_searched(graph, request), request, work)
        return _with_bound(graph, result, ledger)
    ledger = _proven(graph, result.labels, request, work)
    if ledger is None or ledger.lower_bound < (result.lower_bound or 0):
        return result if result.lower_bound is not None else _with_bound(graph, result, None)
    return _with_bound(graph, clustering_of(graph, ledger.labels), ledger)


def solve_lp_auto(graph: Graph, request: Request) -> LPSolution:
    columns = Columns(adjacency_of(graph), _searched(graph, request).labels, request.rng)
    return lp_solution(graph, good_point(columns))


def solve_lp_exact(graph: Graph, request: Request) -> LPSolution:
    if graph.n <= MAX_VERTICES:
        return lp_solution(graph, solve_enumerated(graph.n, enumerate_columns(graph)).point)
    bracket = bracket_lp(graph, request, MOST_WORK_PER_ROOT, _EXACT_LP_WORK)
    solution = lp_solution(graph, bracket.point)
    if not bracket.is_optimal:
        raise ValueError(
            f"exact pricing is out of reach on this graph: LP* lies between {bracket.lower:.6g} and "
            f"{solution.objective:.6g}. method='auto' returns a feasible point without a proof"
        )
    return solution


def bracket_lp(graph: Graph, request: Request, root_work: int, work: float) -> Bracket:
    ledger = Ledger(adjacency_of(graph), _searched(graph, request).labels)
    part = ledger.part(np.arange(ledger.members.height), by_degeneracy=True)
    bracket = optimal_point(
        Columns(part.adjacency, ledger.labels_on(part), request.rng), root_work, work
    )
    sets = Rows(bracket.point.sets.starts, part.vertices[bracket.point.sets.items])
    return bracket._replace(point=Point(sets, bracket.point.weights))


def _searched(graph: Graph, request: Request) -> ReducedSearch:
    return ReducedSearch(adjacency_of(graph), request.rng, request.deadline)


def _quickly_searched(graph: Graph, request: Request) -> Ints:
    """Leaves half of the time to the proof."""
    return _searched(graph, replace(request, deadline=request.deadline.share(0.5))).labels


def _proven(graph: Graph, labels: Ints, request: Request, work: float) -> Ledger | None:
    if request.deadline.passed:
        return None
    prover = Prover(adjacency_of(graph), labels, request.rng, request.deadline)
    prover.run(work)
    return prover.ledger


def _with_bound(graph: Graph, result: Clustering, ledger: Ledger | None) -> Clustering:
    if ledger is None:
        return with_bound(result, graph, 0, Proof.of_zero())
    return with_bound(result, graph, ledger.lower_bound, ledger.proof())
