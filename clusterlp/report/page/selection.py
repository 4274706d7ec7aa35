"""Choose what a page holds: all vertices, or past its limits the largest and most doubtful clusters."""

import numpy as np

from clusterlp.report.pairs import ListedPairs
from solvers.runtime.arrays import Bools, Floats, Ints

MOST_VERTICES, MOST_PAIRS, MOST_CHARACTERS = 100_000, 500_000, 20_000_000
_LEAST_SHARE = 200  # Any cluster may bring so many vertices.


def kept_vertices(
    pairs: ListedPairs, labels: Ints, doubts: Floats, asked: Ints, characters: Ints
) -> Bools:
    """Return which vertices to keep. `asked` are those of the questions, the most urgent first.

    Clusters take turns by size, by doubt and by question. A very large one brings only the vertices
    that are asked about, and its most doubtful ones. `characters` is the length of each one's text.
    """
    n = len(labels)
    if n <= MOST_VERTICES and len(pairs.ends) <= MOST_PAIRS and characters.sum() <= MOST_CHARACTERS:
        return np.ones(n, bool)
    sizes, is_asked = np.bincount(labels), np.isin(np.arange(n), asked)
    turns = np.minimum(_ranks(-sizes), _ranks(-highest_by_cluster(labels, doubts)))
    np.minimum.at(turns, labels[asked], np.arange(len(asked)) // 2)
    order = np.lexsort((-doubts, ~is_asked, labels, turns[labels]))
    firsts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    within = np.arange(n) - firsts.repeat(sizes[labels[order[firsts]]])
    most = min(MOST_VERTICES, n * MOST_PAIRS // max(len(pairs.ends), 1))
    order = order[within < max(_LEAST_SHARE, most // len(sizes))]
    fits = (np.cumsum(_pairs_brought(pairs.ends, labels, order)) <= MOST_PAIRS) & (
        np.cumsum(characters[order]) <= MOST_CHARACTERS
    )
    return np.isin(np.arange(n), order[fits][:MOST_VERTICES])


def highest_by_cluster(labels: Ints, values: Floats) -> Floats:
    """Return each cluster's highest value, or 0 if that is more."""
    highest = np.zeros(labels.max(initial=-1) + 1)
    np.maximum.at(highest, labels, values)
    return highest


def _ranks(values: np.ndarray) -> Ints:
    return np.argsort(np.argsort(values, kind="stable"))


def _pairs_brought(ends: Ints, labels: Ints, order: Ints) -> Ints:
    """Return each vertex's pairs with earlier ones in `order`, and with the rest of any cluster."""
    places = np.full(len(labels), len(order))
    places[order] = np.arange(len(order))
    first, last = np.sort(places[ends]).T
    leaves = (first < len(order)) & (last == len(order))
    outer = np.where(places[ends[leaves, 0]] == len(order), ends[leaves, 0], ends[leaves, 1])
    rests = np.unique(first[leaves] << 32 | labels[outer]) >> 32
    return np.bincount(np.append(last, rests), minlength=len(order) + 1)[:-1]
