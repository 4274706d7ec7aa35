"""Which vertex lies in which cluster: the part of a result that may stay on Dask workers."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any, NamedTuple, Protocol

import numpy as np

from solvers.model.names import Sourced
from solvers.runtime.arrays import Ints

_SHOWN_CLUSTERS, _SHOWN_MEMBERS = 3, 4


def pairs_within(sizes: Ints) -> int:
    """Return the number of pairs inside groups of these sizes."""
    return int(sizes @ (sizes - 1)) // 2


class LargeCluster(NamedTuple):
    """One of the largest clusters, as a summary shows it."""

    label: int
    size: int
    members: tuple[Hashable, ...]  # the first few


class ClusterCounts(NamedTuple):
    """Counts that summarise a clustering. `followed_by` adds up those of disjoint parts."""

    vertices: int = 0
    clusters: int = 0
    alone: int = 0  # clusters of one vertex
    inner_pairs: int = 0  # all pairs within clusters, edges or not
    largest: tuple[LargeCluster, ...] = ()

    @classmethod
    def of(cls, labels: Ints, names: Sequence[Hashable]) -> "ClusterCounts":
        """Count a clustering whose labels are numbered from 0."""
        sizes = np.bincount(labels)
        alone, largest = int(np.count_nonzero(sizes == 1)), []
        order = np.argsort(-sizes, kind="stable")[: min(_SHOWN_CLUSTERS, len(sizes) - alone)]
        for label in order.tolist():
            members = np.flatnonzero(labels == label)[:_SHOWN_MEMBERS].tolist()
            largest.append(LargeCluster(label, int(sizes[label]), tuple(names[v] for v in members)))
        return cls(len(labels), len(sizes), alone, pairs_within(sizes), tuple(largest))

    def followed_by(self, other: "ClusterCounts") -> "ClusterCounts":
        """Add the counts of other vertices, whose clusters are numbered after these."""
        later = (each._replace(label=self.clusters + each.label) for each in other.largest)
        largest = sorted((*self.largest, *later), key=lambda each: -each.size)
        return ClusterCounts(
            self.vertices + other.vertices,
            self.clusters + other.clusters,
            self.alone + other.alone,
            self.inner_pairs + other.inner_pairs,
            tuple(largest[:_SHOWN_CLUSTERS]),
        )


class Partition(Protocol):
    """The vertices' names and clusters, wherever they are held. `results.Clustering` wraps one."""

    @property
    def names(self) -> Sequence[Hashable]: ...

    @property
    def labels(self) -> Ints: ...

    @property
    def cluster_ids(self) -> Sequence[Hashable]: ...

    @property
    def cluster_count(self) -> int: ...

    @property
    def counts(self) -> ClusterCounts: ...

    def to_dask(self) -> Any: ...


class LocalPartition(NamedTuple):
    """A `Partition` that this process holds."""

    names: Sequence[Hashable]
    labels: Ints
    kept_ids: Sequence[Hashable] | None = None  # for each label, from an earlier clustering

    @property
    def cluster_ids(self) -> Sequence[Hashable]:
        """What the cluster of each label is called in tables."""
        return range(self.cluster_count) if self.kept_ids is None else self.kept_ids

    @property
    def cluster_count(self) -> int:
        """The number of clusters."""
        return int(self.labels.max(initial=-1)) + 1

    @property
    def counts(self) -> ClusterCounts:
        """The counts for a summary."""
        return ClusterCounts.of(self.labels, self.names)

    def to_dask(self) -> Any:
        """Return a Dask frame of one part, with the columns that a result on workers has."""
        import dask.dataframe as dd
        from dask import config

        frame = vertex_frame(self)
        titles = ["source", "id", "cluster"] if "source" in frame else ["vertex", "cluster"]
        with config.set({"dataframe.convert-string": False}):  # Dask would make text of any name.
            return dd.from_pandas(frame[titles], npartitions=1)


def vertex_frame(partition: Partition) -> Any:
    """Return the `vertex_columns` as a pandas frame."""
    frame = as_frame(vertex_columns(partition))
    return frame if len(frame) else frame.astype({"cluster": "int64"})


def as_frame(columns: dict[str, list[Any]]) -> Any:
    """Return the columns as a pandas frame, in which each name stays the value it was."""
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("a frame needs pandas: pip install pandas") from None

    def column(values: list[Any]) -> Any:
        if len(set(map(type, values))) == 1:  # pandas would turn 1 into 1.0 beside 2.5 or None.
            with suppress(UnicodeError):  # Arrow's strings cannot hold a lone surrogate.
                return pd.Series(values)
        return pd.Series(values, dtype=object)

    frame = pd.DataFrame({title: column(values) for title, values in columns.items()})
    return frame.astype({"score": float}) if "score" in frame else frame


def cluster_column(partition: Partition, vertices: Ints | slice = slice(None)) -> list[Hashable]:
    """Return the id of the cluster of each of these vertices."""
    return list(map(partition.cluster_ids.__getitem__, partition.labels[vertices].tolist()))


def is_misleading(names: Sequence[Hashable]) -> bool:
    """Return whether the names are 0 to n - 1, as numbers or as text, but in another order."""
    if isinstance(names, range) or not all(
        issubclass(kind, Integral | str) for kind in set(map(type, names))
    ):
        return False
    texts = list(map(str, names))
    if not all(map(str.isdecimal, texts)):
        return False
    ordered = list(map(str, range(len(names))))
    return texts != ordered and set(texts).issuperset(ordered)


def vertex_columns(partition: Partition) -> dict[str, list[Any]]:
    """Return the columns `vertex` and `cluster`, and `source` and `id` if the names have those.

    A `Sourced` name is an id together with the data set that it is from.
    """
    names = partition.names
    columns: dict[str, list[Any]] = {"vertex": list(names), "cluster": cluster_column(partition)}
    if isinstance(next(iter(names), None), Sourced):
        fields = [name if isinstance(name, Sourced) else (None, name) for name in names]
        columns["source"], columns["id"] = map(list, zip(*fields, strict=True))
    return columns
