"""Improves a clustering that was found in separate pieces of a graph on Dask, across their cuts.

Each pass cuts the graph into new pieces, of whole clusters, and runs the local search on each piece
from the clustering so far. Passes on the vertices alternate with passes on the clusters contracted
to nodes, so that a cluster can outgrow a task.

A clustering is a table of `id` and `label`, in parts. Here a pair's `weight` is its pull: its
weight minus that of an unlisted pair.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solvers.distributed.parts import Parts, persisted
from solvers.distributed.pieces import in_pieces
from solvers.distributed.rows import (
    Table,
    followed,
    labelled,
    least_of_each,
    looked_up,
    table,
    values,
    with_columns,
)
from solvers.distributed.stopping import deadline_called
from solvers.distributed.tables import GraphTables, inner_cannot_link, inner_pairs
from solvers.model.terms import Weights
from solvers.model.weighted import WeightedGraph, both_ways, cannot_link_of
from solvers.runtime.deadline import Deadline
from solvers.runtime.seeds import seeded
from solvers.runtime.threads import using_threads
from solvers.search.default import searched_from

_PASSES = 2  # There are this many of each kind, after a first pass on the clusters.
_TOTAL_PULL = 2.0**54  # A task's weights are scaled so that their total is at most this.


class MendingJob(NamedTuple):
    """The settings of a run of `mended`, which each of its tasks receives."""

    weights: Weights | None  # gives the weight of unlisted pairs; None for an unweighted graph
    limit: int  # the most words in a piece: one for a node and two for a pair
    seed: int
    stop: str  # the name under which a worker finds the deadline
    threads: int  # for each task


def mended(
    graph: GraphTables, linked: Parts, labels: Parts, job: MendingJob, deadline: Deadline
) -> Parts:
    """Return the clustering `labels`, improved by the passes that start before the deadline.

    `linked` labels the sets of vertices that must-link groups join; each stays one node throughout.
    In both, a label is the least id that has it.
    """
    rng, unlisted = seeded(job.seed, "mending"), job.weights.unlisted if job.weights else -1
    graph = GraphTables(
        graph.nodes.map(_with_unit_sizes),
        graph.pairs.map(_pulls, unlisted=unlisted),
        graph.cannot_link,
    ).contracted(linked)
    labels = graph.nodes.map(_singletons).map(_updated, labels)
    for number in range(1 + 2 * _PASSES):
        if deadline.passed:
            break
        if number % 2:
            labels = _search_pass(graph, labels, job, rng)
        else:
            clusters = graph.contracted(labels)
            labels = followed(
                labels, _search_pass(clusters, clusters.nodes.map(_singletons), job, rng)
            )
        labels = persisted(labels)[0]
    return followed(linked, labels)


def _search_pass(graph: GraphTables, labels: Parts, job: MendingJob, rng: Generator) -> Parts:
    """Return the labels after one pass. A cluster that exceeds the limit stays as it is."""
    packing = in_pieces(graph, labels, job.limit, rng)
    nodes, *rest = packing.tasks(graph._replace(nodes=graph.nodes.map(labelled, labels)))
    found = nodes.map(_search_piece, *rest, job=job._replace(seed=int(rng.integers(2**63))))
    return labels.map(_updated, found.by("id", len(labels)))


def _search_piece(nodes: Table, pairs: Table, cannot_link: Table, job: MendingJob) -> Table:
    """Search one task's nodes from their `label` column, and return their new labels."""
    if len(pairs):
        graph = _weighted(nodes, pairs, cannot_link, job.weights)
        start = np.unique(values(nodes, "label"), return_inverse=True)[1]
        rng, deadline = seeded(job.seed, "solver"), deadline_called(job.stop)
        with using_threads(job.threads):
            found = searched_from(graph, start, job.weights is not None, rng, deadline)
        nodes = with_columns(nodes, label=least_of_each(found, values(nodes, "id")))
    return nodes.select(["id", "label"])


def _weighted(
    nodes: Table, pairs: Table, cannot_link: Table, weights: Weights | None
) -> WeightedGraph:
    """Return a task's graph with integer weights, as the search needs it.

    Rounding the weights only steers the search, as the cost is counted afterwards.
    """
    (edges, pulls), sizes = inner_pairs(nodes, pairs), values(nodes, "size").copy()
    scale = penalty = typical_weight = 1.0
    if weights:
        penalty = -weights.unlisted
        total = abs(pulls).sum() + penalty * float(sizes.sum()) ** 2
        scale = _TOTAL_PULL / total if total else _TOTAL_PULL
        listed = pulls - penalty * sizes[edges].prod(axis=1)
        typical_weight = float(np.median(listed[listed > 0])) if (listed > 0).any() else 1 / scale
    links, spread = both_ways(len(sizes), edges, np.rint(scale * pulls).astype(np.int64))
    cannot_link = cannot_link_of(inner_cannot_link(nodes, cannot_link), len(sizes))
    graph = WeightedGraph(
        links, spread, sizes, round(scale * penalty), cannot_link, scale * typical_weight
    )
    return graph.with_links(spread != 0)


def _with_unit_sizes(nodes: Table) -> Table:
    return table(id=nodes["id"], size=np.ones(len(nodes), np.int64))


def _pulls(pairs: Table, unlisted: float) -> Table:
    return with_columns(pairs, weight=values(pairs, "weight") - unlisted)


def _singletons(nodes: Table) -> Table:
    return table(id=nodes["id"], label=nodes["id"])


def _updated(labels: Table, later: Table) -> Table:
    """Return the labels, replaced by those of `later` for the ids that it lists."""
    found = looked_up(labels["id"], later, "label", values(labels, "label"))
    return with_columns(labels, label=found)
