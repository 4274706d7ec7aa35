"""Combine two clusterings into one that is at least as good as either."""

from typing import NamedTuple

import numpy as np

from solvers.model.graph import component_labels
from solvers.model.weighted import Weighted, cluster_gains
from solvers.runtime.arrays import Ints


class Scored(NamedTuple):
    labels: Ints
    gains: Ints  # by label

    @classmethod
    def of(cls, graph: Weighted, labels: Ints) -> "Scored":
        labels = labels.astype(np.int32, copy=False)
        return cls(labels, cluster_gains(graph, labels))

    @classmethod
    def alone(cls, n: int) -> "Scored":
        return cls(np.arange(n, dtype=np.int32), np.zeros(n, np.int64))

    @property
    def gain(self) -> int:
        return int(self.gains.sum())


def cross(old: Scored, new: Scored) -> Scored:
    """Overlapping clusters form regions that both clusterings respect; take the better in each.

    Ties go to the new one, so that the search drifts along plateaus.
    """
    n = len(old.labels)
    regions = component_labels(2 * n, old.labels, n + new.labels)
    gains = np.concatenate([old.gains, new.gains])
    advantage = np.zeros(2 * n, np.int64)
    np.add.at(advantage, regions, np.concatenate([-old.gains, new.gains]))
    labels = np.where(advantage[regions[old.labels]] >= 0, n + new.labels, old.labels)
    is_used = np.bincount(labels, minlength=2 * n) > 0
    kept = np.zeros(n, np.int64)
    kept[: is_used.sum()] = gains[is_used]
    return Scored((np.cumsum(is_used, dtype=np.int32) - 1)[labels], kept)
