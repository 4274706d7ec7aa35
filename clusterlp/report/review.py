"""The table of `--review`: the pairs that a clustering overrules, for a person to look through.

A pair is overruled if its weight is positive and it was cut, or negative and it was joined.
"""

from typing import Any

import numpy as np

from clusterlp.report.pairs import ListedPairs
from solvers.model.graph import Graph, terms_of
from solvers.model.partition import Partition, cluster_column
from solvers.model.terms import OBJECTIVES
from solvers.runtime.arrays import Ints, Rows


def overruled_pairs(graph: Graph, partition: Partition, pairs: ListedPairs) -> dict[str, list[Any]]:
    """Return the table's columns.

    Listed pairs come first: by the weight that was overruled, then by how far their score is from the
    threshold. After them come the unlisted pairs that were joined, where those cost something.
    """
    (listed, weights, scores), labels, terms = pairs[:3], partition.labels, terms_of(graph)
    overruled = np.flatnonzero(pairs.are_overruled(labels))
    margins = abs(np.nan_to_num(scores[overruled] - (pairs.threshold or 0)))
    overruled = overruled[np.lexsort((-margins, -abs(weights[overruled])))]
    unlisted = 0.0 if terms.kind in OBJECTIVES else terms.unlisted
    joined = _unlisted_inside(listed[pairs.are_inside(labels)], labels) if unlisted else listed[:0]
    ends = np.vstack([listed[overruled], joined])
    shown = [None if np.isnan(score) else score for score in scores[overruled].tolist()]
    return {
        "left": [graph.names[vertex] for vertex in ends[:, 0].tolist()],
        "right": [graph.names[vertex] for vertex in ends[:, 1].tolist()],
        "score": shown + [None] * len(joined),
        "decision": np.where(labels[ends[:, 0]] == labels[ends[:, 1]], "joined", "cut").tolist(),
        "cost": abs(weights[overruled]).tolist() + [-unlisted] * len(joined),
        "left_cluster": cluster_column(partition, ends[:, 0]),
        "right_cluster": cluster_column(partition, ends[:, 1]),
    }


def _unlisted_inside(listed: Ints, labels: Ints) -> Ints:
    """Return the pairs within clusters that are not among the `listed` ones."""
    n, keys = len(labels), [np.empty(0, np.int64)]
    clusters = Rows.from_labels(labels)
    inner = np.bincount(labels[listed[:, 0]], minlength=clusters.height)
    for label in np.flatnonzero(inner < clusters.sizes * (clusters.sizes - 1) // 2).tolist():
        members = np.sort(clusters.row(label)).astype(np.int64)
        first, second = np.triu_indices(len(members), 1)
        keys.append(members[first] * n + members[second])
    missing = np.setdiff1d(np.concatenate(keys), listed.astype(np.int64) @ [n, 1])
    return np.column_stack(np.divmod(missing, max(n, 1)))
