"""One instance through every check, into one raw row."""

from functools import partial
from statistics import fmean
from typing import Any

import numpy as np

from harness.judge.rounding import check_rounding
from harness.judge.solution import (
    check_approximation,
    check_clustering,
    check_feasibility,
    check_objective,
)
from harness.judge.verdicts import Check, Verdict, worst
from harness.verify.points import judged, random_point
from harness.verify.subject import Subject
from harness.verify.truth import ground_truth
from solvers import Graph
from solvers.model.graph import adjacency_of

Row = dict[str, Any]
SOLVER_SEEDS = 2
RANDOM_POINTS = 2


def run_trial(graph: Graph, subject: Subject, seed: int) -> Row:
    rng, edges, truth = np.random.default_rng([seed, 1]), graph.edges, ground_truth(graph)

    checks: list[Check] = []
    claims = [subject.solve(graph, SOLVER_SEEDS * seed + k) for k in range(SOLVER_SEEDS)]
    solutions = [judged(graph, claim.point) for claim in claims]
    for claim, solution in zip(claims, solutions, strict=True):
        checks += check_feasibility(solution, claim.atoms, claim.delta)
    feasible = worst(check.verdict for check in checks) == Verdict.PASSED
    for claim, solution in zip(claims, solutions, strict=True):
        checks += check_objective(solution, claim.objective, truth.lp_optimum)
    objective = fmean(solution.objective for solution in solutions)
    checks.append(check_approximation(objective, truth.optimum, subject.epsilon))

    result = subject.cluster(graph, seed)
    checks += check_clustering(edges, result.labels, result.cost, result.lower_bound, truth.optimum)

    points = [("solver", claims[0].point)] if feasible else []
    points.append(("LP optimum", truth.point))
    for _ in range(RANDOM_POINTS if graph.n else 0):
        points.append(("random", random_point(adjacency_of(graph), truth.labels, rng)))
    roundings = []
    for kind, point in points:
        solution = judged(graph, point)
        rounded = check_rounding(
            solution, partial(subject.draw, graph, point, rng=rng), subject.rule
        )
        checks += rounded.checks
        roundings.append(
            {
                "point": kind,
                "objective": round(solution.objective, 6),
                "rounded": round(rounded.expected_cost, 6),
                "exact": rounded.is_exact,
                "fractional_share": round(solution.fractional_share, 6),
            }
        )

    return {
        "seed": seed,
        "n": graph.n,
        "m": graph.m,
        "lp_optimum": list(truth.lp_optimum),
        "optimum": list(truth.optimum),
        "objective": round(objective, 6),
        "cost": result.cost,
        "roundings": roundings,
        "checks": len(checks),
        "verdict": worst(check.verdict for check in checks),
        "open_checks": [check._asdict() for check in checks if check.verdict != Verdict.PASSED],
    }
