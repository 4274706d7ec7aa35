"""What a method knows of a graph."""

from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats, Ints, Rows


class Sketch(NamedTuple):
    """All degrees, and the whole neighbour lists of some vertices, the landmarks.

    A landmark that was drawn with probability p has mass 1/p: it stands for that many vertices.
    The nearly linear method reads every list, so each mass is 1 and each estimate is exact.
    """

    degrees: Ints
    masses: Floats  # 0 for a vertex whose list was not read
    lists: Rows  # a landmark's neighbours, sorted; empty for the other vertices
    seen: Rows  # each vertex's neighbours among the landmarks, sorted

    @classmethod
    def whole(cls, adjacency: Rows) -> "Sketch":
        return cls(adjacency.sizes, np.ones(adjacency.height), adjacency, adjacency)

    @property
    def closed_degrees(self) -> Ints:
        """The paper's d(v), which counts a self-loop."""
        return self.degrees + 1
