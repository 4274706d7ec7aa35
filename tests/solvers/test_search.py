"""Tests of the local search behind the method `auto`, on unweighted graphs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clusterlp import cluster
from solvers.model.graph import adjacency_of
from solvers.model.weighted import WeightedGraph
from solvers.runtime.deadline import Deadline
from solvers.search.crossover import ScoredClustering, cross
from solvers.search.multilevel import compact, move_clusters
from tests.support import brute_force_optimum, cost_of, cost_of_arcs, family, graphs

pytestmark = pytest.mark.usefixtures("without_shortcuts")


@given(graphs(8))
def test_the_default_is_optimal_on_tiny_graphs(graph):
    result = cluster(graph)
    assert result.cost == cost_of(graph, result.labels) == brute_force_optimum(graph)


@given(graphs(12).filter(lambda graph: graph.n), st.integers(0, 99))
def test_contraction_crossover_and_cluster_moves_keep_their_promises(graph, seed):
    rng, weighted = np.random.default_rng(seed), WeightedGraph.of(adjacency_of(graph))
    first, second = (
        ScoredClustering.of(weighted, compact(rng.integers(0, 6, graph.n))) for _ in range(2)
    )
    child = cross(first, second)
    assert graph.m - cost_of(graph, child.labels) == child.gain >= max(first.gain, second.gain)
    assert (
        cost_of(graph, move_clusters(weighted, first.labels, rng, Deadline()))
        <= graph.m - first.gain
    )
    coarse = weighted.contract(first.labels)
    halves = compact(rng.integers(0, 2, coarse.n))
    assert graph.m - first.gain - coarse.gain(halves) == cost_of(graph, halves[first.labels])


def test_annealing_melts_large_clusters():
    graph = family("ring", 1500, reach=20, noise=0)
    assert cluster(graph).cost <= 1.005 * cost_of_arcs(1500, 20)


def test_given_time_it_stops_on_a_proof():
    assert cluster(family("planted", 100, size=10, noise=0.2), time_limit=3600).optimal


@pytest.mark.parametrize("limit", [1e-9, 0.01])
def test_any_time_limit_gives_a_clustering(limit):
    graph = family("geometric", 1000)
    result = cluster(graph, time_limit=limit)
    assert result.cost == cost_of(graph, result.labels)


def test_a_large_star():
    assert cluster(family("stars", 50_000, centres=1)).cost == 49_998
