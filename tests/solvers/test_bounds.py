"""Exact pricing, merges, branching and the prover, against enumeration and the verifier."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clusterlp import Graph, cluster, solve_lp
from clusterlp.verification import checked_bound
from instances.objects import as_graph
from solvers.bounds.ledger import Ledger
from solvers.bounds.packings.branching import PackingSearch
from solvers.bounds.packings.lp import PairLP
from solvers.bounds.prices.pricing import Pricer
from solvers.bounds.prices.prover import PriceProver
from solvers.bounds.prover import Prover
from solvers.exact.enumeration import enumerate_columns, optimal_clustering, solve_enumerated
from solvers.methods.auto import bracket_lp
from solvers.methods.context import RunContext
from solvers.model.certificate import certificate_of, record_of
from solvers.model.graph import adjacency_of
from solvers.model.problem import Problem
from solvers.model.proofs import SCALE, Branch
from solvers.model.weighted import WeightedGraph
from solvers.runtime.deadline import Deadline
from solvers.search.crossover import ScoredClustering
from solvers.search.reductions import reduce_safely
from tests.support import brute_force_optimum, cost_of, family, graphs, subset_table

pytestmark = pytest.mark.usefixtures("without_shortcuts")

seeds = st.integers(0, 10**6)


def random_prices(graph, seed):
    return np.random.default_rng(seed).integers(0, 4, graph.n) * SCALE // 2 + seed % 3


@settings(max_examples=150)
@given(graphs(11), seeds)
def test_exact_pricing_equals_enumeration(graph, seed):
    members, gains, _ = subset_table(graph)
    prices = random_prices(graph, seed)
    repair = Pricer(adjacency_of(graph)).repair(prices, 10**9, np.inf, Deadline())
    assert repair.is_exact
    assert (SCALE * gains <= members @ repair.prices).all()
    assert (repair.sets.height > 0) == (SCALE * gains > members @ prices).any()
    assert (repair.sets.height > 0) == (repair.prices > prices).any()


@given(graphs(11), seeds, st.integers(0, 300), st.integers(0, 3000))
def test_interrupted_pricing_still_gives_feasible_prices(graph, seed, root_work, total_work):
    members, gains, _ = subset_table(graph)
    repair = Pricer(adjacency_of(graph)).repair(
        random_prices(graph, seed), root_work, total_work, Deadline()
    )
    assert (SCALE * gains <= members @ repair.prices).all()


@given(graphs(11), seeds)
def test_the_listing_holds_every_undominated_set_of_small_slack(graph, seed):
    members, gains, undominated = subset_table(graph)
    pricer, floor = Pricer(adjacency_of(graph)), -(seed % (3 * SCALE)) - 1
    prices = pricer.repair(random_prices(graph, seed), 10**9, np.inf, Deadline()).prices
    wanted = undominated & (members.sum(axis=1) > 1) & (SCALE * gains - members @ prices > floor)
    listed = pricer.sets_above(prices, floor, 10**4, np.inf, Deadline())
    assert sorted(sorted(each) for each in listed.each()) == sorted(
        np.flatnonzero(row).tolist() for row in members[wanted]
    )


@given(graphs(8), seeds)
def test_the_bound_holds_at_every_step_and_ends_at_the_optimum(graph, seed):
    optimum, rng = brute_force_optimum(graph), np.random.default_rng(seed)
    prover = Prover(Problem(graph), rng.integers(0, 3, graph.n), rng, Deadline())
    while not prover.is_finished:
        prover.run(1)
        assert prover.ledger.lower_bound <= optimum
    assert cost_of(graph, prover.ledger.labels) == prover.ledger.lower_bound == optimum
    assert checked_bound(graph, certificate_of(graph, prover.ledger.proof())) <= optimum


@given(graphs(8), st.integers(1, 3))
def test_safe_merges_keep_an_optimum(graph, copies):
    twins = Graph.from_edges(
        graph.n + copies - 1,
        [*graph.edges.tolist(), *combinations(range(max(0, graph.n - 1), graph.n + copies - 1), 2)],
    )
    reduced = reduce_safely(WeightedGraph.of(adjacency_of(twins)), Deadline())
    search = exhaustive_search(reduced.graph)
    assert twins.m - reduced.inner_gain - search.most_gain == brute_force_optimum(twins)
    assert cost_of(twins, search.best.labels[reduced.node_of]) == brute_force_optimum(twins)


def exhaustive_search(weighted):
    rng, alone = np.random.default_rng(0), np.arange(weighted.n)
    search = PackingSearch(
        PairLP(weighted, alone, rng, SCALE), ScoredClustering.of(weighted, alone), rng, Deadline()
    )
    list(search.solve_root())
    list(search.branch())
    return search


def test_a_gap_is_closed_by_branching_with_a_certificate():
    graph = as_graph(nx.disjoint_union(nx.line_graph(nx.complete_graph(6)), nx.cycle_graph(5)))
    result = cluster(graph, "exact")
    assert result.cost == result.lower_bound == 38
    assert checked_bound(graph, result.certificate) == 38
    ring = Graph.from_edges(
        11, [(0, 10), (5, 10), *((v, v // 5 * 5 + (v + 1) % 5) for v in range(10))]
    )
    chain = as_graph(nx.line_graph(nx.petersen_graph()))
    for each in (ring, chain):
        proven = cluster(each, "exact")
        assert checked_bound(each, proven.certificate) == cost_of(each, optimal_clustering(each))


def test_branching_alone_finds_and_proves_the_optimum():
    graph = family("line-complete", 15, k=6)
    search = exhaustive_search(WeightedGraph.of(adjacency_of(graph)))
    assert graph.m - search.most_gain == graph.m - search.best.gain == 35
    assert any(isinstance(node, Branch) for node in search.tree)


def test_listing_columns_closes_a_gap():
    graph = family("line-complete", 15, k=6)
    ledger = Ledger(Problem(graph), np.arange(15))
    prover = PriceProver(ledger, np.array([0]), np.random.default_rng(0), Deadline())
    while not prover.has_converged:
        list(prover.attempt(16))
    assert ledger.lower_bound == 30
    list(prover.close_gap())
    assert ledger.lower_bound == cost_of(graph, ledger.labels) == 35


@pytest.mark.parametrize("name", ["gnp", "line-random", "odd-cycles", "geometric"])
def test_column_generation_reaches_the_enumerated_lp_optimum(name):
    for seed in range(3):
        graph = family(name, 18, seed)
        bracket = bracket_lp(graph, RunContext.of(), 10**8, 1e10)
        value = solve_enumerated(graph.n, enumerate_columns(graph)).value
        assert bracket.is_optimal
        assert value - 1e-3 <= bracket.lower <= value + 1e-9
        assert bracket.point.objective(adjacency_of(graph)) == pytest.approx(value, abs=1e-4)


@pytest.mark.filterwarnings("ignore:weights")
def test_known_lp_values_beyond_enumeration():
    assert solve_lp(nx.karate_club_graph(), "exact").objective == pytest.approx(50)
    assert solve_lp(nx.les_miserables_graph(), "exact").objective == pytest.approx(103)
    assert solve_lp(nx.les_miserables_graph(), "auto").objective == pytest.approx(103, abs=0.5)


def test_a_dense_graph_is_proven_by_stars():
    graph = family("planted", 150, size=50, noise=0.25)
    result = cluster(graph, "exact")
    assert record_of(result.certificate)["star_proofs"]
    assert checked_bound(graph, result.certificate) == result.cost == cost_of(graph, result.labels)


@pytest.mark.parametrize("method", ["auto", "mwu", "sublinear", "mpc"])
def test_certify_adds_a_bound_to_any_method(method):
    graph = family("gnp", 18, p=0.3)
    plain, certified = cluster(graph, method), cluster(graph, method, certify=True)
    assert certified.lower_bound == cost_of(graph, optimal_clustering(graph))
    assert certified.cost == plain.cost
    assert certified.gap == pytest.approx(certified.cost / certified.lower_bound - 1)


@pytest.mark.parametrize("limit", [1e-6, 0.02, 0.3])
def test_a_time_limit_leaves_a_valid_bound(limit):
    graph = family("line-complete", 45, k=10)
    result = cluster(graph, "exact", time_limit=limit)
    assert checked_bound(graph, result.certificate) <= result.lower_bound < result.cost
    assert result.cost == cost_of(graph, result.labels)
