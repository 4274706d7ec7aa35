"""The evidence behind a bound. Numbers are integers, in units of 1 / SCALE."""

from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Ints, Rows

SCALE = 1 << 20


class Packing(NamedTuple):
    """Weighted cuts. A row holds a split's centres and then its leaves, or a cycle's path."""

    members: Rows
    centres: Ints  # their count; 0 for a cycle
    weights: Ints

    @classmethod
    def empty(cls) -> "Packing":
        return cls(Rows.empty(0), np.empty(0, np.int64), np.empty(0, np.int64))

    def named(self, names: Ints) -> "Packing":
        return self._replace(members=Rows(self.members.starts, names[self.members.items]))


class Branch(NamedTuple):
    """The subtree that keeps the pair together follows, and then the one that keeps it apart."""

    first: int
    second: int

    def named(self, names: Ints) -> "Branch":
        return Branch(int(names[self.first]), int(names[self.second]))


class MatrixPrices(NamedTuple):
    """Prices that no set's gain exceeds, and a gain that no partition into sets of small slack does.

    The floor and the diagonals only speed up the search that verifies this.
    """

    nodes: Ints
    prices: Ints
    floor: int
    diagonals: list[Ints]
    most_gain: int

    def named(self, names: Ints) -> "MatrixPrices":
        return self._replace(nodes=names[self.nodes])


Step = Branch | Packing | MatrixPrices


class TreeProof(NamedTuple):
    """For one component. Its nodes, after the merges, are named by their least vertices."""

    vertex: int  # any vertex of the component
    merges: list[Ints]
    tree: list[Step]  # in preorder


class Core(NamedTuple):
    """The last vertices of a priced component, and stars that vouch for their prices."""

    vertices: Ints
    stars: Packing  # Its members count among these vertices.


class Proof(NamedTuple):
    """A component has prices, or a tree, or neither and then the bound 0."""

    lower_bound: int
    priced: Ints  # in the order in which pricing takes its roots, and then the cores
    prices: Ints
    cores: list[Core]
    trees: list[TreeProof]

    @classmethod
    def of_zero(cls) -> "Proof":
        return cls(0, np.empty(0, np.int64), np.empty(0, np.int64), [], [])
