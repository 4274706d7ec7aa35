"""The roundings as they run, beside their exact laws."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from harness.judge.definitions import disagreements
from harness.judge.expectation import RATIOS, expected_mixture_cost, expected_pivot_cost
from harness.judge.rounding import RISK, confidence_interval
from harness.lemmas.cases import Case, Lemma, mask_of
from harness.verify.points import judged, random_point
from harness.verify.truth import ground_truth
from solvers.model.point import Point
from solvers.rounding.mixture import draw
from solvers.rounding.rules import RULES

_DRAWS = 10_000


def _point(case: Case) -> Point:
    return random_point(case.lists, ground_truth(case.graph).labels, case.rng)


def _clocks_equal_draws(case: Case) -> Iterator[float]:
    """The law of vertex 0's cluster, when sets are drawn one by one in proportion to z."""
    point = _point(case)
    sets = [
        (mask_of(each), weight)
        for each, weight in zip(point.sets.each(), point.weights, strict=True)
    ]

    @cache
    def law(left: int) -> dict[int, float]:
        useful = [(mask & left, weight) for mask, weight in sets if mask & left]
        total, outcomes = sum(weight for _, weight in useful), dict[int, float]()
        for cluster, weight in useful:
            for outcome, chance in ({cluster: 1.0} if cluster & 1 else law(left ^ cluster)).items():
                outcomes[outcome] = outcomes.get(outcome, 0) + chance * weight / total
        return outcomes

    labels = draw(case.lists, point, np.ones(_DRAWS, bool), case.rng)
    seen = Counter(((labels == labels[:, :1]) @ (1 << np.arange(case.graph.n))).tolist())
    exact = law(2**case.graph.n - 1)
    error = max(abs(seen[cluster] / _DRAWS - exact.get(cluster, 0)) for cluster in {*seen, *exact})
    yield math.sqrt(math.log(2 * len(exact) / RISK) / (2 * _DRAWS)) - error


def _pivots_match(rule: str, case: Case) -> Iterator[float]:
    point = _point(case)
    labels = draw(case.lists, point, np.zeros(_DRAWS, bool), case.rng, RULES[rule])
    low, high = confidence_interval(
        disagreements(case.graph.edges, labels), math.comb(case.graph.n, 2)
    )
    exact = expected_pivot_cost(judged(case.graph, point), rule)
    yield min(exact - low, high - exact)


def _ratio_holds(rule: str, case: Case) -> Iterator[float]:
    for point in map(
        partial(judged, case.graph), (_point(case), _point(case), ground_truth(case.graph).point)
    ):
        if point.fractional_blocks:
            yield RATIOS[rule] - expected_mixture_cost(point, rule) / point.objective


LEMMAS = [
    Lemma(
        "Exponential clocks give the same law as drawing sets in proportion to z",
        _clocks_equal_draws,
    ),
    *(
        Lemma(
            f"Pivot rule '{rule}': draws match the exact expectation", partial(_pivots_match, rule)
        )
        for rule in RATIOS
    ),
    *(
        Lemma(
            f"Mixture '{rule}': E(cost) ≤ {ratio} obj, computed exactly",
            partial(_ratio_holds, rule),
        )
        for rule, ratio in RATIOS.items()
    ),
]
