"""The code under test, behind one object, so that tests can hand the judge a broken one."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solvers import Clustering, Graph, cluster, solve_lp
from solvers.model.arrays import Bools, Ints
from solvers.model.graph import adjacency_of
from solvers.model.point import Point, Promise
from solvers.rounding.mixture import draw

_EXACT_SECONDS = 10  # On large line graphs a proof would take years.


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
        lp = solve_lp(graph, self.method, self.epsilon, seed)
        promise = lp._promise or Promise(np.arange(graph.n), 0.0)
        return Claim(lp._point, lp.objective, *promise)

    def draw(self, graph: Graph, point: Point, by_clocks: Bools, rng: Generator) -> Ints:
        return draw(adjacency_of(graph), point, by_clocks, rng)

    def cluster(self, graph: Graph, seed: int) -> Clustering:
        time_limit = _EXACT_SECONDS if self.method == "exact" else None
        return cluster(graph, self.method, self.epsilon, seed, time_limit)
