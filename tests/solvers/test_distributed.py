import json
import os
import platform
import signal
import time
from fractions import Fraction

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from dask.sizeof import sizeof
from distributed import get_worker

from clusterlp import Certificate, Graph, check, cluster
from clusterlp.distributed import run
from clusterlp.distributed.client import dask_client
from solvers.distributed import parts
from solvers.distributed.components import connected_components
from solvers.distributed.names import ids_of
from solvers.distributed.parts import Parts
from solvers.distributed.rows import pair_table, table, totals
from solvers.model.certificate import record_of
from solvers.model.graph import component_labels
from tests.support import family, scored_blocks

PAIRS = scored_blocks(40, 9)
LINKS = {"must_link": [("r0_0", "r5_1")], "cannot_link": [("r1_0", "r1_1"), ("r7_0", "r9_0")]}


def in_parts(frame, count=2):
    return dd.from_pandas(frame, npartitions=count)


def partition(result):
    return sorted(sorted(map(str, each)) for each in result.clusters)


@pytest.mark.parametrize(
    "options",
    [
        {"weights": "probability"},
        {"weights": "similarity", "threshold": 0.5, **LINKS},
        {"threshold": 0.5, **LINKS},
    ],
)
def test_a_frame_gets_the_optimum_of_one_process_and_a_proof_that_holds(threaded, options):
    result = cluster(in_parts(PAIRS), client=threaded, certify=True, machine_words=900, **options)
    assert len(record_of(result.certificate)["parts"]) > 2
    checked = check(PAIRS, result.labels, result.certificate, **options)
    optimum = cluster(PAIRS, "exact", **options).cost
    assert result.cost == result.certified_bound == optimum == checked.cost == checked.lower_bound


@pytest.mark.parametrize("kind", [int, float])
def test_the_result_is_a_frame_with_the_names_as_they_were(threaded, kind):
    frame, links = (
        pd.DataFrame({"source": [30, 20, 7], "target": [20, 10, 8]}, dtype=kind),
        [(10, 30)],
    )
    result = cluster(in_parts(frame), certify=True, client=threaded, must_link=links)
    table = result.to_dask().compute(scheduler=threaded)
    assert table.groupby("cluster")["vertex"].apply(sorted).sort_values().tolist() == [
        [7, 8],
        [10, 20, 30],
    ]
    assert check(frame, result.labels, result.certificate, must_link=links).lower_bound == 1


def test_ids_keep_their_sources(threaded):
    frame = pd.DataFrame({"source": [30, 20, 7], "target": [20, 10, 8]})
    sided = cluster(in_parts(frame), client=threaded, bipartite=True)
    assert partition(sided) == partition(cluster(frame, bipartite=True))
    assert list(sided.to_dask().columns) == ["source", "id", "cluster"]


@pytest.mark.parametrize("n", [0, 3])
def test_a_graph_without_edges(threaded, n):
    result = cluster(Graph.from_edges(n, []), client=threaded, certify=True)
    assert (result.labels.tolist(), result.cost, result.optimal) == (list(range(n)), 0, True)


@pytest.mark.parametrize("options", [{}, {"cannot_link": [(0, 1)], "must_link": [(2, 90)]}])
def test_a_component_too_large_is_mended_and_its_bound_holds(threaded, options):
    graph = family("planted", 120, size=10, noise=0.2)
    with pytest.warns(UserWarning, match="solved in pieces and mended"):
        result = cluster(graph, client=threaded, certify=True, machine_words=1000, **options)
    checked = check(graph, result.labels, result.certificate, **options)
    assert 0 < checked.lower_bound == result.certified_bound < result.cost == checked.cost
    assert result.cost <= 1.02 * cluster(graph, **options).cost


def test_a_cluster_outgrows_the_tasks(threaded):
    graph = family("gnp", 50, p=0.9)
    with pytest.warns(UserWarning, match="solved in pieces"):
        assert len(cluster(graph, client=threaded, machine_words=1000).clusters) == 1


def test_components_across_parts_and_exchanges_in_stages(threaded, monkeypatch):
    monkeypatch.setattr(parts, "_MOST_PIECES", 2)
    rng = np.random.default_rng(0)
    path = rng.permutation(300)
    edges = np.delete(np.column_stack([path[1:], path[:-1]]), [17, 150], axis=0)
    found = connected_components(Parts.of(threaded, [pair_table(edges)]).by("u", 5), 40)
    labels = pa.concat_tables(found.collect()).sort_by("id")["label"].to_numpy()
    expected = component_labels(300, *edges.T)
    assert labels.tolist() == [np.flatnonzero(expected == each)[0] for each in expected]


def test_dask_does_not_take_totals_for_larger_than_they_are():
    found = totals(table(id=np.arange(200_000), size=np.ones(200_000)), ["id"], size="sum")
    assert sizeof(found) < 1.5 * found.nbytes


def test_a_time_limit_that_has_run_out_still_gives_a_clustering(threaded):
    options = {"threshold": 0.5, **LINKS}
    result = cluster(in_parts(PAIRS), client=threaded, time_limit=1e-6, certify=True, **options)
    checked = check(PAIRS, result.labels, result.certificate, **options)
    assert result.certified_bound == checked.lower_bound <= checked.cost == result.cost


def test_names_whose_hashes_collide_stay_apart(threaded, monkeypatch):
    monkeypatch.setattr(
        "instances.partitioned.graph.ids_of",
        lambda t, salt: ids_of(t, salt) % (2**62 if salt else 7),
    )
    result = cluster(in_parts(PAIRS), client=threaded, threshold=0.5)
    assert check(PAIRS, result.labels, threshold=0.5).cost == result.cost


def test_forged_parts_are_rejected(threaded):
    options = {"weights": "probability"}
    result = cluster(PAIRS, client=threaded, certify=True, machine_words=1500, **options)
    record = json.loads(json.dumps(record_of(result.certificate)))
    first, *rest = record["parts"]
    plain = record_of(cluster(PAIRS, client=threaded, certify=True, threshold=0.5).certificate)

    def bound(forged):
        certificate = Certificate(record | {"parts": forged})
        return check(PAIRS, result.labels, certificate, **options).lower_bound

    lost = first["lower_bound"] * Fraction(*first["unit"])
    assert bound(rest) == pytest.approx(result.cost - lost)
    for forged, reason in [
        ([first, first], "lists a vertex twice"),
        ([first | {"lower_bound": first["lower_bound"] + 1}], "but proves only"),
        ([first | {"vertices": ["nobody"]}], "a vertex that the graph lacks"),
        ([first | {"vertices": [-1]}], "not an integer from 0"),
        (plain["parts"], "ignores the weights"),
        ([7], "malformed"),
    ]:
        with pytest.raises(ValueError, match=reason):
            bound(forged)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objective": "modularity"}, "needs the whole graph in one process"),
        ({"threshold": 0.5, "must_link": [("r0_0",)]}, "two or more vertices"),
        (
            {"threshold": 0.5, "must_link": [("r0_0", "r1_0")], "cannot_link": [("r1_0", "r0_0")]},
            "r0_0",
        ),
        ({"threshold": 0.5, "machine_words": 5}, "machine_words must be"),
        ({"threshold": 0.5, "shards": 2}, "for the method 'mpc'"),
        ({"threshold": 0.5, "method": "mwu"}, "for the method 'mpc'"),
    ],
)
def test_errors_name_their_cause(threaded, options, cause):
    with pytest.raises(ValueError, match=cause):
        cluster(in_parts(PAIRS), client=threaded, **options)


def test_workers_do_not_change_the_answer_even_by_dying(threaded, monkeypatch):
    def solved(client):
        return cluster(in_parts(PAIRS), client=client, threshold=0.5, machine_words=900)

    expected, summarised = solved(threaded).labels.tolist(), run._summarised
    with dask_client(2, None) as client:
        victim = min(client.run(os.getpid).values())

        def kill_a_worker(done):
            found = summarised(done)
            os.kill(victim, signal.SIGKILL)
            return found

        monkeypatch.setattr(run, "_summarised", kill_a_worker)
        result = solved(client)
        assert result.labels.tolist() == expected
        assert victim not in client.run(os.getpid).values()
    with pytest.raises(OSError, match="client has been closed"):
        result.to_dask()


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it fragments glibc's heap")
def test_a_worker_that_is_paused_over_freed_memory_resumes():
    limit = 10**9

    def fragment_the_heap():
        blocks, worker = [], get_worker()
        while worker.status.name != "paused":
            if worker.monitor.get_process_memory() < 0.85 * limit:
                blocks += [bytes([k]) * 50_000 for k in range(100)]
            else:
                time.sleep(0.01)
        return blocks[::100]  # These keep the heap from shrinking.

    with dask_client(1, None, limit) as client:
        kept = client.submit(fragment_the_heap)
        assert client.submit(len, kept).result(timeout=60) > 0
