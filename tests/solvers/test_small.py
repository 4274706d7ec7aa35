"""The attempts on small components meet brute force, and leave a hard one to the general search."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clusterlp import Graph, cluster
from solvers.model.graph import with_max_size
from solvers.model.problem import Problem
from solvers.runtime.deadline import Deadline
from solvers.search.schedule import Scheduler
from solvers.search.small import MOST_NODES, best_attempts
from tests.cases import cases, partitions


def attempted(graph):
    problem, rng = Problem(graph), np.random.default_rng(0)
    labels, are_easy = best_attempts(problem.nodes, problem.components, rng, Deadline())
    return problem.clustering(labels), are_easy


def noise(n):
    pairs = np.argwhere(np.triu(np.ones((n, n)), 1))
    return Graph.from_weights(n, pairs, np.random.default_rng(0).integers(-9, 10, len(pairs)))


@pytest.fixture
def default_runs(monkeypatch):
    """The number of nodes of each graph on which the general search has run."""
    sizes, run = [], Scheduler.run_default

    def counted(scheduler, deadline):
        sizes.append(scheduler.search.graph.n)
        run(scheduler, deadline)

    monkeypatch.setattr(Scheduler, "run_default", counted)
    return sizes


@given(cases())
def test_the_attempts_keep_the_constraints_and_reach_the_optimum(case):
    labels = attempted(case.graph)[0].labels
    assert case.allows(labels)
    assert case.cost(labels) == case.optimum()


@given(cases(), st.integers(1, 4))
def test_under_a_size_limit(case, limit):
    fitting = [p for p in partitions(case.n) if np.bincount(p or [0]).max() <= limit]
    labels = attempted(with_max_size(case.bare, limit))[0].labels
    assert np.bincount(labels).max(initial=0) <= limit
    assert case.cost(labels) == min(map(case.cost, fitting))


def test_a_component_may_fill_the_whole_word():
    ring = nx.ring_of_cliques(8, MOST_NODES // 8)
    result, are_easy = attempted(Graph.from_edges(MOST_NODES, list(ring.edges)))
    assert (result.cost, len(result.clusters), are_easy) == (8, 8, True)


def test_easy_components_need_no_general_search(default_runs):
    club = nx.Graph(list(nx.karate_club_graph().edges))
    found = {round(cluster(club, objective="modularity", seed=s).modularity, 4) for s in range(20)}
    assert found == {0.4198}  # the optimum (Brandes et al., 2008)
    assert cluster(nx.disjoint_union_all([club] * 3)).cost == 3 * cluster(club, "exact").cost
    assert not default_runs


def test_a_hard_component_gets_the_general_search_too(default_runs):
    graph = noise(60)
    result, are_easy = attempted(graph)
    assert not are_easy
    assert cluster(graph).cost <= result.cost
    assert default_runs == [60]
