"""A scikit-learn estimator over `cluster`."""

from typing import Any

import numpy as np
from scipy import sparse

from solvers.api import cluster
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
        method, epsilon, time_limit, certify: As in `cluster`.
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
    ) -> None:
        self.threshold, self.metric = threshold, metric
        self.method, self.epsilon, self.time_limit = method, epsilon, time_limit
        self.certify, self.random_state = certify, random_state

    def fit(self, X: Any, y: Any = None) -> "CorrelationClustering":
        data = validate_data(self, X, accept_sparse="csr")
        graph = Graph.from_edges(data.shape[0], np.column_stack(self._alike(data).nonzero()))
        seed = self.random_state or 0
        result = cluster(graph, self.method, self.epsilon, seed, self.time_limit, self.certify)
        self.labels_, self.cost_, self.lower_bound_ = result.labels, result.cost, result.lower_bound
        return self

    def _alike(self, data: Any) -> Any:
        if self.metric != "precomputed":
            radius = 1 - self.threshold + 1e-12 if self.metric == "cosine" else self.threshold
            return radius_neighbors_graph(data, radius, metric=self.metric)
        if data.shape[0] != data.shape[1]:
            raise ValueError(f"precomputed similarities must be square, not of shape {data.shape}")
        if sparse.issparse(data) and self.threshold <= 0:
            raise ValueError(
                "sparse similarities need a threshold above 0: unlisted pairs are no edges"
            )
        return data >= self.threshold

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise, tags.input_tags.sparse = self.metric == "precomputed", True
        return tags
