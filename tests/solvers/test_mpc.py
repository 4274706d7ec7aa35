import json
import os
import signal
import socket
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings

from harness.judge.solution import check_feasibility
from harness.process.workers import dask_client
from harness.verify.points import judged
from harness.verify.subject import Subject
from instances.write import write_pace
from solvers import Graph, cluster, solve_lp
from solvers.model.graph import adjacency_of
from solvers.model.results import usage_of
from solvers.model.sketch import Sketch
from solvers.mpc.atoms import find_atoms
from solvers.mpc.machines import Machines
from solvers.mpc.regions import choose_homes
from solvers.mpc.shards import Sharded
from solvers.precluster.preclustering import precluster
from tests.support import brute_force_optimum, complete, cost_of, family, graphs

GRAPH = family("geometric", 300, radius=0.1)


def solved(**options):
    return cluster(GRAPH, "mpc", 0.5, seed=1, **options).labels.tolist()


@pytest.fixture(scope="module")
def client():
    expected = solved()  # Compiles the kernels once, before the workers need them.
    with dask_client(1, None) as client:
        client.expected = expected
        yield client


@settings(max_examples=15)
@given(graphs(8))
@example(Graph.from_edges(0, []))
@example(Graph.from_edges(1, []))
@example(complete(7))
def test_solutions_are_feasible_and_near_the_optimum(graph):
    claim = Subject.of("mpc", 0.1).solve(graph, 0)
    point = judged(graph, claim.point)
    assert {c.verdict for c in check_feasibility(point, *claim.promise[:2])} == {"passed"}
    assert claim.objective == pytest.approx(point.objective)
    assert claim.objective <= 1.1 * brute_force_optimum(graph) + 1e-9
    result = cluster(graph, "mpc", 0.5)
    assert result.cost == cost_of(graph, result.labels)


def test_the_atoms_are_those_of_one_machine():
    graph, rng = family("ambiguous", 420, size=50, share=1 / 21), np.random.default_rng(0)
    sharded = Sharded.from_graph(Machines(), graph, 4)
    whole = precluster(Sketch.whole(adjacency_of(graph)), 0.3, 0.05, rng)
    assert (
        find_atoms(sharded, choose_homes(sharded, rng), 0.3, rng).tolist() == whole.labels.tolist()
    )
    assert solve_lp(graph, "mpc").objective <= 1.02 * solve_lp(graph, "mwu").objective


def test_no_task_holds_the_graph():
    graph = family("planted", 2000, size=80, noise=0.2)
    usage = usage_of(cluster(graph, "mpc", 0.5, shards=12))
    assert 0 < usage.machine_words < graph.m < usage.total_words


def test_workers_do_not_change_the_answer_even_by_dying(client, monkeypatch):
    assert solved(client=client) == client.expected
    for workers in (2, 4):
        client.cluster.scale(workers)
        client.wait_for_workers(workers)
        assert solved(client=client) == client.expected

    victim, run = next(iter(client.run(os.getpid).values())), Machines.run

    def run_with_a_death(machines, task, arguments):
        if machines.usage.rounds == 40:
            os.kill(victim, signal.SIGKILL)
        return run(machines, task, arguments)

    monkeypatch.setattr(Machines, "run", run_with_a_death)
    assert solved(client=client) == client.expected
    assert victim not in client.run(os.getpid).values()


def test_the_command_line_joins_a_cluster(client, cli):
    address = client.scheduler.address
    write_pace(Path("g.gr"), GRAPH)
    status, output, _ = cli(
        f"solve g.gr --method mpc --epsilon 0.5 --seed 1 --scheduler {address} --json"
    )
    summary = json.loads(output)
    assert (status, summary["m"], summary["cost"]) == (
        0,
        GRAPH.m,
        cost_of(GRAPH, np.array(client.expected)),
    )
    assert summary["rounds"] > 24

    def rows(where):
        assert cli(f"run --family gnp --n 9 --trials 3 {where}")[0] == 0
        return json.loads(Path("reports/gnp.json").read_text())["rows"]

    assert rows("--workers 1") == rows("--workers 2") == rows(f"--scheduler {address}")


def test_an_unreachable_scheduler_is_named(cli, monkeypatch):
    monkeypatch.setattr("harness.process.workers._CONNECT_SECONDS", 0.5)
    write_pace(Path("g.gr"), GRAPH)
    with socket.socket() as ours:  # Bound here but not listening, so it refuses.
        ours.bind(("127.0.0.1", 0))
        status, _, errors = cli(
            f"solve g.gr --method mpc --scheduler 127.0.0.1:{ours.getsockname()[1]}"
        )
    assert (status, "no Dask scheduler answers" in errors) == (2, True)


def test_missing_dask_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    write_pace(Path("g.gr"), GRAPH)
    status, _, errors = cli("solve g.gr --method mpc")
    assert (status, "'mpc' extra" in errors) == (2, True)
