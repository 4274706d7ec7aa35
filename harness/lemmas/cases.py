"""A lemma, and a small preclustered graph with every subset spelled out to try it on."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from harness.judge.definitions import Array
from harness.verify.truth import ground_truth
from instances.families import FAMILIES, generate
from solvers import Graph
from solvers.model.graph import adjacency_of
from solvers.model.sketch import Sketch
from solvers.mwu.covering import reduce_to_covering
from solvers.mwu.parameters import Parameters
from solvers.precluster.admissible import admissible_neighbours
from solvers.precluster.preclustering import precluster

_VERTICES = 11


class Case:
    def __init__(self, seed: int, epsilon: float) -> None:
        self.rng, self.params = np.random.default_rng([seed, 2]), Parameters.from_epsilon(epsilon)
        # Every other graph has near-cliques, as the families seldom have atoms at this size.
        if seed % 2:
            edges = generate("ambiguous", _VERTICES, seed, size=5, share=0.1).edges
            self.graph = Graph.from_edges(
                _VERTICES, np.vstack([edges, self.rng.integers(0, _VERTICES, (1, 2))])
            )
        else:
            self.graph = Graph.from_edges(
                *generate(list(FAMILIES)[seed // 2 % len(FAMILIES)], _VERTICES, seed)
            )
        n, self.lists = self.graph.n, adjacency_of(self.graph)
        sketch = Sketch.whole(self.lists)
        self.pre = precluster(sketch, self.params.looseness, self.params.similarity, self.rng)
        self.settled, self.open_atoms, self.lp = reduce_to_covering(sketch, self.pre)

        self.adjacent = np.eye(n, dtype=np.int64)  # with the paper's self-loops
        self.adjacent[self.lists.owners, self.lists.items] = 1
        self.members = np.arange(2**n)[:, None] >> np.arange(n) & 1  # a row for each subset
        inside, sizes = (
            ((self.members @ self.adjacent) * self.members).sum(axis=1),
            self.members.sum(axis=1),
        )
        self.costs = (self.members @ self.adjacent.sum(axis=1) - 2 * inside + sizes**2) / 2
        self.same_atom = np.equal.outer(self.pre.labels, self.pre.labels)
        self.atom_masks = self.same_atom @ (1 << np.arange(n))
        self.cross = 2 * self.costs[self.atom_masks] / self.same_atom.sum(axis=1)
        self.covers = self.costs + self.members @ self.cross
        self.keeps_atoms = ((self.members @ self.same_atom > 0) == self.members).all(axis=1)

    @cached_property
    def optimum(self) -> float:
        return ground_truth(self.graph).optimum.high

    @cached_property
    def admissible(self) -> Array:
        """Pairs that the solver's predicate admits, and that have an end outside the atoms."""
        pairs, degrees = np.zeros_like(self.same_atom), self.lists.sizes + np.ones(self.graph.n)
        for vertex in range(self.graph.n):
            pairs[
                vertex, admissible_neighbours(self.lists, degrees, vertex, self.params.similarity)
            ] = True
        in_atom = self.same_atom.sum(axis=1) > 1
        return pairs & ~np.outer(in_atom, in_atom)


def mask_of(vertices: Iterable[int]) -> int:
    return sum(1 << int(vertex) for vertex in vertices)


class Lemma(NamedTuple):
    statement: str
    slacks: Callable[[Case], Iterable[float]]  # each is >= 0 where the statement holds
    departure: str = ""  # why it need not hold with our constants
