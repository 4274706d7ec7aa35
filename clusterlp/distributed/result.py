"""The labels and proofs of a run on Dask, which stay on the workers until they are asked for."""

import json
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa

from instances.certificates import save_certificate_parts
from instances.partitioned.graph import PartitionedGraph
from instances.partitioned.naming import NameTypes
from instances.write.folders import part_paths, write_part
from solvers.distributed.parts import Parts, persisted
from solvers.distributed.rows import Table, table, values
from solvers.model.certificate import NEWEST_VERSION, Certificate
from solvers.model.partition import ClusterCounts
from solvers.runtime.arrays import Ints


@dataclass(frozen=True)
class DistributedPartition:
    """The `Partition` inside a `Clustering` that Dask workers hold, with its parts of a certificate."""

    graph: PartitionedGraph
    vertices: Parts  # tables of `name`, `cluster`, and `first`, which orders the vertices
    proofs: Parts  # each task's part of the certificate as JSON, or None
    counts: ClusterCounts  # The members of its largest clusters are named as text.
    cut_and_joined: tuple[float, float]  # the positive weight between clusters, the negative within

    @cached_property
    def names(self) -> list[Hashable]:
        """All names, in order of first appearance, as in one process."""
        return self.graph.name_types.names(self._gathered["name"])

    @cached_property
    def labels(self) -> Ints:
        """The cluster of each of `names`."""
        return values(self._gathered, "cluster").copy()

    @property
    def cluster_ids(self) -> range:
        """What the clusters are called in tables: their labels."""
        return range(self.counts.clusters)

    @property
    def cluster_count(self) -> int:
        """The number of clusters."""
        return self.counts.clusters

    def to_dask(self) -> Any:
        """Return a Dask frame with a partition for each part."""
        from dask.dataframe import from_delayed

        types, nothing = self.graph.name_types, pa.array([], pa.int64())
        frames = persisted(self.vertices.map(_frame, types=types))[0]
        return from_delayed(frames.keys, _frame(table(name=nothing, cluster=nothing), types))

    def write_parts(self, folder: Path) -> None:
        """Have the workers write the clustering, a file for each part."""
        tables = self.vertices.filled()
        with part_paths(folder, len(tables)) as paths:
            given = Parts.of(tables.client, paths)
            tables.map(_write_part, given, types=self.graph.name_types).finish()

    def certificate(self) -> Certificate:
        """Fetch the whole certificate."""
        return Certificate(self._head | {"parts": list(map(json.loads, self._proofs()))})

    def save_certificate(self, path: Path) -> None:
        """Write the certificate, fetching one part at a time."""
        save_certificate_parts(path, self._head, self._proofs())

    @property
    def _head(self) -> dict[str, Any]:
        graph = {"n": self.counts.vertices, "m": self.graph.m}
        return {"format_version": NEWEST_VERSION, "graph": graph}

    def _proofs(self) -> Iterator[str]:
        return filter(None, self.proofs.one_by_one())

    @cached_property
    def _gathered(self) -> Table:
        return pa.concat_tables(self.vertices.collect()).sort_by("first")


def _frame(vertices: Table, types: NameTypes) -> Any:
    names: list[Any] = types.names(vertices["name"])
    fields = {"vertex": names}
    if len(types.are_numbers) > 1:
        fields = {"source": [name.source for name in names], "id": [name.id for name in names]}
    columns = {
        title: pa.array(cells, pa.int64() if is_number else pa.string())
        for (title, cells), is_number in zip(fields.items(), types.are_numbers, strict=True)
    }
    return table(**columns, cluster=vertices["cluster"]).to_pandas()


def _write_part(vertices: Table, path: Path, types: NameTypes) -> None:
    write_part(path, types.names(vertices["name"]), values(vertices, "cluster"))
