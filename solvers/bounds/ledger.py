"""What is known so far about each component of the positive pairs. Costs and bounds add up."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.model.graph import component_labels, transpose
from solvers.model.orders import degeneracy_order
from solvers.model.problem import Problem
from solvers.model.proofs import SCALE, Core, Proof, TreeProof
from solvers.model.weighted import Weighted, cluster_gains
from solvers.runtime.arrays import Ints, Rows
from solvers.search.multilevel import compact

_ROUNDED_PRECISION = 30  # bits


class Part(NamedTuple):
    """Whole components as a graph of their own: its node i is `vertices[i]`."""

    vertices: Ints
    graph: Weighted

    @property
    def adjacency(self) -> Rows:
        return self.graph.links


class Ledger:
    """In gains: a component costs its positive weight less its gain.

    A cluster that spans components is no better than its pieces, so the links between them go.
    """

    def __init__(self, problem: Problem, labels: Ints) -> None:
        graph, attractions = problem.nodes, problem.nodes.attractions
        tails, heads = graph.links.owners, graph.links.items
        self.component_of = component_labels(graph.n, *(e[attractions > 0] for e in (tails, heads)))
        is_inside = self.component_of[tails] == self.component_of[heads]
        self.graph, self.scale = (
            graph if is_inside.all() else graph.with_links(is_inside),
            problem.scale,
        )
        self.has_weights, self.pace = problem.has_weights, problem.pace
        self.members = Rows.from_labels(self.component_of)
        self.positive = _totals(self.component_of[tails], attractions, self.members.height) // 2
        # Rounded weights prove nothing to the last unit, so a bound this near is as good as met.
        self.slack = (self.positive >> _ROUNDED_PRECISION) * (not problem.is_exact)
        self.most_gain = self.positive.copy()  # proven
        self.certified_gain = self.positive.copy()  # proven in a way that `check` can verify
        self.gain, self.labels = np.zeros_like(self.positive), np.arange(graph.n)
        self._prices = np.full(graph.n, -1)
        self._trees, self._cores = dict[int, TreeProof](), dict[int, Core]()
        self._number = np.empty(graph.n, np.int32)
        self.offer_whole(labels)

    @property
    def lower_bound(self) -> int:
        return int((self.positive - self.most_gain).sum())

    @cached_property
    def rank(self) -> Ints:
        return np.argsort(degeneracy_order(self.graph.links))

    def open_components(self) -> Ints:
        return np.flatnonzero(self.gain + self.slack < self.most_gain)

    def is_open(self, component: int) -> bool:
        return bool(self.gain[component] + self.slack[component] < self.most_gain[component])

    def part(self, components: Ints, by_degeneracy: bool) -> Part:
        """In the graph's own order; or, for pricing a plain graph, sorted in degeneracy order."""
        vertices = self.members.take(components).items
        if by_degeneracy:
            vertices = vertices[np.argsort(self.rank[vertices])]
        self._number[vertices] = np.arange(len(vertices))
        graph = self.graph.take(vertices, self._number)
        return Part(
            vertices, Weighted.of(transpose(graph.links, graph.n)) if by_degeneracy else graph
        )

    def labels_on(self, part: Part) -> Ints:
        return np.unique(self.labels[part.vertices], return_inverse=True)[1]

    def offer_whole(self, labels: Ints) -> None:
        self.offer(Part(np.arange(len(labels)), self.graph), labels)

    def offer(self, part: Part, labels: Ints) -> None:
        """Keep this clustering of the part wherever it is better."""
        components, inside = np.unique(self.component_of[part.vertices], return_inverse=True)
        keys = compact(labels).astype(np.int64) * len(components) + inside
        _, leaders, labels = np.unique(keys, return_index=True, return_inverse=True)
        gains = cluster_gains(part.graph, labels.astype(np.int32))[: len(leaders)]
        totals = _totals(inside[leaders], gains, len(components))
        better = totals > self.gain[components]
        self.gain[components[better]] = totals[better]
        self.labels[part.vertices[better[inside]]] = part.vertices[leaders[labels]][better[inside]]

    def accept_prices(self, part: Part, prices: Ints, core: Core | None = None) -> None:
        """`prices` must be feasible. A part with a core is one component."""
        components, inside = np.unique(self.component_of[part.vertices], return_inverse=True)
        gains = _totals(inside, prices, len(components)) // SCALE
        better = gains < self.certified_gain[components]
        self._prices[part.vertices[better[inside]]] = prices[better[inside]]
        for proofs in self._trees, self._cores:
            for component in proofs.keys() & components[better].tolist():
                del proofs[component]
        if core and better.item():
            self._cores[components.item()] = core
        self.certified_gain[components[better]] = gains[better]
        self.most_gain[components] = np.minimum(self.most_gain[components], gains)

    def accept_tree(self, component: int, gain: int, proof: TreeProof) -> None:
        """`gain` must be below the certified one."""
        self._prices[self.members.row(component)] = -1
        self._cores.pop(component, None)
        self._trees[component], self.certified_gain[component] = proof, gain

    def accept_bound(self, component: int, gain: int) -> None:
        self.most_gain[component] = min(self.most_gain[component], gain)

    def proof(self) -> Proof:
        priced = np.flatnonzero(self._prices >= 0)
        is_in_core = np.zeros(len(self._prices), bool)
        for core in self._cores.values():
            is_in_core[core.vertices] = True
        if len(priced):
            priced = priced[np.lexsort((self.rank[priced], is_in_core[priced]))]
        bound = int((self.positive - self.certified_gain).sum())
        return Proof(
            bound, priced, self._prices[priced], [*self._cores.values()], [*self._trees.values()]
        )


def _totals(owners: Ints, values: Ints, count: int) -> Ints:
    """In integers, which `bincount` is not."""
    totals = np.zeros(count, np.int64)
    np.add.at(totals, owners, values)
    return totals
