"""What is known so far about each connected component. Their costs and bounds add up."""

from typing import NamedTuple

import numpy as np

from solvers.model.graph import component_labels, transpose
from solvers.model.orders import degeneracy_order
from solvers.model.proofs import Proof, StarProof
from solvers.model.weighted import Weighted, cluster_gains
from solvers.runtime.arrays import Ints, Rows
from solvers.search.multilevel import compact


class Part(NamedTuple):
    """Whole components as a graph of their own: its vertex i is `vertices[i]`."""

    vertices: Ints
    adjacency: Rows


class Ledger:
    """In gains: a component costs its edges less its gain."""

    def __init__(self, adjacency: Rows, labels: Ints) -> None:
        n, self.adjacency = adjacency.height, adjacency
        self.component_of = component_labels(n, adjacency.owners, adjacency.items)
        self.members = Rows.from_labels(self.component_of)
        self.edges = np.bincount(self.component_of, adjacency.sizes).astype(np.int64) // 2
        self.most_gain = self.edges.copy()  # proven
        self.certified_gain = self.edges.copy()  # proven in a way that `check` can verify
        self.gain, self.labels = np.zeros_like(self.edges), np.arange(n)
        self._prices, self._star_proofs = np.full(n, -1), dict[int, StarProof]()
        self._number = np.empty(n, np.int32)
        self.rank = np.argsort(degeneracy_order(adjacency))
        self.offer_whole(labels)

    @property
    def lower_bound(self) -> int:
        return int((self.edges - self.most_gain).sum())

    def open_components(self) -> Ints:
        return np.flatnonzero(self.gain < self.most_gain)

    def is_open(self, component: int) -> bool:
        return bool(self.gain[component] < self.most_gain[component])

    def has_star_proof(self, component: int) -> bool:
        return component in self._star_proofs

    def part(self, components: Ints, by_degeneracy: bool) -> Part:
        """Numbered in degeneracy order, which pricing needs, or else in the graph's own."""
        vertices = self.members.take(components).items
        if by_degeneracy:
            vertices = vertices[np.argsort(self.rank[vertices])]
        self._number[vertices] = np.arange(len(vertices))
        lists = self.adjacency.take(vertices)
        return Part(
            vertices, transpose(Rows(lists.starts, self._number[lists.items]), len(vertices))
        )

    def labels_on(self, part: Part) -> Ints:
        return np.unique(self.labels[part.vertices], return_inverse=True)[1]

    def offer_whole(self, labels: Ints) -> None:
        self.offer(Part(np.arange(len(labels)), self.adjacency), labels)

    def offer(self, part: Part, labels: Ints) -> None:
        """Keep this clustering of the part wherever it is better."""
        components, inside = np.unique(self.component_of[part.vertices], return_inverse=True)
        # A cluster that spans components is better off split.
        keys = compact(labels).astype(np.int64) * len(components) + inside
        _, leaders, labels = np.unique(keys, return_index=True, return_inverse=True)
        gains = cluster_gains(Weighted.of(part.adjacency), labels.astype(np.int32))[: len(leaders)]
        totals = np.bincount(inside[leaders], gains, len(components)).astype(np.int64)
        better = totals > self.gain[components]
        self.gain[components[better]] = totals[better]
        self.labels[part.vertices[better[inside]]] = part.vertices[leaders[labels]][better[inside]]

    def accept_prices(self, part: Part, prices: Ints, scale: int) -> None:
        """`prices` must be feasible."""
        components, inside = np.unique(self.component_of[part.vertices], return_inverse=True)
        totals = np.zeros(len(components), np.int64)
        np.add.at(totals, inside, prices)
        better = totals // scale <= self.certified_gain[components]
        self._prices[part.vertices[better[inside]]] = prices[better[inside]]
        for component in self._star_proofs.keys() & components[better].tolist():
            del self._star_proofs[component]
        self.certified_gain[components[better]] = totals[better] // scale
        self.most_gain[components] = np.minimum(self.most_gain[components], totals // scale)

    def accept_stars(self, component: int, gain: int, proof: StarProof) -> None:
        if gain < self.certified_gain[component]:
            self._prices[self.members.row(component)] = -1
            self._star_proofs[component], self.certified_gain[component] = proof, gain
        self.accept_bound(component, gain)

    def accept_bound(self, component: int, gain: int) -> None:
        self.most_gain[component] = min(self.most_gain[component], gain)

    def proof(self) -> Proof:
        priced = np.flatnonzero(self._prices >= 0)
        priced = priced[np.argsort(self.rank[priced])]
        bound = int((self.edges - self.certified_gain).sum())
        return Proof(bound, priced, self._prices[priced], list(self._star_proofs.values()))
