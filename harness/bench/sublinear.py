"""The suite `sublinear`: the queries, quality and time of the paper's sublinear algorithm.

The algorithm samples a graph through queries, so it can run on implicit graphs, which compute each
answer and store no edges. Their clusters are planted, and the planted clustering's cost is the
yardstick. Stored graphs compare it with igraph's Leiden where they are dense, and with `mwu`, the
same algorithm without sampling, where they are sparse. On blocks, which are clusters in a dense
background, the sample must grow, but not with the degree.

An atom is a group of vertices that the preclustering keeps together. It is settled if it becomes a
cluster at once, and open if it enters the multiplicative weights loop.
"""

from pathlib import Path
from statistics import fmean

import numpy as np

from clusterlp import Graph, ImplicitPlanted, cluster
from clusterlp.cli.console import note, tracked
from clusterlp.report.figures import BLUE, GREEN, GREY, ORANGE, figure
from harness.bench.findings import Findings, Row, Target, column_max
from harness.bench.peers import igraph_leiden
from harness.bench.timing import in_own_process, timed
from instances.generate.families import generate, generate_planted
from solvers.methods.context import RunContext
from solvers.methods.sublinear import sample_and_solve
from solvers.model.costs import clustering_cost
from solvers.model.graph import adjacency_of
from solvers.model.queries import CountedQueries

N = 32_768  # vertices
SIZES = (512, 1024, 2048, 4096, 8192)  # of the planted clusters
# For each regime: the arguments `noise` and `ambiguous` of ImplicitPlanted.
REGIMES = {"clean": (0.02, 0.0), "ambiguous": (0.02, 0.125), "noisy": (0.2, 0.0)}
# Block models: the number of clusters, their smaller size, and the densities inside and outside.
BLOCKS = ((12, 150, 1.0, 0.45), (6, 200, 0.85, 0.45))
_BLOCK_SEEDS = 5


def measure(data: Path | None, plot: Path) -> Findings:
    """Run the suite and save its figure at `plot`. It needs no data."""
    cluster(_implicit("noisy", 2048, 1024), "sublinear")  # This compiles the kernels.
    cases = [(regime, N, size) for regime in REGIMES for size in SIZES]
    cases += [(regime, 10 * N, SIZES[0]) for regime in REGIMES]
    rows = {case: _implicit_row(*case) for case in tracked(cases, len(cases), "implicit graphs")}
    note("stored graphs")
    dense = [_dense_row(noise) for noise in (0.05, 0.2)]
    sparse = [_sparse_row("power-law", links=5), _sparse_row("planted", size=20, noise=0.2)]
    blocks = [
        [_blocks_row(count, factor * size, inside, outside) for factor in (1, 4)]
        for count, size, inside, outside in BLOCKS
    ]
    note("a billion edges")
    huge, memory = in_own_process(_implicit_row, "ambiguous", 8 * N, SIZES[-1])

    targets = []
    for regime in REGIMES:
        first, last = rows[regime, N, SIZES[0]], rows[regime, N, SIZES[-1]]
        by_degree = last["queries"] / first["queries"]
        by_vertices = rows[regime, 10 * N, SIZES[0]]["queries"] / first["queries"]
        costs = [row["cost / planted"] for row in rows.values() if row["regime"] == regime]
        targets += [
            Target(f"{regime}: queries for 16× the degree", by_degree, "≤", 2),
            Target(f"{regime}: queries / m at size 8,192", last["queries / m"], "≤", 0.25),
            Target(f"{regime}: queries for 10× the vertices", by_vertices, "≤", 13),
            Target(f"{regime}: worst cost / planted", max(costs), "≤", 1.05),
        ]
    for small, large in blocks:
        name, growth = f"{small['clusters']} blocks", large["queries / n"] / small["queries / n"]
        worst = column_max([small, large], "cost / planted")
        targets += [
            Target(f"{name}: queries for each vertex at 4× the degree", growth, "≤", 1.3),
            Target(f"{name}: worst cost / planted", worst, "≤", 1.1),
        ]
    outside = min(row["outside atoms"] for row in rows.values() if row["regime"] != "clean")
    speed_up = min(row["speed-up"] for row in dense)
    dense_cost = column_max(dense, "cost / igraph's")
    targets += [
        Target("ambiguous and noisy: least share outside atoms", outside, "≥", 0.1),
        Target("stored dense: least speed-up over igraph", speed_up, "≥", 5),
        Target("stored dense: worst cost / igraph's", dense_cost, "≤", 1.01),
        Target("sparse: worst time / mwu's", column_max(sparse, "time / mwu's"), "≤", 2),
        Target("sparse: worst cost / mwu's", column_max(sparse, "cost / mwu's"), "≤", 2),
        Target("largest graph: edges", huge["m"], "≥", 10**9),
        Target("largest graph: peak memory, GB", memory, "≤", 2),
    ]
    query_share = max(row["queries / m"] for row in rows.values() if row["size"] == SIZES[0])
    _plot(plot, rows)
    return Findings(
        f"{huge['m']:,} edges in planted clusters of {huge['size']:,} are clustered in "
        f"{huge['seconds']:.0f} s with {huge['queries / m']:.1%} as many queries, at "
        f"{huge['cost / planted']:.4f} × the planted cost; clusters of {SIZES[0]} need up to "
        f"{query_share:.0%} as many queries as edges",
        "ε = 0.1, seed 0. The regimes are `ImplicitPlanted` graphs with (noise, ambiguous) = "
        + ", ".join(f"{values} for {regime}" for regime, values in REGIMES.items())
        + ". The last three columns split the vertices: in an atom settled before the weight loop, in "
        "an atom that entered it, and outside all atoms. Exact costs are computed afterwards, outside "
        "the time and the queries. Stored dense graphs are planted, with clusters of 2,000; the peer "
        "is igraph's Leiden (CPM, resolution 0.5), and both have one thread there. "
        f"The rows of blocks are means over {_BLOCK_SEEDS} seeds.",
        targets,
        {
            "Implicit graphs": [*rows.values(), huge],
            "Blocks": [row for pair in blocks for row in pair],
            "Stored dense": dense,
            "Sparse": sparse,
        },
    )


def _implicit(regime: str, n: int, size: int) -> ImplicitPlanted:
    noise, ambiguous = REGIMES[regime]
    return ImplicitPlanted(n, size, noise=noise, ambiguous=ambiguous)


def _implicit_row(regime: str, n: int, size: int) -> Row:
    """Cluster one implicit graph, and solve its LP again to count the vertices in atoms."""
    graph = _implicit(regime, n, size)
    result, seconds = timed(cluster, graph, "sublinear")
    solved = sample_and_solve(CountedQueries(graph), RunContext.of())[1]
    in_atom = np.bincount(solved.promise.atoms)[solved.promise.atoms] > 1
    settled = int(in_atom[solved.settled].sum())
    return {
        "regime": regime,
        "n": n,
        "size": size,
        "m": graph.m,
        "queries": result.queries,
        "queries / m": (result.queries or 0) / graph.m,
        "seconds": seconds,
        "cost / planted": result.cost / graph.planted_cost,
        "estimate / cost": (result.estimated_cost or 0) / result.cost,
        "settled atoms": settled / n,
        "open atoms": (int(in_atom.sum()) - settled) / n,
        "outside atoms": float((~in_atom).mean()),
    }


def _blocks_row(count: int, size: int, inside: float, outside: float) -> Row:
    n, edges, labels = generate_planted(
        "blocks", count * size, 0, size=size, inside=inside, outside=outside
    )
    assert labels is not None
    graph = Graph.from_edges(n, edges)
    planted_cost = clustering_cost(adjacency_of(graph), labels)
    results = [cluster(graph, "sublinear", seed=seed) for seed in range(_BLOCK_SEEDS)]
    return {
        "clusters": count,
        "size": size,
        "inside": inside,
        "outside": outside,
        "mean degree": 2 * graph.m / n,
        "queries / n": fmean(result.queries or 0 for result in results) / n,
        "cost / planted": fmean(result.cost for result in results) / planted_cost,
    }


def _dense_row(noise: float) -> Row:
    graph = Graph.from_edges(*generate("planted", 22_000, 0, size=2_000, noise=noise))
    result, seconds = timed(cluster, graph, "sublinear", threads=1)
    peer = igraph_leiden(graph)
    return {
        "noise": noise,
        "m": graph.m,
        "seconds": seconds,
        "speed-up": peer.seconds / seconds,
        "cost / igraph's": result.cost / peer.cost,
    }


def _sparse_row(family: str, **parameters: float) -> Row:
    graph = Graph.from_edges(*generate(family, 30_000, 0, **parameters))
    (whole, whole_seconds), (sampled, seconds) = (
        timed(cluster, graph, method) for method in ("mwu", "sublinear")
    )
    return {
        "family": family,
        "m": graph.m,
        "time / mwu's": seconds / whole_seconds,
        "cost / mwu's": sampled.cost / whole.cost,
    }


def _plot(path: Path, rows: dict[tuple[str, int, int], Row]) -> None:
    with figure(path, 2) as (left, right):
        whole = [2 * rows["clean", N, size]["m"] / N for size in SIZES]
        left.loglog(SIZES, whole, "--", color=GREY, label="reading every list")
        for regime, colour in zip(REGIMES, (BLUE, ORANGE, GREEN), strict=True):
            series = [rows[regime, N, size] for size in SIZES]
            left.loglog(SIZES, [r["queries"] / N for r in series], "o-", color=colour, label=regime)
            right.semilogx(
                SIZES, [r["cost / planted"] for r in series], "o-", color=colour, label=regime
            )
        left.set(
            title=f"Queries, n = {N:,}", xlabel="cluster size", ylabel="queries for each vertex"
        )
        right.set(title="Quality", xlabel="cluster size", ylabel="cost / planted cost")
        for panel in (left, right):
            panel.set_xticks(SIZES, map(str, SIZES))
            panel.set_xticks([], minor=True)
