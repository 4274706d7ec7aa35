"""Stars, splits, cycles and cores: each bound against brute force, and through the verifier."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clusterlp import Graph, check, cluster
from clusterlp.verification import checked_bound
from instances.objects import as_graph
from solvers.bounds import prover as schedule
from solvers.bounds.ledger import Ledger
from solvers.bounds.packings.lp import PairLP
from solvers.bounds.prices import prover as prices
from solvers.bounds.tracks import by_packings
from solvers.model.certificate import certificate_of, record_of
from solvers.model.problem import Problem
from solvers.runtime.deadline import Deadline
from tests.cases import ANY, cases, partitions
from tests.support import family

pytestmark = pytest.mark.usefixtures("without_shortcuts")


@pytest.fixture
def packings_alone(monkeypatch):
    monkeypatch.setattr(schedule, "SCHEDULE", [schedule.ScheduleEntry(by_packings, 0, 0, 0)])


def root_of(result):
    proof = max(record_of(result.certificate)["star_proofs"], key=lambda each: len(str(each)))
    (root,) = proof["tree"]
    return root


@given(cases() | cases(ANY), st.data())
def test_every_kind_of_cut_keeps_the_bound_true_under_any_fixings(case, data):
    problem = Problem(case.graph)
    graph, rng = problem.nodes, np.random.default_rng(0)
    pairs = np.array(list(combinations(range(graph.n), 2)), int).reshape(-1, 2)
    forbidden = pairs[graph.forbidden(*pairs.T)]
    allowed = [p for p in np.array(partitions(graph.n), np.int32) if np.diff(p[forbidden]).all()]
    if graph.n < 3:
        return
    some = data.draw(st.sampled_from(allowed))
    groups = np.where(some == 0, 0, np.arange(graph.n))
    apart = pairs[np.diff(some[pairs]).ravel() != 0][:2]
    lp = PairLP(graph, some, rng, problem.scale)
    while lp.widen():
        lp.improve(Deadline())
    assert lp.bound() >= max(map(graph.gain, allowed))
    lp.restrict(groups, apart)
    kept = [p for p in allowed if (p == p[groups]).all() and np.diff(p[apart]).all()]
    for _ in range(5):
        lp.improve(Deadline())
        assert lp.bound() >= max(map(graph.gain, kept))


def test_long_conflicts_are_proven_by_cycles(packings_alone, monkeypatch):
    monkeypatch.setattr(schedule.Prover, "_packing_cycles", lambda _: iter(()))
    rng, edges = np.random.default_rng(1), as_graph(nx.grid_2d_graph(12, 12)).edges
    graph = Graph.from_weights(144, edges, rng.choice([3, 4, 5, -4], len(edges)))
    result = cluster(graph, "exact")
    assert max(map(len, root_of(result)["cycles"])) > 4
    assert record_of(result.certificate)["format_version"] == 2
    assert check(graph, result.labels, result.certificate).optimal


def test_splits_close_what_stars_leave_open(packings_alone):
    graph = as_graph(nx.complete_bipartite_graph(4, 5))
    result = cluster(graph, "exact")
    assert root_of(result)["splits"]
    assert checked_bound(graph, result.certificate) == result.cost == 16


def test_a_certificate_of_the_first_kinds_keeps_the_first_version():
    assert record_of(cluster(nx.cycle_graph(7), "exact").certificate)["format_version"] == 1


def test_stars_vouch_for_a_core_that_pricing_gives_up_on(monkeypatch):
    monkeypatch.setattr(prices, "_LEAST_VERTICES_FOR_A_CORE", 0)
    core, fringe = family("gnp", 70, p=0.45), family("power-law", 500, links=2, triangles=0.8)
    graph = Graph.from_edges(500, np.unique(np.vstack([core.edges, fringe.edges]), axis=0))
    ledger = Ledger(Problem(graph), cluster(graph).labels)
    prover = prices.PriceProver(ledger, np.array([0]), np.random.default_rng(0), Deadline())
    steps = prover.keep_attempting()
    while not ledger.lower_bound:
        next(steps)
    without = ledger.lower_bound
    for _ in range(150):
        next(steps)
    certificate = certificate_of(graph, ledger.proof())
    assert 60 < record_of(certificate)["core"]["size"] < 100
    assert checked_bound(graph, certificate) == ledger.lower_bound > without + 50
