"""Tiny components are solved and proven together. Solver and verifier each meet brute force."""

import json
import os
import subprocess
import sys
from pathlib import Path
from shlex import split

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

from clusterlp import Graph, check, cluster, load_certificate, save_certificate
from clusterlp.checking.certificate import Rejected, Watch
from clusterlp.verification import checked_bound, exact_cost, integer_weights
from harness.judge.optimum import least_cost
from instances.generate.shapes import triangles
from solvers.model.certificate import Certificate, record_of
from solvers.model.terms import NO_CONSTRAINTS
from solvers.search.tiny import ALWAYS_TINY, without_shortcuts
from tests.cases import ANY, cases, partitions
from tests.support import brute_force_optimum, graphs
from tests.test_project import ROOT


def enumerated(result, **changes):
    """The result's certificate, with no proof but the enumeration of every component."""
    return Certificate(record_of(result.certificate) | {"enumerated": 12} | changes)


@settings(max_examples=150)
@given(cases())
def test_the_optimum_is_found_and_verified_and_one_unit_more_is_rejected(case):
    result = cluster(case.graph, certify=True)
    assert case.allows(result.labels)
    assert (
        case.cost(result.labels) == case.optimum() == checked_bound(case.graph, result.certificate)
    )
    record = record_of(result.certificate)
    assert not record["star_proofs"]
    with pytest.raises(Rejected, match="proves only"):
        checked_bound(case.graph, enumerated(result, lower_bound=record["lower_bound"] + 1))


@given(cases(ANY))
def test_under_rounded_weights_the_bound_stays_true(case):
    result = cluster(case.graph, certify=True)
    assert checked_bound(case.graph, result.certificate) <= case.optimum()


@given(graphs(8))
def test_without_weights(graph):
    result, optimum = cluster(graph, "exact"), brute_force_optimum(graph)
    assert result.cost == checked_bound(graph, result.certificate) == optimum
    with pytest.raises(Rejected, match="proves only"):
        checked_bound(graph, enumerated(result, lower_bound=int(optimum) + 1))


@given(cases(), st.integers(1, 4))
def test_under_a_size_limit(case, limit):
    fitting = [p for p in partitions(case.n) if np.bincount(p or [0]).max() <= limit]
    result = cluster(case.bare, max_size=limit)
    assert np.bincount(result.labels).max(initial=0) <= limit
    assert case.cost(result.labels) == min(map(case.cost, fitting))


def test_components_of_every_size_with_pairs_between_them():
    rng, pairs, weights, optimum, n = np.random.default_rng(0), [], [], 0, 0
    for size in [*range(1, ALWAYS_TINY + 2)] * 2:
        own = np.argwhere(np.triu(np.ones((size, size)), 1))
        drawn = rng.integers(-6, 9, len(own))
        optimum += least_cost(
            integer_weights(Graph.from_weights(size, own, drawn)), *NO_CONSTRAINTS
        )
        pairs, weights, n = [*pairs, *(own + n), (n, n + size)], [*weights, *drawn, -3], n + size
    shuffled = rng.permutation(n + 1)
    graph = Graph.from_weights(n + 1, shuffled[np.array(pairs)], weights)
    result = cluster(graph, "exact")
    assert exact_cost(graph, result.labels) == optimum == checked_bound(graph, result.certificate)


def test_very_many_components_need_no_proof_of_their_own():
    graph = triangles(30_000)
    result = cluster(graph, time_limit=3600)
    record = record_of(result.certificate)
    assert (record["format_version"], record["enumerated"], record["star_proofs"]) == (4, 3, [])
    assert check(graph, result.labels, result.certificate).optimal
    with pytest.raises(Rejected, match="proves only 0"):
        checked_bound(graph, enumerated(result, enumerated=2))
    with pytest.raises(Rejected, match="not an integer from 0 to 16"):
        checked_bound(graph, enumerated(result, enumerated=40))
    with pytest.raises(TimeoutError, match="3-node components"):
        checked_bound(graph, result.certificate, Watch(1e-9))


def test_version_4_is_stored_and_a_later_one_is_refused(tmp_path):
    graph, path = triangles(5), Path(tmp_path, "proof.json")
    result = cluster(graph, certify=True)
    save_certificate(result.certificate, path)
    assert check(graph, result.labels, load_certificate(path)).optimal
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 5}))
    with pytest.raises(ValueError, match="format_version is 5"):
        load_certificate(path)


@pytest.mark.parametrize(("sizes", "most"), [([16], 16), ([13, 14, 15], 15), ([13, 16], 13)])
def test_a_few_larger_components_are_enumerated_too(sizes, most):
    pairs = np.argwhere(np.triu(block_diag(*(np.ones((size, size)) for size in sizes)), 1))
    graph = Graph.from_weights(
        sum(sizes), pairs, np.random.default_rng(0).integers(-6, 9, len(pairs))
    )
    result = cluster(graph, "exact")
    record = record_of(result.certificate)
    with without_shortcuts():
        assert (
            cluster(graph, "exact").cost == result.cost == checked_bound(graph, result.certificate)
        )
    assert (record["enumerated"], len(record["star_proofs"])) == (most, max(sizes) > most)
    with pytest.raises(Rejected, match="proves only"):
        checked_bound(graph, Certificate(record | {"lower_bound": record["lower_bound"] + 1}))


@pytest.mark.parametrize(
    ("copies", "modules"),
    [(1, set()), (1_000, {"components", "edges", "graph", "tiny", "weighted"})],
)
def test_a_first_run_on_tiny_components_compiles_no_search_and_starts_no_helper(
    tmp_path, copies, modules
):
    rows = (f"x{i},y{i},0.9\ny{i},z{i},0.8\nx{i},z{i},0.1\n" for i in range(copies))
    Path(tmp_path, "pairs.csv").write_text("a,b,score\n" + "".join(rows))
    code = """from clusterlp.cli import app, compiling
compiling.thread_count = lambda: 2
compiling._helper = lambda stages: exit("a helper")
app.main()"""
    arguments = split("solve pairs.csv --weights probability --adaptive --certify -o out.csv")
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT)}
    output = subprocess.check_output(
        [sys.executable, "-c", code, *arguments], cwd=tmp_path, env=env
    )
    assert b"proven optimal" in output
    compiled = {path.name.split(".")[0] for path in tmp_path.rglob("*.nbi")}
    assert compiled == modules


def test_interpreted_kernels_give_the_results_of_compiled_ones(tmp_path):
    code = """import sys
from contextlib import nullcontext
import numpy as np
from clusterlp import cluster
from solvers.runtime.interpreting import interpreting
from solvers.search.tiny import _solve
rng = np.random.default_rng(0)
kinds = [{}, {"objective": "modularity"}, {"weights": "signed", "cannot_link": [(0, 1)]}]
for options in 10 * kinds:
    pairs = [(u, v) for u in range(7) for v in range(u) if u == v + 1 or rng.random() < 0.5]
    rows = [(*pair, rng.normal(0.3)) for pair in pairs] if "weights" in options else pairs
    with interpreting() if sys.argv[1:] else nullcontext():
        result = cluster(rows, **options)
    print(result.labels, result.cost, result.modularity)
print(bool(_solve.signatures))"""
    (*compiled, is_compiled), (*interpreted, is_also_compiled) = (
        subprocess.check_output([sys.executable, "-c", code, *flag], cwd=ROOT).splitlines()
        for flag in ([], ["interpreting"])
    )
    assert (is_compiled, is_also_compiled) == (b"True", b"False")
    assert compiled == interpreted
