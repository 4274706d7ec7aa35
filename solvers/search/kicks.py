"""Large random changes that take a clustering over barriers which no single move can cross."""

import numpy as np
from numpy.random import Generator

from solvers.model.weighted import Weighted
from solvers.runtime.arrays import Ints
from solvers.search.multilevel import compact


def kick(graph: Weighted, labels: Ints, rng: Generator) -> Ints:
    """At a few cut edges: merge the two clusters, dissolve them, or cluster an end's neighbourhood."""
    n, labels = graph.n, labels.copy()
    clusters = np.count_nonzero(np.bincount(labels) > 1)
    slots = rng.integers(0, len(graph.pulls), 32 + clusters // 4)
    tails, heads = np.searchsorted(graph.links.starts, slots, "right") - 1, graph.links.items[slots]
    chosen = np.argsort(labels[tails] == labels[heads], kind="stable")[
        : 1 + rng.integers(2 + clusters // 16)
    ]
    tails, heads = tails[chosen], heads[chosen]
    match rng.integers(3):
        case 0:
            renamed = np.arange(n)
            renamed[labels[tails]] = labels[heads]
            labels = renamed[labels]
        case 1:
            is_dissolved = np.zeros(n, bool)
            is_dissolved[labels[tails]] = is_dissolved[labels[heads]] = True
            labels = np.where(is_dissolved[labels], n + np.arange(n), labels)
        case _:
            around = graph.links.take(np.unique(tails))
            labels[around.items] = n + around.owners
    return compact(labels)
