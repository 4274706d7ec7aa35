"""The suite `mwu`: the quality, time and memory of the paper's nearly linear algorithm.

The method `mwu` solves the cluster LP by multiplicative weights and rounds the solution; obj is the
LP objective, and cost is that of the rounded clustering. The suite compares obj with the best known
costs on the PACE 2021 exact track. On the SNAP networks of the heuristic track it compares with
leidenalg and with KaPoCE, the winner of that challenge. Graphs with planted clusters show how the
time grows.
"""

from pathlib import Path
from statistics import geometric_mean

from clusterlp import Graph, cluster, solve_lp
from clusterlp.cli.console import tracked
from clusterlp.report.figures import BLUE, GREEN, ORANGE, figure
from clusterlp.verification import checked_cost
from harness.bench.data import BenchmarkInstance, pace_track
from harness.bench.findings import Findings, Row, Target, column_max
from harness.bench.peers import leidenalg_leiden
from harness.bench.timing import in_own_process, timed
from instances.generate.families import generate

EPSILONS = (0.3, 0.1, 0.05)
FIRST_SNAP_GRAPH = "heur167"


def measure(data: Path | None, plot: Path) -> Findings:
    """Run the suite on the PACE graphs in `data`, and save its figure at `plot`."""
    exact = pace_track(data, "exact")
    snap = [each for each in pace_track(data, "heur") if each.name >= FIRST_SNAP_GRAPH]
    cluster(_planted(100), "mwu")  # This compiles the kernels.
    small = [_small_row(each) for each in tracked(exact, len(exact), "exact track")]
    large = [_large_row(each) for each in tracked(snap, len(snap), "SNAP graphs")]
    scaling = [_scaling_row(n) for n in (2_000, 20_000, 200_000)]
    ratios = {epsilon: [row[f"obj / best, ε = {epsilon}"] for row in small] for epsilon in EPSILONS}
    growth = max(scaling[k + 1]["seconds"] / scaling[k]["seconds"] for k in range(2))

    with figure(plot, 2) as (left, right):
        for epsilon, colour in zip(EPSILONS, (ORANGE, BLUE, GREEN), strict=True):
            left.plot(sorted(ratios[epsilon]), ".", color=colour, label=f"ε = {epsilon}")
        left.set(title="Exact track", xlabel="graphs, sorted", ylabel="obj / best known")
        right.loglog([row["m"] for row in scaling], [row["seconds"] for row in scaling], "o-")
        right.set(title="Planted graphs", xlabel="edges", ylabel="seconds")

    mean, worst_cost = geometric_mean(ratios[0.1]), column_max(large, "cost / KaPoCE")
    return Findings(
        f"On the exact track obj / best known has a geometric mean of {mean:.4f} and is at most "
        f"{max(ratios[0.1]):.4f}; SNAP costs are at most {worst_cost:.4f} × KaPoCE's",
        "Seed 0 and ε = 0.1 unless stated; times cover solving alone, once compiled. On the SNAP "
        "graphs, clusterlp and leidenalg have one thread each. KaPoCE is its "
        "10-second heuristic. Planted graphs have clusters of 20 and noise 0.2; their time is the "
        "least of three runs.",
        [
            Target("exact track: worst obj / best known", max(ratios[0.1]), "≤", 1.1),
            Target("exact track: geometric mean", mean, "≤", 1.02),
            Target("SNAP: worst obj / KaPoCE", column_max(large, "obj / KaPoCE"), "≤", 1.03),
            Target("SNAP: worst cost / KaPoCE", worst_cost, "≤", 1.10),
            Target(
                "SNAP: worst time / leidenalg's", column_max(large, "time / leidenalg's"), "≤", 1
            ),
            Target("SNAP: peak memory, GB", column_max(large, "peak GB"), "≤", 1),
            Target("planted: time for 10× the edges", growth, "≤", 15),
        ],
        {"SNAP graphs": large, "Planted graphs": scaling, "Exact track": small},
    )


def _small_row(reference: BenchmarkInstance) -> Row:
    graph, best = reference.read(), int(reference.values["best_known"])
    ratios = {
        f"obj / best, ε = {epsilon}": solve_lp(graph, "mwu", epsilon).objective / best
        for epsilon in EPSILONS
    }
    return {"graph": reference.name, "n": graph.n, "m": graph.m, "best known": best, **ratios}


def _large_row(reference: BenchmarkInstance) -> Row:
    graph, best = reference.read(), int(reference.values["kapoce_10s_cost"])
    result, seconds = timed(cluster, graph, "mwu", threads=1)
    peer = leidenalg_leiden(graph)
    return {
        "graph": reference.name,
        "m": graph.m,
        "obj / KaPoCE": (result.lp_objective or 0) / best,
        "cost / KaPoCE": checked_cost(graph, result.labels) / best,
        "leidenalg's cost / KaPoCE": peer.cost / best,
        "seconds": seconds,
        "time / leidenalg's": seconds / peer.seconds,
        "peak GB": in_own_process(_read_and_solve, reference)[1],
    }


def _read_and_solve(reference: BenchmarkInstance) -> None:
    cluster(reference.read(), "mwu")


def _planted(n: int) -> Graph:
    return Graph.from_edges(*generate("planted", n, 0, size=20, noise=0.2))


def _scaling_row(n: int) -> Row:
    graph = _planted(n)
    return {"n": n, "m": graph.m, "seconds": min(timed(cluster, graph, "mwu")[1] for _ in range(3))}
