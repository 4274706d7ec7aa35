"""Proves bounds by stars, on one component. Strong where clusters are large."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from solvers.bounds.ledger import Ledger, Part
from solvers.bounds.packings.branching import StarSearch
from solvers.bounds.packings.stars import StarLP
from solvers.model.proofs import Branch, Packing, StarProof
from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.deadline import Deadline
from solvers.search.crossover import Scored
from solvers.search.reductions import reduce_safely


class StarProver:
    """Searches the graph that safe merges leave, and keeps the ledger up to date."""

    def __init__(self, ledger: Ledger, part: Part, rng: Generator, deadline: Deadline) -> None:
        self._ledger, self._part = ledger, part
        self._component = int(ledger.component_of[part.vertices[0]])
        self._reduced = reduce_safely(part.graph, deadline)
        self._names = part.vertices[np.unique(self._reduced.node_of, return_index=True)[1]]
        graph, labels = self._reduced.graph, self._best_labels()
        lp = StarLP(graph, labels, rng, ledger.scale)
        slack = int(ledger.slack[self._component])
        self._search = StarSearch(lp, Scored.of(graph, labels), rng, deadline, slack)
        self._branches = self._search.branch()

    def pack(self) -> Iterator[int]:
        """Improve the packing at the root, until progress is slow."""
        for work in self._search.solve_root():
            self._report()
            yield work

    def branch(self, budget: float) -> Iterator[int]:
        """Go on where the last call stopped. A finished tree closes the component."""
        for work in self._branches:
            self._report()
            yield work
            budget -= work
            if budget < 0:
                return
        self._report()
        yield 0

    def _best_labels(self) -> Ints:
        return np.unique(self._ledger.labels[self._names], return_inverse=True)[1]

    def _report(self) -> None:
        """Trade the better clustering with the ledger, and hand it the bound."""
        ledger, search, component = self._ledger, self._search, self._component
        merged_gain = self._reduced.inner_gain
        if merged_gain + search.best.gain > ledger.gain[component]:
            ledger.offer(self._part, search.best.labels[self._reduced.node_of])
        elif merged_gain + search.best.gain < ledger.gain[component]:
            search.offer(self._best_labels())
        if merged_gain + search.tree_gain < ledger.certified_gain[component]:
            merges = [self._part.vertices[pairs] for pairs in self._reduced.merges]
            proof = StarProof(int(self._names[0]), merges, list(map(self._named, search.tree)))
            ledger.accept_stars(component, merged_gain + search.tree_gain, proof)
        ledger.accept_bound(component, merged_gain + search.most_gain)

    def _named(self, node: Branch | Packing) -> Branch | Packing:
        if isinstance(node, Branch):
            return Branch(int(self._names[node.first]), int(self._names[node.second]))
        return Packing(Rows(node.stars.starts, self._names[node.stars.items]), node.weights)
