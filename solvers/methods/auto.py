"""The methods `auto` and `exact`, and the bound that `certify` adds to any method.

Each combines the local search with a `Prover`, which raises a lower bound and may come across a
better clustering. The prover's `Ledger` holds the best clustering and bound of each component.
Budgets count work, in rough machine steps, so that a seed fixes the result; only a time limit looks
at the clock.
"""

import math

import numpy as np

from solvers.bounds.dense.optimum import matrix_optimum
from solvers.bounds.dense.pricing import fits_a_matrix
from solvers.bounds.ledger import Ledger
from solvers.bounds.prices.columns import ColumnGeneration
from solvers.bounds.prices.master import Bracket, good_point, optimal_point
from solvers.bounds.prices.pricing import MOST_WORK_PER_ROOT
from solvers.bounds.prover import Prover
from solvers.bounds.reach import OUT_OF_REACH, is_out_of_reach
from solvers.exact.enumeration import MAX_VERTICES, enumerate_columns, solve_enumerated
from solvers.methods.context import RunContext
from solvers.model.components import split_disconnected
from solvers.model.graph import Graph, adjacency_of
from solvers.model.point import Point
from solvers.model.problem import Problem
from solvers.model.proofs import Proof
from solvers.model.results import Clustering, LPSolution, lp_solution
from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.deadline import Deadline
from solvers.search.default import DefaultSearch

SHORTEST_LIMIT_FOR_PROOFS = 1.0  # seconds; with less, `auto` tries no proof unless asked to certify
_CERTIFY_WORK, _CERTIFY_WORK_PER_EDGE = 6e9, 5e3  # for a proof without a time limit
_EXACT_LP_WORK = 3e10
_MATRIX_SHARE = (
    4  # Where pricing by roots fails, pricing on a matrix gets this many times its work.
)
# A search cycle that finds nothing earns the proof this many times its own work. Under weights it earns
# only its own, as a proof seldom ends such a run early.
_PLAIN_PROOF_SHARE = 20
_SETUP_WORK = 300  # for each link, to set up a proof under weights
_LONGEST_STEP = 40  # passes over the graph that one step of a proof can take


def cluster_auto(graph: Graph, context: RunContext) -> Clustering:
    """Run the method `auto`: local search, with attempts at a proof if there is a time limit."""
    problem, may_prove = Problem(graph), _allows_proofs(context.deadline)
    search = _searched(problem, context)
    if prover := _improved(problem, search, context, may_prove):
        return _best_of(problem, prover.ledger)
    result = _clustering(problem, search.labels, search.gain)
    return _with_bound(problem, result, None) if search.gain == problem.most_gain else result


def certified_auto(graph: Graph, context: RunContext) -> Clustering:
    """Run `auto` and then a proof, and take any better clustering that the proof comes across."""
    problem, early = Problem(graph), context.deadline.share(0.25)
    may_prove, search = _allows_proofs(early), _quickly_searched(problem, context)
    if is_out_of_reach(problem, search.gain):
        return _without_proof(problem, search, context)
    prover = _improved(problem, search, context, may_prove, early)
    if search.gain < problem.most_gain:
        prover = prover or _prover(problem, search.labels, context)
        if prover:
            prover.run(_work_to_certify(graph, context))
        elif context.deadline.left > 2 * problem.wind_up:
            # The time left is too little for a proof, so the search gets it.
            search = max(search, _searched(problem, context), key=lambda each: each.gain)
            _improved(problem, search, context, may_prove=False)
    if prover:
        return _best_of(problem, prover.ledger)
    return _with_bound(problem, _clustering(problem, search.labels, search.gain), None)


def _improved(
    problem: Problem,
    search: DefaultSearch,
    context: RunContext,
    may_prove: bool,
    early: Deadline | None = None,
) -> Prover | None:
    """Search on until any time limit, and work on a proof whenever a cycle finds nothing better.

    Returns the prover, which then holds the best clustering, if one was started. The search ends at
    the deadline `early` if there is one, and the prover can then go on.
    """
    deadline, gain, owed, prover = context.deadline, search.gain, 0, None
    if not deadline.is_finite or gain == problem.most_gain:
        return None
    for_proofs = _time_for_proofs(problem, deadline)
    if search.is_optimal and may_prove:
        prover = Prover(problem, search.labels, context.rng, deadline)
        prover.run(math.inf)
        return prover
    may_prove = may_prove and not is_out_of_reach(problem, gain)
    for work in search.longer(early or deadline):
        if search.gain == gain:
            owed += _PLAIN_PROOF_SHARE * work if problem.is_plain else work
        is_worth_starting = (
            prover or problem.is_plain or owed > _SETUP_WORK * len(problem.nodes.pulls)
        )
        if may_prove and owed and is_worth_starting and not for_proofs.passed:
            prover = prover or Prover(problem, search.labels, context.rng, for_proofs)
            prover.ledger.offer_whole(search.labels)
            prover.run(owed)
            owed = 0
            if prover.is_finished:
                break
        gain = search.gain
    if prover:
        prover.ledger.offer_whole(search.labels)
    return prover


def _without_proof(problem: Problem, search: DefaultSearch, context: RunContext) -> Clustering:
    """Warn that no useful bound is in reach, give any time limit to the search, and prove 0."""
    context.warn(f"{OUT_OF_REACH}, so the bound stays 0")
    _improved(problem, search, context, may_prove=False)
    return _with_bound(problem, _clustering(problem, search.labels, search.gain), None)


def cluster_exact(graph: Graph, context: RunContext, work: float = math.inf) -> Clustering:
    """Run the method `exact`: search, then prove until the result is optimal or `work` is spent."""
    problem = Problem(graph)
    search = _quickly_searched(problem, context)
    if is_out_of_reach(problem, search.gain):
        if context.deadline.is_finite:
            return _without_proof(problem, search, context)
        context.warn(f"{OUT_OF_REACH}, so `exact` is unlikely to end without a time limit")
    ledger = _proven(problem, search.labels, context, work)
    if ledger is None:
        return _with_bound(problem, _clustering(problem, search.labels), None)
    return _best_of(problem, ledger)


def certified(graph: Graph, result: Clustering, context: RunContext) -> Clustering:
    """Add a bound to another method's result. It searches first, as a proof needs a good clustering."""
    problem = Problem(graph)
    labels = _quickly_searched(problem, context).labels
    return _with_bound(
        problem, result, _proven(problem, labels, context, _work_to_certify(graph, context))
    )


def solve_lp_auto(graph: Graph, context: RunContext) -> LPSolution:
    """Return a point of the cluster LP, by column generation with heuristic pricing."""
    columns = ColumnGeneration(
        adjacency_of(graph), _searched(Problem(graph), context).labels, context.rng
    )
    return lp_solution(graph, good_point(columns))


def solve_lp_exact(graph: Graph, context: RunContext) -> LPSolution:
    """Return an optimal point of the cluster LP, or raise an error if none can be proven optimal."""
    if graph.n <= MAX_VERTICES:
        return lp_solution(graph, solve_enumerated(graph.n, enumerate_columns(graph)).point)
    bracket = bracket_lp(graph, context, MOST_WORK_PER_ROOT, _EXACT_LP_WORK)
    solution = lp_solution(graph, bracket.point)
    if not bracket.is_optimal:
        raise ValueError(
            f"exact pricing is out of reach on this graph: LP* lies between {bracket.lower:.6g} and "
            f"{solution.objective:.6g}. method='auto' returns a feasible point without a proof"
        )
    return solution


def bracket_lp(graph: Graph, context: RunContext, root_work: int, work: float) -> Bracket:
    """Return a point of the cluster LP and a lower bound on LP*, by column generation.

    Exact pricing may spend `root_work` on the sets of one root vertex, and `work` in all.
    """
    problem = Problem(graph)
    ledger = Ledger(problem, _searched(problem, context).labels)
    part = ledger.part(np.arange(ledger.members.height), by_degeneracy=True)
    adjacency, labels = part.adjacency, ledger.labels_on(part)
    bracket = optimal_point(ColumnGeneration(adjacency, labels, context.rng), root_work, work)
    if not bracket.is_optimal and fits_a_matrix(part.graph, problem.scale):
        bracket = matrix_optimum(adjacency, labels, context.rng, _MATRIX_SHARE * work) or bracket
    sets = Rows(bracket.point.sets.starts, part.vertices[bracket.point.sets.items])
    return bracket._replace(point=Point(sets, bracket.point.weights))


def _searched(problem: Problem, context: RunContext) -> DefaultSearch:
    return DefaultSearch(problem, context.rng, context.deadline)


def _quickly_searched(problem: Problem, context: RunContext) -> DefaultSearch:
    """Run the default search, leaving half of the time to the proof."""
    return _searched(problem, context.until(context.deadline.share(0.5)))


def _allows_proofs(deadline: Deadline) -> bool:
    return deadline.left > 0.9 * SHORTEST_LIMIT_FOR_PROOFS


def _work_to_certify(graph: Graph, context: RunContext) -> float:
    return (
        math.inf if context.deadline.is_finite else _CERTIFY_WORK + _CERTIFY_WORK_PER_EDGE * graph.m
    )


def _time_for_proofs(problem: Problem, deadline: Deadline) -> Deadline:
    """Return a deadline early enough for one more step of a proof, which cannot be interrupted."""
    return deadline.sparing(_LONGEST_STEP * problem.pace + problem.wind_up)


def _prover(problem: Problem, labels: Ints, context: RunContext) -> Prover | None:
    """Return a new prover, or None if too little time is left to set one up."""
    deadline = _time_for_proofs(problem, context.deadline)
    if deadline.left <= _LONGEST_STEP * problem.pace:  # Its setup takes as long.
        return None
    return Prover(problem, labels, context.rng, deadline)


def _proven(problem: Problem, labels: Ints, context: RunContext, work: float) -> Ledger | None:
    """Work on a proof and return its ledger; None if too little time is left to set one up."""
    if prover := _prover(problem, labels, context):
        prover.run(work)
    return prover.ledger if prover else None


def _best_of(problem: Problem, ledger: Ledger) -> Clustering:
    return _with_bound(problem, _clustering(problem, ledger.labels), ledger)


def _clustering(problem: Problem, labels: Ints, gain: int | None = None) -> Clustering:
    """Return the result for these labels.

    Under weights, clusters are split into their connected pieces: where unlisted pairs weigh 0,
    nothing else keeps unrelated vertices apart.
    """
    if problem.is_plain:
        return problem.clustering(labels, gain)
    pieces = split_disconnected(problem.nodes, labels)
    is_unchanged = pieces.max(initial=-1) + 1 == np.count_nonzero(np.bincount(labels))
    return problem.clustering(pieces, gain if is_unchanged else None)


def _with_bound(problem: Problem, result: Clustering, ledger: Ledger | None) -> Clustering:
    if ledger is None:
        return problem.with_bound(result, 0, Proof.of_zero())
    return problem.with_bound(result, ledger.lower_bound, ledger.proof())
