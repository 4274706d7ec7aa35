"""The greedy packing of cycles and the packing of flows: against brute force, and verified."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clusterlp import Graph, check, cluster
from clusterlp.checking.certificate import Rejected
from clusterlp.verification import checked_bound
from instances.generate.shapes import hub, segmentation
from instances.objects import as_graph
from instances.options import ReadOptions
from solvers.bounds import prover as schedule
from solvers.bounds import reach
from solvers.bounds.packings import flows, greedy
from solvers.bounds.prover import Prover, ScheduleEntry
from solvers.bounds.tracks import TrackReport, by_flows
from solvers.model.certificate import Certificate, record_of
from solvers.model.problem import Problem
from solvers.runtime.deadline import Deadline
from tests.cases import cases, partitions

pytestmark = pytest.mark.usefixtures("without_shortcuts")


def after_cycles(graph, labels=None):
    """The result with the bound of the greedy packing alone, which these labels guide."""
    problem = Problem(graph)
    labels = problem.node_labels(cluster(graph).labels if labels is None else np.array(labels, int))
    prover = Prover(problem, labels, np.random.default_rng(0), Deadline())
    list(prover._packing_cycles())
    ledger = prover.ledger
    return problem.with_bound(problem.clustering(ledger.labels), ledger.lower_bound, ledger.proof())


@settings(max_examples=150)
@given(cases(), st.data())
def test_any_guide_gives_a_true_bound_that_the_verifier_confirms(case, data):
    guides = [each for each in partitions(case.n) if case.allows(each)]
    result = after_cycles(case.graph, data.draw(st.sampled_from(guides)))
    bound = checked_bound(case.graph, result.certificate)
    assert result.lower_bound == pytest.approx(float(bound))
    assert bound <= case.optimum()


@settings(max_examples=150)
@given(cases().filter(lambda case: case.n > 2 and not case.must), st.data())
def test_no_forged_cycles_prove_more_than_the_optimum(case, data):
    record = record_of(after_cycles(case.graph, range(case.n)).certificate)
    path = st.lists(st.integers(0, case.n - 1), min_size=2, max_size=5)
    weight = st.integers(0, 300).map(lambda w: w * record["scale"])
    cycles = data.draw(st.lists(st.builds(lambda w, p: [w, *p], weight, path), max_size=5))
    above = int(case.optimum() * record["unit"][1] / record["unit"][0]) + 1
    with pytest.raises(Rejected):
        checked_bound(case.graph, Certificate(record | {"cycles": cycles, "lower_bound": above}))


def test_a_cycle_may_not_span_two_components():
    graph = Graph.from_weights(4, [(0, 1), (2, 3)], [1, 1])
    record = record_of(cluster(graph, certify=True).certificate) | {"cycles": [[1, 0, 1, 2]]}
    with pytest.raises(Rejected, match="leaves its component"):
        checked_bound(graph, Certificate(record))


@pytest.mark.parametrize("shape", [(96, 96), (20, 20, 20)])
def test_cycles_alone_come_close_on_a_grid_however_the_work_is_cut(monkeypatch, shape):
    graph = segmentation(shape, cells=6)
    result = after_cycles(graph)
    assert result.cost <= 1.03 * checked_bound(graph, result.certificate)
    monkeypatch.setattr(greedy, "_MEMBERS_PER_CALL", 100)
    assert after_cycles(graph).lower_bound == result.lower_bound


def test_cannot_links_close_cycles():
    graph = hub(2_000)
    result = after_cycles(graph)
    assert check(graph, result.labels, result.certificate).optimal


@pytest.fixture
def flows_alone(monkeypatch):
    def idle(_):
        yield TrackReport(10**12)

    entries = [ScheduleEntry(by_flows, None, None, 0), ScheduleEntry(idle, None, None, math.inf)]
    monkeypatch.setattr(schedule, "SCHEDULE", entries)
    monkeypatch.setattr(Prover, "_packing_cycles", lambda _: iter(()))


@given(cases().filter(lambda case: case.unlisted))
def test_flows_prove_what_they_claim(case):
    problem = Problem(case.graph)
    if not problem.nodes.is_settled:
        packer = flows.FlowPacker(problem.nodes, np.arange(problem.nodes.n), problem.scale)
        list(packer.improve())
        best = problem.nodes.gain(problem.node_labels(cluster(case.graph, "exact").labels))
        assert packer.most_gain >= best


@pytest.mark.usefixtures("flows_alone")
@pytest.mark.parametrize("network", [nx.grid_2d_graph(12, 12), nx.barabasi_albert_graph(150, 2, 0)])
def test_flows_bound_modularity(network):
    graph = as_graph(network, ReadOptions(objective="modularity", is_file=False))
    result = cluster(graph, certify=True)
    assert check(graph, result.labels, result.certificate).lower_bound == result.lower_bound
    assert result.cost <= 1.25 * result.lower_bound


@pytest.mark.parametrize("options", [{"certify": True}, {"method": "exact", "time_limit": 0.5}])
def test_a_bound_that_is_out_of_reach_is_not_attempted(monkeypatch, options):
    monkeypatch.setattr(reach, "MOST_CYCLES", 100)
    network = nx.grid_2d_graph(30, 30)
    with pytest.warns(UserWarning, match="no useful lower bound is in reach"):
        result = cluster(network, objective="modularity", **options)
    assert (
        check(network, result.labels, result.certificate, objective="modularity").lower_bound == 0
    )
    assert result.modularity > 0.75
