"""The record of the best clustering and the best bound so far, for each component of a graph.

The gain of a clustering is the total weight of the pairs inside its clusters, and its cost is the
total positive weight less that gain. So an upper bound on the gain is a lower bound on the cost. A
cluster that spans components of the positive pairs is no better than its pieces. Each component is
therefore bounded alone, and the bounds add up.

A component's proof is its enumeration, a packing of cycles, prices or a tree. Prices are numbers on
the vertices, in units of 1 / SCALE, such that no set gains more than the sum of its prices. A tree is
a branch-and-bound tree with a bound at each leaf.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.model.components import split_disconnected, totals
from solvers.model.graph import transpose
from solvers.model.orders import degeneracy_order
from solvers.model.problem import Problem
from solvers.model.proofs import SCALE, Core, Packing, Proof, TreeProof
from solvers.model.weighted import WeightedGraph, cluster_gains
from solvers.runtime.arrays import Ints, Rows
from solvers.search.tiny import TinyOptima

_ROUNDED_PRECISION = 30  # the leading bits of a bound that count, under rounded weights


class Subgraph(NamedTuple):
    """Whole components as a graph of their own, whose node i is the ledger's `vertices[i]`."""

    vertices: Ints
    graph: WeightedGraph

    @property
    def adjacency(self) -> Rows:
        """The neighbour lists of the subgraph."""
        return self.graph.links


class Ledger:
    """The best clustering, the best bound and its proof, for each component of the positive pairs.

    `graph` is the problem's graph without the links between components, and `labels` is its best
    clustering. These arrays have an entry for each component:

    - `positive`: the total weight of its positive pairs.
    - `gain`: the gain of its best clustering.
    - `most_gain`: a proven upper bound on the gain of any clustering.
    - `certified_gain`: the best such bound that a certificate can prove.
    - `tolerance`: how far `most_gain` may exceed `gain` in a component that counts as solved.
    """

    def __init__(self, problem: Problem, labels: Ints) -> None:
        graph, self.components = problem.nodes, problem.components
        self.component_of, self.members, self.positive = self.components
        self.graph = graph
        if self.members.height > 1:
            is_inside = (
                self.component_of[graph.links.owners] == self.component_of[graph.links.items]
            )
            self.graph = graph if is_inside.all() else graph.with_links(is_inside)
        self.scale, self.has_weights, self.pace = problem.scale, problem.has_weights, problem.pace
        self.tolerance = np.zeros_like(self.positive)
        if not problem.is_exact:  # Rounded weights prove nothing to the last unit.
            self.tolerance = self.positive >> _ROUNDED_PRECISION
        self.most_gain, self.certified_gain = self.positive.copy(), self.positive.copy()
        self.gain, self.labels = np.zeros_like(self.positive), np.arange(graph.n)
        self._prices = np.full(graph.n, -1)  # -1 where the proof is not by prices
        self._trees, self._cores = dict[int, TreeProof](), dict[int, Core]()
        self._enumerated = 0  # the most nodes of a component that enumeration has proven
        self._cycles = Packing.empty()  # one packing for all components, in whole units
        self._number = np.empty(graph.n, np.int32)  # work space of `part`
        self.offer_whole(labels)

    @property
    def lower_bound(self) -> int:
        """The proven lower bound on the cost of the whole graph."""
        return int((self.positive - self.most_gain).sum())

    @cached_property
    def rank(self) -> Ints:
        """The position of each vertex in a degeneracy order."""
        return np.argsort(degeneracy_order(self.graph.links))

    def open_components(self) -> Ints:
        """Return the components whose best clustering is not yet proven optimal."""
        return np.flatnonzero(self.gain + self.tolerance < self.most_gain)

    def is_open(self, component: int) -> bool:
        """Return whether this component's best clustering is not yet proven optimal."""
        return bool(self.gain[component] + self.tolerance[component] < self.most_gain[component])

    def part(self, components: Ints, by_degeneracy: bool) -> Subgraph:
        """Return the subgraph of these components.

        With `by_degeneracy` it is numbered in degeneracy order and its lists are sorted, as exact
        pricing needs. That is only for graphs without weights or constraints.
        """
        vertices = self.members.take(components).items
        if by_degeneracy:
            vertices = vertices[np.argsort(self.rank[vertices])]
        self._number[vertices] = np.arange(len(vertices))
        graph = self.graph.take(vertices, self._number)
        return Subgraph(
            vertices, WeightedGraph.of(transpose(graph.links, graph.n)) if by_degeneracy else graph
        )

    def labels_on(self, part: Subgraph) -> Ints:
        """Return the best clustering of the subgraph, with labels numbered from 0."""
        return np.unique(self.labels[part.vertices], return_inverse=True)[1]

    def offer_whole(self, labels: Ints) -> None:
        """Adopt this clustering of the whole graph in each component where it is better."""
        whole = Subgraph(np.arange(len(labels)), self.graph)
        self._offer(whole, labels, np.arange(self.members.height), self.component_of)

    def offer(self, part: Subgraph, labels: Ints) -> None:
        """Adopt this clustering of the subgraph in each component where it is better."""
        self._offer(part, labels, *self._components_of(part))

    def _components_of(self, part: Subgraph) -> tuple[Ints, Ints]:
        """Return the subgraph's components, and the place of each node's component among them."""
        components, inside = np.unique(self.component_of[part.vertices], return_inverse=True)
        return components, inside.astype(np.int32)

    def _offer(self, part: Subgraph, labels: Ints, components: Ints, inside: Ints) -> None:
        labels = split_disconnected(part.graph, labels)  # Now no cluster spans two components.
        leaders = np.empty(labels.max(initial=-1) + 1, np.int32)
        leaders[labels[::-1]] = np.arange(len(labels))[::-1]
        by_cluster = cluster_gains(part.graph, labels)[: len(leaders)]
        gains = totals(inside[leaders], by_cluster, len(components))
        better = gains > self.gain[components]
        self.gain[components[better]] = gains[better]
        self.labels[part.vertices[better[inside]]] = part.vertices[leaders[labels]][better[inside]]

    def accept_optima(self, tiny: TinyOptima) -> None:
        """Record the components that enumeration has solved, with their clusterings."""
        is_proven = tiny.is_solved & (tiny.gains < self.certified_gain)
        is_better = (tiny.is_solved & (tiny.gains > self.gain))[self.component_of]
        self.labels[is_better] = tiny.labels[is_better]
        for gains in self.gain, self.most_gain, self.certified_gain:
            gains[tiny.is_solved] = tiny.gains[tiny.is_solved]
        self._enumerated = int(self.members.sizes[is_proven].max(initial=self._enumerated))

    def accept_cycles(self, cycles: Packing) -> None:
        """Record a packing of conflicted cycles that overloads no pair, in whole units.

        It must begin with the cycles of any earlier call, and come before any tree.
        """
        new = cycles.take(np.arange(len(self._cycles.weights), len(cycles.weights)))
        np.subtract.at(self.certified_gain, self.component_of[new.members.firsts], new.weights)
        np.minimum(self.most_gain, self.certified_gain, out=self.most_gain)
        self._cycles = cycles

    def accept_prices(self, part: Subgraph, prices: Ints, core: Core | None = None) -> None:
        """Record these feasible prices as the proof of each component whose bound they improve.

        A `core` proves the prices of the last vertices by a packing of stars. The subgraph must
        then be one component.
        """
        components, inside = self._components_of(part)
        gains = totals(inside, prices, len(components)) // SCALE
        better = gains < self.certified_gain[components]
        self._prices[part.vertices[better[inside]]] = prices[better[inside]]
        for proofs in self._trees, self._cores:
            for component in proofs.keys() & components[better].tolist():
                del proofs[component]
        if core and better.item():
            self._cores[components.item()] = core
        self.certified_gain[components[better]] = gains[better]
        self.most_gain[components] = np.minimum(self.most_gain[components], gains)

    def cycles_in(self, component: int) -> Packing:
        """Return the cycles of one component. The first call must follow the last `accept_cycles`."""
        return self._cycles.take(self._cycles_by_component.row(component))

    @cached_property
    def _cycles_by_component(self) -> Rows:
        return Rows.from_labels(self.component_of[self._cycles.members.firsts], self.members.height)

    def accept_tree(self, component: int, gain: int, proof: TreeProof) -> None:
        """Record a tree as the component's proof. Its `gain` must be below the certified one."""
        self._prices[self.members.row(component)] = -1
        self._cores.pop(component, None)
        self._trees[component], self.certified_gain[component] = proof, gain

    def accept_bound(self, component: int, gain: int) -> None:
        """Record a proven upper bound on the component's gain, with or without a certificate."""
        self.most_gain[component] = min(self.most_gain[component], gain)

    def proof(self) -> Proof:
        """Return the proofs of all components, with the lower bound that they certify together."""
        priced = np.flatnonzero(self._prices >= 0)
        is_in_core = np.zeros(len(self._prices), bool)
        for core in self._cores.values():
            is_in_core[core.vertices] = True
        if len(priced):
            priced = priced[np.lexsort((self.rank[priced], is_in_core[priced]))]
        bound = int((self.positive - self.certified_gain).sum())
        owners = self.component_of[self._cycles.members.firsts]
        cycles = self._cycles.take(np.flatnonzero(~np.isin(owners, list(self._trees))))
        return Proof(
            bound,
            priced,
            self._prices[priced],
            [*self._cores.values()],
            [*self._trees.values()],
            self._enumerated,
            cycles._replace(weights=self.scale * cycles.weights),
        )
