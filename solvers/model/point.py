"""A point of the cluster LP, by its nonzero coordinates."""

from typing import NamedTuple

import numpy as np

from solvers.model.costs import set_gains
from solvers.model.graph import component_labels
from solvers.runtime.arrays import Floats, Ints, Rows
from solvers.runtime.kernel import kernel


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

    def objective_given(self, m: int, uncut: float) -> float:
        """From the sum of 1 - x over the m edges."""
        together = float(self.weights @ (self.sets.sizes * (self.sets.sizes - 1) / 2))
        return max(0.0, round((m - uncut) + (together - uncut), 9))

    def blocks(self, n: int) -> Ints:
        """The connected parts of the support. No rounding joins vertices of different parts."""
        leaders = self.sets.firsts
        return component_labels(n, leaders[self.sets.owners], self.sets.items)


class Promise(NamedTuple):
    """What the paper's solver claims of its point, beyond feasibility."""

    atoms: Ints  # each vertex's atom; no set splits one
    delta: float  # no nonzero coordinate is smaller
    is_sampled: bool = False  # whether some neighbour lists stayed unread


@kernel
def uncut_weights(
    vertices: Ints, lists: Rows, sets_of: Rows, weights: Floats, scratch: Floats
) -> Floats:
    """For each vertex, the sum of 1 - x over its list. `scratch` holds a zero for each set."""
    totals = np.zeros(len(vertices))
    for row, vertex in enumerate(vertices):
        own = sets_of.items[sets_of.starts[vertex] : sets_of.starts[vertex + 1]]
        for index in own:
            scratch[index] = weights[index]
        for other in lists.items[lists.starts[row] : lists.starts[row + 1]]:
            for slot in range(sets_of.starts[other], sets_of.starts[other + 1]):
                totals[row] += scratch[sets_of.items[slot]]
        for index in own:
            scratch[index] = 0
    return totals
