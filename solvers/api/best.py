"""The methods `auto` and `exact`, and the bound that `certify` adds to any method."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.api.request import Request
from solvers.bounds.columns import Columns
from solvers.bounds.ledger import Ledger
from solvers.bounds.master import Bracket, good_point, optimal_point
from solvers.bounds.pricing import MOST_WORK_PER_ROOT
from solvers.bounds.proofs import Certificate
from solvers.bounds.prover import Prover
from solvers.exact.enumeration import MAX_VERTICES, enumerate_columns, solve_enumerated
from solvers.model.arrays import Ints, Rows
from solvers.model.convert import as_graph
from solvers.model.graph import Graph, adjacency_of
from solvers.model.point import Point
from solvers.model.results import Clustering, LPSolution, clustering_of, lp_solution
from solvers.search.schedule import ReducedSearch

SHORTEST_LIMIT_FOR_PROOFS = 1.0
_CERTIFY_WORK, _CERTIFY_WORK_PER_EDGE = 5e9, 5e3
_EXACT_LP_WORK = 3e10


def cluster_auto(source: Any, request: Request) -> Clustering:
    """Search. Given time, search on, and try for a proof whenever a cycle finds nothing better."""
    graph, deadline = as_graph(source), request.deadline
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
        return result if result.cost else _with_bound(result, None)
    prover.ledger.offer_whole(search.labels)
    return _with_bound(clustering_of(graph, prover.ledger.labels), prover.ledger)


def cluster_exact(source: Any, request: Request, work: float = math.inf) -> Clustering:
    graph = as_graph(source)
    labels = _searched(graph, replace(request, deadline=request.deadline.share(0.5))).labels
    ledger = _proven(graph, labels, request, work)
    return _with_bound(clustering_of(graph, ledger.labels if ledger else labels), ledger)


def certified(source: Any, result: Clustering, request: Request, improve: bool) -> Clustering:
    """Add a bound. With `improve`, also take a better clustering that the proof came across."""
    if result.optimal:
        return result
    graph = as_graph(source)
    work = math.inf if request.deadline.is_set else _CERTIFY_WORK + _CERTIFY_WORK_PER_EDGE * graph.m
    if not improve:  # The proof needs a good clustering to aim at.
        proven = cluster_exact(graph, request, work)
        return replace(result, lower_bound=proven.lower_bound, _certificate=proven._certificate)
    ledger = _proven(graph, result.labels, request, work)
    if ledger is None or ledger.lower_bound < (result.lower_bound or 0):
        return result if result.lower_bound is not None else _with_bound(result, None)
    return _with_bound(clustering_of(graph, ledger.labels), ledger)


def solve_lp_auto(source: Any, request: Request) -> LPSolution:
    graph = as_graph(source)
    columns = Columns(adjacency_of(graph), _searched(graph, request).labels, request.rng)
    return lp_solution(graph, good_point(columns))


def solve_lp_exact(source: Any, request: Request) -> LPSolution:
    graph = as_graph(source)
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


def _proven(graph: Graph, labels: Ints, request: Request, work: float) -> Ledger | None:
    if request.deadline.passed:
        return None
    prover = Prover(adjacency_of(graph), labels, request.rng, request.deadline)
    prover.run(work)
    return prover.ledger


def _with_bound(result: Clustering, ledger: Ledger | None) -> Clustering:
    if ledger is None:
        nothing = np.empty(0, np.int64)
        return replace(result, lower_bound=0, _certificate=Certificate(0, nothing, nothing, []))
    return replace(result, lower_bound=ledger.lower_bound, _certificate=ledger.certificate())
