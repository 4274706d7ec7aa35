"""The records that make up a proof of a lower bound on the cost. `docs/proofs.md` has the methods.

A clustering costs the positive weight minus its *gain*, the weight inside its clusters. So a proof
bounds the gain from above, one component at a time. It uses *prices*, which are dual values of the
cluster LP: no set may gain more than the sum of its vertices' prices. Or it uses a branch-and-bound
tree whose leaves are packings of inequalities or matrix prices. Two kinds of proof serve many
components at once: the enumeration of tiny ones, and one packing of cycles.

Prices and the weights of inequalities are integers, in units of 1 / SCALE. A graph with large
weights uses a smaller scale. `certificate.py` turns these records into the stored form.
"""

from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Ints, Rows

SCALE = 1 << 20


class Packing(NamedTuple):
    """Weighted inequalities of the LP on pairs, whose sum bounds the gain.

    An inequality is a *split* (a 2-partition inequality), a *star* (a split with one centre) or a
    cycle.
    """

    members: Rows  # for each inequality, a split's centres and then its leaves, or a cycle's path
    centres: Ints  # the number of centres of each; 0 for a cycle
    weights: Ints

    @classmethod
    def empty(cls) -> "Packing":
        """Return the packing without inequalities."""
        return cls(Rows.empty(0), np.empty(0, np.int64), np.empty(0, np.int64))

    def take(self, indices: Ints) -> "Packing":
        """Return the packing of only these inequalities."""
        return Packing(self.members.take(indices), self.centres[indices], self.weights[indices])

    def named(self, names: Ints) -> "Packing":
        """Return the packing with each node v renamed to names[v]."""
        return self._replace(members=Rows(self.members.starts, names[self.members.items]))


class Branch(NamedTuple):
    """An inner node of a tree, which branches on a pair of nodes.

    The subtree that keeps the pair together follows it, and then the one that keeps it apart.
    """

    first: int
    second: int

    def named(self, names: Ints) -> "Branch":
        """Return the branch with each node v renamed to names[v]."""
        return Branch(int(names[self.first]), int(names[self.second]))


class MatrixPrices(NamedTuple):
    """A leaf for a small dense graph: prices, and a bound that an exhaustive search confirms.

    No set's gain exceeds the sum of its prices, and the difference is its *slack*. No partition
    into sets of small slack gains more than `most_gain`. `floor` and `diagonals` only speed up the
    search that verifies this.
    """

    nodes: Ints
    prices: Ints
    floor: int
    diagonals: list[Ints]
    most_gain: int

    def named(self, names: Ints) -> "MatrixPrices":
        """Return the leaf with each node v renamed to names[v]."""
        return self._replace(nodes=names[self.nodes])


Step = Branch | Packing | MatrixPrices


class TreeProof(NamedTuple):
    """The proof for one component: safe merges, and then a tree on the merged graph.

    A safe merge contracts a pair that some optimum joins. A merged node is named by its least
    vertex.
    """

    vertex: int  # any vertex of the component
    merges: list[Ints]  # the pairs of each round
    tree: list[Step]  # in preorder


class Core(NamedTuple):
    """The dense last vertices of a priced component, whose prices rest on a packing of stars.

    The verifier needs no search for violated sets among these vertices.
    """

    vertices: Ints
    stars: Packing  # Its members are positions in `vertices`.


class Proof(NamedTuple):
    """The proof for a whole graph.

    Each component is enumerated, or has prices, a tree, some of the cycles, or else the bound 0.
    """

    lower_bound: int
    priced: Ints  # the priced vertices, in the order of the pricing search, with the cores last
    prices: Ints  # for each of those
    cores: list[Core]
    trees: list[TreeProof]
    enumerated: int = 0  # The verifier solves the components of up to this many nodes itself.
    cycles: Packing = Packing.empty()  # in any number of components

    @classmethod
    def of_zero(cls) -> "Proof":
        """Return the empty proof, whose bound is 0."""
        return cls(0, np.empty(0, np.int64), np.empty(0, np.int64), [], [])
