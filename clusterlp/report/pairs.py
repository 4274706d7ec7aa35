"""The listed pairs of an input, each once, with their weights and scores."""

from typing import NamedTuple

import numpy as np

from instances.listing import Listing
from instances.options import ProblemOptions
from solvers.model.graph import Graph, terms_of, weights_of
from solvers.model.scaling import PairWeights
from solvers.model.terms import OBJECTIVES, merged_pairs
from solvers.runtime.arrays import Bools, Floats, Ints


class ListedPairs(NamedTuple):
    """The listed pairs, also those that a threshold rejected.

    Any other pair u, v weighs -`penalty` times sizes[u] times sizes[v].
    """

    ends: Ints
    weights: Floats
    scores: Floats  # NaN where the input has none
    sizes: Floats
    penalty: float
    threshold: (
        float | None
    )  # the score that speaks neither for nor against; None under an objective

    @classmethod
    def of(cls, graph: Graph, scored: Listing | None, options: ProblemOptions) -> "ListedPairs":
        """Return the graph's pairs. `scored` holds the input's scores, if it had any."""
        (_, weights, sizes, penalty), ends, terms = (
            PairWeights.of(graph),
            graph.edges,
            terms_of(graph),
        )
        given = options.at_most, options.threshold, terms.threshold
        neutral = None if terms.kind in OBJECTIVES else 0.0
        threshold = next((each for each in given if each is not None), neutral)
        if scored is None or scored.scores is None:
            return cls(ends, weights, np.full(len(ends), np.nan), sizes, penalty, threshold)
        rule = "min" if options.prefers_low else "max"
        if not options.is_thresholded and (options.objective or options.weights == "signed"):
            rule = "mean" if scored.lists_both_ways else "sum"
        pairs, scores = merged_pairs(scored.pairs, scored.scores, rule)
        if not weights_of(graph):
            ends, weights = pairs, np.where(options.passes(scores), 1.0, -1.0)
        elif options.is_thresholded:
            scores = scores[options.passes(scores)]
        return cls(ends, weights, scores, sizes, penalty, threshold)

    @property
    def masses(self) -> Floats:
        """The product of each pair's two sizes."""
        return self.sizes[self.ends[:, 0]] * self.sizes[self.ends[:, 1]]

    @property
    def unit(self) -> float:
        """The median positive weight, as a scale for the others."""
        positive = self.weights[self.weights > 0]
        return float(np.median(positive)) if len(positive) else 1.0

    def by_vertex(self, values: Floats) -> Floats:
        """Return for each vertex the sum of these values over its pairs."""
        return np.bincount(self.ends.ravel(), values.repeat(2), len(self.sizes)).astype(float)

    def are_inside(self, labels: Ints) -> Bools:
        """Return which pairs lie within a cluster."""
        return np.asarray(labels[self.ends[:, 0]] == labels[self.ends[:, 1]])

    def are_overruled(self, labels: Ints) -> Bools:
        """Return which pairs are positive and cut, or negative and joined."""
        return np.where(self.are_inside(labels), self.weights < 0, self.weights > 0)

    def cluster_costs(self, labels: Ints) -> Floats:
        """Return each cluster's share of the cost. Two clusters share a cut pair by halves."""
        totals, is_inside = np.bincount(labels, self.sizes), self.are_inside(labels)
        halves = abs(self.weights) * self.are_overruled(labels) / 2
        listed = np.bincount(labels, self.by_vertex(halves))
        every = np.bincount(labels, self.sizes * (totals[labels] - self.sizes)) / 2
        covered = np.bincount(labels[self.ends[:, 0]], self.masses * is_inside, len(totals))
        unlisted = np.where(every - covered > 1e-12 * every, every - covered, 0)  # past rounding
        return np.asarray(listed + self.penalty * unlisted)
