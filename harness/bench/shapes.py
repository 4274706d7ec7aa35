"""The large generated graphs of the suites `signed` and `weighted`, by their number of vertices."""

from clusterlp import Graph
from instances.constraints import constrained
from instances.generate import shapes
from instances.generate.families import generate
from solvers.runtime.seeds import seeded

PIXELS, VOXELS, HUB, PREFERENTIAL = 1024**2, 100**3, 80_000, 200_000
_PIXELS_PER_CELL, _VOXELS_PER_CELL = 1_750, 3_333


def pixels(n: int) -> Graph:
    """Return a square image of noisy cells."""
    return shapes.segmentation((round(n ** (1 / 2)),) * 2, 1 + n // _PIXELS_PER_CELL)


def voxels(n: int) -> Graph:
    """Return a cube of noisy cells."""
    side = round(n ** (1 / 3))
    return shapes.segmentation((side, side, n // side**2), 1 + n // _VOXELS_PER_CELL)


def triangles(n: int) -> Graph:
    """Return separate triangles with one conflict each."""
    return shapes.triangles(n // 3)


def star(n: int) -> Graph:
    """Return an unweighted star."""
    return Graph.from_edges(*generate("stars", n, 0, centres=1))


def preferential(n: int) -> Graph:
    """Return an unweighted graph of preferential attachment, with n / 2 random cannot-link pairs."""
    graph = Graph.from_edges(*generate("power-law", n, 0, links=2, triangles=0))
    pairs = seeded(0, "cannot-links").integers(0, n, (n // 2, 2))
    return constrained(graph, [], pairs[pairs[:, 0] != pairs[:, 1]].tolist())
