"""One component after its safe merges, with the translation of results back to the ledger.

A safe merge contracts two nodes that some optimal clustering keeps together
(`solvers/search/reductions.py`). The ledger (`ledger.py`) holds each component's best clustering
and bound, in the original nodes. Both count in gains: the total weight of the pairs inside
clusters.
"""

import numpy as np

from solvers.bounds.ledger import Ledger, Subgraph
from solvers.model.proofs import Packing, Step, TreeProof
from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.deadline import Deadline
from solvers.search.crossover import ScoredClustering
from solvers.search.reductions import reduce_safely


class MergedComponent:
    """The contracted `graph` of one component, and its link to the ledger.

    The methods take and return labels and gains of `graph`. The component gains `inner_gain` more,
    from the pairs inside merged nodes. A bound within `tolerance` of the best gain counts as met.
    """

    def __init__(self, ledger: Ledger, part: Subgraph, deadline: Deadline) -> None:
        self._ledger, self._part = ledger, part
        self._component = int(ledger.component_of[part.vertices[0]])
        self._reduced = reduce_safely(part.graph, deadline)
        # A proof names each merged node by its least vertex.
        self._names = part.vertices[np.unique(self._reduced.node_of, return_index=True)[1]]
        self.graph, self.inner_gain = self._reduced.graph, self._reduced.inner_gain
        self.tolerance = int(ledger.tolerance[self._component])

    def best(self) -> ScoredClustering:
        """Return the ledger's best clustering, as a clustering of `graph`."""
        labels = np.unique(self._ledger.labels[self._names], return_inverse=True)[1]
        return ScoredClustering.of(self.graph, labels)

    def cycles(self) -> Packing:
        """Return the ledger's packing of cycles, on the nodes of `graph`, in whole units."""
        cycles = self._ledger.cycles_in(self._component)
        places = np.searchsorted(self._part.vertices, cycles.members.items)
        return cycles._replace(members=Rows(cycles.members.starts, places)).named(
            self._reduced.node_of.astype(np.int32)
        )

    def exchange(self, own: ScoredClustering) -> ScoredClustering:
        """Return the better of `own` and the ledger's clustering. The ledger adopts a better `own`."""
        lead = self.inner_gain + own.gain - self._ledger.gain[self._component]
        if lead > 0:
            self._ledger.offer(self._part, own.labels[self._reduced.node_of])
        return max(own, self.best(), key=lambda each: each.gain) if lead < 0 else own

    def report(self, gain: int, tree: list[Step] | None = None) -> None:
        """Record that no clustering gains more than `gain`, with the tree that proves it, if any."""
        ledger, component, gain = self._ledger, self._component, gain + self.inner_gain
        if tree and gain < ledger.certified_gain[component]:
            merges: list[Ints] = [self._part.vertices[pairs] for pairs in self._reduced.merges]
            named = [step.named(self._names) for step in tree]
            ledger.accept_tree(component, gain, TreeProof(int(self._names[0]), merges, named))
        ledger.accept_bound(component, gain)
