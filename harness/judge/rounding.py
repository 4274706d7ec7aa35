"""Checks on the expected cost of the rounding."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from harness.judge.definitions import Array, FractionalClustering, disagreements
from harness.judge.verdicts import TOLERANCE, Check, Interval, Verdict, at_most, exactly, require

RATIO = 1.485
RISK = 1e-9  # of one interval: a million of them all hold with probability 99.9%
_FIRST_DRAWS, _MOST_DRAWS = 1_000, 256_000
_CELLS_AT_ONCE = 4_000_000

Draw = Callable[[Array], Array]  # For each flag a row of labels: cluster-based if set, else pivots.


class Rounded(NamedTuple):
    expected_cost: float
    checks: list[Check]


def check_rounding(point: FractionalClustering, draw: Draw) -> Rounded:
    """The cluster-based part has a closed form; the pivot-based part is sampled until it decides."""
    spread = sum(math.comb(len(block), 2) for block in point.fractional_blocks)
    closed_form, limit = point.cluster_rounding_cost, RATIO * point.objective
    count = _FIRST_DRAWS if spread else 4
    by_clocks = _interval(_costs(point, draw, True, count), spread)
    agrees = require(
        "cluster rounding has its closed form",
        by_clocks.low - TOLERANCE <= closed_form <= by_clocks.high + TOLERANCE,
        f"expected {closed_form:.6g}, sampled [{by_clocks.low:.6g}, {by_clocks.high:.6g}]",
    )

    def mixed(pivot_cost: float) -> float:
        return RATIO / 2 * closed_form + (1 - RATIO / 2) * pivot_cost

    while True:
        costs = _costs(point, draw, False, count)
        expected = Interval(*map(mixed, _interval(costs, spread)))
        detail = f"E[cost] in [{expected.low:.6g}, {expected.high:.6g}], limit {limit:.6g}"
        bounded = at_most(f"rounded ≤ {RATIO} obj", expected, exactly(limit), detail)
        if bounded.verdict != Verdict.UNDECIDED or count >= _MOST_DRAWS:
            return Rounded(mixed(float(costs.mean())), [agrees, bounded])
        count *= 4


def _costs(point: FractionalClustering, draw: Draw, by_clocks: bool, count: int) -> Array:
    batch = max(1, _CELLS_AT_ONCE // (1 + point.n + len(point.edges)))
    sizes = [min(batch, count - done) for done in range(0, count, batch)]
    return np.concatenate([disagreements(point.edges, draw(np.full(s, by_clocks))) for s in sizes])


def _interval(costs: Array, spread: int) -> Interval:
    """The empirical Bernstein bound (Maurer and Pontil, 2009) for costs within a range `spread`."""
    log = math.log(4 / RISK)
    margin = math.sqrt(2 * costs.var(ddof=1) * log / len(costs)) * bool(spread)
    margin += 7 * spread * log / (3 * (len(costs) - 1))
    return Interval(float(costs.mean()) - margin, float(costs.mean()) + margin)
