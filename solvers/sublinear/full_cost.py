"""Exact costs through queries. They need every edge, so they run only when asked for."""

import numpy as np

from solvers.model.arrays import Floats, Ints, Rows
from solvers.model.graph import transpose
from solvers.model.kernel import kernel
from solvers.model.point import Point
from solvers.model.queries import CountedQueries, GraphQueries


def objective_by_queries(source: GraphQueries, point: Point) -> float:
    queries = CountedQueries(source)
    vertices = np.arange(queries.n)
    degrees, sets_of = queries.degree(vertices), transpose(point.sets, queries.n)
    scratch = np.zeros(point.sets.height)
    uncut_twice = sum(
        _uncut_weight(batch, lists, sets_of, point.weights, scratch)
        for batch, lists in queries.read_lists(vertices, degrees)
    )
    pairs = point.weights @ (point.sets.sizes * (point.sets.sizes - 1) / 2)
    return max(0.0, round(float(degrees.sum() / 2 + pairs - uncut_twice), 6))


def cost_by_queries(source: GraphQueries, labels: Ints) -> int:
    clusters = Rows.from_labels(labels)
    return round(objective_by_queries(source, Point(clusters, np.ones(clusters.height))))


@kernel
def _uncut_weight(
    vertices: Ints, lists: Rows, sets_of: Rows, weights: Floats, scratch: Floats
) -> float:
    """The sum of 1 - x over the listed edges."""
    total = 0.0
    for row, vertex in enumerate(vertices):
        own = sets_of.items[sets_of.starts[vertex] : sets_of.starts[vertex + 1]]
        for index in own:
            scratch[index] = weights[index]
        for other in lists.items[lists.starts[row] : lists.starts[row + 1]]:
            for slot in range(sets_of.starts[other], sets_of.starts[other + 1]):
                total += scratch[sets_of.items[slot]]
        for index in own:
            scratch[index] = 0
    return total
