"""The arrays and texts from which a page's scripts draw their views.

The page numbers its own clusters, and its vertices cluster by cluster. Where it holds only some
vertices of a cluster, the others are contracted into one further node, the cluster's *rest*. So the
costs that the scripts add up are those of the whole input.
"""

from typing import Any, NamedTuple

import numpy as np

from clusterlp.continuity import KINDS_OF_CHANGE
from clusterlp.report.doubt import doubts
from clusterlp.report.evidence import InputEvidence
from clusterlp.report.page.selection import highest_by_cluster, kept_vertices
from clusterlp.report.pairs import ListedPairs
from clusterlp.report.queue import ReviewQueue
from instances.listing import as_text
from solvers.model.graph import Graph, constraints_of, max_size_of
from solvers.model.problem import linked_vertices
from solvers.model.terms import NO_CONSTRAINTS
from solvers.runtime.arrays import Ints

Arrays = dict[str, np.ndarray]


class PageContent(NamedTuple):
    """What the scripts get: arrays of numbers, and anything else as JSON."""

    arrays: Arrays
    texts: dict[str, Any]
    vertices: int
    clusters: int
    partial_clusters: int

    @classmethod
    def of(cls, evidence: InputEvidence, pairs: ListedPairs) -> "PageContent":
        """Choose what the page holds, and number it."""
        graph, labels = evidence.graph, evidence.partition.labels
        queue, doubt = ReviewQueue.of(graph, pairs, labels), doubts(graph, labels)
        names, fields = list(map(as_text, graph.names)), evidence.background.fields.columns
        characters = np.zeros(graph.n, np.int64)
        for texts in names, *(cells for _, cells in fields):
            characters += np.fromiter(map(len, texts), np.int64, graph.n)
        is_kept = kept_vertices(pairs, labels, doubt, queue.ends.ravel(), characters)
        kept = queue.order[is_kept[queue.order]]
        clusters, shown = np.unique(labels[kept], return_counts=True)
        # Each vertex is itself, or its cluster's rest, or -1.
        rests = np.full(graph.n, -1)
        rests[clusters] = len(kept) + np.arange(len(clusters))
        node_of, counts = rests[labels], np.bincount(labels)[clusters]
        node_of[kept], nodes = np.arange(len(kept)), len(kept) + len(clusters)
        arrays = {
            "starts": np.append(0, np.cumsum(shown)),
            "counts": counts,
            "firstSides": np.bincount(labels[kept], queue.is_first_side[kept])[clusters],
            "costs": pairs.cluster_costs(labels)[clusters],
            "clusterDoubts": highest_by_cluster(labels, doubt)[clusters],
            "doubts": doubt[kept].round(2),
            "sizes": np.bincount(node_of + 1, pairs.sizes, nodes + 1)[1:],
            **_links(pairs, node_of, len(kept)),
            **_constraints(graph, node_of),
        }
        rows, ids = kept.tolist(), evidence.partition.cluster_ids
        content = {
            "names": [names[vertex] for vertex in rows],
            "fields": [[title, [cells[vertex] for vertex in rows]] for title, cells in fields],
            "clusterIds": [as_text(ids[label]) for label in clusters.tolist()],
            "penalty": float(pairs.penalty),
            "unit": pairs.unit,
            "maxSize": max_size_of(graph),
            "questions": _questions(queue, node_of, len(kept)),
            "earlierAnswers": evidence.background.answers,
            **_changes(evidence, kept, clusters),
        }
        return cls(arrays, content, len(kept), len(clusters), int((shown < counts).sum()))


def _links(pairs: ListedPairs, node_of: Ints, kept: int) -> Arrays:
    """Return the pairs of kept vertices, and after them those with a rest, summed by sign."""
    low, high = np.sort(node_of[pairs.ends]).T
    is_own, is_summed = (low >= 0) & (high < kept), (low >= 0) & (high >= kept) & (low != high)
    keys = low[is_summed] << 32 | high[is_summed] << 1 | (pairs.weights[is_summed] > 0)
    keys, sum_of = np.unique(keys, return_inverse=True)
    return {
        "tails": np.append(low[is_own], keys >> 32),
        "heads": np.append(high[is_own], (keys & 0xFFFFFFFF) >> 1),
        "weights": np.append(pairs.weights[is_own], np.bincount(sum_of, pairs.weights[is_summed])),
        "scores": pairs.scores[is_own],
        "summedMasses": np.bincount(sum_of, pairs.masses[is_summed]),
        "summedCounts": np.bincount(sum_of),
    }


def _constraints(graph: Graph, node_of: Ints) -> Arrays:
    """Return each node's *bond*, the set that must-links tie it to, and the cannot-links of bonds."""
    together, apart = constraints_of(graph) or NO_CONSTRAINTS
    bond_of = linked_vertices(together, graph.n) if together.height else np.arange(graph.n)
    is_bound = (np.bincount(bond_of)[bond_of] > 1) | np.isin(np.arange(graph.n), apart.items)
    bound = np.flatnonzero(is_bound & (node_of >= 0))
    is_shown = node_of[apart.items] >= 0
    return {
        "boundNodes": node_of[bound],
        "bonds": bond_of[bound],
        "bondSizes": np.bincount(bond_of)[bond_of[bound]],
        "apartBonds": bond_of[apart.items[is_shown]],
        "apartGroups": apart.owners[is_shown],
    }


def _questions(queue: ReviewQueue, node_of: Ints, kept: int) -> list[dict[str, Any]]:
    ends, evidence = node_of[queue.ends], queue.evidence
    return [
        {
            "ends": ends[k].tolist(),
            "counts": evidence.counts[k].tolist(),
            "support": float(evidence.support[k]),
            "net": float(evidence.net[k]),
        }
        for k in np.flatnonzero(((ends >= 0) & (ends < kept)).all(axis=1)).tolist()
    ]


def _changes(evidence: InputEvidence, kept: Ints, clusters: Ints) -> dict[str, Any]:
    """Return how each cluster has changed, and the earlier cluster of each vertex or None."""
    if (earlier := evidence.background.earlier) is None:
        return {}
    kinds, ids = earlier.kinds(evidence.partition.labels), [*map(as_text, earlier.ids), None]
    return {
        "changes": [KINDS_OF_CHANGE[kind] for kind in kinds[clusters].tolist()],
        "earlierIds": [ids[label] for label in earlier.labels[kept].tolist()],
    }
