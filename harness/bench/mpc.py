"""Rounds, words and speed-up of the parallel algorithm."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from harness.bench.tools import Findings, Reference, Row, Target, pace_track, timed
from harness.process.console import note
from harness.process.workers import dask_client
from instances.families import generate
from instances.read.options import ReadOptions
from instances.read.parts import read_sharded
from solvers import Clustering, Graph, cluster, solve_lp
from solvers.api import parallel
from solvers.api.methods import warm_up
from solvers.api.request import Request
from solvers.model.results import usage_of
from solvers.mpc.machines import Machines

SHARDS = 16
_QUALITY_GRAPHS = "heur167", "heur173"


def measure(data: Path | None, plot: Path) -> Findings:
    quality = [
        _quality_row(each) for each in pace_track(data, "heur") if each.name in _QUALITY_GRAPHS
    ]
    note("rounds")
    growth = [_growth_row(n) for n in (1_000, 10_000, 100_000)]
    with TemporaryDirectory() as folder:
        edges = generate("planted", 205_000, 0, size=100, noise=0.2).edges
        for index, part in enumerate(np.array_split(edges, SHARDS)):
            Path(folder, f"part-{index:02}.txt").write_text(
                "".join(f"{u} {v}\n" for u, v in part.tolist())
            )
        one, two = (_cluster_row(Path(folder), workers) for workers in (1, 2))
    speed_up = one["seconds"] / two["seconds"]
    return Findings(
        f"{two['m']:,} edges take {two['rounds']} rounds; the largest task holds "
        f"{two['largest task / graph']:.0%} of the graph, and two workers are {speed_up:.2f}× "
        "as fast as one",
        f"ε = 0.1, seed 0, {SHARDS} shards. The graph's size is 2m + n words. The generated graphs are "
        "planted, with noise 0.2 and clusters of 20 (rounds) or 100 (on Dask, read from a "
        "folder of parts; the time includes reading). The driver and the scheduler share the "
        "two cores with the workers.",
        [
            Target(
                "worst lp_objective / mwu's",
                max(row["lp_objective / mwu's"] for row in quality),
                "≤",
                1.02,
            ),
            Target(
                "rounds for 100× the vertices", growth[-1]["rounds"] / growth[0]["rounds"], "≤", 1.5
            ),
            Target("edges on Dask", two["m"], "≥", 10**7),
            Target("largest task / graph", two["largest task / graph"], "≤", 0.25),
            Target("speed-up of two workers", speed_up, "≥", 1.5),
        ],
        {"Quality": quality, "Rounds": growth, "On Dask": [one, two]},
    )


def _counts(n: int, m: int, result: Clustering) -> Row:
    usage, words = usage_of(result), 2 * m + n
    assert usage
    return {
        "n": n,
        "m": m,
        "cost": result.cost,
        "rounds": usage.rounds,
        "largest task / graph": usage.machine_words / words,
        "total words / graph": usage.total_words / words,
    }


def _quality_row(reference: Reference) -> Row:
    graph = reference.read()
    result = cluster(graph, "mpc", shards=SHARDS)
    ratio = (result.lp_objective or 0) / solve_lp(graph, "mwu").objective
    return {
        "graph": reference.name,
        **_counts(graph.n, graph.m, result),
        "lp_objective / mwu's": ratio,
    }


def _growth_row(n: int) -> Row:
    graph = Graph.from_edges(*generate("planted", n, 0, size=20, noise=0.2))
    return _counts(graph.n, graph.m, cluster(graph, "mpc", shards=SHARDS))


def _cluster_row(folder: Path, workers: int) -> Row:
    note(f"{workers} worker(s)")
    with dask_client(workers, None) as client:
        client.run(warm_up, "mpc", None, False)
        (graph, *_), reading = timed(read_sharded, Machines(client), folder, ReadOptions(), SHARDS)
        result, solving = timed(parallel.cluster, graph, Request.of(0.1, 0))
    return {"workers": workers, **_counts(graph.n, graph.m, result), "seconds": reading + solving}
