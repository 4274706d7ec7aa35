import threading

import numpy as np
import pytest
from hypothesis import given

from clusterlp import Graph, check, cluster, solve_lp
from harness.judge.solution import check_feasibility
from harness.verify.points import as_fractional_clustering
from harness.verify.subject import Subject
from solvers.methods import mwu
from solvers.model import layers
from solvers.model.graph import adjacency_of
from solvers.model.layers import Layers
from solvers.model.problem import Problem
from solvers.paper.mwu import family as finder
from solvers.runtime.cores import cgroup_quotas
from solvers.runtime.deadline import Deadline
from solvers.runtime.threads import spread, thread_count, using_threads
from solvers.search.first import first_clustering
from tests.support import cost_of, family, graphs

NARROW, WIDE = family("geometric", 6000, radius=0.022), family("power-law", 3000, links=4)


@pytest.fixture
def _all_is_large(monkeypatch):
    monkeypatch.setattr(layers, "BAND_WORK", 2**12)
    monkeypatch.setattr(layers, "_WORK_PER_CALL", 2**12)
    monkeypatch.setattr(finder, "_WORK_PER_JOB", 2**8)


def signed(graph):
    weights = np.random.default_rng(0).integers(-5, 9, graph.m)
    return Graph.from_weights(graph.n, graph.edges, weights)


@pytest.mark.usefixtures("_all_is_large")
@pytest.mark.parametrize("method", ["auto", "mwu"])
@pytest.mark.parametrize("graph", [NARROW, WIDE])
def test_the_result_does_not_depend_on_the_threads(method, graph):
    assert Layers.of(adjacency_of(graph), Deadline()).are_narrow == (graph is NARROW)
    results = [cluster(graph, method, 0.3, seed=3, threads=count) for count in (1, 2, 8)]
    assert len({result.labels.tobytes() for result in results}) == 1
    assert results[0].cost == check(graph, results[0].labels).cost
    assert (cluster(graph, method, 0.3, seed=4).labels != results[0].labels).any()


@pytest.mark.usefixtures("_all_is_large")
def test_tiles_keep_weights_and_constraints():
    graph, edges = signed(NARROW), NARROW.edges
    must, cannot = edges[:200:50].tolist(), edges[-3000::7].tolist()
    one, eight = (cluster(graph, must_link=must, cannot_link=cannot, threads=k) for k in (1, 8))
    assert (one.labels == eight.labels).all()
    assert one.cost == check(graph, one.labels).cost
    assert all(one.labels[u] == one.labels[v] for u, v in must)
    assert all(one.labels[u] != one.labels[v] for u, v in cannot)


@pytest.mark.parametrize("graph", [NARROW, WIDE])
def test_sharing_costs_little_quality(request, graph):
    def values():
        costs = cluster(graph).cost, cluster(signed(graph)).cost
        return np.array([solve_lp(graph).objective, *costs])

    whole = values()
    request.getfixturevalue("_all_is_large")
    assert (values() <= [1.003, 1.003, 1.01] * whole).all()


@pytest.mark.usefixtures("_all_is_large")
def test_the_point_from_bands_is_feasible_and_keeps_its_atoms():
    assert mwu.LayeredGraph.of(adjacency_of(NARROW)).bands.max() >= 3
    claim = Subject.of("mwu", 0.2).solve(NARROW, 0)
    point = as_fractional_clustering(NARROW, claim.point)
    assert {c.verdict for c in check_feasibility(point, *claim.promise[:2])} == {"passed"}
    assert claim.objective == pytest.approx(point.objective)


@pytest.mark.usefixtures("_all_is_large")
@pytest.mark.parametrize("graph", [NARROW, WIDE, signed(NARROW), signed(WIDE)])
@pytest.mark.parametrize("certify", [False, True])
def test_a_stop_at_any_moment_leaves_a_true_cost(graph, certify):
    for limit in np.geomspace(1e-4, 0.1, 8):
        result = cluster(graph, time_limit=limit, certify=certify)
        checked = check(graph, result.labels, result.certificate)
        assert result.cost == checked.cost
        assert not certify or checked.lower_bound == result.certified_bound


@given(graphs(12))
def test_no_link_skips_a_layer(graph):
    found = Layers.of(adjacency_of(graph), Deadline())
    depths = np.searchsorted(found.starts, found.positions, "right")
    assert found.positions[found.order].tolist() == list(range(graph.n))
    assert (abs(np.diff(depths[graph.edges])) <= 1).all()
    renumbered = adjacency_of(Graph.from_edges(graph.n, found.positions[graph.edges]))
    assert all(map(np.array_equal, found.renumbered(adjacency_of(graph)), renumbered))


@given(graphs(12))
def test_the_first_clustering_knows_its_gain(graph):
    found = first_clustering(Problem(graph), Deadline())
    assert graph.m - found.gain == cost_of(graph, found.labels) <= graph.m


def test_jobs_run_on_as_many_threads_as_are_allowed():
    def job(_):
        barrier.wait(60)
        return threading.get_ident(), thread_count()

    for count, jobs, each in (1, 5, 1), (3, 6, 1), (8, 2, 4):
        barrier = threading.Barrier(min(count, jobs))
        with using_threads(count):
            threads, shares = zip(*spread(job, range(jobs)), strict=True)
        assert (len(set(threads)), set(shares)) == (barrier.parties, {each})


def test_an_error_in_a_job_ends_the_others():
    deadline = Deadline()
    with using_threads(4), pytest.raises(ZeroDivisionError):
        spread(lambda number: 1 / (number - 3), range(9), deadline)
    assert deadline.passed


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2"])
def test_bad_threads_are_refused(threads):
    with pytest.raises(ValueError, match="threads must be an integer"):
        cluster([(0, 1)], threads=threads)


@pytest.mark.parametrize(
    ("own", "files", "quotas"),
    [
        ("0::/", {"cpu.max": "max 100000"}, []),
        ("0::/a/b", {"a/b/cpu.max": "800000 100000", "a/cpu.max": "150000 100000"}, [8, 2]),
        ("3:cpu,cpuacct:/x", {"cpu/cpu.cfs_quota_us": "300", "cpu/cpu.cfs_period_us": "100"}, [3]),
        (
            "3:cpu,cpuacct:/",
            {f"cpu,cpuacct/cpu.cfs_{k}_us": "100" for k in ("quota", "period")},
            [1],
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, []),
    ],
)
def test_the_quotas_of_control_groups_are_found(tmp_path, own, files, quotas):
    for name, text in [("../../../proc/self/cgroup", own), *files.items()]:
        path = (tmp_path / "sys/fs/cgroup" / name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n")
    assert cgroup_quotas(tmp_path) == quotas
