"""The code under test, behind one object, so that tests can hand the judge a broken one."""

from dataclasses import dataclass
from typing import NamedTuple

from numpy.random import Generator

from solvers import Clustering, Graph, cluster
from solvers.api import solve_point
from solvers.model.arrays import Bools, Ints
from solvers.model.graph import adjacency_of
from solvers.model.point import Point
from solvers.mwu.parameters import Parameters
from solvers.rounding.mixture import draw


class Claim(NamedTuple):
    point: Point
    objective: float
    atoms: Ints
    delta: float


@dataclass(frozen=True)
class Subject:
    method: str = "mwu"
    epsilon: float = 0.1

    def solve(self, graph: Graph, seed: int) -> Claim:
        params = Parameters.from_epsilon(self.epsilon)
        solved = solve_point(graph, self.method, params, seed)
        objective = solved.point.objective(adjacency_of(graph))
        return Claim(solved.point, objective, solved.atoms, params.delta)

    def draw(self, graph: Graph, point: Point, by_clocks: Bools, rng: Generator) -> Ints:
        return draw(adjacency_of(graph), point, by_clocks, rng)

    def cluster(self, graph: Graph, seed: int) -> Clustering:
        return cluster(graph, self.method, self.epsilon, seed)
