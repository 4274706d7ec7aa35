"""Bring an input to the Dask workers: a file or folder, a Dask frame, or a graph in this process.

Each is cut into listings that workers select from, and `partitioned_graph` does the rest. `limit` is
the most words (array entries) that one task may hold.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from instances.build import Loaded, Selection, select
from instances.formats.parts import FolderPart
from instances.gaps import without_gaps
from instances.listing import NO_PAIRS, Listing
from instances.objects import object_listing
from instances.options import ReadOptions
from instances.partitioned.graph import PartitionedGraph, partitioned_graph
from instances.partitioned.slices import Slice, input_folder, read_slices, split_by_size
from solvers.distributed.packing import usual_words
from solvers.distributed.parts import Parts, part_count
from solvers.model.graph import Graph, constraints_of, weights_of
from solvers.model.terms import NO_CONSTRAINTS
from solvers.runtime.threads import using_threads

if TYPE_CHECKING:
    from distributed import Client

_FILES_IN_A_TASK = 16


def partition_file(
    path: Path, options: ReadOptions, client: "Client", limit: int
) -> Loaded[PartitionedGraph]:
    """Have the workers read a file or folder. Neither its pairs nor its names come to this process."""
    folder, most_pairs = input_folder(path), part_count(usual_words(limit), 2)
    files = folder.parts
    batches = (files[k : k + _FILES_IN_A_TASK] for k in range(0, len(files), _FILES_IN_A_TASK))
    planned = Parts.of(client, batches).map(_split, options=options, most_pairs=most_pairs)
    slices = [each for batch in planned.collect() for each in batch]
    selections = Parts.of(client, _bundles(slices, most_pairs)).map(_read, options=options)
    count = part_count(sum(each.pairs for each in slices), usual_words(limit))
    loaded = partitioned_graph(selections, count, options, path.is_dir())
    return loaded.remarking(folder.notes, folder.warnings)


def partition_frame(frame: Any, options: ReadOptions, client: "Client") -> Loaded[PartitionedGraph]:
    """Have the workers read a Dask frame, each partition where it lies."""
    frame = frame.optimize()
    partitions = Parts(client, dict(frame.__dask_graph__()), frame.__dask_keys__())
    without_groups = replace(options, must_link=None, cannot_link=None)  # Those may be large.
    selections = partitions.map(_read_partition, options=without_groups)
    return partitioned_graph(selections, len(selections), options)


def partition_graph(graph: Graph, client: "Client", limit: int) -> PartitionedGraph:
    """Send a graph to the workers. Its names stay here: they call the vertices by their numbers."""
    together, apart = (
        [row.tolist() for row in rows.each()] for rows in constraints_of(graph) or NO_CONSTRAINTS
    )
    options = ReadOptions(must_link=together, cannot_link=apart, is_file=False)
    if weights := weights_of(graph):
        options = replace(options, weights="signed", unlisted=weights.unlisted)
    room = usual_words(limit)
    selections = Parts.of(client, ([select(each, options)] for each in _listings(graph, room)))
    return partitioned_graph(selections, part_count(graph.m, room), options).graph


def _split(files: list[FolderPart], options: ReadOptions, most_pairs: int) -> list[Slice]:
    return [
        each._replace(partition=partition)
        for path, partition in files
        for each in split_by_size(path, options, most_pairs)
    ]


def _bundles(slices: list[Slice], most_pairs: int) -> Iterator[list[Slice]]:
    """Group consecutive small slices, so that each task reads up to about `most_pairs`."""
    start = pairs = 0
    for number, each in enumerate(slices):
        if pairs and pairs + each.pairs > most_pairs:
            yield slices[start:number]
            start, pairs = number, 0
        pairs += each.pairs
    yield slices[start:]


def _read(slices: list[Slice], options: ReadOptions) -> list[Selection]:
    with using_threads(1):
        return read_slices(slices, options)


def _read_partition(partition: Any, options: ReadOptions) -> list[Selection]:
    with using_threads(1):
        return (
            [select(without_gaps(object_listing(partition, options), options), options)]
            if len(partition)
            else []
        )


def _listings(graph: Graph, room: int) -> Iterator[Listing]:
    """Cut a graph into listings. The vertices come first, so that they keep their order."""
    edges, weights = graph.edges, graph.weights
    for start in range(0, graph.n or 1, room):
        yield Listing(range(graph.n)[start : start + room], NO_PAIRS)
    for start in range(0, graph.m, room):
        names, ends = np.unique(edges[start : start + room], return_inverse=True)
        scores = None if weights is None else weights[start : start + room]
        yield Listing(names.tolist(), ends, scores)
