"""One component after its safe merges, and the ledger's account of it."""

import numpy as np

from solvers.bounds.ledger import Ledger, Part
from solvers.model.proofs import Step, TreeProof
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.search.crossover import Scored
from solvers.search.reductions import reduce_safely


class Merged:
    """Labels and gains are those of `graph`."""

    def __init__(self, ledger: Ledger, part: Part, deadline: Deadline) -> None:
        self._ledger, self._part = ledger, part
        self._component = int(ledger.component_of[part.vertices[0]])
        self._reduced = reduce_safely(part.graph, deadline)
        self._names = part.vertices[np.unique(self._reduced.node_of, return_index=True)[1]]
        self.graph, self.inner_gain = self._reduced.graph, self._reduced.inner_gain
        self.slack = int(ledger.slack[self._component])

    def best(self) -> Scored:
        labels = np.unique(self._ledger.labels[self._names], return_inverse=True)[1]
        return Scored.of(self.graph, labels)

    def trade(self, own: Scored) -> Scored:
        """Hand the ledger a better clustering, or take one from it."""
        lead = self.inner_gain + own.gain - self._ledger.gain[self._component]
        if lead > 0:
            self._ledger.offer(self._part, own.labels[self._reduced.node_of])
        return max(own, self.best(), key=lambda each: each.gain) if lead < 0 else own

    def report(self, gain: int, tree: list[Step] | None = None) -> None:
        """No clustering gains more, and the tree, if there is one, proves it."""
        ledger, component, gain = self._ledger, self._component, gain + self.inner_gain
        if tree and gain < ledger.certified_gain[component]:
            merges: list[Ints] = [self._part.vertices[pairs] for pairs in self._reduced.merges]
            named = [step.named(self._names) for step in tree]
            ledger.accept_tree(component, gain, TreeProof(int(self._names[0]), merges, named))
        ledger.accept_bound(component, gain)
