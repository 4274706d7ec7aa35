"""Checks on an LP solution and on a clustering."""

import numpy as np

from harness.judge.definitions import Array, FractionalClustering, disagreements
from harness.judge.verdicts import TOLERANCE, Check, Interval, at_most, exactly, require

_MASS_TOLERANCE = 1e-9  # Sums of weights such as 1/45 are off by rounding error alone.


def check_feasibility(point: FractionalClustering, atoms: Array, delta: float) -> list[Check]:
    mass_error = abs(point.masses - 1).max(initial=0)
    repeats = sum(len(each) - len(set(each.tolist())) for each in point.sets)
    least = point.weights.min(initial=1)
    least_nonzero = abs(point.weights[point.weights != 0]).min(initial=1)
    atom_sizes = np.bincount(atoms)
    split = sum(atom_sizes[np.unique(atoms[each])].sum() != len(each) for each in point.sets)
    return [
        require(
            "mass is 1",
            mass_error <= _MASS_TOLERANCE and not repeats,
            f"a vertex's mass is off by {mass_error:.3g}; {repeats} members are repeated",
        ),
        require("z ≥ 0", least >= 0, f"the least coordinate is {least:.3g}"),
        require(
            "z ≥ Δ", least_nonzero >= delta - 1e-12, f"{least_nonzero:.3g} with Δ = {delta:.3g}"
        ),
        require("atoms are whole", split == 0, f"{split} sets split an atom"),
    ]


def check_objective(
    point: FractionalClustering, claimed: float, lp_optimum: Interval
) -> list[Check]:
    actual = point.objective
    return [
        require(
            "objective as reported",
            abs(actual - claimed) <= TOLERANCE * max(1, actual),
            f"reported {claimed:.6g}, recomputed {actual:.6g}",
        ),
        # A feasible point bounds LP* from above, so only a value below the proven bound is news.
        require(
            "LP* ≤ obj",
            lp_optimum.low <= actual + TOLERANCE,
            f"obj = {actual:.6g}, LP* ≥ {lp_optimum.low:.6g}",
        ),
    ]


def check_approximation(mean_objective: float, optimum: Interval, epsilon: float) -> Check:
    allowed = Interval((1 + epsilon) * optimum.low, (1 + epsilon) * optimum.high)
    detail = f"mean obj = {mean_objective:.6g}, OPT in [{optimum.low:g}, {optimum.high:g}]"
    return at_most("obj ≤ (1+ε) OPT", exactly(mean_objective), allowed, detail)


def check_clustering(
    edges: Array, labels: Array, cost: int, lower_bound: int | None, optimum: Interval
) -> list[Check]:
    actual = int(disagreements(edges, labels[None])[0])
    checks = [require("cost as reported", actual == cost, f"reported {cost}, recomputed {actual}")]
    if lower_bound is not None:
        known = Interval(optimum.low, min(optimum.high, actual))
        detail = f"bound = {lower_bound}, OPT in [{known.low:g}, {known.high:g}]"
        checks.append(at_most("bound ≤ OPT", exactly(lower_bound), known, detail))
    return checks
