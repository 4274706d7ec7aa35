"""The code under test, behind one object, so that tests can hand the judge a broken one."""

from dataclasses import dataclass
from typing import NamedTuple

from numpy.random import Generator

from solvers import Clustering, Graph, solve_lp
from solvers.api.best import cluster_exact
from solvers.api.methods import METHODS, run_method
from solvers.api.request import Request, check_choice
from solvers.model.graph import adjacency_of
from solvers.model.point import Point
from solvers.model.results import point_on, promise_of
from solvers.rounding.mixture import draw
from solvers.rounding.rules import RULES
from solvers.runtime.arrays import Bools, Ints

_EXACT_WORK = 3e9  # On large line graphs a proof would take years.


class Claim(NamedTuple):
    point: Point
    objective: float
    atoms: Ints
    delta: float


@dataclass(frozen=True)
class Subject:
    method: str = "mwu"
    epsilon: float = 0.1
    rule: str = "paper"

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        Request.of(self.epsilon, 0, rule=self.rule)

    def solve(self, graph: Graph, seed: int) -> Claim:
        lp = solve_lp(graph, self.method, self.epsilon, seed)
        return Claim(point_on(graph.names, lp), lp.objective, *promise_of(lp))

    def draw(self, graph: Graph, point: Point, by_clocks: Bools, rng: Generator) -> Ints:
        return draw(adjacency_of(graph), point, by_clocks, rng, RULES[self.rule])

    def cluster(self, graph: Graph, seed: int) -> Clustering:
        request = Request.of(self.epsilon, seed, rule=self.rule)
        if self.method == "exact":
            return cluster_exact(graph, request, _EXACT_WORK)
        return run_method(graph, self.method, request, certify=False)
