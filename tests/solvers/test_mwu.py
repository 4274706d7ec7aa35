"""Tests of the method `mwu`, which solves the cluster LP by multiplicative weights."""

import numpy as np
import pytest
from hypothesis import example, given

from clusterlp import Graph, cluster, solve_lp
from harness.judge.solution import check_feasibility
from harness.verify.points import as_fractional_clustering
from harness.verify.subject import Subject
from harness.verify.sweep import Sweep
from instances.generate.families import generate_planted
from solvers.model.costs import set_gains
from solvers.model.graph import adjacency_of
from solvers.model.sketch import Sketch
from solvers.paper.mwu.covering import reduce_to_covering
from solvers.paper.mwu.family import QueueFinder
from solvers.paper.mwu.parameters import Parameters
from solvers.paper.mwu.weights import weight_rounds
from solvers.paper.precluster.preclustering import precluster
from tests.support import brute_force_optimum, complete, cost_of, cost_of_arcs, family, graphs


@given(graphs(8))
@example(Graph.from_edges(0, []))
@example(Graph.from_edges(1, []))
@example(Graph.from_edges(6, []))
@example(complete(8))
def test_solutions_are_feasible_and_near_the_optimum(graph):
    claim = Subject.of("mwu", 0.1).solve(graph, 0)
    point = as_fractional_clustering(graph, claim.point)
    assert {c.verdict for c in check_feasibility(point, *claim.promise[:2])} == {"passed"}
    assert claim.objective == pytest.approx(point.objective)
    assert claim.objective <= 1.1 * brute_force_optimum(graph) + 1e-9
    result = cluster(graph, "mwu")
    assert result.cost == cost_of(graph, result.labels)
    assert result.lower_bound is None


def test_each_family_is_disjoint_and_of_small_ratio():
    graph, params = family("ambiguous", 140, size=30, share=0.14), Parameters.from_epsilon(0.1)
    adjacency, rng = adjacency_of(graph), np.random.default_rng(0)
    sketch = Sketch.whole(adjacency)
    _, atoms, lp = reduce_to_covering(sketch, precluster(sketch, 0.3, 0.05, rng))
    assert lp.sizes.max() > 1
    shares = []
    for played in weight_rounds(lp.cross, QueueFinder(lp, params, rng), params):
        nodes = played.family.sets
        assert len(set(nodes.items)) == len(nodes.items)
        sets = nodes.expand(atoms)
        costs = sets.sums(adjacency.sizes[sets.items]) / 2 - set_gains(adjacency, sets)
        covers = costs + nodes.sums(lp.cross[nodes.items])
        assert covers == pytest.approx(
            nodes.sums(1.5 * lp.cross[nodes.items]) - played.family.gains
        )
        slack = nodes.sums(np.minimum(played.guess * played.shares, 1.5 * lp.cross)[nodes.items])
        assert (covers <= slack + 1e-6).all()
        shares.append(played.shares[played.covered].sum())
    assert np.mean(shares[params.rounds // 2 :]) == pytest.approx(params.family_mass, abs=0.05)


def test_a_smaller_epsilon_buys_a_better_objective():
    graph = family("gnp", 150, p=0.3)  # hard enough that no run is at the optimum already
    objectives = [solve_lp(graph, "mwu", epsilon).objective for epsilon in (0.5, 0.1, 0.02)]
    assert objectives[0] > objectives[1] > objectives[2]


def test_the_seed_fixes_the_result():
    graph = family("gnp", 60, p=0.2)
    first, again, other = (cluster(graph, "mwu", seed=seed).labels.tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_a_run_cut_short_still_gives_a_clustering():
    graph = family("planted", 200)
    result = cluster(graph, "mwu", time_limit=1e-9)
    assert result.cost == cost_of(graph, result.labels)


@pytest.mark.parametrize(("name", "n", "seed"), [("line-random", 21, 21), ("ring", 12, 9)])
def test_a_fine_epsilon_holds_where_the_best_sets_overlap(name, n, seed):
    graph, truth, _ = Sweep(name, Subject.of("mwu"), n).instance(seed)
    for run in range(36, 44):
        assert solve_lp(graph, "mwu", 0.02, run).objective <= 1.02 * truth.optimum.low


def test_a_ring_at_the_least_epsilon_that_the_docs_claim():
    graph = family("ring", 580, reach=20, noise=0)
    assert solve_lp(graph, "mwu", 0.005).objective <= 1.005 * cost_of_arcs(580, 20)


def test_a_cube_at_the_least_epsilon_that_the_docs_claim():
    """27,776 is the cost of the best clustering known, which has 16 clusters of 32."""
    assert solve_lp(family("cubes", 512, distance=3), "mwu", 0.005).objective <= 1.005 * 27_776


def test_a_fine_epsilon_finds_small_cliques_in_a_dense_background():
    n, edges, labels = generate_planted("blocks", 1056, 0, size=22, inside=1, outside=0.4)
    graph = Graph.from_edges(n, edges)
    assert solve_lp(graph, "mwu", 0.02).objective <= 1.01 * cost_of(graph, labels)


@pytest.mark.parametrize(("stars", "epsilon"), [(70, 0.1), (50, 0.02)])
def test_a_line_graph_whose_stars_all_meet(stars, epsilon):
    """Taking the stars one after another saves a third of the edges."""
    graph = family("johnson", stars * (stars - 1) // 2, k=2, distance=1)
    assert solve_lp(graph, "mwu", epsilon).objective <= 2 / 3 * graph.m
