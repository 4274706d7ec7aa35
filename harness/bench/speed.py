"""The suite `speed`: the time of `auto` and `mwu` on large and dense graphs, beside igraph's
Leiden.

`auto` is the default local search, and `mwu` is the paper's multiplicative weights algorithm. On
generated graphs of 1 to 10 million edges the suite measures time, memory, the gain from a second
thread, and how well `auto` keeps a time limit. On the graphs of the PACE 2021 challenge it compares
the costs of the two methods, and times `mwu` on the dense ones.
"""

from pathlib import Path
from typing import Any

from clusterlp import Graph, cluster, read_graph
from clusterlp.cli.console import note, tracked
from clusterlp.verification import checked_cost
from harness.bench.data import pace_track
from harness.bench.findings import Findings, Row, Target, column_max
from harness.bench.large import (
    DEGREE,
    generated_graph,
    load_kernels,
    method_gigabytes,
    pass_seconds,
    threads_row,
)
from harness.bench.peers import CheckedRun, igraph_leiden
from harness.bench.timing import our_threads, timed
from solvers.methods.dispatch import warm_up

METHODS, FAMILIES = ("auto", "mwu"), ("geometric", "power-law")
_LIMITS, _LIMIT_FOR_A_PROOF = (0.01, 0.1, 0.3, 1, 3), 20


def measure(data: Path | None, plot: Path) -> Findings:
    """Run the suite, with the PACE graphs in `data`. It draws no plot."""
    heuristic = {each.name: each.read() for each in pace_track(data, "heur")}
    exact = {each.name: each.read() for each in pace_track(data, "exact")}
    paths = sorted(Path(data or "", "dense").glob("*.gr*"))
    dense = {path.name.split(".")[0]: read_graph(path) for path in paths}
    if not dense:
        raise ValueError("this suite needs graphs in the folder dense of --data")
    warm_up("auto", None, certify=True)
    for method in METHODS:
        load_kernels(method)

    graph, on_dense = generated_graph("geometric", 5), [_dense_row(*each) for each in dense.items()]
    medium, in_3d = _large_row("geometric", 5), _large_row("geometric 3D", 5)
    by_size = {(f, millions): _large_row(f, millions) for f in FAMILIES for millions in (1, 10)}
    large = [medium, in_3d, _large_row("geometric 3D", 1), *by_size.values(), _large_row("LFR", 2)]
    growth = [_growth_row(f, m, by_size[f, 1], by_size[f, 10]) for f in FAMILIES for m in METHODS]
    early = [_early_row(graph, medium, share) for share in (0.1, 0.2)]
    note("threads")
    threads = [
        {"graph": f"{family}, {millions}", **threads_row(generated_graph(family, millions), method)}
        for family, millions in (("geometric", 5), ("power-law", 1))
        for method in METHODS
    ]
    note("time limits")
    limits = [_limit_row(f, limit, certify=False) for f in FAMILIES for limit in _LIMITS]
    limits += [
        _limit_row(f, limit, certify=True) for f in FAMILIES for limit in (1, _LIMIT_FOR_A_PROOF)
    ]
    pace_graphs = heuristic | dense | exact
    costs = [_cost_row(*each) for each in tracked(pace_graphs.items(), len(pace_graphs), "costs")]

    auto_costs = [row["auto"] / row["mwu"] for row in costs if row["mwu"]]
    auto_costs += [row["auto's cost"] / row["mwu's cost"] for row in large]
    auto_time, in_2d = column_max(large, "auto / igraph"), medium["auto / igraph"]
    auto_cost = max(row["auto's cost"] / row["igraph's cost"] for row in large)
    mwu_rows = medium, in_3d, by_size["power-law", 1]
    dense_time = column_max(on_dense, "time / igraph's")
    in_a_tenth, in_a_fifth = (row["cost / igraph's"] for row in early)
    overrun = column_max(early + limits, "time / allowed")
    return Findings(
        f"With one thread each, `auto` takes {in_2d:.2f}× the time of igraph's Leiden on a geometric "
        f"graph of 5 million edges, and at most {auto_time:.2f}× on {len(large)} large graphs. `mwu` "
        f"takes {medium['mwu / igraph']:.2f}× there, {in_3d['mwu / igraph']:.2f}× in three "
        f"dimensions, and up to {dense_time:.1f}× on dense graphs",
        f"Seed 0, solving alone. Generated graphs have mean degree {DEGREE}, and are named with their "
        "millions of edges. Leiden runs CPM at resolution 0.5 for two iterations. Beside it every "
        f"solver has one thread; for memory and time limits clusterlp has {our_threads()}. The solvers "
        "take turns, and a time without a limit is the least of three runs, but on 10 million edges "
        "of two, and of one for Leiden. A pass is SciPy's product of the adjacency matrix "
        "and a vector. Memory is the peak of a fresh process that builds the graph and solves "
        "it, above that of an idle one. The serial share is the time in which one of two threads "
        "worked alone, over the work of both. The table of costs leaves out the graphs of the exact "
        "track on which `auto` is no costlier.",
        [
            *(
                Target(f"mwu, {row['graph']}: time / igraph's", row["mwu / igraph"], "≤", 1.5)
                for row in mwu_rows
            ),
            Target("mwu, dense: worst time / igraph's", dense_time, "≤", 8),
            Target("auto in a tenth of igraph's time: cost / igraph's", in_a_tenth, "≤", 1.02),
            Target("auto in a fifth", in_a_fifth, "≤", 1),
            Target("auto: worst cost / mwu's", max(auto_costs), "≤", 1),
            Target("auto, generated: worst time / igraph's", auto_time, "≤", 0.7),
            Target("auto, generated: worst cost / igraph's", auto_cost, "≤", 1),
            Target("worst time / (1.1 × limit + 50 ms)", overrun, "≤", 1),
            *(
                Target(f"{r['method']}, {r['graph']}: speed-up", r["speed-up"], "≥", 1.6)
                for r in threads
            ),
            *(Target(f"{r['case']}: time for 10× the edges", r["time"], "≤", 13) for r in growth),
            Target("worst memory for 10× the edges", column_max(growth, "memory"), "≤", 11),
        ],
        {
            "Generated graphs": large,
            "Ten times the edges": growth,
            "Dense graphs": on_dense,
            "Threads": threads,
            "Early answers": early,
            "Time limits on 10 million edges": limits,
            "Costs": [r for r in costs if r["graph"] not in exact or r["auto"] > r["mwu"]],
        },
    )


def _large_row(family: str, millions: int) -> Row:
    """Return the cost and time of Leiden and of both methods on one generated graph.

    The column `passes` is the time in units of one plain pass over the edges.
    """
    note(name := f"{family}, {millions}")
    graph = generated_graph(family, millions)
    runs: dict[str, list[CheckedRun]] = {solver: [] for solver in ("igraph", *METHODS)}
    for turn in range(3 if millions < 10 else 2):
        if millions < 10 or not turn:
            runs["igraph"].append(igraph_leiden(graph))
        for method in METHODS:
            found, seconds = timed(cluster, graph, method, threads=1)
            runs[method].append(CheckedRun.of(graph, found.labels, seconds))
    best = {solver: min(runs[solver], key=lambda run: run.seconds) for solver in runs}
    peer, one_pass = best["igraph"], pass_seconds(graph)
    row: Row = {"graph": name, "m": graph.m, "igraph's cost": peer.cost, "igraph, s": peer.seconds}
    for method in METHODS:
        row |= {
            f"{method}'s cost": best[method].cost,
            f"{method}, s": best[method].seconds,
            f"{method} / igraph": best[method].seconds / peer.seconds,
            f"{method}, passes": round(best[method].seconds / one_pass),
            f"{method}, GB": method_gigabytes(graph, method) if family in FAMILIES else None,
        }
    return row


def _growth_row(family: str, method: str, small: Row, large: Row) -> Row:
    """Return the factors by which time and memory grow from the row `small` to the row `large`."""
    columns = {"time": f"{method}, s", "passes": f"{method}, passes", "memory": f"{method}, GB"}
    ratios = {name: large[column] / small[column] for name, column in columns.items()}
    return {
        "case": f"{method}, {family}",
        **ratios,
        "igraph's time": large["igraph, s"] / small["igraph, s"],
    }


def _dense_row(name: str, graph: Graph) -> Row:
    turns = [
        (igraph_leiden(graph).seconds, timed(cluster, graph, "mwu", threads=1)[1]) for _ in range(3)
    ]
    peer, seconds = map(min, zip(*turns, strict=True))
    return {"graph": name, "mwu, s": seconds, "igraph, s": peer, "time / igraph's": seconds / peer}


def _limited(graph: Graph, limit: float, **options: Any) -> tuple[int, Row]:
    """Run `auto` under a time limit, and return its cost and the columns on its time."""
    result, seconds = timed(cluster, graph, time_limit=limit, **options)
    times = {"limit": limit, "seconds": seconds, "time / allowed": seconds / (1.1 * limit + 0.05)}
    return checked_cost(graph, result.labels), times


def _early_row(graph: Graph, peer: Row, share: float) -> Row:
    """Run `auto` for a share of Leiden's time, which `peer`, the graph's `_large_row`, holds."""
    cost, times = _limited(graph, share * peer["igraph, s"], threads=1)
    return {"of igraph's time": share, **times, "cost / igraph's": cost / peer["igraph's cost"]}


def _limit_row(family: str, limit: float, certify: bool) -> Row:
    cost, times = _limited(generated_graph(family, 10), limit, certify=certify)
    return {"graph": family, "certify": certify, **times, "cost": cost}


def _cost_row(name: str, graph: Graph) -> Row:
    return {"graph": name} | {m: checked_cost(graph, cluster(graph, m).labels) for m in METHODS}
