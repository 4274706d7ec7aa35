"""The objective and the rounding's expectation, straight from their definitions."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

Array = NDArray[Any]


def disagreements(edges: Array, labels: Array) -> Array:
    """Edges between clusters plus non-edges inside them, for each row of labels."""
    draws, n = labels.shape
    uncut = (labels[:, edges[:, 0]] == labels[:, edges[:, 1]]).sum(axis=1)
    ordered = np.sort(labels, axis=1)
    opens_cluster = np.ones((draws, n), bool)
    opens_cluster[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    earlier_members = np.arange(n) - np.maximum.accumulate(opens_cluster * np.arange(n), axis=1)
    costs: Array = (len(edges) - uncut) + (earlier_members.sum(axis=1) - uncut)
    return costs


class FractionalClustering:
    """A claimed point z, and the distances x_uv = 1 - (sum of z_S over S that hold u and v)."""

    def __init__(self, n: int, edges: Array, sets: Sequence[Array], weights: Array) -> None:
        self.n, self.edges, self.sets, self.weights = n, edges, sets, weights
        members = np.concatenate([np.empty(0, int), *sets])
        owners = np.repeat(np.arange(len(sets)), [len(each) for each in sets])
        self.incidence = sparse.csr_array(
            (np.ones(len(members)), (owners, members)), (len(sets), n)
        )
        shared = sparse.triu(self.incidence.T @ (self.incidence * weights[:, None]), 1).tocoo()
        # Only pairs with x < 1 are listed.
        self.pairs = np.column_stack(shared.coords).astype(np.int64)
        self.distances: Array = np.clip(1 - shared.data, 0, 1)
        self.is_edge = np.isin(self.pairs @ [n, 1], edges.astype(np.int64) @ [n, 1])

    @property
    def masses(self) -> Array:
        return np.asarray(self.incidence.T @ self.weights)

    @property
    def objective(self) -> float:
        return self._cost_if_separated(self.distances)

    @property
    def cluster_rounding_cost(self) -> float:
        """Cluster-based rounding separates a pair with probability 2x / (1 + x)."""
        return self._cost_if_separated(2 * self.distances / (1 + self.distances))

    @cached_property
    def is_fractional_pair(self) -> Array:
        return (self.distances > 1e-9) & (self.distances < 1 - 1e-9)

    @property
    def fractional_share(self) -> float:
        """The share of the objective that lies on pairs with 0 < x < 1."""
        paid = np.where(self.is_edge, self.distances, 1 - self.distances)[self.is_fractional_pair]
        return float(paid.sum() / self.objective) if len(paid) else 0.0

    @cached_property
    def fractional_blocks(self) -> list[Array]:
        """The connected parts of the support in which a rounding has any choice."""
        support = sparse.coo_array((np.ones(len(self.pairs)), self.pairs.T), (self.n, self.n))
        blocks = connected_components(support, directed=False)[1]
        open_blocks = np.unique(blocks[self.pairs[self.is_fractional_pair, 0]])
        return [np.flatnonzero(blocks == block) for block in open_blocks]

    def _cost_if_separated(self, chances: Array) -> float:
        always_cut = len(self.edges) - self.is_edge.sum()
        return float(always_cut + np.where(self.is_edge, chances, 1 - chances).sum())
