"""Checks on the expected cost of the rounding."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from harness.judge.definitions import Array, FractionalClustering, disagreements
from harness.judge.expectation import RATIOS, expected_pivot_cost, is_within_reach, mixed
from harness.judge.verdicts import TOLERANCE, Check, Interval, Verdict, at_most, exactly, require

RISK = 1e-9  # of one interval: a million of them all hold with probability 99.9%
_FIRST_DRAWS, _MOST_DRAWS = 1_000, 256_000
_CELLS_AT_ONCE, _MOST_CELLS = 4_000_000, 200_000_000

Draw = Callable[[Array], Array]  # For each flag a row of labels: cluster-based if set, else pivots.


class Rounded(NamedTuple):
    expected_cost: float
    is_exact: bool
    checks: list[Check]


def check_rounding(point: FractionalClustering, draw: Draw, rule: str) -> Rounded:
    """The cluster-based part has a closed form. The pivot-based part is exact where the support's
    parts are small, and else sampled until it decides. Draws must agree with whatever is exact."""
    spread = sum(math.comb(len(block), 2) for block in point.fractional_blocks)
    cells = 1 + point.n + len(point.edges)
    count = max(2, min(_FIRST_DRAWS, _MOST_CELLS // cells)) if spread else 4

    def sample(by_clocks: bool) -> Array:
        batch = max(1, _CELLS_AT_ONCE // cells)
        sizes = [min(batch, count - done) for done in range(0, count, batch)]
        return np.concatenate(
            [disagreements(point.edges, draw(np.full(s, by_clocks))) for s in sizes]
        )

    def bounded(pivot_cost: Interval) -> Check:
        expected, limit = (
            Interval(*(mixed(point, rule, end) for end in pivot_cost)),
            RATIOS[rule] * point.objective,
        )
        detail = f"E[cost] in [{expected.low:.6g}, {expected.high:.6g}], limit {limit:.6g}"
        return at_most("rounded ≤ ratio × obj", expected, exactly(limit), detail)

    checks = [
        _agrees(
            "cluster rounding has its closed form",
            point.cluster_rounding_cost,
            sample(True),
            spread,
        )
    ]
    if is_within_reach(point):
        exact = expected_pivot_cost(point, rule)
        checks += [
            _agrees("pivot rounding has its expectation", exact, sample(False), spread),
            bounded(exactly(exact)),
        ]
        return Rounded(mixed(point, rule, exact), True, checks)
    while True:
        costs = sample(False)
        check = bounded(confidence_interval(costs, spread))
        if check.verdict != Verdict.UNDECIDED or count >= min(_MOST_DRAWS, _MOST_CELLS // cells):
            return Rounded(mixed(point, rule, float(costs.mean())), False, [*checks, check])
        count *= 4


def confidence_interval(costs: Array, spread: int) -> Interval:
    """The empirical Bernstein bound (Maurer and Pontil, 2009) for costs within a range `spread`."""
    log = math.log(4 / RISK)
    margin = math.sqrt(2 * costs.var(ddof=1) * log / len(costs)) * bool(spread)
    margin += 7 * spread * log / (3 * (len(costs) - 1))
    return Interval(float(costs.mean()) - margin, float(costs.mean()) + margin)


def _agrees(name: str, expected: float, costs: Array, spread: int) -> Check:
    low, high = confidence_interval(costs, spread)
    detail = f"expected {expected:.6g}, sampled [{low:.6g}, {high:.6g}]"
    return require(name, low - TOLERANCE <= expected <= high + TOLERANCE, detail)
