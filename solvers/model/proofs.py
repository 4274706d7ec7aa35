"""The evidence behind a bound. Numbers are integers, in units of 1 / SCALE."""

from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Ints, Rows

SCALE = 1 << 20


class Packing(NamedTuple):
    """Weighted stars; each row holds a centre, then its leaves."""

    stars: Rows
    weights: Ints


class Branch(NamedTuple):
    """The subtree that keeps the pair together follows, and then the one that keeps it apart."""

    first: int
    second: int


class StarProof(NamedTuple):
    """For one component. Its nodes, after the merges, are named by their least vertices."""

    vertex: int  # any vertex of the component
    merges: list[Ints]
    tree: list[Branch | Packing]  # in preorder


class Proof(NamedTuple):
    """A component has prices, or a star proof, or neither and then the bound 0."""

    lower_bound: int
    priced: Ints  # in the order in which pricing takes its roots
    prices: Ints
    star_proofs: list[StarProof]

    @classmethod
    def of_zero(cls) -> "Proof":
        return cls(0, np.empty(0, np.int64), np.empty(0, np.int64), [])
