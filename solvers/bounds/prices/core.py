"""Prices for a dense core, where exact pricing is out of reach. A packing of stars vouches for them.

A set gains at most the weight of the stars whose centre it holds, and what the stars leave of its
pairs. So the core's vertices need no search, and the roots before them see them like any other.
"""

import numpy as np
from numpy.random import Generator

from solvers.bounds.packings.lp import PairLP
from solvers.model.proofs import SCALE
from solvers.model.weighted import Weighted
from solvers.runtime.arrays import Ints, Rows

_FINE = 1 << 10  # The LP's rewards are integers, so they count in these parts of an edge.
_MOST_VERTICES = 4096
_SHARE_OF_LOSS, _MOST_SHARE_OF_EDGES = 0.98, 0.7


def core_size(adjacency: Rows, losses: Ints) -> int:
    """How many of the last vertices hold nearly all that pricing loses; 0 if that is most of all."""
    held = np.cumsum(losses[::-1])
    size = min(int(np.searchsorted(held, _SHARE_OF_LOSS * held[-1])) + 1, _MOST_VERTICES)
    return size * (
        len(_among_last(adjacency, size).items) < _MOST_SHARE_OF_EDGES * len(adjacency.items)
    )


def core_lp(adjacency: Rows, labels: Ints, size: int, rng: Generator) -> PairLP:
    plain = Weighted.of(_among_last(adjacency, size))
    graph = plain._replace(pulls=_FINE * plain.pulls, penalty=_FINE, grain=float(_FINE))
    return PairLP(graph, labels[-size:], rng, SCALE // _FINE)


def grant(core: PairLP, prices: Ints) -> None:
    """The core's vertices have these prices anyway, so stars within them cost nothing."""
    core.grant_floors(prices[-core.graph.n :] // (SCALE // _FINE))


def _among_last(adjacency: Rows, size: int) -> Rows:
    first = adjacency.height - size
    rows = adjacency.take(np.arange(first, adjacency.height))
    starts, items = rows.keep(rows.items >= first)
    return Rows(starts, items - np.int32(first))
