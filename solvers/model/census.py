"""What a summary says of the clusters. That of disjoint sets of vertices adds up."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Ints

_SHOWN_CLUSTERS, _SHOWN_MEMBERS = 3, 4


class Sample(NamedTuple):
    label: int
    size: int
    members: tuple[Hashable, ...]  # the first few


class Census(NamedTuple):
    vertices: int = 0
    clusters: int = 0
    alone: int = 0
    inner_pairs: int = 0  # listed or not
    largest: tuple[Sample, ...] = ()

    @classmethod
    def of(cls, labels: Ints, names: Sequence[Hashable]) -> "Census":
        sizes = np.bincount(labels)
        alone, largest = int(np.count_nonzero(sizes == 1)), []
        order = np.argsort(-sizes, kind="stable")[: min(_SHOWN_CLUSTERS, len(sizes) - alone)]
        for label in order.tolist():
            members = np.flatnonzero(labels == label)[:_SHOWN_MEMBERS].tolist()
            largest.append(Sample(label, int(sizes[label]), tuple(names[v] for v in members)))
        return cls(len(labels), len(sizes), alone, int(sizes @ (sizes - 1)) // 2, tuple(largest))

    def followed_by(self, other: "Census") -> "Census":
        """The other's clusters are numbered after these."""
        later = (each._replace(label=self.clusters + each.label) for each in other.largest)
        largest = sorted((*self.largest, *later), key=lambda each: -each.size)
        return Census(
            self.vertices + other.vertices,
            self.clusters + other.clusters,
            self.alone + other.alone,
            self.inner_pairs + other.inner_pairs,
            tuple(largest[:_SHOWN_CLUSTERS]),
        )
