"""Breadth-first layers of a large graph, which let threads work on distant parts of it.

A link (an entry of a neighbour list) stays within a layer or joins consecutive ones. A *band* is a
run of consecutive layers, so bands that are not adjacent have no link between them. *Work*
estimates the time of a pass over some vertices: it counts their links, and VERTEX_WORK more for
each vertex.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.deadline import Deadline
from solvers.runtime.kernel import at, kernel
from solvers.runtime.loops import row_ahead, slots

BAND_WORK, BAND_LAYERS = 2**18, 8  # the least work and the fewest layers of a full band
VERTEX_WORK = 8  # what visiting a vertex costs, in links
_MOST_JOBS = 64
_WORK_PER_CALL = 2**19  # between looks at the clock


def work_of(links: Rows) -> int:
    """Return the work of one pass over the graph."""
    return len(links.items) + VERTEX_WORK * links.height


def is_large(links: Rows) -> bool:
    """Return whether the graph could fill enough bands for two threads."""
    return work_of(links) >= 4 * BAND_WORK


def job_count(links: Rows) -> int:
    """Return the number of jobs into which to cut a pass whose vertices do not affect each other."""
    return min(work_of(links) // BAND_WORK + 1, _MOST_JOBS)


class Layers(NamedTuple):
    """The vertices in breadth-first order, one component after another, divided into layers."""

    order: Ints  # the vertices, layer by layer
    positions: Ints  # each vertex's position in `order`
    starts: Ints  # the position at which each layer starts, and then n
    work: Ints  # the total work of the vertices before each of those positions

    @classmethod
    def of(cls, links: Rows, deadline: Deadline) -> "Layers | None":
        """Return the layers of the graph, or None if the time runs out."""
        n = links.height
        layers = cls(
            np.empty(n + 1, np.int32), np.full(n, -1, np.int32), *np.zeros((2, n + 1), int)
        )
        progress = np.zeros(6, np.int64)
        while progress[0] < n:
            if deadline.passed:
                return None
            _visit(links, layers, progress)
        count = progress[2] + 1
        return cls(layers.order[:n], layers.positions, layers.starts[:count], layers.work[:count])

    @property
    def are_narrow(self) -> bool:
        """Whether no BAND_LAYERS consecutive layers hold more than half of the work.

        A small-world graph fails this test, because a few of its layers hold nearly everything.
        """
        ahead = self.work[np.minimum(np.arange(len(self.work)) + BAND_LAYERS, len(self.work) - 1)]
        return bool((ahead - self.work).max() <= self.work[-1] / 2)

    def bands(self, shift: float = 0.0) -> Ints:
        """Return the band of each position in `order`. The first is narrower by the share `shift`."""
        cuts, last, share = [0], len(self.starts) - 1, 1 - shift
        while cuts[-1] < last:
            filled = int(np.searchsorted(self.work, self.work[cuts[-1]] + share * BAND_WORK))
            cuts.append(min(last, max(filled, cuts[-1] + math.ceil(share * BAND_LAYERS))))
            share = 1
        return np.repeat(np.arange(len(cuts) - 1, dtype=np.int32), np.diff(self.starts[cuts]))

    def renumbered(self, lists: Rows) -> Rows:
        """Return the same graph with each vertex renamed to its position, and with sorted lists."""
        found = Rows.from_sizes(lists.sizes[self.order], np.empty_like(lists.items))
        _renumber(lists, self, found.starts.copy(), found.items)
        return found


@kernel
def _visit(links: Rows, layers: Layers, progress: Ints) -> None:
    """Continue the breadth-first search for a while, from the state that `progress` holds."""
    done, queued, layer, layer_end = progress[0], progress[1], progress[2], progress[3]
    root, work, order, positions = progress[4], progress[5], layers.order, layers.positions
    while done < len(positions) and work < progress[5] + _WORK_PER_CALL:
        if done == queued:
            while positions[root] >= 0:
                root += 1
            order[queued], positions[root], queued, layer_end = root, queued, queued + 1, queued + 1
        row_ahead(links, order[:queued], done)
        for slot in slots(links, order[done]):  # It queues unseen vertices, branch-free for speed.
            other = at(links.items[slot])
            position, order[at(queued)] = positions[other], other
            positions[other] = position + (position < 0) * (queued + 1)
            queued += position < 0
        work += links.starts[order[done] + 1] - links.starts[order[done]] + VERTEX_WORK
        done += 1
        if done == layer_end:
            layer, layer_end = layer + 1, queued
            layers.starts[layer], layers.work[layer] = done, work
    progress[0], progress[1], progress[2], progress[3] = done, queued, layer, layer_end
    progress[4], progress[5] = root, work


@kernel
def _renumber(lists: Rows, layers: Layers, ends: Ints, items: Ints) -> None:
    for position in range(len(layers.order)):
        row_ahead(lists, layers.order, position)
        for slot in slots(lists, layers.order[position]):
            other = at(layers.positions[at(lists.items[slot])])
            items[np.uint64(ends[other])] = position
            ends[other] += 1
