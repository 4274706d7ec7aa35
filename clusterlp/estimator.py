"""`CorrelationClustering`, a scikit-learn estimator that builds a graph and calls `cluster`."""

import warnings
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from clusterlp.api import cluster
from instances.build import graph_of, select
from instances.columns.frames import is_a
from instances.columns.matrix import looks_like_distances, matrix_listing
from instances.listing import Listing, positions_among
from instances.options import Groups, ReadOptions
from solvers.model.graph import Graph
from solvers.runtime.arrays import Ints

try:
    from sklearn.base import BaseEstimator, ClusterMixin
    from sklearn.neighbors import radius_neighbors_graph
    from sklearn.utils.extmath import row_norms
    from sklearn.utils.validation import validate_data
except ImportError:
    raise ImportError(
        "the estimator needs scikit-learn: install clusterlp's 'sklearn' extra"
    ) from None

_PRECOMPUTED = "precomputed", "precomputed_distance"
_EUCLIDEAN = "euclidean", "l2", "minkowski", "sqeuclidean", "nan_euclidean"
_ROUNDING = 1e-12  # more than a sum of doubles is off by, as a share of its terms
_BATCH = 1 << 22  # feature values whose distances are computed at once


class CorrelationClustering(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Join the samples that are alike into a graph, and cluster that.

    Args:
        metric: With "precomputed", X is a square matrix of similarities, and with "cosine" it holds
            features; a pair is an edge if its similarity is at least `threshold`. Any other metric
            of scikit-learn is a distance, and a pair is an edge if it is at most `threshold`;
            with "precomputed_distance", X is a square matrix of such distances.
        threshold: By default 0.5, but a precomputed matrix under an objective then has none: its
            entries are the edges' weights.
        weights: "similarity", "distance", "probability" or "signed", to weigh the pairs by their
            scores as `cluster` does. With "precomputed", X may be of any of these kinds. "cosine"
            gives a "similarity", and any other metric a "distance".
        method, epsilon, time_limit, certify, unlisted, objective, resolution, threads: As in `cluster`.
        random_state: The seed (None is 0), or a `RandomState` or `Generator` to draw one from.

    Attributes:
        labels_, cost_, lower_bound_: As in `Clustering`.
    """

    def __init__(
        self,
        *,
        threshold: float | None = None,
        metric: str = "euclidean",
        method: str = "auto",
        epsilon: float = 0.1,
        time_limit: float | None = None,
        certify: bool = False,
        random_state: int | np.random.RandomState | np.random.Generator | None = 0,
        weights: str | None = None,
        unlisted: float | None = None,
        objective: str | None = None,
        resolution: float | None = None,
        threads: int | None = None,
    ) -> None:
        self.threshold, self.metric = threshold, metric
        self.method, self.epsilon, self.time_limit = method, epsilon, time_limit
        self.certify, self.random_state = certify, random_state
        self.weights, self.unlisted = weights, unlisted
        self.objective, self.resolution, self.threads = objective, resolution, threads

    def fit(
        self,
        X: Any,
        y: Any = None,
        must_link: Groups | None = None,
        cannot_link: Groups | None = None,
    ) -> "CorrelationClustering":
        """Cluster the rows of X. The groups of `must_link` and `cannot_link` hold row numbers."""
        finite = "allow-nan" if self.metric == "nan_euclidean" else True
        data = validate_data(self, X, accept_sparse="csr", ensure_all_finite=finite)
        if self.metric in _PRECOMPUTED and (order := _column_order(X)):
            data = data[:, order]
        if self.metric in _PRECOMPUTED and data.shape[0] != data.shape[1]:
            raise ValueError(f"a precomputed X must be square, not of shape {data.shape}")
        if (
            self.metric == "precomputed"
            and self.weights != "distance"
            and looks_like_distances(data)
        ):
            warnings.warn(
                'X looks like distances, but metric="precomputed" takes it as similarities: for '
                'distances, pass metric="precomputed_distance"',
                stacklevel=2,
            )
        result = cluster(
            self._graph(data),
            self.method,
            self.epsilon,
            self._seed(),
            self.time_limit,
            self.certify,
            threads=self.threads,
            must_link=must_link,
            cannot_link=cannot_link,
        )
        self.labels_, self.cost_, self.lower_bound_ = result.labels, result.cost, result.lower_bound
        return self

    @property
    def _threshold(self) -> float:
        return 0.5 if self.threshold is None else self.threshold

    def _seed(self) -> int:
        state = self.random_state
        if isinstance(state, np.random.RandomState | np.random.Generator):
            return int.from_bytes(state.bytes(4))
        if state is None or isinstance(state, Integral):
            return int(state or 0)
        raise ValueError(f"random_state must be an integer or a NumPy generator, not {state!r}")

    def _graph(self, data: Any) -> Graph:
        options = ReadOptions(
            is_file=False,
            weights=self.weights,
            threshold=None if self.weights in (None, "signed") else self._threshold,
            unlisted=self.unlisted,
            objective=self.objective,
            resolution=self.resolution,
        )
        kind = "similarity" if self.metric == "cosine" else "distance"
        if self.metric != "precomputed" and self.weights not in (None, kind):
            raise ValueError(f"the metric {self.metric!r} gives {kind} weights, not {self.weights}")
        is_cut = self.objective and not self.weights and self.threshold is not None
        is_weighted_similarity = self.metric == "precomputed" and options.is_weighted and not is_cut
        if is_weighted_similarity or (self.metric in _PRECOMPUTED and self.weights):
            listing = matrix_listing(data, options)
        elif self.weights:
            listing = matrix_listing(self._near(data), options)
        else:
            listing = Listing(range(data.shape[0]), self._edges(data))
        return graph_of(select(listing, options).listing, options)

    def _edges(self, data: Any) -> Ints:
        if self.metric not in _PRECOMPUTED:
            near = self._near(data)
            return np.column_stack([near.row, near.col])
        if self.metric == "precomputed_distance":
            options = ReadOptions(at_most=self._threshold, is_file=False)
            return select(matrix_listing(data, options), options).listing.pairs
        if sparse.issparse(data) and self._threshold <= 0:
            raise ValueError(
                "sparse similarities need a threshold above 0: unlisted pairs are no edges"
            )
        return np.column_stack((data >= self._threshold).nonzero())

    def _near(self, data: Any) -> Any:
        """Return the scores of the pairs within the threshold as a sparse matrix, losing none to
        rounding.
        """
        data, metric = data.astype(np.float64), self.metric
        radius = (1 - self._threshold if metric == "cosine" else self._threshold) + _ROUNDING
        if metric not in _EUCLIDEAN or radius < 0:
            near = radius_neighbors_graph(
                data, radius, mode="distance", metric=metric, metric_params=_spread_of(data, metric)
            ).tocoo()
            near.data = 1 - near.data if metric == "cosine" else near.data
            return near
        # scikit-learn takes |x - y|² as |x|² - 2xy + |y|², which is not 0 for a copy. So it only
        # finds the candidates, and their distances are computed again.
        power = 2 if metric == "sqeuclidean" else 1
        has_gaps = metric == "nan_euclidean" and not sparse.issparse(data) and np.isnan(data).any()
        longest = row_norms(np.nan_to_num(data) if has_gaps else data, squared=True).max()
        reach = radius ** (2 / power) + _ROUNDING * longest * (data.shape[1] if has_gaps else 1)
        near = radius_neighbors_graph(
            data, np.sqrt(reach), metric=metric if has_gaps else "euclidean"
        )
        near = near.tocoo()
        step = max(1, _BATCH // data.shape[1])
        for batch in (slice(start, start + step) for start in range(0, near.nnz, step)):
            steps = data[near.row[batch]] - data[near.col[batch]]
            if has_gaps:  # The features that both have stand for all.
                near.data[batch] = np.sqrt(np.nanmean(steps**2, axis=1) * data.shape[1])
            else:
                near.data[batch] = row_norms(steps) ** power
        kept = near.data <= radius
        return sparse.coo_array((near.data[kept], (near.row[kept], near.col[kept])), near.shape)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise, tags.input_tags.sparse = self.metric in _PRECOMPUTED, True
        tags.input_tags.allow_nan = self.metric == "nan_euclidean"
        return tags


def _column_order(matrix: Any) -> list[int] | None:
    """Return the column of each row's label, if a frame has the same labels on both."""
    if not is_a(matrix, "pandas", "DataFrame") or not matrix.columns.is_unique:
        return None
    order = positions_among(matrix.index.tolist(), matrix.columns.tolist()).tolist()
    return order if sorted(order) == list(range(matrix.shape[1])) else None


def _spread_of(data: Any, metric: str) -> dict[str, Any] | None:
    """Return what a metric that scales by the features' spread needs, estimated from the data."""
    if metric not in ("seuclidean", "mahalanobis"):
        return None
    if sparse.issparse(data):
        raise ValueError(f"the metric {metric!r} needs a dense X")
    unbiased = int(len(data) > 1)
    if metric == "mahalanobis":
        return {"VI": np.linalg.pinv(np.atleast_2d(np.cov(data, rowvar=False, ddof=unbiased)))}
    variances = data.var(axis=0, ddof=unbiased)
    return {"V": np.where(variances > 0, variances, 1)}  # A constant feature adds nothing anyway.
