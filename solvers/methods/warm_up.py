"""Run each part of the solver on a tiny input, so that Numba compiles or loads its kernels.

This comes before a time limit starts, which then counts solving alone. The results are thrown away.
"""

from functools import cache

import numpy as np
from numpy.random import Generator

from solvers.bounds.ledger import Ledger
from solvers.bounds.packings.flows import FlowPacker
from solvers.bounds.packings.greedy import CyclePacker
from solvers.bounds.packings.lp import PairLP
from solvers.bounds.prices.columns import ColumnGeneration
from solvers.bounds.prices.pricing import Pricer
from solvers.bounds.tracks import Subproblem, by_matrix_prices
from solvers.model.components import split_disconnected
from solvers.model.graph import Graph, adjacency_of, weights_of, with_terms, with_weights
from solvers.model.layers import Layers
from solvers.model.point import Point
from solvers.model.problem import Problem
from solvers.model.terms import Constraints, Weights
from solvers.paper.rounding.derandomised import derandomised
from solvers.paper.rounding.rules import PAPER
from solvers.runtime.arrays import Rows
from solvers.runtime.deadline import Deadline
from solvers.runtime.seeds import seeded
from solvers.search.banded import BandedSearch
from solvers.search.default import DefaultSearch
from solvers.search.first import first_clustering
from solvers.search.iterated import Search, SearchParts
from solvers.search.tiny import without_shortcuts


def sample_graph(dense: bool = False) -> Graph:
    """Return two noisy clusters, which no reduction removes, with a clique and a tiny component.

    If `dense`, the sublinear method samples it rather than reading it whole.
    """
    n, rng = 220 if dense else 20, _rng()
    side = np.arange(n) % 2
    adjacent = rng.random((n + 5, n + 5)) < 0.02
    adjacent[:n, :n] = rng.random((n, n)) < np.where(side[:, None] == side, 0.7, 0.2)
    adjacent[n:, n:] = True
    path = [(n + 5, n + 6), (n + 6, n + 7)]
    return Graph.from_edges(n + 8, np.vstack([np.argwhere(np.triu(adjacent, 1)), path]))


@cache
def load_search() -> None:
    """Load the local search for unweighted graphs."""
    _search(Problem(sample_graph()))


@cache
def load_weighted_search() -> None:
    """Load the local search under weights and constraints."""
    for problem in _weighted_problems():
        _search(problem)
    graph = sample_graph()
    for weight in 1.0, 1 / 3:  # exact, and rounded
        terms = Weights(np.full(graph.m, weight), kind="modularity", loops=np.zeros(graph.n))
        Problem(with_weights(graph, terms)).clustering(np.arange(graph.n))


@cache
def load_for_large_graphs(is_weighted: bool) -> None:
    """Load the parts of the search that only large graphs reach."""
    problem = _weighted_problems()[0] if is_weighted else Problem(sample_graph())
    first_clustering(problem, Deadline())
    if layers := Layers.of(problem.links, Deadline()):
        layers.renumbered(problem.links)
        BandedSearch(problem.nodes, _rng(), SearchParts(), layers, Search).anneal(1, Deadline())


@cache
def load_derandomised() -> None:
    """Load the rounding without chance."""
    graph = sample_graph()
    point = Point(Rows.from_lists([range(graph.n)]), np.ones(1))
    derandomised(adjacency_of(graph), point, PAPER)


@cache
def load_columns() -> None:
    """Load column generation for the cluster LP."""
    ledger = _cycle()
    ColumnGeneration(ledger.part(np.array([0]), True).adjacency, ledger.labels, _rng()).improve(
        Deadline()
    )


@cache
def load_pricing() -> None:
    """Load exact pricing."""
    Pricer(_cycle().graph.links).repair(np.zeros(5, np.int64), 1_000, 10_000, Deadline())


@cache
def load_packings(is_weighted: bool) -> None:
    """Load the LP on pairs, whose duals are packings of stars and cycles."""
    problems = _weighted_problems() if is_weighted else []
    for ledger in [Ledger(each, np.arange(each.nodes.n)) for each in problems] or [_cycle()]:
        graph, labels = ledger.graph, np.zeros(ledger.graph.n, np.int64)
        lp = PairLP(graph, labels, _rng(), ledger.scale)
        if is_weighted:
            packer = CyclePacker(graph, labels, ledger.components, ledger.positive > 0)
            list(packer.pack())
            lp.start_from(packer.packing)
            next(FlowPacker(graph, labels, ledger.scale).improve())
        while lp.widen():
            pass
        lp.improve(Deadline())
        lp.rounded()
        lp.bound()


@cache
def load_matrix_prices(is_weighted: bool) -> None:
    """Load pricing on a dense matrix."""
    if is_weighted:
        for problem in _weighted_problems():
            problem.nodes.forbidden(*np.zeros((2, 1), np.int64))
    list(by_matrix_prices(Subproblem(_cycle(), 0, _rng(), Deadline())))


def _rng() -> Generator:
    return seeded(0, "warm-up")


def _search(problem: Problem) -> None:
    with without_shortcuts():
        DefaultSearch(problem, _rng(), Deadline())
    labels = DefaultSearch(problem, _rng(), Deadline()).labels
    problem.clustering(labels if problem.is_plain else split_disconnected(problem.nodes, labels))


def _cycle() -> Ledger:
    graph = Graph.from_edges(5, [(v, (v + 1) % 5) for v in range(5)])
    return Ledger(Problem(graph), np.arange(graph.n))


def _weighted_problems() -> list[Problem]:
    """Return problems with small weights, large ones, and constraints: each has its own kernels."""
    graph = sample_graph()
    edges = graph.edges
    weights = _rng().integers(-6, 9, len(edges))
    small, large = (
        Graph.from_weights(graph.n, edges, each) for each in (weights, 10**5 * weights + 1)
    )
    groups = Constraints(Rows.from_lists([(0, 1)]), Rows.from_lists([(2, 4)]))
    return list(map(Problem, (small, large, with_terms(small, weights_of(small), groups))))
