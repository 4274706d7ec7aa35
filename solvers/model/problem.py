"""Convert a user's graph to the model that searches and bounds work on, and their answers back.

The model is a `WeightedGraph` in integers, with one node for each set of vertices that must link. A
pair of nodes weighs its *pull* less *penalty* times the product of their *sizes*, and only linked
pairs have a pull. A clustering is scored by its *gain*: the cost of leaving every node alone, less
its own cost.

`Scaled` gives the user's weights as multiples of one `unit`: `listed` is each listed pair's whole
weight, and `pulls` is the same without the penalty.
"""

import time
from fractions import Fraction
from functools import cached_property, partial
from statistics import median

import numpy as np

from solvers.model.certificate import certificate_of
from solvers.model.components import Components
from solvers.model.costs import clustering_cost
from solvers.model.edges import on_links
from solvers.model.graph import (
    Graph,
    adjacency_of,
    component_labels,
    constraints_of,
    is_plain,
    links_of,
    max_size_of,
    weights_of,
)
from solvers.model.layers import is_large
from solvers.model.proofs import SCALE, Proof
from solvers.model.results import (
    Bounds,
    Clustering,
    Quality,
    new_clustering,
    renumber,
    with_bound,
    with_quality,
)
from solvers.model.scaling import PairWeights, Scaled
from solvers.model.terms import NO_CONSTRAINTS, OBJECTIVES
from solvers.model.weighted import WeightedGraph, cannot_link_of
from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.lazy import Lazy

_WIND_UP = 0.4  # `clustering` takes about this share of the time that the conversion took.


class Problem:
    """A graph together with its model, `nodes`, whose neighbour lists are `links`.

    Arrays of labels are for the model's nodes, and a `Clustering` is for the user's vertices. A plain
    graph, which has no weights or constraints, has a node for each vertex.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph, self.is_plain = graph, is_plain(graph)
        weights = weights_of(graph)
        self.has_weights = weights is not None
        self.is_network = weights is not None and weights.kind in OBJECTIVES  # modularity or CPM
        started = time.perf_counter()
        self._scaled = None if self.is_plain else Scaled.of(graph)
        self._node_of = np.arange(graph.n, dtype=np.int32)
        # Time limits on a large graph allow for these seconds: `pace` for one pass over the links,
        # which the search measures, and `wind_up` for turning labels into a result.
        self.pace = self.wind_up = 0.0
        if self._scaled is None:
            self.links, self._cost_alone = adjacency_of(graph), graph.m
            return
        nodes = _vertices(graph, self._scaled)
        self._cost_alone = self._positive = int(np.maximum(self._scaled.listed, 0).sum())
        if (constraints := constraints_of(graph)) and constraints.together.height:
            self._node_of = linked_vertices(constraints.together, graph.n)
            self._cost_alone -= nodes.gain(self._node_of)
            nodes = nodes.contract(self._node_of)
        # Under modularity an isolated node has size 0. A size of 1 keeps it out of other clusters.
        self._true_sizes = nodes.sizes
        self.nodes = nodes._replace(sizes=np.maximum(nodes.sizes, 1))
        self.links = nodes.links
        if is_large(self.links):
            self.wind_up = (time.perf_counter() - started) * _WIND_UP

    @cached_property
    def nodes(self) -> WeightedGraph:
        """The model. A plain graph's is built on first use, as its first clustering needs only
        `links`.
        """
        return WeightedGraph.of(self.links)

    @cached_property
    def components(self) -> Components:
        """The components of the model's attracting pairs."""
        return Components.of(self.nodes)

    @property
    def true_nodes(self) -> WeightedGraph:
        """The model for scoring any clustering, also one that holds isolated nodes in clusters."""
        return self.nodes if self.is_plain else self.nodes._replace(sizes=self._true_sizes)

    @property
    def is_exact(self) -> bool:
        """Whether the user's weights are whole multiples of the model's unit, so that none was
        rounded.
        """
        return self._scaled is None or self._scaled.is_exact

    @cached_property
    def scale(self) -> int:
        """The number of parts into which proofs divide a unit of weight. Large weights need fewer."""
        return min(SCALE, max(1, 2**52 // (self._scaled.total + 1))) if self._scaled else SCALE

    @cached_property
    def most_gain(self) -> int:
        """The sum of all positive weights between nodes, which no gain exceeds."""
        if not constraints_of(self.graph):
            return self._cost_alone
        return int(self.nodes.attractions.sum()) // 2

    def node_labels(self, labels: Ints) -> Ints:
        """Return a label for each node: the highest among the labels of its vertices."""
        found = np.full(self.nodes.n, -1, np.int64)
        np.maximum.at(found, self._node_of, labels)
        return found

    def clustering(self, labels: Ints, gain: int | None = None) -> Clustering:
        """Return the user's result for these labels. A known gain spares a pass over the links."""
        cost: int | Fraction
        if self._scaled is None:
            cost = clustering_cost(self.links, labels) if gain is None else self.graph.m - gain
            return new_clustering(self.graph.names, renumber(labels), cost)
        of_vertices, (_, sizes, penalty, unit, _) = renumber(labels[self._node_of]), self._scaled
        if self.is_exact:
            gain = self.true_nodes.gain(renumber(labels)) if gain is None else gain
            cost = (self._cost_alone - gain) * unit
            best_case = float((2 * self._positive - penalty * int(sizes @ sizes)) * unit / 2)
        else:
            weights = PairWeights.of(self.graph)
            cost, best_case = Fraction(sum(weights.cut_and_joined(of_vertices))), weights.best_case
        return with_quality(
            new_clustering(self.graph.names, of_vertices, cost), _quality(self.graph, best_case)
        )

    def with_bound(self, result: Clustering, bound: int, proof: Proof) -> Clustering:
        """Return the result with the solver's bound and a proof, both in the model's integers.

        The cost that the constraints force on every clustering is added to each.
        """
        forced, unit = self._cost_alone - self.most_gain, Fraction(1)
        if self._scaled:
            unit, proof = self._scaled.unit, proof._replace(lower_bound=proof.lower_bound + forced)
        # A large certificate takes seconds to spell out, so that waits for its first use.
        certificate = Lazy(partial(certificate_of, self.graph, proof, self.scale, self._scaled))
        return with_bound(
            result, Bounds((bound + forced) * unit, proof.lower_bound * unit), certificate
        )


def linked_vertices(together: Rows, n: int) -> Ints:
    """Return a label for each vertex: that of the set which must-link groups join it to.

    The sets are numbered in the order of their least vertices.
    """
    leaders = together.firsts
    return component_labels(n, leaders[together.owners], together.items)


def _quality(graph: Graph, best_case: float) -> Quality | None:
    """Return what converts a cost into modularity or CPM, if one of those is the objective."""
    terms = weights_of(graph)
    if not terms or terms.kind not in OBJECTIVES:
        return None
    loops = float(terms.loops.sum())
    return Quality(terms.kind, best_case + loops, float(terms.values.sum()) + loops)


def _vertices(graph: Graph, scaled: Scaled) -> WeightedGraph:
    """Return the model with a node for each vertex, before must-link groups are contracted."""
    links = links_of(graph)
    pulls = on_links(links, scaled.pulls(links))
    cannot_link = cannot_link_of((constraints_of(graph) or NO_CONSTRAINTS).apart, graph.n)
    positive = scaled.listed[scaled.listed > 0]
    # A sample's median is enough for this, which only scales temperatures and step sizes.
    sample = positive[:: len(positive) // 1000 + 1].tolist()
    typical_weight = float(median(sample or [1]))
    nodes = WeightedGraph(links, pulls, scaled.sizes, scaled.penalty, cannot_link, typical_weight)
    if max_size := max_size_of(graph):
        nodes = nodes._replace(loads=np.ones(graph.n, np.int64), capacity=min(max_size, graph.n))
    return nodes if pulls.all() else nodes.with_links(pulls != 0)
