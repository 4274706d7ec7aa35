"""What is known for certain about a graph."""

from typing import NamedTuple

from harness.judge.definitions import disagreements
from harness.judge.verdicts import Interval, exactly
from solvers import Graph
from solvers.exact.enumeration import enumerate_columns, optimal_labels, solve_enumerated
from solvers.model.arrays import Ints
from solvers.model.point import Point


class Truth(NamedTuple):
    lp_optimum: Interval
    optimum: Interval
    point: Point  # attains the upper end of lp_optimum
    labels: Ints  # attain the upper end of optimum


def ground_truth(graph: Graph) -> Truth:
    columns = enumerate_columns(graph)
    lp = solve_enumerated(graph.n, columns)
    labels = optimal_labels(graph.n, columns, lp)
    optimum = int(disagreements(graph.edges, labels[None])[0])
    return Truth(exactly(lp.value), exactly(optimum), lp.point, labels)
