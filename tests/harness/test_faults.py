"""Each broken solver must be caught by the check that is meant for it."""

from dataclasses import replace

import numpy as np
import pytest

from harness.judge.definitions import FractionalClustering
from harness.judge.expectation import expected_classic_cost, expected_pivot_cost
from harness.judge.solution import check_approximation
from harness.judge.verdicts import Interval
from harness.verify.subject import Subject
from harness.verify.trial import run_trial
from solvers import Graph
from solvers.model.graph import adjacency_of
from solvers.model.point import Point
from solvers.rounding.classic import classic_pivot
from solvers.runtime.arrays import Rows
from tests.support import complete, family

# A clique, which is an atom, beside an odd cycle, whose LP optimum is fractional.
GRAPH = Graph.from_edges(11, [*complete(6).edges, *((6 + v, 6 + (v + 1) % 5) for v in range(5))])
ALONE = Point(Rows.from_lists(np.arange(11)[:, None]), np.ones(11))


def reweighted(claim, weights):
    return claim._replace(point=claim.point._replace(weights=weights))


def with_set(claim, members, weight):
    """Add a set, with a mirror image of negative weight unless the weight is tiny."""
    extra = Point(Rows.from_lists([members, members]), np.array([weight, -weight]))
    return claim._replace(point=Point.stack(claim.point, extra))


def honestly(claim, point):
    return claim._replace(point=point, objective=point.objective(adjacency_of(GRAPH)))


def diluted(claim):
    parts = (
        claim.point._replace(weights=0.999 * claim.point.weights),
        claim.point._replace(weights=0.001 * claim.point.weights),
    )
    return claim._replace(point=Point.stack(*parts))


SOLVER_FAULTS = {
    "lost mass": ("mass is 1", lambda c: reweighted(c, 0.99 * c.point.weights)),
    "a negative weight": ("z ≥ 0", lambda c: with_set(c, [6, 7], 0.5)),
    "a tiny weight": ("z ≥ Δ", diluted),
    "a split atom": ("atoms are whole", lambda c: honestly(c, ALONE)),
    "a misreported objective": (
        "objective as reported",
        lambda c: c._replace(objective=c.objective - 0.1),
    ),
    "all singletons": (
        "obj ≤ (1+ε) OPT",
        lambda c: honestly(c, ALONE)._replace(atoms=np.arange(11)),
    ),
    "below LP*": (
        "LP* ≤ obj",
        lambda c: honestly(c, Point(Rows.from_lists([range(6), *GRAPH.edges[15:]]), np.ones(6))),
    ),
}
RESULT_FAULTS = {
    "a bound too high": ("bound ≤ OPT", lambda r: replace(r, lower_bound=4)),
    "a misreported cost": ("cost as reported", lambda r: replace(r, _cost=r.cost - 1)),
}


def ignoring_z(graph, flags, labels, rng):
    return np.array([classic_pivot(adjacency_of(graph), rng) for _ in flags])


ROUNDING_FAULTS = {
    "ignores z": ("cluster rounding has its closed form", ignoring_z),
    "pivots take nobody": (
        "pivot rounding has its expectation",
        lambda g, flags, labels, rng: np.where(flags[:, None], labels, np.arange(g.n)),
    ),
}


def failed_checks(subject, graph=GRAPH):
    return {
        c["name"] for c in run_trial(graph, subject, 0)["open_checks"] if c["verdict"] == "failed"
    }


def test_the_honest_subject_passes():
    assert run_trial(GRAPH, Subject(), 0)["verdict"] == "passed"


@pytest.mark.parametrize(("check", "fault"), SOLVER_FAULTS.values(), ids=SOLVER_FAULTS)
def test_a_broken_solver(check, fault):
    class Broken(Subject):
        def solve(self, graph, seed):
            return fault(super().solve(graph, seed))

    assert check in failed_checks(Broken())


@pytest.mark.parametrize(("check", "fault"), RESULT_FAULTS.values(), ids=RESULT_FAULTS)
def test_a_broken_result(check, fault):
    class Broken(Subject):
        def cluster(self, graph, seed):
            return fault(super().cluster(graph, seed))

    assert failed_checks(Broken()) == {check}


@pytest.mark.parametrize(("check", "fault"), ROUNDING_FAULTS.values(), ids=ROUNDING_FAULTS)
def test_a_broken_rounding(check, fault):
    class Broken(Subject):
        def draw(self, graph, point, by_clocks, rng):
            return fault(graph, by_clocks, super().draw(graph, point, by_clocks, rng), rng)

    assert check in failed_checks(Broken(), family("stars", 11, centres=1))


def test_a_rounding_past_its_ratio():
    class Broken(Subject):
        def draw(self, graph, point, by_clocks, rng):
            return super().draw(graph, point, by_clocks, rng) * by_clocks[:, None]

    assert "rounded ≤ ratio × obj" in failed_checks(Broken(), family("odd-cycles", 21, 1, chords=2))


def test_a_bound_alone_never_passes_a_doubtful_objective():
    verdicts = [
        check_approximation(value, Interval(10, 12), 0.1).verdict for value in (11, 12, 13.3)
    ]
    assert verdicts == ["passed", "undecided", "failed"]


def test_exact_expectations_by_hand():
    halves = [np.array(each) for each in ([0, 1], [0], [1])], np.full(3, 0.5)
    apart = FractionalClustering(2, np.empty((0, 2), int), *halves)
    assert [expected_pivot_cost(apart, rule) for rule in ("paper", "linear", "gss")] == [
        0.75,
        0.5,
        0.75,
    ]
    # On a star with 3 leaves: the centre as pivot costs 3, a leaf costs 2.
    assert expected_classic_cost(4, np.array([[0, 1], [0, 2], [0, 3]])) == pytest.approx(9 / 4)
