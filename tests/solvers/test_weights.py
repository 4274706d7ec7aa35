"""Weights, objectives and constraints, against brute force over all partitions."""

import tracemalloc

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from clusterlp import CorrelationClustering, Graph, check, cluster, round_lp, solve_lp
from clusterlp.verification import checked_bound, integer_weights
from harness.judge.optimum import least_cost
from solvers.bounds.prover import Prover
from solvers.model.graph import constraints_of
from solvers.model.problem import Problem
from solvers.model.terms import NO_CONSTRAINTS
from solvers.runtime.deadline import Deadline
from solvers.search.dense import pair_table
from solvers.search.greedy import contracted
from solvers.search.population import Population
from tests.cases import ANY, Case, cases, partitions
from tests.support import signed_graphs

pytestmark = pytest.mark.usefixtures("without_shortcuts")

TRIANGLE = [("a", "b", 3), ("b", "c", 2), ("a", "c", -4)]


@given(cases())
def test_auto_and_exact_reach_the_optimum_and_check_confirms_it(case):
    optimum = case.optimum()
    for method in ("auto", "exact"):
        result = cluster(case.bare, method, must_link=case.must, cannot_link=case.cannot)
        assert case.allows(result.labels)
        assert (case.cost(result.labels), result.cost) == (optimum, float(optimum))
    assert check(case.graph, result.labels, result.certificate).optimal
    assert (
        least_cost(integer_weights(case.graph), *constraints_of(case.graph) or NO_CONSTRAINTS)
        == optimum
    )


@given(cases() | cases(ANY))
def test_the_bound_and_its_certificate_hold_wherever_the_proof_stops(case):
    optimum, problem = case.optimum(), Problem(case.graph)
    prover = Prover(problem, np.arange(problem.nodes.n), np.random.default_rng(0), Deadline())
    while True:
        ledger = prover.ledger
        result = problem.with_bound(
            problem.clustering(ledger.labels), ledger.lower_bound, ledger.proof()
        )
        assert case.allows(result.labels)
        assert checked_bound(case.graph, result.certificate) <= optimum
        assert result.lower_bound <= float(optimum)
        assert not result.optimal or case.cost(result.labels) == optimum
        if prover.is_finished:
            break
        prover.run(1)
    scale = sum(map(abs, case.weights.values())) - case.unlisted * case.n**2
    assert result.lower_bound == pytest.approx(float(optimum), abs=1e-8 * scale)


@given(cases(ANY))
def test_an_expired_limit_still_honours_the_constraints(case):
    result = cluster(case.graph, "exact", time_limit=1e-9)
    assert case.allows(result.labels)
    assert check(case.graph, result.labels, result.certificate).lower_bound <= float(case.optimum())
    assert result.cost == pytest.approx(float(case.cost(result.labels)))


@given(cases(), st.data())
def test_check_finds_every_broken_constraint(case, data):
    labels = data.draw(st.sampled_from(partitions(case.n)))
    if case.allows(labels):
        assert check(case.graph, labels).cost == float(case.cost(labels))
    else:
        with pytest.raises(ValueError, match=r"\d and \d (must|cannot) link"):
            check(case.graph, labels)


def test_unweighted_is_weight_one_with_unlisted_minus_one():
    plain = Graph.from_edges(34, list(nx.karate_club_graph().edges))
    weighted = Graph.from_weights(34, plain.edges, np.ones(plain.m), unlisted=-1)
    assert cluster(plain, "exact").cost == cluster(weighted, "exact").cost == 50
    apart = cluster(plain, "exact", cannot_link=[(0, 1, 2, 3)])
    assert apart.optimal
    assert apart.cost > 50
    assert len(set(apart.labels[:4])) == 4


@pytest.mark.parametrize("resolution", [0.3, 1, 2.5])
def test_objectives_agree_with_networkx_and_igraph(resolution):
    network = nx.les_miserables_graph()
    network.add_edge("Valjean", "Valjean", weight=2.5)
    result = cluster(network, objective="modularity", resolution=resolution)
    expected = nx.community.modularity(network, result.clusters, resolution=resolution)
    checked = check(network, result.labels, objective="modularity", resolution=resolution)
    assert result.modularity == pytest.approx(expected) == checked.modularity

    theirs = igraph.Graph.from_networkx(nx.les_miserables_graph())
    found = theirs.community_leiden("CPM", weights="weight", resolution=resolution, n_iterations=-1)
    options = {"objective": "cpm", "resolution": resolution}
    judged = check(theirs, found.membership, **options)
    assert judged._quality.at(judged.cost) == pytest.approx(found.quality)
    assert cluster(theirs, "exact", **options).cost <= judged.cost


def test_the_karate_club_has_its_known_modularity():
    result = cluster(list(nx.karate_club_graph().edges), objective="modularity", certify=True)
    assert result.optimal
    assert result.modularity == result.modularity_bound == pytest.approx(0.4197896)


@pytest.mark.parametrize(
    ("options", "scores", "weights", "unlisted"),
    [
        ({"weights": "signed"}, [1, -0.25, 2], [0.75, 2], 0),
        ({"weights": "probability"}, [0, 1, 0], [20, -2], -0.05),
        ({"weights": "probability", "threshold": 0.9}, [0.9, 0.1, 0.5], [0, -0.2197], -0.05),
        ({"weights": "similarity"}, [0.9, 0.6, 0.2], [0.4, -0.3], -0.3),
        ({"weights": "distance", "threshold": 5, "unlisted": -1}, [9, 1, 7], [4, -2], -1),
    ],
)
@pytest.mark.filterwarnings("ignore:no pair has")
def test_the_rules_from_scores_to_weights(options, scores, weights, unlisted):
    rows = [(*pair, score) for pair, score in zip(["ab", "ba", "bc"], scores, strict=True)]
    case = Case(3, {(0, 1): weights[0], (1, 2): weights[1]}, unlisted, [], [])
    for source in (rows, pd.DataFrame(rows)):
        for labels in partitions(3):
            assert check(source, labels, **options).cost == float(case.cost(labels))


def test_every_kind_of_input_gives_the_same_problem():
    matrix = np.array([[0, 3, -4], [3, 0, 2], [-4, 2, 0]])
    network = nx.from_numpy_array(matrix)
    for source in (matrix, np.triu(matrix), sparse.csr_array(matrix), network, TRIANGLE):
        result = cluster(source, weights="signed")
        assert (result.cost, result.labels.tolist()) == (2, [0, 0, 1])


@pytest.mark.parametrize(
    ("score", "options", "cause"),
    [
        (np.nan, {"weights": "signed"}, "NaN"),
        (np.inf, {"weights": "signed"}, "infinite"),
        (1.5, {"weights": "probability"}, "between 0 and 1, and one is 1.5"),
        (1e300, {"weights": "signed"}, "too large"),
        (1, {"weights": "signed", "unlisted": 0.5}, "at most 0"),
        (1, {"weights": "distance"}, "need a threshold"),
        (1, {"weights": "odds"}, "choose one of"),
        (-1, {"objective": "modularity"}, "no negative"),
        (1, {"weights": "signed", "resolution": 2}, "needs the objective"),
        (
            1,
            {"weights": "signed", "must_link": [("a", "z")], "vertices": list("abc")},
            "'z', which is no vertex",
        ),
        (1, {"weights": "signed", "cannot_link": ("a", "b")}, "two or more"),
        (
            1,
            {
                "weights": "signed",
                "must_link": [["a", "b"], ["c", "b"]],
                "cannot_link": [["a", "c"]],
            },
            "'a' - 'b' - 'c'",
        ),
        *(
            (1, {"weights": "signed", "method": m}, "auto or exact")
            for m in ("mwu", "sublinear", "mpc")
        ),
    ],
)
def test_bad_input_names_its_cause(score, options, cause):
    with pytest.raises(ValueError, match=cause):
        cluster([("a", "b", score), ("b", "c", 0.5)], **options)


@given(signed_graphs(), st.data())
def test_cluster_and_check_agree_at_extreme_scales(shape, data):
    scales = st.sampled_from(data.draw(st.sampled_from([[-310], [-323], [-300, -1], [-160], [12]])))
    weights = [float(f"{3 * whole:.0f}e{data.draw(scales)}") for whole in shape.weights]
    unlisted = -data.draw(st.integers(0, 1)) * float(f"1e{data.draw(scales)}")
    graph = Graph.from_weights(shape.n, shape.edges, weights, unlisted)
    result = cluster(graph, certify=True)
    checked = check(graph, result.labels, result.certificate)
    assert result.cost == pytest.approx(checked.cost, rel=1e-12, abs=1e-321)
    assert checked.optimal or not result.optimal


def test_modularity_of_huge_and_tiny_weights():
    cliques = nx.disjoint_union_all([nx.complete_graph(k) for k in (3, 5, 7)])
    assert (
        cluster([(*pair, np.pi * 1e12) for pair in cliques.edges], objective="modularity").cost == 0
    )
    with pytest.raises(ValueError, match="too small"):
        cluster([(0, 1, 7e-310)], objective="modularity")


def test_the_lp_takes_no_weights():
    graph = Graph.from_weights(2, [(0, 1)], [2])
    with pytest.raises(ValueError, match="no weights"):
        solve_lp(graph, "exact")
    with pytest.raises(ValueError, match="no weights"):
        round_lp(graph, solve_lp([(0, 1)]))


def test_memory_follows_the_listed_pairs_and_the_groups():
    n = 60_000
    pairs = np.column_stack([np.arange(n - 1), np.arange(1, n)])
    graph = Graph.from_weights(n, pairs, np.arange(n - 1) % 3 - 0.5, unlisted=-0.1)
    cluster(Graph.from_weights(3, pairs[:2], [1, 1]), cannot_link=[(0, 2)])
    tracemalloc.start()
    labels = cluster(graph, cannot_link=[range(0, n, 2)]).labels
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(set(labels[::2])) == n // 2
    assert peak < 2000 * n


def random_signed(n, density):
    rng = np.random.default_rng(0)
    pairs = np.argwhere(np.triu(rng.random((n, n)) < density, 1))
    return Graph.from_weights(n, pairs, rng.normal(size=len(pairs)))


@pytest.mark.parametrize(("n", "density"), [(80, 1), (3000, 0.006)])
def test_the_result_does_not_depend_on_the_threads(n, density):
    graph = random_signed(n, density)
    assert len({cluster(graph, seed=3, threads=count).labels.tobytes() for count in (1, 2, 8)}) == 1


def test_after_greedy_contraction_no_two_clusters_attract():
    nodes = Problem(random_signed(200, 0.05)).nodes
    labels = contracted(nodes, Deadline())
    assert nodes.gain(labels) > 0
    assert not nodes.contract(labels).attractions.any()


def test_a_population_alone_finds_the_optimum_of_a_dense_graph():
    graph = random_signed(13, 1)
    problem, rngs = Problem(graph), np.random.default_rng(0).spawn(2)
    labels = Population(pair_table(problem.nodes), np.arange(13), rngs, Deadline()).best_after(40)
    optimum = least_cost(integer_weights(graph), *NO_CONSTRAINTS)
    assert problem.clustering(labels).cost == pytest.approx(float(optimum))


def test_the_estimator_takes_weights_and_constraints():
    points = [[0], [0], [1], [9], [9.5]]
    estimator = CorrelationClustering(threshold=2, weights="distance", certify=True)
    assert estimator.fit_predict(points).tolist() == [0, 0, 0, 1, 1]
    assert estimator.fit_predict(points, cannot_link=[(3, 4)]).tolist() == [0, 0, 0, 1, 2]
    assert estimator.cost_ == estimator.lower_bound_ == 1.5
    signed = CorrelationClustering(metric="precomputed", weights="signed")
    assert signed.fit([[0, 3, -4], [3, 0, 2], [-4, 2, 0]]).cost_ == 2
    with pytest.raises(ValueError, match="gives distance weights"):
        CorrelationClustering(weights="probability").fit(points)
