"""A scikit-learn estimator over `cluster`."""

from typing import Any

import numpy as np
from scipy import sparse

from solvers.api import cluster
from solvers.api.constraints import Groups
from solvers.api.convert import matrix_pairs
from solvers.api.framing import Framing, Pairs
from solvers.model.graph import Graph

try:
    from sklearn.base import BaseEstimator, ClusterMixin
    from sklearn.neighbors import radius_neighbors_graph
    from sklearn.utils.validation import validate_data
except ImportError:
    raise ImportError(
        "the estimator needs scikit-learn: install clusterlp's 'sklearn' extra"
    ) from None


class CorrelationClustering(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Join the samples that are alike into a graph, and cluster that.

    Args:
        metric: With "precomputed", X is a square matrix of similarities, and with "cosine" it holds
            features; a pair is an edge if its similarity is at least `threshold`. Any other metric
            of scikit-learn is a distance, and a pair is an edge if it is at most `threshold`.
        weights: As in `cluster`, which then gets the scores themselves: a precomputed X, or those
            of the pairs that would be edges. "cosine" gives a "similarity", and any other metric a
            "distance".
        method, epsilon, time_limit, certify, unlisted, objective, resolution: As in `cluster`.
        random_state: The seed, an integer.

    Attributes:
        labels_, cost_, lower_bound_: As in `Clustering`.
    """

    def __init__(
        self,
        *,
        threshold: float = 0.5,
        metric: str = "euclidean",
        method: str = "auto",
        epsilon: float = 0.1,
        time_limit: float | None = None,
        certify: bool = False,
        random_state: int | None = 0,
        weights: str | None = None,
        unlisted: float | None = None,
        objective: str | None = None,
        resolution: float | None = None,
    ) -> None:
        self.threshold, self.metric = threshold, metric
        self.method, self.epsilon, self.time_limit = method, epsilon, time_limit
        self.certify, self.random_state = certify, random_state
        self.weights, self.unlisted = weights, unlisted
        self.objective, self.resolution = objective, resolution

    def fit(
        self,
        X: Any,
        y: Any = None,
        must_link: Groups | None = None,
        cannot_link: Groups | None = None,
    ) -> "CorrelationClustering":
        """The groups hold numbers of rows."""
        data = validate_data(self, X, accept_sparse="csr")
        if self.metric == "precomputed" and data.shape[0] != data.shape[1]:
            raise ValueError(f"precomputed similarities must be square, not of shape {data.shape}")
        result = cluster(
            self._graph(data),
            self.method,
            self.epsilon,
            self.random_state or 0,
            self.time_limit,
            self.certify,
            must_link=must_link,
            cannot_link=cannot_link,
        )
        self.labels_, self.cost_, self.lower_bound_ = result.labels, result.cost, result.lower_bound
        return self

    def _graph(self, data: Any) -> Graph:
        framing = Framing(
            weights=self.weights,
            threshold=None if self.weights in (None, "signed") else self.threshold,
            unlisted=self.unlisted,
            objective=self.objective,
            resolution=self.resolution,
        )
        if self.metric == "precomputed" and framing.is_weighted:
            return framing.graph(matrix_pairs(data, framing))
        if not self.weights:
            edges = np.column_stack(self._alike(data).nonzero())
            return framing.graph(Pairs(range(data.shape[0]), edges))
        kind = "similarity" if self.metric == "cosine" else "distance"
        if self.weights != kind:
            raise ValueError(f"the metric {self.metric!r} gives {kind} weights, not {self.weights}")
        scores = self._near(data, "distance")
        scores.data = 1 - scores.data if kind == "similarity" else scores.data
        return framing.graph(matrix_pairs(scores, framing))

    def _near(self, data: Any, mode: str) -> Any:
        radius = 1 - self.threshold + 1e-12 if self.metric == "cosine" else self.threshold
        return radius_neighbors_graph(data, radius, mode=mode, metric=self.metric)

    def _alike(self, data: Any) -> Any:
        if self.metric != "precomputed":
            return self._near(data, "connectivity")
        if sparse.issparse(data) and self.threshold <= 0:
            raise ValueError(
                "sparse similarities need a threshold above 0: unlisted pairs are no edges"
            )
        return data >= self.threshold

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise, tags.input_tags.sparse = self.metric == "precomputed", True
        return tags
