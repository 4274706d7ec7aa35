"""The *doubt* of each vertex: a number from 0 to 1 that is higher where it may be misplaced.

It is no probability, but a weighted mean of four indicators: moving the vertex would cost little, its
positive weight to its cluster is low, much of its weight is overruled, and a strong pair leaves its
cluster. Weights count in units of the median positive one, so the scale of the scores does not matter.
"""

import numpy as np

from solvers.model.graph import Graph
from solvers.model.scaling import PairWeights
from solvers.runtime.arrays import Floats, Ints

_SHARES = 1, 2, 1, 0.5  # of the indicators, in that order
# This mean weight to its cluster makes a vertex as doubtful as one that is alone.
_HALF_SUPPORT = 0.25


def doubts(graph: Graph, labels: Ints) -> Floats:
    """Return each vertex's doubt under a clustering whose labels are numbered from 0."""
    pairs, edges, n = PairWeights.of(graph), graph.edges, graph.n
    positive = pairs.listed[pairs.listed > 0]
    unit = float(np.median(positive)) if len(positive) else 1.0
    tails, heads = np.vstack([edges, edges[:, ::-1]]).T
    weights, is_inside = np.tile(pairs.listed / unit, 2), labels[tails] == labels[heads]
    mates = np.bincount(labels)[labels] - 1

    margin = np.maximum(_margins(pairs, labels, tails, heads), 0) / unit / np.maximum(mates, 1)
    support = np.bincount(tails, is_inside * np.maximum(weights, 0), n)
    mean_support = np.where(mates > 0, support / np.maximum(mates, 1), _HALF_SUPPORT)
    overruled = np.bincount(tails, np.maximum(np.where(is_inside, -weights, weights), 0), n)
    leaving = np.full(n, -1.0)  # for each cluster, the highest weight of a pair that leaves it
    np.maximum.at(leaving, labels[tails[~is_inside]], weights[~is_inside])
    indicators = (
        1 / (1 + margin),
        _HALF_SUPPORT / (_HALF_SUPPORT + mean_support),
        overruled / np.maximum(support + overruled, 1e-300),
        (1 + np.minimum(leaving[labels], 1)) / 2,
    )
    return np.array(_SHARES) @ np.array(indicators) / sum(_SHARES)


def _margins(pairs: PairWeights, labels: Ints, tails: Ints, heads: Ints) -> Floats:
    """Return what it would cost to move each vertex to its best other place, constraints aside."""
    _, listed, sizes, penalty = pairs
    pulls = np.tile(listed, 2) + penalty * sizes[tails] * sizes[heads]
    keys, option_of = np.unique(tails.astype(np.int64) << 32 | labels[heads], return_inverse=True)
    vertices, clusters, totals = keys >> 32, keys & 0xFFFFFFFF, np.bincount(labels, sizes)
    pull, is_home = np.bincount(option_of, pulls, len(keys)), clusters == labels[vertices]
    at_home = -penalty * sizes * (totals[labels] - sizes)
    at_home[vertices[is_home]] += pull[is_home]
    elsewhere = np.where(np.bincount(labels)[labels] > 1, 0.0, -np.inf)  # It could be alone.
    gains = pull - penalty * sizes[vertices] * totals[clusters]
    np.maximum.at(elsewhere, vertices[~is_home], gains[~is_home])
    return np.asarray(at_home - elsewhere)
