"""The steps of the search under weights and constraints, and the work that each gets."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clusterlp import Graph, check, cluster
from instances.constraints import constrained
from instances.generate.shapes import hub, segmentation
from solvers.model.graph import terms_of, with_max_size
from solvers.model.problem import Problem
from solvers.runtime.deadline import Deadline
from solvers.search import schedule
from solvers.search.default import search_from
from solvers.search.greedy import contracted, with_noise
from solvers.search.moves import MoveState
from solvers.search.multilevel import compact, descended
from solvers.search.schedule import Budget, ScheduledStep, Scheduler, SearchStep
from solvers.search.swaps import swap_rivals
from tests.cases import cases

pytestmark = pytest.mark.usefixtures("without_shortcuts")


def obeys(nodes, labels):
    tails, heads = np.nonzero(np.triu(labels[:, None] == labels, 1))
    is_too_large = nodes.capacity and np.bincount(labels, nodes.loads).max() > nodes.capacity
    return not nodes.forbidden(tails, heads).any() and not is_too_large


def limited(case, limit):
    """The case's model, with this size limit unless must-links would break it."""
    return Problem(case.graph if case.must or not limit else with_max_size(case.graph, limit)).nodes


@settings(max_examples=150)
@given(cases().filter(lambda case: case.n), st.integers(0, 3))
def test_contraction_keeps_the_constraints_and_ends_when_no_merge_gains(case, limit):
    nodes = limited(case, limit)
    labels = contracted(nodes, Deadline())
    assert obeys(nodes, labels)
    for first, second in permutations(range(labels.max() + 1), 2):
        merged = np.where(labels == first, second, labels).astype(np.int32)
        assert not obeys(nodes, merged) or nodes.gain(merged) <= nodes.gain(labels)
    assert obeys(nodes, contracted(with_noise(nodes, 0.3, np.random.default_rng(0)), Deadline()))


@settings(max_examples=300)
@given(cases().filter(lambda case: case.cannot), st.integers(0, 4), st.integers(0, 99))
def test_a_swap_keeps_the_constraints_and_gains(case, limit, seed):
    nodes, rng = limited(case, limit), np.random.default_rng(seed)
    state = MoveState.of(nodes, compact(rng.integers(0, 3, nodes.n)))
    before = nodes.gain(state.labels)
    swaps = swap_rivals(nodes, state, rng.permutation(nodes.n))
    assert obeys(nodes, state.labels)
    assert nodes.gain(state.labels) >= before + swaps
    assert (state.clusters["size"] == np.bincount(state.labels, nodes.sizes, nodes.n)).all()


@pytest.mark.parametrize("others", [0, 40])
def test_two_rivals_change_places(others):
    """Neither gains alone. A large group is looked up where a small one is read."""
    pairs, weights = [(0, 2), (0, 3), (1, 2), (1, 3)], [5, 6, 6, 5]
    groups = [[0, 1, *range(4, 4 + others)], [2, 3]]
    nodes = Problem(constrained(Graph.from_weights(4 + others, pairs, weights), [], groups)).nodes
    labels = descended(nodes, np.array([0, 1, 0, 1, *range(4, nodes.n)]), np.arange(4), Deadline())
    assert labels[0] == labels[3] != labels[1] == labels[2]


@pytest.mark.parametrize("leaves", [1_000, 120_000])
def test_a_hub_keeps_the_heavier_of_each_two_rivals(leaves):
    graph = hub(leaves)
    result = cluster(graph)
    optimum = terms_of(graph).values.reshape(-1, 2).min(axis=1).sum()
    assert check(graph, result.labels).cost == optimum


def test_a_large_grid_beats_plain_contraction_on_any_threads():
    graph = segmentation((330, 330), cells=60)
    problem = Problem(graph)
    one, two = (cluster(graph, threads=count) for count in (1, 2))
    assert (one.labels == two.labels).all()
    assert one.cost < 0.99 * problem.clustering(contracted(problem.nodes, Deadline())).cost


class Steps:
    """Two steps that record their units. The first gains this share of the cost, the other nothing."""

    def __init__(self, monkeypatch, share):
        nodes = Problem(segmentation((20, 20), cells=3)).nodes
        self.search = search_from(nodes, np.arange(nodes.n), True, np.random.default_rng(0))
        self.units, budget = {share: [], 0: []}, Budget(0, 1, 99, share=1, follows_gain=True)
        table = [ScheduledStep(self._step(each), *[budget] * 4) for each in self.units]
        monkeypatch.setattr(schedule, "SCHEDULE", table)

    def _step(self, share):
        def run(search, units, deadline):
            self.units[share].append(units)
            search.best.gains[0] += int(share * search.cost)

        return SearchStep(run, lambda search: search.sweep_work)


@pytest.mark.parametrize(
    ("share", "first", "second"), [(0.05, [1, 2, 4], [1]), (0.01, [1], [1]), (0.001, [1], [])]
)
def test_the_default_goes_on_only_while_its_steps_pay(monkeypatch, share, first, second):
    steps = Steps(monkeypatch, share)
    Scheduler(steps.search).run_default(Deadline())
    assert steps.units == {share: first, 0: second}


def test_in_longer_cycles_a_step_that_gains_nothing_falls_behind(monkeypatch):
    steps = Steps(monkeypatch, 0.01)
    scheduler = Scheduler(steps.search)
    for _ in range(4):
        list(scheduler.longer_cycle(Deadline()))
    assert np.divide(steps.units[0.01], steps.units[0]).tolist() == [1, 2, 4, 4]


def test_a_graph_without_a_first_clustering_gets_one_however_short_the_time():
    graph = segmentation((100, 100), cells=6)
    assert cluster(graph, time_limit=1e-9).cost <= 1.05 * cluster(graph).cost
