"""Weighted graphs of any size, in shapes on which simple methods do well."""

import numpy as np

from instances.constraints import constrained
from solvers.model.graph import Graph
from solvers.runtime.seeds import seeded

_SIGNAL, _SMOOTHING = 2, 2  # the log odds of a pair without noise; the reach of the smooth noise


def segmentation(shape: tuple[int, ...], cells: int, seed: int = 0) -> Graph:
    """Return a grid of pixels or voxels that lie in random Voronoi cells.

    Two neighbours weigh 2 in one cell and -2 in two, plus smooth and white noise of variance 1 each.
    """
    from scipy.ndimage import gaussian_filter
    from scipy.spatial import KDTree

    rng, places = seeded(seed, "segmentation"), np.argwhere(np.ones(shape, bool))
    cell_of = KDTree(rng.uniform(0, shape, (cells, len(shape)))).query(places)[1]
    pairs, weights = [], []
    for axis, side in enumerate(shape):
        tails = np.flatnonzero(places[:, axis] < side - 1)
        heads = tails + int(np.prod(shape[axis + 1 :]))
        field = gaussian_filter(rng.standard_normal(shape), _SMOOTHING).ravel()
        noise = field[tails] / field.std() + rng.standard_normal(len(tails))
        pairs.append(np.column_stack([tails, heads]))
        weights.append(np.where(cell_of[tails] == cell_of[heads], _SIGNAL, -_SIGNAL) + noise)
    return Graph.from_weights(len(places), np.concatenate(pairs), np.concatenate(weights))


def triangles(count: int, seed: int = 0) -> Graph:
    """Return separate triangles, each of two positive pairs and a negative one, from 1 to 8."""
    pairs = 3 * np.arange(count)[:, None, None] + [(0, 1), (1, 2), (0, 2)]
    weights = seeded(seed, "triangles").integers(1, 9, (count, 3)) * [1, 1, -1]
    return Graph.from_weights(3 * count, pairs.reshape(-1, 2), weights.ravel())


def hub(leaves: int, seed: int = 0) -> Graph:
    """Return a star with weights from 1 to 99, whose leaves 1 and 2, 3 and 4, ... cannot link.

    The optimum cuts the lighter of each two. The number of leaves must be even.
    """
    ends, weights = np.arange(1, leaves + 1), seeded(seed, "hub").integers(1, 100, leaves)
    star = Graph.from_weights(leaves + 1, np.column_stack([0 * ends, ends]), weights)
    return constrained(star, [], ends.reshape(-1, 2).tolist())
