"""A point of the cluster LP, by its nonzero coordinates."""

from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats, Ints, Rows
from solvers.model.costs import set_gains
from solvers.model.graph import component_labels


class Point(NamedTuple):
    sets: Rows
    weights: Floats

    @classmethod
    def stack(cls, *parts: "Point") -> "Point":
        sets = Rows.stack(*(part.sets for part in parts))
        return cls(sets, np.concatenate([part.weights for part in parts]))

    def objective(self, adjacency: Rows) -> float:
        gain = (set_gains(adjacency, self.sets) * self.weights).sum()
        return max(0.0, round(len(adjacency.items) / 2 - float(gain), 9))

    def blocks(self, n: int) -> Ints:
        """The connected parts of the support. No rounding joins vertices of different parts."""
        leaders = self.sets.items[self.sets.starts[:-1]]
        return component_labels(n, leaders[self.sets.owners], self.sets.items)


class Promise(NamedTuple):
    """What the paper's solver claims of its point, beyond feasibility."""

    atoms: Ints  # each vertex's atom; no set splits one
    delta: float  # no nonzero coordinate is smaller
