"""Rank a clustering's decisions for a reviewer, by how doubtful they are and how much is at stake.

A *decision* concerns two groups of vertices. Either they are two clusters that were kept apart, or the
two sides of a cluster's weakest cut, which were joined. The question is asked of the most central
vertex of each group, so that the answer says most about the others.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from clusterlp.report.pairs import ListedPairs
from solvers.model.graph import Graph, constraints_of, max_size_of
from solvers.model.terms import NO_CONSTRAINTS
from solvers.runtime.arrays import Bools, Floats, Ints, Rows
from solvers.runtime.seeds import seeded

_MOST_QUESTIONS, _WALK_STEPS = 1000, 40
# Chosen on the sets of the suite `page`. An answer seldom corrects all pairs at stake, hence the power.
_LOOSE_SHARE, _STAKE_POWER = 0.3, 0.8


class Confrontations(NamedTuple):
    """The evidence between the two groups of each decision. The last two have a column for each."""

    support: Floats  # the positive weight between them
    net: Floats  # all weight between them
    counts: Ints  # their vertices
    volumes: Floats  # the positive weight of all their pairs

    def take(self, rows: Ints) -> "Confrontations":
        """Return these decisions."""
        return Confrontations._make(each[rows] for each in self)

    def urgency(self, unit: float, are_joined: bool) -> Floats:
        """Return a rough chance that each decision is wrong, times what is at stake.

        It is doubtful if the overruled evidence comes near the honoured. The *tie*, the share of the
        weaker group's positive weight that goes to the other, also tells where all pairs agree.
        """
        least = 1e-9 * unit
        support, against = self.support + least, np.maximum(self.support - self.net, 0) + least
        tie = np.minimum(self.support / (self.volumes.min(axis=1) + least), 1)
        if are_joined:  # An even cut through one entity has a tie of a half.
            chance = (
                np.minimum(against / support, 1) + _LOOSE_SHARE * np.maximum(1 - 2 * tie, 0) ** 3
            )
        else:
            chance = (np.minimum(self.support / against, 1) + tie) / 2
        return np.asarray(chance * self.counts.prod(axis=1) ** _STAKE_POWER)


class ReviewQueue(NamedTuple):
    """The decisions to ask about, the most urgent first."""

    ends: Ints  # the two vertices of each question
    evidence: Confrontations
    order: Ints  # all vertices by cluster. In a cluster, the first side of its weakest cut comes first.
    is_first_side: Bools  # for each vertex

    @classmethod
    def of(cls, graph: Graph, pairs: ListedPairs, labels: Ints) -> "ReviewQueue":
        """Return the queue. A decision that constraints have settled is not in it."""
        unit, volumes = pairs.unit, pairs.by_vertex(np.maximum(pairs.weights, 0))
        order = _spectral_order(pairs, labels)
        places, within = _weakest_cuts(graph, pairs, labels, order, volumes)
        last_place = np.full(labels.max(initial=0) + 1, graph.n)
        last_place[labels[order[places]]] = places
        is_first_side = np.argsort(order) <= last_place[labels]
        sides = _centres(pairs, 2 * labels + ~is_first_side)
        joined = sides[2 * labels[order[places], None] + np.arange(2)]
        rivals, between = _rivals(graph, pairs, labels, volumes)
        urgency = np.append(within.urgency(unit, True), between.urgency(unit, False))
        chosen = np.argsort(-urgency, kind="stable")[:_MOST_QUESTIONS]
        evidence = Confrontations._make(map(np.concatenate, zip(within, between, strict=True)))
        ends = np.vstack([joined, _centres(pairs, labels)[rivals]])
        return cls(ends[chosen], evidence.take(chosen), order, is_first_side)


def _spectral_order(pairs: ListedPairs, labels: Ints) -> Ints:
    """Return the vertices by cluster, and in each by the slowest mode of a lazy random walk.

    That approximates the Fiedler vector, along which a cluster's weak cuts separate a prefix.
    """
    n, is_used = len(labels), pairs.are_inside(labels) & (pairs.weights > 0)
    half = sparse.coo_array((pairs.weights[is_used] / pairs.unit, pairs.ends[is_used].T), (n, n))
    links = (half + half.T).tocsr()
    degrees = links.sum(axis=1) + 1e-9
    values, totals = seeded(0, "weakest cuts").normal(size=n), np.bincount(labels, degrees)
    for _ in range(_WALK_STEPS):
        values += links @ values / degrees
        values -= (np.bincount(labels, degrees * values) / totals)[labels]
        values /= np.sqrt(np.bincount(labels, values**2) + 1e-300)[labels]
    return np.lexsort((values, labels))


def _weakest_cuts(
    graph: Graph, pairs: ListedPairs, labels: Ints, order: Ints, volumes: Floats
) -> tuple[Ints, Confrontations]:
    """Return each cluster's most urgent cut: the place in `order` that it follows, and its evidence."""
    n, place_of, owners = graph.n, np.argsort(order), labels[order]
    is_inside, firsts = pairs.are_inside(labels), np.searchsorted(owners, owners)

    def running(by_place: np.ndarray) -> np.ndarray:
        """Return the sums from the start of the cluster up to each place."""
        sums = np.cumsum(by_place)
        return np.asarray(sums - (sums - by_place)[firsts])

    def across(ends: Ints, values: Floats) -> Floats:
        low, high = np.sort(place_of[ends]).T
        return running(np.bincount(low, values, n) - np.bincount(high, values, n))

    def sides(values: np.ndarray) -> np.ndarray:
        before = running(values[order])
        return np.column_stack([before, np.bincount(labels, values)[owners] - before])

    ends, weights = pairs.ends[is_inside], pairs.weights[is_inside]
    unlisted = sides(pairs.sizes).prod(axis=1) - across(ends, pairs.masses[is_inside])
    cuts = Confrontations(
        across(ends, np.maximum(weights, 0)).clip(0),
        across(ends, weights) - pairs.penalty * unlisted,
        sides(np.ones(n)).astype(np.int64),
        sides(volumes).clip(0),
    )
    together = (constraints_of(graph) or NO_CONSTRAINTS).together
    linked = np.column_stack([together.items[together.starts[together.owners]], together.items])
    places = np.flatnonzero((cuts.counts[:, 1] > 0) & (across(linked, np.ones(len(linked))) == 0))
    places = places[_best_of_each(owners[places], cuts.take(places).urgency(pairs.unit, True))]
    return places, cuts.take(places)


def _rivals(
    graph: Graph, pairs: ListedPairs, labels: Ints, volumes: Floats
) -> tuple[Ints, Confrontations]:
    """Return the pairs of clusters that a listed pair ties and that may merge, and their evidence."""
    is_cut = ~pairs.are_inside(labels)
    low, high = np.sort(labels[pairs.ends[is_cut]]).astype(np.int64).T
    keys, tie_of = np.unique(low << 32 | high, return_inverse=True)
    clusters, weights = np.column_stack([keys >> 32, keys & 0xFFFFFFFF]), pairs.weights[is_cut]
    every = np.bincount(labels, pairs.sizes)[clusters].prod(axis=1)
    unlisted = every - np.bincount(tie_of, pairs.masses[is_cut])
    ties = Confrontations(
        np.bincount(tie_of, np.maximum(weights, 0)).astype(float),
        np.bincount(tie_of, weights) - pairs.penalty * unlisted,
        np.bincount(labels)[clusters],
        np.bincount(labels, volumes)[clusters],
    )
    fits = ties.counts.sum(axis=1) <= (max_size_of(graph) or graph.n)
    apart = (constraints_of(graph) or NO_CONSTRAINTS).apart
    free = np.flatnonzero(fits & ~_share_a_group(apart, labels, clusters))
    return clusters[free], ties.take(free)


def _share_a_group(groups: Rows, labels: Ints, clusters: Ints) -> Bools:
    """Return, for each pair of clusters, whether one group has a member in both."""
    places = labels[groups.items], groups.owners
    members = sparse.csr_array((np.ones(len(groups.items)), places), (len(labels), groups.height))
    return np.asarray((members[clusters[:, 0]] * members[clusters[:, 1]]).sum(axis=1) > 0)


def _centres(pairs: ListedPairs, labels: Ints) -> Ints:
    """Return for each label the vertex with the most weight inside its group."""
    inner = pairs.weights * pairs.are_inside(labels)
    best = _best_of_each(labels, pairs.by_vertex(inner))
    centres = np.zeros(labels.max(initial=0) + 1, np.int64)
    centres[labels[best]] = best
    return centres


def _best_of_each(owners: Ints, values: Floats) -> Ints:
    """Return the position of each owner's highest value."""
    order = np.lexsort((-values, owners))
    return order[np.flatnonzero(np.diff(owners[order], prepend=-1))]
