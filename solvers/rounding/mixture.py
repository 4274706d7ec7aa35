"""The 1.485 mixture of the two roundings, and the best of several draws."""

import numpy as np
from numpy.random import Generator

from solvers.model.arrays import Bools, Ints, Rows, Words
from solvers.model.costs import set_gains
from solvers.model.kernel import kernel
from solvers.model.point import Point
from solvers.model.randomness import new_stream
from solvers.rounding.clocks import round_by_clocks
from solvers.rounding.pivots import PivotState, round_by_pivots

RATIO = 1.485


def draw_mixture(adjacency: Rows, point: Point, count: int, rng: Generator) -> Ints:
    """`count` independent clusterings, a row of labels each."""
    return draw(adjacency, point, rng.random(count) < RATIO / 2, rng)


def draw(adjacency: Rows, point: Point, by_clocks: Bools, rng: Generator) -> Ints:
    """A clustering for each entry: cluster-based where it is true, else pivot-based."""
    state = PivotState.for_point(point, adjacency.height)
    return _draw(adjacency, state, by_clocks, new_stream(rng))


def best_of_draws(adjacency: Rows, point: Point, count: int, rng: Generator) -> Ints:
    """The best of `count` draws on each connected part of the support, whose costs add up."""
    n = adjacency.height
    blocks = point.blocks(n)
    draws = draw_mixture(adjacency, point, count, rng)
    gains = np.empty((count, blocks.max(initial=-1) + 1))
    for row, labels in zip(gains, draws, strict=True):
        clusters = Rows.from_labels(labels)
        shares = set_gains(adjacency, clusters)[labels] / clusters.sizes[labels]
        row[:] = np.bincount(blocks, shares).round()
    chosen = draws[gains.argmax(axis=0)[blocks], np.arange(n)]
    return chosen.astype(np.int64) * n + blocks  # Different draws reuse the same labels.


@kernel
def _draw(adjacency: Rows, state: PivotState, by_clocks: Bools, stream: Words) -> Ints:
    labels = np.empty((len(by_clocks), len(state.order)), np.int32)
    earliest = np.empty(len(state.order))
    for row in range(len(by_clocks)):
        if by_clocks[row]:
            round_by_clocks(state.point, stream, labels[row], earliest)
        else:
            round_by_pivots(adjacency, state, stream, labels[row])
    return labels
