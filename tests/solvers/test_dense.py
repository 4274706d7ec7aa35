"""Prices on a matrix, and their verifier, against all subsets and all partitions."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clusterlp import check, cluster
from clusterlp.checking.certificate import Rejected, Watch
from clusterlp.checking.certificate.partitions import has_partition
from clusterlp.verification import checked_bound
from instances.objects import as_graph
from solvers.bounds import prover as schedule
from solvers.bounds.dense import pricing
from solvers.bounds.dense.covers import CoverSearch, as_words
from solvers.bounds.dense.optimum import matrix_optimum
from solvers.bounds.dense.pricing import MatrixPricer
from solvers.bounds.tracks import by_matrix_prices
from solvers.exact.enumeration import enumerate_columns, solve_enumerated
from solvers.model.certificate import record_of
from solvers.model.graph import adjacency_of
from solvers.model.problem import Problem
from solvers.runtime.deadline import Deadline
from tests.cases import ANY, cases, partitions
from tests.support import family

pytestmark = pytest.mark.usefixtures("without_shortcuts")

seeds = st.integers(0, 10**6)


@pytest.fixture
def matrix_alone(monkeypatch):
    monkeypatch.setattr(schedule, "SCHEDULE", [schedule.ScheduleEntry(by_matrix_prices, 0, 0, 0)])
    monkeypatch.setattr(schedule, "BATCH_ROUNDS", ())


def result_of(generator):
    try:
        while True:
            next(generator)
    except StopIteration as end:
        return end.value


def subsets(n):
    return np.arange(1, 2**n)[:, None] >> np.arange(n) & 1


def leaf_of(certificate):
    return record_of(certificate)["star_proofs"][0]["tree"][0]


@given(st.integers(2, 12), seeds, st.sampled_from([1, 10**3, 10**14]))
def test_the_listing_holds_exactly_the_useful_sets_of_small_slack(n, seed, unit):
    rng, members = np.random.default_rng(seed), subsets(n)
    upper = np.triu(
        rng.choice([-9, -2, -1, 0, 1, 2], (n, n)) * unit + rng.integers(0, 2, (n, n)), 1
    )
    marginals, prices = members @ (upper + upper.T), rng.integers(0, 2 * unit, n)
    gains, allowed = (marginals * members).sum(axis=1) // 2, int(rng.integers(0, 3 * unit))
    pricer = MatrixPricer(upper + upper.T, 1, rng, Deadline())

    def listed():
        return result_of(pricer.listed(prices, result_of(pricer.fit(prices, allowed)), allowed))

    while (slacks := members @ prices - gains).min() < 0:
        assert len(listed().violated)
        prices += members[np.argmin(slacks)] * -(slacks.min() // 2)
    is_useful = ((marginals > 0) | (members == 0)).all(axis=1) | (members.sum(axis=1) == 1)
    wanted = np.flatnonzero(is_useful & (slacks <= allowed))
    words, found, violated = listed()
    assert not len(violated)
    assert sorted(zip(words[:, 0] - 1, found, strict=True)) == list(
        zip(wanted, slacks[wanted], strict=True)
    )


@given(st.integers(1, 7), seeds, st.sampled_from([0, 60, 121]))
def test_both_searches_for_partitions_agree_with_brute_force(n, seed, extra):
    """The extra nodes form one more set, which moves the others across the words' border."""
    rng = np.random.default_rng(seed)
    masks = rng.permutation(np.arange(1, 2**n))[: rng.integers(1, 2**n)]
    slack_of = dict(zip(masks.tolist(), rng.integers(0, 5, len(masks)).tolist(), strict=True))

    def slack(labels):
        clusters = [sum(1 << v for v in range(n) if labels[v] == c) for c in set(labels)]
        return sum(slack_of.get(mask, 100) for mask in clusters)

    least, allowed = min(map(slack, partitions(n))), int(rng.integers(0, 9))
    sets = np.pad(subsets(n)[masks - 1], ((0, bool(extra)), (extra, 0))).astype(bool)
    sets[len(masks) :, :extra] = True
    words, slacks = as_words(sets), np.array([*slack_of.values(), 0][: len(sets)])
    table = np.column_stack([slacks, words])[slacks <= allowed]
    assert has_partition(n + extra, table, allowed, Watch()) == (least <= allowed)
    search, found = CoverSearch(n + extra, words, slacks, allowed), allowed + 1
    for labels, _ in search.run():
        if labels is not None:
            found = slack(labels[extra:])
            search.allowed = found - 1
    assert found == min(least, allowed + 1)


@given(cases() | cases(ANY))
def test_prices_alone_reach_the_optimum_from_singletons(matrix_alone, case):
    problem = Problem(case.graph)
    prover = schedule.Prover(
        problem, np.arange(problem.nodes.n), np.random.default_rng(0), Deadline()
    )
    prover.run(np.inf)
    ledger, optimum = prover.ledger, case.optimum()
    result = problem.clustering(ledger.labels)
    result = problem.with_bound(result, ledger.lower_bound, ledger.proof())
    assert case.allows(result.labels)
    assert checked_bound(case.graph, result.certificate) <= optimum
    if problem.is_exact:
        assert checked_bound(case.graph, result.certificate) == case.cost(result.labels) == optimum


@pytest.mark.parametrize(
    "graph", [nx.complete_bipartite_graph(11, 11), nx.complete_bipartite_graph(10, 12)]
)
def test_bicliques_are_proven_with_a_certificate_in_little_work(graph):
    graph = as_graph(graph)
    prover = schedule.Prover(Problem(graph), np.arange(22), np.random.default_rng(0), Deadline())
    prover.run(2e9)
    assert prover.ledger.proof().lower_bound == cluster(graph).cost == 110


def test_a_listing_that_overflows_proves_nothing(matrix_alone, monkeypatch):
    monkeypatch.setattr(pricing, "_MOST_KEPT", 3)
    graph = family("line-complete", 15, k=6)
    prover = schedule.Prover(Problem(graph), np.arange(15), np.random.default_rng(0), Deadline())
    race = prover._race(0)
    assert sum(race) > 0
    assert prover.ledger.lower_bound == 0


def test_a_component_of_more_than_one_word(matrix_alone):
    graph = family("gnp", 66, p=0.25)
    result = cluster(graph, "exact")
    assert len(leaf_of(result.certificate)["nodes"]) > 64
    assert check(graph, result.labels, result.certificate).optimal


@pytest.mark.parametrize(
    ("forge", "cause"),
    [
        (lambda leaf: {"most_gain": leaf["most_gain"] - 1}, "a clustering gains more"),
        (
            lambda leaf: {"prices": [leaf["prices"][0] // 2, *leaf["prices"][1:]]},
            "a set of vertices",
        ),
        (lambda leaf: {"nodes": leaf["nodes"][:1] + leaf["nodes"][:-1]}, "once each"),
        (lambda leaf: {"prices": [2**59] * len(leaf["prices"])}, "too large"),
        (lambda leaf: {"diagonals": leaf["diagonals"][1:]}, "lacks diagonals"),
        (lambda leaf: {"diagonals": [[0] * len(each) for each in leaf["diagonals"]]}, "too small"),
    ],
)
def test_forged_prices_are_rejected(matrix_alone, forge, cause):
    graph = family("line-complete", 15, k=6)
    certificate = cluster(graph, "exact").certificate
    assert checked_bound(graph, certificate) == 35
    leaf_of(certificate).update(forge(leaf_of(certificate)))
    with pytest.raises(Rejected, match=cause):
        checked_bound(graph, certificate)


@given(seeds, st.sampled_from([1, 30, 2**35]), st.sampled_from([0, -(2**19), -(2**40)]))
def test_no_hint_hides_a_better_clustering(matrix_alone, seed, factor, floor):
    graph = family("gnp", 11, seed % 4, p=0.55)
    certificate, rng = cluster(graph, "exact").certificate, np.random.default_rng(seed)
    leaf = leaf_of(certificate)
    diagonals = [rng.integers(2**24, 2**26, len(each)) * factor for each in leaf["diagonals"]]
    leaf.update(floor=floor, diagonals=[each.tolist() for each in diagonals])
    checked_bound(graph, certificate)
    leaf["most_gain"] -= 1
    with pytest.raises(Rejected, match="a clustering gains more"):
        checked_bound(graph, certificate)


@pytest.mark.parametrize("seed", range(3))
def test_the_lp_optimum_equals_the_enumerated_one(seed):
    graph = family("gnp", 17, seed, p=0.5)
    bracket = matrix_optimum(adjacency_of(graph), np.arange(17), np.random.default_rng(0), 1e10)
    value = solve_enumerated(graph.n, enumerate_columns(graph)).value
    assert bracket.is_optimal
    assert value - 1e-4 <= bracket.lower <= value
    assert bracket.point.objective(adjacency_of(graph)) == pytest.approx(value, abs=1e-4)
