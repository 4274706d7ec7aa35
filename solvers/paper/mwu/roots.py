"""Draws the *roots* of a round: the nodes of the covering LP from which searches for sets start.

As in Cao et al., a vertex becomes a root with a chance in proportion to 1/d(v), so that each large
cluster expects as many roots. Where the chosen sets are far smaller than the degrees, that leaves
most of them without a root. So *local* roots are added, whose searches stay about as small.

Under the sublinear method only a sample of the neighbour lists was read. `lp.guides` is then the
number of vertices that a sampled one stands for: 1 if its list was sure to be read.
"""

import math

import numpy as np
from numpy.random import Generator

from solvers.paper.mwu.covering import CoveringLP
from solvers.paper.mwu.parameters import Parameters
from solvers.paper.mwu.pool import Pool
from solvers.paper.mwu.queue import PATIENCE
from solvers.runtime.arrays import Bools, Floats, Ints, Rows, Words
from solvers.runtime.kernel import at, kernel, lean_kernel
from solvers.runtime.loops import slots
from solvers.runtime.randomness import new_stream, uniform


class RootSampler:
    """Each node's chance of being a root. `by_sampling` marks those that cannot search exactly."""

    def __init__(self, lp: CoveringLP, params: Parameters) -> None:
        self.by_sampling, self._chances = needs_sampling(lp), root_chances(lp, params)
        self._is_sampled, self._known_share = self.by_sampling.any(), params.known_root_share
        may_be_local = ~self.by_sampling & (lp.links.sizes > 0)
        self._local_rates: Floats = np.where(may_be_local, params.local_root_rate, 0.0)
        self._degrees = lp.degrees
        self._sizes = lp.degrees.copy()  # of the last set that held each node, if there was one

    def drawn(self, nodes: Ints, known: Pool, effort: float, rng: Generator) -> Ints:
        """Draw roots among the nodes, with all chances multiplied by `effort`.

        Returns a row for each: the root, and the most members that its search should try.
        """
        chances = self._chances
        if self._is_sampled:  # The sample is fixed, so known sets are seldom improved.
            chances, members = chances.copy(), known.sets.items[: known.sets.starts[known.height]]
            chances[members[self.by_sampling[members]]] *= self._known_share
        return _draw(nodes, chances, self._local_rates, self._sizes, effort, new_stream(rng))

    def remember(self, chosen: Rows) -> None:
        """Take note of a round's sets."""
        _note_sizes(chosen, self._sizes)

    def work(self, roots: Ints) -> int:
        """Estimate the list entries that the searches from these roots read."""
        return int((self._sizes[roots[:, 0]] * self._degrees[roots[:, 0]]).sum())


def needs_sampling(lp: CoveringLP) -> Bools:
    """Return which nodes have too many unread neighbour lists around them for an exact search."""
    is_read = lp.guides == 1
    if is_read.all():
        return ~is_read
    unread_links = lp.links.sums(~is_read[lp.links.items])
    return ((lp.sizes == 1) & ~is_read) | (4 * unread_links > lp.links.sizes)


def root_chances(lp: CoveringLP, params: Parameters) -> Floats:
    """Return each node's probability of being a root in a round, other than a local one."""
    chances = np.where(lp.sizes > 1, lp.sizes, lp.guides) / lp.degrees * (lp.links.sizes > 0)
    if not chances.any():
        return chances
    affordable = params.least_work / len(lp.links.items)
    return chances * max(
        params.root_rate, min(params.least_roots / float(chances.sum()), affordable)
    )


@kernel
def _draw(
    nodes: Ints,
    chances: Floats,
    local_rates: Floats,
    sizes: Floats,
    effort: float,
    stream: Words,
) -> Ints:
    roots, count = np.empty((len(nodes), 2), np.int64), 0
    for node in nodes:
        draw, size = uniform(stream) / effort, sizes[at(node)]
        if (draw < chances[at(node)]) | (draw * size * math.sqrt(size) < local_rates[at(node)]):
            roots[count, 0] = node
            roots[count, 1] = len(sizes) if draw < chances[node] else int(size) + PATIENCE
            count += 1
    return roots[:count]


@lean_kernel
def _note_sizes(sets: Rows, sizes: Floats) -> None:
    for row in range(len(sets.starts) - 1):
        for slot in slots(sets, row):
            sizes[at(sets.items[slot])] = sets.starts[row + 1] - sets.starts[row]
