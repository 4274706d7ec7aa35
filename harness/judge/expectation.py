"""The exact expected cost of pivot-based rounding, by recursion over the unclustered vertices."""

import numpy as np

from harness.judge.compiled import compiled
from harness.judge.definitions import Array, FractionalClustering

RATIOS = {"paper": 1.485, "linear": 1.485, "gss": 1.3865}
MOST_VERTICES = 11  # in one part of the support; the time grows like 3^n


def join_chances(rule: str, is_edge: Array, x: Array, in_drawn_set: bool) -> Array:
    y = 1 - x
    if rule == "gss":
        plus = np.ones_like(y) if in_drawn_set else np.clip(13 / 6 * (y - 0.5), 0, 1)
        return np.where(is_edge, plus, np.minimum(1.5 * y, 2 * y - y**2))
    plus = np.select([x <= 0.40 + 1e-9, x <= 0.57 + 1e-9], [1.0, float(in_drawn_set)], y)
    return np.where(is_edge, plus, 1 - x**2 if rule == "paper" else y)


def is_within_reach(point: FractionalClustering) -> bool:
    return all(len(block) <= MOST_VERTICES for block in point.fractional_blocks)


def expected_pivot_cost(point: FractionalClustering, rule: str) -> float:
    """The parts of the support are rounded independently, and an integral part to itself."""
    cost = point.objective
    for block in point.fractional_blocks:
        members = point.incidence[:, block].toarray()
        weights, members = point.weights[members.any(axis=1)], members[members.any(axis=1)]
        together, is_edge = (
            members.T @ (members * weights[:, None]),
            _adjacency(point.n, point.edges, block),
        )
        signs = np.triu(2 * is_edge - 1, 1)
        chances = np.array(
            [
                join_chances(rule, is_edge, np.clip(1 - together, 0, 1), inside)
                for inside in (False, True)
            ]
        )
        masks = members.astype(np.int64) @ (1 << np.arange(len(block)))
        cost += (signs * together).sum() - _expected_gain(_gains(signs), chances, masks, weights)
    return float(cost)


def expected_mixture_cost(point: FractionalClustering, rule: str) -> float:
    return mixed(point, rule, expected_pivot_cost(point, rule))


def mixed(point: FractionalClustering, rule: str, pivot_cost: float) -> float:
    share = RATIOS[rule] / 2
    return share * point.cluster_rounding_cost + (1 - share) * pivot_cost


def expected_classic_cost(n: int, edges: Array) -> float:
    """Classic Pivot takes every neighbour, and uses no LP."""
    is_edge = _adjacency(n, edges, np.arange(n))
    chances, everyone = np.array([is_edge, is_edge], float), np.array([2**n - 1])
    return float(
        len(edges)
        - _expected_gain(_gains(np.triu(2 * is_edge - 1, 1)), chances, everyone, np.ones(1))
    )


def _adjacency(n: int, edges: Array, block: Array) -> Array:
    keys = np.minimum.outer(block, block) * n + np.maximum.outer(block, block)
    return np.isin(keys, edges.astype(np.int64) @ [n, 1]).astype(np.int64)


def _gains(signs: Array) -> Array:
    """Edges less non-edges inside each subset."""
    members = np.arange(2 ** len(signs))[:, None] >> np.arange(len(signs)) & 1
    return np.asarray(((members @ signs) * members).sum(axis=1))


@compiled
def _expected_gain(gains: Array, chances: Array, sets: Array, weights: Array) -> float:
    """chances[1, u, v] is that v joins the pivot u if v is in the drawn set, chances[0] if not."""
    n, expected = chances.shape[1], np.zeros(len(gains))
    clusters, odds = np.empty(len(gains), np.int64), np.empty(len(gains))
    for left in range(1, len(gains)):
        pivots = 0
        for pivot in range(n):
            pivots += left >> pivot & 1
            for index in range(len(sets)):
                if not (left & sets[index]) >> pivot & 1:
                    continue
                clusters[0], odds[0], count = 1 << pivot, weights[index], 1
                for vertex in range(n):
                    chance = chances[sets[index] >> vertex & 1, pivot, vertex]
                    if vertex == pivot or not left >> vertex & 1 or chance < 1e-12:
                        continue
                    shift = 0 if chance > 1 - 1e-12 else count
                    for outcome in range(count):
                        joined = odds[outcome] * chance
                        odds[outcome] -= joined
                        clusters[outcome + shift], odds[outcome + shift] = (
                            clusters[outcome] | 1 << vertex,
                            joined,
                        )
                    count += shift
                for outcome in range(count):
                    expected[left] += odds[outcome] * (
                        gains[clusters[outcome]] + expected[left ^ clusters[outcome]]
                    )
        expected[left] /= pivots
    return float(expected[-1])
